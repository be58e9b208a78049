//! From a plant to a model, and from a solution back to a plan. Knows nothing of how the model is searched.

mod arrears;
mod floor;
mod lots;
mod needs;
mod packing;
pub(crate) mod papers;
mod sequences;
mod stocks;
mod walk;

pub(crate) use floor::floor;
pub(crate) use lots::LotLimits;
pub(crate) use needs::{Needs, unit_near};
pub(crate) use sequences::{Machine, Sequences, Visit};
pub(crate) use stocks::Stocks;
pub(crate) use walk::{Network, Shape, Source};
pub use walk::{Walk, Walks};
