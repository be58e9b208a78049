//! `--start`, `--freeze` and `roll`.

use lotcut::Plant;

use crate::sandbox::{Sandbox, assert_close, assert_says};

#[test]
fn a_start_that_no_longer_fits_still_leads_to_the_optimum() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "[20, 10]", "[20, 15]");
    assert_close(&sandbox.solve("inks.json --start inks-plan.json")["objective"], 40.0);
}

#[test]
fn frozen_periods_stay_and_the_bound_says_so() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "[20, 10]", "[20, 15]");
    let plan = sandbox.solve("inks.json --start inks-plan.json --freeze 1 --plan new.json --report new.html");
    assert_close(&plan["lines"][0]["periods"][0][0]["quantity"], 30.0);
    assert_close(&plan["bound"], 125.0);
    assert_eq!(plan["frozen_periods"], 1);
    assert_says(&sandbox.run("check inks.json new.json", 0), &["cost 125"]);
    assert_says(&sandbox.read("new.html"), &["no plan with the same first period costs less"]);
}

#[test]
fn a_freeze_that_breaks_a_rule_is_refused() {
    let sandbox = Sandbox::new();
    assert_says(&sandbox.run("solve inks.json --start inks-plan.json --freeze 2", 2), &["leave at least one"]);
    sandbox.edit("inks.json", "[5, 30]", "[6, 30]");
    assert_says(&sandbox.run("solve inks.json --start inks-plan.json --freeze 1", 2), &["black, period May: 1 short"]);
}

#[test]
fn roll_keeps_the_stocks_the_setup_and_the_running_lot() {
    let sandbox = Sandbox::new();
    sandbox.run("roll inks.json inks-plan.json --append July --output next.json", 0);
    let next = Plant::load(sandbox.path("next.json")).unwrap();
    assert_eq!(next.periods, ["June", "July"]);
    assert_eq!((next.products[0].initial_stock, &next.products[0].demand), (10.0, &vec![10.0, 0.0]));
    assert_eq!((next.lines[0].initial_setup, next.lines[0].initial_lot_due), (Some(1), 3.0));
}

#[test]
fn the_tutorial_runs_as_written() {
    let sandbox = Sandbox::new();
    let commands: Vec<_> =
        include_str!("../../docs/tutorial.md").lines().filter_map(|line| line.strip_prefix("lotcut ")).collect();
    assert!(commands.len() >= 5);
    commands.into_iter().for_each(|command| _ = sandbox.run(command, 0));
}
