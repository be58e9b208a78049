//! Solving again after a roll or a freeze. What is left of the earlier plan is a plan, so no claim may contradict it.

use lotcut::{Freeze, Instance, Plan, PlanFile, Plant, Solution, Solver};

use crate::branching::{check_claims, settings};
use crate::for_seeds;
use crate::planted;
use crate::random::Random;

fn solve(plant: &Plant, seed: u64) -> Result<Solution, String> {
    let mut settings = settings(seed);
    settings.work_limit = settings.work_limit.map(|work| work / 4);
    Solver::new(plant, settings).solve().map_err(|error| error.to_string())
}

/// Claims speak of plans that keep the rules to 1e-9. The replay forgives more, and a whole quantity of many millions
/// may pass a capacity by one unit.
fn keeps_capacities_closely(plant: &Plant, plan: &Plan) -> bool {
    plant.lines.iter().zip(&plant.replay(plan).lines).all(|(line, periods)| {
        let limits = line.capacity.iter().zip(&line.overtime_limit).map(|(regular, extra)| regular + extra);
        periods.iter().zip(limits).all(|(period, limit)| period.used <= limit * (1.0 + 1e-9))
    })
}

/// Runs `property` on planted instances, each with the solver's plan, or the planted one if it found none.
fn for_solved_plants(property: impl Fn(Instance, Plan, &mut Random) -> Result<(), String>) {
    for_seeds(40, |seed| {
        let mut random = Random::new(seed);
        let planted = planted::draw(&mut random, &[3, 4, 5, 6]);
        let instance = Instance::from_json(&planted.instance.to_string()).expect("a valid instance");
        let solved = solve(&instance.resolve().expect("a valid instance"), seed);
        let checked =
            solved.and_then(|solution| property(instance, solution.plan.unwrap_or(planted.plan), &mut random));
        checked.map_err(|error| format!("seed {seed}: {error}: {}", planted.instance))
    });
}

#[test]
fn after_each_roll_the_rest_of_the_plan_is_still_a_plan_and_no_claim_excludes_it() {
    for_solved_plants(|mut instance, mut plan, random| {
        // A rolled wheel closes where it now opens, which the earlier plan need not.
        instance.lines.iter_mut().for_each(|line| line.cyclic = false);
        while instance.periods.count() > 1 {
            let done = random.roll(1, 2.min(instance.periods.count() as i32 - 1)) as usize;
            let earlier = PlanFile::of_plan(&instance.resolve().map_err(|error| error.to_string())?, &plan);
            instance = instance.rolled(&plan, done).map_err(|error| error.to_string())?;
            let plant = instance.resolve().map_err(|error| error.to_string())?;
            let rest = earlier.fit(&plant);
            if let Some(broken) = plant.replay(&rest).violations.first() {
                return Err(format!("after a roll, {broken}"));
            }
            let solution = solve(&plant, 0)?;
            if keeps_capacities_closely(&plant, &rest) {
                check_claims(&plant, &solution, &rest).map_err(|error| format!("{error} on {}", instance.to_json()))?;
            }
            plan = solution.plan.unwrap_or(rest);
        }
        Ok(())
    });
}

#[test]
fn freezing_the_start_of_a_plan_never_makes_the_best_plan_dearer_than_that_one() {
    for_solved_plants(|instance, plan, random| {
        let frozen = random.roll(1, instance.periods.count() as i32 - 1) as usize;
        let freeze = Freeze::new(&instance, &plan, frozen).map_err(|error| error.to_string())?;
        let whole = freeze.join(solve(freeze.rest(), 0)?);
        check_claims(&instance.resolve().map_err(|error| error.to_string())?, &whole, &plan)
    });
}
