//! What stops a search, and that it is the same search every time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lotcut::instance::{Instance, Line, LineProduct, Periods, Product};
use lotcut::{FormulationKind, Plant, Solver, Status};

use crate::{bundled, sample, settings, solve};

#[test]
fn the_same_seed_and_threads_give_the_same_plan_and_nodes() {
    let plant = bundled("shortcut-10-tight-never");
    for threads in [1, 2, 3] {
        let mut settings = settings(&[]);
        settings.threads = threads;
        settings.seed = 7;
        let [first, second] = [settings.clone(), settings].map(|settings| solve(&plant, settings));
        assert_eq!(first.status, Status::Optimal);
        assert!(first.nodes > 1);
        assert_eq!(
            (first.plan, first.nodes, first.statistics.work),
            (second.plan, second.nodes, second.statistics.work)
        );
    }
}

#[test]
fn a_node_limit_of_one_stops_after_the_root() {
    let mut settings = settings(&[]);
    settings.node_limit = Some(1);
    let solution = solve(&bundled("shortcut-10-tight-never"), settings);
    assert_eq!((solution.status, solution.nodes), (Status::Feasible, 1));
    assert!(solution.bound.unwrap() < solution.objective.unwrap());
}

#[test]
fn a_stop_within_the_root_keeps_the_plan_and_a_bound() {
    let plant = bundled("clsd-25x15-80-100");
    let stop = Arc::<AtomicBool>::default();
    let solver = Solver::new(&plant, settings(&[])).stop_flag(stop.clone());
    let solution = solver.on_plan(|_, _| stop.store(true, Ordering::Relaxed)).solve().unwrap();
    assert_eq!((solution.status, solution.nodes), (Status::Feasible, 0));
    assert!(plant.replay(&solution.plan.unwrap()).is_valid());
    // The best plan known costs about 151,000.
    assert!((100_000.0..151_000.0).contains(&solution.bound.unwrap()));
}

#[test]
fn short_of_memory_the_search_goes_depth_first_and_out_of_it_stops_with_its_plan() {
    let plant = bundled("drinks-10");
    let within = |bytes: u64, threads| {
        let mut settings = settings(&[]);
        settings.memory_limit = bytes as usize;
        settings.threads = threads;
        solve(&plant, settings)
    };
    let free = within(1 << 30, 1);
    let stopped = within(1, 1);
    let model = stopped.statistics.memory;
    let tree = free.statistics.memory - stopped.statistics.memory;
    let cramped = within(model + 3 * tree / 2, 1);
    let crowded = within(model + 3 * tree / 2, 8);
    assert_eq!((cramped.status, stopped.status), (Status::Optimal, Status::Feasible));
    assert_ne!(cramped.statistics.work, free.statistics.work);
    assert_eq!(crowded.statistics.work, cramped.statistics.work, "there is room for only one thread");
    assert!((cramped.objective.unwrap() / free.objective.unwrap() - 1.0).abs() <= 1e-4);
    assert!(stopped.bound.unwrap() <= free.objective.unwrap());
}

/// A plant whose model would take gigabytes.
fn ten_thousand_periods() -> Plant {
    let names = || (0..70).map(|number| format!("P{number}"));
    let mut instance = Instance::new(Periods::Count(10_000), names().map(Product::new).collect());
    for product in &mut instance.products {
        product.demand = Some(10.0.into());
        product.backlog_cost = Some(9.0.into());
    }
    instance.lines.push(Line::new("L", 1000.0, names().map(|name| LineProduct::new(name, 1.0)).collect()));
    instance.resolve().unwrap()
}

#[test]
fn building_a_large_model_hears_a_stop_and_keeps_the_memory_limit() {
    let plant = ten_thousand_periods();
    let stopped = Solver::new(&plant, settings(&[])).stop_flag(Arc::new(true.into())).solve().unwrap();
    // All may be late, so there is the plan that makes nothing.
    assert!(stopped.status == Status::Feasible && stopped.statistics.memory < 20 << 20);
    let mut cramped = settings(&[]);
    cramped.memory_limit = 100 << 20;
    let cramped = solve(&plant, cramped);
    assert!(cramped.status == Status::Feasible && (100 << 20..110 << 20).contains(&cramped.statistics.memory));
}

#[test]
fn building_a_model_from_the_papers_hears_a_stop() {
    let mut settings = settings(&[]);
    settings.approach.formulation = Some(FormulationKind::Flow);
    let plant = bundled("clsd-25x15-80-100");
    let stopped = Solver::new(&plant, settings).stop_flag(Arc::new(true.into())).solve().unwrap();
    assert!(stopped.status == Status::Unknown && stopped.statistics.memory < 20 << 20);
}

#[test]
fn a_plant_whose_plan_needs_a_billion_runs_is_refused_with_the_cause() {
    let error = Solver::new(&sample("billion-runs"), settings(&[])).solve().unwrap_err().to_string();
    assert!(error.contains("would need 4000000000 runs") && error.contains("max_lot"), "{error}");
}

#[test]
fn a_furnace_with_a_million_loads_gets_a_plan() {
    let plant = sample("million-loads");
    let stop = Arc::<AtomicBool>::default();
    let solver = Solver::new(&plant, settings(&[])).stop_flag(stop.clone());
    let solution = solver.on_plan(|_, _| stop.store(true, Ordering::Relaxed)).solve().unwrap();
    assert!(plant.replay(&solution.plan.unwrap()).is_valid());
}
