//! How often a line need be set for one item within a period.
//!
//! A visit to `k` between `i` and `j` can be dropped, and its lots moved to another visit to `k`, if going straight
//! from `i` to `j` and refilling `k` there is no slower and no dearer. An item for which that always holds is no
//! shortcut, and recurs only to open a period and to close it.

use crate::formulation::LotLimits;
use crate::plant::{Line, PeriodStart, Plant, Repeats, Setup};

/// Testing more triples than this takes longer than it saves.
const MOST_TRIPLES: usize = 30_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Recurrence {
    Never,
    /// Once more, if it opens the period and closes it.
    ToClose,
    /// Once more, if it opens the period.
    IfOpening,
    Freely,
}

pub(super) fn recurrences(line: &Line, limits: &[LotLimits], dominance: bool) -> Vec<Recurrence> {
    let (items, resets) = (limits.len(), line.period_start == PeriodStart::Reset);
    let by_rule = match line.repeats {
        Repeats::Any => Recurrence::Freely,
        Repeats::Return if !resets => Recurrence::IfOpening,
        _ => return vec![Recurrence::Never; items],
    };
    // With a visit dropped there is still one changeover, but there may not be two.
    let may_drop = dominance
        && items.pow(3) <= MOST_TRIPLES
        && line.min_changeovers.iter().all(|&least| least <= 1)
        && !limits.iter().any(LotLimits::exceeds_a_run);
    let refill = |item: usize| {
        let needed = limits[item].most.is_finite() || line.period_start == PeriodStart::Restart;
        if needed { line.setups.get(item, item) } else { Some(Setup::default()) }
    };
    let is_no_shortcut = |k: usize| {
        let Some(again) = refill(k) else { return false };
        let others = || (0..items).filter(|&other| other != k);
        let ways_in = others().filter_map(|i| Some((i, line.setups.get(i, k)?)));
        let mut detours =
            ways_in.flat_map(|(i, first)| others().filter_map(move |j| Some((i, j, first, line.setups.get(k, j)?))));
        detours.all(|(i, j, first, second)| {
            let direct = if i == j { refill(i) } else { line.setups.get(i, j) };
            direct.is_some_and(|direct| {
                direct.time + again.time <= first.time + second.time
                    && direct.cost + again.cost <= first.cost + second.cost
            })
        })
    };
    (0..items).map(|k| if may_drop && is_no_shortcut(k) { Recurrence::ToClose } else { by_rule }).collect()
}

/// Whether every best plan may need more visits to an item than `repeats: return` allows.
pub(crate) fn may_recur(plant: &Plant, line: &Line) -> bool {
    line.repeats == Repeats::Any
        && (line.period_start == PeriodStart::Reset
            || recurrences(line, &LotLimits::of_line(plant, line), true).contains(&Recurrence::Freely))
}
