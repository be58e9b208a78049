//! The lazy rows and the cuts that know the plant.

mod batches;
mod flow;
mod intervals;
mod subtours;

pub(crate) use batches::Batches;
pub(crate) use intervals::Intervals;
pub(crate) use subtours::Subtours;

/// Weaker cuts cost more LP time than the nodes that they save.
const MIN_VIOLATION: f64 = 2e-3;
