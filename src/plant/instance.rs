//! An instance as its author wrote it: by name, and with `None` wherever a default is meant.
//!
//! [`Instance::resolve`] checks one and gives the [`Plant`](crate::Plant) that the solver takes.
//!
//! ```
//! use lotcut::instance::{Instance, Line, LineProduct, Periods, Product};
//!
//! let mut white = Product::new("white");
//! white.demand = Some(vec![30.0, 20.0].into());
//! let mut instance = Instance::new(Periods::Count(2), vec![white]);
//! instance.lines.push(Line::new("Mixer", 70.0, vec![LineProduct::new("white", 1.0)]));
//! assert_eq!(instance.resolve()?.lines[0].capacity, [70.0, 70.0]);
//! # Ok::<(), lotcut::InputError>(())
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{LotScope, PeriodStart, Repeats};

/// A square table of setup times or costs, with a row for each origin. `None` forbids a setup.
pub type Matrix = Vec<Vec<Option<f64>>>;

/// One number for all periods, or a list with one for each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Series {
    /// The same in every period.
    Constant(f64),
    /// One for each period.
    ByPeriod(Vec<f64>),
}

impl Series {
    /// The value in each of `periods` periods.
    pub(crate) fn expand(&self, periods: usize) -> Vec<f64> {
        match self {
            Self::Constant(value) => vec![*value; periods],
            Self::ByPeriod(values) => values.clone(),
        }
    }
}

impl Default for Series {
    fn default() -> Self {
        Self::Constant(0.0)
    }
}

impl From<f64> for Series {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl From<Vec<f64>> for Series {
    fn from(values: Vec<f64>) -> Self {
        Self::ByPeriod(values)
    }
}

/// A count of periods, or a list of their names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Periods {
    /// So many, named by their numbers from 1.
    Count(usize),
    /// One for each name.
    Named(Vec<String>),
}

impl Periods {
    /// How many there are.
    pub fn count(&self) -> usize {
        match self {
            Self::Count(count) => *count,
            Self::Named(names) => names.len(),
        }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        match self {
            Self::Count(count) => (1..=*count).map(|number| number.to_string()).collect(),
            Self::Named(names) => names.clone(),
        }
    }
}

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
        }
    }
}

/// A product's demand and stock rules.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Product {
    /// The product's name or code.
    pub name: String,
    /// What is due at a period's end. Default: 0.
    pub demand: Option<Series>,
    /// The cost of a unit in stock at a period's end. Default: 0.
    pub holding_cost: Option<Series>,
    /// The cost of a unit still owed at a period's end. Default: nothing may be late.
    pub backlog_cost: Option<Series>,
    /// The stock before the first period, negative if some is owed. Default: 0.
    pub initial_stock: Option<f64>,
    /// The least stock at a period's end. Above 0 it also forbids backlog. Default: 0.
    pub min_stock: Option<Series>,
    /// The most stock at a period's end. Default: no limit.
    pub max_stock: Option<Series>,
    /// Whether only whole units can be made. Default: no.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub integer: bool,
    /// What it is made from. Needed on a line with a tank, and in a furnace.
    pub material: Option<String>,
    /// The tank volume that one unit takes. Default: 1.
    pub material_per_unit: Option<f64>,
}

impl Product {
    /// A product with no demand and no costs.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// A production line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Line {
    /// The line's name.
    pub name: String,
    /// The regular time in a period, for setups and production together.
    pub capacity: Series,
    /// The most time past the capacity in a period. Default: 0.
    pub overtime_limit: Option<Series>,
    /// The cost of a unit of overtime. Default: 0.
    pub overtime_cost: Option<Series>,
    /// The cost of each unit of time used. Default: 0.
    pub time_cost: Option<Series>,
    /// What passes into the next period: carry (setup and lot), restart (setup only) or reset (nothing).
    /// Default: carry, or restart with a tank.
    pub period_start: Option<PeriodStart>,
    /// Whether a product may recur in a period: any, return (only the opening one, once) or never. Default: any.
    pub repeats: Option<Repeats>,
    /// Where a lot must reach its minimum: lot (before the next setup) or period (where it starts). Default: lot.
    pub min_lot_scope: Option<LotScope>,
    /// The most lots started in a period. Default: no limit.
    pub max_lots: Option<Series>,
    /// The fewest changeovers in a period. Default: 0.
    pub min_changeovers: Option<Series>,
    /// The product that the line is set for at the start. Default: the plan chooses, free of charge.
    pub initial_setup: Option<String>,
    /// What the lot running at the start still lacks of its minimum. Default: 0.
    pub initial_lot_due: Option<f64>,
    /// What the line can make.
    pub products: Vec<LineProduct>,
    /// The setups' times, in the order of the line's products; null forbids one. Default: zeros.
    pub setup_time: Option<Matrix>,
    /// The setups' costs, likewise.
    pub setup_cost: Option<Matrix>,
    /// The tank that feeds the line. Default: none.
    pub tank: Option<Tank>,
}

impl Line {
    /// A line whose setups are all free.
    pub fn new(name: impl Into<String>, capacity: impl Into<Series>, products: Vec<LineProduct>) -> Self {
        Self { name: name.into(), capacity: capacity.into(), products, ..Self::default() }
    }

    pub(crate) fn period_start_or_default(&self) -> PeriodStart {
        self.period_start.unwrap_or(if self.tank.is_some() { PeriodStart::Restart } else { PeriodStart::Carry })
    }
}

/// A product as one line makes it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LineProduct {
    /// The product's name.
    pub name: String,
    /// The time that one unit takes.
    pub unit_time: f64,
    /// The cost of making one unit. Default: 0.
    pub unit_cost: Option<f64>,
    /// The least that a lot makes. Default: 0.
    pub min_lot: Option<f64>,
    /// The most that a run makes. Default: no limit.
    pub max_lot: Option<f64>,
}

impl LineProduct {
    /// A product with no cost and no lot limits.
    pub fn new(name: impl Into<String>, unit_time: f64) -> Self {
        Self { name: name.into(), unit_time, ..Self::default() }
    }
}

/// A tank that holds one lot of its line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tank {
    /// The volume that the tank holds.
    pub capacity: f64,
    /// The least volume that the tank is filled with. Default: 0.
    pub min_fill: Option<f64>,
    /// The setups' times, in the order of the materials; null forbids one. Default: zeros.
    pub setup_time: Option<Matrix>,
    /// The setups' costs, likewise.
    pub setup_cost: Option<Matrix>,
}

impl Tank {
    /// A tank whose setups are all free.
    pub fn new(capacity: f64) -> Self {
        Self { capacity, ..Self::default() }
    }
}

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
