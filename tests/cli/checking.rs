//! `check`, and through it each rule of the replay.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_says};

#[test]
fn a_lot_may_reach_its_minimum_in_the_next_period() {
    assert_says(&Sandbox::new().run("check inks.json inks-plan.json", 0), &["valid, cost 35"]);
}

#[test]
fn every_broken_rule_is_listed() {
    let sandbox = Sandbox::new();
    let run = |product, quantity| json!({"product": product, "quantity": quantity});
    let plan = json!({
        "lines": [
            {"name": "Press", "start": "=Düse", "periods": [[run("007", 1.5), run("=Düse", 30.0), run("007", 2.0)], []]},
            {"name": "Dip", "start": "=Düse", "periods": [[{"product": "=Düse", "quantity": 1, "continued": true}], [run("x", 1.0)]]},
            {"name": "Lathe", "periods": []},
        ],
        "furnaces": [{"name": "Kiln", "periods": [[{"material": "iron", "quantities": {"=Düse": 2}}], [{"material": "iron"}]]}],
    });
    sandbox.write("plan.json", plan.to_string());
    let broken = [
        "Lathe: the plant has no such line",
        "Dip, period 2026-03-09: the line cannot make \"x\"",
        "Press: must start set for 007",
        "a lot of 007 ends 1 short of its minimum of 2",
        "the setup from 007 to 007 is forbidden",
        "1.5 of 007 is not a whole number",
        "a run of 30 =Düse is over its maximum of 9",
        "lots started: 3, and at most 2",
        "007 is repeated",
        "needs 36.5 of time, which is 28.5 more",
        "changeovers: 0, and there must be at least 1",
        "=Düse is marked as continued",
        "the number of loads is 1, and must be 2",
        "load 1: =Düse needs a load of brass",
        "needs 6 of capacity",
        "10 over the maximum stock of 20",
    ];
    assert_says(&sandbox.run("check works.json plan.json", 1), &broken);
}

#[test]
fn a_plan_edited_as_a_table_is_priced_and_judged() {
    let sandbox = Sandbox::new();
    sandbox.solve("inks.json --plan plan.csv");
    sandbox.edit("plan.csv", "May,cyan,30,", "May,Cyan,32,");
    assert_says(&sandbox.run("check inks.json plan.csv", 0), &["valid, cost 39", "The file says 35"]);
    sandbox.edit("plan.csv", "June,black,30,", "June,black,20,");
    assert_says(&sandbox.run("check inks.json plan.csv", 1), &["black, period June: 10 short of demand"]);
    sandbox.edit("plan.csv", "run,Mill,June", "run,Mill,Jun");
    assert_says(&sandbox.run("check inks.json plan.csv", 1), &["\"Jun\" is not one of its periods"]);
}
