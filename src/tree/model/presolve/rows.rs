//! Rewrites the rows for the remaining columns: drops those that say nothing new, and tightens the others.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use lotcut_lp::Col;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Halt;
use super::columns::narrow;
use super::mapping::Mapping;
use crate::tree::clock::Clock;
use crate::tree::model::linear::Constraint;
use crate::tree::model::{Column, Model};
use crate::tree::tolerance::{FEASIBILITY, REDUNDANCY, RELATIVE_FEASIBILITY};

/// Coefficient tightening would lose too many digits in a row whose terms add up to more than this.
const LARGEST_ACTIVITY: f64 = 1e8;
/// It also would if the new coefficient were a smaller share than this of the row's largest.
const LEAST_EXCESS: f64 = 1e-5;

/// Fills in the rows of `reduced` and returns where each came from, or why it could not.
pub(super) fn reduce(model: &Model, mapping: &Mapping, reduced: &mut Model, clock: &Clock) -> Result<Vec<usize>, Halt> {
    let mut sources = Vec::new();
    let mut by_terms: FxHashMap<u64, usize> = FxHashMap::default();
    for (source, row) in model.rows.iter().enumerate() {
        if source % 1024 == 1023 && clock.is_up() {
            return Err(Halt::Stopped);
        }
        let mut constraint = mapping.rewrite(&row.constraint);
        let binds = constraint.terms.len() > 1 && tighten(&mut constraint, &reduced.columns);
        match constraint.terms[..] {
            [] => {
                let constants = row.constraint.terms.iter().map(|&(col, factor)| factor * mapping.images[col].constant);
                let tolerance = FEASIBILITY
                    + RELATIVE_FEASIBILITY * constants.fold(0.0, |most, part| part.abs().max(most)).min(1e4);
                (constraint.lower <= tolerance && constraint.upper >= -tolerance)
                    .then_some(())
                    .ok_or(Halt::Infeasible)?;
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
    Ok(sources)
}

pub(crate) fn fingerprint(terms: &[(Col, f64)]) -> u64 {
    terms.iter().fold(0, |hash, &(col, factor)| FxBuildHasher.hash_one((hash, col, factor.to_bits().swap_bytes())))
}

/// Drops the sides that the bounds imply, and returns whether one is left.
///
/// Also tightens coefficients. In a one-sided row that can be exceeded by at most `excess`, an integer's coefficient need be no larger than that:
/// one step off its worst bound already satisfies the row.
fn tighten(row: &mut Constraint, columns: &[Column]) -> bool {
    let mut least = 0.0;
    let mut most = 0.0;
    let mut size = 0.0f64;
    // The sizes of the terms of `least` and of `most`, which their rounding errors follow.
    let mut least_size = 0.0;
    let mut most_size = 0.0;
    for &(col, factor) in &row.terms {
        let a = factor * columns[col].lower;
        let b = factor * columns[col].upper;
        least += a.min(b);
        most += a.max(b);
        size = size.max(factor.abs());
        least_size += a.min(b).abs();
        most_size += a.max(b).abs();
    }
    if row.lower == row.upper {
        return true;
    }
    if least - f64::EPSILON * least_size >= row.lower - REDUNDANCY * size.min(1.0) {
        row.lower = f64::NEG_INFINITY;
    }
    if most + f64::EPSILON * most_size <= row.upper + REDUNDANCY * size.min(1.0) {
        row.upper = f64::INFINITY;
    }
    let (sign, excess, limit) = match (row.lower.is_finite(), row.upper.is_finite()) {
        (true, false) => (-1.0, row.lower - least, &mut row.lower),
        (false, true) => (1.0, most - row.upper, &mut row.upper),
        (both, _) => return both,
    };
    if (if sign > 0.0 { most_size } else { least_size }) > LARGEST_ACTIVITY {
        return true;
    }
    for (col, factor) in &mut row.terms {
        let column = &columns[*col];
        if column.is_whole() && factor.abs() > excess * 1.001 && excess > LEAST_EXCESS * size {
            let worst = if sign * *factor > 0.0 { column.upper } else { column.lower };
            *limit += (excess.copysign(*factor) - *factor) * worst;
            *factor = excess.copysign(*factor);
        }
    }
    true
}
