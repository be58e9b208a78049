//! A glassworks, planned by the week: a change of colour takes days, and may run from one week into the next.

use super::{Dice, check_size, names, priced, rounded, share_out, square, within};
use crate::plant::InputError;
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};

const DAYS_A_WEEK: f64 = 7.0;
const PRODUCTS_A_COLOUR: usize = 4;

factors! {
    /// The factors of a glassworks.
    Glassworks {
        /// The number of products. Each colour has four.
        products: usize = 12,
        /// The number of weeks.
        periods: usize = 8,
        /// About how many products there are for each line.
        products_per_line: usize = 12,
        /// The time that the demand takes, over the capacity.
        utilisation: f64 = 0.65,
        /// The cost of a day of changing over.
        setup_price: f64 = 2000.0,
    }
}

impl Glassworks {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("products-per-line", self.products_per_line, 1..=1000)?;
        within("utilisation", self.utilisation, 0.01..=2.0)?;
        within("setup-price", self.setup_price, 0.0..=1e6)?;
        let lines = self.products.div_ceil(self.products_per_line);
        let names = names('G', self.products);
        let days_each = self.utilisation * DAYS_A_WEEK * lines as f64 / self.products as f64;
        let tonnes_a_day: Vec<f64> = names.iter().map(|_| 10.0 * dice.whole(15, 30)).collect();
        let product = |(at, name): (usize, &String)| {
            let usual = tonnes_a_day[at] * days_each * dice.between(0.5, 1.5);
            let demand: Vec<f64> = (0..self.periods).map(|_| (usual * dice.between(0.5, 1.5)).round()).collect();
            let holding = rounded(dice.between(2.0, 4.0), 1);
            // The colours that a line reaches later open with more weeks of stock.
            let cover = 1 + 2 * (at / PRODUCTS_A_COLOUR / lines);
            Product {
                initial_stock: Some(demand.iter().take(cover).sum()),
                demand: Some(demand.into()),
                holding_cost: Some(holding.into()),
                backlog_cost: Some((10.0 * holding).into()),
                ..Product::new(name)
            }
        };
        let mut instance = Instance::new(Periods::Count(self.periods), names.iter().enumerate().map(product).collect());
        let colours = self.products.div_ceil(PRODUCTS_A_COLOUR);
        let colour_days =
            square(colours, |from, to| if from < to { dice.whole(4, 6) } else { dice.whole(6, 10) } / 2.0);
        let job_days: Vec<f64> = names.iter().map(|_| dice.whole(2, 5) / 10.0).collect();
        for (name, made) in
            super::names('L', lines).into_iter().zip(share_out(self.products, PRODUCTS_A_COLOUR, lines, dice))
        {
            let days = square(made.len(), |from, to| match [from, to].map(|item| made[item] / PRODUCTS_A_COLOUR) {
                _ if from == to => 0.0,
                [old, new] if old == new => job_days[made[to]],
                [old, new] => colour_days[old][new],
            });
            let items =
                made.iter().map(|&at| LineProduct::new(&names[at], rounded(1.0 / tonnes_a_day[at], 6))).collect();
            instance.lines.push(Line {
                setups_span: true,
                initial_setup: Some(names[made[0]].clone()),
                setup_time: priced(&days, 1.0),
                setup_cost: priced(&days, self.setup_price),
                ..Line::new(name, DAYS_A_WEEK, items)
            });
        }
        Ok(instance)
    }
}
