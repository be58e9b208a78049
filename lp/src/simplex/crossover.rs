//! From a nearly optimal point to a basis near it (Megiddo, 1991).
//!
//! Each column between its bounds is pushed to one, or into the basis. Then each basic variable's reduced cost is
//! pushed to zero, or the variable out of the basis. Neither changes the objective, and each takes at most one pivot.
//! Nothing rests on the result: the simplex goes on from it as from any basis.

use super::Simplex;
use super::driver::Budget;
use crate::tolerance::{DUAL_TOLERANCE, PRIMAL_TOLERANCE};

/// A push would rather leave an error for the simplex than pivot on less than this.
const LEAST_PUSH_PIVOT: f64 = 1e-5;
/// Nothing repairs the errors of one push before the next, so the factors are trusted less than in the simplex.
const PUSH_PIVOT_AGREEMENT: f64 = 1e-8;

impl Simplex {
    pub(super) fn cross_over(&mut self, values: &[f64], duals: &[f64], budget: &Budget) {
        self.reset_basis();
        self.state.sleep_above = f64::INFINITY;
        let mut inside = Vec::new();
        for (column, &value) in values.iter().enumerate() {
            let below = value - self.state.lower[column];
            let above = self.state.upper[column] - value;
            self.state.set_nonbasic(column, above < below);
            if below.min(above) > 0.01 * PRIMAL_TOLERANCE {
                self.state.value[column] = value;
                inside.push((below.min(above), column));
            }
        }
        // The furthest from their bounds come first, as they are the likeliest to stay basic.
        inside.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.refactor();
        for (_, column) in inside {
            if !budget.is_spent(self) {
                self.push_value(column);
            }
        }
        for variable in (0..self.variables()).filter(|&variable| !self.state.is_basic(variable)).collect::<Vec<_>>() {
            self.state.set_nonbasic(variable, self.is_nearer_upper(variable));
            self.sync_pricing(variable);
        }
        self.refactor();
        self.adopt_duals(duals);

        for position in 0..self.rows() {
            if !budget.is_spent(self) {
                self.push_reduced_cost(position);
            }
        }
        self.unshift();
        self.state.factored = false;
    }

    fn is_nearer_upper(&self, variable: usize) -> bool {
        let value = self.state.value[variable];
        self.state.upper[variable] - value < value - self.state.lower[variable]
    }

    fn push_value(&mut self, column: usize) {
        let value = self.state.value[column];
        let upper = self.is_nearer_upper(column);
        self.state.set_nonbasic(column, upper);
        let change = self.state.value[column] - value;
        self.solve_column(column);
        match self.first_to_block(change.signum(), LEAST_PUSH_PIVOT) {
            (Some((position, pivot)), step) if step < change.abs() => {
                self.state.value[column] = value;
                self.solve_row(position);
                self.price_row();
                if self.pivots_disagree(column, pivot, PUSH_PIVOT_AGREEMENT) {
                    self.refactor();
                    return self.push_value(column);
                }
                // One that is past its bound already leaves where it is: a step back by a small pivot could be long.
                let leaving = self.state.basic[position] as usize;
                let state = &mut self.state;
                let lower = state.lower[leaving];
                let upper = state.upper[leaving];
                let value = state.value[leaving];
                state.lower[leaving] = lower.min(value);
                state.upper[leaving] = upper.max(value);
                self.pivot(position, column, pivot, pivot * change < 0.0);
                self.state.lower[leaving] = lower;
                self.state.upper[leaving] = upper;
            }
            _ => self.state.step(&self.scratch.pivot_column, change),
        }
        if self.state.factors.is_worn() {
            self.refactor();
        }
    }

    /// Shifts the costs of the basic variables that are on a bound, so that the basis has about these duals.
    fn adopt_duals(&mut self, duals: &[f64]) {
        let on_a_bound = self.state.basic.iter().zip(&self.state.violation).filter(|(_, by)| **by > -PRIMAL_TOLERANCE);
        for variable in on_a_bound.map(|(&variable, _)| variable as usize) {
            self.state.cost[variable] = match variable.checked_sub(self.columns) {
                Some(row) => duals[row],
                None => self.matrix.columns.get(variable).iter().map(|e| e.value * duals[e.index()]).sum(),
            };
        }
        self.compute_duals();
    }

    fn push_reduced_cost(&mut self, position: usize) {
        let variable = self.state.basic[position] as usize;
        let change = self.cost[variable] - self.state.cost[variable];
        if change.abs() <= 0.1 * DUAL_TOLERANCE {
            return;
        }
        self.solve_row(position);
        self.price_row();
        let row = &self.scratch.pivot_row;
        let choice = self.ratio_test.choose(&self.state, row, f64::MIN_POSITIVE.copysign(change), LEAST_PUSH_PIVOT);
        match choice.filter(|choice| (self.state.reduced[choice.entering] / choice.pivot / change) < 1.0) {
            Some(choice) => {
                self.solve_column(choice.entering);
                self.pivot(position, choice.entering, choice.pivot, self.is_nearer_upper(variable));
                self.state.reduced[variable] += change;
            }
            None => row.iter().for_each(|e| self.state.reduced[e.index()] -= change * e.value),
        }
        self.state.cost[variable] = self.cost[variable];
        if self.state.factors.is_worn() {
            self.refactor();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Limits, Problem, Status};

    /// A transportation problem with many equal costs, so that its optimum is a face and its rows are dependent.
    fn transportation(size: usize) -> Problem {
        let mut matrix = sprs::TriMat::new((2 * size, size * size));
        for column in 0..size * size {
            matrix.add_triplet(column / size, column, 1.0);
            matrix.add_triplet(size + column % size, column, 1.0);
        }
        let amounts: Vec<f64> = (0..2 * size).map(|row| (1 + row % size % 3) as f64).collect();
        Problem {
            offset: 0.0,
            cost: (0..size * size).map(|column| (column * column / 7 % 5) as f64).collect(),
            lower: vec![0.0; size * size],
            upper: vec![2.0; size * size],
            row_lower: amounts.clone(),
            row_upper: amounts,
            matrix: matrix.to_csc(),
        }
    }

    #[test]
    fn the_basis_from_a_first_order_point_is_optimal() {
        for size in 3..20 {
            let problem = transportation(size);
            let limits = Limits::default();
            let mut plain = Simplex::new(&problem);
            let mut crossed = Simplex::new(&problem);
            let budget = Budget::new(&limits, &crossed);
            let (primal, dual) = crossed.approach_optimum(100_000_000, &budget).unwrap();
            crossed.cross_over(&primal.point, &dual.point, &budget);
            let pushes = crossed.iterations();
            assert_eq!((plain.solve(&limits), crossed.solve(&limits)), (Status::Optimal, Status::Optimal));
            assert!((plain.objective() - crossed.objective()).abs() < 1e-7, "size {size}");
            assert_eq!(crossed.iterations(), pushes, "size {size}");
        }
    }
}
