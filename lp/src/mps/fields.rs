//! Splits a line of MPS into its fields, and reads numbers from them.

use std::ops::Range;

use super::{INFINITE, Layout};

/// Where the fixed layout puts each field: a type, two names, a number, a name and a number.
pub(super) const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// Replaces `fields` with those of `line` that are not blank.
pub(super) fn split<'a>(line: &'a [u8], layout: Layout, fields: &mut Vec<&'a [u8]>) -> Result<(), String> {
    fields.clear();
    if layout == Layout::Free {
        fields.extend(line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()));
        return Ok(());
    }
    let part = |range: Range<usize>| line[range.start.min(line.len())..range.end.min(line.len())].trim_ascii();
    let mut end = 0;
    for range in FIXED_FIELDS {
        if !part(end..range.start).is_empty() {
            return Err(format!("text before column {} lies outside the fields of fixed MPS", range.start + 1));
        }
        end = range.end;
        fields.extend(Some(part(range)).filter(|field| !field.is_empty()));
    }
    // Card numbers may stand from column 73 on.
    if !part(end..72).is_empty() {
        return Err(format!("text after column {end} lies outside the fields of fixed MPS"));
    }
    Ok(())
}

/// A field as text.
pub(super) fn text(field: &[u8]) -> String {
    match std::str::from_utf8(field) {
        Ok(text) => text.to_owned(),
        // Latin-1 keeps distinct names distinct.
        Err(_) => field.iter().map(|&byte| char::from(byte)).collect(),
    }
}

/// A field as a message shows it: quoted, and cut short if it is long.
pub(super) fn quoted(field: &[u8]) -> String {
    format!("{:?}", text(field).chars().take(60).collect::<String>())
}

/// A bound or right-hand side, which may be infinite.
pub(super) fn limit(field: &[u8]) -> Result<f64, String> {
    let value = number(field)?;
    Ok(if value.abs() >= INFINITE { f64::INFINITY.copysign(value) } else { value })
}

/// A cost or matrix entry, which must be finite.
pub(super) fn coefficient(field: &[u8]) -> Result<f64, String> {
    let finite = Some(limit(field)?).filter(|value| value.is_finite());
    finite.ok_or_else(|| format!("{} is not finite: a coefficient must be below 1e20 in size", quoted(field)))
}

fn number(field: &[u8]) -> Result<f64, String> {
    std::str::from_utf8(field)
        .ok()
        // Fortran writes exponents with a D.
        .and_then(|text| text.parse::<f64>().or_else(|_| text.replace(['D', 'd'], "e").parse()).ok())
        .filter(|value| !value.is_nan())
        .ok_or_else(|| format!("{} is not a number", quoted(field)))
}
