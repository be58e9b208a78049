//! Lifted cover cuts (Balas, 1975).
//!
//! In a row `Σ a_j z_j <= b` over binaries with positive weights, a *cover* `C` is a set that weighs more than `b`. Not
//! all of it can be chosen:
//!
//! ```text
//! Σ_{j in C} z_j + Σ_{j not in C} h_j z_j <= |C| - 1,
//! ```
//!
//! where `h_j` is the most of the cover's heaviest members that together weigh no more than `a_j`.

use lotcut_lp::Row;

use super::knapsack::{Knapsack, POSITIVE, SparseSum, Transformation};
use crate::tree::plugin::{Cuts, LpSeparator, RoundCache, SeparationLp};

/// A cover must exceed the right-hand side by this share of it, so that no solution within the tolerances is cut off.
const LEAST_EXCESS: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Covers;

impl LpSeparator for Covers {
    fn name(&self) -> &str {
        "cover"
    }

    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts) {
        Transformation::with(lp, cache, cuts, |lp, transformation, cuts| cover_rows(lp, transformation, cuts));
    }
}

fn cover_rows(lp: &dyn SeparationLp, transformation: &mut Transformation, cuts: &mut Cuts) {
    let mut terms = SparseSum::new(transformation.variables.len());
    let mut knapsack = Knapsack::default();
    for row in Row::all(lp.permanent_rows()).map(|row| lp.row(row)) {
        // A row with equal weights implies its own covers.
        if row.terms.iter().all(|term| term.1.abs() == row.terms[0].1.abs()) {
            continue;
        }
        terms.clear();
        row.terms.iter().for_each(|&(col, factor)| terms.add(col.index(), factor));
        for (sign, limit) in [(1.0, row.upper), (-1.0, -row.lower)].into_iter().filter(|(_, limit)| limit.is_finite()) {
            if transformation.transform(&terms, sign, &mut knapsack) {
                knapsack.limit += limit;
                if lifted_cover(&mut knapsack) {
                    transformation.restore(lp, &knapsack).into_iter().for_each(|cut| cuts.add(cut));
                }
            }
        }
    }
}

/// Turns a row of binaries into a lifted cover cut. Returns false if it has other terms, or no cover.
fn lifted_cover(row: &mut Knapsack) -> bool {
    row.integers.retain(|term| term.range == 1.0 || term.factor < 0.0);
    if !row.continuous.is_empty() || row.integers.iter().any(|term| term.range != 1.0) {
        return false;
    }
    for at in 0..row.integers.len() {
        if row.integers[at].factor < 0.0 {
            row.complement(at);
        }
    }
    let limit = row.limit + LEAST_EXCESS * row.limit.abs().max(1.0);
    // Greedily, those that are nearest to 1 for their weight come first.
    row.integers.sort_by(|a, b| ((1.0 - a.value) / a.factor).total_cmp(&((1.0 - b.value) / b.factor)));
    let mut cover = Vec::new();
    let mut weight = 0.0;
    for (at, term) in row.integers.iter().enumerate().filter(|(_, term)| term.value > POSITIVE) {
        if weight <= limit {
            cover.push(at);
            weight += term.factor;
        }
    }
    if weight <= limit || limit < 0.0 {
        return false;
    }
    // Makes the cover minimal, by dropping the members with the least values first.
    cover.sort_by(|&a, &b| row.integers[a].value.total_cmp(&row.integers[b].value));
    cover.retain(|&at| {
        let needed = weight - row.integers[at].factor <= limit;
        weight -= if needed { 0.0 } else { row.integers[at].factor };
        needed
    });
    // A term as heavy as the h heaviest of a minimal cover counts as h of them.
    let mut heaviest: Vec<f64> = cover.iter().map(|&at| row.integers[at].factor).collect();
    heaviest.sort_by(|a, b| b.total_cmp(a));
    (1..heaviest.len()).for_each(|at| heaviest[at] += heaviest[at - 1]);
    row.integers.iter_mut().for_each(|term| term.factor = heaviest.partition_point(|&sum| sum <= term.factor) as f64);
    cover.iter().for_each(|&at| row.integers[at].factor = 1.0);
    row.limit = cover.len() as f64 - 1.0;
    true
}
