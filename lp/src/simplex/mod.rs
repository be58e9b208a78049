//! The solver's state and its public face.
//!
//! The problem is held as `A x + s = 0`: variable `j < n` is a column, and variable `n + i` is the *logical* of row
//! `i`, minus its activity. All of it is scaled; only this module, `edit` and `proof` see the user's units.

mod basis;
mod crossover;
mod driver;
mod dual;
mod edit;
mod first_order;
mod primal;
mod proof;
mod ratio_test;
mod sifting;
mod state;

use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub use basis::{Basis, BasisStatus, Checkpoint};
pub use edit::{NewColumn, NewRow};
pub use proof::TableauRow;

use crate::lu::{Markowitz, Sweep};
use crate::matrix::Matrix;
use crate::sparse::{Accumulator, Entry};
use crate::{Col, Problem, Row, scaling};
use ratio_test::RatioTest;
use state::State;

/// The memory of the matrix by rows and by columns, the vectors, and the workspaces of the factorisation.
const BYTES_PER_NONZERO: usize = 48;
const BYTES_PER_COLUMN: usize = 160;
const BYTES_PER_ROW: usize = 480;
const BYTES_PER_FACTOR_ENTRY: usize = 96;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The values are feasible and least.
    Optimal,
    /// No values are feasible: see [`Simplex::ray`].
    Infeasible,
    /// The objective falls without end.
    Unbounded,
    /// The optimum, if there is one, lies above [`Limits::cutoff`].
    Cutoff,
    /// The iterations, the work or the memory ran out. Solving again goes on from here.
    Limit,
    /// The deadline passed or the stop flag was set. Solving again goes on from here.
    Stopped,
    /// Rounding errors defeated every recovery.
    Failed,
}

/// When a solve gives up. The default is never.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits<'a> {
    /// Stop once the optimum is known to be above this.
    pub cutoff: f64,
    /// The most pivots in this solve.
    pub iterations: u64,
    /// The most [work](Simplex::work) in this solve.
    pub work: u64,
    /// The most [bytes](Simplex::bytes) that the problem and its factors may take.
    pub memory: usize,
    /// Stop at this time.
    pub deadline: Option<Instant>,
    /// Stop once this is set.
    pub stop: Option<&'a AtomicBool>,
}

impl Default for Limits<'_> {
    fn default() -> Self {
        Self {
            cutoff: f64::INFINITY,
            iterations: u64::MAX,
            work: u64::MAX,
            memory: usize::MAX,
            deadline: None,
            stop: None,
        }
    }
}

/// The vectors of one iteration, kept so that none allocates.
#[derive(Clone, Debug, Default)]
struct Scratch {
    /// The leaving position's row of the inverse basis, by rows.
    inverse_row: Vec<Entry>,
    /// Its products with the priced columns and the nonbasic logicals, by variables.
    pivot_row: Vec<Entry>,
    /// How many entries of the matrix went into it.
    priced_entries: usize,
    /// The entering column in terms of the basis, by positions.
    pivot_column: Vec<Entry>,
    rhs: Vec<Entry>,
    solved: Vec<Entry>,
    by_column: Accumulator,
    /// What moved nonbasic variables have added to `A x + s` since the basic values were right.
    moved: Accumulator,
    /// By positions, where the entering column has entries: that row of the inverse basis times the leaving one.
    edge_products: Vec<f64>,
    reduced_costs: Vec<f64>,
    devex: Vec<f64>,
    movable: Vec<u32>,
}

/// A linear program and a basis of it. Each solve starts from the basis that the last one left.
#[derive(Clone, Debug)]
pub struct Simplex {
    columns: usize,
    matrix: Matrix,
    /// A stated value is the scaled one times its column's factor.
    column_scale: Vec<f64>,
    /// A scaled row is the stated one times its factor.
    row_scale: Vec<f64>,
    cost_scale: f64,
    offset: f64,
    /// By variables, without perturbation.
    cost: Vec<f64>,
    state: State,
    markowitz: Markowitz,
    pivot_threshold: f64,
    sweep: Sweep,
    ratio_test: RatioTest,
    scratch: Scratch,
    ray: Vec<Entry>,
    /// The recent average of the pivot rows' lengths.
    row_length: f64,
    random: u64,
    iterations: u64,
    /// Counts the edits that a checkpoint does not survive.
    shape: u64,
    /// Whether some lower bound may lie above its upper bound.
    may_cross: bool,
}

