//! The dual simplex, with steepest-edge pricing and perturbed costs.

use super::driver::Budget;
use super::ratio_test::Choice;
use super::sifting::Sift;
use super::{Simplex, Status};
use crate::tolerance::{
    DEGENERATE_STEP, HARMLESS_VIOLATION, LEAST_PIVOT, LEAST_PIVOT_UPDATED, PIVOT_AGREEMENT, PRIMAL_TOLERANCE, ROUNDING,
};

/// The size of a cost's perturbation, relative to the cost.
const PERTURBATION: f64 = 5e-7;
/// A warm start perturbs only after this many pivots without progress, as most re-solves end sooner.
const PATIENCE: u32 = 12;
/// After this many times that sleeping columns have undone the progress, sifting is given up.
const MOST_SETBACKS: u32 = 3;
/// A steepest-edge weight is kept above this, as its update can cancel to nothing.
const LEAST_WEIGHT: f64 = 1e-4;

enum Iteration {
    Pivoted {
        progress: bool,
    },
    /// The factors may have lost their accuracy.
    Refactor,
    /// No column that is priced can make the leaving variable feasible, but a sleeping one may.
    Wake,
    Ended(Status),
}

impl Simplex {
    /// Pivots from a dual feasible basis until it is primal feasible too, under the working costs, which may be perturbed.
    /// After each new factorisation the sleeping columns are treated as `sift` says.
    pub(super) fn dual_simplex(&mut self, budget: &Budget, cutoff: f64, mut sift: Sift) -> Status {
        let scaled_cutoff = (cutoff - self.offset) * self.cost_scale;
        let mut next_cutoff_check = scaled_cutoff;
        let mut stalled = 0;
        let mut repairs = 0;
        let mut setbacks = 0;
        let mut last_fresh = f64::NEG_INFINITY;
        loop {
            if self.state.objective > next_cutoff_check {
                let estimated = self.state.shifted || self.state.sleep_above.is_finite();
                let shortfall = if estimated { scaled_cutoff - self.scaled_bound() } else { -1.0 };
                if shortfall < 0.0 {
                    return Status::Cutoff;
                } else if !self.sift_and_repair(Sift::Wake) {
                    next_cutoff_check = self.state.objective + 1.5 * shortfall;
                }
            }
            let Some(position) = self.choose_leaving() else {
                if self.sift_and_repair(Sift::Wake) {
                    continue;
                }
                return Status::Optimal;
            };
            if let Some(status) = budget.exhausted(self) {
                return status;
            }
            let inaccurate = match self.iterate(position) {
                Iteration::Ended(status) => return status,
                Iteration::Refactor => true,
                Iteration::Wake => {
                    sift = Sift::WakeAll;
                    self.sift_and_repair(sift);
                    false
                }
                Iteration::Pivoted { progress } => {
                    stalled += u32::from(!progress);
                    false
                }
            };
            if inaccurate || self.state.factors.is_worn() {
                repairs += u32::from(!self.refactor());
                let before = self.state.objective;
                self.sift(sift);
                self.repair_duals(f64::INFINITY);
                // Flipping the columns that wake can lower the objective again, and that could go on for ever.
                setbacks += u32::from(self.state.objective < before && self.state.objective <= last_fresh);
                last_fresh = self.state.objective;
                sift = if setbacks > MOST_SETBACKS { Sift::WakeAll } else { sift };
                if repairs > 50 {
                    return Status::Failed;
                }
            }
            if stalled > PATIENCE && !self.state.perturbed || stalled as usize > 1000 + self.rows() {
                self.perturb();
                stalled = 0;
            }
        }
    }

    /// Returns whether a sleeping column had a reduced cost of the wrong sign.
    fn sift_and_repair(&mut self, how: Sift) -> bool {
        self.sift(how) && self.repair_duals(f64::INFINITY)
    }

    /// The position with the steepest edge, whose row of the inverse is then computed.
    fn choose_leaving(&mut self) -> Option<usize> {
        loop {
            let state = &self.state;
            let mut best = None;
            let mut best_merit = 0.0;
            let mut seen = 0;
            state.violated.for_each(|position| {
                let squared = state.violation[position] * state.violation[position];
                seen += 1;
                if squared > best_merit * state.weight[position] {
                    best = Some(position);
                    best_merit = squared / state.weight[position];
                }
            });
            self.sweep.work += seen;
            let position = best?;
            self.solve_row(position);
            let exact = self.scratch.inverse_row.iter().map(|e| e.value * e.value).sum::<f64>().clamp(1e-30, 1e30);
            if std::mem::replace(&mut self.state.weight[position], exact) >= 0.25 * exact || exact.is_nan() {
                return Some(position);
            }
        }
    }

