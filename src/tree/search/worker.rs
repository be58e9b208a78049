//! One thread's round: background heuristics while they have credit, and nodes for the rest of the budget.

use super::background::Scheduler;
use super::local_tree::LocalTree;
use super::registry::ThreadPlugins;
use super::results::ThreadResults;
use super::shared::{SearchSettings, SharedState};
use super::thread::ThreadContext;
use crate::tree::model::Formulation;

/// What a thread may do in one round.
#[derive(Clone, Copy, Debug)]
pub(super) struct RoundBudget {
    pub(super) work: u64,
    pub(super) nodes: u64,
    /// The share of the work that goes to background heuristics.
    pub(super) heuristic_share: f64,
}

pub(super) struct Worker<'a, F: Formulation> {
    number: usize,
    plugins: ThreadPlugins<'a, F>,
    pub(super) results: ThreadResults<F>,
    /// Only the first thread has one while the root is being solved.
    pub(super) tree: Option<LocalTree>,
    scheduler: Scheduler,
    pub(super) tree_work: u64,
    pub(super) heuristic_work: u64,
    /// The work that background heuristics are owed. They run whenever it is not negative, and may overdraw it.
    credit: f64,
}

impl<'a, F: Formulation> Worker<'a, F> {
    pub(super) fn new(settings: &SearchSettings<'_, 'a, F>, number: usize, seed: u64) -> Self {
        let mut plugins = settings.registry.instantiate();
        if settings.nested {
            plugins.background.clear();
        }
        let scheduler = Scheduler::new(&plugins, settings.formulation.model().columns.len());
        let results = ThreadResults::new(&settings.registry.names, seed);
        Self { number, plugins, results, tree: None, scheduler, tree_work: 0, heuristic_work: 0, credit: 0.0 }
    }

    pub(super) fn context<'t>(
        &'t mut self,
        settings: &'t SearchSettings<'t, 'a, F>,
        shared: &'t SharedState<F>,
    ) -> ThreadContext<'t, 'a, F> {
        ThreadContext { number: self.number, settings, shared, plugins: &mut self.plugins, results: &mut self.results }
    }

    pub(super) fn run(&mut self, settings: &SearchSettings<'_, 'a, F>, shared: &SharedState<F>, budget: RoundBudget) {
        let mut thread = ThreadContext {
            number: self.number,
            settings,
            shared,
            plugins: &mut self.plugins,
            results: &mut self.results,
        };
        let share = budget.heuristic_share;
        let idle = self.tree.as_ref().is_none_or(LocalTree::is_idle);
        let mut spent = 0;
        if idle || self.credit >= 0.0 && share > 0.0 {
            spent = self.scheduler.run(&mut thread, budget.work);
            self.heuristic_work += spent;
            self.credit -= if idle { 0.0 } else { (1.0 - share) * spent as f64 };
        }
        if let Some(tree) = self.tree.as_mut().filter(|_| spent < budget.work) {
            let work = tree.run(&mut thread, budget.work - spent, budget.nodes);
            self.tree_work += work;
            self.credit = (self.credit + share * work as f64).min(budget.work as f64);
        }
    }
}
