//! A valid instance as the solver sees it: names resolved, defaults filled in, each tank folded into its line.
//!
//! Every list that varies by period has one entry for each. "No limit" is an infinity.

use lotcut_lp::index_type;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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
}

/// A product's demand and stock rules.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Product {
    /// Its name.
    pub name: String,
    /// What is due at each period's end.
    pub demand: Vec<f64>,
    /// The price of a unit in stock at each period's end.
    pub holding_cost: Vec<f64>,
    /// The price of a unit of backlog at each period's end, if backlog is allowed.
    pub backlog_cost: Option<Vec<f64>>,
    /// The stock before the first period; negative for an opening backlog.
    pub initial_stock: f64,
    /// The least stock at each period's end. A positive one also forbids backlog.
    pub min_stock: Vec<f64>,
    /// The most stock at each period's end.
    pub max_stock: Vec<f64>,
    /// Whether every quantity made is whole.
    pub integer: bool,
    /// What it is made from.
    pub material: Option<MaterialId>,
}

impl Product {
    /// The price of a unit of backlog at the end of `period`, or `None` where backlog is forbidden then.
    pub fn backlog_price(&self, period: usize) -> Option<f64> {
        self.backlog_cost.as_ref().filter(|_| self.min_stock[period] <= 0.0).map(|cost| cost[period])
    }
}

/// What a line keeps from one period to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PeriodStart {
    /// The setup and the running lot.
    Carry,
    /// The setup; the lot ends.
    Restart,
    /// Nothing, and a period's first setup is free.
    Reset,
}

/// How often a line may be set for one product within a period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Repeats {
    /// Any number of times.
    Any,
    /// Once, but it may come back once to the product that opened the period.
    Return,
    /// Once.
    Never,
}

/// Where a lot must reach its minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LotScope {
    /// Before the next setup, in however many periods.
    Lot,
    /// In the period where it starts.
    Period,
}

/// A production line. Its products are its *items*, known by their position in [`Line::items`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its name.
    pub name: String,
    /// What it can make.
    pub items: Vec<Item>,
    /// The setups between its items, the tank's included.
    pub setups: Setups,
    /// Regular time in each period.
    pub capacity: Vec<f64>,
    /// The most time past `capacity`.
    pub overtime_limit: Vec<f64>,
    /// The price of a unit of overtime.
    pub overtime_cost: Vec<f64>,
    /// The price of each unit of time used.
    pub time_cost: Vec<f64>,
    /// The most lots started in each period.
    pub max_lots: Vec<f64>,
    /// The fewest changeovers in each period.
    pub min_changeovers: Vec<usize>,
    /// What passes from one period to the next.
    pub period_start: PeriodStart,
    /// How often a product may recur within a period.
    pub repeats: Repeats,
    /// Where a lot must reach its minimum.
    pub min_lot_scope: LotScope,
    /// The item it is set for at the start; `None` where the plan chooses, and always under `reset`.
    pub initial_setup: Option<usize>,
    /// What the lot running at the start still lacks of its minimum.
    pub initial_lot_due: f64,
}

impl Line {
    /// Whether a lot may reach its minimum in a later period than the one where it starts.
    pub fn lots_span_periods(&self) -> bool {
        self.period_start == PeriodStart::Carry && self.min_lot_scope == LotScope::Lot
    }
}

/// A product as one line makes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Item {
    /// The product.
    pub product: ProductId,
    /// The time that one unit takes.
    pub unit_time: f64,
    /// The cost of one unit.
    pub unit_cost: f64,
    /// The least that a lot makes, the tank's fill included.
    pub min_lot: f64,
    /// The most that a run makes, the tank's capacity included.
    pub max_lot: f64,
}

/// The time and cost of one setup.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setup {
    /// The capacity that it takes.
    pub time: f64,
    /// Its price.
    pub cost: f64,
}

/// A square table of setups, over a line's items or over the materials.
#[derive(Clone, Debug, PartialEq)]
pub struct Setups {
    size: usize,
    table: Vec<Option<Setup>>,
}

impl Setups {
    pub(crate) fn from_fn(size: usize, setup: impl Fn(usize, usize) -> Option<Setup>) -> Self {
        Self { size, table: (0..size * size).map(|at| setup(at / size, at % size)).collect() }
    }

    /// The setup from one position to another, or `None` where it is forbidden.
    #[inline]
    pub fn get(&self, from: usize, to: usize) -> Option<Setup> {
        self.table[from * self.size + to]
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
