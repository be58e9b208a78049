//! `report`.

use crate::sandbox::{Sandbox, assert_says};

#[test]
fn a_report_has_every_part_and_fetches_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("report works.json works-plan.xlsx --output plan.html", 0);
    let page = sandbox.read("plan.html");
    assert_says(
        &page,
        &[
            "no plan costs less",
            "Line Press",
            "class=\"setup\"",
            "Furnace Kiln",
            "Use of capacity",
            "Stock and backlog",
        ],
    );
    assert!(["http", "src=", "url(", "<script"].iter().all(|fetch| !page.contains(fetch)));
}

#[test]
fn names_are_escaped() {
    let sandbox = Sandbox::new();
    for name in ["inks", "cyan", "Mill", "May"] {
        sandbox.edit("inks.json", name, &format!("<u>{name}"));
    }
    sandbox.solve("inks.json --report plan.html");
    assert!(!sandbox.read("plan.html").contains("<u>"));
    assert_says(&sandbox.read("plan.html"), &["&#60;u&#62;cyan"]);
}

#[test]
fn a_gap_is_explained_and_a_broken_plan_says_so() {
    let sandbox = Sandbox::new();
    sandbox.edit("inks-plan.json", "\"bound\": 35", "\"bound\": 28");
    sandbox.run("report inks.json inks-plan.json --output plan.html", 0);
    assert_says(&sandbox.read("plan.html"), &["could save at most 7, a gap of 20.00%"]);
    sandbox.edit("inks.json", "\"capacity\": 50", "\"capacity\": 35");
    sandbox.run("report inks.json inks-plan.json --output plan.html", 1);
    assert_says(&sandbox.read("plan.html"), &["cannot be carried out", "3 more than the 35"]);
}
