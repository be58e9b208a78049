//! Optima that general solvers have proved too, under each way of searching.

use lotcut::{Plant, Solver, Status};
use serde_json::json;

use crate::{bundled, settings, solve};

fn assert_optimal(plant: &Plant, controls: &[(&str, &str)], optimum: f64) {
    let solution = solve(plant, settings(controls));
    let cost = solution.objective.unwrap();
    let bound = solution.bound.unwrap();
    assert_eq!(solution.status, Status::Optimal, "{} with {controls:?}", plant.name);
    assert!(
        bound <= optimum + 1e-3 && optimum - 1e-3 <= cost && cost <= optimum * 1.000_1,
        "{} with {controls:?}: {bound} to {cost}",
        plant.name
    );
}

#[test]
fn one_plant_of_each_family_is_proved_and_nothing_on_the_way_excludes_its_plan() {
    let optima = [
        ("clsd-15x5-60-50", 17432.0),
        ("drinks-4", 17963.1254),
        ("feed-carry", 12482.7985),
        ("feed-reset-small", 16253.1976),
        ("foundry-10-80-500", 16144.0),
        ("shortcut-20-tight-any", 302_040.82),
    ];
    for (name, optimum) in optima {
        let plant = bundled(name);
        assert_optimal(&plant, &[], optimum);
        let plan = solve(&plant, settings(&[])).plan.unwrap();
        let mut limited = settings(&[]);
        limited.work_limit = Some(200_000_000);
        Solver::new(&plant, limited).check_against(plan).solve().unwrap();
    }
}

#[test]
fn every_node_selection_and_branching_rule_proves_the_same_optimum() {
    let plant = bundled("drinks-4");
    for selection in ["best-bound", "estimate", "depth-first"] {
        for rule in ["reliability", "pseudocost", "strong", "most-fractional"] {
            assert_optimal(
                &plant,
                &[("node-selection", selection), ("branching", rule), ("cuts.root-rounds", "1")],
                17963.1254,
            );
        }
    }
}

#[test]
fn subtours_may_be_cut_at_whole_points_alone() {
    assert_optimal(&bundled("shortcut-20-loose-any"), &[("subtour.points", "whole"), ("interval", "off")], 1082.78);
}

/// The two loads hold 20 together, but only one casting of 6 each.
#[test]
fn castings_that_fit_only_the_pooled_loads_do_not_count() {
    let castings = ["A", "B", "C"];
    let instance = json!({
        "format": "lotcut/1", "periods": 1, "materials": ["iron"],
        "products": castings.map(|name| json!({"name": name, "demand": 1, "backlog_cost": 7, "integer": true, "material": "iron"})),
        "furnaces": [{"name": "F", "loads": 2, "load_capacity": 10, "products": castings.map(|name| json!({"name": name, "load_per_unit": 6}))}],
    });
    assert_optimal(&Plant::from_json(&instance.to_string()).unwrap(), &[], 7.0);
}

/// The cheap arcs into and out of each product stay within its half, so the walk needs one that the model lacks at first.
#[test]
fn a_line_too_large_to_hold_every_arc_is_still_solved_exactly() {
    let size = 204;
    let cost = |from: usize, to: usize| match (from < size / 2) == (to < size / 2) {
        true if to == from + 1 => 1,
        true => 3,
        false if (from, to) == (size / 2 - 1, size / 2) => 50,
        false => 60,
    };
    let each = |entry: &dyn Fn(usize) -> serde_json::Value| (0..size).map(entry).collect::<Vec<_>>();
    let instance = json!({
        "format": "lotcut/1", "periods": 1,
        "products": each(&|at| json!({"name": format!("P{at}"), "demand": 1})),
        "lines": [{
            "name": "L", "capacity": size, "repeats": "never", "initial_setup": "P0",
            "products": each(&|at| json!({"name": format!("P{at}"), "unit_time": 1})),
            "setup_cost": each(&|from| each(&|to| cost(from, to).into()).into()),
        }],
    });
    assert_optimal(&Plant::from_json(&instance.to_string()).unwrap(), &[], (size - 2 + 50) as f64);
}

/// The best plan costs nothing, but its replay has a rounding error of overtime, which is dear.
#[test]
fn a_rounding_error_in_a_plan_that_costs_nothing_is_no_gap() {
    let instance = json!({
        "format": "lotcut/1", "periods": 1, "products": [{"name": "A", "demand": 120, "holding_cost": 50_000}],
        "lines": [{"name": "L", "capacity": 2000, "overtime_cost": 5000, "products": [{"name": "A", "unit_time": 50.0 / 3.0}]}],
    });
    let solution = solve(&Plant::from_json(&instance.to_string()).unwrap(), settings(&[]));
    assert_eq!((solution.status, solution.gap()), (Status::Optimal, Some(0.0)));
}

/// Each period's first setup is free, so no product need pay for one, as it would have to under `carry`.
#[test]
fn the_first_bound_allows_for_a_free_setup_in_each_period_of_a_reset_line() {
    let names = ["A", "B", "C"];
    let instance = json!({
        "format": "lotcut/1", "periods": 3, "products": names.map(|name| json!({"name": name, "demand": [0, 0, 1]})),
        "lines": [{
            "name": "L", "capacity": 9, "period_start": "reset", "setup_cost": [[0, 5, 5], [5, 0, 5], [5, 5, 0]],
            "products": names.map(|name| json!({"name": name, "unit_time": 1})),
        }],
    });
    assert_optimal(&Plant::from_json(&instance.to_string()).unwrap(), &[], 0.0);
}
