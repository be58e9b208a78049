//! `solve`.

use crate::sandbox::{Sandbox, assert_close, assert_says};

#[test]
fn a_plan_is_printed_for_a_person() {
    let text = Sandbox::new().run("solve inks.json", 0);
    assert_says(&text, &["inks: optimal", "cost       35", "holding", "Period May: time 38 of 50"]);
    assert_says(&text, &["cyan × 30 (continued) → black × 5"]);
}

#[test]
fn furnace_loads_are_printed() {
    assert_says(&Sandbox::new().run("solve works.json", 0), &["Furnace Kiln", "1. iron", "% full: 007 × 2"]);
}

#[test]
fn json_gives_the_plan_and_its_proof() {
    let plan = Sandbox::new().solve("inks.json");
    assert_eq!([&plan["format"], &plan["status"], &plan["lines"][0]["start"]], ["lotcut-plan/1", "optimal", "cyan"]);
    assert_close(&plan["objective"], 35.0);
    assert_close(&plan["bound"], 35.0);
}

#[test]
fn no_plan_comes_with_the_least_time_or_lateness_that_would_do() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "\"capacity\": 50", "\"capacity\": [24, 90]");
    let text = sandbox.run("solve inks.json", 1);
    assert_says(
        &text,
        &["infeasible", "Mill, period May: needs 28 of time, which is 4 more", "late delivery", "4 short of demand"],
    );
    assert_says(
        &sandbox.run("solve inks.json --json", 1),
        &["\"objective\": null", "\"shortfalls\": [\"Mill, period May"],
    );
}

#[test]
fn a_stock_limit_that_stands_in_the_way_is_named() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "\"holding_cost\": 1", "\"initial_stock\": 30, \"max_stock\": 4");
    assert_says(
        &sandbox.run("solve inks.json", 1),
        &["other stock limits", "cyan, period May", "over the maximum stock of 4"],
    );
}

#[test]
fn limits_are_checked() {
    let sandbox = Sandbox::new();
    assert_says(&sandbox.run("solve inks.json --time-limit -1", 2), &["give seconds"]);
    assert_says(&sandbox.run("solve inks.json --gap 5", 2), &["0.01 for 1%"]);
    assert_close(&sandbox.solve("inks.json --time-limit inf")["objective"], 35.0);
}

#[test]
fn help_has_examples_and_shells_get_completions() {
    let sandbox = Sandbox::new();
    for command in ["solve", "check", "report", "new", "convert", "roll"] {
        assert_says(&sandbox.run(&format!("{command} --help"), 0), &[&format!("\n  lotcut {command} ")]);
    }
    assert_says(&sandbox.run("completions bash", 0), &["--time-limit"]);
}
