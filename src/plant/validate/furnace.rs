//! The checks of a furnace, as written and as resolved.

use super::{Audit, Number, PlantAudit};
use crate::plant::{Furnace, instance};

impl Audit<'_> {
    pub(super) fn furnace(&mut self, place: &str, furnace: &instance::Furnace) {
        self.series(format_args!("{place}.loads"), Some(&furnace.loads), Number::Count);
        self.count_steps(format_args!("{place}.loads"), Some(&furnace.loads));
        self.numbers(place, [("load_capacity", Some(furnace.load_capacity))]);
        let owner = format!("furnace {:?}", furnace.name);
        self.product_list(place, &owner, furnace.products.iter().map(|cast| &cast.name), true);
        for (at, cast) in furnace.products.iter().enumerate() {
            self.numbers(format_args!("{place}.products[{at}]"), [("load_per_unit", Some(cast.load_per_unit))]);
        }
        self.material_setups(place, [&furnace.setup_time, &furnace.setup_cost]);
        self.material(format_args!("{place}.initial_setup"), furnace.initial_setup.as_deref());
    }
}

impl PlantAudit<'_> {
    pub(super) fn furnace(&mut self, at: usize, furnace: &Furnace) {
        let place = format!("furnaces[{at}]");
        let materials = self.plant.materials.len();
        self.length(format_args!("{place}.loads"), furnace.loads.len());
        self.number(format_args!("{place}.load_capacity"), furnace.load_capacity, Number::Any);
        let rows = furnace.setups.size();
        self.require(
            rows == materials,
            format_args!("{place}.setups"),
            format_args!("has {rows} rows for {materials} materials"),
        );
        let initial_setup = furnace.initial_setup.map(|material| material.index());
        self.positions(format_args!("{place}.initial_setup"), initial_setup, materials);
        let products = furnace.castings.iter().map(|casting| casting.product.index());
        self.positions(format_args!("{place}.castings"), products, self.plant.products.len());
        for (at, casting) in furnace.castings.iter().enumerate() {
            self.positions(format_args!("{place}.castings[{at}].material"), [casting.material.index()], materials);
            self.number(format_args!("{place}.castings[{at}].load_per_unit"), casting.load_per_unit, Number::Any);
        }
    }
}
