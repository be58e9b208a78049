//! What follows from multipliers on the rows: bounds, infeasibility and tableau rows.
//!
//! For any multipliers `y`, every feasible point has `c·x = (c - Aᵀy)·x + y·(A x)`, and each term has a least value
//! over its bounds. That sum is a bound however `y` was found, so it depends on no tolerance of the simplex and on no
//! factors. The scale factors are powers of two, so this is the arithmetic of the stated rows, bit for bit.

use std::hint::select_unpredictable;

use super::Simplex;
use crate::sparse::Entry;
use crate::tolerance::{
    DUAL_TOLERANCE, LEAST_INFEASIBILITY, RELATIVE_INFEASIBILITY, ROUNDING, ZERO_RAY_ENTRY, ZERO_REDUCED_COST,
};
use crate::{Col, Row};

/// A bound this far from a variable's value would turn the rounding error of a zero reduced cost into a real loss.
const FAR: f64 = 1e6;

/// An equation that holds at every point: `coefficients · x = multipliers · (A x)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableauRow {
    /// The multiple taken of each row.
    pub multipliers: Vec<(Row, f64)>,
    /// Their sum: 1 for the basic column asked for, and nothing for the other basic columns.
    pub coefficients: Vec<(Col, f64)>,
}

impl Simplex {
    /// The least of `costs · x` by the multipliers in `scratch.rhs`; leaves the reduced costs in the scratch too.
    ///
    /// A coefficient below `noise` on a variable with no bound that way counts at the variable's present value.
    fn lagrangian(&mut self, with_costs: bool, noise: f64) -> f64 {
        let state = &self.state;
        let scratch = &mut self.scratch;
        scratch.reduced_costs.clear();
        if with_costs {
            scratch.reduced_costs.extend(&self.cost[..self.columns]);
        }
        scratch.reduced_costs.resize(self.columns, 0.0);
        let mut sum = 0.0;
        let mut size = 0.0;
        let mut work = 2 * self.columns;
        for multiplier in &mut scratch.rhs {
            let logical = self.columns + multiplier.index();
            let side = -if multiplier.value > 0.0 { state.upper[logical] } else { state.lower[logical] };
            if side.is_infinite() {
                multiplier.value = 0.0;
                continue;
            }
            let row = self.matrix.rows.get(multiplier.index());
            let factor = multiplier.value;
            let reduced = &mut scratch.reduced_costs[..];
            row.iter().for_each(|e| reduced[e.index()] -= factor * e.value);
            sum += factor * side;
            size += (factor * side).abs();
            work += row.len();
        }
        let zero = ZERO_REDUCED_COST * scratch.rhs.iter().fold(0.0, |most, e| e.value.abs().max(most));
        let columns = state.lower.iter().zip(&state.upper).zip(&state.value);
        for (&reduced, ((&lower, &upper), &value)) in scratch.reduced_costs.iter().zip(columns) {
            let mut best = select_unpredictable(reduced > 0.0, lower, upper);
            if (best - value).abs() > FAR {
                if reduced.abs() <= if best.is_infinite() { noise } else { zero } {
                    best = value;
                } else if best.is_infinite() {
                    return f64::NEG_INFINITY;
                }
            }
            sum += reduced * best;
            size += (reduced * best).abs();
        }
        self.sweep.work += work as u64;
        if sum.is_nan() { f64::NEG_INFINITY } else { sum - ROUNDING * size }
    }

    pub(super) fn scaled_bound(&mut self) -> f64 {
        let mut duals = std::mem::take(&mut self.scratch.rhs);
        duals.clear();
        duals.extend((0..self.rows()).map(|row| Entry::new(row, self.scaled_dual(row))).filter(|e| e.value != 0.0));
        self.scratch.rhs = duals;
        self.lagrangian(true, 2.0 * DUAL_TOLERANCE)
    }

