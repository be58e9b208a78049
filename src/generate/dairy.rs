//! A dairy, planned by the day: products that keep for a few days, fillers that must be washed after so many hours of
//! one product, and sales that are lost if the stock is out.

use super::{Dice, check_size, names, priced, rounded, share_out, square, within};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, MaxLotScope};

const HOURS_A_DAY: f64 = 20.0;
/// A family's products run from the lightest to the darkest with a rinse between them. Any other setup is a wash.
const FAMILY: usize = 3;
const RINSE_HOURS: f64 = 0.5;
const WASH_HOURS: f64 = 2.0;

factors! {
    /// The factors of a dairy.
    Dairy {
        /// The number of products.
        products: usize = 12,
        /// The number of days.
        periods: usize = 8,
        /// About how many products there are for each filler.
        products_per_line: usize = 12,
        /// The time that the demand takes, over the capacity.
        utilisation: f64 = 0.7,
        /// The most hours of filling between two washes.
        campaign_hours: f64 = 6.0,
        /// The cost of an hour of washing or rinsing.
        setup_price: f64 = 100.0,
    }
}

impl Dairy {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("products-per-line", self.products_per_line, 1..=1000)?;
        within("utilisation", self.utilisation, 0.01..=2.0)?;
        within("campaign-hours", self.campaign_hours, 1.0..=1000.0)?;
        within("setup-price", self.setup_price, 0.0..=1e6)?;
        let lines = self.products.div_ceil(self.products_per_line);
        let names = names('D', self.products);
        let hours_each = self.utilisation * HOURS_A_DAY * lines as f64 / self.products as f64;
        let cases_an_hour: Vec<f64> = names.iter().map(|_| 10.0 * dice.whole(20, 40)).collect();
        let product = |(name, rate): (&String, &f64)| {
            let usual = rate * hours_each * dice.between(0.4, 1.6);
            let demand: Vec<f64> = (0..self.periods).map(|_| (usual * dice.between(0.6, 1.4)).round()).collect();
            let life = dice.whole(2, 5);
            Product {
                // Enough to start with, and no more than is sold before it expires.
                initial_stock: Some(demand.iter().take(dice.whole(1, 2) as usize).sum()),
                demand: Some(demand.into()),
                holding_cost: Some(rounded(dice.between(0.03, 0.08), 3).into()),
                lost_sale_cost: Some(rounded(dice.between(1.0, 2.0), 2)),
                shelf_life: Some(life),
                ..Product::new(name)
            }
        };
        let mut instance =
            Instance::new(Periods::Count(self.periods), names.iter().zip(&cases_an_hour).map(product).collect());
        for (name, made) in super::names('F', lines).into_iter().zip(share_out(self.products, FAMILY, lines, dice)) {
            let item = |&at: &usize| LineProduct {
                max_lot: Some((self.campaign_hours * cases_an_hour[at]).round()),
                ..LineProduct::new(&names[at], rounded(1.0 / cases_an_hour[at], 6))
            };
            let is_rinse = |from: usize, to: usize| made[from] / FAMILY == made[to] / FAMILY && made[from] < made[to];
            let hours = square(made.len(), |from, to| if is_rinse(from, to) { RINSE_HOURS } else { WASH_HOURS });
            instance.lines.push(Line {
                max_lot_scope: Some(MaxLotScope::Lot),
                setup_time: priced(&hours, 1.0),
                setup_cost: priced(&hours, self.setup_price),
                ..Line::new(name, HOURS_A_DAY, made.iter().map(item).collect())
            });
        }
        Ok(instance)
    }
}
