//! A product: as it is written, as the solver sees it, and the way from the one to the other.

use super::{MaterialId, Resolver};

pub(in crate::plant) mod written {
    use schemars::JsonSchema;
    use serde::{Deserialize, Serialize};

    use crate::plant::instance::Series;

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
        /// The cost of a unit of demand that is lost because the stock is out. Not with backlog_cost.
        /// Default: nothing may be lost.
        pub lost_sale_cost: Option<f64>,
        /// The stock to aim for at a period's end. Default: 0.
        pub safety_stock: Option<Series>,
        /// The cost of each unit by which the stock is under safety_stock. Default: 0.
        pub safety_cost: Option<Series>,
        /// The most period ends that a unit may spend in stock. Default: no limit.
        pub shelf_life: Option<f64>,
        /// For each period, how much of the opening stock expires at its end. Only with shelf_life. Default: zeros.
        pub initial_expiry: Option<Vec<f64>>,
        /// Every quantity made is a whole multiple of this. Not with integer. Default: any quantity.
        pub batch_size: Option<f64>,
        /// The most lines that run it in one period, such as the number of its moulds. Default: no limit.
        pub max_lines: Option<f64>,
    }

    impl Product {
        /// A product with no demand and no costs.
        pub fn new(name: impl Into<String>) -> Self {
            Self { name: name.into(), ..Self::default() }
        }
    }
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
    /// The price of a unit of demand that is lost, if any may be.
    pub lost_sale_cost: Option<f64>,
    /// The stock to aim for, if falling short of it has a price.
    pub safety_stock: Option<SafetyStock>,
    /// The most period ends that a unit may spend in stock.
    pub shelf_life: Option<usize>,
    /// How much of the opening stock expires at each period's end. Empty where the instance gives no dates.
    pub initial_expiry: Vec<f64>,
    /// Every quantity made is a whole multiple of this.
    pub batch_size: Option<f64>,
    /// The most lines that run it in one period.
    pub max_lines: Option<usize>,
}

/// A stock target that may be missed at a price.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SafetyStock {
    /// The target at each period's end.
    pub target: Vec<f64>,
    /// The price of each unit by which the stock is under it. Backlog counts as negative stock.
    pub cost: Vec<f64>,
}

impl Product {
    /// The price of a unit of backlog at the end of `period`, or `None` where backlog is forbidden then.
    pub fn backlog_price(&self, period: usize) -> Option<f64> {
        self.backlog_cost.as_ref().filter(|_| self.min_stock[period] <= 0.0).map(|cost| cost[period])
    }

    /// The price of a sale lost in `period`, or `None` where none may be lost then.
    pub fn lost_sale_price(&self, period: usize) -> Option<f64> {
        self.lost_sale_cost.filter(|_| self.min_stock[period] <= 0.0)
    }

    /// Whether some demand may be unmet at the end of `period`, as backlog or as a lost sale.
    pub(crate) fn may_be_short(&self, period: usize) -> bool {
        self.backlog_price(period).is_some() || self.lost_sale_price(period).is_some()
    }

    /// What every quantity made is a whole multiple of: the batch size, or 1 for a product made in whole units.
    pub(crate) fn step(&self) -> Option<f64> {
        self.batch_size.or(self.integer.then_some(1.0))
    }

    /// For each period, the opening stock that has not expired by its end.
    pub(crate) fn unexpired_opening_stock(&self) -> Vec<f64> {
        let life = self.shelf_life.map_or(usize::MAX, |life| life.max(1));
        let mut left = self.initial_stock.max(0.0);
        let at_end = |period: usize| {
            left -= self.initial_expiry.get(period).unwrap_or(&0.0);
            if period + 1 < life { left.max(0.0) } else { 0.0 }
        };
        (0..self.demand.len()).map(at_end).collect()
    }
}

impl Resolver<'_> {
    pub(super) fn product(&self, product: &written::Product) -> Product {
        Product {
            name: product.name.clone(),
            demand: self.series(&product.demand, 0.0),
            holding_cost: self.series(&product.holding_cost, 0.0),
            backlog_cost: product.backlog_cost.is_some().then(|| self.series(&product.backlog_cost, 0.0)),
            initial_stock: product.initial_stock.unwrap_or(0.0),
            min_stock: self.series(&product.min_stock, 0.0),
            max_stock: self.series(&product.max_stock, f64::INFINITY),
            integer: product.integer,
            material: self.material(&product.material),
            lost_sale_cost: product.lost_sale_cost,
            safety_stock: (product.safety_stock.is_some() || product.safety_cost.is_some()).then(|| SafetyStock {
                target: self.series(&product.safety_stock, 0.0),
                cost: self.series(&product.safety_cost, 0.0),
            }),
            shelf_life: product.shelf_life.map(|life| life as usize),
            initial_expiry: product.initial_expiry.clone().unwrap_or_default(),
            batch_size: product.batch_size,
            max_lines: product.max_lines.map(|lines| lines as usize),
        }
    }
}
