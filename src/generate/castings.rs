//! A furnace whose whole castings are large against a load, with nothing late.
//!
//! The demand is what some packing of the loads casts, each casting due in its own period or one of the next two. So
//! the plant has a plan.

use super::{Dice, check_size, names, priced, rounded, square, within};
use crate::plant::InputError;
use crate::plant::instance::{Furnace, FurnaceProduct, Instance, Periods, Product};

const LOAD_CAPACITY: f64 = 360.0;
/// What a change of alloy takes of a load, and what it costs.
const SETUP_LOSS: f64 = 10.0;
const SETUP_COST: f64 = 50.0;

factors! {
    /// The factors of a foundry with heavy castings.
    Castings {
        /// The number of castings.
        products: usize = 12,
        /// The number of periods.
        periods: usize = 10,
        /// The number of alloys.
        materials: usize = 3,
        /// The loads in a period, each of 360 kg.
        loads: usize = 4,
        /// The weight of the heaviest casting, in kg.
        heaviest: f64 = 130.0,
    }
}

impl Castings {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("materials", self.materials, 1..=self.products)?;
        within("loads", self.loads, 1..=100)?;
        within("heaviest", self.heaviest, 5.0..=LOAD_CAPACITY - SETUP_LOSS)?;
        let alloys = names('A', self.materials);
        let names = names('C', self.products);
        let weights: Vec<f64> = names.iter().map(|_| rounded(dice.between(5.0, self.heaviest), 1)).collect();
        let mut demand = vec![vec![0.0; self.periods]; self.products];
        for period in (0..self.periods * self.loads).map(|load| load / self.loads) {
            let alloy = dice.position(self.materials);
            let mut room = LOAD_CAPACITY - SETUP_LOSS;
            for _ in 0..2 {
                let casting = alloy + self.materials * dice.position((self.products - alloy).div_ceil(self.materials));
                let count = (room * dice.between(0.5, 1.0) / weights[casting]).floor();
                room -= count * weights[casting];
                demand[casting][(period + dice.position(3)).min(self.periods - 1)] += count;
            }
        }
        let product = |(at, demand): (usize, Vec<f64>)| Product {
            demand: Some(demand.into()),
            holding_cost: Some(rounded(weights[at] / 50.0, 3).into()),
            integer: true,
            material: Some(alloys[at % self.materials].clone()),
            ..Product::new(&names[at])
        };
        let mut instance =
            Instance::new(Periods::Count(self.periods), demand.into_iter().enumerate().map(product).collect());
        let changes = square(self.materials, |from, to| f64::from(from != to));
        let cast = names.iter().zip(&weights).map(|(name, &weight)| FurnaceProduct::new(name, weight)).collect();
        instance.furnaces.push(Furnace {
            setup_time: priced(&changes, SETUP_LOSS),
            setup_cost: priced(&changes, SETUP_COST),
            ..Furnace::new("F1", self.loads as f64, LOAD_CAPACITY, cast)
        });
        instance.materials = alloys;
        Ok(instance)
    }
}
