//! The loop at a node: propagate, solve, fix, cut, try heuristics, and then branch or accept.
//!
//! A node is pruned only on a bound or a ray that has been checked against the rows. One whose LP fails is split
//! without it. One that can be neither split nor turned into a plan keeps its bound in the search's bound.

mod branching;
mod heuristics;
mod leaves;
mod probing;
mod propagation;
mod separation;

use lotcut_lp::{Col, Status};

use super::local_tree::{LocalTree, Phase};
use super::pool::Violated;
use super::queue::Node;
use super::reduced_costs::{self, ReducedCost, RootReducedCosts, fixed_share};
use super::thread::ThreadContext;
use crate::tree::model::{Bound, Formulation, Side};
use crate::tree::plugin::{Event, NodeOutcome, NodeState};
use crate::tree::tolerance::{FEASIBILITY, INTEGRALITY, SAFETY_MARGIN};

/// The root is restarted once this share of its integers is fixed; between its rounds of cuts, twice this share.
const RESTART_SHARE: f64 = 0.25;
/// An LP solve may take this much work even at the end of a round.
const LEAST_LP_WORK: u64 = 1_000_000;

/// The node being solved. It may be left between any two LP solves, and taken up in the next round.
#[derive(Clone, Debug)]
pub(super) struct ActiveNode {
    pub(super) node: Node,
    pub(super) number: u64,
    /// The bounds that fixing, propagators and strong branching have found here. Its children inherit them.
    pub(super) bounds: Vec<Bound>,
    /// The length of the domain's trail when the propagators last began a turn.
    pub(super) propagated_at: Option<usize>,
    /// The LP's objective after its first solve, and after its last.
    pub(super) first_objective: Option<f64>,
    pub(super) objective: f64,
    pub(super) cut_rounds: CutRounds,
    pub(super) heuristics_ran: bool,
    /// False once the LP has stopped at the cutoff without proving it. It is then solved to the end.
    pub(super) uses_lp_cutoff: bool,
    pub(super) holds_debug_solution: bool,
}

/// A node's rounds of cuts so far.
#[derive(Clone, Debug, Default)]
pub(super) struct CutRounds {
    /// The LP's objective before each.
    objectives: Vec<f64>,
    /// The cuts of the last.
    added: Vec<Violated>,
    /// Whether fractional points are no longer separated.
    ended: bool,
}

impl ActiveNode {
    pub(super) fn new(node: Node, number: u64) -> Self {
        Self {
            objective: node.bound,
            node,
            number,
            bounds: Vec::new(),
            propagated_at: None,
            first_objective: None,
            cut_rounds: CutRounds::default(),
            heuristics_ran: false,
            uses_lp_cutoff: true,
            holds_debug_solution: false,
        }
    }
}

enum Step {
    SolveAgain,
    Done(NodeOutcome),
}

/// A thread at work on a node.
pub(super) struct NodeSolver<'t, 'a, F: Formulation> {
    pub(super) thread: ThreadContext<'t, 'a, F>,
    pub(super) tree: &'t mut LocalTree,
    pub(super) active: ActiveNode,
}

impl<F: Formulation> NodeSolver<'_, '_, F> {
    /// Takes the node one LP solve further. Returns it unless it is finished.
    pub(super) fn advance(mut self, budget: u64) -> Option<ActiveNode> {
        match self.step(budget) {
            Step::SolveAgain => Some(self.active),
            Step::Done(outcome) => {
                self.finish(outcome);
                None
            }
        }
    }

