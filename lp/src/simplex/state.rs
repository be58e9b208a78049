//! The basic solution, and how it is computed afresh and moved by a pivot.

use super::{Scratch, Simplex};
use crate::lu::{Factors, Purpose};
use crate::sparse::{Bits, Entry, clone_in_place};
use crate::tolerance::{DUAL_TOLERANCE, PRIMAL_TOLERANCE};

pub(super) const NONBASIC: u32 = u32::MAX;
/// A longer step than this leaves rounding errors in the basic values that can reach the primal tolerance.
const LONG_STEP: f64 = 1e7;

/// Everything that a solve changes.
#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// With perturbation and shifts.
    pub(super) cost: Vec<f64>,
    pub(super) value: Vec<f64>,
    /// Kept for logicals and priced columns only.
    pub(super) reduced: Vec<f64>,
    /// The way that a variable may move: 1 up, -1 down, 0 if it is basic, fixed or asleep. A free one has either.
    pub(super) direction: Vec<i8>,
    pub(super) position: Vec<u32>,
    pub(super) basic: Vec<u32>,
    /// By positions: the squared norm of that row of the inverse basis.
    pub(super) weight: Vec<f64>,
    /// By positions: how far the basic variable is outside its bounds.
    pub(super) violation: Vec<f64>,
    pub(super) violated: Bits,
    pub(super) factors: Factors,
    pub(super) objective: f64,
    /// Whether `factors`, the basic values and the reduced costs fit the basis.
    pub(super) factored: bool,
    pub(super) duals_known: bool,
    pub(super) dual_feasible: bool,
    /// Whether `cost` differs from the true costs, and whether by a perturbation.
    pub(super) shifted: bool,
    pub(super) perturbed: bool,
    /// Whether some nonbasic variable may be free.
    pub(super) has_free: bool,
    /// The reduced cost above which columns were last put to sleep; infinite while none sleeps.
    pub(super) sleep_above: f64,
    /// Pivots since the basic values were computed afresh.
    pub(super) pivots_since_refresh: u32,
    /// Whether a variable has moved by more than `LONG_STEP` since then.
    pub(super) took_long_step: bool,
}

clone_in_place!(State {
    lower,
    upper,
    cost,
    value,
    reduced,
    direction,
    position,
    basic,
    weight,
    violation,
    violated,
    factors,
    objective,
    factored,
    duals_known,
    dual_feasible,
    shifted,
    perturbed,
    has_free,
    sleep_above,
    pivots_since_refresh,
    took_long_step,
});

impl State {
    #[inline(always)]
    pub(super) fn is_basic(&self, variable: usize) -> bool {
        self.position[variable] != NONBASIC
    }

    #[inline(always)]
    pub(super) fn is_free(&self, variable: usize) -> bool {
        self.lower[variable] == f64::NEG_INFINITY && self.upper[variable] == f64::INFINITY
    }

    #[inline(always)]
    pub(super) fn range(&self, variable: usize) -> f64 {
        self.upper[variable] - self.lower[variable]
    }

    /// Puts a nonbasic variable on the bound that it prefers, or on the one that it has.
    #[inline]
    pub(super) fn set_nonbasic(&mut self, variable: usize, prefer_upper: bool) {
        let lower = self.lower[variable];
        let upper = self.upper[variable];
        (self.value[variable], self.direction[variable]) = if lower >= upper {
            (lower, 0)
        } else if upper.is_finite() && (prefer_upper || lower.is_infinite()) {
            (upper, -1)
        } else if lower.is_finite() {
            (lower, 1)
        } else {
            self.has_free = true;
            (0.0, 1)
        };
    }

    /// How fast the objective would fall if a variable moved off its bound.
    #[inline(always)]
    pub(super) fn dual_infeasibility(&self, variable: usize) -> f64 {
        let signed = -f64::from(self.direction[variable]) * self.reduced[variable];
        if self.has_free && self.is_free(variable) { signed.abs() } else { signed }
    }

