//! Branch-and-cut over any mixed-integer model. Knows nothing of plants.
//!
//! A [`Search`] works in rounds. In each, every thread has a budget of deterministic work for its own nodes and its
//! background heuristics; then their plans, cuts, pseudocosts and nodes are merged in a fixed order. The clock only
//! ever stops a run, so the same seed and thread count give the same one.

mod attempt;
mod board;
mod completion;
mod controls;
mod cuts;
mod domain;
mod effort;
mod event;
mod explorer;
mod kit;
mod lattice;
mod ledger;
mod linear;
mod mip;
mod model;
mod neighbourhoods;
mod node;
mod plugin;
mod pool;
mod presolve;
mod pseudocosts;
mod relaxation;
mod rounds;
mod search;
mod statistics;
#[cfg(test)]
mod tests;
mod worker;

pub use attempt::Attempt;
pub(crate) use attempt::Restriction;
pub(crate) use board::Clock;
pub use controls::{ControlError, Controls, Schedule};
pub use event::{Event, NodeOutcome};
pub use linear::{Constraint, Linear};
pub(crate) use mip::Mip;
pub(crate) use model::{Column, Kind, Model, Name, Presence};
pub(crate) use plugin::Plugins;
pub use plugin::{
    BranchingRule, Candidate, Cuts, Formulation, Heuristic, LazyConstraint, Observer, Point, Separator, Timing,
};
pub(crate) use search::{Ending, Options, Outcome, Search};
pub use statistics::{PluginStatistics, Statistics};
