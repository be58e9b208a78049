//! Saving and restoring: a compact [`Basis`] to keep, or a [`Checkpoint`] to come back to at once.

use super::Simplex;
use super::state::{NONBASIC, State};
use crate::{Col, Row};

/// Where a column's value or a row's activity stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BasisStatus {
    /// Determined by the others.
    Basic,
    /// On its lower bound; also if it is fixed, or free and at zero.
    AtLower,
    /// On its upper bound.
    AtUpper,
}

/// A basis, apart from its factors.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Basis {
    /// One for each column.
    pub columns: Vec<BasisStatus>,
    /// One for each row.
    pub rows: Vec<BasisStatus>,
}

/// The bounds, the basis, its factors and its solution at one moment.
#[derive(Clone, Debug, Default)]
pub struct Checkpoint {
    state: State,
    shape: u64,
    may_cross: bool,
}

impl Simplex {
    /// A column's status in the current basis.
    #[inline]
    pub fn status(&self, col: Col) -> BasisStatus {
        self.status_of(col.index(), -1)
    }

    /// A row's status in the current basis.
    #[inline]
    pub fn row_status(&self, row: Row) -> BasisStatus {
        self.status_of(self.columns + row.index(), 1)
    }

    /// Another name for [`status`](Self::status).
    #[inline]
    pub fn standing(&self, col: Col) -> BasisStatus {
        self.status(col)
    }

    /// Another name for [`row_status`](Self::row_status).
    #[inline]
    pub fn row_standing(&self, row: Row) -> BasisStatus {
        self.row_status(row)
    }

    #[inline]
    fn status_of(&self, variable: usize, direction_at_upper: i8) -> BasisStatus {
        if self.state.is_basic(variable) {
            BasisStatus::Basic
        } else if self.state.direction[variable] == direction_at_upper {
            BasisStatus::AtUpper
        } else {
            BasisStatus::AtLower
        }
    }

    /// The current basis.
    pub fn basis(&self) -> Basis {
        Basis {
            columns: Col::all(self.columns).map(|col| self.status(col)).collect(),
            rows: Row::all(self.rows()).map(|row| self.row_status(row)).collect(),
        }
    }

    /// Starts the next solve from `basis`. Columns past its end are nonbasic and rows past its end basic. One that is
    /// singular, or has too many or too few basic variables, is repaired.
    pub fn set_basis(&mut self, basis: &Basis) {
        if self.state.shifted {
            self.unshift();
        }
        for variable in 0..self.variables() {
            let (status, upper) = match variable.checked_sub(self.columns) {
                None => (basis.columns.get(variable).unwrap_or(&BasisStatus::AtLower), BasisStatus::AtUpper),
                Some(row) => (basis.rows.get(row).unwrap_or(&BasisStatus::Basic), BasisStatus::AtLower),
            };
            if *status != BasisStatus::Basic {
                self.state.position[variable] = NONBASIC;
                self.state.set_nonbasic(variable, *status == upper);
            } else if !self.state.is_basic(variable) {
                self.state.position[variable] = NONBASIC - 1;
                self.state.direction[variable] = 0;
            }
        }
        self.renumber_basis();
        (0..self.columns).for_each(|column| self.sync_pricing(column));
        self.sweep.work += 4 * self.variables() as u64;
    }

    /// The steepest-edge weights of the basic columns, and then of the basic ones among the first `rows` rows.
    pub fn edge_weights(&self, rows: usize) -> impl Iterator<Item = f64> {
        let positions = self.state.position[..self.columns + rows].iter();
        positions.filter_map(|&position| self.state.weight.get(position as usize).copied())
    }

    /// Gives the basis the [weights](Self::edge_weights) that it had before, which `set_basis` can only guess. They
    /// guide the choice of pivots, so wrong ones cost time and no accuracy.
    pub fn set_edge_weights(&mut self, weights: impl IntoIterator<Item = f64>) {
        let positions = self.state.position.iter().filter(|&&position| position != NONBASIC);
        for (&position, weight) in positions.zip(weights) {
            self.state.weight[position as usize] = if weight.is_normal() { weight.abs() } else { 1.0 };
        }
    }

    /// Starts the next solve from the basis of all logicals.
    pub fn reset_basis(&mut self) {
        self.set_basis(&Basis::default());
        self.state.weight.fill(1.0);
    }

    /// Lists the variables that are marked basic, with the weights that they had, and makes them one for each row.
    pub(super) fn renumber_basis(&mut self) {
        let rows = self.rows();
        let variables = self.variables();
        let state = &mut self.state;
        let weights = std::mem::take(&mut state.weight);
        state.basic.clear();
        for variable in (0..variables).rev() {
            if state.is_basic(variable) && state.basic.len() == rows {
                state.position[variable] = NONBASIC;
                state.set_nonbasic(variable, false);
            } else if state.is_basic(variable) {
                state.weight.push(weights.get(state.position[variable] as usize).map_or(1.0, |&weight| weight));
                state.position[variable] = state.basic.len() as u32;
                state.basic.push(variable as u32);
            }
        }
        for logical in self.columns..variables {
            if state.basic.len() < rows && !state.is_basic(logical) {
                state.position[logical] = state.basic.len() as u32;
                state.direction[logical] = 0;
                state.basic.push(logical as u32);
                state.weight.push(1.0);
            }
        }
        state.factored = false;
        state.duals_known = false;
    }

    /// Saves the present into `checkpoint`, reusing its memory.
    pub fn save(&mut self, checkpoint: &mut Checkpoint) {
        if self.state.factors.is_half_worn() && self.state.factored {
            let dual_feasible = self.state.dual_feasible && self.state.duals_known;
            self.state.dual_feasible = self.refactor() && dual_feasible;
        }
        self.catch_up();
        checkpoint.state.clone_from(&self.state);
        checkpoint.shape = self.shape;
        checkpoint.may_cross = self.may_cross;
        self.sweep.work += self.copy_work();
    }

    /// Goes back to a checkpoint, bounds included, without factoring again.
    ///
    /// # Panics
    /// If costs have changed, or rows or columns have been added or removed, since it was saved.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        assert_eq!(checkpoint.shape, self.shape, "the checkpoint is of another problem");
        self.state.clone_from(&checkpoint.state);
        self.scratch.moved.clear();
        self.matrix.sync_priced(&self.state.direction);
        self.may_cross |= checkpoint.may_cross;
        self.sweep.work += self.copy_work();
    }

    fn copy_work(&self) -> u64 {
        (self.variables() + 2 * self.rows()) as u64
    }
}