    /// Brings the violation at a position up to date.
    #[inline(always)]
    pub(super) fn check(&mut self, position: usize) {
        self.step(&[Entry::new(position, 0.0)], 0.0);
    }

    /// Subtracts a multiple of `column` from the basic values.
    #[inline(always)]
    pub(super) fn step(&mut self, column: &[Entry], length: f64) {
        // With the lists cut to equal lengths, each index is checked once.
        let variables = self.value.len();
        let rows = self.basic.len();
        let values = &mut self.value[..];
        let lower = &self.lower[..variables];
        let upper = &self.upper[..variables];
        let basic = &self.basic[..];
        let violations = &mut self.violation[..rows];
        for entry in column {
            let position = entry.index();
            let variable = basic[entry.index()] as usize;
            let value = values[variable] - length * entry.value;
            let below = lower[variable] - value;
            let above = value - upper[variable];
            let violation = if below > above { below } else { above };
            values[variable] = value;
            violations[position] = violation;
            self.violated.set(position, violation > PRIMAL_TOLERANCE);
        }
    }

    pub(super) fn sum_objective(&mut self) {
        let costs = self.cost.as_chunks::<4>();
        let values = self.value.as_chunks::<4>();
        let mut sums = [0.0; 4];
        for (cost, value) in costs.0.iter().zip(values.0) {
            (0..4).for_each(|lane| sums[lane] += cost[lane] * value[lane]);
        }
        self.objective = sums.iter().sum::<f64>() + costs.1.iter().zip(values.1).map(|(c, x)| c * x).sum::<f64>();
    }
}

impl Simplex {
    pub(super) fn variables(&self) -> usize {
        self.state.value.len()
    }

    /// Keeps a column's entries priced exactly while it can move.
    #[inline]
    pub(super) fn sync_pricing(&mut self, variable: usize) {
        if variable < self.columns {
            self.matrix.set_priced(variable, self.state.direction[variable] != 0);
        }
    }

    fn basis_is_consistent(&self) -> bool {
        let State { basic, position, direction, .. } = &self.state;
        let is_in_place = |(at, &variable): (usize, &u32)| {
            position[variable as usize] as usize == at && direction[variable as usize] == 0
        };
        basic.len() == self.rows() && basic.iter().enumerate().all(is_in_place)
    }

    /// Factors the basis and computes its solution. Returns false if it was singular and has been repaired.
    pub(super) fn refactor(&mut self) -> bool {
        debug_assert!(
            self.basis_is_consistent(),
            "the basis has one variable for each row, and each knows its position"
        );
        let mut regular = true;
        loop {
            let State { basic, factors, .. } = &mut self.state;
            match self.markowitz.factor(&self.matrix.columns, basic, self.pivot_threshold, factors) {
                Ok(work) => break self.sweep.work += work,
                Err(repairs) => {
                    regular = false;
                    self.pivot_threshold = 0.5;
                    for (position, row) in repairs {
                        let leaving = self.state.basic[position] as usize;
                        let value = self.state.value[leaving];
                        let nearer_upper = self.state.upper[leaving] - value < value - self.state.lower[leaving];
                        self.exchange(position, self.columns + row, nearer_upper);
                        self.state.weight[position] = 1.0;
                    }
                }
            }
        }
        self.state.factored = true;
        self.compute_duals();
        self.compute_primals();
        regular
    }

    /// Changes the lists of the basis, but not its factors.
    #[inline]
    pub(super) fn exchange(&mut self, position: usize, entering: usize, leave_at_upper: bool) {
        let state = &mut self.state;
        debug_assert!(!state.is_basic(entering), "only a nonbasic variable enters");
        let leaving = std::mem::replace(&mut state.basic[position], entering as u32) as usize;
        state.position[leaving] = NONBASIC;
        state.set_nonbasic(leaving, leave_at_upper);
        state.position[entering] = position as u32;
        state.direction[entering] = 0;
        state.reduced[entering] = 0.0;
        self.sync_pricing(leaving);
        self.sync_pricing(entering);
    }

