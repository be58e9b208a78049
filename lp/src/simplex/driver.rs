//! A solve from any basis: reach dual feasibility, run the dual simplex, remove the perturbation, clean up.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::sifting::Sift;
use super::{Limits, Simplex, Status};
use crate::tolerance::{DUAL_TOLERANCE, PRIMAL_TOLERANCE};

/// Each round ends with a smaller error than it began with, unless the problem is too ill-conditioned to solve.
const ROUNDS: usize = 20;
/// An optimum reached by more pivots than this is checked by computing it afresh.
const TRUSTED_PIVOTS: u32 = 100;
/// Dual infeasibilities up to this size are shifted away rather than given a phase 1.
const SMALL_SHIFT: f64 = 1e-4;
/// The range of a free variable in phase 1; the wider, the sooner it becomes basic.
const FREE_RANGE: f64 = 1000.0;

/// A cold solve counts as slow after this much work for each nonzero. `SMALL` nonzeros are added, so that a small
/// problem never does.
const COLD_WORK: u64 = 15_000;
const SMALL: usize = 10_000;

/// The limits of one solve, as absolute counts.
pub(super) struct Budget<'a> {
    limits: &'a Limits<'a>,
    first_iteration: u64,
    first_work: u64,
}

impl<'a> Budget<'a> {
    pub(super) fn new(limits: &'a Limits<'a>, simplex: &Simplex) -> Self {
        Self { limits, first_iteration: simplex.iterations, first_work: simplex.work() }
    }

    #[inline]
    pub(super) fn exhausted(&self, simplex: &Simplex) -> Option<Status> {
        let limits = self.limits;
        let done = simplex.iterations - self.first_iteration;
        if done >= limits.iterations
            || simplex.work() - self.first_work >= limits.work
            || limits.memory < usize::MAX && simplex.bytes() > limits.memory
        {
            return Some(Status::Limit);
        }
        let late = done.is_multiple_of(16) && limits.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        (late || limits.stop.is_some_and(|flag| flag.load(Ordering::Relaxed))).then_some(Status::Stopped)
    }

