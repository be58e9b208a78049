//! One thread's results, kept until the round's merge.

use std::sync::Arc;
use std::time::Instant;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::pool::Cut;
use super::pseudocosts::Observation;
use super::registry::PluginId;
use super::shared::{Incumbent, SearchSettings};
use super::statistics::{PluginStatistics, Statistics};
use crate::tree::model::Formulation;
use crate::tree::plugin::Event;

/// A whole point that gave no plan of its own cost, as happens where the model is a relaxation.
#[derive(Clone, Debug)]
pub(super) struct UnresolvedPoint {
    pub(super) objective: f64,
    /// In the formulation's own columns.
    pub(super) values: Vec<f64>,
}

pub(super) struct ThreadResults<F: Formulation> {
    /// The best plan that this thread knows, and those that it found in this round.
    pub(super) best: Option<Arc<Incumbent<F::Plan>>>,
    pub(super) found: Vec<Arc<Incumbent<F::Plan>>>,
    /// The point of the last plan that would have been the best, but broke a lazy row or a user's.
    pub(super) refused: Option<Vec<f64>>,
    /// The least bound of all that was closed: pruned, fixed away or left unresolved.
    pub(super) least_closed: f64,
    /// The best bound on the whole problem that a plug-in has proven.
    pub(super) plugin_bound: f64,
    /// The cheapest unresolved point.
    pub(super) unresolved: Option<UnresolvedPoint>,
    /// Whether such a point is all that the caller wants, so that it prunes as a plan would.
    pub(super) accepts_points: bool,
    pub(super) unbounded: bool,
    /// Why the search must end in an error: the debug solution was excluded, or a plug-in gave something unusable.
    pub(super) fault: Option<String>,
    /// New cuts and pseudocosts, for the other threads.
    pub(super) cuts: Vec<Arc<Cut>>,
    pub(super) observations: Vec<Observation>,
    /// With the second at which each happened.
    pub(super) events: Vec<(f64, Event)>,
    pub(super) statistics: Statistics,
    /// The work of plug-ins.
    pub(super) work: u64,
    pub(super) random: Xoshiro256PlusPlus,
}

impl<F: Formulation> ThreadResults<F> {
    pub(super) fn new(names: &[String], seed: u64) -> Self {
        let plugins = names.iter().map(|name| PluginStatistics { name: name.clone(), ..Default::default() }).collect();
        Self {
            best: None,
            found: Vec::new(),
            refused: None,
            least_closed: f64::INFINITY,
            plugin_bound: f64::NEG_INFINITY,
            unresolved: None,
            accepts_points: false,
            unbounded: false,
            fault: None,
            cuts: Vec::new(),
            observations: Vec::new(),
            events: Vec::new(),
            statistics: Statistics { plugins, ..Default::default() },
            work: 0,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    pub(super) fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    /// A node whose bound reaches this is pruned. With a debug solution, all that costs no more than it is searched.
    pub(super) fn cutoff(&self, settings: &SearchSettings<F>) -> f64 {
        let point = self.unresolved.as_ref().filter(|_| self.accepts_points);
        let own = settings.cutoff(point.map_or(self.cost(), |point| point.objective.min(self.cost())));
        settings.debug_solution.map_or(own, |solution| own.max(solution.highest_bound()))
    }

    /// Notes that a part of the tree with this bound will not be searched further.
    pub(super) fn close(&mut self, bound: f64) {
        self.least_closed = self.least_closed.min(bound);
    }

    pub(super) fn adopt(&mut self, better: Arc<Incumbent<F::Plan>>) {
        debug_assert!(better.cost < self.cost(), "the incumbent only improves");
        self.statistics.plugins[better.source].plans += 1;
        self.found.push(Arc::clone(&better));
        self.best = Some(better);
    }

    pub(super) fn count_call(&mut self, plugin: PluginId, began: Instant) {
        let counts = &mut self.statistics.plugins[plugin];
        counts.calls += 1;
        counts.seconds += began.elapsed().as_secs_f64();
    }

    /// Keeps an event, if an observer wants such details.
    pub(super) fn record(&mut self, settings: &SearchSettings<F>, event: impl FnOnce() -> Event) {
        if settings.details {
            self.events.push((settings.clock.seconds(), event()));
        }
    }

    /// Ends the search with an error after this round. The first one counts.
    pub(super) fn fail(&mut self, fault: impl FnOnce() -> String) {
        self.fault.get_or_insert_with(fault);
    }
}
