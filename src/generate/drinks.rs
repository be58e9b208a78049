//! The bottling plant of Ferreira, Clark, Almada-Lobo and Morabito (2012): two lines, each with a tank.
//!
//! The paper gives the plant's shape but not its figures. A change of bottle takes about three hours, one of flavour
//! under one, and a tank's refill 40 minutes. Each week ends with the next week's demand in stock.

use super::{Dice, check_size, names, priced, rounded, square, within};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product, Tank};
use crate::plant::{InputError, Repeats};

/// For each size of bottle, the syrup in one and the minutes to fill it.
const BOTTLES: [(f64, f64); 3] = [(0.25, 0.02), (0.4, 0.03), (0.6, 0.05)];
const REFILL_MINUTES: f64 = 40.0;
/// Demand fills this share of the lines' time, and of their lots if every tank were full.
const LOAD: f64 = 0.4;

factors! {
    /// The factors of a bottling plant.
    Drinks {
        /// The number of drinks: 4 or 23 in the paper.
        products: usize = 23,
        /// The number of syrups: 2 or 18 in the paper.
        materials: usize = 18,
        /// The number of weeks.
        periods: usize = 3,
        /// The most lots of a line in a week: 6 or 25 in the paper.
        max_lots: usize = 25,
        /// A factor on the lines' time; the paper also tries 0.75.
        capacity: f64 = 1.0,
        /// A factor on the holding costs; the paper also tries 2.
        holding: f64 = 1.0,
        /// The cost of a minute of setup; the paper also tries 0.
        setup_price: f64 = 15.0,
    }
}

impl Drinks {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("materials", self.materials, 1..=self.products)?;
        within("max-lots", self.max_lots, 1..=10_000)?;
        within("capacity", self.capacity, 0.01..=100.0)?;
        within("holding", self.holding, 0.0..=1e6)?;
        within("setup-price", self.setup_price, 0.0..=1e6)?;
        let names = names('D', self.products);
        let bottles: Vec<_> = names.iter().map(|_| BOTTLES[dice.position(BOTTLES.len())]).collect();
        // The second line makes the best sellers, which come first.
        let best_sellers = (self.products * 10).div_ceil(23).max(self.products.min(3));
        let sales: Vec<_> = (0..self.products).map(|at| if at < best_sellers { 5.0 } else { 1.0 }).collect();
        let weekly = |of: fn(&(f64, f64)) -> f64| {
            sales.iter().zip(&bottles).map(|(sold, bottle)| sold * of(bottle)).sum::<f64>()
        };
        // At 25 lots these are the plant's four days and six days.
        let minutes = [230.4, 345.6].map(|per_lot| per_lot * self.max_lots as f64);
        let scale = LOAD * (minutes[0] + minutes[1]) / weekly(|bottle| bottle.1);
        let volume = (scale * weekly(|bottle| bottle.0) / (LOAD * 2.0 * self.max_lots as f64)).round();

        let mut instance = Instance::new(Periods::Count(self.periods), Vec::new());
        instance.materials = super::names('S', self.materials);
        for (at, name) in names.iter().enumerate() {
            let demand: Vec<_> =
                (0..=self.periods).map(|_| (scale * sales[at] * dice.between(0.6, 1.4)).round()).collect();
            instance.products.push(Product {
                initial_stock: Some(demand[0]),
                demand: Some(demand[..self.periods].to_vec().into()),
                min_stock: Some(demand[1..].to_vec().into()),
                holding_cost: Some(rounded(self.holding * dice.between(0.006, 0.012), 5).into()),
                material: Some(instance.materials[at % self.materials].clone()),
                material_per_unit: Some(bottles[at].0),
                ..Product::new(name)
            });
        }
        let line_times = square(self.products, |from, to| match bottles[from] == bottles[to] {
            _ if from == to => 0.0,
            true => dice.whole(30, 50),
            false => dice.whole(180, 200),
        });
        let tank_times =
            square(self.materials, |from, to| if from == to { REFILL_MINUTES } else { dice.whole(60, 120) });
        for (name, made, minutes) in [("L1", self.products, minutes[0]), ("L2", best_sellers, minutes[1])] {
            let times = square(made, |from, to| line_times[from][to]);
            let items = (0..made).map(|at| LineProduct::new(&names[at], bottles[at].1)).collect();
            instance.lines.push(Line {
                max_lots: Some((self.max_lots as f64).into()),
                repeats: Some(Repeats::Return),
                initial_setup: Some(names[0].clone()),
                setup_time: priced(&times, 1.0),
                setup_cost: priced(&times, self.setup_price),
                tank: Some(Tank {
                    min_fill: Some(volume / 8.0),
                    setup_time: priced(&tank_times, 1.0),
                    setup_cost: priced(&tank_times, self.setup_price),
                    ..Tank::new(volume)
                }),
                ..Line::new(name, (minutes * self.capacity).round(), items)
            });
        }
        Ok(instance)
    }
}
