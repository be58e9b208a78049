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
fn a_plan_for_another_plant_or_none_at_all_is_not_frozen_or_rolled() {
    for (old, new, cause) in
        [("Mill", "Mill 2", "lines[0].name: \"Mill 2\" is not a line"), ("black", "blue", "\"blue\" is not a product")]
    {
        let sandbox = Sandbox::new();
        sandbox.edit("inks-plan.json", old, new);
        assert_says(&sandbox.run("solve inks.json --start inks-plan.json --freeze 1", 2), &[cause]);
        assert_says(&sandbox.run("roll inks.json inks-plan.json --output next.json", 2), &[cause]);
        assert_says(&sandbox.notes("solve inks.json --start inks-plan.json", 0), &[cause, "dropped"]);
    }
    let sandbox = Sandbox::new();
    sandbox.write("none.json", r#"{"status": "unknown", "lines": []}"#);
    assert_says(&sandbox.run("roll inks.json none.json --output next.json", 2), &["holds no plan"]);
}

#[test]
fn roll_takes_what_was_really_made_and_carries_the_shortage() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "[5, 30]", "[6, 30]");
    assert_says(
        &sandbox.notes("roll inks.json inks-plan.json --output next.json", 0),
        &["1 short", "taken as it was made"],
    );
    assert_eq!(Plant::load(sandbox.path("next.json")).unwrap().products[1].initial_stock, -1.0);
}

/// A plant with every further rule that passes something from one period to the next.
const DAIRY: &str = r#"{"format": "lotcut/1", "name": "dairy", "periods": ["Mon", "Tue", "Wed", "Thu"],
  "products": [
    {"name": "milk", "demand": [4, 3, 3, 2], "holding_cost": 1, "shelf_life": 4, "initial_stock": 6, "initial_expiry": [1, 0, 0, 0]},
    {"name": "cream", "demand": [0, 8, 9, 0], "holding_cost": 1, "lost_sale_cost": 9, "safety_stock": [0, 1, 2, 1], "safety_cost": 1, "batch_size": 1}],
  "lines": [{"name": "Vat", "capacity": 10, "initial_setup": "milk", "setups_span": true, "max_lot_scope": "lot", "initial_lot_made": 1,
    "products": [{"name": "milk", "unit_time": 1, "max_lot": 20}, {"name": "cream", "unit_time": 1}],
    "setup_time": [[0, 5], [5, 0]], "setup_cost": [[0, 2], [2, 0]]}],
  "crews": [{"name": "Day", "lines": ["Vat"], "changeovers": [1, 1, 0, 1]}]}"#;

const DAIRY_PLAN: &str = r#"{"lines": [{"name": "Vat", "start": "milk", "periods": [
  [{"product": "milk", "quantity": 6, "continued": true}], [{"product": "cream", "quantity": 9}],
  [{"product": "cream", "quantity": 6, "continued": true}], []]}]}"#;

#[test]
fn roll_carries_expiry_dates_the_campaign_and_the_setup_under_way() {
    let sandbox = Sandbox::new();
    sandbox.write("dairy.json", DAIRY);
    sandbox.write("plan.json", DAIRY_PLAN);
    sandbox.run("convert dairy.json --output dairy.xlsx", 0);
    assert_eq!(Plant::load(sandbox.path("dairy.xlsx")), Plant::load(sandbox.path("dairy.json")));
    for form in ["json", "xlsx"] {
        assert_eq!(sandbox.notes(&format!("roll dairy.{form} plan.json --output next.{form}"), 0), "");
        let next = Plant::load(sandbox.path(&format!("next.{form}"))).unwrap();
        // Of the 8 in stock, 2 are left of the opening stock and 6 were made on Monday.
        assert_eq!((next.products[0].initial_stock, &next.products[0].initial_expiry), (8.0, &vec![0.0, 0.0, 2.0]));
        let under_way = next.lines[0].initial_changeover.unwrap();
        assert_eq!((next.lines[0].initial_lot_made, under_way.to, under_way.done), (7.0, 1, 4.0));
        assert_eq!(next.crews[0].changeovers, [1.0, 0.0, 1.0]);
    }
}

#[test]
fn the_report_shows_what_is_lost_the_safety_target_and_a_setup_across_periods() {
    let sandbox = Sandbox::new();
    sandbox.write("dairy.json", DAIRY);
    sandbox.write("plan.json", DAIRY_PLAN);
    sandbox.run("report dairy.json plan.json --output plan.html", 0);
    let parts =
        ["cream has 2 of its demand lost: 2 in period Wed", "2 lost", "0 of 1", "from milk, 4 of it before the period"];
    assert_says(&sandbox.read("plan.html"), &parts);
}

#[test]
fn the_tutorial_runs_as_written() {
    let sandbox = Sandbox::new();
    let tutorial = include_str!("../../docs/tutorial.md");
    std::fs::create_dir(sandbox.path("paints")).unwrap();
    for file in tutorial.split("\n`paints/").skip(1) {
        let (name, rest) = file.split_once("`\n```csv\n").unwrap();
        sandbox.write(&format!("paints/{name}"), rest.split_once("```").unwrap().0);
    }
    let commands: Vec<_> = tutorial.lines().filter_map(|line| line.strip_prefix("lotcut ")).collect();
    assert!(commands.len() >= 5);
    commands.into_iter().for_each(|command| assert!(!sandbox.notes(command, 0).contains("afresh"), "{command}"));
}
