//! Cuts on mixed knapsack rows: complemented MIR (Marchand and Wolsey, 2001), lifted covers (Balas, 1975) and mixing
//! (Günlük and Pochet, 2001).

use rustc_hash::FxHashMap;

use super::knapsack::{FURTHEST_BOUND, Knapsack, Term};

/// A right-hand side nearer than this to a whole number gives a weak or a badly scaled cut.
const LEAST_FRACTION: f64 = 0.005;
const DIVISORS: usize = 6;
const POSITIVE: f64 = 1e-6;

/// `floor` without the call that it is on plain x86-64.
#[inline]
fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    if truncated > value { truncated - 1.0 } else { truncated }
}

/// The MIR function, for a right-hand side with this fraction.
#[inline]
fn rounded(factor: f64, fraction: f64) -> f64 {
    let whole = floor(factor);
    whole + ((factor - whole - fraction) / (1.0 - fraction)).max(0.0)
}

/// Turns the row into its deepest MIR cut. Returns false if none is violated.
pub(super) fn mixed_integer_rounding(row: &mut Knapsack) -> bool {
    row.integers.sort_by_key(|term| term.value <= POSITIVE);
    let inside = row.integers.partition_point(|term| term.value > POSITIVE);
    let slack: f64 = row.continuous.iter().map(|term| term.factor * term.value).sum();
    let squares: f64 =
        row.continuous.iter().filter(|term| term.value > POSITIVE).map(|term| term.factor * term.factor).sum();
    // Terms at zero add nothing to the violation, and are left out of the norm.
    let depth = |row: &Knapsack, divisor: f64| {
        let limit = row.limit / divisor;
        let fraction = limit - floor(limit);
        if !(LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction) || limit.abs() > 1e7 {
            return 0.0;
        }
        let scale = 1.0 / (divisor * (1.0 - fraction));
        let (mut violation, mut norm) = (slack * scale - floor(limit), squares * scale * scale);
        for term in &row.integers[..inside] {
            let factor = rounded(term.factor / divisor, fraction);
            (violation, norm) = (violation + factor * term.value, norm + factor * factor);
        }
        if violation > 1e-4 { violation / norm.max(1e-2).sqrt() } else { 0.0 }
    };
    let mut divisors: Vec<f64> = vec![1.0];
    for size in row.integers[..inside].iter().map(|term| term.factor.abs()).filter(|&size| size > 1e-5) {
        if divisors.len() <= DIVISORS && divisors.iter().all(|other| (other - size).abs() > 1e-6 * size) {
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
    for at in 0..inside.min(20) {
        if row.integers[at].range <= FURTHEST_BOUND {
            let (term, limit) = (row.integers[at], row.limit);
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
    row.integers.iter().all(|term| term.factor.abs() < 1e9)
}

/// Turns a row of binaries into a lifted cover cut. Returns false if it has other terms, or no cover.
pub(super) fn lifted_cover(row: &mut Knapsack) -> bool {
    row.integers.retain(|term| term.range == 1.0 || term.factor < 0.0);
    if !row.continuous.is_empty() || row.integers.iter().any(|term| term.range != 1.0) {
        return false;
    }
    for at in 0..row.integers.len() {
        if row.integers[at].factor < 0.0 {
            row.complement(at);
        }
    }
    let limit = row.limit + 1e-6 * row.limit.abs().max(1.0);
    row.integers.sort_by(|a, b| ((1.0 - a.value) / a.factor).total_cmp(&((1.0 - b.value) / b.factor)));
    let (mut cover, mut weight) = (Vec::new(), 0.0);
    for (at, term) in row.integers.iter().enumerate().filter(|(_, term)| term.value > POSITIVE) {
        if weight <= limit {
            cover.push(at);
            weight += term.factor;
        }
    }
    if weight <= limit || limit < 0.0 {
        return false;
    }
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

/// Mixes rows `s_i + step · g_i >= b_i`, where each `g_i` is whole and `s` is no less than any `s_i`:
///
/// ```text
/// s >= Σ (γ_i - γ_{i-1}) (τ_i - g_i),   with τ_i = ⌈b_i / step⌉ and γ_i = b_i - step (τ_i - 1) rising.
/// ```
pub(super) fn mixing(rows: &[Knapsack]) -> Option<Knapsack> {
    let inside = rows.iter().flat_map(|row| &row.integers).filter(|term| term.value > POSITIVE);
    let largest = inside.fold(0.0, |most, term| term.factor.abs().max(most));
    let step = Some(largest).filter(|&step| step > 1e-5)?;
    let count = |term: &Term| -floor(term.factor / step);
    let mut bases: Vec<_> = (rows.iter())
        .map(|row| {
            let needed = -floor(row.limit / step + 1e-9);
            let shortfall = needed - row.integers.iter().map(|term| count(term) * term.value).sum::<f64>();
            ((-row.limit - step * (needed - 1.0)).min(step), shortfall, needed, row)
        })
        .collect();
    bases.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut most = POSITIVE;
    bases.retain(|base| {
        let useful = base.1 > most;
        most = most.max(base.1);
        useful
    });
    if bases.len() < 2 {
        return None;
    }
    let (mut cut, mut last, mut slacks) = (Knapsack::default(), 0.0, FxHashMap::<usize, usize>::default());
    for &(remainder, _, needed, row) in bases.iter().rev() {
        let weight = remainder - std::mem::replace(&mut last, remainder);
        cut.limit -= weight * needed;
        cut.integers.extend(row.integers.iter().map(|term| Term { factor: -weight * count(term), ..*term }));
        for &term in &row.continuous {
            let at = *slacks.entry(term.variable).or_insert(cut.continuous.len());
            match cut.continuous.get_mut(at) {
                Some(listed) => listed.factor = listed.factor.min(term.factor),
                None => cut.continuous.push(term),
            }
        }
    }
    Some(cut)
}
