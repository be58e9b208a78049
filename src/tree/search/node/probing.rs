//! The search's side of [`ProbingLp`]: strong branching and diving in a node's LP, and the way back from them.

use lotcut_lp::{Col, Status};
use rand::Rng;

use super::NodeSolver;
use crate::tree::model::{Bound, Formulation};
use crate::tree::plugin::{Candidate, LpRow, NodeState, ProbingLp, Trial};
use crate::tree::search::registry::PluginId;
use crate::tree::tolerance::INTEGRALITY;

/// One plug-in's use of a node's LP.
pub(super) struct Probe<'p, 't, 'a, F: Formulation> {
    solver: &'p mut NodeSolver<'t, 'a, F>,
    plugin: PluginId,
    /// The mark of the domain's trail at which the node's LP was saved, once it has been.
    saved: Option<usize>,
    /// During a dive, the node's own solution and candidates.
    before_dive: Option<(Vec<f64>, Vec<Candidate>)>,
    /// The mark of the domain's trail before each bound that a dive has imposed.
    imposed: Vec<usize>,
    /// The objective of the latest solution.
    objective: f64,
    /// The tree's work at which the search reaches its limit, so that a dive must end.
    work_limit: u64,
    /// Each branch that was tried, with the bound on the objective that was proven for it.
    pub(super) tried: Vec<(Bound, f64)>,
    /// Whether a branch was pruned, so that the node is now the other one and must be solved again.
    pub(super) narrowed: bool,
}

impl<'p, 't, 'a, F: Formulation> Probe<'p, 't, 'a, F> {
    pub(super) fn new(solver: &'p mut NodeSolver<'t, 'a, F>, plugin: PluginId) -> Self {
        let objective = solver.active.objective;
        let work_limit = solver.tree.work().saturating_add(solver.thread.shared.work_left);
        Self {
            solver,
            plugin,
            saved: None,
            before_dive: None,
            imposed: Vec::new(),
            objective,
            work_limit,
            tried: Vec::new(),
            narrowed: false,
        }
    }

    fn save(&mut self) -> usize {
        *self.saved.get_or_insert_with(|| self.solver.tree.lp.save())
    }

    fn begin_dive(&mut self) {
        self.save();
        let lp = &self.solver.tree.lp;
        self.before_dive.get_or_insert_with(|| (lp.relaxation.values.clone(), lp.candidates.clone()));
    }

    /// Goes back to the node's own LP and solution, if a dive has left them.
    pub(super) fn end_dive(&mut self) {
        if let Some(((values, candidates), mark)) = self.before_dive.take().zip(self.saved) {
            let lp = &mut self.solver.tree.lp;
            lp.restore(mark);
            lp.set_solution(values);
            lp.candidates = candidates;
            self.imposed.clear();
            self.objective = self.solver.active.objective;
        }
    }

    /// Whether `bound` may be tried. Only a whole bound on an integer has an opposite; any other ends the search.
    fn accepts(&mut self, bound: Bound) -> bool {
        let is_valid = self.is_integer(bound.col) && bound.value.fract() == 0.0;
        if !is_valid {
            self.solver.thread.refuse(self.plugin, "a bound", "it must be whole, and on an integer column of the LP");
        }
        is_valid && !self.narrowed
    }
}

