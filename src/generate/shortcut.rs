//! The line of Clark, Mahdieh and Rangel (2014): in each ten products, the fifth needs no setup time to or from any.
//!
//! The paper does not print its base demand. Here one product in ten sells about five times as much as the others.

use super::{Dice, check_size, names, priced, square, within};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, Repeats};

const UNIT_TIME: f64 = 0.4;
/// The paper's price on each setup, which keeps out needless ones that take no time.
const SETUP_COST: f64 = 0.01;

factors! {
    /// The factors of a line with cleansing products.
    Shortcut {
        /// The number of products: 10 or 20 in the paper.
        products: usize = 10,
        /// The number of periods.
        periods: usize = 4,
        /// Whether demand is 20% higher, which leaves no time for setups.
        tight: bool = false,
        /// Whether a product may have several lots in a period (ML) or at most one (AM1L).
        multiple_lots: bool = true,
        /// The share of the capacity that demand takes unless it is tight. The paper says 0.85, and its Table 2 implies 0.82.
        utilisation: f64 = 0.85,
    }
}

impl Shortcut {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("utilisation", self.utilisation, 0.01..=2.0)?;
        let capacity = 10.0 * self.products as f64;
        let mut draw = |at: usize| match at % 10 {
            6 => 115.0 * dice.between(0.5, 1.5),
            _ if dice.chance(0.2) => 0.0,
            other => (10 + other * 7 % 10 * 2) as f64 * dice.between(0.5, 1.5),
        };
        let demands: Vec<Vec<_>> = (0..self.products).map(|at| (0..self.periods).map(|_| draw(at)).collect()).collect();
        let time = UNIT_TIME * demands.iter().flatten().sum::<f64>().max(1.0);
        let scale = self.utilisation * if self.tight { 1.2 } else { 1.0 } * capacity * self.periods as f64 / time;
        let names = names('P', self.products);
        let product = |(name, demand): (&String, &Vec<f64>)| Product {
            demand: Some(demand.iter().map(|due| (due * scale).round()).collect::<Vec<_>>().into()),
            holding_cost: Some(10.0.into()),
            backlog_cost: Some(1000.0.into()),
            ..Product::new(name)
        };
        let mut instance =
            Instance::new(Periods::Count(self.periods), names.iter().zip(&demands).map(product).collect());
        let times = square(self.products, |from, to| match (from % 10, to % 10) {
            _ if from == to => 0.0,
            (4, _) | (_, 4) => 0.0,
            (from, to) => (if to > from { to - from } else { 10 + to - from }) as f64,
        });
        let made = names.iter().map(|name| LineProduct { min_lot: Some(1.0), ..LineProduct::new(name, UNIT_TIME) });
        instance.lines.push(Line {
            time_cost: Some(1.0.into()),
            initial_setup: Some(names[0].clone()),
            repeats: Some(if self.multiple_lots { Repeats::Any } else { Repeats::Never }),
            min_changeovers: Some(1.0.into()),
            setup_time: priced(&times, 1.0),
            setup_cost: priced(&square(self.products, |from, to| f64::from(from != to)), SETUP_COST),
            ..Line::new("Line", capacity, made.collect())
        });
        Ok(instance)
    }
}
