//! No cut family, reduction or heuristic changes an optimum, and none excludes an optimal plan.

use lotcut::{Settings, Solver, Status};

use crate::{enumeration, for_each_seed, plant, random};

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
        let mut settings = Settings::default();
        settings.gap = 0.0;
        settings.threads = 1;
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
