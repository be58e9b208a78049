//! Nodes without a fractional column to branch on: those whose LP solution is whole, and those whose LP has failed.

use lotcut_lp::Col;

use super::{NodeSolver, Step};
use crate::tree::model::{Completion, Formulation};
use crate::tree::plugin::{Candidate, NodeOutcome};
use crate::tree::search::registry::PluginId;
use crate::tree::search::results::UnresolvedPoint;
use crate::tree::tolerance::{BOUND_VIOLATION, LP_FEASIBILITY, SAME_COST, STRICT_INTEGRALITY, SUM_ROUNDING};

/// The most that the rounding of a plain program's objective may excuse, however large its terms.
const LARGEST_OBJECTIVE_ROUNDING: f64 = 1e-2;

impl<F: Formulation> NodeSolver<'_, '_, F> {
    /// Offers the plan that the LP's whole point stands for, and returns its cost unless it is refused.
    ///
    /// Where rounding the integers of a plain program breaks a row, the continuous columns are solved for again.
    pub(super) fn offer_point(&mut self, source: PluginId) -> Option<f64> {
        let formulation = self.thread.settings.formulation;
        let model = formulation.model();
        self.tree.lp.other_work += 5 * model.columns.len() as u64;
        let point = self.tree.lp.point(&self.thread.shared.presolved.mapping);
        let plan = match formulation.points_are_plans().then(|| model.rounded(point)) {
            Some(rounded) if model.rows.iter().any(|row| row.constraint.exact_violation(&rounded) > LP_FEASIBILITY) => {
                let Completion::Best(values) = self.complete_point() else { return None };
                formulation.decode(&values)
            }
            _ => formulation.decode(point),
        };
        self.thread.offer(plan?, Some(self.tree.lp.point(&self.thread.shared.presolved.mapping)), source)
    }

    fn complete_point(&mut self) -> Completion {
        let model = self.thread.settings.formulation.model();
        let rounded = model.rounded(self.tree.lp.point(&self.thread.shared.presolved.mapping));
        model.complete(&rounded, &self.thread.settings.clock.limits(), &mut self.tree.lp.other_work)
    }

    /// Ends a node whose LP solution is whole, if a plan of that cost comes of it, and otherwise tries to split it.
    pub(super) fn accept_whole_point(&mut self) -> Step {
        let settings = self.thread.settings;
        let cost = self.offer_point(PluginId::LP);
        self.raise_bound_to(cost, SAME_COST * cost.unwrap_or(0.0).abs() + 100.0 * settings.absolute_gap);
        if self.active.node.bound >= settings.cutoff(self.thread.results.cost()) {
            return Step::Done(NodeOutcome::Solved);
        }
        // A setup that is only nearly zero may have let something be made.
        self.tree.lp.list_candidates(&self.tree.pseudocosts, STRICT_INTEGRALITY);
        let distance = |candidate: &Candidate| (candidate.value - candidate.value.round()).abs();
        if let Some(&worst) = self.tree.lp.candidates.iter().max_by(|a, b| distance(a).total_cmp(&distance(b))) {
            return self.split(worst.col, worst.value);
        }
        let presolved = &self.thread.shared.presolved;
        if settings.formulation.points_are_plans() && !self.thread.results.accepts_points {
            // The proof of a bound gives away the rounding error of the objective's terms.
            let terms = settings.formulation.model().columns.iter().zip(self.tree.lp.point(&presolved.mapping));
            let size: f64 = terms.map(|(column, value)| (column.cost * value).abs()).sum();
            let is_solved = self.raise_bound_to(cost, (SUM_ROUNDING * size).min(LARGEST_OBJECTIVE_ROUNDING));
            return if is_solved { Step::Done(NodeOutcome::Solved) } else { self.split_whole_point() };
        }
        let largest_cost = presolved.model.columns.iter().fold(0.0, |most, column| column.cost.abs().max(most));
        if self.raise_bound_to(cost, BOUND_VIOLATION * largest_cost) {
            return Step::Done(NodeOutcome::Solved);
        }
        self.run_heuristics();
        if self.active.node.bound >= self.thread.cutoff() {
            return Step::Done(NodeOutcome::Pruned);
        }
        let objective = self.active.objective;
        if self.thread.results.unresolved.as_ref().is_none_or(|least| objective < least.objective) {
            let values = self.tree.lp.point(&presolved.mapping).to_vec();
            self.thread.results.unresolved = Some(UnresolvedPoint { objective, values });
        }
        Step::Done(NodeOutcome::Unresolved)
    }

