//! The search: a formulation, plug-ins and limits go in, and a plan and a bound come out.
//!
//! It works in rounds. In each, every thread has a budget of deterministic work for its own nodes and its background
//! heuristics; then their plans, cuts, pseudocosts and nodes are merged in a fixed order. The clock only ever stops a
//! run, so the same seed and thread count give the same one.
//!
//! From the outside in: `rounds` runs the rounds, `worker` one thread's round, `local_tree` its nodes, and `node` one node.

mod background;
mod controls;
mod effort;
mod extension;
#[cfg(test)]
mod heuristic_tests;
mod local_rows;
mod local_tree;
mod node;
mod node_lp;
mod node_view;
mod open_nodes;
mod pool;
mod pseudocosts;
mod queue;
mod reduced_costs;
mod registry;
mod relaxation;
mod results;
mod rounds;
mod shared;
mod statistics;
mod sub_tree;
#[cfg(test)]
mod tests;
mod thread;
mod worker;

use std::time::Instant;

use super::clock::Clock;
use super::model::{Constraint, Formulation};
use super::plugin::Plugins;
use controls::on_or_off;
pub use controls::{ControlError, Controls};
pub(crate) use registry::built_in_heuristics;
use registry::{Registry, SWITCHES};
use rounds::{Memory, Observers, Rounds};
use shared::{DebugSolution, SearchSettings};
pub use statistics::{PluginStatistics, Statistics};

/// The limits of one search.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) clock: Clock,
    pub(crate) gap: f64,
    pub(crate) nodes: u64,
    pub(crate) work: u64,
    pub(crate) soft_limit: SoftLimit,
    /// In bytes.
    pub(crate) memory: usize,
    pub(crate) threads: usize,
    pub(crate) seed: u64,
    pub(crate) controls: Controls,
}

/// Where a search stops if it has a plan by then. Without one it goes on until it has, or until its other limits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SoftLimit {
    pub(crate) work: u64,
    pub(crate) deadline: Option<Instant>,
}

impl SoftLimit {
    pub(crate) const NONE: Self = Self { work: u64::MAX, deadline: None };

