//! The limits of a lot, rounded to the whole units or batches that its product is made in.

use crate::plant::tolerance::{LIMIT_ROUNDING, STEP_ROUNDING};
use crate::plant::{Line, PeriodStart, Plant};

/// The limits of one item's lots on one line, in the plant's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LotLimits {
    /// The least of any lot.
    pub(crate) least: f64,
    /// The largest minimum that a lot can have, which depends on the setup before it.
    pub(crate) largest_least: f64,
    /// The most of one run.
    pub(crate) most: f64,
    /// What the lot running at the start lacks of its minimum, if it is of this item.
    pub(crate) owed_at_start: f64,
    /// Whether a setup from the item to itself is allowed and can be of use.
    pub(crate) refills: bool,
    /// What every quantity is a whole multiple of.
    pub(crate) step: Option<f64>,
}

impl LotLimits {
    pub(crate) fn of(plant: &Plant, line: &Line, item: usize) -> Self {
        let made = &line.items[item];
        let step = plant.products[made.product].step();
        let least = round_up(made.min_lot, step);
        let most = round_down(made.max_lot, step);
        let after_setups = line.min_lot_after.iter().flatten().map(|row| round_up(row[item], step));
        let owed_at_start = match (line.period_start, line.initial_setup) {
            (PeriodStart::Carry, None) => least,
            (PeriodStart::Carry, Some(first)) if first == item => round_up(line.initial_lot_due, step),
            _ => 0.0,
        };
        let needs_lots = most.is_finite() || line.period_start == PeriodStart::Restart;
        let refills = needs_lots && most > 0.0 && line.setups.get(item, item).is_some();
        Self { least, largest_least: after_setups.fold(least, f64::max), most, owed_at_start, refills, step }
    }

    pub(crate) fn of_line(plant: &Plant, line: &Line) -> Vec<Self> {
        (0..line.items.len()).map(|item| Self::of(plant, line, item)).collect()
    }

    /// The least of a lot of this item, `to`, after the setup from item `from`.
    pub(crate) fn least_after(&self, line: &Line, from: usize, to: usize) -> f64 {
        self.least.max(round_up(line.least_after(from, to), self.step))
    }

    /// Whether one run may make this much.
    pub(crate) fn fits_a_run(&self, quantity: f64) -> bool {
        quantity <= self.most * (1.0 + LIMIT_ROUNDING)
    }

    /// Whether a lot needs more than one run, so that it can only be made across periods.
    pub(crate) fn exceeds_a_run(&self) -> bool {
        !self.fits_a_run(self.least)
    }

    /// The most that this many runs can make.
    pub(crate) fn most_of(&self, runs: f64) -> f64 {
        if runs > 0.0 { runs * self.most } else { 0.0 }
    }
}

/// The least multiple of `step` that is at least `quantity`.
pub(super) fn round_up(quantity: f64, step: Option<f64>) -> f64 {
    step.map_or(quantity, |step| step * (quantity / step - STEP_ROUNDING).ceil().max(0.0))
}

/// The greatest multiple of `step` that is at most `quantity`.
pub(crate) fn round_down(quantity: f64, step: Option<f64>) -> f64 {
    step.map_or(quantity, |step| step * (quantity / step * (1.0 + 4.0 * f64::EPSILON) + STEP_ROUNDING).floor())
}

/// The multiple of `step` that is nearest to `quantity`.
pub(super) fn round(quantity: f64, step: Option<f64>) -> f64 {
    step.map_or(quantity, |step| step * (quantity / step).round())
}
