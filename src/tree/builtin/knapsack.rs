//! From a sum of the LP's rows to a mixed knapsack row over nonnegative variables, and from a cut on those back.
//!
//! The variables are the columns and then the rows' activities. Each is measured from its nearest bound, which for a
//! continuous column may be a variable bound such as `x <= M y` (Marchand and Wolsey, 2001).
//!
//! The arithmetic is kept safe in three ways. No variable is measured from a huge bound. Each sum carries a bound on its
//! rounding error, and the right-hand side is relaxed by it, both before the rounding and after. And a row or cut whose
//! error is not small beside its coefficients is dropped.

use lotcut_lp::{Col, Row};

use crate::tree::model::{Constraint, Linear};
use crate::tree::plugin::{Cuts, LpRow, RoundCache, SeparationLp};

/// A cut's coefficients may differ by this factor; smaller ones are relaxed away.
const DYNAMISM: f64 = 1e6;
/// The least distance from the LP's point to a cut that is worth offering.
const LEAST_EFFICACY: f64 = 1e-4;
/// A variable further than this from its bound is off it.
pub(super) const POSITIVE: f64 = 1e-6;
/// Two bounds whose distances from a value differ by less than this are equally near.
const EQUALLY_NEAR: f64 = 1e-9;
/// A sum below this share of the term just added has cancelled, and counts as zero.
const CANCELLATION: f64 = 1e-13;
/// A last relaxation of each cut's right-hand side, as a share of it or of the largest coefficient.
const FINAL_MARGIN: f64 = 1e-12;
/// A cut whose right-hand side is this many times its largest coefficient cannot be told from a slack one.
const LARGEST_SIDE: f64 = 1e9;
const WORK_PER_VARIABLE: u64 = 1500;
/// A variable is never measured from a bound that is further than this from its value, such as 2147483647.
pub(super) const FURTHEST_BOUND: f64 = 1e6;
/// The error of a coefficient or a sum, as a share of the terms that went into it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A row whose right-hand side may be off by more than this share of its largest coefficient gives no cut.
const LARGEST_ERROR: f64 = 1e-5;

/// `factor · col + constant`.
#[derive(Clone, Copy, Debug)]
struct VariableBound {
    col: Col,
    factor: f64,
    constant: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) value: f64,
    pub(super) whole: bool,
    /// Whether it is measured down from above, and how far it is from that bound.
    from_above: bool,
    pub(super) distance: f64,
    variable_bound: Option<VariableBound>,
    /// The largest magnitude at which the errors of its coefficients are counted. Beyond [`FURTHEST_BOUND`] from its
    /// value they are left to the margin of the LP's proofs, which grows with the terms.
    size: f64,
}

/// A term `factor · z`, where `z >= 0` is a variable's distance from a bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub(super) variable: usize,
    pub(super) from_above: bool,
    pub(super) factor: f64,
    pub(super) value: f64,
    pub(super) range: f64,
}

/// `integers + continuous <= limit`. The continuous factors are negative: the others have been relaxed away.
#[derive(Clone, Debug, Default)]
pub(super) struct Knapsack {
    pub(super) integers: Vec<Term>,
    pub(super) continuous: Vec<Term>,
    pub(super) limit: f64,
}

impl Knapsack {
    /// Measures an integer from its other bound.
    pub(super) fn complement(&mut self, at: usize) {
        let term = &mut self.integers[at];
        self.limit -= term.factor * term.range;
        *term = Term { from_above: !term.from_above, factor: -term.factor, value: term.range - term.value, ..*term };
    }
}

/// A sparse vector under construction.
#[derive(Clone, Debug, Default)]
pub(super) struct SparseSum {
    values: Vec<f64>,
    /// For each entry, how far it may be from the exact sum.
    errors: Vec<f64>,
    touched: Vec<usize>,
}

