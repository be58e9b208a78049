//! The crate as its users see it.

mod mps_files;
mod public_sets;
mod random;
mod warm_starts;
