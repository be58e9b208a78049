//! Plants with something missing, whose optima are plain by hand.

use serde_json::{Value, json};

/// Two products that are each due once, on a line that takes 7 to change from the first to the second.
fn assert_optimum(edits: &[(&str, Value)], expected: Option<f64>) {
    let mut instance = json!({
        "format": "lotcut/1",
        "periods": 1,
        "products": [{"name": "A", "demand": 2}, {"name": "B", "demand": 3, "backlog_cost": 10}],
        "lines": [{
            "name": "L", "capacity": 9, "initial_setup": "A", "setup_cost": [[0, 7], [5, 0]],
            "products": [{"name": "A", "unit_time": 1}, {"name": "B", "unit_time": 1}],
        }],
    });
    for (path, value) in edits {
        *instance.pointer_mut(path).unwrap() = value.clone();
    }
    assert_eq!(super::expect(&instance, 0, 1.0, expected), Ok(()));
}

fn only_a_on_the_line() -> [(&'static str, Value); 2] {
    [("/lines/0/products", json!([{"name": "A", "unit_time": 1}])), ("/lines/0/setup_cost", json!([[4]]))]
}

#[test]
fn one_period() {
    assert_optimum(&[], Some(7.0));
}

#[test]
fn one_product() {
    let [products, setups] = only_a_on_the_line();
    assert_optimum(&[products, setups, ("/products", json!([{"name": "A", "demand": 2}]))], Some(0.0));
}

#[test]
fn no_demand() {
    assert_optimum(&[("/products/0/demand", json!(0)), ("/products/1/demand", json!(0))], Some(0.0));
}

#[test]
fn no_capacity() {
    assert_optimum(&[("/lines/0/capacity", json!(0))], None);
    assert_optimum(&[("/lines/0/capacity", json!(0)), ("/products/0/demand", json!(0))], Some(30.0));
}

#[test]
fn a_product_that_nothing_makes() {
    let [products, setups] = only_a_on_the_line();
    assert_optimum(&[products.clone(), setups.clone()], Some(30.0));
    assert_optimum(&[products, setups, ("/products/1/backlog_cost", Value::Null)], None);
}

#[test]
fn all_setups_forbidden() {
    assert_optimum(&[("/lines/0/setup_cost", json!([[null, null], [null, null]]))], Some(30.0));
}

#[test]
fn all_costs_zero() {
    assert_optimum(&[("/lines/0/setup_cost", Value::Null), ("/products/1/backlog_cost", json!(0))], Some(0.0));
}

#[test]
fn production_that_takes_no_time() {
    let instant = [0, 1].map(|item| format!("/lines/0/products/{item}/unit_time"));
    assert_optimum(&[("/lines/0/capacity", json!(0)), (&instant[0], json!(0)), (&instant[1], json!(0))], Some(7.0));
}