    /// The same between steps that are no pivots.
    pub(super) fn is_spent(&self, simplex: &Simplex) -> bool {
        self.exhausted(simplex).is_some() || self.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

impl Simplex {
    /// Solves from the current basis.
    pub fn solve(&mut self, limits: &Limits) -> Status {
        let budget = Budget::new(limits, self);
        self.ray.clear();
        if self.has_crossed_bounds() {
            return Status::Infeasible;
        }
        let first = if self.iterations == 0 { self.solve_first(&budget) } else { self.solve_in_rounds(&budget) };
        let status = match first {
            Status::Failed => {
                self.pivot_threshold = 0.9;
                self.reset_basis();
                self.solve_in_rounds(&budget)
            }
            status => status,
        };
        debug_assert!(status != Status::Optimal || self.state.violated.is_empty(), "an optimum is primal feasible");
        if status != Status::Cutoff {
            self.state.sum_objective();
        }
        if self.state.objective.is_nan() { Status::Failed } else { status }
    }

    /// The first solve. If it is slow and its factors fill in, a first-order method looks for a better starting basis.
    /// Degenerate problems with a well-conditioned matrix, such as assignment relaxations, gain many times over.
    fn solve_first(&mut self, budget: &Budget) -> Status {
        let nonzeros = self.matrix.rows.entries.len();
        let patience = COLD_WORK * (nonzeros + SMALL) as u64;
        loop {
            let work = budget.limits.work.min(self.work() - budget.first_work + patience);
            let status = self.solve_in_rounds(&Budget { limits: &Limits { work, ..*budget.limits }, ..*budget });
            if status != Status::Limit || budget.exhausted(self).is_some() {
                return status;
            } else if 2 * self.state.factors.entries() > nonzeros {
                break;
            }
        }
        if let Some((primal, dual)) = self.approach_optimum(patience, budget) {
            self.cross_over(&primal.point, &dual.point, budget);
        }
        self.solve_in_rounds(budget)
    }

    fn has_crossed_bounds(&mut self) -> bool {
        let state = &self.state;
        self.may_cross = self.may_cross && (0..self.variables()).any(|at| state.range(at) < -PRIMAL_TOLERANCE);
        self.may_cross
    }

    /// Brings the factors and the basic solution up to date with the edits since the last solve.
    pub(super) fn catch_up(&mut self) {
        if !self.state.factored {
            self.refactor();
            return;
        }
        self.absorb_moves();
        if !self.state.duals_known {
            self.compute_duals();
        }
        self.state.sum_objective();
        self.sweep.work += self.variables() as u64 / 4;
    }

    fn solve_in_rounds(&mut self, budget: &Budget) -> Status {
        let stale = !self.state.factored || !self.state.duals_known;
        self.catch_up();
        if stale {
            self.sift(Sift::Choose);
        }
        for round in 0..ROUNDS {
            if !self.state.dual_feasible {
                let status = self.reach_dual_feasibility(budget, round == 0);
                if status != Status::Optimal {
                    return status;
                }
            }
            let status =
                self.dual_simplex(budget, budget.limits.cutoff, if round == 0 { Sift::Choose } else { Sift::Wake });
            if status != Status::Optimal {
                return status;
            }
            if self.state.shifted {
                self.unshift();
            }
            if self.state.pivots_since_refresh > TRUSTED_PIVOTS || self.state.took_long_step {
                self.compute_primals();
                self.state.duals_known = false;
            }
            if !self.state.duals_known {
                self.compute_duals();
                self.sift(Sift::Wake);
                self.state.dual_feasible = self.largest_dual_infeasibility() <= DUAL_TOLERANCE;
            }
            if self.state.dual_feasible && self.state.violated.is_empty() {
                return Status::Optimal;
            }
        }
        Status::Failed
    }

    fn largest_dual_infeasibility(&self) -> f64 {
        (0..self.variables())
            .map(|at| self.state.dual_infeasibility(at))
            .fold(0.0, |most, a| if a > most { a } else { most })
    }

    /// Makes the basis dual feasible, if need be for shifted costs.
    fn reach_dual_feasibility(&mut self, budget: &Budget, first: bool) -> Status {
        let cold = first && self.state.basic.iter().all(|&variable| variable as usize >= self.columns);
        if !cold && self.state.violated.is_empty() {
            if self.state.shifted {
                self.unshift();
                self.compute_duals();
            }
            let status = self.primal_simplex(budget);
            if status != Status::Optimal {
                return status;
            }
        }
        let feasible = self.repair_duals(if first { SMALL_SHIFT } else { f64::INFINITY });
        if cold {
            self.perturb();
        }
        if feasible { Status::Optimal } else { self.phase_one(budget) }
    }

    /// Minimises the dual infeasibilities: the same problem with every variable boxed around zero.
    fn phase_one(&mut self, budget: &Budget) -> Status {
        let lower = self.state.lower.clone();
        let upper = self.state.upper.clone();
        for variable in 0..self.variables() {
            let reach = if self.state.is_free(variable) { FREE_RANGE } else { 1.0 };
            self.state.lower[variable] = if lower[variable].is_finite() { 0.0 } else { -reach };
            self.state.upper[variable] = if upper[variable].is_finite() { 0.0 } else { reach };
        }
        self.reset_nonbasic();
        let status = self.dual_simplex(budget, f64::INFINITY, Sift::WakeAll);
        self.state.lower = lower;
        self.state.upper = upper;
        self.reset_nonbasic();
        match status {
            Status::Limit | Status::Stopped => status,
            // What is still infeasible is shifted; the primal simplex then finds the optimum or an endless ray.
            _ => {
                self.repair_duals(f64::INFINITY);
                Status::Optimal
            }
        }
    }

    /// Puts each nonbasic variable on the bound that its reduced cost asks for, after all bounds have changed.
    fn reset_nonbasic(&mut self) {
        self.state.has_free = false;
        self.state.sleep_above = f64::INFINITY;
        for variable in 0..self.variables() {
            if !self.state.is_basic(variable) {
                if variable < self.columns && !self.matrix.is_priced(variable) {
                    self.state.reduced[variable] = self.state.cost[variable] - self.dual_product(variable);
                }
                self.state.set_nonbasic(variable, self.state.reduced[variable] < 0.0);
                self.sync_pricing(variable);
            }
        }
        self.state.dual_feasible = false;
        self.compute_primals();
    }
}
