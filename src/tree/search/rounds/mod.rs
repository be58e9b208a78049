//! The rounds of a search: hand out budgets, merge the results, and restart when that pays.

mod memory;
mod merging;
mod restarts;

use std::sync::Arc;

use rayon::prelude::*;

use super::SoftLimit;
use super::effort::{EffortSplit, Progress};
use super::reduced_costs::RootReducedCosts;
use super::registry::PluginId;
use super::shared::{Incumbent, PresolvedModel, SearchSettings, SharedState};
use super::statistics::Statistics;
use super::worker::{RoundBudget, Worker};
use crate::tree::model::presolve::{Mapping, Reduction, substitute};
use crate::tree::model::{Constraint, Domain, Formulation, Linear, Model};
use crate::tree::plugin::Observer;

pub(super) use memory::Memory;

/// A round is each thread's work so far divided by this, within the limits below. So results are shared soon after they
/// are found, relative to the length of the search.
const ROUND_SHARE: u64 = 10;
const SHORTEST_ROUND: u64 = 1_000_000;
const LONGEST_ROUND: u64 = 400_000_000;

pub(super) type Observers<'o, Plan> = [Box<dyn Observer<Plan> + 'o>];

pub(super) struct Rounds<'s, 'a, F: Formulation> {
    settings: &'s SearchSettings<'s, 'a, F>,
    shared: SharedState<F>,
    workers: Vec<Worker<'a, F>>,
    /// Whether no node is left to search.
    closed: bool,
    /// Whether the time ran out during a presolve, so that there is no root.
    interrupted: bool,
    /// The least bound of the open nodes.
    least_open: f64,
    /// Whether to end once an unresolved point keeps the bound from rising.
    pub(super) ends_at_unresolved: bool,
    root_reduced_costs: Option<RootReducedCosts>,
    /// The tree's work when the present root was begun, and when it was finished.
    root_began: u64,
    root_finished: Option<u64>,
    presolve_work: u64,
    restarts: u32,
    split: EffortSplit,
    pub(super) soft_limit: SoftLimit,
    pub(super) memory: Memory,
    pub(super) threads: Option<rayon::ThreadPool>,
}

impl<'s, 'a, F: Formulation> Rounds<'s, 'a, F> {
    /// A search of the formulation's whole model, not yet presolved.
    pub(super) fn new(settings: &'s SearchSettings<'s, 'a, F>, seeds: impl Iterator<Item = u64>, bound: f64) -> Self {
        let empty = Reduction::none(&Model::default(), Domain::new(&Model::default())).expect("no rows to break");
        let presolved = PresolvedModel::new(empty, Mapping::identity(0), None);
        Self {
            settings,
            shared: SharedState {
                presolved,
                incumbent: None,
                tree_bound: bound,
                bound,
                root_values: None,
                root_cuts: Vec::new(),
                short_of_memory: false,
                finishing: false,
                work_left: u64::MAX,
            },
            workers: seeds.enumerate().map(|(number, seed)| Worker::new(settings, number, seed)).collect(),
            closed: false,
            interrupted: false,
            least_open: bound,
            ends_at_unresolved: false,
            root_reduced_costs: None,
            root_began: 0,
            root_finished: None,
            presolve_work: 0,
            restarts: 0,
            split: EffortSplit::default(),
            soft_limit: SoftLimit::NONE,
            memory: Memory::UNLIMITED,
            threads: None,
        }
    }

    /// A sub-tree of the search whose state is `shared`, for plans better than `incumbent`.
    pub(super) fn nested(
        settings: &'s SearchSettings<'s, 'a, F>,
        shared: &SharedState<F>,
        model: &Model,
        domain: Domain,
        incumbent: Option<Arc<Incumbent<F::Plan>>>,
        seed: u64,
    ) -> Self {
        let mut rounds = Self::new(settings, [seed].into_iter(), shared.tree_bound);
        rounds.workers[0].results.best = incumbent.clone();
        rounds.shared.incumbent = incumbent;
        rounds.begin_root(model, domain, &shared.presolved.mapping, &shared.root_cuts, None);
        rounds
    }

    /// Gives the heuristics a first turn, so that a plan need not wait for the presolve, and then sets up the root.
    /// Returns false if the time or the memory ran out before that, or a plug-in's bound has closed the gap.
    pub(super) fn begin(&mut self, observers: &mut Observers<F::Plan>) -> bool {
        self.merge_plans(observers);
        self.workers[0].run(
            self.settings,
            &self.shared,
            RoundBudget { work: SHORTEST_ROUND, nodes: 0, heuristic_share: 1.0 },
        );
        self.merge_plans(observers);
        self.merge_bounds(observers);
        if self.workers[0].results.plugin_bound >= self.workers[0].results.cutoff(self.settings)
            || self.settings.clock.is_up()
            || self.memory.is_spent()
        {
            return false;
        }
        let model = self.settings.formulation.model();
        let widened = self.settings.debug_solution.map(|solution| model.widened_to(&solution.values));
        let model = widened.as_ref().unwrap_or(model);
        let wanted = !model.definitions.is_empty() && self.settings.controls.is_on("substitution");
        let substituted = match wanted.then(|| substitute(model, self.settings.clock)) {
            Some(None) => return false,
            substituted => substituted.flatten(),
        };
        let identity = Mapping::identity(model.columns.len());
        let (model, mapping) = substituted.as_ref().map_or((model, &identity), |(model, mapping)| (model, mapping));
        self.begin_root(model, Domain::new(model), mapping, &[], None);
        true
    }

