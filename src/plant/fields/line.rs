//! A line: as it is written, as the solver sees it with its tank folded in, and the way from the one to the other.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ProductId, Resolver, Setup, Setups, counts};

pub(in crate::plant) mod written {
    use schemars::JsonSchema;
    use serde::{Deserialize, Serialize};

    use super::{LotScope, MaxLotScope, PeriodStart, Repeats};
    use crate::plant::instance::{Matrix, Series};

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
        /// The least of a lot after each setup, ordered like setup_time. Under carry it needs min_lot_scope period.
        /// Default: zeros.
        pub min_lot_after: Option<Matrix>,
        /// What max_lot limits: run (each run) or lot (a lot's runs together, over any number of periods). Default: run.
        pub max_lot_scope: Option<MaxLotScope>,
        /// What the lot running at the start has made already. Only with max_lot_scope lot. Default: 0.
        pub initial_lot_made: Option<f64>,
        /// Whether a period's first setup may begin in the idle time before it. Not under reset. Default: no.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub setups_span: bool,
        /// The setup that is under way at the start. Only with setups_span and initial_setup. Default: none.
        pub initial_changeover: Option<InitialChangeover>,
        /// Whether the line must end the horizon set for the product that it opened with. Not under reset. Default: no.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub cyclic: bool,
    }

    /// A setup that has begun before the first period.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct InitialChangeover {
        /// The product that the line is being set for.
        pub to: String,
        /// The time spent on it so far.
        pub done: f64,
    }

    impl InitialChangeover {
        /// A setup to the product `to`, of which the time `done` is spent.
        pub fn new(to: impl Into<String>, done: f64) -> Self {
            Self { to: to.into(), done }
        }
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
        /// Under reset, the setup time of a period's first lot. Default: 0.
        pub start_time: Option<f64>,
        /// Under reset, the setup cost of a period's first lot. Default: 0.
        pub start_cost: Option<f64>,
    }

    impl LineProduct {
        /// A product with no cost and no lot limits.
        pub fn new(name: impl Into<String>, unit_time: f64) -> Self {
            Self { name: name.into(), unit_time, ..Self::default() }
        }

        /// The least and the most of a lot, the tank's limits included.
        pub(crate) fn lot_limits(&self, tank: Option<&Tank>, material_per_unit: Option<f64>) -> (f64, f64) {
            let per_unit = material_per_unit.unwrap_or(1.0);
            let (fill, volume) =
                tank.map_or((0.0, f64::INFINITY), |tank| (tank.min_fill.unwrap_or(0.0), tank.capacity));
            (
                self.min_lot.unwrap_or(0.0).max(fill / per_unit),
                self.max_lot.unwrap_or(f64::INFINITY).min(volume / per_unit),
            )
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
    /// Nothing, and a period's first setup is free unless the product has a start time or cost.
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

/// What a maximum lot limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MaxLotScope {
    /// Each run.
    Run,
    /// A lot's runs together, over any number of periods.
    Lot,
}

/// A setup that has begun before the first period.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InitialChangeover {
    /// The item that the line is being set for.
    pub to: usize,
    /// The time spent on it so far.
    pub done: f64,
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
    /// The least of a lot after each setup, by the item before and the lot's item.
    pub min_lot_after: Option<Vec<Vec<f64>>>,
    /// What its items' maximum lots limit.
    pub max_lot_scope: MaxLotScope,
    /// What the lot running at the start has made already.
    pub initial_lot_made: f64,
    /// Whether a period's first setup may begin in the idle time before it.
    pub setups_span: bool,
    /// The setup that is under way at the start.
    pub initial_changeover: Option<InitialChangeover>,
    /// Whether it must end the horizon set for the item that it opened with.
    pub cyclic: bool,
    /// For what follows frozen periods, where setups span periods: the time that has stood idle before the start.
    pub(crate) initial_idle: f64,
    /// For what follows frozen periods, in place of `cyclic`: the item that it must end the horizon set for.
    pub(crate) required_closing: Option<usize>,
}

impl Line {
    /// Whether some rule says what it must end the horizon set for.
    pub(crate) fn has_fixed_closing(&self) -> bool {
        self.cyclic || self.required_closing.is_some()
    }