    /// Takes the cost of the node's own plan as its bound, if the two differ by at most `tolerance`.
    fn raise_bound_to(&mut self, cost: Option<f64>, tolerance: f64) -> bool {
        let cost = cost.filter(|cost| cost - self.active.node.bound <= tolerance);
        self.active.node.bound = cost.unwrap_or(self.active.node.bound);
        cost.is_some()
    }

    /// Goes on at a whole point of a plain program that gave no solution of its cost. Fixing its integers one by one
    /// takes away what the LP's tolerances can hide behind them.
    fn split_whole_point(&mut self) -> Step {
        let lp = &self.tree.lp;
        let error = |col: Col| (lp.relaxation.lp.value(col) - lp.relaxation.values[col].round()).abs();
        let range = |col: Col| lp.domain.upper[col] - lp.domain.lower[col];
        let open = lp.integers.iter().copied().filter(|&col| !lp.domain.is_fixed(col));
        let Some(col) = open.max_by(|&a, &b| error(a).total_cmp(&error(b)).then(range(b).total_cmp(&range(a)))) else {
            return self.settle_leaf();
        };
        let whole = lp.relaxation.values[col].round();
        self.split(col, if whole < lp.domain.upper[col] { whole + 0.5 } else { whole - 0.5 })
    }

    /// Decides a node of a plain program in which every integer is fixed, by an LP of the continuous columns alone.
    fn settle_leaf(&mut self) -> Step {
        let plan = match self.complete_point() {
            Completion::Infeasible => return Step::Done(NodeOutcome::Infeasible),
            Completion::Best(values) => self.thread.settings.formulation.decode(&values),
            Completion::Unknown => None,
        };
        let cost = plan.and_then(|plan| self.thread.offer(plan, None, PluginId::LP));
        Step::Done(if self.raise_bound_to(cost, f64::INFINITY) { NodeOutcome::Solved } else { NodeOutcome::Unresolved })
    }

    /// Splits a node whose LP has failed on any open integer, so that its children get LPs of their own.
    pub(super) fn go_on_without_lp(&mut self) -> Step {
        let lp = &mut self.tree.lp;
        lp.relaxation.lp.reset_basis();
        let open = lp.integers.iter().filter(|&&col| !lp.domain.is_fixed(col));
        match open.min_by_key(|&&col| -self.thread.shared.presolved.model.columns[col].priority) {
            Some(&col) => {
                let value = middle(lp.domain.lower[col], lp.domain.upper[col]).floor() + 0.5;
                self.split(col, value)
            }
            None if self.thread.settings.formulation.points_are_plans() => {
                let nearest_zero = |(&lower, &upper): (&f64, &f64)| 0f64.max(lower).min(upper);
                lp.set_solution(lp.domain.lower.iter().zip(&lp.domain.upper).map(nearest_zero).collect());
                self.settle_leaf()
            }
            // One more try, from the slack basis and without a cutoff.
            None if std::mem::take(&mut self.active.uses_lp_cutoff) => Step::SolveAgain,
            None => Step::Done(NodeOutcome::Unresolved),
        }
    }
}

/// A value that halves a range, or that doubles the reach of an endless one.
fn middle(lower: f64, upper: f64) -> f64 {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => (lower + upper) / 2.0,
        (true, false) => lower + lower.abs(),
        (false, true) => upper - upper.abs() - 1.0,
        (false, false) => 0.0,
    }
}
