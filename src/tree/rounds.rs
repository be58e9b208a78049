//! The rounds of a search: hand out budgets, merge the results, and restart when that pays.

use std::sync::Arc;

use rayon::prelude::*;

use super::board::{Board, Charter, Incumbent, Stage};
use super::domain::Domain;
use super::effort::Split;
use super::event::Event;
use super::explorer::{Explorer, Phase, Proof};
use super::kit::Family;
use super::model::Model;
use super::plugin::{Formulation, Observer};
use super::pool::Cut;
use super::presolve::{Effort, Mapping, Reduction, presolve, substitute};
use super::statistics::Statistics;
use super::worker::{Allowance, Worker};

/// A round is this share of each thread's work so far, so that results are never shared much too late.
const ROUND_SHARE: u64 = 10;
const SHORTEST_ROUND: u64 = 1_000_000;
const LONGEST_ROUND: u64 = 400_000_000;
/// The best nodes of each thread that are dealt out again after a round.
const DEALT: usize = 64;
const PROBING: u64 = 100;

pub(super) type Observers<'o, Plan> = [Box<dyn Observer<Plan> + 'o>];

pub(super) struct Rounds<'s, 'a, F: Formulation> {
    charter: &'s Charter<'s, 'a, F>,
    board: Board<F>,
    workers: Vec<Worker<'a, F>>,
    /// Whether no node is left, though there may never have been one.
    closed: bool,
    least_open: f64,
    /// Whether to end once an unresolved point keeps the bound from rising.
    pub(super) ends_at_unresolved: bool,
    root_proof: Option<Proof>,
    /// The tree's work when this stage's root was begun and when it was finished.
    stage_work: (u64, u64),
    own_work: u64,
    restarts: u32,
    split: Split,
    pub(super) memory_limit: usize,
    pub(super) threads: Option<rayon::ThreadPool>,
}

