//! Ways to write the same plant differently.

use serde_json::Value;

pub(crate) fn each<'a>(record: &'a mut Value, list: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    record.get_mut(list).and_then(Value::as_array_mut).into_iter().flatten()
}

/// Calls `change` on every field of every record, however deep.
fn visit(value: &mut Value, change: &impl Fn(&str, &mut Value)) {
    match value {
        Value::Array(entries) => entries.iter_mut().for_each(|entry| visit(entry, change)),
        Value::Object(fields) => fields.iter_mut().for_each(|(key, field)| {
            change(key, field);
            visit(field, change);
        }),
        _ => {}
    }
}

pub(crate) fn reverse_and_rename(instance: &mut Value) {
    let reverse = |list: &mut Value| list.as_array_mut().into_iter().for_each(|list| list.reverse());
    visit(instance, &|key, field| match (key, field) {
        ("products" | "lines" | "materials", list) => reverse(list),
        ("setup_time" | "setup_cost" | "min_lot_after", Value::Array(rows)) if rows[0].is_array() => {
            rows.reverse();
            rows.iter_mut().for_each(reverse);
        }
        ("name" | "initial_setup" | "to", Value::String(name)) if !name.starts_with('M') => name.insert_str(0, "é <"),
        _ => {}
    });
    for name in each(instance, "crews").flat_map(|crew| each(crew, "lines")) {
        *name = format!("é <{}", name.as_str().expect("a name")).into();
    }
}

fn multiply(value: &mut Value, factor: f64) {
    match value {
        Value::Array(entries) => entries.iter_mut().for_each(|entry| multiply(entry, factor)),
        Value::Number(number) => *value = (number.as_f64().unwrap() * factor).into(),
        _ => {}
    }
}

fn scale(record: &mut Value, keys: &[&str], factor: f64) {
    keys.iter().for_each(|&key| record.get_mut(key).into_iter().for_each(|field| multiply(field, factor)));
}

/// Counts one product, if the plant has so many, in units that are `factor` times smaller.
pub(crate) fn change_product_unit(instance: &mut Value, product: usize, factor: f64) {
    let Some(record) = instance["products"].get_mut(product) else { return };
    let name = record["name"].clone();
    record["material_per_unit"] = (1.0 / factor).into();
    scale(
        record,
        &["demand", "initial_stock", "min_stock", "max_stock", "safety_stock", "initial_expiry", "batch_size"],
        factor,
    );
    scale(record, &["holding_cost", "backlog_cost", "lost_sale_cost", "safety_cost"], 1.0 / factor);
    for list in ["lines", "furnaces"] {
        for resource in each(instance, list) {
            if resource["initial_setup"] == name {
                scale(resource, &["initial_lot_due", "initial_lot_made"], factor);
            }
            let position = each(resource, "products").position(|made| made["name"] == name);
            if let Some(to) = position {
                each(resource, "min_lot_after").for_each(|row| multiply(&mut row[to], factor));
            }
            for made in each(resource, "products").filter(|made| made["name"] == name) {
                scale(made, &["min_lot", "max_lot"], factor);
                scale(made, &["unit_time", "unit_cost", "load_per_unit"], 1.0 / factor);
            }
        }
    }
}

pub(crate) fn change_units(instance: &mut Value, quantity: f64, time: f64, money: f64) {
    (0..3).for_each(|product| change_product_unit(instance, product, quantity));
    scale(instance, &["warehouse_capacity"], quantity);
    each(instance, "lines").for_each(|line| scale(line, &["capacity"], time));
    visit(instance, &|key, field| match key {
        "overtime_limit" | "unit_time" | "setup_time" | "start_time" | "done" | "load_capacity" | "load_per_unit" => {
            multiply(field, time)
        }
        "overtime_cost" | "time_cost" => multiply(field, money / time),
        "holding_cost" | "backlog_cost" | "lost_sale_cost" | "safety_cost" | "unit_cost" | "setup_cost"
        | "start_cost" => multiply(field, money),
        _ => {}
    });
}
