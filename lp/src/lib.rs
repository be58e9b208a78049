//! A sparse bounded dual simplex with warm starts, in pure Rust.
//!
//! A [`Simplex`] holds a [`Problem`] and a basis. Change bounds or costs, add or remove rows and columns, and solve
//! again: it goes on from the basis that it has, at a cost that follows the pivots needed.
//!
//! ```
//! use lotcut_lp::{Col, Limits, NewRow, Problem, Row, Simplex, Status};
//!
//! // Minimise -3x - 2y subject to x + y <= 4, with x and y in [0, 3].
//! let (x, y) = (Col::new(0), Col::new(1));
//! let mut lp = Simplex::new(&Problem {
//!     offset: 0.0,
//!     cost: vec![-3.0, -2.0],
//!     lower: vec![0.0, 0.0],
//!     upper: vec![3.0, 3.0],
//!     row_lower: vec![f64::NEG_INFINITY],
//!     row_upper: vec![4.0],
//!     matrix: lotcut_lp::sprs::CsMat::new((1, 2), vec![0, 2], vec![0, 1], vec![1.0, 1.0]),
//! });
//! assert_eq!(lp.solve(&Limits::default()), Status::Optimal);
//! assert_eq!((lp.value(x), lp.value(y), lp.dual(Row::new(0))), (3.0, 1.0, -2.0));
//! let first = lp.basis();
//!
//! // A branch and a cut, each from the last basis.
//! lp.set_bounds(x, 0.0, 2.0);
//! assert_eq!(lp.solve(&Limits::default()), Status::Optimal);
//! assert_eq!(lp.objective(), -10.0);
//! lp.add_rows([NewRow { lower: 1.0, upper: f64::INFINITY, terms: &[(x, 1.0), (y, -1.0)] }]);
//! assert_eq!(lp.solve(&Limits::default()), Status::Optimal);
//! assert_eq!(lp.objective(), -8.0);
//!
//! // The saved basis is optimal again once the bound is back.
//! lp.set_bounds(x, 0.0, 3.0);
//! lp.set_basis(&first);
//! let pivots = lp.iterations();
//! assert_eq!(lp.solve(&Limits::default()), Status::Optimal);
//! assert_eq!((lp.objective(), lp.iterations()), (-11.0, pivots));
//! ```
//!
//! The problem is scaled by powers of two, and the primal and dual tolerances of 1e-7 apply to the scaled one.
//! [`Simplex::proven_bound`] and [`Simplex::ray`] give certificates that do not rest on them. Solves are
//! deterministic, and [`Simplex::work`] measures them without a clock.

mod lu;
mod matrix;
pub mod mps;
mod problem;
mod scaling;
mod simplex;
mod sparse;
mod tolerance;

pub use problem::{Col, Problem, Row};
pub use simplex::{
    Basis, BasisStatus, BasisStatus as Standing, Checkpoint, Limits, NewColumn, NewRow, Simplex, Status, TableauRow,
};
/// The crate whose matrix a [`Problem`] holds.
pub use sprs;
