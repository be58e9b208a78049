//! Build-up cuts on an item or a family `S`: the stock that covers an absence from `S` takes time to make, and that
//! time cannot come from the part of a line that stays in `S`.
//!
//! Without them the program builds such stock in the last moment before it leaves, as if the rate had no limit. For
//! the periods `k` to `t`, with `held(p) = opening(t + 1) - entries(p..t)` the lines that stay from `p` to beyond `t`:
//!
//! ```text
//!   Σ over needs after t    time · (shares(k..due) - opening(t + 1) - entries(t + 1..due))
//! + Σ over p in k..t        capacity · held(p) + Σ over needs due in p of time · (share(p) - held(p))
//! + the time of the entries in k..t
//! <=  occupied(k..t).
//! ```
//!
//! A term of the first sum is positive only if no line is in `S` from `t + 1` until the need is due. Its shares are
//! then made in `k..t`, and no line is held. Any need, and any `held(p)`, may be left out.

use super::model::{Layout, Set, Shares};
use crate::tree::{Constraint, Linear};

/// The most periods from `k` to `t`. Longer cuts are too dense to pay.
const MAX_PERIODS: usize = 8;
/// In periods of one line. Weaker cuts are within the error of a first-order solution.
const MIN_VIOLATION: f64 = 0.02;
/// A share below this counts as unused.
const UNUSED: f64 = 1e-3;

/// A need that is due after `t`, while `k` moves back.
struct LaterNeed<'a> {
    shares: &'a Shares,
    /// Its bracket in the first sum.
    uncovered: f64,
}

/// For each set and last period, the most violated cut.
pub(super) fn separate(layout: &Layout, values: &[f64], work: &mut u64) -> Vec<Constraint> {
    let mut cuts = Vec::new();
    let mut later = Vec::new();
    for set in layout.sets.iter().filter(|set| set.typical_time > 0.0) {
        let separator = Separator { layout, set, values };
        for last in 0..set.stops.len() - 1 {
            separator.list_later_needs(last, &mut later);
            *work += 20 + 5 * MAX_PERIODS as u64 * later.len() as u64;
            cuts.extend(separator.most_violated(last, &mut later).map(|first| separator.cut(first, last, &later)));
        }
    }
    cuts
}

struct Separator<'a> {
    layout: &'a Layout,
    set: &'a Set,
    values: &'a [f64],
}

impl<'a> Separator<'a> {
    fn needs_due(&self, period: usize) -> impl Iterator<Item = &'a Shares> + use<'a> {
        let layout = self.layout;
        self.set.needs[period].iter().map(move |&at| &layout.shares[at])
    }

    fn share(&self, shares: &Shares, period: usize) -> f64 {
        shares.col(period).map_or(0.0, |col| self.values[col])
    }

    /// The needs after `last` that a line may be absent for, with their shares after it counted.
    fn list_later_needs(&self, last: usize, later: &mut Vec<LaterNeed<'a>>) {
        later.clear();
        let stops = &self.set.stops;
        if self.values[stops[last].occupied] < UNUSED {
            return;
        }
        let mut visits = self.values[stops[last + 1].opening];
        for due in last + 1..stops.len().min(last + 1 + self.layout.reach) {
            visits += self.values[stops[due].entries];
            if visits > 1.0 - UNUSED {
                break;
            }
            let made_later = |shares| (last + 1..=due).map(|period| self.share(shares, period)).sum::<f64>();
            later
                .extend(self.needs_due(due).map(|shares| LaterNeed { shares, uncovered: made_later(shares) - visits }));
        }
    }

    /// What a held line adds in a period: its capacity, less the time of the needs that are due then.
    fn held_time(&self, period: usize) -> f64 {
        (self.set.stops[period].capacity - self.needs_due(period).map(|shares| shares.time).sum::<f64>()).max(0.0)
    }

    /// The best first period, if its cut is violated. The later needs are left as they stand for that period.
    fn most_violated(&self, last: usize, later: &mut [LaterNeed]) -> Option<usize> {
        let stops = &self.set.stops;
        let earliest = if later.is_empty() { last } else { (last + 1).saturating_sub(MAX_PERIODS) };
        let mut held = self.values[stops[last + 1].opening];
        let mut excess = 0.0;
        let mut best = None;
        let mut most = MIN_VIOLATION * self.set.typical_time;
        for first in (earliest..=last).rev() {
            let stop = &stops[first];
            held -= self.values[stop.entries];
            excess += self.held_time(first) * held.max(0.0) + stop.entry_time * self.values[stop.entries]
                - stop.time * self.values[stop.occupied];
            excess += self.needs_due(first).map(|shares| shares.time * self.share(shares, first)).sum::<f64>();
            later.iter_mut().for_each(|need| need.uncovered += self.share(need.shares, first));
            let violation = excess + later.iter().map(|need| need.shares.time * need.uncovered.max(0.0)).sum::<f64>();
            if violation > most {
                most = violation;
                best = Some(first);
            }
        }
        for need in later {
            need.uncovered -= (earliest..best?).map(|period| self.share(need.shares, period)).sum::<f64>();
        }
        best
    }

    fn cut(&self, first: usize, last: usize, later: &[LaterNeed]) -> Constraint {
        let stops = &self.set.stops;
        let mut excess = Linear::default();
        let mut held = Linear::from(stops[last + 1].opening);
        for period in (first..=last).rev() {
            let stop = &stops[period];
            held -= stop.entries;
            if held.value(self.values) > UNUSED {
                excess += held.clone() * self.held_time(period);
            }
            excess.push(stop.entries, stop.entry_time);
            excess.push(stop.occupied, -stop.time);
            excess.terms.extend(self.needs_due(period).filter_map(|shares| Some((shares.col(period)?, shares.time))));
        }
        for LaterNeed { shares, .. } in later.iter().filter(|need| need.uncovered > UNUSED) {
            excess.terms.extend((first..=shares.due).filter_map(|period| Some((shares.col(period)?, shares.time))));
            excess.terms.extend(stops[last + 1..=shares.due].iter().map(|stop| (stop.entries, -shares.time)));
            excess.push(stops[last + 1].opening, -shares.time);
        }
        (excess * self.set.typical_time.recip()).at_most(0.0)
    }
}
