//! A sparse bounded dual simplex with warm starts.

mod problem;

pub use problem::{Col, Problem, Row};
