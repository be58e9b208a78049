//! The heuristics that know the plant. All work on [`Sequences`](crate::formulation::Sequences), and leave the
//! quantities to a small LP.

mod annealing;
mod construction;
mod draft;
mod fix_and_optimise;
mod moves;
mod ordering;
mod patching;
mod relax_and_fix;
mod screen;
mod sizing;

pub(crate) use annealing::Annealing;
pub(crate) use fix_and_optimise::{FixAndOptimise, Neighbourhood};
pub(crate) use patching::Patching;
pub(crate) use relax_and_fix::RelaxAndFix;
