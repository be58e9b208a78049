//! The loop at a node: solve, fix, cut, try heuristics, and then branch or accept.
//!
//! A node is given up only on a bound or a ray that has been checked against the rows. One whose LP fails is split
//! without it, and one that can be neither split nor turned into a plan keeps its bound in the search's bound.

use lotcut_lp::{Col, Status};

use super::branching::{UNKNOWN, Verdict};
use super::{Active, Explorer, Phase, fixed_share};
use crate::tree::attempt::Turn;
use crate::tree::completion::Completion;
use crate::tree::event::{Event, NodeOutcome};
use crate::tree::kit::Family;
use crate::tree::plugin::{Candidate, Formulation, Point};

/// A value this near to a whole number counts as whole, if a plan of that cost then comes of it.
pub(super) const WHOLE: f64 = 1e-6;
/// A plan and the whole point that it comes from may differ in cost by this share, through the LP's tolerances.
const SAME_COST: f64 = 5e-7;
/// Where no branching is left to part them, they may also differ by the price of this much of the dearest column.
const STRAY: f64 = 1e-9;
/// The share of the tree's work for a heuristic at nodes of weight 1 that finds nothing.
const HEURISTIC_SHARE: f64 = 0.04;
/// The root is restarted once this share of its integers is fixed.
const RESTART_SHARE: f64 = 0.25;

enum Step {
    Again,
    Done(NodeOutcome),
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

impl Explorer {
    /// Takes a node one LP solve further. Returns it unless it is finished.
    pub(super) fn advance<F: Formulation>(
        &mut self,
        turn: &mut Turn<F>,
        mut active: Active,
        budget: u64,
    ) -> Option<Active> {
        let Step::Done(outcome) = self.step(turn, &mut active, budget) else { return Some(active) };
        // What a branching is worth includes the cuts that it leads to.
        if let Some(decision) = active.node.decision.filter(|_| active.first_bound.is_some()) {
            self.observe(turn, decision.bound, decision.distance, active.objective - decision.parent_objective);
        }
        let Active { node, number, first_bound, .. } = &active;
        match outcome {
            NodeOutcome::Infeasible | NodeOutcome::Branched => {}
            _ => turn.ledger.close(node.bound),
        }
        if let Some(witness) = turn.charter.witness.filter(|_| active.has_witness)
            && (outcome == NodeOutcome::Infeasible || node.bound > witness.ceiling())
        {
            turn.ledger.blame(|| format!("node {number} holds the plan, but ended {outcome:?} at {}", node.bound));
        }
        if node.depth == 0 {
            self.phase = Phase::RootFinished;
        }
        turn.ledger.statistics.nodes += 1;
        turn.ledger.record(turn.charter, || Event::Node {
            node: *number,
            parent: node.decision.map(|decision| decision.parent),
            depth: node.depth,
            first_bound: *first_bound,
            bound: Some(node.bound).filter(|bound| outcome != NodeOutcome::Infeasible && bound.is_finite()),
            outcome,
        });
        None
    }

    fn step<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active, budget: u64) -> Step {
        if !self.domain.propagate() {
            return Step::Done(NodeOutcome::Infeasible);
        }
        self.audit(turn, active, "propagation");
        if let Some(step) = self.solve(turn, active, budget) {
            return step;
        }
        if !self.fix_by_reduced_costs(turn, active) {
            return Step::Again;
        }
        self.list_candidates(WHOLE);
        if self.separate(turn, active) {
            self.run_heuristics(turn, active, false);
            self.consider_restart(turn, active, 2.0 * RESTART_SHARE);
            return Step::Again;
        }
        if self.candidates.is_empty() {
            return self.accept(turn, active);
        }
        if !std::mem::replace(&mut active.heuristics_ran, true) {
            let cost = turn.ledger.cost();
            self.run_heuristics(turn, active, true);
            if turn.ledger.cost() < cost {
                return Step::Again;
            }
        }
        if self.consider_restart(turn, active, RESTART_SHARE) {
            return Step::Again;
        }
        match self.choose_branching(turn, active) {
            Verdict::Narrowed => Step::Again,
            Verdict::Split(candidate, bounds) => {
                self.branch(turn, active, candidate, bounds);
                Step::Done(NodeOutcome::Branched)
            }
        }
    }

