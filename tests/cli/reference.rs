//! Checks against the reference cases and their verifier in `../shared`, which is not in the repository.

use lotcut::{Instance, Plant, Tables};
use serde_json::Value;

use crate::sandbox::{Sandbox, finish, in_project};

/// The cases of the first rules, and of the further ones.
const FIRST: &str = "../shared/cases.jsonl";
const FURTHER: &str = "../shared/further.jsonl";

fn cases(file: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(in_project(file)).unwrap_or_else(|error| panic!("{file} is needed: {error}"));
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!cases.is_empty());
    cases
}

fn every_case_gets_its_optimum(threads: usize) {
    let sandbox = Sandbox::new();
    let mut solved = Vec::new();
    for (number, case) in [FIRST, FURTHER].into_iter().flat_map(cases).enumerate() {
        sandbox.write(&format!("{number}.json"), case["instance"].to_string());
        let optimum = case["optimum"].as_f64();
        let command = format!("solve {number}.json --json --gap 0 --threads {threads} --plan {number}.plan");
        println!("{}", case["instance"]["name"]);
        let plan: Value = serde_json::from_str(&sandbox.run(&command, i32::from(optimum.is_none()))).unwrap();
        assert_eq!(plan["status"], if optimum.is_some() { "optimal" } else { "infeasible" });
        if let Some(optimum) = optimum {
            // The optima are recorded to four decimals.
            let objective = plan["objective"].as_f64().unwrap();
            assert!((objective - optimum).abs() <= 5e-5 + 1e-6 * optimum, "{objective} is not {optimum}");
            solved.push(number.to_string());
        }
    }
    // One interpreter runs the verifier on all, since starting it takes longer than most solves.
    let script = "import json, sys, plant, verify
for case in sys.argv[1:]: print(case); verify.audit(plant.load(case + '.json'), json.load(open(case + '.plan')), True)";
    let mut python = sandbox.command("python3");
    let verified =
        finish(python.env("PYTHONPATH", in_project("../shared/tools")).args(["-B", "-c", script]).args(&solved), 0);
    assert_eq!(verified.lines().count(), solved.len());
}

#[test]
#[ignore = "needs ../shared"]
fn every_case_gets_its_optimum_on_one_thread() {
    every_case_gets_its_optimum(1);
}

#[test]
#[ignore = "needs ../shared"]
fn every_case_gets_its_optimum_on_two_threads() {
    every_case_gets_its_optimum(2);
}

#[test]
#[ignore = "needs ../shared"]
fn the_cases_are_the_same_plants_through_csv_and_through_a_workbook() {
    for (number, case) in [FIRST, FURTHER].into_iter().flat_map(cases).enumerate() {
        let text = case["instance"].to_string();
        let tables = Tables::of_instance(&Instance::from_json(&text).unwrap()).unwrap();
        // Zipping a workbook takes most of the time, and both kinds hold the same cells.
        let workbook = (number % 5 == 0).then(|| Tables::from_workbook(&tables.to_workbook().unwrap()));
        for copy in workbook.into_iter().chain([Tables::from_csv(tables.to_csv())]) {
            assert_eq!(copy.unwrap().instance().unwrap().0.resolve(), Plant::from_json(&text));
        }
    }
}
