//! Linear expressions over a model's columns, and the rows made of them.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use lotcut_lp::Col;

use super::{Column, Kind};
use crate::tree::tolerance::{CANCELLATION, DEBUG_FEASIBILITY, FEASIBILITY, RELATIVE_FEASIBILITY};

/// A sum of multiples of columns, plus a constant. Build one with `+`, `-`, `* f64` and `sum()`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub(crate) terms: Vec<(Col, f64)>,
    pub(crate) constant: f64,
}

/// `lower <= terms · x <= upper`, made by [`Linear::at_least`] and its like.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    /// In the order of the columns, each at most once.
    pub(crate) terms: Vec<(Col, f64)>,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

pub(crate) fn dot(terms: &[(Col, f64)], values: &[f64]) -> f64 {
    terms.iter().map(|&(col, factor)| factor * values[col]).sum()
}

/// `start` plus the sum of the products, as if computed with twice the digits (Ogita, Rump and Oishi, 2005).
pub(crate) fn exact_dot(pairs: impl Iterator<Item = (f64, f64)>, start: f64) -> f64 {
    let mut sum = start;
    let mut error = 0.0;
    for (factor, value) in pairs.filter(|pair| pair.1 != 0.0) {
        let product = factor * value;
        let next = sum + product;
        let added = next - sum;
        error += factor.mul_add(value, -product) + (sum - (next - added)) + (product - added);
        sum = next;
    }
    sum + error
}

/// Sorts by column, adds up repeated columns and drops what cancels.
pub(crate) fn merge(terms: &mut Vec<(Col, f64)>) {
    if !terms.is_sorted_by(|a, b| a.0 < b.0) {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                let sum = kept.1 + later.1;
                kept.1 = if sum.abs() <= CANCELLATION * later.1.abs() { 0.0 } else { sum };
            }
            same
        });
    }
    terms.retain(|term| term.1 != 0.0);
}

impl Linear {
    /// Its columns and their coefficients. A column may come more than once.
    pub fn terms(&self) -> &[(Col, f64)] {
        &self.terms
    }

    /// Its constant.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// The least and the most that it can be where each column is within its `bounds`.
    pub fn range(&self, bounds: impl Fn(Col) -> (f64, f64)) -> (f64, f64) {
        let mut least = self.constant;
        let mut most = self.constant;
        for &(col, factor) in self.terms.iter().filter(|term| term.1 != 0.0) {
            let (lower, upper) = bounds(col);
            least += factor * if factor > 0.0 { lower } else { upper };
            most += factor * if factor > 0.0 { upper } else { lower };
        }
        (least, most)
    }

    /// Its value where the columns have these values.
    pub(crate) fn value(&self, values: &[f64]) -> f64 {
        self.constant + dot(&self.terms, values)
    }

    pub(crate) fn push(&mut self, col: Col, factor: f64) {
        self.terms.push((col, factor));
    }

    /// The row `lower <= self <= upper`.
    pub fn between(mut self, lower: f64, upper: f64) -> Constraint {
        merge(&mut self.terms);
        Constraint { terms: self.terms, lower: lower - self.constant, upper: upper - self.constant }
    }

    /// The row `self >= other`.
    pub fn at_least(self, other: impl Into<Linear>) -> Constraint {
        (self - other).between(0.0, f64::INFINITY)
    }

    /// The row `self <= other`.
    pub fn at_most(self, other: impl Into<Linear>) -> Constraint {
        (self - other).between(f64::NEG_INFINITY, 0.0)
    }

    /// The row `self = other`.
    pub fn equals(self, other: impl Into<Linear>) -> Constraint {
        (self - other).between(0.0, 0.0)
    }
}

impl Constraint {
    /// Its columns, in their order, and their coefficients.
    pub fn terms(&self) -> &[(Col, f64)] {
        &self.terms
    }

    /// Its lower side, or minus infinity.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// Its upper side, or infinity.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// How far the row is from holding; zero or less where it holds.
    pub(crate) fn violation(&self, values: &[f64]) -> f64 {
        let activity = dot(&self.terms, values);
        (self.lower - activity).max(activity - self.upper)
    }

