//! A product's net demand, laid end to end in the order of its due dates: its *demand axis*.
//!
//! A lot covers an interval of the axis. Periods count from 1 here. Period 0 stands for "before the horizon", where
//! whatever does not fit ends up, and the period after the last for "never".
//!
//! A safety stock is part of the axis, as demand that may be late at the price of being under the target.

use crate::formulation::Needs;
use crate::plant::Product;

/// Positions on an axis closer than this share of its length are the same.
const SAME_POSITION: f64 = 1e-12;
/// Backlog that is not allowed is priced at this many times the price of being under the safety stock.
const FORBIDDEN_BACKLOG: f64 = 1e4;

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
    /// The position above which what is made in this period would expire.
    pub(super) sold_fresh: f64,
    /// The last earlier period with net demand, or 0.
    pub(super) previous_due: u32,
}

/// Where the axis holds a safety stock: what customers need by one period's end, and the further price of a unit of
/// that being late.
#[derive(Clone, Copy, Debug)]
struct Orders {
    due: f64,
    price: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Demand {
    /// By period, from "before the horizon" to "never".
    pub(super) totals: Vec<Totals>,
    /// By period, from the first. Empty without a safety stock.
    orders: Vec<Orders>,
    pub(super) may_be_late: bool,
    /// The price of a unit that is never made, where sales can be lost.
    pub(super) lost_sale_price: Option<f64>,
    pub(super) whole: bool,
    /// Less than this is no quantity.
    pub(super) tolerance: f64,
}

/// What must have been made by the end of each period, beyond `committed`.
fn levels(product: &Product, needs: &Needs, committed: f64) -> Vec<f64> {
    let noise = SAME_POSITION * needs.total();
    let mut needed = -committed;
    let mut highest = 0.0;
    let level_at = |period: usize| {
        needed += needs.due[period];
        // The needs of a product that may sometimes be short leave out its minimum stocks, and are not whole.
        let lacking_stock =
            if needs.may_be_short { product.min_stock[period] - needs.resting_stock[period] } else { 0.0 };
        let level = needed + lacking_stock.max(0.0);
        let level = if product.integer { (level - noise).ceil() } else { level };
        highest = if level > highest + noise { level } else { highest };
        highest
    };
    (0..needs.due.len()).map(level_at).collect()
}

impl Demand {
    /// `committed` is what the lots running at the start must still make.
    pub(super) fn new(product: &Product, needs: &Needs, committed: f64) -> Self {
        let ordered = levels(product, needs, committed);
        let mut demand = match needs.with_safety_stock(product) {
            None => Self::up_to(product, &ordered),
            Some((restated, with_safety_stock)) => {
                let aimed_at = levels(&restated, &with_safety_stock, committed);
                let higher: Vec<f64> = aimed_at.iter().zip(&ordered).map(|(aim, order)| aim.max(*order)).collect();
                let orders_at = |(period, due): (usize, f64)| {
                    let holding = product.holding_cost[period];
                    let forbidding = FORBIDDEN_BACKLOG * (holding + restated.backlog_price(period).unwrap_or(0.0));
                    Orders { due, price: product.backlog_price(period).map_or(forbidding, |late| late + holding) }
                };
                let orders = ordered.into_iter().enumerate().map(orders_at).collect();
                Self { orders, ..Self::up_to(&restated, &higher) }
            }
        };
        demand.set_shelf_life(product, committed);
        demand
    }

    /// The axis that reaches these levels.
    fn up_to(product: &Product, levels: &[f64]) -> Self {
        let periods = levels.len();
        let mut totals = vec![Totals::default(); 2];
        for period in 1..=periods {
            let before = totals[period - 1];
            let now = &mut totals[period];
            now.due = levels[period - 1];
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
        Self {
            tolerance: SAME_POSITION * totals[periods].due,
            totals,
            orders: Vec::new(),
            may_be_late: (0..periods).all(|period| product.backlog_price(period).is_some()),
            lost_sale_price: (0..periods).map(|period| product.lost_sale_price(period)).reduce(Option::and).flatten(),
            whole: product.integer,
        }
    }

    fn set_shelf_life(&mut self, product: &Product, committed: f64) {
        self.totals.iter_mut().for_each(|totals| totals.sold_fresh = f64::INFINITY);
        let Some(life) = product.shelf_life else { return };
        let mut sold = self.tolerance - product.initial_stock - committed;
        for (period, demand) in (1..).zip(&product.demand) {
            sold += demand;
            if period > life {
                self.totals[period - life].sold_fresh = sold;
            }
        }
    }

    /// Whether some of it may never be made.
    pub(super) fn may_stay_unmet(&self) -> bool {
        self.may_be_late || self.lost_sale_price.is_some()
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
        let waiting = self.orders.iter().take(period as usize - 1).skip(first_due as usize - 1);
        cost + waiting.map(|orders| orders.price * (orders.due.min(top) - bottom).max(0.0)).sum::<f64>()
    }
}
