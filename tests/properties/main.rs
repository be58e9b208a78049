//! Seeded random plants against enumeration, and against themselves in another order, name or unit.
//!
//! `LOTCUT_PLANTS=100000` sets how many plants each test draws, and `LOTCUT_FIRST_PLANT` the first seed.

mod branching;
mod chains;
mod degenerate;
mod enumeration;
mod planted;
mod random;
mod restate;
mod structured;
mod switches;

use lotcut::{Plan, Plant, Settings, Solver, Status};
use serde_json::Value;

fn plant(instance: &Value) -> Plant {
    Plant::from_json(&instance.to_string()).unwrap_or_else(|error| panic!("{error}\n{instance}"))
}

/// Settings for a proof with no gap on one thread, with these controls off.
fn exact_without(off: impl IntoIterator<Item = &'static str>) -> Settings {
    let mut settings = Settings::default();
    settings.gap = 0.0;
    settings.threads = 1;
    off.into_iter().for_each(|name| settings.controls.set(name, "off").expect("a control"));
    settings
}

/// Checks that a plan is valid, and keeps its stocks' limits to 1e-9 of each product's turnover so far.
fn check_stocks_exactly(plant: &Plant, plan: &Plan) -> Result<(), String> {
    let replay = plant.replay(plan);
    if let Some(broken) = replay.violations.first() {
        return Err(broken.to_string());
    }
    for (at, product) in plant.products.iter().enumerate() {
        let mut turnover = product.initial_stock.abs();
        for (period, &stock) in replay.stocks[at].iter().enumerate() {
            turnover += product.demand[period];
            let within = |value: f64, limit: f64| value <= limit + 1e-9 * (turnover + limit.abs()) + 1e-12;
            let may_be_short = product.backlog_price(period).or(product.lost_sale_price(period)).is_some();
            if !(may_be_short || within(product.min_stock[period], stock)) || !within(stock, product.max_stock[period])
            {
                return Err(format!("{} has a stock of {stock} in period {period}", product.name));
            }
        }
    }
    Ok(())
}

/// The proven optimum, or `None` for a plant that is proven infeasible.
fn optimum(instance: &Value, seed: u64, threads: usize) -> Result<Option<f64>, String> {
    let plant = plant(instance);
    let mut settings = Settings::default();
    settings.gap = 0.0;
    settings.seed = seed;
    settings.threads = threads;
    let search = std::panic::AssertUnwindSafe(|| Solver::new(&plant, settings).solve());
    let solution = std::panic::catch_unwind(search).map_err(|_| "a panic")?.map_err(|error| error.to_string())?;
    solution.plan.iter().try_for_each(|plan| check_stocks_exactly(&plant, plan))?;
    match (solution.status, solution.plan.map(|plan| plant.replay(&plan))) {
        (Status::Infeasible, None) => Ok(None),
        (Status::Optimal, Some(replay)) if replay.is_valid() => Ok(Some(replay.costs.total())),
        (status, replay) => {
            Err(format!("{status} at {:?}, breaking {:?}", solution.objective, replay.map(|r| r.violations)))
        }
    }
}

/// Checks that `instance` has the `expected` optimum, in units of `money`.
fn expect(instance: &Value, seed: u64, money: f64, expected: Option<f64>) -> Result<(), String> {
    let threads = 1 + seed as usize % 3;
    let found = optimum(instance, seed, threads).map(|found| found.map(|cost| cost / money));
    match (&found, expected) {
        (Ok(None), None) => Ok(()),
        (Ok(Some(found)), Some(expected)) if (found - expected).abs() <= 1e-5 * expected.max(1.0) => Ok(()),
        _ => Err(format!("expected {expected:?}, found {found:?} with --seed {seed} --threads {threads}: {instance}")),
    }
}

fn for_each_seed(property: impl Fn(u64) -> Result<(), String>) {
    for_seeds(250, property);
}

/// Runs `property` on every seed, and shows the shortest failures. Returns the number of seeds.
fn for_seeds(usual_count: u64, property: impl Fn(u64) -> Result<(), String>) -> u64 {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"));
    let first = setting("LOTCUT_FIRST_PLANT", 0);
    let count = setting("LOTCUT_PLANTS", usual_count);
    let run = |seed| {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| property(seed)));
        outcome.unwrap_or_else(|_| Err(format!("seed {seed}: a panic"))).err()
    };
    let mut failures: Vec<String> = (first..first + count).filter_map(run).collect();
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} of {count} fail:\n{}",
        failures.len(),
        failures[..failures.len().min(4)].join("\n")
    );
    count
}

/// Checks that `restate` keeps the optimum of divisible plants, in the unit of money that it returns.
fn keeps_the_optimum(restate: impl Fn(&mut Value, &mut random::Random) -> f64) {
    for_each_seed(|seed| {
        let mut random = random::Random::new(seed);
        let mut instance = random::instance(&mut random, false);
        let expected = optimum(&instance, 0, 1).map_err(|error| format!("{error}: {instance}"))?;
        let money = restate(&mut instance, &mut random);
        expect(&instance, seed, money, expected)
    });
}

#[test]
fn the_optimum_is_that_of_enumeration() {
    for_each_seed(|seed| {
        let instance = random::instance(&mut random::Random::new(seed), true);
        expect(&instance, seed, 1.0, enumeration::optimum(&plant(&instance)))
    });
}

#[test]
fn order_and_names_do_not_matter() {
    keeps_the_optimum(|instance, _| {
        restate::reverse_and_rename(instance);
        1.0
    });
}

#[test]
fn units_do_not_matter() {
    keeps_the_optimum(|instance, random| {
        let [quantity, time] = [(); 2].map(|()| random.pick(&[1.0, 60.0, 1e3, 1e6]));
        let money = random.pick(&[1e-3, 1.0, 1e3, 1e6]);
        restate::change_units(instance, quantity, time, money);
        money
    });
}

fn mix_units(seed: u64, draw: fn(&mut random::Random, bool) -> Value) -> Result<(), String> {
    let mut instance = draw(&mut random::Random::new(seed), false);
    // The warehouse adds quantities up, so with it each product's unit would matter.
    instance["warehouse_capacity"].take();
    let expected = optimum(&instance, 0, 1).map_err(|error| format!("{error}: {instance}"))?;
    for (product, unit) in [1e-3, 1e9, 1.0].into_iter().enumerate() {
        restate::change_product_unit(&mut instance, product, unit);
    }
    expect(&instance, seed, 1.0, expected)
}

#[test]
fn demands_from_a_thousandth_to_a_billion_share_a_plant() {
    for_each_seed(|seed| mix_units(seed, random::instance));
}

#[test]
fn a_product_without_demand_may_owe_a_thousandth_or_a_billion() {
    for seed in [69_603, 75_622, 79_519, 88_604] {
        assert_eq!(mix_units(seed, random::with_first_rules), Ok(()));
    }
}
