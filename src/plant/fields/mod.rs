//! The fields of a plant, with a file for each kind of record.
//!
//! Each record has two forms. The *written* one is the file format: it refers to things by name, and has `None`
//! wherever a default is meant. The resolved one is what the solver sees: names are positions, defaults are filled in,
//! a list that varies by period has an entry for each, and "no limit" is an infinity.

pub(super) mod crew;
pub(super) mod furnace;
pub(super) mod line;
pub(super) mod product;
mod setups;

use lotcut_lp::index_type;
use rustc_hash::FxHashMap;

use super::instance::{Instance, Series};
use super::{InputError, validate};
pub use crew::Crew;
pub use furnace::{Casting, Furnace};
pub use line::{InitialChangeover, Item, Line, LotScope, MaxLotScope, PeriodStart, Repeats};
pub use product::{Product, SafetyStock};
pub use setups::{Setup, Setups};

pub(super) mod written {
    use schemars::JsonSchema;
    use serde::{Deserialize, Serialize};

    use crate::plant::instance::{Crew, Furnace, Line, Periods, Product, Series};

    /// The version of the file format.
    #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    enum Format {
        #[serde(rename = "lotcut/1")]
        First,
    }

    /// A plant and what is asked of it.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct Instance {
        /// Where an editor finds the schema.
        #[serde(rename = "$schema")]
        schema: Option<String>,
        format: Format,
        /// The instance's name. Default: that of its file.
        pub name: Option<String>,
        /// The periods to plan.
        pub periods: Periods,
        /// The names of the syrups or alloys that products are made from.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub materials: Vec<String>,
        /// The most that all stocks together may be at a period's end. Default: no limit.
        pub warehouse_capacity: Option<Series>,
        /// What is made and stocked.
        pub products: Vec<Product>,
        /// The production lines.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub lines: Vec<Line>,
        /// The furnaces.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub furnaces: Vec<Furnace>,
        /// The limits on setups that lines share.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub crews: Vec<Crew>,
    }

    impl Instance {
        /// An instance that still needs a line or a furnace.
        pub fn new(periods: Periods, products: Vec<Product>) -> Self {
            Self {
                schema: None,
                format: Format::First,
                name: None,
                periods,
                materials: Vec::new(),
                warehouse_capacity: None,
                products,
                lines: Vec::new(),
                furnaces: Vec::new(),
                crews: Vec::new(),
            }
        }
    }
}

index_type! {
    /// A position in [`Plant::products`].
    ProductId
}

index_type! {
    /// A position in [`Plant::materials`].
    MaterialId
}

/// A plant and what is asked of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plant {
    /// The instance's name.
    pub name: String,
    /// The periods' names.
    pub periods: Vec<String>,
    /// The names of the syrups or alloys.
    pub materials: Vec<String>,
    /// What is made and stocked.
    pub products: Vec<Product>,
    /// The lines.
    pub lines: Vec<Line>,
    /// The furnaces.
    pub furnaces: Vec<Furnace>,
    /// The limit on the sum of all positive stocks at each period's end.
    pub warehouse_capacity: Vec<f64>,
    /// The limits on setups that lines share.
    pub crews: Vec<Crew>,
}

impl Instance {
    /// Checks the instance and gives its plant.
    ///
    /// # Errors
    /// Every fault of the instance, each at its JSON path.
    pub fn resolve(&self) -> Result<Plant, InputError> {
        validate(self)?;
        let resolver = Resolver {
            instance: self,
            products: self.products.iter().map(|p| p.name.as_str()).zip(ProductId::all(self.products.len())).collect(),
            materials: self.materials.iter().map(String::as_str).zip(MaterialId::all(self.materials.len())).collect(),
            lines: self.lines.iter().map(|line| line.name.as_str()).zip(0..).collect(),
        };
        Ok(Plant {
            name: self.name.clone().unwrap_or_else(|| "plant".to_owned()),
            periods: self.periods.names(),
            materials: self.materials.clone(),
            products: self.products.iter().map(|product| resolver.product(product)).collect(),
            lines: self.lines.iter().map(|line| resolver.line(line)).collect(),
            furnaces: self.furnaces.iter().map(|furnace| resolver.furnace(furnace)).collect(),
            warehouse_capacity: resolver.series(&self.warehouse_capacity, f64::INFINITY),
            crews: self.crews.iter().map(|crew| resolver.crew(crew)).collect(),
        })
    }
}

/// An instance that passed validation, so that every name in it is known.
struct Resolver<'a> {
    instance: &'a Instance,
    products: FxHashMap<&'a str, ProductId>,
    materials: FxHashMap<&'a str, MaterialId>,
    lines: FxHashMap<&'a str, usize>,
}

impl Resolver<'_> {
    fn series(&self, series: &Option<Series>, default: f64) -> Vec<f64> {
        series.as_ref().unwrap_or(&Series::Constant(default)).expand(self.instance.periods.count())
    }

    fn material(&self, name: &Option<String>) -> Option<MaterialId> {
        name.as_deref().map(|name| self.materials[name])
    }

    fn material_of(&self, product: ProductId) -> MaterialId {
        self.material(&self.instance.products[product].material).expect("tanks' and furnaces' products have one")
    }
}

fn counts(values: Vec<f64>) -> Vec<usize> {
    values.into_iter().map(|value| value as usize).collect()
}