    pub(crate) fn is_reached(&self, work: u64) -> bool {
        work >= self.work || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Optimal,
    Infeasible,
    /// The root's LP is unbounded, so the model is that or infeasible.
    Unbounded,
    /// No node is left, but a whole point that is no plan keeps the gap open.
    Unresolved,
    Limit,
    /// The debug solution was excluded, or a plug-in gave something unusable. The text says how.
    Fault(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome<Plan> {
    pub(crate) ending: Ending,
    /// The best plan and its cost.
    pub(crate) best: Option<(Plan, f64)>,
    /// Its point.
    pub(crate) values: Option<Vec<f64>>,
    /// Proven; infinite if the model is infeasible.
    pub(crate) bound: f64,
    /// The cheapest whole point that no plan of its cost came of.
    pub(crate) unresolved: Option<Vec<f64>>,
    /// If they were asked for, the cuts that bind at the root, each with its source's name. After reduced-cost fixing
    /// they hold only for plans that beat the incumbent.
    pub(crate) root_cuts: Vec<(String, Constraint)>,
    pub(crate) statistics: Statistics,
}

pub(crate) struct Search<'s, 'a, F: Formulation> {
    formulation: &'s F,
    registry: Registry<'a, F>,
    options: &'s Options,
    /// Plans to begin with.
    pub(crate) starts: Vec<F::Plan>,
    /// A bound that is known already.
    pub(crate) bound: f64,
    /// A plan that no cut, reduction or pruning may exclude.
    pub(crate) debug_solution: Option<F::Plan>,
    /// Whether the caller can refine the model. The search then ends once an unresolved point keeps the bound from rising.
    pub(crate) can_refine: bool,
    wants_root_cuts: bool,
}

impl<'s, 'a, F: Formulation> Search<'s, 'a, F> {
    pub(crate) fn new(formulation: &'s F, plugins: Plugins<'a, F>, options: &'s Options) -> Self {
        let registry = Registry::new(&plugins, &options.controls);
        Self {
            formulation,
            registry,
            options,
            starts: Vec::new(),
            bound: f64::NEG_INFINITY,
            debug_solution: None,
            can_refine: false,
            wants_root_cuts: false,
        }
    }

    /// Refuses a control that names nothing in this search, and none of `others`.
    pub(crate) fn check_controls(&self, others: &[&str]) -> Result<(), ControlError> {
        self.registry.check(&self.options.controls, others)
    }

    /// A plan's point, unless no values are found for a user's columns that keep the user's rows.
    pub(crate) fn point_of(formulation: &F, plan: &F::Plan) -> Option<Vec<f64>> {
        let mut values = formulation.encode(plan);
        let clock = Clock::start(None, Default::default());
        extension::complete(formulation.model(), &mut values, None, &clock, &mut 0).map(|_| values)
    }

    /// Asks for [`Outcome::root_cuts`].
    pub(crate) fn with_root_cuts(self) -> Self {
        Self { wants_root_cuts: true, ..self }
    }

    pub(crate) fn run(self, observers: &mut Observers<F::Plan>) -> Outcome<F::Plan> {
        let Self { formulation, options, .. } = self;
        let debug_solution = self.debug_solution.map(|plan| {
            let values = Self::point_of(formulation, &plan).unwrap_or_else(|| formulation.encode(&plan));
            // A model that is a relaxation prices the plan too low, and a bound from elsewhere may rightly be above that.
            let in_model = formulation.model().objective(&values);
            DebugSolution { cost: formulation.replay(&plan).map_or(in_model, |cost| cost.max(in_model)), values }
        });
        let (memory, threads) = Memory::new(options.memory, formulation.model(), options.threads);
        let settings = SearchSettings {
            formulation,
            registry: &self.registry,
            controls: &options.controls,
            clock: &options.clock,
            gap: options.gap,
            absolute_gap: formulation.model().cost_noise(),
            threads,
            nested: false,
            details: observers.iter().any(|observer| observer.wants_details()),
            debug_solution: debug_solution.as_ref(),
        };
        let seeds = (0..threads as u64).map(|thread| options.seed ^ thread << 40);
        let mut rounds = Rounds::new(&settings, seeds, self.bound);
        rounds.memory = memory;
        rounds.soft_limit = options.soft_limit;
        rounds.ends_at_unresolved = self.can_refine;
        if threads > 1 {
            // Without a pool the same rounds run one after another, to the same result.
            rounds.threads = rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
        }
        self.starts.into_iter().for_each(|plan| rounds.offer(plan));
        let done = rounds.begin(observers) && rounds.run(options.work, options.nodes, observers);
        let cost = rounds.cost();
        let bound = rounds.bound().min(rounds.cost());
        let broken_row =
            debug_solution.as_ref().and_then(|solution| formulation.model().first_clearly_broken(&solution.values));
        let fault = broken_row
            .map(|name| {
                format!("the model keeps no plan with lots or amounts that have no use, and this one breaks its {name}")
            })
            .or(rounds.fault().cloned());
        let above = debug_solution.as_ref().filter(|solution| bound > solution.highest_bound());
        let ending = match fault.or(above.map(|_| format!("the bound {bound} is above the plan's cost"))) {
            Some(fault) => Ending::Fault(fault),
            None if rounds.is_unbounded() => Ending::Unbounded,
            None if bound == f64::INFINITY => Ending::Infeasible,
            None if bound >= settings.cutoff(cost) => Ending::Optimal,
            None if done => Ending::Unresolved,
            None => Ending::Limit,
        };
        let equal = cost.is_finite() && bound >= SearchSettings { gap: 0.0, ..settings }.cutoff(cost);
        Outcome {
            ending,
            best: rounds.incumbent().map(|best| (best.plan.clone(), best.cost)),
            values: rounds.incumbent().map(|best| best.values.clone()),
            bound: if equal { cost } else { bound },
            unresolved: rounds.unresolved(),
            root_cuts: match self.wants_root_cuts {
                true => rounds.root_cuts().map(|(source, row)| (self.registry.names[source].clone(), row)).collect(),
                false => Vec::new(),
            },
            statistics: rounds.statistics(),
        }
    }
}

impl<'a, F: Formulation> Plugins<'a, F> {
    /// Each control of a search with these: its name, its value, and what it means or where it runs.
    /// `others` are the caller's own switches.
    pub(crate) fn list_controls(
        self,
        controls: &Controls,
        others: &[(&str, &str)],
    ) -> Result<Vec<(String, String, String)>, ControlError> {
        let general = controls.general().into_iter().map(|(name, value, meaning)| (name.to_owned(), value, meaning));
        let row = |name: &str, on, text| (name.to_owned(), on_or_off(on).to_owned(), text);
        let registry = Registry::new(&self, controls);
        registry.check(controls, &others.iter().map(|other| other.0).collect::<Vec<_>>())?;
        let families = registry.controllable().map(|(name, at)| row(name, at.enabled, at.describe()));
        let switches =
            SWITCHES.iter().chain(others).map(|&(name, text)| row(name, controls.is_on(name), text.to_owned()));
        Ok(general.chain(families).chain(switches).collect())
    }
}
