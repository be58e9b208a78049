//! Branch-and-cut over any mixed-integer model. Knows nothing of plants.
//!
//! Each folder imports only from those above it in this list:
//!
//! - `model`: columns, rows, domains and presolve.
//! - `plugin`: the traits for cuts, heuristics and branching, and what they see of a search.
//! - `builtin`: the general cuts, heuristics and branching rules, a file each, on the public part of those traits.
//! - `search`: the node loop, the queue, the cut pool and the threads.

mod builtin;
mod clock;
mod model;
mod plugin;
mod search;
mod tolerance;

pub(crate) use clock::Clock;
pub use model::{Bound, Constraint, Formulation, Linear, Side};
pub(crate) use model::{Column, Completion, Extension, Kind, Mip, Model, Name, Presence};
pub(crate) use plugin::Plugins;
pub use plugin::{
    BranchingRule, Candidate, Child, Cuts, Event, Heuristic, HeuristicContext, HeuristicContext as Attempt,
    LazyConstraint, LpBranchingRule, LpHeuristic, LpRow, LpSeparator, NodeDomain, NodeLp, NodeOutcome, NodeRow,
    NodeSelector, NodeState, Observer, Point, ProbingLp, Propagator, Restriction, RoundCache, Schedule, SeparationLp,
    Separator, SubTreeResult, Timing, Trial,
};
pub use search::{ControlError, Controls, PluginStatistics, Statistics};
pub(crate) use search::{Ending, Options, Outcome, Search, SoftLimit, built_in_heuristics};