impl<F: Formulation> ProbingLp for Probe<'_, '_, '_, F> {
    fn state(&self) -> NodeState {
        self.solver.state()
    }

    fn candidates(&self) -> &[Candidate] {
        &self.solver.tree.lp.candidates
    }

    fn values(&self) -> &[f64] {
        &self.solver.tree.lp.relaxation.values
    }

    fn objective(&self) -> f64 {
        self.objective
    }

    fn bounds(&self, col: Col) -> (f64, f64) {
        let domain = &self.solver.tree.lp.domain;
        (domain.lower[col], domain.upper[col])
    }

    fn is_integer(&self, col: Col) -> bool {
        self.solver.tree.lp.integers.binary_search(&col).is_ok()
    }

    fn model_rows(&self) -> Box<dyn ExactSizeIterator<Item = LpRow<'_>> + '_> {
        LpRow::all_of(&self.solver.thread.shared.presolved.model)
    }

    fn priority(&self, col: Col) -> i8 {
        self.solver.thread.shared.presolved.model.columns[col].priority
    }

    fn incumbent_value(&self, col: Col) -> Option<f64> {
        let thread = &self.solver.thread;
        thread.results.best.as_ref().map(|best| best.values[thread.shared.presolved.mapping.sources[col]])
    }

    fn expected_gains(&self, col: Col, value: f64) -> [f64; 2] {
        self.solver.tree.pseudocosts.gains(col, value)
    }

    fn observations(&self, col: Col) -> u32 {
        self.solver.tree.pseudocosts.observations(col)
    }

    fn record_gain(&mut self, bound: Bound, distance: f64, gain: f64) {
        self.solver.record_gain(bound, distance, gain);
    }

    fn score(&self, gains: [f64; 2]) -> f64 {
        self.solver.tree.pseudocosts.score(gains)
    }

    fn trial(&mut self, bound: Bound, pivots: u64) -> Trial {
        if !self.accepts(bound) {
            return Trial { gain: None, unfinished: false, pruned: self.narrowed };
        }
        self.end_dive();
        let mark = self.save();
        let NodeSolver { thread, tree, active } = &mut *self.solver;
        let presolved = &thread.shared.presolved;
        let lp = &mut tree.lp;
        let mut limits = thread.settings.clock.limits();
        limits.iterations = pivots;
        limits.cutoff = presolved.lp_cutoff(thread.cutoff());
        let status = if lp.domain.assume(bound) { lp.solve(&limits) } else { Status::Infeasible };
        let has_objective = matches!(status, Status::Optimal | Status::Cutoff | Status::Limit);
        let gain = has_objective.then(|| lp.relaxation.lp.objective() - active.objective);
        let proven = match gain {
            _ if status == Status::Infeasible => f64::INFINITY,
            Some(gain) if gain > 0.0 => presolved.round_up(lp.relaxation.prove_bound()),
            _ => f64::NEG_INFINITY,
        };
        lp.restore(mark);
        self.tried.push((bound, proven));
        self.narrowed = proven >= thread.cutoff();
        if self.narrowed {
            thread.results.close(proven);
            active.bounds.push(bound.opposite());
            lp.domain.tighten(bound.opposite());
            self.solver.check_debug_solution("strong branching");
        }
        Trial { gain, unfinished: status == Status::Limit, pruned: self.narrowed }
    }

    fn descend(&mut self, bound: Bound, work: u64) -> bool {
        if !self.impose(bound) {
            return false;
        }
        let is_solved = self.solve(work, f64::INFINITY);
        if !is_solved {
            self.ascend();
        }
        is_solved
    }

    fn impose(&mut self, bound: Bound) -> bool {
        if !self.accepts(bound) {
            return false;
        }
        self.begin_dive();
        let domain = &mut self.solver.tree.lp.domain;
        self.imposed.push(domain.mark());
        let is_feasible = domain.assume(bound);
        if !is_feasible {
            self.ascend();
        }
        is_feasible
    }

    fn solve(&mut self, work: u64, cutoff: f64) -> bool {
        let work = work.min(self.work_limit.saturating_sub(self.work()));
        if self.narrowed || work == 0 {
            return false;
        }
        self.begin_dive();
        let NodeSolver { thread, tree, .. } = &mut *self.solver;
        let lp = &mut tree.lp;
        let mut limits = thread.settings.clock.limits();
        limits.cutoff = thread.shared.presolved.lp_cutoff(thread.cutoff()).min(cutoff);
        limits.work = work;
        if lp.solve(&limits) != Status::Optimal || lp.relaxation.lp.objective() > cutoff {
            return false;
        }
        self.objective = lp.relaxation.lp.objective();
        lp.read_solution();
        lp.list_candidates(&tree.pseudocosts, INTEGRALITY);
        lp.other_work += 3 * lp.relaxation.values.len() as u64;
        true
    }

    fn ascend(&mut self) {
        if let Some(mark) = self.imposed.pop() {
            self.solver.tree.lp.domain.backtrack(mark);
        }
    }

    fn offer(&mut self) {
        if self.solver.offer_point(self.plugin).is_none() {
            self.solver.repair_point();
        }
    }

    fn work(&self) -> u64 {
        self.solver.tree.work()
    }

    fn spend(&mut self, work: u64) {
        self.solver.tree.lp.other_work += work;
    }

    fn tree_work(&self) -> u64 {
        self.solver.tree.counts.work
    }

    fn branching_work(&self) -> u64 {
        self.solver.tree.counts.branching_work
    }

    fn nodes(&self) -> u64 {
        self.solver.tree.counts.nodes
    }

    fn pivots(&self) -> u64 {
        self.solver.tree.lp.relaxation.lp.iterations()
    }

    fn work_per_pivot(&self) -> u64 {
        self.solver.tree.lp.relaxation.lp.work() / (self.pivots() + 1)
    }

    fn random_below(&mut self, count: usize) -> usize {
        self.solver.thread.results.random.random_range(0..count.max(1))
    }

    fn is_nested(&self) -> bool {
        self.solver.thread.settings.nested
    }

    fn improves_in_background(&self) -> bool {
        self.solver.thread.improves_in_background()
    }

    fn must_stop(&self) -> bool {
        self.solver.thread.settings.clock.is_up()
    }
}
