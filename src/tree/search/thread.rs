//! What one thread has at hand during a round, and how it takes plans and runs heuristics.

use std::sync::Arc;
use std::time::Instant;

use rand_xoshiro::Xoshiro256PlusPlus;

use super::extension;
use super::registry::{PluginId, ThreadPlugins};
use super::results::ThreadResults;
use super::shared::{Incumbent, SearchSettings, SharedState};
use crate::tree::model::Formulation;
use crate::tree::plugin::{Cuts, Heuristic, HeuristicContext, Host, Point, Restriction, SubTreeResult};
use crate::tree::tolerance::IMPROVEMENT;

pub(super) struct ThreadContext<'t, 'a, F: Formulation> {
    /// The thread's number, from 0.
    pub(super) number: usize,
    pub(super) settings: &'t SearchSettings<'t, 'a, F>,
    pub(super) shared: &'t SharedState<F>,
    pub(super) plugins: &'t mut ThreadPlugins<'a, F>,
    pub(super) results: &'t mut ThreadResults<F>,
}

impl<'a, F: Formulation> ThreadContext<'_, 'a, F> {
    /// The same context, for a shorter time.
    pub(super) fn reborrow(&mut self) -> ThreadContext<'_, 'a, F> {
        ThreadContext {
            number: self.number,
            settings: self.settings,
            shared: self.shared,
            plugins: self.plugins,
            results: self.results,
        }
    }

    /// A node whose bound reaches this is pruned.
    pub(super) fn cutoff(&self) -> f64 {
        self.results.cutoff(self.settings)
    }

    /// The search's bound, or a better one that a plug-in has proven in this round.
    pub(super) fn bound(&self) -> f64 {
        self.shared.bound.max(self.results.plugin_bound)
    }

    pub(super) fn improves_in_background(&self) -> bool {
        self.results.best.is_some() && !self.plugins.background.is_empty()
    }

    /// Replays a plan, and keeps it if it is better and passes the user's rows and the lazy ones. Returns its cost unless it
    /// is refused. `lp_point` is the point that it was decoded from, if any.
    pub(super) fn offer(&mut self, plan: F::Plan, lp_point: Option<&[f64]>, source: PluginId) -> Option<f64> {
        let formulation = self.settings.formulation;
        let plan = formulation.finish(plan);
        let cost = formulation.replay(&plan)?;
        self.results.work += 2000;
        let to_beat = self.results.cost() - IMPROVEMENT * cost.abs();
        if cost >= to_beat {
            return Some(cost);
        }
        let mut values = formulation.encode(&plan);
        self.results.work += 10 * values.len() as u64;
        let clock = self.settings.clock;
        let own_cost = extension::complete(formulation.model(), &mut values, lp_point, clock, &mut self.results.work);
        let Some(cost) = own_cost.map(|own| cost + own) else {
            self.results.refused = Some(values);
            return None;
        };
        if cost >= to_beat {
            return Some(cost);
        }
        let point = Point::new(formulation, &values, true);
        let mut cuts = Cuts::default();
        for at in 0..self.plugins.lazy.len() {
            let began = Instant::now();
            self.plugins.lazy[at].1.enforce(&point, &mut cuts);
            self.results.count_call(self.plugins.lazy[at].0, began);
            self.refuse_defective_rows(self.plugins.lazy[at].0, &mut cuts, values.len());
        }
        if !cuts.rows.iter().all(|found| found.row.holds(&values, &formulation.model().columns)) {
            self.results.refused = Some(values);
            return None;
        }
        self.results.adopt(Arc::new(Incumbent { plan, cost, values, source, seconds: clock.seconds() }));
        Some(cost)
    }

    /// Ends the search with an error if a plug-in has given a row that cannot be one of a model with so many columns.
    pub(super) fn refuse_defective_rows(&mut self, plugin: PluginId, cuts: &mut Cuts, columns: usize) {
        cuts.rows.retain(|found| {
            let Some(defect) = found.row.defect(columns) else { return true };
            self.refuse(plugin, "a row", &defect);
            false
        });
    }

    /// Ends the search with an error, as a plug-in has given something that cannot be used.
    pub(super) fn refuse(&mut self, plugin: PluginId, what: &str, defect: &str) {
        let name = &self.settings.registry.names[plugin];
        self.results.fail(|| format!("the plug-in \"{name}\" gave {what} that cannot be used: {defect}"));
    }

    /// Runs a heuristic, at a node's point or else in the background, and returns its work.
    pub(super) fn run_heuristic(
        &mut self,
        id: PluginId,
        heuristic: &mut dyn Heuristic<F>,
        point: Option<Point<F>>,
        budget: u64,
    ) -> u64 {
        let began = Instant::now();
        let work_before = self.results.work;
        let cost_before = self.results.cost();
        let SearchSettings { formulation, clock, .. } = *self.settings;
        let root = self.shared.root_values.as_deref().map(|values| Point::new(formulation, values, false));
        let mut run = HeuristicRun { thread: self.reborrow(), id, work_limit: work_before.saturating_add(budget) };
        heuristic.run(&mut HeuristicContext { host: &mut run, clock, formulation, point: point.or(root) });
        let work = self.results.work - work_before;
        if work > 0 {
            self.results.count_call(id, began);
        }
        let history = &mut self.plugins.histories[id];
        history.work += work;
        history.successes += u32::from(self.results.cost() < cost_before);
        work
    }
}

