//! Replanning: what is left of an instance once the first periods of a plan have been carried out.

mod freeze;
mod roll;

pub use freeze::Freeze;