    pub(super) fn compute_primals(&mut self) {
        self.scratch.moved.clear();
        for variable in 0..self.variables() {
            let value = self.state.value[variable];
            if value != 0.0 && !self.state.is_basic(variable) {
                self.note_move(variable, value);
            }
        }
        let State { basic, value, .. } = &mut self.state;
        basic.iter().for_each(|&variable| value[variable as usize] = 0.0);
        self.absorb_moves();
        (0..self.rows()).for_each(|position| self.state.check(position));
        self.state.sum_objective();
        self.state.pivots_since_refresh = 0;
        self.state.took_long_step = false;
        self.sweep.work += 2 * self.variables() as u64;
    }

    /// Records that a nonbasic variable has moved. The basic values follow in `absorb_moves`.
    #[inline]
    pub(super) fn note_move(&mut self, variable: usize, change: f64) {
        self.state.took_long_step |= change.abs() > LONG_STEP;
        self.matrix.with_variable(variable, |column| self.scratch.moved.add(column, change));
    }

    pub(super) fn absorb_moves(&mut self) {
        let scratch = &mut self.scratch;
        if scratch.moved.is_empty() {
            return;
        }
        scratch.rhs.clear();
        scratch.moved.drain_into(&mut scratch.rhs);
        self.state.factors.ftran(&mut self.sweep, Purpose::Other, &scratch.rhs, &mut scratch.solved);
        self.state.step(&scratch.solved, 1.0);
        self.sweep.work += 4 * (scratch.rhs.len() + scratch.solved.len()) as u64;
    }

    pub(super) fn compute_duals(&mut self) {
        let state = &mut self.state;
        let scratch = &mut self.scratch;
        let costs = state.basic.iter().enumerate().map(|(at, &variable)| Entry::new(at, state.cost[variable as usize]));
        scratch.rhs.clear();
        scratch.rhs.extend(costs.filter(|e| e.value != 0.0));
        state.factors.btran(&mut self.sweep, &scratch.rhs, &mut scratch.solved);
        state.reduced.copy_from_slice(&state.cost);
        let (of_columns, of_logicals) = state.reduced.split_at_mut(self.columns);
        for (row, dual) in self.matrix.priced_parts(&scratch.solved) {
            row.iter().for_each(|e| of_columns[e.index()] -= dual * e.value);
            self.sweep.work += 4 + row.len() as u64;
        }
        scratch.solved.iter().for_each(|dual| of_logicals[dual.index()] -= dual.value);
        state.basic.iter().for_each(|&variable| state.reduced[variable as usize] = 0.0);
        state.duals_known = true;
        state.dual_feasible = false;
    }

    /// Sends each variable whose reduced cost has the wrong sign to its other bound. Where it has none, shifts its
    /// cost if the error is at most `largest_shift`. Returns whether the basis is now dual feasible.
    pub(super) fn repair_duals(&mut self, largest_shift: f64) -> bool {
        let mut feasible = true;
        for variable in 0..self.variables() {
            let dual_infeasibility = self.state.dual_infeasibility(variable);
            if dual_infeasibility <= DUAL_TOLERANCE {
                continue;
            }
            if self.state.range(variable).is_finite() {
                self.flip(variable);
            } else if dual_infeasibility <= largest_shift {
                let margin = if self.state.is_free(variable) { 0.0 } else { (1.0 + self.random()) * DUAL_TOLERANCE };
                self.shift(variable, margin * f64::from(self.state.direction[variable]));
            } else {
                feasible = false;
            }
        }
        self.absorb_moves();
        self.state.sum_objective();
        self.state.dual_feasible = feasible;
        self.sweep.work += self.variables() as u64;
        feasible
    }

    /// Changes a nonbasic variable's cost so that its reduced cost becomes `target`.
    pub(super) fn shift(&mut self, variable: usize, target: f64) {
        let state = &mut self.state;
        let change = target - state.reduced[variable];
        state.cost[variable] += change;
        state.reduced[variable] = target;
        state.objective += change * state.value[variable];
        state.shifted = true;
    }

