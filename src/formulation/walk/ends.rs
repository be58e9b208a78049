//! A period's first and last setup, for the rules to which their place matters.
//!
//! The walk's columns only count how often each setup is made. Here a binary *marks* one of those as the first or the
//! last. The others, refills included, must then form one trail that starts where the first setup ends. That is
//! enforced lazily: if some of them lie in a set `S` of items that this trail never reaches, then for one of them,
//!
//! ```text
//! its unmarked count <= its upper bound · (unmarked setups entering S + 1 if the trail starts in S).
//! ```

use lotcut_lp::Col;

use super::network::{Network, trail_from};
use super::{ARC_PRIORITY, Builder, SETUP_PRIORITY};
use crate::formulation::rules::{Shift, Terms};
use crate::formulation::sequences::add_lot;
use crate::formulation::{LotLimits, Visit};
use crate::plant::LinePlan;
use crate::tree::{Column, Constraint, Linear, Model, Name, Presence};

/// A binary that says that this setup is the first, or the last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mark {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) col: Col,
}

/// The marks of one line in one period. Each list is sorted by origin, and then by destination.
#[derive(Clone, Debug, Default)]
pub(crate) struct EndSetups {
    /// None is marked where the period opens with a continued run, or where it would make no difference.
    pub(super) first: Vec<Mark>,
    last: Vec<Mark>,
    /// By item, the sum of the first marks that leave it.
    pub(super) opens_with_setup: Vec<Option<Col>>,
    /// 1 only if the period has at most one setup, which may then bear both marks.
    single: Option<Col>,
}

fn find(marks: &[Mark], from: usize, to: usize) -> Option<Col> {
    marks.binary_search_by_key(&(from, to), |mark| (mark.from, mark.to)).ok().map(|at| marks[at].col)
}

impl Builder<'_> {
    fn add_mark(&mut self, kind: &'static str, shift: Shift, from: usize, to: usize) -> Option<Mark> {
        let made = self.networks[shift.line].setups(shift.period.index(), from, to)?;
        let name = Name::new(kind, &[shift.line.index(), shift.period.index(), from, to]);
        let col = self.model.add_column(Column::integer(name, 1.0).priority(ARC_PRIORITY));
        self.model.add_row_with(Presence::Deferred, name, Linear::from(col).at_most(made));
        Some(Mark { from, to, col })
    }

    /// Marks the setups that could begin before the period.
    pub(super) fn mark_first_setup(&mut self, shift: Shift, ends: &mut EndSetups) {
        let line = &self.plant.lines[shift.line];
        let under_way = line.initial_setup.zip(line.initial_changeover.map(|begun| begun.to));
        for from in 0..line.items.len() {
            let can_span = |&to: &usize| {
                (shift.period.index() > 0 || line.initial_idle > 0.0 || under_way == Some((from, to)))
                    && line.setups.get(from, to).is_some_and(|setup| setup.time > 0.0)
            };
            let marks: Vec<Mark> = (0..line.items.len())
                .filter(can_span)
                .filter_map(|to| self.add_mark("first_setup", shift, from, to))
                .collect();
            let name = Name::new("opens_with_setup", &shift.at_item(from));
            let opens =
                (!marks.is_empty()).then(|| self.model.add_column(Column::integer(name, 1.0).priority(SETUP_PRIORITY)));
            if let Some(opens) = opens {
                self.model.add_row(name, marks.iter().map(|mark| mark.col).sum::<Linear>().equals(opens));
                self.model.add_row(name, Linear::from(opens).at_most(self.opening(shift, from)));
            }
            ends.opens_with_setup.push(opens);
            ends.first.extend(marks);
        }
    }

    /// Marks the setups to the items whose last lot has a minimum that depends on its setup.
    pub(super) fn mark_last_setup(&mut self, shift: Shift, limits: &[LotLimits], ends: &mut EndSetups) {
        for to in
            (0..limits.len()).filter(|&to| limits[to].largest_least > limits[to].least && limits[to].most.is_finite())
        {
            let marks: Vec<Mark> =
                (0..limits.len()).filter_map(|from| self.add_mark("last_setup", shift, from, to)).collect();
            let marked: Linear = marks.iter().map(|mark| mark.col).sum();
            let name = Name::new("closes_with_lot", &shift.at_item(to));
            let closing = self.closing(shift, to);
            let starts_lot = self.starts_lot(shift, to);
            self.model.add_row(name, marked.clone().at_most(closing.clone()));
            self.model.add_row(name, marked.at_least(closing + starts_lot - 1.0));
            ends.last.extend(marks);
        }
        ends.last.sort_by_key(|mark| (mark.from, mark.to));
        let both: Vec<(Mark, Col)> =
            ends.last.iter().filter_map(|&last| Some((last, find(&ends.first, last.from, last.to)?))).collect();
        if both.is_empty() {
            return;
        }
        let name = Name::new("single_setup", &shift.at());
        let single = self.model.add_column(Column::integer(name, 1.0).priority(ARC_PRIORITY));
        let lots: Linear = (0..limits.len()).map(|item| self.lots(shift, item)).sum();
        let most_lots: f64 = (0..limits.len()).map(|item| self.most_runs(self.stop(shift, item))).sum();
        self.model.add_row(name, (lots + Linear::from(single) * most_lots).at_most(1.0 + most_lots));
        for (last, first) in both {
            let made = self.setups(shift, last.from, last.to);
            self.model.add_row_with(Presence::Deferred, name, (Linear::from(first) + last.col).at_most(made + single));
        }
        ends.single = Some(single);
    }
}

