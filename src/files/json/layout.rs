//! Prints JSON for people to read and diff: what is flat goes on one line, and whole numbers have no point.
//!
//! It lays out the compact text rather than a tree of values, which for a plan of a million loads would take gigabytes.

use serde::Serialize;
use serde_json::Value;

pub(super) fn print(document: &impl Serialize) -> String {
    let compact = serde_json::to_string(document).expect("a document's keys are strings");
    let mut flatness = flatness(&compact).into_iter();
    let mut out = String::with_capacity(2 * compact.len());
    let new_line =
        |out: &mut String, depth: usize| out.extend(std::iter::once("\n").chain(std::iter::repeat_n("  ", depth)));
    // For each list or record that is open, whether it is flat.
    let mut open: Vec<bool> = Vec::new();
    for token in tokens(&compact) {
        match token.as_bytes()[0] {
            b'[' | b'{' => {
                out.push_str(token);
                open.push(flatness.next() == Some(true) && !open.is_empty());
            }
            b']' | b'}' => {
                if open.pop() == Some(false) {
                    new_line(&mut out, open.len());
                }
                out.push_str(token);
                continue;
            }
            b',' if open.last() == Some(&true) => out.push_str(", "),
            b',' => out.push(','),
            b':' => {
                out.push_str(": ");
                continue;
            }
            _ => {
                out.push_str(if token == "-0.0" { "0" } else { token.strip_suffix(".0").unwrap_or(token) });
                continue;
            }
        }
        if open.last() == Some(&false) {
            new_line(&mut out, open.len());
        }
    }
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

/// The strings, plain values and marks of compact JSON.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    let is_mark = |byte: u8| matches!(byte, b'[' | b']' | b'{' | b'}' | b',' | b':');
    std::iter::from_fn(move || {
        let bytes = rest.as_bytes();
        let mut end = 1;
        if *bytes.first()? == b'"' {
            while bytes[end] != b'"' {
                end += if bytes[end] == b'\\' { 2 } else { 1 };
            }
            end += 1;
        } else if !is_mark(bytes[0]) {
            while end < bytes.len() && !is_mark(bytes[end]) {
                end += 1;
            }
        }
        let token;
        (token, rest) = rest.split_at(end);
        Some(token)
    })
}

/// For each list and record, in the order in which they open, whether it is flat. A list of plain values is, and so is
/// a record of plain values and of lists or records of them.
fn flatness(compact: &str) -> Vec<bool> {
    let mut flat = Vec::new();
    // For each one that is open: its position in `flat`, and how many levels of others it holds so far.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for token in tokens(compact) {
        match token.as_bytes()[0] {
            b'[' | b'{' => {
                open.push((flat.len(), 0));
                flat.push(false);
            }
            closing @ (b']' | b'}') => {
                let Some((position, levels)) = open.pop() else { continue };
                flat[position] = levels <= usize::from(closing == b'}');
                open.last_mut().into_iter().for_each(|(_, outer)| *outer = (levels + 1).max(*outer));
            }
            _ => {}
        }
    }
    flat
}
