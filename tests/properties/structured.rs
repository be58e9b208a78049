//! Small plants with families, twin lines or one-unit periods, where the plug-ins for those shapes apply. Each plug-in
//! runs alone beside the tree, and is held to the optimum that the tree proves without it.

use std::sync::atomic::{AtomicU64, Ordering};

use lotcut::{Plant, Settings, Solution, Solver, Status};
use serde_json::{Value, json};

use crate::random::Random;
use crate::{exact_without, for_seeds, plant};

const SHAPE_PLUGINS: [&str; 3] = ["lot-lists", "family-flow", "unit-periods"];

fn series(random: &mut Random, periods: i32, choices: &[f64]) -> Vec<f64> {
    (0..periods).map(|_| random.pick(choices)).collect()
}

/// Setups that are dear between pairs of products, some of them forbidden, and not triangular.
fn setups(random: &mut Random, size: usize, scale: f64) -> Vec<Vec<Option<f64>>> {
    let mut entry = |from: usize, to: usize| {
        let base = if from / 2 == to / 2 { 1.0 } else { 8.0 };
        (!random.one_in(12)).then(|| scale * (base + random.pick(&[0.0, 0.0, 0.5, 1.0, 9.0])))
    };
    (0..size).map(|from| (0..size).map(|to| entry(from, to)).collect()).collect()
}

fn with_families(random: &mut Random) -> Value {
    let periods = random.roll(2, 5);
    let names: Vec<String> = (0..random.roll(3, 5)).map(|number| format!("P{number}")).collect();
    let product = |name: &String| {
        json!({
            "name": name,
            "demand": series(random, periods, &[0.0, 0.0, 2.0, 5.0, 7.5]),
            "holding_cost": series(random, periods, &[0.0, 1.0, 3.0]),
            "backlog_cost": (!random.one_in(4)).then(|| series(random, periods, &[2.0, 20.0])),
            "initial_stock": random.pick(&[0.0, 0.0, 3.0, -1.0]),
            "min_stock": random.one_in(8).then(|| series(random, periods, &[0.0, 1.0])),
            "integer": random.one_in(5),
        })
    };
    let products: Vec<Value> = names.iter().map(product).collect();
    let mut lines: Vec<Value> = Vec::new();
    for number in 0..random.roll(1, 2) {
        let twin = lines.last().filter(|_| !random.one_in(3)).cloned();
        let mut line = twin.unwrap_or_else(|| line(random, periods, &names));
        line["name"] = json!(format!("L{number}"));
        line["initial_setup"] = json!((!random.one_in(3)).then(|| &names[random.roll(0, 2) as usize]));
        lines.push(line);
    }
    json!({"format": "lotcut/1", "periods": periods, "products": products, "lines": lines})
}

/// The same with further rules.
fn with_further_rules(random: &mut Random) -> Value {
    let mut instance = with_families(random);
    for product in instance["products"].as_array_mut().expect("a list") {
        if random.one_in(3) {
            product["backlog_cost"].take();
            product["lost_sale_cost"] = json!(random.pick(&[3.0, 30.0]));
        }
        if random.one_in(3) {
            product["safety_stock"] = json!(random.pick(&[1.0, 4.0]));
            product["safety_cost"] = json!(random.pick(&[0.5, 5.0]));
        }
        product["shelf_life"] = json!(random.one_in(3).then(|| random.roll(1, 2)));
        product["max_lines"] = json!(random.one_in(4).then_some(1));
        product["batch_size"] = json!((product["integer"] == false && random.one_in(6)).then_some(2.5));
    }
    for line in instance["lines"].as_array_mut().expect("a list") {
        line["setups_span"] = json!(random.one_in(3));
        line["cyclic"] = json!(random.one_in(6));
        if random.one_in(4) {
            line["max_lot_scope"] = json!("lot");
            line["products"][0]["max_lot"] = json!(6);
        }
    }
    if random.one_in(4) {
        instance["crews"] = json!([{"name": "Setters", "setup_time": 6, "changeovers": 2}]);
    }
    instance
}

fn line(random: &mut Random, periods: i32, names: &[String]) -> Value {
    let item = |name: &String| {
        json!({
            "name": name,
            "unit_time": random.pick(&[0.0, 0.7, 1.0, 1.0, 2.0]),
            "unit_cost": random.pick(&[0.0, 0.0, 1.5]),
            "min_lot": random.pick(&[0.0, 0.0, 0.0, 4.0]),
        })
    };
    let items: Vec<Value> = names.iter().map(item).collect();
    json!({
        "products": items,
        "capacity": series(random, periods, &[0.0, 12.0, 20.0, 20.0, 30.0]),
        "overtime_limit": random.pick(&[0.0, 0.0, 5.0]),
        "overtime_cost": random.pick(&[0.0, 4.0]),
        "time_cost": random.one_in(4).then(|| series(random, periods, &[0.0, 1.0])),
        "max_lots": random.one_in(3).then(|| random.roll(1, 2)),
        "repeats": random.pick(&["any", "any", "return", "never"]),
        "min_lot_scope": random.pick(&["lot", "period"]),
        "setup_time": setups(random, names.len(), 0.5),
        "setup_cost": setups(random, names.len(), 5.0),
    })
}

