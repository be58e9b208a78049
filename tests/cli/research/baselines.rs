//! The formulations and methods of the literature.

use clap::Parser;
use lotcut::{Approach, Instance, Plant, Settings, Solution, Solver, Status, Unsupported};
use serde_json::{Value, json};

use super::shared;
use crate::sandbox::Sandbox;

/// Each exact approach, and the key of the machines that it is for.
const EXACT: [(&str, &str); 12] = [
    ("--formulation mtz", "lines"),
    ("--formulation flow", "lines"),
    ("--formulation flow --shares true", "lines"),
    ("--formulation slots", "lines"),
    ("--formulation slots-flow", "lines"),
    ("--method subtour", "lines"),
    ("--method subtour --rows cycles", "lines"),
    ("--method patching", "lines"),
    ("--method patching --rows cycles --shares false", "lines"),
    ("--formulation loads", "furnaces"),
    ("--formulation loads-shares", "furnaces"),
    ("--formulation loads-shares --change-flow false --once true", "furnaces"),
];

const HEURISTIC: [(&str, &str); 11] = [
    ("--formulation slots-flow --slots 3", "lines"),
    ("--method chase", "lines"),
    ("--method relax-and-fix", "lines"),
    ("--method relax-and-fix --formulation mtz", "lines"),
    ("--method relax-and-fix --formulation slots-flow --stages setups", "lines"),
    ("--method relax-and-fix --formulation loads", "furnaces"),
    ("--method rolling", "furnaces"),
    ("--method rolling --formulation loads-shares", "furnaces"),
    ("--method rolling --search descent", "furnaces"),
    ("--method rolling --search diminishing", "furnaces"),
    ("--method rolling --search annealing --formulation loads-shares", "furnaces"),
];

/// The work limits on one case. An exact approach that reaches its limit fails the test, where it would else hang it.
const PROOF_WORK: u64 = 20_000_000_000;
const HEURISTIC_WORK: u64 = 20_000_000;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    approach: Approach,
}

fn plant(instance: &Value) -> Plant {
    Instance::from_json(&instance.to_string()).unwrap().resolve().unwrap()
}

fn settings(flags: &str) -> Settings {
    let mut settings = Settings::default();
    settings.approach = Flags::parse_from(["lotcut"].into_iter().chain(flags.split_whitespace())).approach;
    (settings.gap, settings.threads, settings.time_limit) = (0.0, 1, None);
    settings
}

fn solve(plant: &Plant, flags: &str) -> Result<Solution, Unsupported> {
    Solver::new(plant, settings(flags)).solve()
}

/// What is wrong with a solution, given the true optimum. An `exact` one must also prove that optimum.
fn fault(plant: &Plant, solution: &Solution, optimum: Option<f64>, exact: bool) -> Option<&'static str> {
    let least = optimum.unwrap_or(f64::INFINITY);
    let above = |value: Option<f64>| value.is_some_and(|value| value > least + 1e-5 * least.max(1.0));
    let replay = solution.plan.as_ref().map(|plan| plant.replay(plan));
    let proves = matches!(solution.status, Status::Optimal | Status::Infeasible);
    let faults = [
        (
            replay.is_some_and(|replay| !replay.is_valid() || Some(replay.costs.total()) != solution.objective),
            "a broken plan",
        ),
        (above(solution.bound), "a false bound"),
        (solution.status == Status::Optimal && above(solution.objective), "a false optimum"),
        (solution.status == Status::Infeasible && optimum.is_some(), "a false infeasibility"),
        (exact && !proves, "no proof"),
    ];
    faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
}

