//! The primal simplex, with Devex pricing. It cleans up after a perturbation, follows changed costs, and is what
//! finds that a problem is unbounded.

use super::driver::Budget;
use super::{DUAL_TOLERANCE, PRIMAL_TOLERANCE, Simplex, Status};

const LEAST_PIVOT: f64 = 1e-9;

impl Simplex {
    /// Pivots from a primal feasible basis until it is dual feasible, or has stalled or lost its feasibility. The
    /// caller tells those apart, and goes on with the dual simplex.
    pub(super) fn primal_simplex(&mut self, budget: &Budget) -> Status {
        let variables = self.variables();
        self.scratch.devex.clear();
        self.scratch.devex.resize(variables, 1.0);
        let mut stalled = 0;
        while let Some(entering) = self.most_attractive() {
            if let Some(status) = budget.exhausted(self) {
                return status;
            }
            let (before, fresh) = (self.state.objective, self.state.factors.updates() == 0);
            let direction = -self.state.reduced[entering].signum();
            self.solve_column(entering);
            let (blocking, step) = self.first_to_block(direction, LEAST_PIVOT);
            let mut doubt = false;
            if self.state.range(entering) <= step && self.state.range(entering).is_finite() {
                self.flip(entering);
                self.absorb_moves();
                self.iterations += 1;
            } else if let Some((position, pivot)) = blocking {
                self.solve_row(position);
                self.price_row();
                doubt = self.is_in_doubt(entering, pivot, 1e-7);
                if !doubt {
                    self.update_devex(position, entering, pivot);
                    self.pivot(position, entering, pivot, pivot * direction < 0.0);
                }
            } else if fresh {
                return Status::Unbounded;
            } else {
                doubt = true;
            }
            if doubt || self.state.factors.is_worn() {
                self.refactor();
                if !self.state.violated.is_empty() {
                    break;
                }
            }
            stalled = if self.state.objective < before { 0 } else { stalled + 1 };
            if stalled > 1000 + self.rows() {
                break;
            }
        }
        Status::Optimal
    }

    /// Whether updated factors give the pivot row another pivot than the column, by more than this share.
    pub(super) fn is_in_doubt(&self, entering: usize, pivot: f64, share: f64) -> bool {
        let in_row = self.scratch.pivot_row.iter().find(|e| e.index() == entering).map_or(0.0, |e| e.value);
        self.state.factors.updates() > 0 && (in_row - pivot).abs() > share * pivot.abs()
    }

    fn most_attractive(&mut self) -> Option<usize> {
        let (mut best, mut best_merit) = (None, 0.0);
        for (variable, &weight) in self.scratch.devex.iter().enumerate() {
            let attraction = self.state.attraction(variable);
            if attraction > DUAL_TOLERANCE && attraction * attraction > best_merit * weight {
                (best, best_merit) = (Some(variable), attraction * attraction / weight);
            }
        }
        self.sweep.work += self.variables() as u64;
        best
    }

    /// Harris's ratio test: the position and pivot that stop the entering variable, and its longest step.
    pub(super) fn first_to_block(&self, direction: f64, least_pivot: f64) -> (Option<(usize, f64)>, f64) {
        let state = &self.state;
        let candidates = self.scratch.pivot_column.iter().filter(|e| e.value.abs() > least_pivot).map(|entry| {
            let variable = state.basic[entry.index()] as usize;
            let room = if entry.value * direction > 0.0 {
                state.value[variable] - state.lower[variable]
            } else {
                state.upper[variable] - state.value[variable]
            };
            (entry.index(), entry.value, room)
        });
        let relaxed = candidates.clone().map(|(_, pivot, room)| (room + 0.5 * PRIMAL_TOLERANCE).max(0.0) / pivot.abs());
        let step = relaxed.fold(f64::INFINITY, f64::min);
        let within = candidates.filter(|(_, pivot, room)| room.is_finite() && room / pivot.abs() <= step);
        (within.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(position, pivot, _)| (position, pivot)), step)
    }

    fn update_devex(&mut self, position: usize, entering: usize, pivot: f64) {
        let devex = &mut self.scratch.devex;
        let reference = devex[entering] / (pivot * pivot);
        if reference > 1e8 {
            return devex.fill(1.0);
        }
        for entry in &self.scratch.pivot_row {
            devex[entry.index()] = devex[entry.index()].max(entry.value * entry.value * reference);
        }
        devex[self.state.basic[position] as usize] = reference.max(1.0);
    }
}
