//! Rewrites the rows for the remaining columns: drops those that say nothing new, and tightens the others.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use lotcut_lp::Col;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::columns::narrow;
use super::mapping::Mapping;
use crate::tree::linear::Constraint;
use crate::tree::model::{Column, Model};

/// Fills in the rows of `reduced` and returns where each came from, or `None` if one cannot hold.
pub(super) fn reduce(model: &Model, mapping: &Mapping, reduced: &mut Model) -> Option<Vec<usize>> {
    let mut sources = Vec::new();
    let mut by_terms: FxHashMap<u64, usize> = FxHashMap::default();
    for (source, row) in model.rows.iter().enumerate() {
        let mut constraint = mapping.rewrite(&row.constraint);
        let binds = constraint.terms.len() > 1 && tighten(&mut constraint, &reduced.columns);
        match constraint.terms[..] {
            [] => {
                let constants = row.constraint.terms.iter().map(|&(col, factor)| factor * mapping.images[col].constant);
                let tolerance = 1e-6 * constants.fold(1.0, |most, part| part.abs().max(most));
                (constraint.lower <= tolerance && constraint.upper >= -tolerance).then_some(())?;
            }
            [(col, factor)] => narrow(&mut reduced.columns[col], factor, constraint.lower, constraint.upper),
            _ if binds => match by_terms.entry(fingerprint(&constraint.terms)) {
                Entry::Occupied(twin) if reduced.rows[*twin.get()].constraint.terms == constraint.terms => {
                    let twin = &mut reduced.rows[*twin.get()];
                    twin.constraint.lower = twin.constraint.lower.max(constraint.lower);
                    twin.constraint.upper = twin.constraint.upper.min(constraint.upper);
                    twin.presence = twin.presence.max(row.presence);
                }
                entry => {
                    entry.or_insert(reduced.rows.len());
                    reduced.add_row_with(row.presence, row.name, constraint);
                    sources.push(source);
                }
            },
            _ => {}
        }
    }
    Some(sources)
}

pub(crate) fn fingerprint(terms: &[(Col, f64)]) -> u64 {
    terms.iter().fold(0, |hash, &(col, factor)| FxBuildHasher.hash_one((hash, col, factor.to_bits().swap_bytes())))
}

/// Drops the sides that the bounds imply, and returns whether one is left.
///
/// In a one-sided row that can be exceeded by at most `excess`, an integer's coefficient need be no larger than that:
/// one step off its worst bound already satisfies the row.
fn tighten(row: &mut Constraint, columns: &[Column]) -> bool {
    let (mut least, mut most, mut size) = (0.0, 0.0, 0.0f64);
    for &(col, factor) in &row.terms {
        let (a, b) = (factor * columns[col].lower, factor * columns[col].upper);
        (least, most, size) = (least + a.min(b), most + a.max(b), size.max(factor.abs()));
    }
    if row.lower == row.upper {
        return true;
    }
    if least >= row.lower - 1e-10 * size.min(1.0) {
        row.lower = f64::NEG_INFINITY;
    }
    if most <= row.upper + 1e-10 * size.min(1.0) {
        row.upper = f64::INFINITY;
    }
    let (sign, excess, limit) = match (row.lower.is_finite(), row.upper.is_finite()) {
        (true, false) => (-1.0, row.lower - least, &mut row.lower),
        (false, true) => (1.0, most - row.upper, &mut row.upper),
        (both, _) => return both,
    };
    for (col, factor) in &mut row.terms {
        let column = &columns[*col];
        if column.is_whole() && factor.abs() > excess * 1.001 && excess > 1e-5 * size {
            let worst = if sign * *factor > 0.0 { column.upper } else { column.lower };
            *limit += (excess.copysign(*factor) - *factor) * worst;
            *factor = excess.copysign(*factor);
        }
    }
    true
}
