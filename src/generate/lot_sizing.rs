//! The usual random recipe: demand from 40 to 59, holding costs from 2 to 9 and setup times from 5 to 10.

use super::{Dice, check_size, names, priced, within};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, Repeats};

factors! {
    /// The factors of a random lot-sizing instance.
    LotSizing {
        /// The number of products.
        products: usize = 15,
        /// The number of periods.
        periods: usize = 5,
        /// The number of lines. With several, each makes about four products in five.
        lines: usize = 1,
        /// Each period's demand over its capacity.
        utilisation: f64 = 0.6,
        /// A setup's cost over its time.
        setup_price: f64 = 50.0,
    }
}

impl LotSizing {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("lines", self.lines, 1..=self.products.min(20))?;
        within("utilisation", self.utilisation, 0.01..=2.0)?;
        within("setup-price", self.setup_price, 0.0..=1e6)?;
        let names = names('P', self.products);
        let mut totals = vec![0.0; self.periods];
        let mut instance = Instance::new(Periods::Count(self.periods), names.iter().map(Product::new).collect());
        for product in &mut instance.products {
            let demand: Vec<_> = (0..self.periods).map(|_| dice.whole(40, 59)).collect();
            totals.iter_mut().zip(&demand).for_each(|(total, due)| *total += due);
            (product.demand, product.holding_cost) = (Some(demand.into()), Some(dice.whole(2, 9).into()));
        }
        let capacity: Vec<_> =
            totals.iter().map(|total| (total / self.utilisation / self.lines as f64).round()).collect();
        for (line, name) in super::names('L', self.lines).into_iter().enumerate() {
            let made = (0..self.products).filter(|at| at % self.lines == line || dice.chance(0.7));
            let made: Vec<_> = made.map(|at| LineProduct::new(&names[at], 1.0)).collect();
            let times = dice.setup_times(made.len());
            instance.lines.push(Line {
                repeats: Some(Repeats::Return),
                setup_time: priced(&times, 1.0),
                setup_cost: priced(&times, self.setup_price),
                ..Line::new(name, capacity.clone(), made)
            });
        }
        Ok(instance)
    }
}
