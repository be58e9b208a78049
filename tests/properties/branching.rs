//! Planted plants, large enough to branch: no claim may contradict the planted plan or the solver's own.

use std::cell::Cell;

use lotcut::{Plan, Plant, Settings, Solution, Solver, Status};

use crate::planted::{self, Planted};
use crate::random::Random;
use crate::{check_stocks_exactly, for_seeds, plant};

/// Enough for some dozens of nodes on most of these plants.
const WORK: u64 = 40_000_000;

pub(crate) fn settings(seed: u64) -> Settings {
    let mut settings = Settings::default();
    settings.gap = 0.0;
    settings.seed = seed;
    settings.threads = 1;
    settings.time_limit = None;
    settings.work_limit = Some(WORK);
    settings
}

/// Checks a solution of a plant that is known to have the plan `known`.
pub(crate) fn check_claims(plant: &Plant, solution: &Solution, known: &Plan) -> Result<(), String> {
    let cost = plant.replay(known).costs.total();
    let is_above = |figure: Option<f64>| figure.is_some_and(|figure| figure > cost + 1e-6 * cost.max(1.0));
    if solution.status == Status::Infeasible
        || is_above(solution.bound)
        || solution.status == Status::Optimal && is_above(solution.objective)
    {
        return Err(format!(
            "{} at {:?} with the bound {:?}, but a plan costs {cost}",
            solution.status, solution.objective, solution.bound
        ));
    }
    solution.plan.iter().try_for_each(|plan| check_stocks_exactly(plant, plan))
}

/// Returns whether the checked search branched.
fn check(seed: u64, Planted { instance, plan }: &Planted) -> Result<bool, String> {
    let plant = plant(instance);
    let first = Solver::new(&plant, settings(seed)).solve().map_err(|error| error.to_string())?;
    check_claims(&plant, &first, plan)?;
    // The solver's plan is the harder test of a cut, as it is near the LP's points. The planted one is more varied.
    let known = first.plan.as_ref().filter(|_| !seed.is_multiple_of(4)).unwrap_or(plan);
    let mut settings = settings(seed + 1);
    // With few rounds of cuts and no annealing, the work goes into the tree.
    for (name, value) in [("cuts.root-rounds", "3"), ("annealing", "off")] {
        settings.controls.set(name, value).expect("a control");
    }
    let second =
        Solver::new(&plant, settings).check_against(known.clone()).solve().map_err(|error| error.to_string())?;
    check_claims(&plant, &second, known)?;
    second.plan.iter().try_for_each(|better| check_claims(&plant, &first, better))?;
    Ok(second.nodes > 1)
}

#[test]
fn no_cut_reduction_or_bound_excludes_a_planted_plan() {
    let branched = Cell::new(0);
    let count = for_seeds(60, |seed| {
        let planted = planted::draw(&mut Random::new(seed), &[3, 3, 4, 4, 5, 5, 6, 8, 12, 30]);
        let has_branched =
            check(seed, &planted).map_err(|error| format!("seed {seed}: {error}: {}", planted.instance))?;
        branched.set(branched.get() + u64::from(has_branched));
        Ok(())
    });
    println!("{} of {count} branched", branched.get());
    assert!(count < 20 || 2 * branched.get() > count, "only {} of {count} branched", branched.get());
}