    /// Like [`violation`](Self::violation), but without the rounding error of large terms that cancel.
    pub(crate) fn exact_violation(&self, values: &[f64]) -> f64 {
        let terms = || self.terms.iter().map(|&(col, factor)| (factor, values[col]));
        self.sides().map(|(sign, limit)| sign * exact_dot(terms(), -sign * limit)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether it holds to 1e-6, plus 1e-9 of its largest continuous term. Integer terms earn no tolerance: they are
    /// exact, and a big M would otherwise excuse whole units.
    pub(crate) fn holds(&self, values: &[f64], columns: &[Column]) -> bool {
        let continuous = self.terms.iter().filter(|term| columns[term.0].kind != Kind::Integer);
        let size = continuous.fold(0.0, |most, &(col, factor)| (factor * values[col]).abs().max(most));
        self.exact_violation(values) <= FEASIBILITY + RELATIVE_FEASIBILITY * size
    }

    /// Whether it holds to 1e-5 of its largest term, or of 1. This is the test for a debug solution, which may be a
    /// plan that someone has rounded.
    pub(crate) fn roughly_holds(&self, values: &[f64]) -> bool {
        let size = self.terms.iter().fold(1.0, |most, &(col, factor)| (factor * values[col]).abs().max(most));
        self.violation(values) <= DEBUG_FEASIBILITY * size
    }

    /// Moves its sides just far enough for `values` to keep it exactly.
    pub(crate) fn widen_to(&mut self, values: &[f64]) {
        let activity = dot(&self.terms, values);
        self.lower = self.lower.min(activity);
        self.upper = self.upper.max(activity);
    }

    /// What keeps it from being a row of a model with so many columns.
    pub(crate) fn defect(&self, columns: usize) -> Option<String> {
        if let Some((col, _)) = self.terms.iter().find(|term| term.0.index() >= columns) {
            Some(format!("it has column {}, but the model has only {columns} columns", col.index()))
        } else if let Some((col, factor)) = self.terms.iter().find(|term| !term.1.is_finite()) {
            Some(format!("its coefficient of column {} is {factor}", col.index()))
        } else if self.lower.is_nan()
            || self.upper.is_nan()
            || self.lower == f64::INFINITY
            || self.upper == f64::NEG_INFINITY
        {
            Some(format!("its sides are {} and {}", self.lower, self.upper))
        } else {
            None
        }
    }

    /// Each finite side as a sign and a limit: `sign · terms · x <= limit`.
    pub(crate) fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        [(1.0, self.upper), (-1.0, -self.lower)].into_iter().filter(|side| side.1.is_finite())
    }
}

impl From<Col> for Linear {
    fn from(col: Col) -> Self {
        Self { terms: vec![(col, 1.0)], constant: 0.0 }
    }
}

impl From<Option<Col>> for Linear {
    /// A column that a model does without is zero.
    fn from(col: Option<Col>) -> Self {
        col.map(Self::from).unwrap_or_default()
    }
}

impl From<f64> for Linear {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl<T: Into<Linear>> AddAssign<T> for Linear {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
    }
}

impl<T: Into<Linear>> SubAssign<T> for Linear {
    fn sub_assign(&mut self, other: T) {
        *self += -other.into();
    }
}

impl<T: Into<Linear>> Add<T> for Linear {
    type Output = Self;
    fn add(mut self, other: T) -> Self {
        self += other;
        self
    }
}

impl<T: Into<Linear>> Sub<T> for Linear {
    type Output = Self;
    fn sub(mut self, other: T) -> Self {
        self -= other;
        self
    }
}

impl Mul<f64> for Linear {
    type Output = Self;
    fn mul(mut self, factor: f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.constant *= factor;
        self
    }
}

impl Neg for Linear {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<T: Into<Linear>> std::iter::Sum<T> for Linear {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

impl FromIterator<(Col, f64)> for Linear {
    fn from_iter<I: IntoIterator<Item = (Col, f64)>>(terms: I) -> Self {
        Self { terms: terms.into_iter().collect(), constant: 0.0 }
    }
}