impl<'s, 'a, F: Formulation> Rounds<'s, 'a, F> {
    /// A search of the formulation's whole model, not yet presolved.
    pub(super) fn new(charter: &'s Charter<'s, 'a, F>, seeds: impl Iterator<Item = u64>, bound: f64) -> Self {
        let empty = Reduction::none(&Model::default(), Domain::new(&Model::default())).expect("no rows to break");
        let stage = Stage::new(empty, Mapping::identity(0), None);
        Self {
            charter,
            board: Board { stage, incumbent: None, bound, root_values: None, root_cuts: Vec::new(), cramped: false },
            workers: seeds.map(|seed| Worker::new(charter, seed)).collect(),
            closed: false,
            least_open: bound,
            ends_at_unresolved: false,
            root_proof: None,
            stage_work: (0, 0),
            own_work: 0,
            restarts: 0,
            split: Split::default(),
            memory_limit: usize::MAX,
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
    /// Returns false if the time ran out before that.
    pub(super) fn begin(&mut self, observers: &mut Observers<F::Plan>) -> bool {
        self.merge_plans(observers);
        self.workers[0].run(
            self.charter,
            &self.board,
            Allowance { work: SHORTEST_ROUND, nodes: 0, heuristic_share: 1.0 },
        );
        self.merge_plans(observers);
        if self.charter.clock.is_up() {
            return false;
        }
        let model = self.charter.formulation.model();
        let wanted = !model.definitions.is_empty() && self.charter.controls.is_on("substitution");
        let substituted = wanted.then(|| substitute(model));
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

    /// Presolves `model`, which `outer` leads to, and sets up its root with these cuts.
    fn begin_stage(
        &mut self,
        model: &Model,
        domain: Domain,
        outer: &Mapping,
        cuts: &[Arc<Cut>],
        last: Option<&Explorer>,
    ) {
        let charter = self.charter;
        let probing = if charter.nested || !charter.controls.is_on("probing") { 0 } else { PROBING };
        let effort = Effort {
            dual: !charter.roster.has_lazy_rows() && charter.witness.is_none(),
            probing,
            clock: charter.clock,
        };
        let reduction = match charter.controls.is_on("presolve") {
            true => presolve(model, domain, effort, &mut self.own_work),
            false => Reduction::none(model, domain),
        };
        self.workers.iter_mut().for_each(|worker| worker.explorer = None);
        self.closed = reduction.is_none();
        if let Some(reduction) = reduction {
            let mut explorer = Explorer::new(charter.controls, &reduction, cuts, last, self.board.bound);
            explorer.number(0, self.workers.len());
            self.board.root_cuts = explorer.relaxation.cuts().map(|cut| Arc::clone(cut.1)).collect();
            self.workers[0].explorer = Some(explorer);
            let mapping = outer.then(&reduction.mapping);
            self.board.stage = Stage::new(reduction, mapping, charter.witness);
        }
        (self.root_proof, self.stage_work) = (None, (self.tree_work(), 0));
        self.audit("presolve");
    }

    fn audit(&mut self, step: &str) {
        let (Some(witness), stage) = (self.charter.witness, &self.board.stage) else { return };
        let kept = !self.closed
            && stage.witness.as_ref().is_some_and(|reduced| {
                let same = |(back, own): (f64, &f64)| (back - own).abs() <= 1e-5 * own.abs().max(1.0);
                stage.domain.contains(reduced)
                    && stage.model.first_broken(reduced).is_none()
                    && stage.mapping.expand(reduced).into_iter().zip(&witness.values).all(same)
            });
        if !kept {
            self.workers[0].ledger.blame(|| format!("{step} excludes the plan"));
        }
    }

    /// Searches until it is done, which it returns, or a limit is reached.
    pub(super) fn run(&mut self, work: u64, nodes: u64, observers: &mut Observers<F::Plan>) -> bool {
        loop {
            self.merge(observers);
            if self.is_done() {
                return true;
            }
            let out_of_budget = self.work() >= work || self.nodes() >= nodes || self.queue_bytes() > self.memory_limit;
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
    }

    fn allowance(&mut self, work_left: u64, nodes_left: u64) -> Allowance {
        let threads = self.workers.len() as u64;
        let work = (self.work() / threads / ROUND_SHARE).clamp(SHORTEST_ROUND, LONGEST_ROUND).min(work_left);
        let (tree_work, cost, at_root) = (self.tree_work(), self.cost(), self.stage_work.1 == 0);
        let heuristic_work = self.workers.iter().map(|worker| worker.heuristic_work).sum();
        let share = self.split.heuristic_share(tree_work, heuristic_work, self.board.bound, cost, at_root);
        // While one thread solves the root the others have nothing but heuristics to run.
        let heuristic_share = if at_root && threads > 1 && cost.is_finite() { 0.0 } else { share };
        Allowance { work, nodes: nodes_left.div_ceil(threads), heuristic_share }
    }

    fn merge(&mut self, observers: &mut Observers<F::Plan>) {
        let improved = self.merge_plans(observers);
        self.follow_root();
        if improved {
            self.use_better_plan();
        }
        if self.workers.len() > 1 {
            self.exchange();
        }
        self.workers.iter_mut().for_each(|worker| {
            worker.ledger.cuts.clear();
            worker.ledger.observations.clear();
        });
        if !self.board.cramped && self.queue_bytes() > self.memory_limit / 2 {
            self.board.cramped = true;
            self.explorers().for_each(Explorer::drop_bases);
        }
        let open = self.workers.iter().flat_map(|worker| &worker.explorer).map(Explorer::least_bound);
        let open = if self.closed { f64::INFINITY } else { open.fold(f64::INFINITY, f64::min) };
        (self.closed, self.least_open) = (open == f64::INFINITY, open);
        let least = self.workers.iter().fold(open, |least, worker| least.min(worker.ledger.least_closed));
        self.board.bound = self.board.bound.max(least).min(self.cost());
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        let progress =
            Event::Progress { nodes: self.nodes(), objective: finite(self.cost()), bound: finite(self.board.bound) };
        observers.iter_mut().for_each(|observer| observer.notify(self.charter.clock.seconds(), &progress));
    }

    fn merge_plans(&mut self, observers: &mut Observers<F::Plan>) -> bool {
        let before = self.cost();
        for worker in &mut self.workers {
            for (seconds, event) in worker.ledger.events.drain(..) {
                observers.iter_mut().filter(|o| o.wants_details()).for_each(|o| o.notify(seconds, &event));
            }
            for found in worker.ledger.found.drain(..) {
                if self.board.incumbent.as_ref().is_none_or(|best| found.cost < best.cost) {
                    let event = Event::Incumbent {
                        objective: found.cost,
                        source: self.charter.roster.names[found.source].clone(),
                    };
                    for observer in observers.iter_mut() {
                        observer.notify(found.seconds, &event);
                        observer.improved(&found.plan, found.cost);
                    }
                    self.board.incumbent = Some(found);
                }
            }
        }
        self.workers.iter_mut().for_each(|worker| worker.ledger.best = self.board.incumbent.clone());
        self.cost() < before
    }

    /// Publishes the root's progress, and once it is finished gives every thread a copy of its LP.
    fn follow_root(&mut self) {
        let (tree_work, threads) = (self.tree_work(), self.workers.len());
        let Some(root) = self.workers[0].explorer.as_mut().filter(|_| self.stage_work.1 == 0) else { return };
        if let Some(values) = root.take_root_values() {
            self.board.root_values = Some(values);
            self.board.root_cuts = root.relaxation.binding_cuts().cloned().collect();
        }
        root.publish_bounds(&mut self.board.stage.domain);
        if root.phase == Phase::RootFinished {
            (self.root_proof, self.stage_work.1) = (root.enter_tree(), tree_work.max(1));
            let copies: Vec<_> = (1..threads).map(|thread| root.fork(thread, threads)).collect();
            self.workers[1..].iter_mut().zip(copies).for_each(|(worker, copy)| worker.explorer = Some(copy));
        }
    }

    /// Drops the nodes, and the parts of the root, that can no longer hold a better plan.
    fn use_better_plan(&mut self) {
        let target = self.workers[0].ledger.target(self.charter);
        for Worker { explorer, ledger, .. } in &mut self.workers {
            explorer.iter_mut().for_each(|explorer| ledger.close(explorer.drop_nodes(target)));
        }
        if let Some(proof) = &self.root_proof {
            let (stage, mut bounds) = (&mut self.board.stage, Vec::new());
            self.workers[0].ledger.close(proof.fixings(stage, &stage.domain, target, &mut bounds));
            bounds.into_iter().for_each(|bound| stage.domain.tighten(bound));
            self.closed |= !stage.domain.propagate();
            self.audit("fixing by the root's reduced costs");
        }
    }

    /// Passes each thread's cuts and pseudocosts to the others, and deals out the best nodes evenly.
    fn exchange(&mut self) {
        for from in 0..self.workers.len() {
            let ledger = &mut self.workers[from].ledger;
            let (cuts, observations) = (std::mem::take(&mut ledger.cuts), std::mem::take(&mut ledger.observations));
            let others = self.explorers().enumerate().filter(|&(at, _)| at != from);
            others.for_each(|(_, explorer)| explorer.learn(&cuts, &observations));
        }
        let mut explorers: Vec<_> = self.explorers().collect();
        let mut nodes: Vec<_> = explorers.iter_mut().flat_map(|explorer| explorer.give_up_nodes(DEALT)).collect();
        nodes.sort_by(|a, b| explorers[0].queue.key(a).total_cmp(&explorers[0].queue.key(b)));
        explorers.sort_by_key(|explorer| !explorer.is_idle());
        let hands = explorers.len();
        nodes.into_iter().enumerate().for_each(|(at, node)| explorers[at % hands].queue.push(node));
    }

    fn explorers(&mut self) -> impl Iterator<Item = &mut Explorer> {
        self.workers.iter_mut().flat_map(|worker| &mut worker.explorer)
    }

    /// A restart throws the tree away, so the larger that is, the more columns must have been fixed.
    fn wants_restart(&self) -> bool {
        let Some(root) = &self.workers[0].explorer else { return false };
        if root.phase != Phase::Tree {
            return root.phase == Phase::WantsRestart;
        }
        let (begun, rooted) = self.stage_work;
        let tree_to_root = (self.tree_work() - rooted) as f64 / (rooted - begun + 1) as f64;
        let fixed = super::explorer::fixed_share(&self.board.stage.model, &self.board.stage.domain);
        root.may_restart(self.charter) && fixed > 0.2 + 0.1 * (1.0 + tree_to_root).log2()
    }

    fn restart(&mut self, observers: &mut Observers<F::Plan>) {
        let last = self.workers[0].explorer.take().expect("the first thread has the root");
        let stage = &mut self.board.stage;
        let (model, domain, mapping) = (std::mem::take(&mut stage.model), stage.domain.clone(), stage.mapping.clone());
        let cuts = std::mem::take(&mut self.board.root_cuts);
        self.begin_stage(&model, domain, &mapping, &cuts, Some(&last));
        self.restarts += 1;
        let model = &self.board.stage.model;
        let event = Event::Restart { columns: model.columns.len(), rows: model.rows.len() };
        observers.iter_mut().for_each(|observer| observer.notify(self.charter.clock.seconds(), &event));
    }

    fn is_done(&self) -> bool {
        let is_stuck =
            |worker: &Worker<F>| worker.ledger.unresolved.as_ref().is_some_and(|point| self.least_open >= point.0);
        self.closed
            || self.board.bound >= self.workers[0].ledger.target(self.charter)
            || self.ends_at_unresolved && self.workers.iter().any(is_stuck)
    }

    fn queue_bytes(&self) -> usize {
        self.workers.iter().flat_map(|worker| &worker.explorer).map(|explorer| explorer.queue.bytes).sum()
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
    pub(super) fn root_cuts(&self) -> impl Iterator<Item = (Family, super::linear::Constraint)> {
        self.board.root_cuts.iter().map(|cut| {
            let terms = cut.terms.iter().map(|&(col, factor)| (self.board.stage.mapping.sources[col], factor));
            (cut.family, terms.collect::<super::linear::Linear>().at_most(cut.limit))
        })
    }

    pub(super) fn statistics(&self) -> Statistics {
        let mut all = Statistics { work: self.work(), restarts: self.restarts, ..Statistics::default() };
        self.workers.iter().for_each(|worker| all.absorb(&worker.ledger.statistics));
        self.board.root_cuts.iter().for_each(|cut| all.plugins[cut.family].cuts_binding += 1);
        all
    }
}
