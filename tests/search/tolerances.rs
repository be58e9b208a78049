//! Needs that are rounding noise, needs that are small but real, and whole quantities that are large.

use lotcut::{FormulationKind, Plant, Solver, Status};
use serde_json::json;

use crate::{assert_near, sample, settings, solve};

/// The line opens set for B. A setup to A costs 100, and A may not be late.
fn with_a(a: serde_json::Value) -> Plant {
    let instance = json!({
        "format": "lotcut/1", "periods": 2, "products": [a, {"name": "B", "demand": 1}],
        "lines": [{
            "name": "L", "capacity": 10, "initial_setup": "B", "repeats": "return", "setup_cost": [[0, 0], [100, 0]],
            "products": [{"name": "A", "unit_time": 0}, {"name": "B", "unit_time": 1}],
        }],
    });
    Plant::from_json(&instance.to_string()).unwrap()
}

fn assert_in_every_formulation(plant: &Plant, optimum: f64) {
    use FormulationKind::{Flow, Mtz, Slots, SlotsFlow, Walk};
    for formulation in [Walk, Mtz, Flow, Slots, SlotsFlow] {
        let mut settings = settings(&[]);
        settings.approach.formulation = Some(formulation);
        let solution = solve(plant, settings);
        assert_eq!(solution.status, Status::Optimal, "{formulation}");
        assert_near(solution.objective.unwrap(), optimum);
        assert_stocks_exact(plant, &solution.plan.unwrap());
    }
}

fn assert_stocks_exact(plant: &Plant, plan: &lotcut::Plan) {
    let replay = plant.replay(plan);
    for (product, stocks) in plant.products.iter().zip(&replay.stocks) {
        for period in (0..stocks.len()).filter(|&period| product.backlog_price(period).is_none()) {
            let least = product.min_stock[period];
            let turnover = product.demand[..=period].iter().sum::<f64>() + product.initial_stock.abs() + least;
            assert!(stocks[period] >= least - 1e-9 * turnover - 1e-12, "{} has {}", product.name, stocks[period]);
        }
    }
}

#[test]
fn an_opening_stock_that_is_short_by_noise_forces_no_setup() {
    let solution = solve(&sample("opening-stock-residue"), settings(&[]));
    assert!(solution.status == Status::Optimal && solution.objective.unwrap() <= 3124.1 * 1.0001);
    for (demand, stock) in [(1517.0, 1517.0 - 3e-9), (2e9, 2e9 - 1.0), (1e-3, 1e-3 - 1e-13)] {
        for integer in [false, true] {
            let short = json!({"name": "A", "demand": [demand, 0], "initial_stock": stock, "integer": integer});
            let under = json!({"name": "A", "min_stock": demand, "initial_stock": stock, "integer": integer, "backlog_cost": 1});
            let over = json!({"name": "A", "max_stock": stock, "initial_stock": demand, "integer": integer});
            [short, under, over].into_iter().for_each(|a| assert_in_every_formulation(&with_a(a), 0.0));
        }
    }
}

#[test]
fn a_need_just_above_the_noise_is_met() {
    assert_in_every_formulation(
        &with_a(json!({"name": "A", "demand": [1517, 0], "initial_stock": 1517.0 - 1e-5})),
        100.0,
    );
}

#[test]
fn a_small_demand_beside_a_large_one_is_met_in_every_formulation() {
    let mut plant = sample("small-demand");
    assert_in_every_formulation(&plant, 200.0);
    plant.products.iter_mut().for_each(|product| product.demand[0] = 1e-3);
    assert_in_every_formulation(&plant, 200.0);
}

#[test]
fn large_whole_demands_are_met_to_the_unit() {
    let plant = sample("large-whole-demands");
    let solution = solve(&plant, settings(&[]));
    assert_eq!(solution.status, Status::Optimal);
    assert_stocks_exact(&plant, &solution.plan.unwrap());
}

#[test]
fn rounding_lots_of_a_billion_units_ends() {
    let plant = sample("whole-billions");
    let mut settings = settings(&[]);
    settings.seed = 2;
    settings.work_limit = Some(200_000_000);
    assert_stocks_exact(&plant, &solve(&plant, settings).plan.unwrap());
}

#[test]
fn a_plan_to_start_from_that_is_short_within_the_tolerance_of_check_is_made_exact() {
    let plant = with_a(json!({"name": "A", "demand": [1000, 0], "holding_cost": 1}));
    let mut plan = solve(&plant, settings(&[])).plan.unwrap();
    plan.lines[0].periods[0].iter_mut().filter(|run| run.item == 0).for_each(|run| run.quantity -= 5e-4);
    assert!(plant.replay(&plan).is_valid());
    let stopped =
        Solver::new(&plant, settings(&[])).start_from(plan).stop_flag(std::sync::Arc::new(true.into())).solve();
    assert_stocks_exact(&plant, &stopped.unwrap().plan.unwrap());
}
