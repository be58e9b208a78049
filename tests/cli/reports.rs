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
            "dispatch list",
            "bottleneck",
            "Furnace Kiln",
            "Use of capacity",
            "Stock and backlog",
        ],
    );
    assert!(["http", "src=", "url(", "fetch(", "@import"].iter().all(|fetch| !page.contains(fetch)));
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

#[test]
fn the_terminal_the_workbook_and_the_report_say_what_is_late_and_which_line_is_full() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "late.json",
        r#"{"format": "lotcut/1", "periods": ["W1", "W2", "W3"],
        "products": [{"name": "A", "demand": [5, 4, 0], "backlog_cost": 1}, {"name": "B", "demand": 1, "holding_cost": 1}],
        "lines": [{"name": "Spare", "capacity": 10, "products": [{"name": "B", "unit_time": 1}]},
                  {"name": "Slow", "capacity": 10, "products": [{"name": "A", "unit_time": 3}]}]}"#,
    );
    let answers =
        ["A is late by up to 2.33 from period W1 until W3.", "Slow is the bottleneck", "full in periods W1, W2"];
    assert_says(&sandbox.run("solve late.json --plan plan.xlsx --report plan.html", 0), &answers);
    assert_says(&sandbox.read("plan.html"), &answers);
    let tables = lotcut::Tables::from_workbook(&std::fs::read(sandbox.path("plan.xlsx")).unwrap()).unwrap();
    let cells: String = tables.to_csv().into_iter().map(|(_, bytes)| String::from_utf8(bytes).unwrap()).collect();
    assert_says(&cells, &answers);
    assert_says(&cells, &["line,period,order,product,quantity,start,end,setup before", "Slow,W1,1,A,3.33,0,10,"]);
}

#[test]
fn neighbouring_bars_differ_in_grey() {
    let sandbox = Sandbox::new();
    sandbox.copy("instances/paints", "paints");
    sandbox.solve("paints --report plan.html");
    let page = sandbox.read("plan.html");
    let bars = page.split("class=\"run\" fill=\"#").skip(1).map(|bar| {
        let channel = |at: usize| (f64::from(u8::from_str_radix(&bar[at..at + 2], 16).unwrap()) / 255.0).powf(2.2);
        (bar.split('"').nth(2).unwrap(), 0.2126 * channel(0) + 0.7152 * channel(2) + 0.0722 * channel(4))
    });
    let bars: Vec<(&str, f64)> = bars.collect();
    assert!(
        bars.len() > 15 && bars.windows(2).all(|pair| pair[0].0 == pair[1].0 || (pair[0].1 - pair[1].1).abs() > 0.15),
        "{bars:?}"
    );
}