    #[inline]
    pub(super) fn flip(&mut self, variable: usize) {
        let state = &mut self.state;
        let before = state.value[variable];
        state.set_nonbasic(variable, state.direction[variable] > 0);
        let change = state.value[variable] - before;
        state.objective += change * state.reduced[variable];
        self.note_move(variable, change);
    }

    /// Computes the row of the inverse basis at `position`.
    pub(super) fn solve_row(&mut self, position: usize) {
        let unit = [Entry::new(position, 1.0)];
        self.state.factors.btran(&mut self.sweep, &unit, &mut self.scratch.inverse_row);
    }

    /// Multiplies that row into the matrix.
    pub(super) fn price_row(&mut self) {
        let Scratch { inverse_row, pivot_row, by_column, priced_entries, .. } = &mut self.scratch;
        let columns = self.columns;
        let rows = self.matrix.priced_parts(inverse_row);
        // Counting the entries first would cost a pass of its own, so the last row's count chooses the method.
        let is_dense = *priced_entries > columns;
        if is_dense {
            *priced_entries = by_column.combine_densely(rows, pivot_row);
        } else {
            *priced_entries = by_column.add_all(rows);
            pivot_row.clear();
            by_column.drain_into(pivot_row);
        }
        let mut length = pivot_row.len();
        pivot_row.resize(length + inverse_row.len(), Entry::default());
        let slots = &mut pivot_row[..];
        let positions = &self.state.position[columns..];
        for &entry in inverse_row.iter() {
            slots[length] = Entry::new(columns + entry.index(), entry.value);
            length += usize::from(positions[entry.index()] == NONBASIC);
        }
        pivot_row.truncate(length);
        let listed = if is_dense { columns } else { *priced_entries };
        self.sweep.work += (*priced_entries / 2 + listed + 6 * inverse_row.len()) as u64;
    }

    /// Computes the entering variable's column in terms of the basis.
    pub(super) fn solve_column(&mut self, entering: usize) {
        self.matrix.with_variable(entering, |column| {
            self.state.factors.ftran(&mut self.sweep, Purpose::Pivot, column, &mut self.scratch.pivot_column)
        });
    }

    /// The same, and in the same pass what the steepest-edge weights need.
    pub(super) fn solve_column_and_edge(&mut self, entering: usize) {
        let Scratch { inverse_row, pivot_column, edge_products, .. } = &mut self.scratch;
        self.matrix.with_variable(entering, |column| {
            self.state.factors.ftran_pair(&mut self.sweep, [column, inverse_row], pivot_column, edge_products)
        });
    }

    /// Brings `entering` into the basis at `position`, whose variable goes to a bound. The row and the column of
    /// the pivot have been computed.
    pub(super) fn pivot(&mut self, position: usize, entering: usize, pivot: f64, leave_at_upper: bool) {
        let state = &mut self.state;
        debug_assert!(state.factored, "a pivot updates factors that fit the basis");
        let leaving = state.basic[position] as usize;
        let bound = if leave_at_upper { state.upper[leaving] } else { state.lower[leaving] };
        let primal_step = (state.value[leaving] - bound) / pivot;
        let dual_step = state.reduced[entering] / pivot;
        state.objective += primal_step * state.reduced[entering];
        if dual_step != 0.0 {
            let reduced = &mut state.reduced[..];
            self.scratch.pivot_row.iter().for_each(|e| reduced[e.index()] -= dual_step * e.value);
        }
        state.reduced[leaving] = -dual_step;
        state.step(&self.scratch.pivot_column, primal_step);
        state.value[entering] += primal_step;
        state.factors.update(&self.sweep, position, pivot);
        state.pivots_since_refresh += 1;
        state.took_long_step |= primal_step.abs().max((primal_step * pivot).abs()) > LONG_STEP;
        self.exchange(position, entering, leave_at_upper);
        self.state.check(position);
        self.iterations += 1;
        self.sweep.work += 100 + 3 * self.scratch.pivot_column.len() as u64;
    }
}
