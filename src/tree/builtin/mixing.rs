//! Mixing cuts (Günlük and Pochet, 2001).
//!
//! Take rows `s + step · g_i >= b_i` that share a continuous `s >= 0`, where each `g_i` is whole. Let
//! `τ_i = ⌈b_i / step⌉` and `γ_i = b_i - step (τ_i - 1)`, and order the rows by rising `γ`. Then
//!
//! ```text
//! s >= Σ (γ_i - γ_{i-1}) (τ_i - g_i),   with γ_0 = 0.
//! ```
//!
//! The rows are the partial sums along one path. Their continuous parts differ, so `s` is taken as their greatest,
//! term by term. In lot sizing these are the inequalities for constant capacities.

use rustc_hash::FxHashMap;

use super::knapsack::{Knapsack, POSITIVE, Term, Transformation, floor};
use super::paths::Paths;
use crate::tree::plugin::{Cuts, LpSeparator, RoundCache, SeparationLp};

const LEAST_STEP: f64 = 1e-5;
/// A right-hand side this near to a multiple of the step is taken as that multiple, which only weakens its row.
const NEARLY_A_MULTIPLE: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Mixing;

impl LpSeparator for Mixing {
    fn name(&self) -> &str {
        "mixing"
    }

    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts) {
        Transformation::with(lp, cache, cuts, |lp, transformation, cuts| mix_paths(lp, transformation, cuts));
    }
}

fn mix_paths(lp: &dyn SeparationLp, transformation: &mut Transformation, cuts: &mut Cuts) {
    let mut paths = Paths::new(lp, transformation);
    let mut knapsack = Knapsack::default();
    while paths.start_next(lp, transformation) {
        // The path's partial sums, read as `<=` and as `>=`. A single row has nothing to be mixed with.
        let mut partial_sums = [Vec::new(), Vec::new()];
        loop {
            for (sign, rows) in [1.0, -1.0].into_iter().zip(&mut partial_sums) {
                if transformation.transform(&paths.equation, sign, &mut knapsack) {
                    rows.push(knapsack.clone());
                }
            }
            if !paths.extend(lp, transformation) {
                break;
            }
        }
        for cut in partial_sums.iter().filter_map(|rows| mix(rows)) {
            transformation.restore(lp, &cut).into_iter().for_each(|cut| cuts.add(cut));
        }
    }
}

/// One row in the terms of the formula above.
struct Base<'a> {
    row: &'a Knapsack,
    /// `τ`.
    needed: f64,
    /// `γ`.
    remainder: f64,
    /// `τ - g` at the LP's point.
    shortfall: f64,
}

/// The most violated mixing cut of some of the rows, with the largest coefficient of a nonzero integer as the step.
fn mix(rows: &[Knapsack]) -> Option<Knapsack> {
    let nonzero = rows.iter().flat_map(|row| &row.integers).filter(|term| term.value > POSITIVE);
    let step = Some(nonzero.fold(0.0, |most, term| term.factor.abs().max(most))).filter(|&step| step > LEAST_STEP)?;
    // An integer's coefficient in `g`. Rounding it up weakens the row.
    let steps = |term: &Term| -floor(term.factor / step);
    let mut bases = Vec::new();
    for row in rows {
        let needed = -floor(row.limit / step + NEARLY_A_MULTIPLE);
        let remainder = (-row.limit - step * (needed - 1.0)).min(step);
        let shortfall = needed - row.integers.iter().map(|term| steps(term) * term.value).sum::<f64>();
        bases.push(Base { row, needed, remainder, shortfall });
    }
    // A row helps only if its shortfall exceeds that of every row with a larger remainder.
    bases.sort_by(|a, b| b.remainder.total_cmp(&a.remainder));
    let mut largest_shortfall = POSITIVE;
    bases.retain(|base| {
        let helps = base.shortfall > largest_shortfall;
        largest_shortfall = largest_shortfall.max(base.shortfall);
        helps
    });
    if bases.len() < 2 {
        return None;
    }
    let mut cut = Knapsack::default();
    let mut last_remainder = 0.0;
    let mut positions = FxHashMap::<usize, usize>::default();
    for base in bases.iter().rev() {
        let weight = base.remainder - std::mem::replace(&mut last_remainder, base.remainder);
        cut.limit -= weight * base.needed;
        cut.integers.extend(base.row.integers.iter().map(|term| Term { factor: -weight * steps(term), ..*term }));
        for &term in &base.row.continuous {
            let at = *positions.entry(term.variable).or_insert(cut.continuous.len());
            match cut.continuous.get_mut(at) {
                Some(listed) => listed.factor = listed.factor.min(term.factor),
                None => cut.continuous.push(term),
            }
        }
    }
    Some(cut)
}
