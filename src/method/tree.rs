//! The default method: one branch-and-cut tree on the walk formulation.
//!
//! Where that model is a relaxation and its best point is no plan, it is made exact at that point and searched again,
//! from the plan and the bound so far.

use super::watcher::History;
use super::{Solver, Unsupported};
use crate::cuts::{Batches, HeldLines, Intervals, MinimumLots, Subtours};
use crate::formulation::{Budget, Layout, Sequences, Shape, Walks, wagner_whitin_bound};
use crate::heuristics::{Annealing, FixAndOptimise, LoadLists, LotLists, Neighbourhood, Patching, WholeUnits};
use crate::plant::{Plan, Plant, Solution, Status};
use crate::relaxators::{FamilyFlow, FlowOptions, UnitPeriods};
use crate::tree::{Ending, Formulation, Options, Plugins, Search, Statistics};

/// A plan lists even its empty loads, and more than this many cannot be checked and written promptly after a stop.
const MAX_IDLE_LOADS: usize = 100_000;

const RETIRED: &str = "no effect; the name is accepted for settings written with release 0.1.0";

/// The parts of the model that are only on or off, and what each does.
const SWITCHES: [(&str, &str); 10] = [
    ("shares", "model lot sizing in facility-location form"),
    ("dominance", "let only those products recur that can be shortcuts"),
    ("totals", "branch on how many visits a period has, and on how many lines make a product"),
    ("symmetry", "keep lines that can swap their schedules in one order"),
    ("floor", "start from the Wagner-Whitin bound of each product on its own"),
    ("families", "in family-flow, find the product families from the setups and cut on them"),
    ("identical-lines", "in family-flow, treat identical lines as one flow"),
    ("build-up", "in family-flow, charge the time that it takes to build up stock before a line leaves a family"),
    ("local-branching", RETIRED),
    ("relax-and-fix", RETIRED),
];

/// The walk model's own plug-ins.
fn plugins<'a>(solver: &Solver) -> Plugins<'a, Walks> {
    let Solver { plant, settings, .. } = solver;
    let mut plugins = Plugins::default();
    plugins.add_lazy(Subtours::default());
    plugins.add_separator(Intervals::default());
    plugins.add_separator(Batches);
    plugins.add_separator(HeldLines);
    plugins.add_separator(MinimumLots);
    plugins.add_heuristic(UnitPeriods::new(settings.memory_limit));
    // `annealing=off` switches off every kind of annealing that the controls do not name.
    let controls = &settings.controls;
    let anneals = |name: &str| controls.is_on("annealing") || controls.families().any(|named| named == name);
    if anneals("lot-lists") {
        plugins.add_heuristic(LotLists::new(plant));
    }
    plugins.add_heuristic(Annealing::starting_from(solver.start.as_ref().map(|plan| Sequences::of(plant, plan))));
    if anneals("load-lists") {
        plugins.add_heuristic(LoadLists::default());
    }
    if anneals("whole-units") {
        plugins.add_heuristic(WholeUnits::default());
    }
    plugins.add_heuristic(Patching::default());
    for neighbourhood in Neighbourhood::ALL {
        plugins.add_heuristic(FixAndOptimise::new(neighbourhood));
    }
    let flow_options = FlowOptions {
        families: controls.is_on("families"),
        identical_lines: controls.is_on("identical-lines"),
        held_lines: controls.is_on("held-line"),
        build_up: controls.is_on("build-up"),
        memory_limit: settings.memory_limit,
    };
    plugins.add_heuristic(FamilyFlow::new(plant, flow_options));
    plugins
}

pub(super) fn all_plugins<'a>(solver: &Solver<'a>) -> Plugins<'a, Walks> {
    let mut all = plugins(solver);
    all.extend(&solver.plugins);
    all
}

pub(super) fn list_controls(solver: &Solver) -> Result<Vec<(String, String, String)>, Unsupported> {
    all_plugins(solver)
        .list_controls(&solver.settings.controls, &SWITCHES)
        .map_err(|error| Unsupported(error.to_string()))
}

/// Refuses a control that names nothing in this search.
pub(super) fn check_controls(search: &Search<Walks>) -> Result<(), Unsupported> {
    search.check_controls(&SWITCHES.map(|switch| switch.0)).map_err(|error| Unsupported(error.to_string()))
}

pub(super) fn first_shape(solver: &Solver, options: &Options) -> Shape {
    let controls = &solver.settings.controls;
    // A user's rule may reward a detour or a surplus, and any plug-in may ask for any setup or tell lines apart.
    let has_rule = solver.has_rule();
    let usual = Shape::new();
    let shape = Shape {
        shares: controls.is_on("shares"),
        dominance: controls.is_on("dominance") && !has_rule,
        totals: controls.is_on("totals"),
        orders_lines: controls.is_on("symmetry") && !solver.has_plugins(),
        arcs: if solver.has_plugins() { Shape::ALL_ARCS } else { usual.arcs },
        all_plans: has_rule,
        ..usual
    };
    let is_left_out = |plan: &Plan, shape: &Shape| {
        let walks = Walks::new(solver.plant, shape.clone(), &Budget::new(&options.clock, options.memory));
        walks.is_ok_and(|walks| walks.model.first_clearly_broken(&walks.encode(plan)).is_some())
    };
    // The plan to check against may have a detour or a surplus too.
    let Some(plan) = solver.debug_solution.as_ref().filter(|plan| is_left_out(plan, &shape)) else { return shape };
    let with_detours = Shape { dominance: false, ..shape };
    Shape { all_plans: has_rule || is_left_out(plan, &with_detours), ..with_detours }
}

