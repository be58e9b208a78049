//! How often a line need be set for one item within a period, and whether the order matters at all.
//!
//! A visit to `k` between `i` and `j` can be dropped, and its lots moved to another visit to `k`, if going straight
//! from `i` to `j` and refilling `k` there is no slower and no dearer. If that holds for all `i` and `j`, a detour by
//! `k` never pays, and `k` recurs only to open a period and to close it.

use crate::formulation::LotLimits;
use crate::formulation::rules::{LineId, Shortcut};
use crate::plant::{Line, PeriodStart, Plant, Repeats, Setup};

/// Testing more triples of items than this takes longer than it saves.
const MOST_TRIPLES: usize = 30_000_000;

/// When an item may be visited again within a period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Recurrence {
    Never,
    /// Once more, if it opens the period and closes it.
    ToClose,
    /// Once more, if it opens the period.
    IfOpening,
    Freely,
}

/// By item. Without `dominance` it is what the line's `repeats` allows.
pub(super) fn recurrences(plant: &Plant, id: LineId, limits: &[LotLimits], dominance: bool) -> Vec<Recurrence> {
    let line = &plant.lines[id];
    let by_rule = match line.repeats {
        Repeats::Any => Recurrence::Freely,
        Repeats::Return if line.period_start != PeriodStart::Reset => Recurrence::IfOpening,
        _ => return vec![Recurrence::Never; limits.len()],
    };
    let may_drop = dominance
        && limits.len().pow(3) <= MOST_TRIPLES
        && Shortcut::DropDetours.holds(plant, id)
        && !limits.iter().any(LotLimits::exceeds_a_run);
    let recurrence =
        |item| if may_drop && detour_never_pays(line, limits, item) { Recurrence::ToClose } else { by_rule };
    (0..limits.len()).map(recurrence).collect()
}

fn detour_never_pays(line: &Line, limits: &[LotLimits], by: usize) -> bool {
    // Two lots of an item merge for nothing, unless a maximum or a restart keeps them apart.
    let refill = |item: usize| {
        let is_needed = limits[item].most.is_finite() || line.period_start == PeriodStart::Restart;
        if is_needed { line.setups.get(item, item) } else { Some(Setup::default()) }
    };
    let Some(again) = refill(by) else { return false };
    let others = || (0..limits.len()).filter(|&other| other != by);
    others().all(|from| {
        let Some(first) = line.setups.get(from, by) else { return true };
        others().all(|to| {
            let Some(second) = line.setups.get(by, to) else { return true };
            let direct = if from == to { refill(from) } else { line.setups.get(from, to) };
            direct.is_some_and(|direct| {
                direct.time + again.time <= first.time + second.time
                    && direct.cost + again.cost <= first.cost + second.cost
            })
        })
    })
}

/// Whether a line's periods need no order: it is reset, and each item's one lot has the same setup wherever it stands.
pub(super) fn is_unordered(plant: &Plant, id: LineId) -> bool {
    let line = &plant.lines[id];
    let is_independent = |(to, item): (usize, &crate::plant::Item)| {
        item.max_lot.is_infinite()
            && (0..line.items.len()).all(|from| from == to || line.setups.get(from, to) == Some(item.start))
    };
    line.period_start == PeriodStart::Reset
        && line.items.iter().enumerate().all(is_independent)
        && Shortcut::IgnoreOrder.holds(plant, id)
}

/// Whether every best plan may need more visits to an item than `repeats: return` allows.
pub(crate) fn may_recur(plant: &Plant, id: LineId) -> bool {
    let line = &plant.lines[id];
    line.repeats == Repeats::Any
        && (line.period_start == PeriodStart::Reset
            || recurrences(plant, id, &LotLimits::of_line(plant, line), true).contains(&Recurrence::Freely))
}
