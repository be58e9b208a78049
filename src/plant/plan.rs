//! A plan: what each line and furnace makes, how much and in what order.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MaterialId, ProductId};

/// What each line and furnace does, in the order of the plant's lists.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// One for each line.
    pub lines: Vec<LinePlan>,
    /// One for each furnace.
    pub furnaces: Vec<FurnacePlan>,
}

/// One line's runs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinePlan {
    /// The item that the line is set for at the start; `None` under `reset`.
    pub start: Option<usize>,
    /// Each period's runs, in order.
    pub periods: Vec<Vec<Run>>,
}

/// A stretch of production of one product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    /// The product, by its position in [`Line::items`](super::Line::items).
    pub item: usize,
    /// How much is made.
    pub quantity: f64,
    /// Whether it continues the lot that was running when the last period ended, with no setup.
    pub continued: bool,
}

/// One furnace's loads.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FurnacePlan {
    /// Each period's loads, in order.
    pub periods: Vec<Vec<Load>>,
}

/// One melt of a furnace.
#[derive(Clone, Debug, PartialEq)]
pub struct Load {
    /// What is melted.
    pub material: MaterialId,
    /// What is cast from it.
    pub quantities: Vec<(ProductId, f64)>,
}

/// What a search established.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// A plan whose gap is within the one asked for.
    Optimal,
    /// A plan, but no such proof.
    Feasible,
    /// Proven: there is no plan.
    Infeasible,
    /// Stopped with neither plan nor proof.
    Unknown,
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The result of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// What was established.
    pub status: Status,
    /// The best plan found.
    pub plan: Option<Plan>,
    /// The cost of replaying that plan, plus that of any `own_columns`.
    pub objective: Option<f64>,
    /// No plan of the instance costs less. `None` where the method proves nothing, or there is no plan at all.
    pub bound: Option<f64>,
    /// The wall-clock time of the search.
    pub seconds: f64,
    /// The nodes of the tree that were solved.
    pub nodes: u64,
    /// What the search did, and what each part of it was worth.
    pub statistics: crate::Statistics,
    /// How a baseline from the literature went; `None` for the default method.
    pub account: Option<Account>,
    /// The plan's value for each column that a [`ModelExtension`](crate::plugin::ModelExtension) added, by name.
    pub own_columns: std::collections::BTreeMap<String, f64>,
}

/// How a formulation and method from the literature went.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Account {
    /// The formulation's name.
    pub formulation: String,
    /// The method's name.
    pub method: String,
    /// Its rounds, stages or steps.
    pub rounds: u64,
    /// The subtours that it forbade, each in all periods.
    pub subtours: u64,
    /// Why its model may exclude every best plan, if it may. That model's own bound is then not reported.
    pub restriction: Option<String>,
}

impl std::fmt::Display for Account {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} on {}; rounds: {}", self.method, self.formulation, self.rounds)?;
        if self.subtours > 0 { write!(out, ", subtours forbidden: {}", self.subtours) } else { Ok(()) }
    }
}

impl Solution {
    /// `(objective - bound) / objective`, and 0 where they are equal.
    pub fn gap(&self) -> Option<f64> {
        let objective = self.objective?;
        let bound = self.bound?;
        Some(if objective <= bound { 0.0 } else { (objective - bound) / objective })
    }
}
