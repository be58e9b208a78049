//! The rounds of a search: hand out budgets, merge the results, and restart when that pays.

mod memory;
mod merging;
mod stages;

use std::sync::Arc;

use rayon::prelude::*;

use super::board::{Board, Charter, Incumbent, Stage};
use super::domain::Domain;
use super::effort::Split;
use super::explorer::Proof;
use super::kit::Family;
use super::linear::{Constraint, Linear};
use super::model::Model;
use super::plugin::{Formulation, Observer};
use super::presolve::{Mapping, Reduction, substitute};
use super::statistics::Statistics;
use super::worker::{Allowance, Worker};
pub(super) use memory::Memory;

/// A round is this share of each thread's work so far, so that results are never shared much too late.
const ROUND_SHARE: u64 = 10;
const SHORTEST_ROUND: u64 = 1_000_000;
const LONGEST_ROUND: u64 = 400_000_000;

pub(super) type Observers<'o, Plan> = [Box<dyn Observer<Plan> + 'o>];

pub(super) struct Rounds<'s, 'a, F: Formulation> {
    charter: &'s Charter<'s, 'a, F>,
    board: Board<F>,
    workers: Vec<Worker<'a, F>>,
    /// Whether no node is left, though there may never have been one.
    closed: bool,
    /// Whether the time ran out during a presolve, so that there is no root.
    interrupted: bool,
    least_open: f64,
    /// Whether to end once an unresolved point keeps the bound from rising.
    pub(super) ends_at_unresolved: bool,
    root_proof: Option<Proof>,
    /// The tree's work when this stage's root was begun and when it was finished.
    stage_work: (u64, u64),
    own_work: u64,
    restarts: u32,
    split: Split,
    pub(super) memory: Memory,
    pub(super) threads: Option<rayon::ThreadPool>,
}

impl<'s, 'a, F: Formulation> Rounds<'s, 'a, F> {
    /// A search of the formulation's whole model, not yet presolved.
    pub(super) fn new(charter: &'s Charter<'s, 'a, F>, seeds: impl Iterator<Item = u64>, bound: f64) -> Self {
        let empty = Reduction::none(&Model::default(), Domain::new(&Model::default())).expect("no rows to break");
        let stage = Stage::new(empty, Mapping::identity(0), None);
        Self {
            charter,
            board: Board {
                stage,
                incumbent: None,
                bound,
                root_values: None,
                root_cuts: Vec::new(),
                cramped: false,
                finishing: false,
            },
            workers: seeds.map(|seed| Worker::new(charter, seed)).collect(),
            closed: false,
            interrupted: false,
            least_open: bound,
            ends_at_unresolved: false,
            root_proof: None,
            stage_work: (0, 0),
            own_work: 0,
            restarts: 0,
            split: Split::default(),
            memory: Memory::UNLIMITED,
            threads: None,
        }
    }

    /// A sub-tree of the search on `board`, for plans better than `incumbent`.
    pub(super) fn nested(
        charter: &'s Charter<'s, 'a, F>,
        board: &Board<F>,
        model: &Model,
        domain: Domain,
        incumbent: Option<Arc<Incumbent<F::Plan>>>,
        seed: u64,
    ) -> Self {
        let mut rounds = Self::new(charter, [seed].into_iter(), board.bound);
        (rounds.workers[0].ledger.best, rounds.board.incumbent) = (incumbent.clone(), incumbent);
        rounds.begin_stage(model, domain, &board.stage.mapping, &board.root_cuts, None);
        rounds
    }

    /// Gives the heuristics a first turn, so that a plan need not wait for the presolve, and then sets up the root.
    /// Returns false if the time or the memory ran out before that.
    pub(super) fn begin(&mut self, observers: &mut Observers<F::Plan>) -> bool {
        self.merge_plans(observers);
        self.workers[0].run(
            self.charter,
            &self.board,
            Allowance { work: SHORTEST_ROUND, nodes: 0, heuristic_share: 1.0 },
        );
        self.merge_plans(observers);
        if self.charter.clock.is_up() || self.memory.is_spent() {
            return false;
        }
        let model = self.charter.formulation.model();
        let wanted = !model.definitions.is_empty() && self.charter.controls.is_on("substitution");
        let substituted = match wanted.then(|| substitute(model, self.charter.clock)) {
            Some(None) => return false,
            substituted => substituted.flatten(),
        };
        let identity = Mapping::identity(model.columns.len());
        let (model, mapping) = substituted.as_ref().map_or((model, &identity), |(model, mapping)| (model, mapping));
        self.begin_stage(model, Domain::new(model), mapping, &[], None);
        true
    }

    pub(super) fn offer(&mut self, plan: F::Plan) {
        let Worker { kit, ledger, .. } = &mut self.workers[0];
        ledger.offer(self.charter, &mut kit.lazy, plan, Family::LP);
    }

