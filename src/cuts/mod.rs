//! The lazy rows and the cuts that know the plant.

mod batches;
mod flow;
mod held_lines;
mod intervals;
mod minimum_lots;
mod subtours;

pub(crate) use batches::Batches;
pub(crate) use held_lines::HeldLines;
pub(crate) use intervals::Intervals;
pub(crate) use minimum_lots::MinimumLots;
pub(crate) use subtours::Subtours;

/// Weaker cuts cost more LP time than the nodes that they save.
const MIN_VIOLATION: f64 = 2e-3;