/// The plan to check against, with its stocks as exact as the solver's own.
fn exact_debug_solution(plant: &Plant, plan: Plan) -> Result<Plan, Unsupported> {
    if !plant.replay(&plan).is_valid() {
        return Err(Unsupported(
            "the plan to check against is not valid; `lotcut check` lists what it breaks".to_owned(),
        ));
    }
    let plan = plant.made_exact(plan);
    let cause = "the plan to check against keeps its stocks' limits only as closely as `lotcut check` asks, and the search \
                 speaks of plans that keep them to 1e-9 of the demand; use one that the solver wrote";
    plant.exact_cost(&plan).map(|_| plan).ok_or_else(|| Unsupported(cause.to_owned()))
}

/// What is known where the time or the memory ran out before the model was built.
fn without_a_search(solver: &Solver, start: Option<Plan>, bound: f64) -> (Ending, Option<(Plan, f64)>, f64) {
    let start = start.filter(|_| !solver.has_rule()).map(|plan| solver.plant.made_exact(plan));
    let best = start.and_then(|plan| solver.plant.exact_cost(&plan).map(|cost| (plan, cost)));
    let bound = best.as_ref().map_or(bound, |&(_, cost)| bound.min(cost));
    (Ending::Limit, best, bound)
}

/// The plan that makes nothing, with its cost, where that is valid.
///
/// It is kept out of the search, whose heuristics would start from it in place of constructing a far better one.
fn idle_plan(solver: &Solver) -> Option<(Plan, f64)> {
    let plant = solver.plant;
    let loads: usize = plant.furnaces.iter().flat_map(|furnace| &furnace.loads).sum();
    if solver.has_rule() || loads > MAX_IDLE_LOADS {
        return None;
    }
    let plan = Sequences::of(plant, &Plan::default()).plan(plant, |_, _, _| 0.0, &Layout::default());
    plant.exact_cost(&plan).map(|cost| (plan, cost))
}

pub(super) fn solve(mut solver: Solver, mut options: Options) -> Result<Solution, Unsupported> {
    let plant = solver.plant;
    let history = History::default();
    solver.debug_solution = solver.debug_solution.take().map(|plan| exact_debug_solution(plant, plan)).transpose()?;
    solver.observers.push(history.observer());
    let mut shape = first_shape(&solver, &options);
    let mut statistics = Statistics::default();
    let mut best = solver.start.clone();
    let mut bound = if options.controls.is_on("floor") { wagner_whitin_bound(plant).max(0.0) } else { 0.0 };
    let mut may_refine = true;
    let mut own_columns = Default::default();
    let (ending, best, bound) = loop {
        let budget = Budget::new(&options.clock, options.memory);
        let Ok(mut walks) = Walks::new(plant, shape.clone(), &budget) else {
            statistics.memory = statistics.memory.max(budget.stopped_at().unwrap_or(0) as u64);
            break without_a_search(&solver, best, bound);
        };
        solver.extend(&mut walks)?;
        if solver.debug_solution.as_ref().is_some_and(|plan| Search::point_of(&walks, plan).is_none()) {
            return Err(Unsupported("the rows of an extension exclude the plan to check against".to_owned()));
        }
        let mut search = Search::new(&walks, all_plugins(&solver), &options);
        check_controls(&search)?;
        search.starts = Vec::from_iter(best);
        search.bound = bound;
        search.debug_solution = solver.debug_solution.clone();
        search.can_refine = may_refine && walks.is_relaxation();
        let ended_early = search.can_refine;
        let outcome = search.run(&mut solver.observers);
        statistics.absorb(&outcome.statistics);
        options.work = options.work.saturating_sub(outcome.statistics.work);
        options.nodes = options.nodes.saturating_sub(outcome.statistics.nodes);
        if outcome.ending != Ending::Unresolved || !ended_early {
            own_columns = outcome.values.map(|values| walks.own_values(&values)).unwrap_or_default();
            break (outcome.ending, outcome.best, outcome.bound);
        }
        match outcome.unresolved.and_then(|point| walks.refined(&point)) {
            Some(refined) => shape = refined,
            None => may_refine = false,
        }
        best = outcome.best.map(|best| best.0);
        bound = outcome.bound;
        solver.start = None;
    };
    if let Some(fault) = solver.rule_fault.get() {
        return Err(Unsupported(fault.clone()));
    }
    let idle = if ending == Ending::Limit { idle_plan(&solver) } else { None };
    let best = best.into_iter().chain(idle).min_by(|a, b| a.1.total_cmp(&b.1));
    let status = match (ending, &best) {
        (Ending::Fault(fault), _) => return Err(Unsupported(fault)),
        (Ending::Optimal, _) => Status::Optimal,
        (Ending::Infeasible, _) => Status::Infeasible,
        (_, Some(_)) => Status::Feasible,
        (_, None) => Status::Unknown,
    };
    let (plan, objective) = best.unzip();
    let seconds = options.clock.seconds();
    history.integrate(&mut statistics, objective, seconds);
    let bound = Some(bound).filter(|bound| bound.is_finite());
    Ok(Solution {
        status,
        plan,
        objective,
        bound,
        seconds,
        nodes: statistics.nodes,
        statistics,
        account: None,
        own_columns,
    })
}
