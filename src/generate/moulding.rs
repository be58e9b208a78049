//! An injection-moulding shop, planned by the week: many presses, one mould for each part, one crew that changes all
//! the moulds, and a safety stock of each part.

use super::{Dice, check_size, names, priced, rounded, square, within};
use crate::plant::InputError;
use crate::plant::instance::{Crew, Instance, Line, LineProduct, Periods, Product};

const HOURS_A_WEEK: f64 = 120.0;
const RESINS: usize = 3;
/// What a change of resin adds to a change of mould.
const PURGE_HOURS: f64 = 2.0;

factors! {
    /// The factors of a moulding shop.
    Moulding {
        /// The number of parts.
        products: usize = 12,
        /// The number of weeks.
        periods: usize = 8,
        /// About how many parts there are for each press. A part's mould fits its own press and the next.
        products_per_line: usize = 3,
        /// The time that the demand takes, over the capacity.
        utilisation: f64 = 0.75,
        /// The crew's hours in a week, for each press.
        crew_hours: f64 = 7.0,
        /// The cost of an hour of changing over.
        setup_price: f64 = 60.0,
    }
}

impl Moulding {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("products-per-line", self.products_per_line, 1..=1000)?;
        within("utilisation", self.utilisation, 0.01..=2.0)?;
        within("crew-hours", self.crew_hours, 0.0..=HOURS_A_WEEK)?;
        within("setup-price", self.setup_price, 0.0..=1e6)?;
        let presses = self.products.div_ceil(self.products_per_line);
        let names = names('M', self.products);
        let hours_each = self.utilisation * HOURS_A_WEEK * presses as f64 / self.products as f64;
        let parts_an_hour: Vec<f64> = names.iter().map(|_| 10.0 * dice.whole(6, 24)).collect();
        let product = |(name, rate): (&String, &f64)| {
            let usual = rate * hours_each * dice.between(0.5, 1.5);
            let demand: Vec<f64> = (0..self.periods).map(|_| (usual * dice.between(0.6, 1.4)).round()).collect();
            let holding = rounded(dice.between(2.0, 5.0) / rate, 4);
            let safety = (usual / 2.0).round();
            Product {
                initial_stock: Some(safety + (usual * dice.between(0.0, 2.0)).round()),
                demand: Some(demand.into()),
                holding_cost: Some(holding.into()),
                backlog_cost: Some(rounded(10.0 * holding, 4).into()),
                safety_stock: Some(safety.into()),
                safety_cost: Some(rounded(3.0 * holding, 4).into()),
                max_lines: Some(1.0),
                ..Product::new(name)
            }
        };
        let mut instance =
            Instance::new(Periods::Count(self.periods), names.iter().zip(&parts_an_hour).map(product).collect());
        let mould_hours: Vec<f64> = names.iter().map(|_| dice.whole(2, 5)).collect();
        let resins: Vec<usize> = names.iter().map(|_| dice.position(RESINS)).collect();
        for (press, name) in super::names('P', presses).into_iter().enumerate() {
            let made: Vec<usize> =
                (0..self.products).filter(|at| at % presses == press || (at + 1) % presses == press).collect();
            let hours = square(made.len(), |from, to| {
                let purge = if resins[made[from]] == resins[made[to]] { 0.0 } else { PURGE_HOURS };
                if from == to { 0.0 } else { mould_hours[made[to]] + purge }
            });
            let speed = dice.between(0.9, 1.1);
            let items = made
                .iter()
                .map(|&at| LineProduct::new(&names[at], rounded(1.0 / (speed * parts_an_hour[at]), 6)))
                .collect();
            instance.lines.push(Line {
                initial_setup: Some(names[press].clone()),
                setup_time: priced(&hours, 1.0),
                setup_cost: priced(&hours, self.setup_price),
                ..Line::new(name, HOURS_A_WEEK, items)
            });
        }
        instance
            .crews
            .push(Crew { setup_time: Some((self.crew_hours * presses as f64).into()), ..Crew::new("Setters") });
        Ok(instance)
    }
}