    /// The bound of the multipliers in the scratch, shrunk towards zero until no unbounded column has a reduced cost of
    /// the wrong sign. A solve that is cut short leaves such signs, as its costs are perturbed. Shrinking by a share `s`
    /// turns a reduced cost `d` into `(1 - s) d + s c`, so it works wherever the cost `c` has the right sign.
    fn bound_by_shrunk_duals(&mut self) -> f64 {
        let mut share = 0.0f64;
        for (column, &reduced) in self.scratch.reduced_costs.iter().enumerate() {
            let bound = if reduced > 0.0 { self.state.lower[column] } else { self.state.upper[column] };
            if bound.is_infinite() && reduced.abs() > DUAL_TOLERANCE {
                share = share.max(if reduced * self.cost[column] <= 0.0 {
                    reduced / (reduced - self.cost[column])
                } else {
                    1.0
                });
            }
        }
        self.scratch.rhs.iter_mut().for_each(|multiplier| multiplier.value *= 1.0 - share);
        self.lagrangian(true, 2.0 * DUAL_TOLERANCE)
    }

    /// A lower bound on the optimum, computed from the current duals and the problem's own rows.
    ///
    /// It holds however the last solve ended, and is minus infinity if the duals prove nothing. `reduced_costs` is
    /// filled with those of the same proof: moving a column off its better bound raises the bound at that rate.
    pub fn proven_bound(&mut self, reduced_costs: &mut Vec<f64>) -> f64 {
        let mut scaled_bound = self.scaled_bound();
        if scaled_bound == f64::NEG_INFINITY {
            scaled_bound = self.bound_by_shrunk_duals();
        }
        let bound = self.offset + scaled_bound / self.cost_scale;
        let scaled = self.scratch.reduced_costs.iter().zip(&self.column_scale);
        let unit = self.cost_scale;
        reduced_costs.clear();
        reduced_costs.extend(scaled.map(|(reduced, scale)| reduced / (scale * unit)));
        bound
    }

    /// Checks whether the leaving row of the inverse basis proves infeasibility, and keeps it as the ray if so.
    pub(super) fn prove_infeasible(&mut self, above: bool) -> bool {
        let scratch = &mut self.scratch;
        let largest = scratch.inverse_row.iter().fold(0.0, |most, e| e.value.abs().max(most));
        let sign = if above { 1.0 } else { -1.0 };
        scratch.rhs.clear();
        scratch.rhs.extend(scratch.inverse_row.iter().map(|e| Entry::new(e.index(), sign * e.value)));
        let proven = self.lagrangian(false, ZERO_RAY_ENTRY * largest.clamp(1.0, 100.0))
            > LEAST_INFEASIBILITY + RELATIVE_INFEASIBILITY * largest;
        if proven {
            self.ray.clear();
            self.ray.extend(self.scratch.rhs.iter().filter(|e| e.value != 0.0));
        }
        proven
    }

    /// After [`Infeasible`](super::Status::Infeasible), multipliers `y` that prove it: the least of `y · (A x)` that
    /// the rows' bounds allow is above the most that the columns' bounds allow. Empty if two bounds simply cross.
    pub fn ray(&self) -> impl Iterator<Item = (Row, f64)> {
        self.ray.iter().map(|e| (Row::new(e.index()), e.value * self.row_scale[e.index()]))
    }

    /// The multipliers of [`tableau_row`](Self::tableau_row) alone, which cost far less.
    pub fn tableau_multipliers(&mut self, col: Col) -> Option<Vec<(Row, f64)>> {
        self.catch_up();
        let position = self.state.is_basic(col.index()).then(|| self.state.position[col])?;
        self.solve_row(position as usize);
        let stated = |e: &Entry| (Row::new(e.index()), e.value * self.row_scale[e.index()] * self.column_scale[col]);
        Some(self.scratch.inverse_row.iter().map(stated).collect())
    }

    /// The row of the simplex tableau that gives a basic column, or `None` for a nonbasic one.
    pub fn tableau_row(&mut self, col: Col) -> Option<TableauRow> {
        let multipliers = self.tableau_multipliers(col)?;
        let scratch = &mut self.scratch;
        scratch.inverse_row.iter().for_each(|e| scratch.by_column.add(self.matrix.rows.get(e.index()), e.value));
        scratch.solved.clear();
        scratch.by_column.drain_into(&mut scratch.solved);
        let others = scratch.solved.iter().filter(|e| !self.state.is_basic(e.index()));
        let stated =
            others.map(|e| (Col::new(e.index()), e.value * self.column_scale[col] / self.column_scale[e.index()]));
        Some(TableauRow { multipliers, coefficients: stated.chain([(col, 1.0)]).collect() })
    }
}
