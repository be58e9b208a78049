//! The default method: one branch-and-cut tree on the walk formulation.
//!
//! Where that model is a relaxation and its best point is no plan, it is made exact at that point and searched again,
//! from the plan and the bound so far.

use super::watcher::History;
use super::{Solver, Unsupported};
use crate::cuts::{Batches, Intervals, Subtours};
use crate::formulation::{Sequences, Shape, Walks, floor};
use crate::heuristics::{Annealing, FixAndOptimise, Neighbourhood, Patching, RelaxAndFix};
use crate::plant::{Plan, Solution, Status};
use crate::tree::{Ending, Formulation, Options, Outcome, Plugins, Search, Statistics};

/// The parts of the model that are only on or off, and what each does.
const SWITCHES: [(&str, &str); 4] = [
    ("shares", "model lot sizing in facility-location form"),
    ("dominance", "let only those products recur that can be shortcuts"),
    ("totals", "branch on how many visits a period has, and on how many lines make a product"),
    ("floor", "start from the bound of each product on its own"),
];

/// The walk model's own plug-ins.
pub(super) fn plugins<'a>(start: Option<Sequences>) -> Plugins<'a, Walks> {
    let mut plugins = Plugins::default();
    plugins.add_lazy(Subtours::default());
    plugins.add_separator(Intervals::default());
    plugins.add_separator(Batches);
    plugins.add_heuristic(Annealing::starting_from(start));
    plugins.add_heuristic(Patching::default());
    for neighbourhood in
        [Neighbourhood::Periods, Neighbourhood::Products, Neighbourhood::Lines, Neighbourhood::FewChanges]
    {
        plugins.add_heuristic(FixAndOptimise::new(neighbourhood));
    }
    plugins.add_heuristic(RelaxAndFix::default());
    plugins
}

fn all_plugins<'a>(solver: &Solver<'a>) -> Plugins<'a, Walks> {
    let mut all = plugins(solver.start.as_ref().map(|plan| Sequences::of(solver.plant, plan)));
    all.extend(&solver.plugins);
    all
}

pub(super) fn list_controls(solver: &Solver) -> Result<Vec<(String, String, String)>, Unsupported> {
    all_plugins(solver)
        .list_controls(&solver.settings.controls, &SWITCHES)
        .map_err(|error| Unsupported(error.to_string()))
}

fn first_shape(solver: &Solver) -> Shape {
    let controls = &solver.settings.controls;
    // A rule that the model does not know may reward a detour.
    let shape = Shape {
        shares: controls.is_on("shares"),
        dominance: controls.is_on("dominance") && solver.plugins.lazy.is_empty(),
        totals: controls.is_on("totals"),
        ..Shape::new()
    };
    let has_detour = |plan: &Plan| {
        let walks = Walks::new(solver.plant, shape.clone());
        walks.model.first_broken(&walks.encode(plan)).is_some()
    };
    Shape { dominance: shape.dominance && !solver.witness.as_ref().is_some_and(has_detour), ..shape }
}

pub(super) fn solve(mut solver: Solver, mut options: Options) -> Result<Solution, Unsupported> {
    let (plant, history) = (solver.plant, History::default());
    if solver.witness.as_ref().is_some_and(|plan| !plant.replay(plan).is_valid()) {
        return Err(Unsupported(
            "the plan to check against is not valid; `lotcut check` lists what it breaks".to_owned(),
        ));
    }
    solver.observers.push(history.observer());
    let (mut shape, mut statistics) = (first_shape(&solver), Statistics::default());
    let (mut best, mut bound) =
        (solver.start.clone(), if options.controls.is_on("floor") { floor(plant).max(0.0) } else { 0.0 });
    let mut may_refine = true;
    let outcome = loop {
        let walks = Walks::new(plant, shape.clone());
        let mut search = Search::new(&walks, all_plugins(&solver), &options);
        search.check_controls(&SWITCHES.map(|switch| switch.0)).map_err(|error| Unsupported(error.to_string()))?;
        (search.starts, search.bound, search.witness) = (Vec::from_iter(best), bound, solver.witness.clone());
        search.can_refine = may_refine && walks.is_relaxation();
        let (ended_early, outcome) = (search.can_refine, search.run(&mut solver.observers));
        statistics.absorb(&outcome.statistics);
        options.work = options.work.saturating_sub(outcome.statistics.work);
        options.nodes = options.nodes.saturating_sub(outcome.statistics.nodes);
        if outcome.ending != Ending::Unresolved || !ended_early {
            break outcome;
        }
        match outcome.unresolved.and_then(|point| walks.refined(&point)) {
            Some(refined) => shape = refined,
            None => may_refine = false,
        }
        (best, bound, solver.start) = (outcome.best.map(|best| best.0), outcome.bound, None);
    };
    let Outcome { ending, best, bound, .. } = outcome;
    let status = match (ending, &best) {
        (Ending::Fault(fault), _) => return Err(Unsupported(fault)),
        (Ending::Optimal, _) => Status::Optimal,
        (Ending::Infeasible, _) => Status::Infeasible,
        (_, Some(_)) => Status::Feasible,
        (_, None) => Status::Unknown,
    };
    let ((plan, objective), seconds) = (best.unzip(), options.clock.seconds());
    history.integrate(&mut statistics, objective, seconds);
    let bound = Some(bound).filter(|bound| bound.is_finite());
    Ok(Solution { status, plan, objective, bound, seconds, nodes: statistics.nodes, statistics, account: None })
}
