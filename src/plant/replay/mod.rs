//! The replay: follows a plan step by step, prices it and notes every rule that it breaks.
//!
//! It is the one judge of plans. It trusts nothing about them, their shape included, and writes text only for a
//! broken rule, so that the search can afford it for every candidate.

mod furnace;
mod line;
mod shared;
mod stock;

use std::fmt;

use super::tolerance::{CHECK, NEGATIVE_QUANTITY};
use super::{Figure, Plan, Plant, ProductId, Setup};

/// What follows from a plan.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Replay {
    /// What it costs. A step that cannot be priced, such as a forbidden setup, counts as free.
    pub costs: Costs,
    /// Every rule that it breaks.
    pub violations: Vec<Violation>,
    /// What is made, by product and period.
    pub made: Vec<Vec<f64>>,
    /// The stock at each period's end, by product and period. Below zero it is backlog.
    pub stocks: Vec<Vec<f64>>,
    /// The demand that is lost, by product and period.
    pub lost: Vec<Vec<f64>>,
    /// What each line does, by line and period.
    pub lines: Vec<Vec<LinePeriod>>,
    /// How each load is used, by furnace, period and load.
    pub furnaces: Vec<Vec<Vec<LoadUse>>>,
}

impl Replay {
    /// Whether the plan keeps every rule.
    pub fn is_valid(&self) -> bool {
        self.violations.is_empty()
    }
}

/// A plan's costs by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// Of stock.
    pub holding: f64,
    /// Of late demand.
    pub backlog: f64,
    /// Of setups on lines and changes in furnaces.
    pub setup: f64,
    /// Of the units made.
    pub production: f64,
    /// Of the time used.
    pub time: f64,
    /// Of the time past regular capacity.
    pub overtime: f64,
    /// Of demand that is lost.
    pub lost_sales: f64,
    /// Of stock that is under its safety target.
    pub safety: f64,
}

impl Costs {
    /// The objective.
    pub fn total(&self) -> f64 {
        self.by_kind().map(|(_, cost)| cost).sum()
    }

    /// Each kind's name and cost. Lost sales and safety stock, which few plants have, are left out where they are 0.
    pub fn by_kind(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let Self { holding, backlog, setup, production, time, overtime, lost_sales, safety } = *self;
        let kinds = ["holding", "backlog", "setup", "production", "time", "overtime"];
        let rare = [("lost sales", lost_sales), ("safety stock", safety)].into_iter().filter(|&(_, cost)| cost != 0.0);
        kinds.into_iter().zip([holding, backlog, setup, production, time, overtime]).chain(rare)
    }
}

/// A broken rule, in the plant's words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The line, furnace or product, and the period.
    pub place: String,
    /// The position of that period. `None` where the plan's shape or start is at fault.
    pub period: Option<usize>,
    /// What is wrong, and by how much.
    pub cause: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.place, self.cause)
    }
}

/// One line in one period.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinePeriod {
    /// One for each run of the plan.
    pub runs: Vec<RunTimes>,
    /// The time used, setups included.
    pub used: f64,
    /// The part of it past regular capacity.
    pub overtime: f64,
    /// The item that the line is set for at the period's end.
    pub closing_setup: Option<usize>,
    /// What the running lot then lacks of its minimum.
    pub lot_due: f64,
    /// What the running lot has made by then, in all its periods.
    pub lot_made: f64,
    /// The time of the setups that belong to the period, `early` included.
    pub setup_time: f64,
    /// The setups from one product to another.
    pub changeovers: usize,
    /// The part of the first setup that is done before the period begins. It is not in `used`.
    pub early: f64,
    /// The regular time that has stood idle since the line's last run, at the period's end.
    pub idle: f64,
}

/// When a run takes place, counted from its period's start with no idle time.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RunTimes {
    /// The setup that ends at `start`; free for a continued run. One that spans periods begins before 0.
    pub setup: Setup,
    /// When production starts.
    pub start: f64,
    /// When it ends.
    pub end: f64,
}

/// How one load is used.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LoadUse {
    /// The change from the load before; free where the material stays.
    pub setup: Setup,
    /// The capacity used, the change included.
    pub used: f64,
}

/// How closely stocks must keep their limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strictness {
    /// As a plan that a person has typed or rounded must.
    Check,
    /// As the solver's own plans must: to within [`stock_noise`](super::tolerance::stock_noise).
    Solver,
}