impl SparseSum {
    pub(super) fn new(size: usize) -> Self {
        Self { values: vec![0.0; size], errors: vec![0.0; size], touched: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, at: usize, value: f64) {
        let sum = &mut self.values[at];
        if *sum == 0.0 {
            self.touched.push(at);
        }
        let new = *sum + value;
        // An entry that cancels stays a tiny nonzero, so that it is not listed in `touched` a second time.
        let cancels = new.abs() <= CANCELLATION * value.abs();
        *sum = if cancels { f64::MIN_POSITIVE } else { new };
        self.errors[at] += ROUNDING * value.abs() + if cancels { new.abs() } else { 0.0 };
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.touched.iter().map(|&at| (at, self.values[at])).filter(|term| term.1.abs() > f64::MIN_POSITIVE)
    }

    /// The most by which the errors of the entries can change the product with `variables`.
    fn error(&self, variables: &[Variable]) -> f64 {
        self.touched.iter().map(|&at| self.errors[at] * variables[at].size).sum()
    }

    pub(super) fn len(&self) -> usize {
        self.touched.len()
    }

    pub(super) fn clear(&mut self) {
        for at in self.touched.drain(..) {
            self.values[at] = 0.0;
            self.errors[at] = 0.0;
        }
    }
}

/// The LP's variables, each with the bound that it is measured from.
pub(super) struct Transformation {
    pub(super) columns: usize,
    pub(super) variables: Vec<Variable>,
    sum: SparseSum,
    pub(super) work: u64,
}

impl Variable {
    fn new(lower: f64, upper: f64, value: f64, whole: bool) -> Self {
        let from_above = upper - value < value - lower;
        let distance = if from_above { upper - value } else { value - lower }.max(0.0);
        let size = lower.abs().max(upper.abs()).min(value.abs() + FURTHEST_BOUND);
        Self { lower, upper, value, whole, from_above, distance, variable_bound: None, size }
    }
}

impl Transformation {
    /// Calls `separate` with the round's transformation, and reports the work that it does there to `cuts`.
    pub(super) fn with(
        lp: &mut dyn SeparationLp,
        cache: &mut RoundCache,
        cuts: &mut Cuts,
        separate: impl FnOnce(&mut dyn SeparationLp, &mut Self, &mut Cuts),
    ) {
        let transformation = cache.get_or_insert_with(|| Self::new(lp));
        separate(lp, transformation, cuts);
        cuts.spend(std::mem::take(&mut transformation.work));
    }

    fn new(lp: &dyn SeparationLp) -> Self {
        let values = lp.values();
        let column = |col: Col| {
            let (lower, upper) = lp.bounds(col);
            Variable::new(lower, upper, values[col], lp.is_whole(col))
        };
        let mut variables: Vec<_> = Col::all(values.len()).map(column).collect();
        let mut work = 20 * (variables.len() + lp.model_rows().len());
        lp.model_rows().for_each(|row| note_variable_bounds(&mut variables, row));
        for row in Row::all(lp.rows()) {
            let LpRow { terms, mut lower, mut upper, .. } = lp.row(row);
            let whole = terms.iter().all(|&(col, factor)| variables[col].whole && factor.fract() == 0.0);
            if whole {
                lower = (lower - POSITIVE).ceil();
                upper = (upper + POSITIVE).floor();
            }
            variables.push(Variable::new(lower, upper, lp.activity(row), whole));
            work += 3 * terms.len();
        }
        Self { columns: values.len(), sum: SparseSum::new(variables.len()), variables, work: work as u64 }
    }

    /// The work that one separator may take in a round. It grows with the size of the LP.
    pub(super) fn allowance(&self) -> u64 {
        1_000_000 + WORK_PER_VARIABLE * self.variables.len() as u64
    }

    /// Adds a multiple of the identity `terms · x - activity = 0`.
    pub(super) fn add_row(&mut self, lp: &dyn SeparationLp, equation: &mut SparseSum, row: Row, multiple: f64) {
        let terms = lp.row(row).terms;
        terms.iter().for_each(|&(col, factor)| equation.add(col.index(), multiple * factor));
        equation.add(self.columns + row.index(), -multiple);
        self.work += 4 * terms.len() as u64;
    }

    /// `sign · equation <= 0` as a knapsack row. Returns false if a variable has no bound, or no integer is fractional.
    pub(super) fn transform(&mut self, equation: &SparseSum, sign: f64, knapsack: &mut Knapsack) -> bool {
        knapsack.integers.clear();
        knapsack.continuous.clear();
        self.sum.clear();
        self.work += 50 + 15 * equation.len() as u64;
        let mut limit = 0.0;
        let mut constants = 0.0;
        let measure = |at: usize, variable: &Variable, factor: f64| Term {
            variable: at,
            from_above: variable.from_above,
            factor: if variable.from_above { -factor } else { factor },
            value: variable.distance,
            range: variable.upper - variable.lower,
        };
        for (at, factor) in equation.terms().map(|(at, factor)| (at, sign * factor)) {
            let variable = &self.variables[at];
            if variable.lower >= variable.upper {
                limit -= factor * variable.lower;
            } else if variable.distance > FURTHEST_BOUND {
                return false;
            } else if variable.whole {
                self.sum.add(at, factor);
            } else {
                if let Some(variable_bound) = variable.variable_bound {
                    self.sum.add(variable_bound.col.index(), factor * variable_bound.factor);
                    constants += (factor * variable_bound.constant).abs();
                }
                limit -= factor
                    * variable
                        .variable_bound
                        .map_or(variable.near_bound(variable.from_above), |variable_bound| variable_bound.constant);
                knapsack.continuous.extend(Some(measure(at, variable, factor)).filter(|term| term.factor < 0.0));
            }
        }
        for (at, factor) in self.sum.terms() {
            let variable = &self.variables[at];
            limit -= factor * variable.near_bound(variable.from_above);
            knapsack.integers.push(measure(at, variable, factor));
        }
        // The row is weakened by all that rounding can have cost it, so that it holds in exact arithmetic.
        let error = 2.0 * (equation.error(&self.variables) + self.sum.error(&self.variables)) + ROUNDING * constants;
        let largest = knapsack.integers.iter().fold(0.0, |most, term| term.factor.abs().max(most));
        knapsack.limit = limit + error;
        error <= LARGEST_ERROR * largest && knapsack.integers.iter().any(|term| term.value > POSITIVE)
    }