/// The search's side of one run of a heuristic.
struct HeuristicRun<'t, 'a, F: Formulation> {
    thread: ThreadContext<'t, 'a, F>,
    id: PluginId,
    /// The thread's work at which the budget is spent.
    work_limit: u64,
}

impl<F: Formulation> Host<F> for HeuristicRun<'_, '_, F> {
    fn incumbent(&self) -> Option<(&F::Plan, f64)> {
        self.thread.results.best.as_ref().map(|best| (&best.plan, best.cost))
    }

    fn incumbent_values(&self) -> Option<&[f64]> {
        self.thread.results.best.as_ref().map(|best| &best.values[..])
    }

    fn refused_values(&self) -> Option<&[f64]> {
        self.thread.results.refused.as_deref()
    }

    fn offer(&mut self, plan: F::Plan) {
        self.thread.offer(plan, None, self.id);
    }

    fn bound(&self) -> f64 {
        self.thread.shared.bound
    }

    fn cutoff(&self) -> f64 {
        self.thread.cutoff()
    }

    fn prove_bound(&mut self, bound: f64) {
        let ThreadContext { settings, .. } = self.thread;
        if bound.is_nan() {
            self.thread.refuse(self.id, "a bound", "it is not a number");
        } else if settings.debug_solution.is_some_and(|solution| bound > solution.highest_bound()) {
            let name = &settings.registry.names[self.id];
            self.thread.results.fail(|| format!("the bound {bound} of \"{name}\" is above the plan's cost"));
        } else if !settings.nested {
            self.thread.results.plugin_bound = self.thread.results.plugin_bound.max(bound);
        }
    }

    fn budget(&self) -> u64 {
        self.work_limit.saturating_sub(self.thread.results.work)
    }

    fn spend(&mut self, work: u64) {
        self.thread.results.work += work;
    }

    fn random(&mut self) -> &mut Xoshiro256PlusPlus {
        &mut self.thread.results.random
    }

    fn thread(&self) -> (usize, usize) {
        (self.thread.number, self.thread.settings.threads)
    }

    fn is_nested(&self) -> bool {
        self.thread.settings.nested
    }

    fn improves_in_background(&self) -> bool {
        self.thread.improves_in_background()
    }

    fn model_size(&self) -> usize {
        let model = &self.thread.shared.presolved.model;
        model.columns.len() + model.rows.len()
    }

    fn search_within(&mut self, restriction: &Restriction, work: u64) -> SubTreeResult {
        super::sub_tree::search(&mut self.thread, self.id, restriction, work)
    }
}
