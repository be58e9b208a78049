//! An exact solver for production lot sizing and scheduling with sequence-dependent setups.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod cuts;
mod diagnosis;
mod files;
mod formulation;
pub mod generate;
mod heuristics;
mod method;
mod plant;
#[cfg(feature = "cli")]
mod plots;
mod replan;
mod report;
#[cfg(feature = "cli")]
mod study;
mod tree;

pub use diagnosis::Remedy;
pub use files::PlanFile;
#[cfg(feature = "tables")]
pub use files::Tables;
pub use lotcut_lp::mps;
pub use method::{
    Approach, Export, FirstStep, FormulationKind, Method, ProgramSolution, ProgramStatus, Progress, Settings, Solver,
    Stages, SubtourRows, Unsupported, solve_program,
};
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
