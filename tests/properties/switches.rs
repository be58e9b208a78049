//! No cut family, reduction or heuristic changes an optimum, and none excludes an optimal plan.

use lotcut::{Solver, Status};

use crate::{enumeration, exact_without, for_each_seed, for_seeds, plant, random};

const HEURISTICS: [&str; 12] = [
    "annealing",
    "lot-lists",
    "load-lists",
    "unit-periods",
    "whole-units",
    "patching",
    "diving",
    "rounding",
    "feasibility-jump",
    "rens",
    "rins",
    "mutation",
];

#[test]
fn each_family_and_reduction_may_be_on_or_off() {
    for_each_seed(|seed| {
        let mut random = random::Random::new(seed);
        let instance = random::instance(&mut random, seed % 2 == 0);
        let plant = plant(&instance);
        let mut settings = exact_without([]);
        let usual = Solver::new(&plant, settings.clone()).solve().map_err(|error| error.to_string())?;
        let expected = if seed % 2 == 0 { enumeration::optimum(&plant) } else { usual.objective };
        let controls = Solver::new(&plant, settings.clone()).controls().map_err(|error| error.to_string())?;
        // Without the heuristics the tree has to do the work, even on plants this small.
        let mut is_off = |name: &str| random.pick(&[false, false, true]) || seed % 4 < 2 && HEURISTICS.contains(&name);
        let off: Vec<_> =
            controls.into_iter().filter(|(name, value, _)| value == "on" && is_off(name)).map(|row| row.0).collect();
        off.iter().for_each(|name| settings.controls.set(name, "off").expect("a listed control"));
        let fail = |what: String| format!("{what} with {off:?} off: {instance}");
        let found = Solver::new(&plant, settings.clone()).solve().map_err(|error| fail(error.to_string()))?;
        match (found.status, found.objective, expected) {
            (Status::Infeasible, None, None) => Ok(()),
            (Status::Optimal, Some(cost), Some(optimum)) if (cost - optimum).abs() <= 1e-5 * optimum.max(1.0) => {
                let checked = Solver::new(&plant, settings).check_against(usual.plan.ok_or("no plan")?).solve();
                checked.map(drop).map_err(|error| fail(error.to_string()))
            }
            other => Err(fail(format!("{other:?}"))),
        }
    });
}

#[test]
fn the_order_among_copies_of_a_line_excludes_no_optimum() {
    for_seeds(120, |seed| {
        let mut instance = random::instance(&mut random::Random::new(seed), seed % 2 == 0);
        let Some(lines) = instance["lines"].as_array_mut().filter(|lines| !lines.is_empty()) else { return Ok(()) };
        let mut copy = lines[0].clone();
        copy["name"] = "copy".into();
        lines.push(copy);
        let plant = plant(&instance);
        let fail = |what: String| format!("{what}: {instance}");
        let without = Solver::new(&plant, exact_without(["symmetry"])).solve();
        let without = without.map_err(|error| fail(error.to_string()))?;
        let mut solver = Solver::new(&plant, exact_without(HEURISTICS));
        if let Some(plan) = without.plan.filter(|_| seed % 4 < 2) {
            solver = solver.check_against(plan);
        }
        let with = solver.solve().map_err(|error| fail(error.to_string()))?;
        let [found, expected] = [with.objective, without.objective].map(|cost| cost.unwrap_or(0.0));
        let agrees = with.status == without.status && (found - expected).abs() <= 1e-5 * expected.max(1.0);
        agrees.then_some(()).ok_or_else(|| fail(format!("{} at {found}, not {expected}", with.status)))
    });
}
