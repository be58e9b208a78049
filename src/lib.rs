//! An exact solver for production lot sizing and scheduling with sequence-dependent setups.

mod files;
mod method;
mod plant;
mod tree;

pub use method::{Progress, Settings, Solver, Unsupported};
pub use plant::*;
