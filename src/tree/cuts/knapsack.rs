//! From a sum of the LP's rows to a mixed knapsack row over nonnegative variables, and from a cut on those back.
//!
//! The variables are the columns and then the rows' activities. Each is measured from its nearest bound, which for a
//! continuous column may be a variable bound such as `x <= M y`.

use lotcut_lp::{Col, Row};

use super::View;
use crate::tree::linear::Constraint;

/// A cut's coefficients may differ by this factor; smaller ones are relaxed away.
const DYNAMISM: f64 = 1e6;
const LEAST_EFFICACY: f64 = 1e-4;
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
    tie: Option<VariableBound>,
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
pub(super) struct Sum {
    values: Vec<f64>,
    /// For each entry, how far it may be from the exact sum.
    errors: Vec<f64>,
    touched: Vec<usize>,
}

impl Sum {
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
        // What cancels keeps a trace, so that it is not listed twice.
        let cancels = new.abs() <= 1e-13 * value.abs();
        *sum = if cancels { f64::MIN_POSITIVE } else { new };
        self.errors[at] += ROUNDING * value.abs() + if cancels { new.abs() } else { 0.0 };
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.touched.iter().map(|&at| (at, self.values[at])).filter(|term| term.1.abs() > 1e-200)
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

pub(super) struct Space {
    pub(super) columns: usize,
    pub(super) variables: Vec<Variable>,
    sum: Sum,
    pub(super) work: u64,
}

impl Variable {
    fn new(lower: f64, upper: f64, value: f64, whole: bool) -> Self {
        let from_above = upper - value < value - lower;
        let distance = if from_above { upper - value } else { value - lower }.max(0.0);
        let size = lower.abs().max(upper.abs()).min(value.abs() + FURTHEST_BOUND);
        Self { lower, upper, value, whole, from_above, distance, tie: None, size }
    }
}

impl Space {
    pub(super) fn new(view: &View) -> Self {
        let View { model, relaxation, domain, .. } = view;
        let column =
            |col| Variable::new(domain.lower[col], domain.upper[col], relaxation.values[col], domain.is_whole(col));
        let mut variables: Vec<_> = model.cols().map(column).collect();
        let mut work = 20 * (variables.len() + model.rows.len());
        for row in model.rows.iter().map(|row| &row.constraint) {
            let [first, second] = row.terms[..] else { continue };
            let ((own, weight), (col, other)) =
                if domain.is_whole(first.0) { (second, first) } else { (first, second) };
            if domain.is_whole(own) || !domain.is_whole(col) || domain.is_fixed(col) {
                continue;
            }
            for (sign, limit) in row.sides() {
                let tie = VariableBound { col, factor: -other / weight, constant: sign * limit / weight };
                let variable = &mut variables[own];
                let distance = (tie.factor * relaxation.values[col] + tie.constant - variable.value).abs();
                if distance
                    < variable.distance + if variable.tie.is_none() && variable.value > 1e-9 { 1e-9 } else { -1e-9 }
                {
                    *variable = Variable { from_above: sign * weight > 0.0, distance, tie: Some(tie), ..*variable };
                }
            }
        }
        for row in Row::all(relaxation.lp.rows()) {
            let (terms, lower, upper) = relaxation.row(model, row);
            let whole = terms.iter().all(|&(col, factor)| domain.is_whole(col) && factor.fract() == 0.0);
            let (lower, upper) = if whole { ((lower - 1e-6).ceil(), (upper + 1e-6).floor()) } else { (lower, upper) };
            variables.push(Variable::new(lower, upper, relaxation.lp.activity(row), whole));
            work += 3 * terms.len();
        }
        Self { columns: model.columns.len(), sum: Sum::new(variables.len()), variables, work: work as u64 }
    }

    /// Adds a multiple of the identity `terms · x - activity = 0`.
    pub(super) fn add_row(&mut self, view: &View, equation: &mut Sum, row: Row, multiple: f64) {
        let terms = view.relaxation.row(view.model, row).0;
        terms.iter().for_each(|&(col, factor)| equation.add(col.index(), multiple * factor));
        equation.add(self.columns + row.index(), -multiple);
        self.work += 4 * terms.len() as u64;
    }

    /// `sign · equation <= 0` as a knapsack row. Returns false if a variable has no bound, or no integer is fractional.
    pub(super) fn transform(&mut self, equation: &Sum, sign: f64, knapsack: &mut Knapsack) -> bool {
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
                if let Some(tie) = variable.tie {
                    self.sum.add(tie.col.index(), factor * tie.factor);
                    constants += (factor * tie.constant).abs();
                }
                limit -= factor * variable.tie.map_or(variable.near_bound(variable.from_above), |tie| tie.constant);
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
        error <= LARGEST_ERROR * largest && knapsack.integers.iter().any(|term| term.value > 1e-6)
    }

    /// The cut in the LP's columns, if it is violated, sparse and well scaled.
    pub(super) fn restore(&mut self, view: &View, cut: &Knapsack) -> Option<Constraint> {
        self.sum.clear();
        let mut limit = cut.limit;
        let mut constants = limit.abs();
        for term in cut.integers.iter().chain(&cut.continuous).filter(|term| term.factor != 0.0) {
            let variable = &self.variables[term.variable];
            let factor = if term.from_above { -term.factor } else { term.factor };
            let constant = factor * variable.tie.map_or(variable.near_bound(term.from_above), |tie| tie.constant);
            limit += constant;
            constants += constant.abs();
            variable.tie.iter().for_each(|tie| self.sum.add(tie.col.index(), -factor * tie.factor));
            match term.variable.checked_sub(self.columns) {
                None => self.sum.add(term.variable, factor),
                Some(row) => {
                    let terms = view.relaxation.row(view.model, Row::new(row)).0;
                    terms.iter().for_each(|&(col, own)| self.sum.add(col.index(), factor * own));
                    self.work += 4 * terms.len() as u64;
                }
            }
        }
        self.work += 20 * self.sum.len() as u64;
        let open = |at: usize| self.variables[at].lower < self.variables[at].upper;
        let largest = self.sum.terms().filter(|term| open(term.0)).fold(0.0, |most, term| term.1.abs().max(most));
        let (mut terms, mut activity, mut norm) = (Vec::new(), 0.0, 0.0);
        for (at, factor) in self.sum.terms() {
            let variable = &self.variables[at];
            if open(at) && factor.abs() * DYNAMISM >= largest {
                terms.push((Col::new(at), factor));
                (activity, norm) = (activity + factor * variable.value, norm + factor * factor);
            } else {
                limit -= factor * variable.near_bound(factor < 0.0);
            }
        }
        let error = self.sum.error(&self.variables) + ROUNDING * constants;
        let upper = limit + error + 1e-12 * limit.abs().max(largest);
        let usable =
            terms.len() <= 100 + self.columns / 8 && upper.abs() < 1e9 * largest && error <= LARGEST_ERROR * largest;
        (usable && activity - upper > LEAST_EFFICACY * f64::sqrt(norm)).then(|| {
            terms.sort_unstable_by_key(|term| term.0);
            Constraint { terms, lower: f64::NEG_INFINITY, upper }
        })
    }
}

impl Variable {
    fn near_bound(&self, above: bool) -> f64 {
        if above { self.upper } else { self.lower }
    }
}
