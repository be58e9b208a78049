//! What all threads read during a round, and none writes.

use std::sync::Arc;

use super::controls::Controls;
use super::pool::Cut;
use super::registry::{PluginId, Registry};
use crate::tree::clock::Clock;
use crate::tree::model::presolve::{Mapping, Reduction};
use crate::tree::model::{Domain, Formulation, Model};
use crate::tree::tolerance::{DEBUG_COST, SAFETY_MARGIN, SMALLEST_GAP};

/// A bound is rounded up to the objective's next possible value only if it is this share of a step past the last one.
const ROUND_UP_MARGIN: f64 = 1e-4;

/// A known solution that nothing may exclude: a check on cuts, reductions and pruning.
#[derive(Clone, Debug)]
pub(super) struct DebugSolution {
    pub(super) values: Vec<f64>,
    pub(super) cost: f64,
}

impl DebugSolution {
    /// No node that holds it may have a bound above this.
    pub(super) fn highest_bound(&self) -> f64 {
        self.cost + DEBUG_COST * self.cost.abs().max(1.0)
    }
}

/// What stays the same through a search.
pub(super) struct SearchSettings<'s, 'a, F> {
    pub(super) formulation: &'s F,
    pub(super) registry: &'s Registry<'a, F>,
    pub(super) controls: &'s Controls,
    pub(super) clock: &'s Clock,
    /// The relative gap at which a plan counts as optimal.
    pub(super) gap: f64,
    /// The absolute gap that is added to it: see [`Model::cost_noise`].
    pub(super) absolute_gap: f64,
    pub(super) threads: usize,
    /// Whether this is a heuristic's sub-tree.
    pub(super) nested: bool,
    /// Whether an observer wants the events of each node and cut.
    pub(super) details: bool,
    pub(super) debug_solution: Option<&'s DebugSolution>,
}

impl<F> SearchSettings<'_, '_, F> {
    /// The bound that proves a plan of this cost optimal. It is a little within the gap, so that the reported gap is.
    pub(super) fn cutoff(&self, cost: f64) -> f64 {
        if cost.is_finite() {
            cost - (0.9999 * self.gap).max(SMALLEST_GAP) * cost.abs() - self.absolute_gap
        } else {
            cost
        }
    }
}

#[derive(Debug)]
pub(super) struct Incumbent<Plan> {
    pub(super) plan: Plan,
    pub(super) cost: f64,
    /// Its point in the formulation's own columns.
    pub(super) values: Vec<f64>,
    pub(super) source: PluginId,
    pub(super) seconds: f64,
}

/// The model as presolve has left it. Each restart replaces it.
#[derive(Debug)]
pub(super) struct PresolvedModel {
    pub(super) model: Model,
    /// From the formulation's own model to this one.
    pub(super) mapping: Mapping,
    /// The bounds that hold in the whole tree.
    pub(super) domain: Domain,
    /// The debug solution in this model's columns.
    pub(super) debug_solution: Option<Vec<f64>>,
    /// See [`Model::objective_step`].
    step: Option<f64>,
}

impl PresolvedModel {
    pub(super) fn new(reduction: Reduction, mapping: Mapping, debug_solution: Option<&DebugSolution>) -> Self {
        let Reduction { model, domain, .. } = reduction;
        let debug_solution = debug_solution.map(|solution| mapping.reduce(&solution.values));
        Self { step: model.objective_step(), model, mapping, domain, debug_solution }
    }

    /// Raises a bound to the next value that the objective can take.
    pub(super) fn round_up(&self, bound: f64) -> f64 {
        let Some(step) = self.step.filter(|_| bound.is_finite()) else { return bound };
        let steps = (bound - self.model.offset) / step;
        bound.max(self.model.offset + step * (steps - ROUND_UP_MARGIN - SAFETY_MARGIN * steps.abs()).ceil())
    }

    /// An LP value above this rounds up to `cutoff` or more.
    pub(super) fn lp_cutoff(&self, cutoff: f64) -> f64 {
        let Some(step) = self.step.filter(|_| cutoff.is_finite()) else { return cutoff };
        let steps = ((cutoff - self.model.offset) / step).ceil();
        cutoff
            .min(self.model.offset + step * (steps - 1.0 + 10.0 * ROUND_UP_MARGIN + 2.0 * SAFETY_MARGIN * steps.abs()))
    }
}

/// The state of the search as the last merge left it.
pub(super) struct SharedState<F: Formulation> {
    pub(super) presolved: PresolvedModel,
    pub(super) incumbent: Option<Arc<Incumbent<F::Plan>>>,
    /// The least bound of the tree's nodes, open or closed. A new root starts from it.
    pub(super) tree_bound: f64,
    /// The better of that and the bounds that plug-ins have proven.
    pub(super) bound: f64,
    /// The root's latest LP solution, in the formulation's own columns, and the cuts that bind there.
    pub(super) root_values: Option<Vec<f64>>,
    pub(super) root_cuts: Vec<Arc<Cut>>,
    /// Whether memory is short. The search is then depth first, so that it leaves few open nodes.
    pub(super) short_of_memory: bool,
    /// Whether the proof is so near that depth first is the quickest order too.
    pub(super) finishing: bool,
    /// What was left of the whole search's work limit as the round began.
    pub(super) work_left: u64,
}
