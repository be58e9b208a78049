//! Geometric scaling. Every factor is a power of two, so the scaled problem is exactly the stated one.

use crate::sparse::{Entry, Packed};

/// A matrix whose entries all lie in this range gains nothing from scaling.
const WELL_SCALED: std::ops::RangeInclusive<f64> = 0.2..=5.0;
const PASSES: usize = 4;
/// Beyond this a tolerance on the scaled problem says little about the stated one.
const LARGEST_FACTOR: f64 = (1u64 << 24) as f64;

fn power_of_two(factor: f64) -> f64 {
    factor.log2().round().exp2()
}

/// The smallest and largest magnitude in a vector, after scaling each entry by `factors`.
fn spread(vector: &[Entry], factors: &[f64]) -> (f64, f64) {
    if vector.is_empty() {
        return (1.0, 1.0);
    }
    let sizes = vector.iter().map(|e| e.value.abs() * factors[e.index()]);
    sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (size.min(least), size.max(most)))
}

/// The factors for the columns of the matrix with these rows.
pub(crate) fn column_factors(rows: &Packed, count: usize) -> Vec<f64> {
    let mut column = vec![1.0; count];
    if rows.entries.iter().all(|e| WELL_SCALED.contains(&e.value.abs())) {
        return column;
    }
    let mut columns = Packed::default();
    columns.transpose(count, rows);
    let mut row = vec![1.0; rows.len()];
    let balance = |vectors: &Packed, others: &[f64], own: &mut [f64]| {
        for (at, factor) in own.iter_mut().enumerate() {
            let (least, most) = spread(vectors.get(at), others);
            *factor = (least * most).sqrt().recip().clamp(1.0 / LARGEST_FACTOR, LARGEST_FACTOR);
        }
    };
    for _ in 0..PASSES {
        balance(rows, &column, &mut row);
        balance(&columns, &row, &mut column);
    }
    column.into_iter().map(power_of_two).collect()
}

/// The factor for a row, given those of the columns.
pub(crate) fn row_factor(row: &[Entry], column_factors: &[f64]) -> f64 {
    let (least, most) = spread(row, column_factors);
    // A stray tiny entry must not blow up the others.
    let typical = (least.max(most * 1e-4) * most).sqrt();
    power_of_two(typical.recip().clamp(1.0 / LARGEST_FACTOR, LARGEST_FACTOR))
}

/// The factor that brings typical costs to where the dual tolerance suits them.
pub(crate) fn cost_factor(costs: impl Iterator<Item = f64>) -> f64 {
    let mut exponents = 0i64;
    let mut count = 0i64;
    for cost in costs.filter(|&cost| cost != 0.0) {
        exponents += (cost.abs().to_bits() >> 52) as i64 - 1023;
        count += 1;
    }
    let typical = exponents / count.max(1);
    ((typical.clamp(0, 8) - typical) as f64).exp2()
}