fn with_unit_periods(random: &mut Random) -> Value {
    let periods = random.roll(4, 12);
    let size = random.roll(2, 4) as usize;
    let mut demand = vec![vec![0.0; periods as usize]; size];
    let capacity = series(random, periods, &[0.0, 1.0, 1.0, 1.0, 1.0, 1.5]);
    for period in (0..periods).filter(|&period| capacity[period as usize] > 0.0) {
        demand[random.roll(0, size as i32 - 1) as usize][random.roll(period, periods - 1) as usize] +=
            random.pick(&[0.0, 0.5, 1.0, 1.0]);
    }
    let forbids_surplus = random.one_in(2);
    let scale = random.pick(&[2.0, 2.0, 0.37]);
    let product = |(number, demand): (usize, Vec<f64>)| {
        let to_come: Vec<f64> =
            (0..demand.len()).map(|period| demand[period + 1..].iter().sum::<f64>() + 0.5).collect();
        json!({
            "name": format!("P{number}"),
            "demand": demand,
            "holding_cost": series(random, periods, &[0.0, scale, 3.0 * scale]),
            "max_stock": forbids_surplus.then_some(to_come),
            "integer": true,
        })
    };
    let products: Vec<Value> = demand.into_iter().enumerate().map(product).collect();
    let min_lot = random.pick(&[0, 1, 1]);
    let item = |number| json!({"name": format!("P{number}"), "unit_time": 1, "min_lot": min_lot, "unit_cost": number});
    let line = json!({
        "name": "L",
        "capacity": capacity,
        "products": (0..size).map(item).collect::<Vec<_>>(),
        "initial_setup": random.one_in(2).then_some("P1"),
        "setup_cost": setups(random, size, scale),
    });
    json!({"format": "lotcut/1", "periods": periods, "products": products, "lines": [line]})
}

/// The settings that leave `plugin` the only one with a turn before the root.
fn alone(plugin: &str) -> Settings {
    let others = ["annealing", "free-periods", "free-products", "free-lines", "free-disagreements"];
    let mut settings = exact_without(SHAPE_PLUGINS.into_iter().chain(others).filter(|&name| name != plugin));
    settings.controls.set(plugin, "on").expect("a control");
    settings
}

/// Runs `check` on each plant that has a plan, with its optimum. At least this share must give `true`.
fn for_plants(draw: fn(&mut Random) -> Value, share: f64, check: impl Fn(&Plant, Solution) -> Result<bool, String>) {
    let hits = AtomicU64::new(0);
    let count = for_seeds(70, |seed| {
        let instance = draw(&mut Random::new(seed));
        let plant = plant(&instance);
        let best = Solver::new(&plant, exact_without(SHAPE_PLUGINS)).solve().map_err(|error| error.to_string())?;
        if best.status == Status::Optimal {
            let hit = check(&plant, best).map_err(|fault| format!("seed {seed}: {fault}: {instance}"))?;
            hits.fetch_add(u64::from(hit), Ordering::Relaxed);
        }
        Ok(())
    });
    let hits = hits.into_inner();
    assert!(hits as f64 >= share * count as f64, "only {hits} of {count}");
}

/// Checks every bound against the best plan. Returns whether one before the root came within 2% of it.
fn bounds_closely(plant: &Plant, best: Solution, plugin: &str) -> Result<bool, String> {
    let plan = best.plan.ok_or("no plan")?;
    let mut settings = alone(plugin);
    settings.work_limit = Some(1);
    settings.controls.set("floor", "off").expect("a control");
    let solver = Solver::new(plant, settings).start_from(plan.clone()).check_against(plan);
    let bound = solver.solve().map_err(|error| error.to_string())?.bound;
    Ok(bound >= best.objective.map(|optimum| 0.98 * optimum))
}

#[test]
fn the_family_flow_never_bounds_above_the_optimum() {
    for_plants(with_families, 0.05, |plant, best| bounds_closely(plant, best, "family-flow"));
    for_plants(with_further_rules, 0.01, |plant, best| bounds_closely(plant, best, "family-flow"));
}

#[test]
fn the_bound_on_unit_periods_is_never_above_the_optimum() {
    for_plants(with_unit_periods, 0.25, |plant, best| bounds_closely(plant, best, "unit-periods"));
}

fn finds_the_optimum_with(plant: &Plant, best: &Solution, plugin: &str) -> Result<bool, String> {
    let found = Solver::new(plant, alone(plugin)).solve().map_err(|error| error.to_string())?;
    let (Status::Optimal, Some(cost), Some(optimum)) = (found.status, found.objective, best.objective) else {
        return Err(format!("it ended {}", found.status));
    };
    if (cost - optimum).abs() > 1e-5 * optimum.max(1.0) {
        return Err(format!("it found {cost}, and the tree alone {optimum}"));
    }
    Ok(found.statistics.plugins.iter().any(|counts| counts.name == plugin && counts.plans > 0))
}

#[test]
fn the_beam_search_leaves_the_optimum_as_it_is() {
    for_plants(with_unit_periods, 0.5, |plant, best| finds_the_optimum_with(plant, &best, "unit-periods"));
}

#[test]
fn the_lot_lists_find_valid_plans_and_leave_the_optimum_as_it_is() {
    for_plants(with_families, 0.4, |plant, best| finds_the_optimum_with(plant, &best, "lot-lists"));
    for_plants(with_further_rules, 0.05, |plant, best| finds_the_optimum_with(plant, &best, "lot-lists"));
}
