//! Complemented mixed-integer rounding (Marchand and Wolsey, 2001).
//!
//! For whole `z >= 0`, continuous `s >= 0` and a right-hand side `b` with fraction `f`,
//!
//! ```text
//! Σ a_j z_j - s <= b   implies   Σ (⌊a_j⌋ + max(0, frac(a_j) - f) / (1 - f)) z_j - s / (1 - f) <= ⌊b⌋.
//! ```
//!
//! The row may first be divided by any positive number, and a bounded integer may be measured from its other bound. A
//! few such choices are tried on each sum of rows along a path, and the deepest cut is kept.

use super::knapsack::{FURTHEST_BOUND, Knapsack, POSITIVE, Transformation, floor};
use super::paths::Paths;
use crate::tree::plugin::{Cuts, LpSeparator, RoundCache, SeparationLp};

/// A right-hand side nearer than this to a whole number gives a weak or a badly scaled cut.
pub(super) const LEAST_FRACTION: f64 = 0.005;
/// The number of coefficients that are tried as divisors.
const DIVISORS: usize = 6;
const LEAST_DIVISOR: f64 = 1e-5;
/// The fraction of a larger right-hand side has too few digits.
const LARGEST_SIDE: f64 = 1e7;
const LARGEST_COEFFICIENT: f64 = 1e9;
const LEAST_VIOLATION: f64 = 1e-4;
/// The number of integers that are tried from their other bound.
const MOST_COMPLEMENTED: usize = 20;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Mir;

impl LpSeparator for Mir {
    fn name(&self) -> &str {
        "mir"
    }

    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts) {
        Transformation::with(lp, cache, cuts, |lp, transformation, cuts| round_paths(lp, transformation, cuts));
    }
}

/// Extends each path until it gives a cut.
fn round_paths(lp: &dyn SeparationLp, transformation: &mut Transformation, cuts: &mut Cuts) {
    let mut paths = Paths::new(lp, transformation);
    let mut knapsack = Knapsack::default();
    while paths.start_next(lp, transformation) {
        loop {
            let mut found = false;
            for sign in [1.0, -1.0] {
                if transformation.transform(&paths.equation, sign, &mut knapsack)
                    && round_knapsack(&mut knapsack)
                    && let Some(cut) = transformation.restore(lp, &knapsack)
                {
                    cuts.add(cut);
                    found = true;
                }
            }
            if found || !paths.extend(lp, transformation) {
                break;
            }
        }
    }
}

/// The MIR function, for a right-hand side with this fraction.
#[inline]
fn rounded(factor: f64, fraction: f64) -> f64 {
    let whole = floor(factor);
    whole + ((factor - whole - fraction) / (1.0 - fraction)).max(0.0)
}

/// Turns the row into its deepest MIR cut. Returns false if none is violated.
pub(super) fn round_knapsack(row: &mut Knapsack) -> bool {
    row.integers.sort_by_key(|term| term.value <= POSITIVE);
    let inside = row.integers.partition_point(|term| term.value > POSITIVE);
    let slack: f64 = row.continuous.iter().map(|term| term.factor * term.value).sum();
    let squares: f64 =
        row.continuous.iter().filter(|term| term.value > POSITIVE).map(|term| term.factor * term.factor).sum();
    // The distance from the point to the cut for a divisor.
    // Terms at zero add nothing to the violation, and are left out of the norm.
    let depth = |row: &Knapsack, divisor: f64| {
        let limit = row.limit / divisor;
        let fraction = limit - floor(limit);
        if !(LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction) || limit.abs() > LARGEST_SIDE {
            return 0.0;
        }
        let scale = 1.0 / (divisor * (1.0 - fraction));
        let mut violation = slack * scale - floor(limit);
        let mut norm = squares * scale * scale;
        for term in &row.integers[..inside] {
            let factor = rounded(term.factor / divisor, fraction);
            violation += factor * term.value;
            norm += factor * factor;
        }
        if violation > LEAST_VIOLATION { violation / norm.max(1e-2).sqrt() } else { 0.0 }
    };
    let mut divisors: Vec<f64> = vec![1.0];
    for size in row.integers[..inside].iter().map(|term| term.factor.abs()).filter(|&size| size > LEAST_DIVISOR) {
        if divisors.len() <= DIVISORS && divisors.iter().all(|other| (other - size).abs() > POSITIVE * size) {
            divisors.push(size);
        }
    }
    let deepest = |divisors: &[f64]| {
        divisors.iter().map(|&d| (depth(row, d), d)).fold((0.0, 1.0), |a, b| if b.0 > a.0 { b } else { a })
    };
    let (found, divisor) = deepest(&divisors);
    if found == 0.0 {
        return false;
    }
    let (mut best, divisor) = deepest(&[1.0, 2.0, 4.0, 8.0].map(|parts| divisor / parts));
    for at in 0..inside.min(MOST_COMPLEMENTED) {
        if row.integers[at].range <= FURTHEST_BOUND {
            let term = row.integers[at];
            let limit = row.limit;
            row.complement(at);
            match depth(row, divisor) {
                deeper if deeper > best => best = deeper,
                _ => {
                    // Complementing again would lose digits.
                    row.integers[at] = term;
                    row.limit = limit;
                }
            }
        }
    }
    let limit = row.limit / divisor;
    let fraction = limit - floor(limit);
    row.limit = floor(limit);
    row.integers.iter_mut().for_each(|term| term.factor = rounded(term.factor / divisor, fraction));
    row.continuous.iter_mut().for_each(|term| term.factor /= divisor * (1.0 - fraction));
    row.integers.iter().all(|term| term.factor.abs() < LARGEST_COEFFICIENT)
}
