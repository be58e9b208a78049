//! The way between a model and its reduction, in both directions.
//!
//! Each original column is a multiple of one reduced column plus a constant, a constant alone, or a sum of such
//! columns. So any row that a plug-in writes later can be rewritten for the reduced model, and postsolve is two passes.

use std::sync::Arc;

use lotcut_lp::Col;
use rustc_hash::FxHashMap;

use crate::tree::model::Domain;
use crate::tree::model::linear::{Constraint, Linear, exact_dot, merge};

/// The rounding error of a smaller constant than this is far below the LP's tolerance.
const LARGE_CONSTANT: f64 = 1e6;
/// Whole numbers up to this size are exact in floating point.
const LARGEST_EXACT: f64 = 1e15;

/// `factor · col + constant`; the column counts for nothing where the factor is zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Image {
    pub(crate) col: Col,
    pub(crate) factor: f64,
    pub(crate) constant: f64,
}

impl Image {
    pub(super) fn same(col: Col) -> Self {
        Self { col, factor: 1.0, constant: 0.0 }
    }

    pub(super) fn fixed(constant: f64) -> Self {
        Self { col: Col::new(0), factor: 0.0, constant }
    }

    pub(crate) fn is_fixed(&self) -> bool {
        self.factor == 0.0
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    pub(crate) images: Vec<Image>,
    /// For each reduced column, the original one that it is.
    pub(crate) sources: Vec<Col>,
    /// The original columns that are sums of other original ones. Their images are fixed at zero.
    pub(super) definitions: Arc<FxHashMap<Col, Linear>>,
}

impl Mapping {
    pub(crate) fn identity(columns: usize) -> Self {
        Self {
            images: Col::all(columns).map(Image::same).collect(),
            sources: Col::all(columns).collect(),
            definitions: Arc::default(),
        }
    }

    /// This reduction followed by `next`, which has no definitions.
    pub(crate) fn then(&self, next: &Self) -> Self {
        let through = |first: &Image| {
            if first.is_fixed() {
                return *first;
            }
            let second = next.images[first.col];
            let constant = first.constant + first.factor * second.constant;
            Image { col: second.col, factor: first.factor * second.factor, constant }
        };
        let sources = next.sources.iter().map(|&col| self.sources[col]).collect();
        Self { images: self.images.iter().map(through).collect(), sources, definitions: Arc::clone(&self.definitions) }
    }

    /// The reduced column that an original one is, if it has been kept.
    pub(crate) fn kept(&self, col: Col) -> Option<Col> {
        let image = self.images.get(col.index()).filter(|image| !image.is_fixed())?;
        (self.sources[image.col] == col && !self.definitions.contains_key(&col)).then_some(image.col)
    }

    /// An original column's bounds, given those of the reduced model.
    pub(crate) fn bounds(&self, col: Col, domain: &Domain) -> (f64, f64) {
        let Image { col: reduced, factor, constant } = self.images[col];
        if factor == 0.0 || domain.is_fixed(reduced) {
            if let Some(sum) = self.definitions.get(&col) {
                return sum.range(|col| self.bounds(col, domain));
            } else if factor == 0.0 {
                return (constant, constant);
            }
        }
        let [from_lower, from_upper] =
            [domain.lower[reduced], domain.upper[reduced]].map(|end| constant + factor * end);
        if factor > 0.0 { (from_lower, from_upper) } else { (from_upper, from_lower) }
    }

    pub(crate) fn expand_into(&self, reduced: &[f64], original: &mut Vec<f64>) {
        original.clear();
        let reduced = if reduced.is_empty() { &[0.0] } else { reduced };
        original.extend(self.images.iter().map(|image| image.constant + image.factor * reduced[image.col]));
        self.definitions.iter().for_each(|(&col, sum)| original[col] = sum.value(original));
    }

    pub(crate) fn expand(&self, reduced: &[f64]) -> Vec<f64> {
        let mut original = Vec::new();
        self.expand_into(reduced, &mut original);
        original
    }

    pub(crate) fn reduce(&self, original: &[f64]) -> Vec<f64> {
        self.sources.iter().map(|&col| if self.definitions.contains_key(&col) { 0.0 } else { original[col] }).collect()
    }

    pub(crate) fn rewrite(&self, row: &Constraint) -> Constraint {
        let mut terms = Vec::with_capacity(row.terms.len());
        // The products that move to the sides. Large ones are kept apart, as adding them up would lose last digits.
        let mut small = 0.0;
        let mut large = Vec::new();
        let mut add = |factor: f64, image: &Image| {
            terms.extend((!image.is_fixed()).then_some((image.col, factor * image.factor)));
            if (factor * image.constant).abs() > LARGE_CONSTANT {
                large.push((-factor, image.constant));
            } else {
                small += factor * image.constant;
            }
        };
        for &(col, factor) in &row.terms {
            match self.definitions.get(&col) {
                Some(sum) => {
                    add(factor, &Image::fixed(sum.constant));
                    sum.terms.iter().for_each(|term| add(factor * term.1, &self.images[term.0]));
                }
                None => add(factor, &self.images[col]),
            }
        }
        merge(&mut terms);
        // A factor or a constant that is not a whole number has been rounded before it came here.
        let is_rounded = |&&(factor, constant): &&(f64, f64)| {
            factor.fract() != 0.0 || constant.fract() != 0.0 || (factor * constant).abs() > LARGEST_EXACT
        };
        let rounded: f64 = large.iter().filter(is_rounded).map(|(factor, constant)| (factor * constant).abs()).sum();
        let rounding = 2.0 * f64::EPSILON * rounded;
        let moved = |side: f64| if side.is_finite() { exact_dot(large.iter().copied(), side) - small } else { side };
        Constraint { terms, lower: moved(row.lower) - rounding, upper: moved(row.upper) + rounding }
    }
}
