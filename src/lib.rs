//! An exact solver for production lot sizing and scheduling with sequence-dependent setups.
//!
//! Load a [`Plant`], or resolve an [`Instance`] that you build, and give it to a [`Solver`]. The [`Solution`] has the
//! best plan found and a proven bound on every plan; [`Plant::replay`] checks and costs a plan by the plant's rules.
//!
//! ```
//! use lotcut::{Plant, Settings, Solver, Status};
//!
//! let plant = Plant::load("instances/feed-carry.json")?;
//! let solution = Solver::new(&plant, Settings::default()).solve()?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.plan.is_some_and(|plan| plant.replay(&plan).is_valid()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`PlanFile`] reads and writes plans, [`plugin`] adds to the tree, and [`solve_program`] solves an [`mps`] file.

mod chart;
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
mod outcome;
mod papers;
mod plant;
#[cfg(feature = "study")]
mod plots;
mod relaxators;
mod replan;
mod report;
#[cfg(feature = "study")]
pub mod study;
mod tree;

pub use diagnosis::Remedy;
pub use files::PlanFile;
#[cfg(feature = "tables")]
pub use files::Tables;
pub use lotcut_lp::mps;
pub use method::{Export, ProgramSolution, ProgramStatus, Progress, Settings, Solver, Unsupported, solve_program};
pub use papers::{Approach, FirstStep, FormulationKind, Method, Stages, SubtourRows};
pub use plant::*;
pub use replan::Freeze;
pub use tree::{ControlError, Controls, PluginStatistics, Statistics};

/// Adds cuts, rules, heuristics, branching and observers to the tree: see [`Solver::separator`] and its like.
pub mod plugin {
    pub use lotcut_lp::{BasisStatus, Col, Row, TableauRow};

    pub use crate::files::Trace;
    pub use crate::formulation::{Additions, ModelExtension, NeedShares, Walk, Walks};
    pub use crate::method::{Samples, SeparatorReport};
    pub use crate::tree::{
        Attempt, Bound, BranchingRule, Candidate, Child, Constraint, Cuts, Event, Formulation, Heuristic,
        HeuristicContext, LazyConstraint, Linear, LpBranchingRule, LpHeuristic, LpRow, LpSeparator, NodeDomain, NodeLp,
        NodeOutcome, NodeRow, NodeSelector, NodeState, Observer, Point, ProbingLp, Propagator, Restriction, RoundCache,
        Schedule, SeparationLp, Separator, Side, SubTreeResult, Timing, Trial,
    };
}