impl Plant {
    /// Follows `plan`, prices it and lists every rule that it breaks.
    pub fn replay(&self, plan: &Plan) -> Replay {
        match self.validate_shape() {
            Ok(()) => self.replay_within(plan, Strictness::Check),
            Err(error) => {
                let as_violation =
                    |fault: super::Fault| Violation { place: fault.place, period: None, cause: fault.cause };
                Replay { violations: error.faults.into_iter().map(as_violation).collect(), ..Replay::default() }
            }
        }
    }

    /// The cost of `plan`, if it keeps every rule as closely as the solver's own plans must.
    pub(crate) fn exact_cost(&self, plan: &Plan) -> Option<f64> {
        let replay = self.replay_within(plan, Strictness::Solver);
        replay.is_valid().then(|| replay.costs.total())
    }

    /// The replay of a plant that is known to be valid.
    pub(crate) fn replay_within(&self, plan: &Plan, strictness: Strictness) -> Replay {
        let made = vec![vec![0.0; self.periods.len()]; self.products.len()];
        let mut replayer = Replayer { plant: self, replay: Replay { made, ..Replay::default() } };
        let whole = Place { owner: &self.name, period: None, load: None };
        replayer.expect_count(whole, "lines", plan.lines.len(), self.lines.len());
        replayer.expect_count(whole, "furnaces", plan.furnaces.len(), self.furnaces.len());
        for (line, schedule) in self.lines.iter().zip(&plan.lines) {
            line::follow(&mut replayer, line, schedule);
        }
        for (furnace, schedule) in self.furnaces.iter().zip(&plan.furnaces) {
            furnace::follow(&mut replayer, furnace, schedule);
        }
        shared::follow(&mut replayer, plan);
        stock::follow(&mut replayer, strictness);
        replayer.replay
    }
}

#[derive(Clone, Copy)]
struct Place<'a> {
    owner: &'a str,
    period: Option<usize>,
    load: Option<usize>,
}

impl<'a> Place<'a> {
    fn new(owner: &'a str, period: usize) -> Self {
        Self { owner, period: Some(period), load: None }
    }
}

/// A replay in the making.
struct Replayer<'a> {
    plant: &'a Plant,
    replay: Replay,
}

impl Replayer<'_> {
    #[cold]
    fn broken(&mut self, at: Place<'_>, cause: impl fmt::Display) {
        let period = at.period.map(|period| format!(", period {}", self.plant.periods[period])).unwrap_or_default();
        let load = at.load.map(|load| format!(", load {}", load + 1)).unwrap_or_default();
        let place = format!("{}{period}{load}", at.owner);
        self.replay.violations.push(Violation { place, period: at.period, cause: cause.to_string() });
    }

    fn expect_count(&mut self, at: Place<'_>, what: &str, planned: usize, needed: usize) {
        if planned != needed {
            self.broken(at, format_args!("the number of {what} is {planned}, and must be {needed}"));
        }
    }

    fn expect_within(&mut self, at: Place<'_>, what: &str, used: f64, limit: f64) {
        if !at_most(used, limit, 0.0) {
            let over = Figure(used - limit);
            let used = Figure(used);
            let limit = Figure(limit);
            self.broken(at, format_args!("needs {used} of {what}, which is {over} more than the {limit} there is"));
        }
    }

    fn book(&mut self, at: Place<'_>, product: ProductId, period: usize, quantity: f64) {
        let made = &self.plant.products[product];
        if quantity < -NEGATIVE_QUANTITY || !quantity.is_finite() {
            self.broken(at, format_args!("{quantity} is no quantity of {} that can be made", made.name));
        } else if made.integer && (quantity - quantity.round()).abs() > CHECK {
            self.broken(at, format_args!("{quantity} of {} is not a whole number", made.name));
        } else if let Some(size) =
            made.batch_size.filter(|size| (quantity / size - (quantity / size).round()).abs() > CHECK)
        {
            self.broken(at, format_args!("{quantity} of {} is not whole batches of {}", made.name, Figure(size)));
        }
        self.replay.made[product][period] += quantity;
    }
}

fn at_most(value: f64, limit: f64, scale: f64) -> bool {
    value <= limit + CHECK * limit.abs().max(scale).max(1.0)
}