    fn split<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active, candidate: Candidate) -> Step {
        self.branch(turn, active, candidate, UNKNOWN);
        Step::Done(NodeOutcome::Branched)
    }

    /// Solves the LP and raises the node's bound. Returns nothing if there is a solution to go on with.
    fn solve<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active, budget: u64) -> Option<Step> {
        let (stage, mut limits) = (&turn.board.stage, turn.charter.clock.limits());
        limits.work = budget.max(1_000_000);
        if active.trust_cutoff {
            limits.cutoff = stage.lp_cutoff(turn.target());
        }
        let status = self.relaxation.solve(&mut self.domain, &limits);
        match status {
            Status::Infeasible => return Some(Step::Done(NodeOutcome::Infeasible)),
            Status::Unbounded if active.node.depth == 0 => {
                turn.ledger.unbounded = true;
                return Some(Step::Done(NodeOutcome::Unresolved));
            }
            Status::Optimal | Status::Cutoff | Status::Limit | Status::Stopped => {}
            _ => return Some(self.go_on_without_lp(turn, active)),
        }
        self.proven = self.relaxation.prove_bound();
        active.node.bound = active.node.bound.max(stage.round_up(self.proven));
        if matches!(status, Status::Optimal | Status::Cutoff) {
            self.note_objective(turn, active);
        }
        if active.node.bound >= turn.target() {
            return Some(Step::Done(NodeOutcome::Pruned));
        } else if status != Status::Optimal {
            active.trust_cutoff &= status != Status::Cutoff;
            return Some(Step::Again);
        }
        self.relaxation.read_values(&self.domain);
        self.relaxation.age();
        self.point_is_current = false;
        self.own_work += 4 * self.relaxation.values.len() as u64;
        if active.node.depth == 0 {
            self.root_values = Some(stage.mapping.expand(&self.relaxation.values));
        }
        None
    }

    fn note_objective<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) {
        let objective = self.relaxation.lp.objective();
        active.first_bound.get_or_insert(objective);
        if active.node.depth == 0 && (!active.added.is_empty() || turn.ledger.statistics.root_bounds.is_empty()) {
            turn.ledger.statistics.root_bounds.push(objective);
            self.credit_cuts(turn, active, objective - active.objective);
        }
        active.objective = objective;
    }

    /// Splits the node on any open integer, so that its children get LPs of their own.
    fn go_on_without_lp<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> Step {
        self.relaxation.lp.reset_basis();
        let open = self.integers.iter().filter(|&&col| !self.domain.is_fixed(col));
        match open.min_by_key(|&&col| -turn.board.stage.model.columns[col].priority) {
            Some(&col) => {
                let value = middle(self.domain.lower[col], self.domain.upper[col]).floor() + 0.5;
                self.split(turn, active, Candidate { col, value, score: 0.0 })
            }
            None if turn.charter.formulation.points_are_plans() => {
                let nearest_zero = |(&lower, &upper): (&f64, &f64)| 0f64.max(lower).min(upper);
                self.relaxation.values = self.domain.lower.iter().zip(&self.domain.upper).map(nearest_zero).collect();
                self.point_is_current = false;
                self.settle_leaf(turn, active)
            }
            None if std::mem::take(&mut active.trust_cutoff) => Step::Again,
            None => Step::Done(NodeOutcome::Unresolved),
        }
    }

    /// Goes on at a whole point of a plain program that gave no solution of its cost. Fixing its integers one by one
    /// takes away what the LP's tolerances can hide behind them.
    fn split_whole_point<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> Step {
        let (domain, relaxation) = (&self.domain, &self.relaxation);
        let error = |col: Col| (relaxation.lp.value(col) - relaxation.values[col].round()).abs();
        let range = |col: Col| domain.upper[col] - domain.lower[col];
        let open = self.integers.iter().copied().filter(|&col| !domain.is_fixed(col));
        let Some(col) = open.max_by(|&a, &b| error(a).total_cmp(&error(b)).then(range(b).total_cmp(&range(a)))) else {
            return self.settle_leaf(turn, active);
        };
        let whole = relaxation.values[col].round();
        let value = if whole < domain.upper[col] { whole + 0.5 } else { whole - 0.5 };
        self.split(turn, active, Candidate { col, value, score: 0.0 })
    }

    /// Decides a node of a plain program in which every integer is fixed, by an LP of the continuous columns alone.
    fn settle_leaf<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> Step {
        self.expand_point(turn);
        let model = turn.charter.formulation.model();
        match model.complete(&model.rounded(&self.point), &turn.charter.clock.limits(), &mut self.own_work) {
            Completion::Infeasible => return Step::Done(NodeOutcome::Infeasible),
            Completion::Best(values) => {
                let plan = turn.charter.formulation.decode(&values);
                if let Some(cost) =
                    plan.and_then(|plan| turn.ledger.offer(turn.charter, &mut turn.kit.lazy, plan, Family::LP))
                {
                    active.node.bound = active.node.bound.max(cost);
                    return Step::Done(NodeOutcome::Solved);
                }
            }
            Completion::Unknown => {}
        }
        Step::Done(NodeOutcome::Unresolved)
    }

    pub(super) fn list_candidates(&mut self, tolerance: f64) {
        self.candidates.clear();
        for &col in &self.integers {
            let value = self.relaxation.values[col];
            // Most are zero, and rounding is a call on plain x86-64.
            if value != 0.0 && (value - value.round()).abs() > tolerance {
                let score = self.pseudocosts.score(self.pseudocosts.gains(col, value));
                self.candidates.push(Candidate { col, value, score });
            }
        }
    }

    pub(super) fn expand_point<F: Formulation>(&mut self, turn: &Turn<F>) {
        if !std::mem::replace(&mut self.point_is_current, true) {
            turn.board.stage.mapping.expand_into(&self.relaxation.values, &mut self.point);
            self.own_work += self.point.len() as u64;
        }
    }

    /// Offers the plan that the LP's whole point stands for, and returns its cost.
    pub(super) fn offer_point<F: Formulation>(&mut self, turn: &mut Turn<F>, source: Family) -> Option<f64> {
        self.expand_point(turn);
        self.own_work += 5 * self.point.len() as u64;
        let formulation = turn.charter.formulation;
        let mut completed = None;
        if formulation.points_are_plans() {
            let model = formulation.model();
            let rounded = model.rounded(&self.point);
            if model.rows.iter().any(|row| row.constraint.exact_violation(&rounded) > 1e-7) {
                match model.complete(&rounded, &turn.charter.clock.limits(), &mut self.own_work) {
                    Completion::Best(values) => completed = Some(values),
                    Completion::Infeasible | Completion::Unknown => return None,
                }
            }
        }
        let plan = formulation.decode(completed.as_ref().unwrap_or(&self.point))?;
        turn.ledger.offer(turn.charter, &mut turn.kit.lazy, plan, source)
    }

    fn accept<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> Step {
        let cost = self.offer_point(turn, Family::LP);
        if let Some(cost) =
            cost.filter(|cost| cost - active.node.bound <= SAME_COST * cost.abs() + 100.0 * turn.charter.noise)
        {
            active.node.bound = cost;
        }
        if active.node.bound >= turn.charter.target(turn.ledger.cost()) {
            return Step::Done(NodeOutcome::Solved);
        }
        // A setup that is only nearly zero may have let something be made.
        self.list_candidates(1e-11);
        let distance = |candidate: &&Candidate| (candidate.value - candidate.value.round()).abs();
        if let Some(&worst) = self.candidates.iter().max_by(|a, b| distance(a).total_cmp(&distance(b))) {
            return self.split(turn, active, worst);
        }
        if turn.charter.formulation.points_are_plans() && !turn.ledger.accepts_points {
            // The proof of a bound gives away the rounding error of the objective's terms.
            let columns = turn.charter.formulation.model().columns.iter();
            let size: f64 = columns.zip(&self.point).map(|(column, value)| (column.cost * value).abs()).sum();
            if let Some(cost) = cost.filter(|cost| cost - active.node.bound <= (1e-13 * size).min(1e-2)) {
                active.node.bound = cost;
                return Step::Done(NodeOutcome::Solved);
            }
            return self.split_whole_point(turn, active);
        }
        let dearest = turn.board.stage.model.columns.iter().fold(0.0, |most, column| column.cost.abs().max(most));
        if let Some(cost) = cost.filter(|cost| cost - active.node.bound <= STRAY * dearest) {
            active.node.bound = cost;
            return Step::Done(NodeOutcome::Solved);
        }
        self.run_heuristics(turn, active, true);
        if active.node.bound >= turn.target() {
            return Step::Done(NodeOutcome::Pruned);
        } else if turn.ledger.unresolved.as_ref().is_none_or(|(least, _)| active.objective < *least) {
            turn.ledger.unresolved = Some((active.objective, self.point.clone()));
        }
        Step::Done(NodeOutcome::Unresolved)
    }

    /// The work that a heuristic at nodes may still take.
    pub(super) fn credit<F: Formulation>(
        &self,
        turn: &mut Turn<F>,
        family: Family,
        weight: f64,
        active: &Active,
    ) -> Option<u64> {
        let pace = &mut turn.kit.paces[family];
        let favour = if turn.ledger.best.is_none() { 5.0 } else { 1.0 + f64::from(pace.plans.min(6)) / 2.0 };
        let earned = (HEURISTIC_SHARE * weight * favour * self.spent as f64) as u64;
        earned.checked_sub(pace.work).filter(|_| pace.is_due(active.node.depth, self.nodes, false))
    }

    fn run_heuristics<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &Active, cuts_are_done: bool) {
        if !cuts_are_done && active.node.depth > 0 {
            return;
        }
        let mut heuristics = std::mem::take(&mut turn.kit.at_nodes);
        for (family, heuristic) in &mut heuristics {
            if let Some(budget) = self.credit(turn, *family, heuristic.weight(), active) {
                self.expand_point(turn);
                let (formulation, depth, whole) =
                    (turn.charter.formulation, active.node.depth, self.candidates.is_empty());
                let point = Point { formulation, values: &self.point, depth, whole };
                turn.attempt(*family, heuristic.as_mut(), Some(point), budget);
            }
        }
        turn.kit.at_nodes = heuristics;
        if cuts_are_done && !self.candidates.is_empty() {
            self.dive(turn, active);
        }
    }

    fn consider_restart<F: Formulation>(&mut self, turn: &Turn<F>, active: &Active, share: f64) -> bool {
        let restart = active.node.depth == 0
            && self.may_restart(turn.charter)
            && fixed_share(&turn.board.stage.model, &self.domain) > share;
        if restart {
            self.phase = Phase::WantsRestart;
        }
        restart
    }

    pub(super) fn audit<F: Formulation>(&self, turn: &mut Turn<F>, active: &mut Active, step: &str) {
        if active.has_witness && turn.board.stage.witness.as_ref().is_some_and(|witness| !self.domain.contains(witness))
        {
            turn.ledger.blame(|| format!("{step} at node {} excludes the plan", active.number));
        }
    }
}