    fn step(&mut self, budget: u64) -> Step {
        if !self.propagate() {
            return Step::Done(NodeOutcome::Infeasible);
        }
        if let Some(step) = self.solve_lp(budget) {
            return step;
        }
        if !self.fix_by_reduced_costs() {
            return Step::SolveAgain;
        }
        self.tree.lp.list_candidates(&self.tree.pseudocosts, INTEGRALITY);
        if self.separate() {
            if self.is_root() {
                self.run_heuristics();
            }
            self.ask_for_restart(2.0 * RESTART_SHARE);
            return Step::SolveAgain;
        }
        if self.tree.lp.is_whole() {
            return self.accept_whole_point();
        }
        if !std::mem::replace(&mut self.active.heuristics_ran, true) {
            let cost_before = self.thread.results.cost();
            self.run_heuristics();
            let narrowed = self.run_lp_heuristics();
            if narrowed || self.thread.results.cost() < cost_before {
                return Step::SolveAgain;
            }
        }
        if self.ask_for_restart(RESTART_SHARE) {
            return Step::SolveAgain;
        }
        self.branch()
    }

    fn is_root(&self) -> bool {
        self.active.node.depth == 0
    }

    fn state(&self) -> NodeState {
        NodeState {
            number: self.active.number,
            depth: self.active.node.depth,
            bound: self.active.node.bound,
            global_bound: self.thread.shared.bound,
            incumbent: self.thread.results.best.as_ref().map(|best| best.cost),
            is_nested: self.thread.settings.nested,
        }
    }

    /// Solves the LP and raises the node's bound. Returns nothing if there is a solution to go on with.
    fn solve_lp(&mut self, budget: u64) -> Option<Step> {
        let presolved = &self.thread.shared.presolved;
        let mut limits = self.thread.settings.clock.limits();
        limits.work = budget.max(LEAST_LP_WORK);
        if self.active.uses_lp_cutoff {
            limits.cutoff = presolved.lp_cutoff(self.thread.cutoff());
        }
        let status = self.tree.lp.solve(&limits);
        match status {
            Status::Infeasible => return Some(Step::Done(NodeOutcome::Infeasible)),
            Status::Unbounded if self.is_root() => {
                self.thread.results.unbounded = true;
                return Some(Step::Done(NodeOutcome::Unresolved));
            }
            Status::Optimal | Status::Cutoff | Status::Limit | Status::Stopped => {}
            _ => return Some(self.go_on_without_lp()),
        }
        // The duals prove a bound even if the solve was cut short.
        self.tree.lp.proven_bound = self.tree.lp.relaxation.prove_bound();
        self.active.node.bound = self.active.node.bound.max(presolved.round_up(self.tree.lp.proven_bound));
        if matches!(status, Status::Optimal | Status::Cutoff) {
            self.note_objective();
        }
        if self.active.node.bound >= self.thread.cutoff() {
            return Some(Step::Done(NodeOutcome::Pruned));
        } else if status != Status::Optimal {
            self.active.uses_lp_cutoff &= status != Status::Cutoff;
            return Some(Step::SolveAgain);
        }
        let lp = &mut self.tree.lp;
        lp.read_solution();
        lp.relaxation.age();
        lp.other_work += 4 * lp.relaxation.values.len() as u64;
        if self.active.node.depth == 0 {
            self.tree.root.values = Some(presolved.mapping.expand(&lp.relaxation.values));
        }
        None
    }

    fn note_objective(&mut self) {
        let objective = self.tree.lp.relaxation.lp.objective();
        self.active.first_objective.get_or_insert(objective);
        let is_first = self.thread.results.statistics.root_bounds.is_empty();
        if self.is_root() && (is_first || !self.active.cut_rounds.added.is_empty()) {
            self.thread.results.statistics.root_bounds.push(objective);
            self.credit_cuts(objective - self.active.objective);
        }
        self.active.objective = objective;
    }