    /// Lets whole points count in place of plans, as the model is only a relaxation.
    pub(super) fn accept_points(&mut self, accept: bool) {
        self.workers[0].ledger.accepts_points = accept;
    }

    /// Searches until it is done, which it returns, or a limit is reached.
    pub(super) fn run(&mut self, work: u64, nodes: u64, observers: &mut Observers<F::Plan>) -> bool {
        while !self.interrupted {
            self.merge(observers);
            if self.is_done() {
                return true;
            }
            let out_of_budget = self.work() >= work || self.nodes() >= nodes || self.memory.is_spent();
            if out_of_budget || self.charter.clock.is_up() || self.fault().is_some() || self.is_unbounded() {
                return false;
            } else if self.wants_restart() {
                self.restart(observers);
                continue;
            }
            let allowance = self.allowance(work - self.work(), nodes - self.nodes());
            let (charter, board, workers) = (self.charter, &self.board, &mut self.workers);
            match &self.threads {
                Some(pool) => pool.install(|| workers.par_iter_mut().for_each(|w| w.run(charter, board, allowance))),
                None => workers.iter_mut().for_each(|worker| worker.run(charter, board, allowance)),
            }
        }
        false
    }

    fn allowance(&mut self, work_left: u64, nodes_left: u64) -> Allowance {
        let threads = self.workers.len() as u64;
        let work = (self.work() / threads / ROUND_SHARE).clamp(SHORTEST_ROUND, LONGEST_ROUND).min(work_left);
        let (tree_work, cost, at_root) = (self.tree_work(), self.cost(), self.stage_work.1 == 0);
        let root_work = (!at_root).then_some(self.stage_work.1);
        let heuristic_work = self.workers.iter().map(|worker| worker.heuristic_work).sum();
        let share = self.split.heuristic_share(tree_work, heuristic_work, self.board.bound, cost, root_work);
        self.board.finishing = self.split.is_finishing(tree_work);
        // While one thread solves the root the others have nothing but heuristics to run.
        let heuristic_share = if at_root && threads > 1 && cost.is_finite() { 0.0 } else { share };
        Allowance { work, nodes: nodes_left.div_ceil(threads), heuristic_share }
    }

    fn is_done(&self) -> bool {
        let is_stuck =
            |worker: &Worker<F>| worker.ledger.unresolved.as_ref().is_some_and(|point| self.least_open >= point.0);
        self.closed
            || self.board.bound >= self.workers[0].ledger.target(self.charter)
            || self.ends_at_unresolved && self.workers.iter().any(is_stuck)
    }

    fn tree_work(&self) -> u64 {
        self.workers.iter().map(|worker| worker.tree_work).sum()
    }

    pub(super) fn work(&self) -> u64 {
        self.own_work + self.workers.iter().map(|worker| worker.tree_work + worker.heuristic_work).sum::<u64>()
    }

    fn nodes(&self) -> u64 {
        self.workers.iter().map(|worker| worker.ledger.statistics.nodes).sum()
    }

    pub(super) fn incumbent(&self) -> Option<&Arc<Incumbent<F::Plan>>> {
        self.board.incumbent.as_ref()
    }

    pub(super) fn cost(&self) -> f64 {
        self.incumbent().map_or(f64::INFINITY, |best| best.cost)
    }

    pub(super) fn bound(&self) -> f64 {
        self.board.bound
    }

    pub(super) fn unresolved(&self) -> Option<(f64, Vec<f64>)> {
        let points = self.workers.iter().flat_map(|worker| &worker.ledger.unresolved);
        points.min_by(|a, b| a.0.total_cmp(&b.0)).cloned()
    }

    pub(super) fn fault(&self) -> Option<&String> {
        self.workers.iter().find_map(|worker| worker.ledger.fault.as_ref())
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.workers[0].ledger.unbounded
    }

    /// The rows that bind at the root, in the formulation's own columns.
    pub(super) fn root_cuts(&self) -> impl Iterator<Item = (Family, Constraint)> {
        self.board.root_cuts.iter().map(|cut| {
            let terms = cut.terms.iter().map(|&(col, factor)| (self.board.stage.mapping.sources[col], factor));
            (cut.family, terms.collect::<Linear>().at_most(cut.limit))
        })
    }

    pub(super) fn statistics(&self) -> Statistics {
        let mut all = Statistics {
            work: self.work(),
            restarts: self.restarts,
            memory: self.memory.peak() as u64,
            ..Statistics::default()
        };
        self.workers.iter().for_each(|worker| all.absorb(&worker.ledger.statistics));
        self.board.root_cuts.iter().for_each(|cut| all.plugins[cut.family].cuts_binding += 1);
        all
    }
}