impl Simplex {
    /// Scales `problem` and sets up the basis of all logicals.
    ///
    /// # Panics
    /// If the lengths of its lists differ from the shape of its matrix.
    pub fn new(problem: &Problem) -> Self {
        let (rows, columns) = problem.matrix.shape();
        assert!([&problem.cost, &problem.lower, &problem.upper].iter().all(|list| list.len() == columns));
        assert!(problem.row_lower.len() == rows && problem.row_upper.len() == rows);
        let mut matrix = Matrix::default();
        let nonzeros = problem.matrix.iter().filter(|(value, _)| **value != 0.0);
        let nonzeros: Vec<_> = nonzeros.map(|(&value, (row, column))| (row, Entry::new(column, value))).collect();
        matrix.rows.gather(rows, nonzeros.into_iter());
        let column_scale = scaling::column_factors(&matrix.rows, columns);
        let cost_scale = scaling::cost_factor(problem.cost.iter().zip(&column_scale).map(|(cost, scale)| cost * scale));
        let mut simplex = Self {
            columns,
            matrix,
            column_scale,
            row_scale: Vec::new(),
            cost_scale,
            offset: problem.offset,
            cost: Vec::new(),
            state: State { sleep_above: f64::INFINITY, ..State::default() },
            markowitz: Markowitz::default(),
            pivot_threshold: 0.1,
            sweep: Sweep::default(),
            ratio_test: RatioTest::default(),
            scratch: Scratch::default(),
            ray: Vec::new(),
            row_length: 0.0,
            random: 0x9E37_79B9_7F4A_7C15,
            iterations: 0,
            shape: 0,
            may_cross: false,
        };
        for column in 0..columns {
            simplex.insert_column_variable(column, problem.cost[column], problem.lower[column], problem.upper[column]);
        }
        for row in 0..rows {
            simplex.adopt_row(row, problem.row_lower[row], problem.row_upper[row]);
        }
        simplex.reshape();
        simplex
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.row_scale.len()
    }

    /// The pivots of all solves so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The effort of all solves so far: a deterministic count, roughly of the nonzeros touched.
    pub fn work(&self) -> u64 {
        self.sweep.work
    }

    /// About the most memory that it takes with its present factors.
    pub fn bytes(&self) -> usize {
        Self::bytes_for(self.rows(), self.columns, self.matrix.rows.entries.len())
            + BYTES_PER_FACTOR_ENTRY * self.state.factors.entries()
    }

    /// About the most memory that a problem of this size takes before its basis fills in.
    pub fn bytes_for(rows: usize, columns: usize, nonzeros: usize) -> usize {
        BYTES_PER_ROW * rows + BYTES_PER_COLUMN * columns + BYTES_PER_NONZERO * nonzeros
    }

    /// The objective at the current values. Short of the optimum, it estimates a lower bound; see
    /// [`proven_bound`](Self::proven_bound) for a sure one.
    pub fn objective(&self) -> f64 {
        self.offset + self.state.objective / self.cost_scale
    }

    /// A column's current value.
    #[inline]
    pub fn value(&self, col: Col) -> f64 {
        self.state.value[col] * self.column_scale[col]
    }

    /// Each column's current value.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        self.state.value.iter().zip(&self.column_scale).map(|(value, scale)| value * scale)
    }

    /// A row's current activity.
    #[inline]
    pub fn activity(&self, row: Row) -> f64 {
        -self.state.value[self.columns + row.index()] / self.row_scale[row]
    }

    /// A row's dual value: the objective's rate of change with its binding bound.
    #[inline]
    pub fn dual(&self, row: Row) -> f64 {
        self.scaled_dual(row.index()) * self.row_scale[row] / self.cost_scale
    }

    /// A column's reduced cost: its cost less its product with the duals.
    pub fn reduced_cost(&self, col: Col) -> f64 {
        (self.cost[col] - self.dual_product(col.index())) / (self.column_scale[col] * self.cost_scale)
    }

    /// A column's lower and upper bound.
    #[inline]
    pub fn bounds(&self, col: Col) -> (f64, f64) {
        (self.state.lower[col] * self.column_scale[col], self.state.upper[col] * self.column_scale[col])
    }

    #[inline(always)]
    fn scaled_dual(&self, row: usize) -> f64 {
        self.state.cost[self.columns + row] - self.state.reduced[self.columns + row]
    }

    /// The duals times a column.
    fn dual_product(&self, column: usize) -> f64 {
        self.matrix.columns.get(column).iter().map(|e| e.value * self.scaled_dual(e.index())).sum()
    }

    /// A number in [0, 1), by xorshift.
    fn random(&mut self) -> f64 {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        (self.random >> 11) as f64 / (1u64 << 53) as f64
    }
}
