//! Prints JSON for people to read and diff: what is flat goes on one line, and whole numbers have no point.

use std::fmt::Write;

use serde_json::Value;

pub(super) fn print(document: &Value) -> String {
    let mut out = String::new();
    write_value(&mut out, document, 0);
    out + "\n"
}

pub(super) fn drop_null_fields(value: &mut Value) {
    match value {
        Value::Array(entries) => entries.iter_mut().for_each(drop_null_fields),
        Value::Object(fields) => fields.retain(|_, field| {
            drop_null_fields(field);
            !field.is_null()
        }),
        _ => {}
    }
}

/// A list of plain values is flat, and so is a record of plain values and of lists or records of them.
fn is_flat(value: &Value) -> bool {
    let plain = |value: &Value| !value.is_array() && !value.is_object();
    match value {
        Value::Array(entries) => entries.iter().all(plain),
        Value::Object(fields) => fields
            .values()
            .all(|field| field.as_object().map_or_else(|| is_flat(field), |inner| inner.values().all(plain))),
        _ => true,
    }
}

fn write_value(out: &mut String, value: &Value, depth: usize) {
    let (brackets, entries): (_, Vec<(Option<&str>, &Value)>) = match value {
        Value::Array(entries) => (['[', ']'], entries.iter().map(|entry| (None, entry)).collect()),
        Value::Object(fields) => (['{', '}'], fields.iter().map(|(key, field)| (Some(key.as_str()), field)).collect()),
        _ => {
            let whole = value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e16);
            let _ = match whole {
                Some(number) => write!(out, "{}", number as i64),
                None => write!(out, "{value}"),
            };
            return;
        }
    };
    let flat = depth > 0 && is_flat(value);
    let new_line =
        |out: &mut String, depth: usize| out.extend(std::iter::once("\n").chain(std::iter::repeat_n("  ", depth)));
    out.push(brackets[0]);
    for (at, (key, entry)) in entries.into_iter().enumerate() {
        if at > 0 {
            out.push_str(if flat { ", " } else { "," });
        }
        if !flat {
            new_line(out, depth + 1);
        }
        if let Some(key) = key {
            let _ = write!(out, "{}: ", Value::from(key));
        }
        write_value(out, entry, depth + 1);
    }
    if !flat {
        new_line(out, depth);
    }
    out.push(brackets[1]);
}
