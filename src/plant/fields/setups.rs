//! The setups of a line or a furnace.

use crate::plant::instance::Matrix;

/// The time and cost of one setup.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setup {
    /// The capacity that it takes.
    pub time: f64,
    /// Its price.
    pub cost: f64,
}

impl Setup {
    /// The entry of an instance's two matrices, or `None` where either forbids it. An absent matrix is all zeros.
    pub(super) fn in_matrices(time: &Option<Matrix>, cost: &Option<Matrix>, from: usize, to: usize) -> Option<Self> {
        let entry = |matrix: &Option<Matrix>| matrix.as_ref().map_or(Some(0.0), |rows| rows[from][to]);
        Some(Self { time: entry(time)?, cost: entry(cost)? })
    }
}

/// A square table of setups, over a line's items or over the materials.
#[derive(Clone, Debug, PartialEq)]
pub struct Setups {
    size: usize,
    table: Vec<Option<Setup>>,
}

impl Setups {
    pub(crate) fn from_fn(size: usize, setup: impl Fn(usize, usize) -> Option<Setup>) -> Self {
        Self { size, table: (0..size * size).map(|at| setup(at / size, at % size)).collect() }
    }

    /// The number of rows, and of columns.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// Every setup that is allowed.
    pub(crate) fn allowed(&self) -> impl Iterator<Item = &Setup> {
        self.table.iter().flatten()
    }

    /// The time of the longest setup that is allowed.
    pub(crate) fn longest_time(&self) -> f64 {
        self.allowed().map(|setup| setup.time).fold(0.0, f64::max)
    }

    /// The setup from one position to another, or `None` where it is forbidden.
    #[inline]
    pub fn get(&self, from: usize, to: usize) -> Option<Setup> {
        self.table[from * self.size + to]
    }
}