    /// The cut in the LP's columns, if it is violated, sparse and well scaled.
    pub(super) fn restore(&mut self, lp: &dyn SeparationLp, cut: &Knapsack) -> Option<Constraint> {
        self.sum.clear();
        let mut limit = cut.limit;
        let mut constants = limit.abs();
        for term in cut.integers.iter().chain(&cut.continuous).filter(|term| term.factor != 0.0) {
            let variable = &self.variables[term.variable];
            let factor = if term.from_above { -term.factor } else { term.factor };
            let constant = factor
                * variable
                    .variable_bound
                    .map_or(variable.near_bound(term.from_above), |variable_bound| variable_bound.constant);
            limit += constant;
            constants += constant.abs();
            variable
                .variable_bound
                .iter()
                .for_each(|variable_bound| self.sum.add(variable_bound.col.index(), -factor * variable_bound.factor));
            match term.variable.checked_sub(self.columns) {
                None => self.sum.add(term.variable, factor),
                Some(row) => {
                    let terms = lp.row(Row::new(row)).terms;
                    terms.iter().for_each(|&(col, own)| self.sum.add(col.index(), factor * own));
                    self.work += 4 * terms.len() as u64;
                }
            }
        }
        self.work += 20 * self.sum.len() as u64;
        let open = |at: usize| self.variables[at].lower < self.variables[at].upper;
        let largest = self.sum.terms().filter(|term| open(term.0)).fold(0.0, |most, term| term.1.abs().max(most));
        let mut terms = Vec::new();
        let mut activity = 0.0;
        let mut norm = 0.0;
        for (at, factor) in self.sum.terms() {
            let variable = &self.variables[at];
            if open(at) && factor.abs() * DYNAMISM >= largest {
                terms.push((Col::new(at), factor));
                activity += factor * variable.value;
                norm += factor * factor;
            } else {
                limit -= factor * variable.near_bound(factor < 0.0);
            }
        }
        let error = self.sum.error(&self.variables) + ROUNDING * constants;
        let upper = limit + error + FINAL_MARGIN * limit.abs().max(largest);
        let usable = terms.len() <= 100 + self.columns / 8
            && upper.abs() < LARGEST_SIDE * largest
            && error <= LARGEST_ERROR * largest;
        let is_deep = activity - upper > LEAST_EFFICACY * f64::sqrt(norm);
        (usable && is_deep).then(|| terms.into_iter().collect::<Linear>().between(f64::NEG_INFINITY, upper))
    }
}

impl Variable {
    fn near_bound(&self, above: bool) -> f64 {
        if above { self.upper } else { self.lower }
    }
}

/// If `row` bounds a continuous column by an integer one, and more nearly than its bound so far, measures it from there.
fn note_variable_bounds(variables: &mut [Variable], row: LpRow) {
    let [first, second] = row.terms[..] else { return };
    let ((own, weight), (col, other)) = if variables[first.0].whole { (second, first) } else { (first, second) };
    let integer = variables[col];
    if variables[own].whole || !integer.whole || integer.lower >= integer.upper {
        return;
    }
    for (sign, side) in [(1.0, row.upper), (-1.0, row.lower)].into_iter().filter(|(_, side)| side.is_finite()) {
        let bound = VariableBound { col, factor: -other / weight, constant: side / weight };
        let variable = &mut variables[own];
        let distance = (bound.factor * integer.value + bound.constant - variable.value).abs();
        // Between equals, a variable bound beats a simple one unless the column is at zero.
        let wins_ties = variable.variable_bound.is_none() && variable.value > EQUALLY_NEAR;
        if distance < variable.distance + if wins_ties { EQUALLY_NEAR } else { -EQUALLY_NEAR } {
            *variable =
                Variable { from_above: sign * weight > 0.0, distance, variable_bound: Some(bound), ..*variable };
        }
    }
}

/// `floor` without the function call that it is on plain x86-64.
#[inline]
pub(super) fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    if truncated > value { truncated - 1.0 } else { truncated }
}
