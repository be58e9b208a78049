//! One thread's results, kept until the round's merge.

use std::sync::Arc;
use std::time::Instant;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::board::{Charter, Incumbent};
use super::event::Event;
use super::kit::{Family, Lazy};
use super::plugin::{Cuts, Formulation, Point};
use super::pool::Cut;
use super::pseudocosts::Observation;
use super::statistics::{PluginStatistics, Statistics};

pub(crate) struct Ledger<F: Formulation> {
    /// The best plan that this thread knows, and those that it found in this round.
    pub(crate) best: Option<Arc<Incumbent<F::Plan>>>,
    pub(crate) found: Vec<Arc<Incumbent<F::Plan>>>,
    /// The least bound of all that was given up as no better than the incumbent, or as unresolved.
    pub(crate) least_closed: f64,
    /// The best whole point that no plan of its cost came of, with its bound.
    pub(crate) unresolved: Option<(f64, Vec<f64>)>,
    /// Whether that point is all that is wanted, so that it prunes as a plan would.
    pub(crate) accepts_points: bool,
    pub(crate) unbounded: bool,
    /// What excluded the witness.
    pub(crate) fault: Option<String>,
    /// For the other threads.
    pub(crate) cuts: Vec<Arc<Cut>>,
    pub(crate) observations: Vec<Observation>,
    pub(crate) events: Vec<(f64, Event)>,
    pub(crate) statistics: Statistics,
    /// The work of plug-ins.
    pub(crate) work: u64,
    pub(crate) random: Xoshiro256PlusPlus,
}

impl<F: Formulation> Ledger<F> {
    pub(crate) fn new(names: &[String], seed: u64) -> Self {
        let plugins = names.iter().map(|name| PluginStatistics { name: name.clone(), ..Default::default() }).collect();
        Self {
            best: None,
            found: Vec::new(),
            least_closed: f64::INFINITY,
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

    pub(crate) fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    /// A node whose bound reaches this is pruned. With a witness, all that is no dearer than it is searched.
    pub(crate) fn target(&self, charter: &Charter<F>) -> f64 {
        let point = self.unresolved.as_ref().filter(|_| self.accepts_points);
        let own = charter.target(point.map_or(self.cost(), |point| point.0.min(self.cost())));
        charter.witness.map_or(own, |witness| own.max(witness.ceiling()))
    }

    pub(crate) fn close(&mut self, bound: f64) {
        self.least_closed = self.least_closed.min(bound);
    }

    /// Replays a plan, and keeps it if it is better and passes the lazy rows. Returns its cost if it is valid.
    pub(crate) fn offer(
        &mut self,
        charter: &Charter<F>,
        lazy: &mut Lazy<F>,
        plan: F::Plan,
        source: Family,
    ) -> Option<f64> {
        let formulation = charter.formulation;
        let plan = formulation.finish(plan);
        let cost = formulation.replay(&plan)?;
        self.work += 2000;
        if cost >= self.cost() - 1e-10 * cost.abs() {
            return Some(cost);
        }
        let values = formulation.encode(&plan);
        self.work += 10 * values.len() as u64;
        let (point, mut cuts) = (Point { formulation, values: &values, depth: 0, whole: true }, Cuts::default());
        for (family, constraint) in lazy {
            constraint.enforce(&point, &mut cuts);
            self.refuse_defective_rows(charter, *family, &mut cuts);
        }
        cuts.rows.iter().all(|(row, _)| row.holds(&values, &formulation.model().columns)).then(|| {
            self.adopt(Arc::new(Incumbent { plan, cost, values, source, seconds: charter.clock.seconds() }));
            cost
        })
    }

    /// Ends the search with an error if a plug-in has given a row that is none, and takes such rows out.
    pub(crate) fn refuse_defective_rows(&mut self, charter: &Charter<F>, plugin: Family, cuts: &mut Cuts) {
        cuts.rows.retain(|(row, _)| {
            let Some(defect) = row.defect(charter.formulation.model().columns.len()) else { return true };
            self.blame(|| {
                format!("the plug-in \"{}\" gave a row that cannot be used: {defect}", charter.roster.names[plugin])
            });
            false
        });
    }

    pub(crate) fn adopt(&mut self, better: Arc<Incumbent<F::Plan>>) {
        self.statistics.plugins[better.source].plans += 1;
        self.found.push(Arc::clone(&better));
        self.best = Some(better);
    }

    pub(crate) fn count_call(&mut self, family: Family, began: Instant) {
        let counts = &mut self.statistics.plugins[family];
        counts.calls += 1;
        counts.seconds += began.elapsed().as_secs_f64();
    }

    pub(crate) fn record(&mut self, charter: &Charter<F>, event: impl FnOnce() -> Event) {
        if charter.details {
            self.events.push((charter.clock.seconds(), event()));
        }
    }

    pub(crate) fn blame(&mut self, fault: impl FnOnce() -> String) {
        self.fault.get_or_insert_with(fault);
    }
}
