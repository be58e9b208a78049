//! Conversions, and the stored files that every later release must still open.

use lotcut::Plant;

use crate::sandbox::{Sandbox, assert_close, assert_says, in_project};

/// The works has the fields of release 0.1.0, and the creamery those that came with 0.2.0.
#[test]
fn stored_instances_and_plans_still_open() {
    let sandbox = Sandbox::new();
    for name in ["works", "creamery"] {
        sandbox.copy(&format!("tests/fixtures/{name}"), name);
        let plant = Plant::load(sandbox.path(&format!("{name}.json"))).unwrap();
        for ending in [".xlsx", ""] {
            assert_eq!(Plant::load(sandbox.path(&format!("{name}{ending}"))).unwrap(), plant);
        }
        let best = sandbox.solve(&format!("{name}.json"))["objective"].as_f64().unwrap();
        for ending in ["json", "xlsx", "csv"] {
            let checked = sandbox.run(&format!("check {name}.json {name}-plan.{ending} --json"), 0);
            assert_close(&serde_json::from_str::<serde_json::Value>(&checked).unwrap()["objective"], best);
        }
    }
}

#[test]
fn conversion_through_a_workbook_and_csv_loses_nothing() {
    let sandbox = Sandbox::new();
    for step in ["works.json -o direct.json", "works.json -o a.xlsx", "a.xlsx -o tables", "tables -o back.json"] {
        sandbox.run(&format!("convert {step}"), 0);
    }
    assert_eq!(sandbox.read("back.json"), sandbox.read("direct.json"));
    assert_says(&sandbox.read("tables/products.csv"), &["\n'=Düse,"]);
}

#[test]
fn a_plan_reads_back_from_each_form() {
    let sandbox = Sandbox::new();
    for ending in ["json", "xlsx", "csv"] {
        sandbox.solve(&format!("works.json --plan new.{ending}"));
        assert!(!sandbox.run(&format!("check works.json new.{ending}"), 0).contains("The file says"));
    }
}

#[test]
fn the_published_schemas_are_current() {
    for kind in ["instance", "plan"] {
        let stored = std::fs::read_to_string(in_project(&format!("docs/{kind}.schema.json"))).unwrap();
        assert_eq!(
            Sandbox::new().run(&format!("schema {kind}"), 0),
            stored,
            "write it again with `lotcut schema {kind}`"
        );
    }
}
