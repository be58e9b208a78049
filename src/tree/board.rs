//! What all threads read during a round, and none writes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use lotcut_lp::Limits;

use super::controls::Controls;
use super::domain::Domain;
use super::kit::{Family, Roster};
use super::model::Model;
use super::plugin::Formulation;
use super::pool::Cut;
use super::presolve::{Mapping, Reduction};

/// Costs closer than this share are equal, whatever gap is asked for.
const EQUAL: f64 = 2e-8;

/// When a search began and what stops it.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub(crate) start: Instant,
    pub(crate) deadline: Option<Instant>,
    pub(crate) stop: Arc<AtomicBool>,
}

impl Clock {
    pub(crate) fn start(limit: Option<Duration>, stop: Arc<AtomicBool>) -> Self {
        let start = Instant::now();
        Self { start, deadline: limit.and_then(|limit| start.checked_add(limit)), stop }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    pub(crate) fn is_up(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn limits(&self) -> Limits<'_> {
        let mut limits = Limits::default();
        (limits.deadline, limits.stop) = (self.deadline, Some(&*self.stop));
        limits
    }
}

/// A known solution that nothing may exclude: a check on cuts, reductions and pruning.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) values: Vec<f64>,
    pub(crate) cost: f64,
}

impl Witness {
    /// No bound of a node that holds it may be above this.
    pub(crate) fn ceiling(&self) -> f64 {
        self.cost + 1e-6 * self.cost.abs().max(1.0)
    }
}

/// What stays the same through a search.
pub(crate) struct Charter<'s, 'a, F> {
    pub(crate) formulation: &'s F,
    pub(crate) roster: &'s Roster<'a, F>,
    pub(crate) controls: &'s Controls,
    pub(crate) clock: &'s Clock,
    pub(crate) gap: f64,
    /// Costs closer than this are equal too.
    pub(crate) noise: f64,
    /// Whether this is a heuristic's sub-tree.
    pub(crate) nested: bool,
    pub(crate) details: bool,
    pub(crate) witness: Option<&'s Witness>,
}

impl<F> Charter<'_, '_, F> {
    /// A bound that reaches this proves a plan of this cost optimal.
    pub(crate) fn target(&self, cost: f64) -> f64 {
        if cost.is_finite() { cost - (0.9999 * self.gap).max(EQUAL) * cost.abs() - self.noise } else { cost }
    }
}

#[derive(Debug)]
pub(crate) struct Incumbent<Plan> {
    pub(crate) plan: Plan,
    pub(crate) cost: f64,
    pub(crate) values: Vec<f64>,
    pub(crate) source: Family,
    pub(crate) seconds: f64,
}

/// The model as it is between two restarts.
#[derive(Debug)]
pub(crate) struct Stage {
    pub(crate) model: Model,
    /// From the formulation's own model.
    pub(crate) mapping: Mapping,
    /// The bounds that hold in the whole tree.
    pub(crate) domain: Domain,
    pub(crate) witness: Option<Vec<f64>>,
    step: Option<f64>,
}

impl Stage {
    pub(crate) fn new(reduction: Reduction, mapping: Mapping, witness: Option<&Witness>) -> Self {
        let Reduction { model, domain, .. } = reduction;
        let witness = witness.map(|witness| mapping.reduce(&witness.values));
        Self { step: model.objective_step(), model, mapping, domain, witness }
    }

    /// Raises a bound to the next value that the objective can take.
    pub(crate) fn round_up(&self, bound: f64) -> f64 {
        let Some(step) = self.step.filter(|_| bound.is_finite()) else { return bound };
        let steps = (bound - self.model.offset) / step;
        bound.max(self.model.offset + step * (steps - 1e-4 - 1e-9 * steps.abs()).ceil())
    }

    /// An LP value above this rounds up to `target` or more.
    pub(crate) fn lp_cutoff(&self, target: f64) -> f64 {
        let Some(step) = self.step.filter(|_| target.is_finite()) else { return target };
        let steps = ((target - self.model.offset) / step).ceil();
        target.min(self.model.offset + step * (steps - 1.0 + 1e-3 + 2e-9 * steps.abs()))
    }
}

pub(crate) struct Board<F: Formulation> {
    pub(crate) stage: Stage,
    pub(crate) incumbent: Option<Arc<Incumbent<F::Plan>>>,
    pub(crate) bound: f64,
    /// The root's latest LP solution, in the formulation's own columns, and the cuts that bind there.
    pub(crate) root_values: Option<Vec<f64>>,
    pub(crate) root_cuts: Vec<Arc<Cut>>,
    /// Whether memory is short, so that plunges must finish their sub-trees rather than leave nodes behind.
    pub(crate) cramped: bool,
    /// Whether the proof is so near that they may as well.
    pub(crate) finishing: bool,
}