    /// That item, if the line opens the horizon set for `opening`.
    pub(crate) fn fixed_closing(&self, opening: usize) -> Option<usize> {
        self.required_closing.or(self.cyclic.then_some(opening))
    }

    /// Whether a lot may reach its minimum in a later period than the one where it starts.
    pub fn lots_span_periods(&self) -> bool {
        self.period_start == PeriodStart::Carry && self.min_lot_scope == LotScope::Lot
    }

    /// Whether some maximum lot limits a campaign: a lot's runs in several periods together.
    pub(crate) fn limits_campaigns(&self) -> bool {
        self.period_start == PeriodStart::Carry
            && self.max_lot_scope == MaxLotScope::Lot
            && self.items.iter().any(|item| item.max_lot.is_finite())
    }

    /// The regular time and the overtime of a period together.
    pub(crate) fn available_time(&self, period: usize) -> f64 {
        self.capacity[period] + self.overtime_limit[period]
    }

    /// The least of a lot after the setup from one item to another, apart from the item's own minimum.
    pub(crate) fn least_after(&self, from: usize, to: usize) -> f64 {
        self.min_lot_after.as_ref().map_or(0.0, |table| table[from][to])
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
    /// Under `reset`, the setup of a period's first lot.
    pub start: Setup,
}

impl Resolver<'_> {
    fn item(&self, made: &written::LineProduct, tank: Option<&written::Tank>) -> Item {
        let product = self.products[made.name.as_str()];
        let (min_lot, max_lot) = made.lot_limits(tank, self.instance.products[product].material_per_unit);
        let start = Setup { time: made.start_time.unwrap_or(0.0), cost: made.start_cost.unwrap_or(0.0) };
        Item { product, unit_time: made.unit_time, unit_cost: made.unit_cost.unwrap_or(0.0), min_lot, max_lot, start }
    }

    pub(super) fn line(&self, line: &written::Line) -> Line {
        let items: Vec<Item> = line.products.iter().map(|made| self.item(made, line.tank.as_ref())).collect();
        let setups = Setups::from_fn(items.len(), |from, to| {
            let own = Setup::in_matrices(&line.setup_time, &line.setup_cost, from, to)?;
            let Some(tank) = &line.tank else { return Some(own) };
            let [from, to] = [from, to].map(|item| self.material_of(items[item].product).index());
            let upstream = Setup::in_matrices(&tank.setup_time, &tank.setup_cost, from, to)?;
            Some(Setup { time: own.time.max(upstream.time), cost: own.cost.max(upstream.cost) })
        });
        let period_start = line.period_start_or_default();
        let position = |name: &String| line.products.iter().position(|made| made.name == *name);
        let initial_setup = line.initial_setup.as_ref().and_then(position);
        let blank_as_zero = |row: &Vec<Option<f64>>| row.iter().map(|least| least.unwrap_or(0.0)).collect();
        Line {
            name: line.name.clone(),
            items,
            setups,
            capacity: line.capacity.expand(self.instance.periods.count()),
            overtime_limit: self.series(&line.overtime_limit, 0.0),
            overtime_cost: self.series(&line.overtime_cost, 0.0),
            time_cost: self.series(&line.time_cost, 0.0),
            max_lots: self.series(&line.max_lots, f64::INFINITY),
            min_changeovers: counts(self.series(&line.min_changeovers, 0.0)),
            period_start,
            repeats: line.repeats.unwrap_or(Repeats::Any),
            min_lot_scope: line.min_lot_scope.unwrap_or(LotScope::Lot),
            initial_setup: initial_setup.filter(|_| period_start != PeriodStart::Reset),
            initial_lot_due: line.initial_lot_due.unwrap_or(0.0),
            min_lot_after: line.min_lot_after.as_ref().map(|rows| rows.iter().map(blank_as_zero).collect()),
            max_lot_scope: line.max_lot_scope.unwrap_or(MaxLotScope::Run),
            initial_lot_made: line.initial_lot_made.unwrap_or(0.0),
            setups_span: line.setups_span,
            initial_changeover: line
                .initial_changeover
                .as_ref()
                .and_then(|begun| Some(InitialChangeover { to: position(&begun.to)?, done: begun.done })),
            cyclic: line.cyclic,
            initial_idle: 0.0,
            required_closing: None,
        }
    }
}