    fn iterate(&mut self, position: usize) -> Iteration {
        let leaving = self.state.basic[position] as usize;
        let above = self.state.value[leaving] > self.state.upper[leaving];
        let excess = if above { self.state.violation[position] } else { -self.state.violation[position] };
        let fresh = self.state.factors.updates() == 0;
        self.price_row();
        let choice = self.choose_entering(excess);
        let hopeless = choice.as_ref().is_none_or(|choice| choice.shortfall > 10.0 * PRIMAL_TOLERANCE);
        if hopeless && self.prove_infeasible(above) {
            return Iteration::Ended(Status::Infeasible);
        } else if hopeless && self.state.sleep_above.is_finite() {
            return Iteration::Wake;
        }
        self.row_length += 0.05 * (self.scratch.pivot_row.len() as f64 - self.row_length);
        let Some(Choice { entering, pivot: row_pivot, .. }) = choice else {
            if !fresh {
                return Iteration::Refactor;
            } else if excess.abs() > HARMLESS_VIOLATION + self.rounding_of_pivot_row() {
                return Iteration::Ended(Status::Failed);
            }
            self.state.violated.set(position, false);
            return Iteration::Pivoted { progress: true };
        };
        self.solve_column_and_edge(entering);
        let pivot = self.scratch.pivot_column.iter().find(|e| e.index() == position).map_or(0.0, |e| e.value);
        let disagreement = (pivot - row_pivot).abs() / row_pivot.abs();
        if disagreement > PIVOT_AGREEMENT && !fresh {
            if self.state.factors.updates() < 10 {
                self.pivot_threshold = 0.5;
            }
            return Iteration::Refactor;
        } else if disagreement > 0.5 || disagreement.is_nan() {
            return Iteration::Ended(Status::Failed);
        }
        let room = self.state.reduced[entering] * f64::from(self.state.direction[entering]);
        if room < -DEGENERATE_STEP {
            self.shift(entering, 0.0);
        }
        if room > 0.0 {
            (0..self.ratio_test.flips()).for_each(|at| self.flip(self.ratio_test.flipped(at)));
            self.absorb_moves();
        }
        self.update_weights(position, pivot);
        self.pivot(position, entering, pivot, above);
        Iteration::Pivoted { progress: room > DEGENERATE_STEP }
    }

    /// The rounding error that the leaving variable's value may have: it is a sum over the rows that its row of the
    /// inverse basis combines, and their terms can be far larger than the result.
    fn rounding_of_pivot_row(&self) -> f64 {
        let size_of_row = |row: usize| {
            let terms = self.matrix.rows.get(row).iter().map(|e| (e.value * self.state.value[e.index()]).abs());
            terms.sum::<f64>() + self.state.value[self.columns + row].abs()
        };
        2.0 * ROUNDING * self.scratch.inverse_row.iter().map(|e| e.value.abs() * size_of_row(e.index())).sum::<f64>()
    }

    fn choose_entering(&mut self, excess: f64) -> Option<Choice> {
        let state = &mut self.state;
        let row = &self.scratch.pivot_row;
        if state.has_free {
            for entry in row {
                if state.is_free(entry.index()) {
                    state.direction[entry.index()] = if entry.value * excess > 0.0 { 1 } else { -1 };
                }
            }
        }
        let least_pivot = match state.factors.updates() {
            0..10 => LEAST_PIVOT,
            10..20 => LEAST_PIVOT_UPDATED[0],
            _ => LEAST_PIVOT_UPDATED[1],
        };
        self.sweep.work += 5 * row.len() as u64 / 2;
        self.ratio_test.choose(state, row, excess, least_pivot)
    }

    /// Forrest and Goldfarb's recurrence for the norms of the rows of the next inverse basis.
    fn update_weights(&mut self, position: usize, pivot: f64) {
        let state = &mut self.state;
        let scratch = &self.scratch;
        let own = state.weight[position] / (pivot * pivot);
        let products = &scratch.edge_products[..];
        let weights = &mut state.weight[..products.len()];
        let cross = -2.0 / pivot;
        for entry in &scratch.pivot_column {
            let weight = &mut weights[entry.index()];
            let updated = *weight + entry.value * (entry.value * own + cross * products[entry.index()]);
            *weight = if updated > LEAST_WEIGHT { updated } else { LEAST_WEIGHT };
        }
        self.sweep.work += scratch.pivot_column.len() as u64;
        state.weight[position] = own.max(LEAST_WEIGHT);
    }

    /// Moves each nonbasic reduced cost a little away from zero, by differing amounts, so that ties are broken.
    pub(super) fn perturb(&mut self) {
        for variable in 0..self.variables() {
            let direction = f64::from(self.state.direction[variable]);
            if direction != 0.0 && !self.state.is_free(variable) {
                let size = PERTURBATION * (1.0 + self.cost[variable].abs()) * (1.0 + self.random());
                self.shift(variable, self.state.reduced[variable] + direction * size);
            }
        }
        self.state.perturbed = true;
        self.sweep.work += 3 * self.variables() as u64;
    }

    /// Goes back to the true costs.
    pub(super) fn unshift(&mut self) {
        let state = &mut self.state;
        state.cost.copy_from_slice(&self.cost);
        state.shifted = false;
        state.perturbed = false;
        state.duals_known = false;
    }
}