    /// Returns whether the LP's solution is still within the node.
    fn fix_by_reduced_costs(&mut self) -> bool {
        let lp = &mut self.tree.lp;
        if !self.tree.fixes_by_reduced_cost || lp.proven_bound.is_infinite() {
            return true;
        }
        let reduced_cost = |&col: &Col| {
            let rate = lp.relaxation.reduced_costs[col];
            ReducedCost { col, rate, from: if rate > 0.0 { lp.domain.lower[col] } else { lp.domain.upper[col] } }
        };
        let costs = lp.integers.iter().map(reduced_cost).filter(|cost| cost.from.is_finite());
        if self.active.node.depth == 0 {
            let costs = costs.clone().filter(|cost| cost.rate != 0.0).collect();
            self.tree.root.reduced_costs = Some(RootReducedCosts { bound: lp.proven_bound, costs });
        }
        let first_new = self.active.bounds.len();
        let mark = lp.domain.mark();
        let presolved = &self.thread.shared.presolved;
        let least_excluded = reduced_costs::fix(
            lp.proven_bound,
            costs,
            presolved,
            &lp.domain,
            self.thread.cutoff(),
            &mut self.active.bounds,
        );
        self.thread.results.close(least_excluded);
        lp.other_work += 2 * lp.integers.len() as u64;
        self.active.bounds[first_new..].iter().for_each(|&bound| lp.domain.tighten(bound));
        self.check_debug_solution("reduced-cost fixing");

        let lp = &mut self.tree.lp;
        let is_feasible = lp.domain.propagate();
        let excludes_solution = |bound: Bound| {
            let above = lp.relaxation.values[bound.col] - bound.value;
            let excess = if bound.side == Side::Lower { -above } else { above };
            excess > if lp.domain.is_whole(bound.col) { SAFETY_MARGIN } else { FEASIBILITY }
        };
        is_feasible && !lp.domain.changes_since(mark).any(excludes_solution)
    }

    /// Returns whether this is the root, with more than this share of its integers fixed, and may be restarted.
    fn ask_for_restart(&mut self, share: f64) -> bool {
        let restart = self.is_root()
            && self.tree.may_restart(self.thread.settings.controls)
            && fixed_share(&self.thread.shared.presolved.model, &self.tree.lp.domain) > share;
        if restart {
            self.tree.phase = Phase::WantsRestart;
        }
        restart
    }

    /// Fails if the node held the debug solution before `step`, and no longer does.
    fn check_debug_solution(&mut self, step: impl std::fmt::Display) {
        let solution =
            self.thread.shared.presolved.debug_solution.as_ref().filter(|_| self.active.holds_debug_solution);
        let domain = &self.tree.lp.domain;
        if solution.is_some_and(|values| domain.is_empty() || !domain.contains(values)) {
            self.thread.results.fail(|| format!("{step} at node {} excludes the plan", self.active.number));
        }
    }

    fn finish(mut self, outcome: NodeOutcome) {
        // The gain of the branching that made this node includes that of the cuts that it led to.
        if let Some(decision) = self.active.node.decision.filter(|_| self.active.first_objective.is_some())
            && let Some(bound) = decision.bound
        {
            self.record_gain(bound, decision.distance, self.active.objective - decision.parent_objective);
        }
        let ActiveNode { node, number, first_objective, holds_debug_solution, .. } = self.active;
        let ThreadContext { settings, results, .. } = self.thread;
        if !matches!(outcome, NodeOutcome::Infeasible | NodeOutcome::Branched) {
            results.close(node.bound);
        }
        if let Some(solution) = settings.debug_solution.filter(|_| holds_debug_solution)
            && (outcome == NodeOutcome::Infeasible || node.bound > solution.highest_bound())
        {
            results.fail(|| format!("node {number} holds the plan, but ended {outcome:?} at {}", node.bound));
        }
        if node.depth == 0 {
            self.tree.phase = Phase::RootFinished;
        }
        results.statistics.nodes += 1;
        results.record(settings, || Event::Node {
            node: number,
            parent: node.decision.map(|decision| decision.parent),
            depth: node.depth,
            first_bound: first_objective,
            bound: Some(node.bound).filter(|bound| outcome != NodeOutcome::Infeasible && bound.is_finite()),
            outcome,
        });
    }
}
