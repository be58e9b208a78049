//! The primal simplex, with Devex pricing. It cleans up after a perturbation, follows changed costs, and is what
//! finds that a problem is unbounded.

use super::driver::Budget;
use super::{Simplex, Status};
use crate::tolerance::{DUAL_TOLERANCE, LEAST_PIVOT, PIVOT_AGREEMENT, PRIMAL_TOLERANCE};

/// Devex starts a new reference framework once a weight has grown past this.
const LARGEST_DEVEX_WEIGHT: f64 = 1e8;

impl Simplex {
    /// Pivots from a primal feasible basis until it is dual feasible, or has stalled or lost its feasibility. The
    /// caller tells those apart, and goes on with the dual simplex.
    pub(super) fn primal_simplex(&mut self, budget: &Budget) -> Status {
        let variables = self.variables();
        self.scratch.devex.clear();
        self.scratch.devex.resize(variables, 1.0);
        let mut stalled = 0;
        while let Some(entering) = self.choose_by_devex() {
            if let Some(status) = budget.exhausted(self) {
                return status;
            }
            let before = self.state.objective;
            let fresh = self.state.factors.updates() == 0;
            let direction = -self.state.reduced[entering].signum();
            self.solve_column(entering);
            let (blocking, step) = self.first_to_block(direction, LEAST_PIVOT);
            let mut inaccurate = false;
            if self.state.range(entering) <= step && self.state.range(entering).is_finite() {
                self.flip(entering);
                self.absorb_moves();
                self.iterations += 1;
            } else if let Some((position, pivot)) = blocking {
                self.solve_row(position);
                self.price_row();
                inaccurate = self.pivots_disagree(entering, pivot, PIVOT_AGREEMENT);
                if !inaccurate {
                    self.update_devex(position, entering, pivot);
                    self.pivot(position, entering, pivot, pivot * direction < 0.0);
                }
            } else if fresh {
                return Status::Unbounded;
            } else {
                inaccurate = true;
            }
            if inaccurate || self.state.factors.is_worn() {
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
    pub(super) fn pivots_disagree(&self, entering: usize, pivot: f64, share: f64) -> bool {
        let in_row = self.scratch.pivot_row.iter().find(|e| e.index() == entering).map_or(0.0, |e| e.value);
        self.state.factors.updates() > 0 && (in_row - pivot).abs() > share * pivot.abs()
    }

    fn choose_by_devex(&mut self) -> Option<usize> {
        let mut best = None;
        let mut best_merit = 0.0;
        for (variable, &weight) in self.scratch.devex.iter().enumerate() {
            let dual_infeasibility = self.state.dual_infeasibility(variable);
            if dual_infeasibility > DUAL_TOLERANCE && dual_infeasibility * dual_infeasibility > best_merit * weight {
                best = Some(variable);
                best_merit = dual_infeasibility * dual_infeasibility / weight;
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
        if reference > LARGEST_DEVEX_WEIGHT {
            return devex.fill(1.0);
        }
        for entry in &self.scratch.pivot_row {
            devex[entry.index()] = devex[entry.index()].max(entry.value * entry.value * reference);
        }
        devex[self.state.basic[position] as usize] = reference.max(1.0);
    }
}
