//! A product's net demand, laid end to end in the order of its due dates: its *demand axis*.
//!
//! A lot covers an interval of the axis. Periods count from 1 here. Period 0 stands for "before the horizon", where
//! whatever does not fit ends up, and the period after the last for "never".

use crate::formulation::Needs;
use crate::plant::Product;

/// Positions on an axis closer than this share of its length are the same.
const SAME_POSITION: f64 = 1e-12;

/// Running totals up to one period.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    /// The net demand due by the period's end.
    pub(super) due: f64,
    /// The cost of holding a unit from the first period until this one.
    pub(super) holding: f64,
    /// The same for holding and backlog together.
    holding_and_backlog: f64,
    /// The sum of `holding` at its due date over each unit due by the period's end.
    holding_until_due: f64,
    /// The last earlier period with net demand, or 0.
    pub(super) previous_due: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Demand {
    /// By period, from "before the horizon" to "never".
    pub(super) totals: Vec<Totals>,
    pub(super) may_be_late: bool,
    pub(super) whole: bool,
    /// Less than this is no quantity.
    pub(super) tolerance: f64,
}

impl Demand {
    /// `committed` is what the lots running at the start must still make.
    pub(super) fn new(product: &Product, needs: &Needs, committed: f64) -> Self {
        let periods = product.demand.len();
        let mut totals = vec![Totals::default(); 2];
        let may_be_late = (0..periods).all(|period| product.backlog_price(period).is_some());
        let noise = SAME_POSITION * needs.due.iter().sum::<f64>();
        let mut needed = -committed;
        for period in 1..=periods {
            needed += needs.due[period - 1];
            // The needs of a product that may sometimes be late leave out its minimum stocks, and are not whole.
            let lacking_stock =
                if needs.may_be_late { product.min_stock[period - 1] - needs.resting_stock[period - 1] } else { 0.0 };
            let level = needed + lacking_stock.max(0.0);
            let level = if product.integer { (level - noise).ceil() } else { level };
            let before = totals[period - 1];
            let now = &mut totals[period];
            now.due = if level > before.due + noise { level } else { before.due };
            now.holding_until_due = before.holding_until_due + (now.due - before.due) * now.holding;
            let holding = product.holding_cost[period - 1];
            let next = Totals {
                holding: now.holding + holding,
                holding_and_backlog: now.holding_and_backlog
                    + holding
                    + product.backlog_price(period - 1).unwrap_or(0.0),
                previous_due: if now.due > before.due { period as u32 } else { now.previous_due },
                ..*now
            };
            totals.push(next);
        }
        Self { tolerance: SAME_POSITION * totals[periods].due, totals, may_be_late, whole: product.integer }
    }

    /// The end of the axis.
    pub(super) fn total(&self) -> f64 {
        self.totals[self.totals.len() - 1].due
    }

    /// No move leaves a lot a shorter interval than this.
    #[inline]
    pub(super) fn least_interval(&self) -> f64 {
        1e3 * self.tolerance
    }

    /// Where the demand of `period` begins.
    #[inline]
    pub(super) fn start_of(&self, period: u32) -> f64 {
        self.totals[period.saturating_sub(1) as usize].due
    }

    /// When the unit just above `position` is due. The search starts at the period `near`.
    pub(super) fn due_above(&self, position: f64, near: u32) -> u32 {
        let mut period = self.due_below(position, near) as usize;
        while period + 2 < self.totals.len() && self.totals[period].due <= position {
            period += 1;
        }
        period as u32
    }

    /// When the unit just below `position` is due. The search starts at the period `near`.
    pub(super) fn due_below(&self, position: f64, near: u32) -> u32 {
        let mut period = near.max(1) as usize;
        while period > 1 && self.totals[period - 1].due >= position {
            period -= 1;
        }
        while period + 2 < self.totals.len() && self.totals[period].due < position {
            period += 1;
        }
        period as u32
    }

    /// The cost of holding all units below `position`, which is due in `period`, from the first period until due.
    #[inline]
    pub(super) fn holding_until_due(&self, position: f64, period: u32) -> f64 {
        let now = &self.totals[period as usize];
        now.holding_until_due - (now.due - position) * now.holding
    }

    /// What making the units from `bottom` to `top` in `period` costs beyond holding them, which for a late unit counts
    /// as a gain. None is due before `first_due`.
    pub(super) fn lateness(&self, bottom: f64, top: f64, first_due: u32, period: u32) -> f64 {
        let made = self.totals[period as usize].holding_and_backlog;
        let mut cost = 0.0;
        for pair in self.totals[first_due as usize - 1..period.max(first_due) as usize].windows(2) {
            if pair[0].due >= top {
                break;
            }
            cost += (pair[1].due.min(top) - pair[0].due.max(bottom)).max(0.0) * (made - pair[1].holding_and_backlog);
        }
        cost
    }
}
