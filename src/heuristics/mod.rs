//! The heuristics that know the plant. All but [`LotLists`] and [`LoadLists`] work on [`Sequences`](crate::formulation::Sequences), and
//! leave the quantities to a small LP.

mod annealing;
mod construction;
mod draft;
mod fix_and_optimise;
mod load_lists;
mod lot_lists;
mod moves;
mod ordering;
mod patching;
mod screen;
mod sizing;
mod whole_units;

pub(crate) use annealing::Annealing;
pub(crate) use fix_and_optimise::{FixAndOptimise, Neighbourhood};
pub(crate) use load_lists::LoadLists;
pub(crate) use lot_lists::LotLists;
pub(crate) use patching::Patching;
pub(crate) use whole_units::WholeUnits;
