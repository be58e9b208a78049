//! The way into the tree: a formulation, plug-ins and limits go in, a plan and a bound come out.

use super::board::{Charter, Clock, Witness};
use super::controls::{ControlError, Controls, on_or_off};
use super::kit::{Roster, SWITCHES};
use super::linear::Constraint;
use super::neighbourhoods::AroundTheLp;
use super::plugin::{Formulation, Plugins};
use super::rounds::{Memory, Observers, Rounds};
use super::statistics::Statistics;

/// The limits of one search.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) clock: Clock,
    pub(crate) gap: f64,
    pub(crate) nodes: u64,
    pub(crate) work: u64,
    /// In bytes.
    pub(crate) memory: usize,
    pub(crate) threads: usize,
    pub(crate) seed: u64,
    pub(crate) controls: Controls,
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
    /// This excluded the witness.
    Fault(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome<Plan> {
    pub(crate) ending: Ending,
    /// The best plan and its cost.
    pub(crate) best: Option<(Plan, f64)>,
    /// Proven; infinite if the model is infeasible.
    pub(crate) bound: f64,
    /// The cheapest whole point that no plan of its cost came of.
    pub(crate) unresolved: Option<Vec<f64>>,
    /// The cuts that bind at the root, by family. After a fixing by reduced costs they hold only for better plans.
    pub(crate) root_cuts: Vec<(String, Constraint)>,
    pub(crate) statistics: Statistics,
}

pub(crate) struct Search<'s, 'a, F: Formulation> {
    formulation: &'s F,
    roster: Roster<'a, F>,
    options: &'s Options,
    /// Plans to begin with.
    pub(crate) starts: Vec<F::Plan>,
    /// A bound that is known already.
    pub(crate) bound: f64,
    /// A plan that no cut, reduction or pruning may exclude.
    pub(crate) witness: Option<F::Plan>,
    /// Whether the caller has a better model for when a whole point that is no plan holds the bound back.
    pub(crate) can_refine: bool,
}

impl<'s, 'a, F: Formulation> Search<'s, 'a, F> {
    pub(crate) fn new(formulation: &'s F, plugins: Plugins<'a, F>, options: &'s Options) -> Self {
        let roster = plugins.roster(&options.controls);
        Self {
            formulation,
            roster,
            options,
            starts: Vec::new(),
            bound: f64::NEG_INFINITY,
            witness: None,
            can_refine: false,
        }
    }

    /// Refuses a control that names nothing in this search, and none of `others`.
    pub(crate) fn check_controls(&self, others: &[&str]) -> Result<(), ControlError> {
        self.roster.check(&self.options.controls, others)
    }

    pub(crate) fn run(self, observers: &mut Observers<F::Plan>) -> Outcome<F::Plan> {
        let Self { formulation, options, .. } = self;
        let witness = self.witness.map(|plan| {
            let values = formulation.encode(&plan);
            // A model that is a relaxation prices the plan too low, and a bound from elsewhere may rightly be above that.
            let in_model = formulation.model().objective(&values);
            Witness { cost: formulation.replay(&plan).map_or(in_model, |cost| cost.max(in_model)), values }
        });
        let charter = Charter {
            formulation,
            roster: &self.roster,
            controls: &options.controls,
            clock: &options.clock,
            gap: options.gap,
            noise: formulation.model().cost_noise(),
            nested: false,
            details: observers.iter().any(|observer| observer.wants_details()),
            witness: witness.as_ref(),
        };
        let (memory, threads) = Memory::new(options.memory, formulation.model(), options.threads);
        let seeds = (0..threads as u64).map(|thread| options.seed ^ thread << 40);
        let mut rounds = Rounds::new(&charter, seeds, self.bound);
        (rounds.memory, rounds.ends_at_unresolved) = (memory, self.can_refine);
        if threads > 1 {
            // Without a pool the same rounds run one after another, to the same result.
            rounds.threads = rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
        }
        self.starts.into_iter().for_each(|plan| rounds.offer(plan));
        let done = rounds.begin(observers) && rounds.run(options.work, options.nodes, observers);
        let (cost, bound) = (rounds.cost(), rounds.bound().min(rounds.cost()));
        let broken_row = witness.as_ref().and_then(|witness| formulation.model().first_clearly_broken(&witness.values));
        let fault = broken_row
            .map(|name| {
                format!("the model keeps no plan with lots or amounts that have no use, and this one breaks its {name}")
            })
            .or(rounds.fault().cloned());
        let above = witness.as_ref().filter(|witness| bound > witness.ceiling());
        let ending = match fault.or(above.map(|_| format!("the bound {bound} is above the plan's cost"))) {
            Some(fault) => Ending::Fault(fault),
            None if rounds.is_unbounded() => Ending::Unbounded,
            None if bound == f64::INFINITY => Ending::Infeasible,
            None if bound >= charter.target(cost) => Ending::Optimal,
            None if done => Ending::Unresolved,
            None => Ending::Limit,
        };
        let equal = cost.is_finite() && bound >= Charter { gap: 0.0, ..charter }.target(cost);
        Outcome {
            ending,
            best: rounds.incumbent().map(|best| (best.plan.clone(), best.cost)),
            bound: if equal { cost } else { bound },
            unresolved: rounds.unresolved().map(|(_, point)| point),
            root_cuts: rounds.root_cuts().map(|(family, row)| (self.roster.names[family].clone(), row)).collect(),
            statistics: rounds.statistics(),
        }
    }
}

impl<'a, F: Formulation> Plugins<'a, F> {
    fn roster(mut self, controls: &Controls) -> Roster<'a, F> {
        self.add_heuristic(AroundTheLp::RENS);
        self.add_heuristic(AroundTheLp::RINS);
        Roster::new(&self, controls)
    }

    /// Each control of a search with these: its name, its value, and what it means or where it runs.
    /// `others` are the caller's own switches.
    pub(crate) fn list_controls(
        self,
        controls: &Controls,
        others: &[(&str, &str)],
    ) -> Result<Vec<(String, String, String)>, ControlError> {
        let general = controls.general().into_iter().map(|(name, value, meaning)| (name.to_owned(), value, meaning));
        let row = |name: &str, on, text| (name.to_owned(), on_or_off(on).to_owned(), text);
        let roster = self.roster(controls);
        roster.check(controls, &others.iter().map(|other| other.0).collect::<Vec<_>>())?;
        let families = roster.controllable().map(|(name, at)| row(name, at.enabled, at.describe()));
        let switches =
            SWITCHES.iter().chain(others).map(|&(name, text)| row(name, controls.is_on(name), text.to_owned()));
        Ok(general.chain(families).chain(switches).collect())
    }
}