/// A whole point's setups in one period.
struct Setups {
    opening: usize,
    first: Option<Mark>,
    last: Option<Mark>,
    /// The items along the trail of unmarked setups.
    trail: Vec<usize>,
    /// By item, where the unmarked setups lead that the trail does not reach.
    loose: Vec<Vec<usize>>,
}

impl EndSetups {
    pub(super) fn last_of(&self, from: usize, to: usize) -> Option<Col> {
        find(&self.last, from, to)
    }

    pub(super) fn has_first(&self, values: &[f64]) -> bool {
        self.opens_with_setup.iter().flatten().any(|&col| values[col] > 0.5)
    }

    fn read(&self, network: &Network, period: usize, values: &[f64]) -> Option<Setups> {
        let opening = network.stops[period].iter().position(|stop| values[stop.opening] > 0.5)?;
        let mut onward = network.onward(period, values);
        for (item, stop) in network.stops[period].iter().enumerate() {
            onward[item].extend(std::iter::repeat_n(item, stop.refills.map_or(0, |col| values[col].round() as usize)));
        }
        // A single setup with both marks is taken once, as the first.
        let mut take = |marks: &[Mark]| {
            let mark = *marks.iter().find(|mark| values[mark.col] > 0.5)?;
            let at = onward[mark.from].iter().position(|&to| to == mark.to)?;
            onward[mark.from].swap_remove(at);
            Some(mark)
        };
        let first = take(&self.first);
        let last = take(&self.last);
        let trail = trail_from(first.map_or(opening, |mark| mark.to), &mut onward);
        Some(Setups { opening, first, last, trail, loose: onward })
    }

    /// The visits at a whole point, or `None` if no order of its setups has the marked ones at its ends.
    pub(super) fn decode(&self, network: &Network, period: usize, values: &[f64]) -> Option<Vec<Visit>> {
        let setups = self.read(network, period, values).filter(|setups| setups.loose.iter().all(Vec::is_empty))?;
        let mut visits = vec![Visit { node: setups.opening, lots: 0 }];
        let between = setups.trail[1..].iter().copied();
        let lots = setups.first.map(|mark| mark.to).into_iter().chain(between).chain(setups.last.map(|mark| mark.to));
        lots.for_each(|item| add_lot(&mut visits, item));
        Some(visits)
    }

    /// The row that cuts off a whole point at which that is so.
    pub(crate) fn violated_row(
        &self,
        model: &Model,
        network: &Network,
        period: usize,
        values: &[f64],
    ) -> Option<Constraint> {
        let mut loose = self.read(network, period, values)?.loose;
        let cycle = trail_from(loose.iter().position(|left| !left.is_empty())?, &mut loose);
        let mut inside = vec![false; network.nodes];
        cycle.iter().for_each(|&item| inside[item] = true);
        let unmarked = |from: usize, to: usize| {
            Linear::from(network.setups(period, from, to)) - find(&self.first, from, to) - find(&self.last, from, to)
        };
        let mut reached = Linear::from(self.single);
        for to in (0..network.nodes).filter(|&to| inside[to]) {
            reached += (0..network.nodes).filter(|&from| !inside[from]).map(|from| unmarked(from, to)).sum::<Linear>();
            reached += network.stops[period][to].opening;
        }
        self.first
            .iter()
            .for_each(|mark| reached.push(mark.col, f64::from(inside[mark.to]) - f64::from(inside[mark.from])));
        let most = model.columns[network.setups(period, cycle[0], cycle[1])?].upper;
        Some(unmarked(cycle[0], cycle[1]).at_most(reached * most + self.single))
    }
}

/// Fills in the marks of a line's plan.
pub(super) fn encode(periods: &[EndSetups], plan: &LinePlan, values: &mut [f64]) {
    let mut state = plan.start.unwrap_or(0);
    for (ends, runs) in periods.iter().zip(&plan.periods) {
        let first = runs.first().filter(|run| !run.continued).and_then(|run| find(&ends.first, state, run.item));
        let opens = first.and_then(|_| ends.opens_with_setup[state]);
        let mut last = None;
        for run in runs.iter().filter(|run| !run.continued) {
            last = ends.last_of(std::mem::replace(&mut state, run.item), run.item);
        }
        let single = ends.single.filter(|_| runs.iter().filter(|run| !run.continued).count() <= 1);
        [first, opens, last, single].into_iter().flatten().for_each(|col| values[col] = 1.0);
    }
}
