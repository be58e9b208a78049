//! A line that makes one unit a period, with no setup times and nothing late, as in CSPLib's problem 058.
//!
//! Each order is due in the period in which some schedule makes it, or a few later, so the plant has a plan.

use super::{Dice, check_size, names, priced, square, within};
use crate::plant::InputError;
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};

factors! {
    /// The factors of a pigment plant.
    Pigment {
        /// The number of products.
        products: usize = 10,
        /// The number of periods.
        periods: usize = 100,
        /// The share of the periods in which the line must make a unit.
        utilisation: f64 = 0.95,
        /// The cost of holding a unit for a period. A changeover costs from 100 to 200.
        holding: f64 = 10.0,
    }
}

impl Pigment {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("utilisation", self.utilisation, 0.01..=1.0)?;
        within("holding", self.holding, 0.0..=1e6)?;
        let names = names('P', self.products);
        let mut demand = vec![vec![0.0; self.periods]; self.products];
        for period in 0..self.periods {
            if dice.chance(self.utilisation) {
                let due = period + dice.position(self.products.min(self.periods - period));
                demand[dice.position(self.products)][due] += 1.0;
            }
        }
        let product = |(name, demand): (&String, Vec<f64>)| Product {
            demand: Some(demand.into()),
            holding_cost: Some(self.holding.into()),
            integer: true,
            ..Product::new(name)
        };
        let mut instance = Instance::new(Periods::Count(self.periods), names.iter().zip(demand).map(product).collect());
        let costs = square(self.products, |from, to| if from == to { 0.0 } else { dice.whole(100, 200) });
        let made = names.iter().map(|name| LineProduct::new(name, 1.0)).collect();
        instance.lines.push(Line { setup_cost: priced(&costs, 1.0), ..Line::new("L1", 1.0, made) });
        Ok(instance)
    }
}
