//! The limits of a lot, as they bind a product that may have to be whole.

use crate::plant::{Line, PeriodStart, Plant};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LotLimits {
    pub(crate) least: f64,
    /// For each run.
    pub(crate) most: f64,
    /// What the lot running at the start owes, if it is of this item.
    pub(crate) owed_at_start: f64,
    /// Whether a setup from the item to itself is allowed and can be of use.
    pub(crate) refills: bool,
    pub(crate) whole: bool,
}

impl LotLimits {
    pub(crate) fn of(plant: &Plant, line: &Line, item: usize) -> Self {
        let (made, whole) = (&line.items[item], plant.products[line.items[item].product].integer);
        let up = |quantity: f64| if whole { (quantity - 1e-9).ceil().max(0.0) } else { quantity };
        let (least, most) = (up(made.min_lot), if whole { (made.max_lot + 1e-9).floor() } else { made.max_lot });
        let owed_at_start = match (line.period_start, line.initial_setup) {
            (PeriodStart::Carry, None) => least,
            (PeriodStart::Carry, Some(first)) if first == item => up(line.initial_lot_due),
            _ => 0.0,
        };
        let needs_lots = most.is_finite() || line.period_start == PeriodStart::Restart;
        let refills = needs_lots && most > 0.0 && line.setups.get(item, item).is_some();
        Self { least, most, owed_at_start, refills, whole }
    }

    pub(crate) fn of_line(plant: &Plant, line: &Line) -> Vec<Self> {
        (0..line.items.len()).map(|item| Self::of(plant, line, item)).collect()
    }

    /// Whether a lot needs more than one run, so that it can only be made across periods.
    pub(crate) fn exceeds_a_run(&self) -> bool {
        self.least > self.most * (1.0 + 1e-9)
    }

    /// The most that this many runs can make.
    pub(crate) fn most_of(&self, runs: f64) -> f64 {
        if runs > 0.0 { runs * self.most } else { 0.0 }
    }
}
