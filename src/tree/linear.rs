//! Linear expressions over a model's columns, and the rows made of them.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use lotcut_lp::Col;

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

/// Sorts by column, adds up repeated columns and drops what cancels.
pub(crate) fn merge(terms: &mut Vec<(Col, f64)>) {
    if !terms.is_sorted_by(|a, b| a.0 < b.0) {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                let sum = kept.1 + later.1;
                kept.1 = if sum.abs() <= 1e-14 * later.1.abs() { 0.0 } else { sum };
            }
            same
        });
    }
    terms.retain(|term| term.1 != 0.0);
}

impl Linear {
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
    /// How far the row is from holding; zero or less where it holds.
    pub(crate) fn violation(&self, values: &[f64]) -> f64 {
        let activity = dot(&self.terms, values);
        (self.lower - activity).max(activity - self.upper)
    }

    /// Whether it holds to 1e-6 of its largest term, or of 1.
    pub(crate) fn holds(&self, values: &[f64]) -> bool {
        let size = self.terms.iter().fold(1.0, |most, &(col, factor)| (factor * values[col]).abs().max(most));
        self.violation(values) <= 1e-6 * size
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