    pub(super) fn offer(&mut self, plan: F::Plan) {
        self.workers[0].context(self.settings, &self.shared).offer(plan, None, PluginId::LP);
    }

    /// Lets whole points count in place of plans, as the model is only a relaxation.
    pub(super) fn accept_points(&mut self, accept: bool) {
        self.workers[0].results.accepts_points = accept;
    }

    /// Searches until it is done, which it returns, or a limit is reached.
    pub(super) fn run(&mut self, work: u64, nodes: u64, observers: &mut Observers<F::Plan>) -> bool {
        while !self.interrupted {
            self.merge(observers);
            if self.is_done() {
                return true;
            }
            let has_enough = self.incumbent().is_some() && self.soft_limit.is_reached(self.work());
            let out_of_budget = has_enough || self.work() >= work || self.nodes() >= nodes || self.memory.is_spent();
            if out_of_budget || self.settings.clock.is_up() || self.fault().is_some() || self.is_unbounded() {
                return false;
            } else if self.wants_restart() {
                self.restart(observers);
                continue;
            }
            let budget = self.budget(work - self.work(), nodes - self.nodes());
            if !self.settings.nested {
                let limit = if self.incumbent().is_some() { work.min(self.soft_limit.work) } else { work };
                self.shared.work_left = limit - self.work();
            }
            let settings = self.settings;
            let shared = &self.shared;
            let workers = &mut self.workers;
            match &self.threads {
                Some(pool) => pool.install(|| workers.par_iter_mut().for_each(|w| w.run(settings, shared, budget))),
                None => workers.iter_mut().for_each(|worker| worker.run(settings, shared, budget)),
            }
        }
        false
    }

    fn budget(&mut self, work_left: u64, nodes_left: u64) -> RoundBudget {
        let threads = self.workers.len() as u64;
        let work = (self.work() / threads / ROUND_SHARE).clamp(SHORTEST_ROUND, LONGEST_ROUND).min(work_left);
        let progress = Progress {
            threads,
            rows: self.shared.presolved.model.rows.len(),
            tree_work: self.tree_work(),
            heuristic_work: self.workers.iter().map(|worker| worker.heuristic_work).sum(),
            root_work: self.root_finished,
            tree_bound: self.shared.tree_bound,
            bound: self.shared.bound,
            cost: self.cost(),
        };
        let heuristic_share = self.split.heuristic_share(progress);
        self.shared.finishing = self.split.is_finishing(progress.tree_work);
        RoundBudget { work, nodes: nodes_left.div_ceil(threads), heuristic_share }
    }

    fn is_done(&self) -> bool {
        let mut unresolved = self.workers.iter().flat_map(|worker| &worker.results.unresolved);
        self.closed
            || self.shared.bound >= self.workers[0].results.cutoff(self.settings)
            || self.ends_at_unresolved && unresolved.any(|point| self.least_open >= point.objective)
    }

    fn tree_work(&self) -> u64 {
        self.workers.iter().map(|worker| worker.tree_work).sum()
    }

    pub(super) fn work(&self) -> u64 {
        self.presolve_work + self.workers.iter().map(|worker| worker.tree_work + worker.heuristic_work).sum::<u64>()
    }

    fn nodes(&self) -> u64 {
        self.workers.iter().map(|worker| worker.results.statistics.nodes).sum()
    }

    pub(super) fn incumbent(&self) -> Option<&Arc<Incumbent<F::Plan>>> {
        self.shared.incumbent.as_ref()
    }

    pub(super) fn cost(&self) -> f64 {
        self.incumbent().map_or(f64::INFINITY, |best| best.cost)
    }

    pub(super) fn bound(&self) -> f64 {
        self.shared.bound
    }

    /// The cheapest whole point that gave no plan of its cost.
    pub(super) fn unresolved(&self) -> Option<Vec<f64>> {
        let points = self.workers.iter().flat_map(|worker| &worker.results.unresolved);
        points.min_by(|a, b| a.objective.total_cmp(&b.objective)).map(|point| point.values.clone())
    }

    pub(super) fn fault(&self) -> Option<&String> {
        self.workers.iter().find_map(|worker| worker.results.fault.as_ref())
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.workers[0].results.unbounded
    }

    /// The rows that bind at the root, in the formulation's own columns.
    pub(super) fn root_cuts(&self) -> impl Iterator<Item = (PluginId, Constraint)> {
        self.shared.root_cuts.iter().map(|cut| {
            let terms = cut.terms.iter().map(|&(col, factor)| (self.shared.presolved.mapping.sources[col], factor));
            (cut.source, terms.collect::<Linear>().at_most(cut.limit))
        })
    }

    pub(super) fn statistics(&self) -> Statistics {
        let mut all = Statistics {
            work: self.work(),
            restarts: self.restarts,
            memory: self.memory.peak() as u64,
            ..Statistics::default()
        };
        self.workers.iter().for_each(|worker| all.absorb(&worker.results.statistics));
        self.shared.root_cuts.iter().for_each(|cut| all.plugins[cut.source].cuts_binding += 1);
        all
    }
}
