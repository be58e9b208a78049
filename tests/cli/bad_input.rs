//! Faults of JSON instances.

use crate::sandbox::{Sandbox, assert_says};

#[test]
fn all_faults_come_at_once_with_the_nearest_names() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "\"holding_cost\": 1", "\"holdng_cost\": 1");
    sandbox.edit("inks.json", "[5, 30]", "[5, -30, 1]");
    sandbox.edit("inks.json", "\"initial_setup\": \"cyan\"", "\"initial_setup\": \"cian\"");
    sandbox.edit("inks.json", "[[0, 3], [10, 0]]", "[[0, 3]]");
    let faults = [
        "inks.json: products[0].holdng_cost",
        "did you mean \"holding_cost\"?",
        "products[1].demand: has 3 values for 2 periods",
        "products[1].demand[1]: -30 is negative",
        "did you mean \"cyan\"?",
        "lines[0].setup_time: has 1 rows, but line \"Mill\" makes 2 products",
    ];
    assert_says(&sandbox.run("solve inks.json", 2), &faults);
}

#[test]
fn all_wrong_types_come_at_once() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks.json", "[5, 30]", "[5, \"30\"]");
    sandbox.edit("inks.json", "\"capacity\": 50", "\"repeats\": \"nevr\"");
    let faults =
        ["demand[1]: \"30\" does not belong here", "lines[0]: \"capacity\" is missing", "did you mean \"never\"?"];
    assert_says(&sandbox.run("solve inks.json", 2), &faults);
}

#[test]
fn a_file_that_is_no_instance_is_named_as_such() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.json", &sandbox.read("inks.json")[..90]);
    assert_says(&sandbox.run("solve cut.json", 2), &["cut.json: line ", "cut short"]);
    assert_says(&sandbox.run("solve absent.json", 2), &["absent.json: cannot be read"]);
    assert_says(&sandbox.run("check inks-plan.json inks.json", 2), &["check the order of the files"]);
    sandbox.write("fake.xlsx", "product,demand");
    assert_says(&sandbox.run("solve fake.xlsx", 2), &["is not a readable workbook"]);
}
