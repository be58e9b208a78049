//! An exact solver for production lot sizing and scheduling with sequence-dependent setups.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod cuts;
mod diagnosis;
mod files;
mod formulation;
mod heuristics;
mod method;
mod plant;
mod replan;
mod report;
mod tree;

pub use diagnosis::Remedy;
pub use files::PlanFile;
#[cfg(feature = "tables")]
pub use files::Tables;
pub use method::{Progress, Settings, Solver, Unsupported};
pub use plant::*;
pub use replan::Freeze;
pub use tree::{ControlError, Controls, PluginStatistics, Statistics};

/// Adds cuts, rules, heuristics, branching and observers to the tree: see [`Solver::separator`] and its like.
pub mod plugin {
    pub use lotcut_lp::Col;

    pub use crate::files::Trace;
    pub use crate::formulation::{Walk, Walks};
    pub use crate::tree::{
        Attempt, BranchingRule, Candidate, Constraint, Cuts, Event, Formulation, Heuristic, LazyConstraint, Linear,
        NodeOutcome, Observer, Point, Schedule, Separator, Timing,
    };
}
