//! The formulations and the methods of the literature, as baselines for the default method.

mod approach;
mod formulations;
mod methods;

pub use approach::{Approach, FirstStep, FormulationKind, Method, Stages, SubtourRows};
pub(crate) use formulations::{PaperModel, refuse_marked_setups};
pub(crate) use methods::solve;
