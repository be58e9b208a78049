//! A furnace: as it is written, as the solver sees it, and the way from the one to the other.

use super::{MaterialId, ProductId, Resolver, Setup, Setups, counts};

pub(in crate::plant) mod written {
    use schemars::JsonSchema;
    use serde::{Deserialize, Serialize};

    use crate::plant::instance::{Matrix, Series};

    /// A furnace.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct Furnace {
        /// The furnace's name.
        pub name: String,
        /// The loads that it melts in a period.
        pub loads: Series,
        /// The capacity of one load.
        pub load_capacity: f64,
        /// The material melted last before the first period. Default: none, so the first load has no setup.
        pub initial_setup: Option<String>,
        /// What the furnace can cast.
        pub products: Vec<FurnaceProduct>,
        /// The capacity that a change loses, in the order of the materials; null forbids one. Default: zeros.
        pub setup_time: Option<Matrix>,
        /// The changes' costs, likewise.
        pub setup_cost: Option<Matrix>,
    }

    impl Furnace {
        /// A furnace whose changes are all free.
        pub fn new(
            name: impl Into<String>,
            loads: impl Into<Series>,
            capacity: f64,
            products: Vec<FurnaceProduct>,
        ) -> Self {
            Self { name: name.into(), loads: loads.into(), load_capacity: capacity, products, ..Self::default() }
        }
    }

    /// A product as one furnace casts it.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct FurnaceProduct {
        /// The product's name.
        pub name: String,
        /// The capacity of a load that one unit takes.
        pub load_per_unit: f64,
    }

    impl FurnaceProduct {
        /// A casting that takes `load_per_unit` of a load.
        pub fn new(name: impl Into<String>, load_per_unit: f64) -> Self {
            Self { name: name.into(), load_per_unit }
        }
    }
}

/// A furnace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Furnace {
    /// Its name.
    pub name: String,
    /// What it can cast.
    pub castings: Vec<Casting>,
    /// The changes between materials. The diagonal is allowed and free.
    pub setups: Setups,
    /// The loads that it melts in each period.
    pub loads: Vec<usize>,
    /// The capacity of one load.
    pub load_capacity: f64,
    /// The material melted last before the first period.
    pub initial_setup: Option<MaterialId>,
}

/// A product as one furnace casts it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Casting {
    /// The product.
    pub product: ProductId,
    /// The product's material.
    pub material: MaterialId,
    /// The capacity that one unit takes.
    pub load_per_unit: f64,
}

impl Resolver<'_> {
    pub(super) fn furnace(&self, furnace: &written::Furnace) -> Furnace {
        let casting = |cast: &written::FurnaceProduct| {
            let product = self.products[cast.name.as_str()];
            Casting { product, material: self.material_of(product), load_per_unit: cast.load_per_unit }
        };
        Furnace {
            name: furnace.name.clone(),
            castings: furnace.products.iter().map(casting).collect(),
            setups: Setups::from_fn(self.materials.len(), |from, to| match from == to {
                true => Some(Setup::default()),
                false => Setup::in_matrices(&furnace.setup_time, &furnace.setup_cost, from, to),
            }),
            loads: counts(furnace.loads.expand(self.instance.periods.count())),
            load_capacity: furnace.load_capacity,
            initial_setup: self.material(&furnace.initial_setup),
        }
    }
}
