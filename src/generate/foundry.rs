//! The foundry of Araujo, Arenales and Clark (2007), by their Table 1.

use super::{Dice, check_size, names, priced, rounded, within};
use crate::plant::InputError;
use crate::plant::instance::{Furnace, FurnaceProduct, Instance, Periods, Product};

factors! {
    /// The factors of a foundry.
    Foundry {
        /// The number of castings: 10, 50 or 100 in the paper.
        products: usize = 10,
        /// The number of alloys: 2, 10 or 20 in the paper.
        materials: usize = 2,
        /// The number of days.
        periods: usize = 5,
        /// The loads a day.
        loads: usize = 10,
        /// All demand over all capacity: 0.6, 0.8 or 1 in the paper.
        utilisation: f64 = 0.8,
        /// A setup's cost over its time: 50 or 500 in the paper.
        setup_price: f64 = 50.0,
    }
}

impl Foundry {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("materials", self.materials, 1..=self.products)?;
        within("loads", self.loads, 1..=1000)?;
        within("utilisation", self.utilisation, 0.01..=2.0)?;
        within("setup-price", self.setup_price, 0.0..=1e6)?;
        let mut instance = Instance::new(Periods::Count(self.periods), Vec::new());
        instance.materials = names('A', self.materials);
        let (mut castings, mut needed) = (Vec::new(), 0.0);
        for (at, name) in names('C', self.products).into_iter().enumerate() {
            let demand: Vec<_> = (0..self.periods).map(|_| dice.whole(40, 60)).collect();
            let weight = dice.whole(1, 30) / 10.0;
            let material = if at < self.materials { at } else { dice.position(self.materials) };
            needed += weight * demand.iter().sum::<f64>();
            castings.push(FurnaceProduct::new(&name, weight));
            instance.products.push(Product {
                demand: Some(demand.into()),
                holding_cost: Some(dice.whole(2, 10).into()),
                backlog_cost: Some(dice.whole(20, 100).into()),
                integer: true,
                material: Some(instance.materials[material].clone()),
                ..Product::new(name)
            });
        }
        let capacity = rounded(needed / (self.periods * self.loads) as f64 / self.utilisation, 1);
        let times = dice.setup_times(self.materials);
        instance.furnaces.push(Furnace {
            setup_time: priced(&times, 1.0),
            setup_cost: priced(&times, self.setup_price),
            ..Furnace::new("Furnace", self.loads as f64, capacity, castings)
        });
        Ok(instance)
    }
}
