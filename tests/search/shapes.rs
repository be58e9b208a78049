//! Plans and bounds on small plants of the shapes that real ones have, within a limit on work.

use lotcut::generate::{Castings, Dairy, Families, Glassworks, Moulding, Pigment, Recipe};
use lotcut::{Plant, Solution, Status};

use crate::{settings, solve};

fn generate(recipe: Recipe) -> Plant {
    recipe.generate(1).and_then(|instance| instance.resolve()).expect("factors within their ranges")
}

fn families(change: impl FnOnce(&mut Families)) -> Plant {
    let mut factors = Families::default();
    change(&mut factors);
    generate(Recipe::Families(factors))
}

fn solve_within(plant: &Plant, work: u64, threads: usize, controls: &[(&str, &str)]) -> Solution {
    let mut settings = settings(controls);
    settings.work_limit = Some(work);
    settings.threads = threads;
    let solution = solve(plant, settings);
    assert!(solution.plan.iter().all(|plan| plant.replay(plan).is_valid()));
    solution
}

#[test]
fn whole_units_are_on_time_at_once_over_a_year() {
    let shapes: [fn(&mut Families); 4] = [
        |_| {},
        |factors| factors.weekends = true,
        |factors| factors.successors = 2,
        |factors| {
            factors.lots = 1;
            factors.limit_lots = true;
        },
    ];
    for (number, shape) in shapes.into_iter().enumerate() {
        let plant = families(|factors| {
            factors.products = 10;
            factors.whole = true;
            factors.backlog = false;
            shape(factors);
        });
        assert_eq!(solve_within(&plant, 50_000_000, 1, &[]).status, Status::Feasible, "shape {number}");
    }
}

#[test]
fn a_long_horizon_gets_a_good_plan_early_and_a_narrow_gap() {
    let plant = families(|factors| {
        factors.products = 15;
        factors.lines = 1;
    });
    // On a plant this small the other annealing catches up later.
    let early_cost = |controls| solve_within(&plant, 50_000_000, 1, controls).objective.unwrap();
    assert!(early_cost(&[]) < 0.97 * early_cost(&[("lot-lists", "off")]));
    let gap = |controls| solve_within(&plant, 500_000_000, 1, controls).gap().unwrap();
    assert!(gap(&[]) < 0.2 && gap(&[("family-flow", "off")]) > 0.4);
}

#[test]
fn the_time_to_build_up_stock_raises_the_bound() {
    let plant = families(|factors| {
        factors.periods = 8;
        factors.lines = 6;
        factors.lots = 2;
        factors.identical = true;
    });
    let [with, without] =
        ["on", "off"].map(|value| solve_within(&plant, 200_000_000, 1, &[("build-up", value), ("lot-lists", "off")]));
    assert!(with.bound > without.bound.map(|bound| 1.005 * bound), "{:?} and {:?}", with.bound, without.bound);
}

#[test]
fn the_lot_lists_alone_plan_the_plants_with_further_rules() {
    let recipes = [
        Recipe::Dairy(Dairy::default()),
        Recipe::Glassworks(Glassworks::default()),
        Recipe::Moulding(Moulding::default()),
    ];
    for plant in recipes.map(generate) {
        let solution = solve_within(&plant, 20_000_000, 1, &[("annealing", "off"), ("lot-lists", "on")]);
        let lists = solution.statistics.plugins.iter().find(|plugin| plugin.name == "lot-lists");
        assert!(lists.is_some_and(|lists| lists.plans > 0), "{}", plant.name);
    }
}

#[test]
fn two_threads_repeat_their_run_on_identical_lines() {
    let plant = families(|factors| {
        factors.periods = 8;
        factors.lines = 6;
        factors.lots = 2;
        factors.identical = true;
    });
    let [first, second] = [(); 2].map(|()| solve_within(&plant, 200_000_000, 2, &[]));
    assert!(first.gap() < Some(0.35), "{:?}", first.gap());
    assert_eq!((first.plan, first.bound), (second.plan, second.bound));
}

#[test]
fn a_hundred_unit_periods_are_proved_without_a_tree() {
    let solution = solve_within(&generate(Recipe::Pigment(Pigment::default())), 1_000_000_000, 1, &[]);
    assert_eq!((solution.status, solution.nodes), (Status::Optimal, 0));
}

#[test]
fn heavy_castings_get_a_plan() {
    assert!(solve_within(&generate(Recipe::Castings(Castings::default())), 100_000_000, 1, &[]).plan.is_some());
}

#[test]
fn making_nothing_is_a_plan_where_all_may_be_late() {
    let plant = families(|_| {});
    let mut settings = settings(&[]);
    settings.time_limit = Some(std::time::Duration::ZERO);
    let solution = solve(&plant, settings);
    assert_eq!(solution.objective, solution.plan.map(|plan| plant.replay(&plan).costs.total()));
    assert_eq!(solution.status, Status::Feasible);
}