/// Checks every approach on every case. Each must do its job on a quarter or more of the cases of its kind.
fn check_all(cases: &[(Value, Option<f64>)]) {
    let mut faults = Vec::new();
    for (at, (flags, kind)) in EXACT.into_iter().chain(HEURISTIC).enumerate() {
        let (mut done, of_kind) = (0, cases.iter().filter(|case| case.0.get(kind).is_some()).count());
        for (instance, optimum) in cases {
            let plant = plant(instance);
            let mut settings = settings(flags);
            settings.work_limit = Some(if at < EXACT.len() { PROOF_WORK } else { HEURISTIC_WORK });
            let Ok(solution) = Solver::new(&plant, settings).solve() else { continue };
            let exact = at < EXACT.len() && solution.account.as_ref().unwrap().restriction.is_none();
            done += usize::from(if at < EXACT.len() { exact } else { solution.plan.is_some() });
            faults.extend(
                fault(&plant, &solution, *optimum, exact).map(|fault| format!("{flags}: {}: {fault}", plant.name)),
            );
        }
        println!("{flags}: {done} of {of_kind}");
        faults.extend((4 * done < of_kind).then(|| format!("{flags}: only {done} of {of_kind}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Checks one half of the recorded cases, so that two cores can share them.
fn check_recorded_cases(half: usize) {
    let case = |line| {
        let case: Value = serde_json::from_str(line).unwrap();
        (case["instance"].clone(), case["optimum"].as_f64())
    };
    let text = std::fs::read_to_string(shared("cases.jsonl")).unwrap();
    check_all(&text.lines().skip(half).step_by(2).map(case).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs ../shared"]
fn every_approach_is_right_on_the_even_recorded_cases() {
    check_recorded_cases(0);
}

#[test]
#[ignore = "needs ../shared"]
fn every_approach_is_right_on_the_odd_recorded_cases() {
    check_recorded_cases(1);
}

#[test]
fn every_approach_agrees_with_the_default_on_small_generated_plants() {
    let sandbox = Sandbox::new();
    let recipes = [
        "lot-sizing --products 4 --periods 2",
        "feed --products 4 --periods 2",
        "drinks --products 3 --materials 2 --periods 2 --max-lots 3",
        "foundry --products 3 --materials 2 --periods 2 --loads 3",
    ];
    let case = |recipe| {
        let instance = serde_json::from_str(&sandbox.run(&format!("generate {recipe}"), 0)).unwrap();
        let optimum = solve(&plant(&instance), "").unwrap().objective;
        (instance, optimum)
    };
    check_all(&recipes.map(case));
}

/// Four products that are due at once, which only the first, a cleanser, can come between.
fn cleanser() -> Value {
    let names = ["wash", "a", "b", "c"];
    let setups = [0, 1, 2, 3].map(|from| [0, 1, 2, 3].map(|to| (from == 0 || to == 0).then_some(1)));
    json!({"format": "lotcut/1", "periods": 1, "products": names.map(|name| json!({"name": name, "demand": 1})),
        "lines": [{"name": "L", "capacity": 10, "initial_setup": "a", "setup_cost": setups,
            "products": names.map(|name| json!({"name": name, "unit_time": 1}))}]})
}

#[test]
fn a_restriction_claims_neither_infeasibility_nor_a_bound() {
    let plant = plant(&cleanser());
    assert_eq!(solve(&plant, "--formulation flow").unwrap().objective, Some(4.0));
    for (flags, status) in [
        ("--formulation mtz", Status::Unknown),
        ("--formulation slots --slots 3", Status::Unknown),
        ("--formulation slots --slots 4", Status::Feasible),
    ] {
        let solution = solve(&plant, flags).unwrap();
        assert_eq!((solution.status, solution.bound), (status, None), "{flags}");
        assert!(solution.account.unwrap().restriction.is_some());
    }
}

#[test]
fn triangular_setups_do_not_make_one_change_a_material_enough() {
    // The castings of B and of C each fit a first load only after one of A, and A needs two loads of the four.
    let product = |name: &str| json!({"name": name, "demand": 1, "material": name, "integer": true});
    let casting = |name: &str| json!({"name": name, "load_per_unit": 9});
    let plant = plant(&json!({"format": "lotcut/1", "periods": 1, "materials": ["A", "B", "C", "D"],
        "products": [product("B"), product("C"), json!({"name": "A", "demand": 18, "material": "A", "backlog_cost": 1})],
        "furnaces": [{"name": "F", "loads": 4, "load_capacity": 10, "initial_setup": "D",
            "products": [casting("B"), casting("C"), json!({"name": "A", "load_per_unit": 1})],
            "setup_time": [[0, 1, 1, 1], [1, 0, 2, 1], [1, 2, 0, 1], [1, 2, 2, 0]],
            "setup_cost": [[0, 1, 1, 9], [1, 0, 2, 9], [1, 2, 0, 9], [1, 2, 2, 0]]}]}));
    let (proven, forced) = (
        solve(&plant, "--formulation loads-shares").unwrap(),
        solve(&plant, "--formulation loads-shares --once true").unwrap(),
    );
    assert_eq!((proven.status, forced.status), (Status::Optimal, Status::Feasible));
    assert!(proven.objective < forced.objective);
}

#[test]
fn an_iterative_method_reports_its_rounds_and_subtours() {
    let sandbox = Sandbox::new();
    sandbox.run("generate lot-sizing --products 6 --periods 2 --output plant.json", 0);
    let account = &sandbox.json("solve plant.json --method subtour", 0)["account"];
    assert!(account["rounds"].as_u64() > Some(1) && account["subtours"].as_u64() > Some(0), "{account}");
    assert!(sandbox.run("solve plant.json --method subtour --threads 1", 0).contains("subtours"));
}

#[test]
fn chase_makes_stock_but_only_in_periods_with_demand() {
    let cost = |demand: [u32; 2], capacity: [u32; 2], flags| {
        let plant = plant(&json!({"format": "lotcut/1", "periods": 2,
            "products": [{"name": "a", "demand": demand, "holding_cost": 1}],
            "lines": [{"name": "L", "capacity": capacity, "overtime_limit": 10, "overtime_cost": 7,
                "products": [{"name": "a", "unit_time": 1}]}]}));
        solve(&plant, flags).unwrap().objective
    };
    assert_eq!(cost([1, 5], [10, 0], "--method chase"), Some(5.0));
    assert_eq!(cost([0, 5], [10, 0], "--method chase"), Some(35.0));
    assert_eq!(cost([0, 5], [10, 0], ""), Some(5.0));
}

#[test]
fn patching_has_a_plan_although_no_round_is_solved_to_the_end() {
    let sandbox = Sandbox::new();
    sandbox.run("generate drinks --products 10 --materials 7 --max-lots 12 --output plant.json", 0);
    let plan = sandbox.json("solve plant.json --method patching --shares false --work-limit 0.02", 0);
    assert_eq!(plan["status"], "feasible");
}

#[test]
fn the_feed_papers_rows_keep_a_line_from_standing_still_beside_subtours() {
    // Leaving `dirty` costs 9, and the five others can form 84 cycles among themselves for nothing.
    let names = ["dirty", "a", "b", "c", "d", "e"];
    let setups = names.map(|from| names.map(|to| if from == "dirty" && to != from { 9 } else { 0 }));
    let plant = plant(&json!({"format": "lotcut/1", "periods": 1,
        "products": names.map(|name| json!({"name": name, "demand": 1})),
        "lines": [{"name": "L", "capacity": 10, "initial_setup": "dirty", "repeats": "never", "setup_cost": setups,
            "products": names.map(|name| json!({"name": name, "unit_time": 1}))}]}));
    let solution = solve(&plant, "--method patching --rows cycles --shares false").unwrap();
    assert_eq!((solution.status, solution.objective), (Status::Optimal, Some(9.0)));
    assert_eq!(solution.account.unwrap().rounds, 1);
}

#[test]
fn the_controls_switch_parts_of_a_baselines_model() {
    let sandbox = Sandbox::new();
    sandbox.run("generate lot-sizing --products 3 --periods 2 --output plant.json", 0);
    let model = |flags: &str| {
        sandbox.run(&format!("export plant.json --output plant.mps --formulation {flags}"), 0);
        sandbox.read("plant.mps")
    };
    assert_eq!(model("flow --set shares=on"), model("flow --shares true"));
    for (flags, control, part) in [
        ("walk", "shares", "share("),
        ("flow", "dominance", "returns_to_close("),
        ("slots-flow", "totals", "total_lots("),
    ] {
        assert!(model(&format!("{flags} --set {control}=on")).contains(part), "{control}");
        assert!(!model(&format!("{flags} --set {control}=off")).contains(part), "{control}");
    }
}

#[test]
fn a_refusal_names_what_is_in_the_way() {
    let sandbox = Sandbox::new();
    sandbox.write("line.json", cleanser().to_string());
    sandbox.run("generate foundry --output furnace.json", 0);
    for (words, cause) in [
        ("line.json --formulation slots", "no `max_lots`"),
        ("line.json --method rolling", "\"L\" is a line"),
        ("furnace.json --method patching", "\"Furnace\" is a furnace"),
        ("line.json --method subtour --formulation mtz", "works on the formulation walk"),
        ("line.json --search annealing", "--search has no bearing"),
        ("line.json --method subtour --shares true --set shares=off", "disagree"),
        ("furnace.json --formulation loads-shares --set shares=off", "cannot change"),
        ("line.json --formulation slots --slots 99999999", "columns"),
    ] {
        assert!(sandbox.run(&format!("solve {words}"), 2).contains(cause), "{words}");
    }
}
