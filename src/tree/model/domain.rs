//! The bounds of the columns at a node, their propagation through the rows, and the trail that undoes both.
//!
//! Each row side's least activity is kept up to date, but only decides which rows to look at. Whatever is concluded
//! from a row comes from a fresh sum, so rounding errors cannot build up into a wrong bound.

use std::sync::Arc;

use lotcut_lp::Col;

use sprs::CsMatI;

use super::{Constraint, Model};
use crate::tree::tolerance::{
    DEBUG_FEASIBILITY, FEASIBILITY, INTEGRALITY, LP_FEASIBILITY, SAFETY_MARGIN, SUM_ROUNDING,
};

/// A continuous bound moves only by this share of its range or more, so that propagation ends.
const LEAST_GAIN: f64 = 0.2;
/// Bounds beyond this say nothing, and spoil sums.
const HUGE: f64 = 1e12;

/// A continuous column with a narrower range than this is not tightened further.
const NARROWEST_RANGE: f64 = 1e-5;

/// One of a column's two bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The least value.
    Lower,
    /// The greatest value.
    Upper,
}

/// A bound on one column.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// The column.
    pub col: Col,
    /// Which of its bounds this is.
    pub side: Side,
    /// The bound's value.
    pub value: f64,
}

impl Bound {
    /// `col >= value`.
    pub fn at_least(col: Col, value: f64) -> Self {
        Self { col, side: Side::Lower, value }
    }

    /// `col <= value`.
    pub fn at_most(col: Col, value: f64) -> Self {
        Self { col, side: Side::Upper, value }
    }

    /// What holds of an integer column if this does not.
    pub fn opposite(self) -> Self {
        match self.side {
            Side::Lower => Self::at_most(self.col, self.value - 1.0),
            Side::Upper => Self::at_least(self.col, self.value + 1.0),
        }
    }

    /// Its position among all bounds: each column has its lower and then its upper.
    fn slot(self) -> usize {
        2 * self.col.index() + self.side as usize
    }
}

/// The model's rows, one for each finite side, as `terms · x <= limit`.
#[derive(Debug)]
struct Rows {
    start: Vec<u32>,
    terms: Vec<(Col, f64)>,
    limit: Vec<f64>,
    /// The most that one term can vary within the model's bounds. A row with more slack can tighten nothing.
    widest_term: Vec<f64>,
    /// A column for each [bound](Bound::slot), with the rows whose least activity depends on that bound.
    by_bound: CsMatI<f64, u32>,
    whole: Vec<bool>,
}

/// A row's least activity: the sum of its finite terms, and the number of infinite ones.
#[derive(Clone, Copy, Debug, Default)]
struct Activity {
    finite: f64,
    infinite: i32,
    queued: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    rows: Arc<Rows>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    activity: Vec<Activity>,
    queue: Vec<u32>,
    /// Each change, with the value that it replaced.
    trail: Vec<Bound>,
    conflict: bool,
    /// The columns whose bounds may have changed since `drain_changed`.
    changed: Vec<Col>,
    listed: Vec<bool>,
    pub(crate) work: u64,
}

/// The [slot](Bound::slot) of the bound at which a term is least.
fn least_side(col: Col, factor: f64) -> usize {
    2 * col.index() + usize::from(factor < 0.0)
}

impl Domain {
    /// The model's own bounds. Every row waits for the first `propagate`.
    pub(crate) fn new(model: &Model) -> Self {
        let lower: Vec<f64> = model.columns.iter().map(|column| column.lower).collect();
        let upper: Vec<f64> = model.columns.iter().map(|column| column.upper).collect();
        let mut start = vec![0];
        let mut terms = Vec::new();
        let mut limits = Vec::new();
        let mut widest_term = Vec::new();
        let mut activity = Vec::new();
        for row in &model.rows {
            for (sign, limit) in row.constraint.sides() {
                let mut least = Activity { queued: true, ..Activity::default() };
                let mut widest = 0.0f64;
                for &(col, factor) in &row.constraint.terms {
                    let factor = sign * factor;
                    let part = factor * if factor > 0.0 { lower[col] } else { upper[col] };
                    if part.is_finite() {
                        least.finite += part
                    } else {
                        least.infinite += 1
                    }
                    widest = widest.max(factor.abs() * (upper[col] - lower[col]));
                    terms.push((col, factor));
                }
                start.push(terms.len() as u32);
                limits.push(limit);
                widest_term.push(widest * (1.0 - SAFETY_MARGIN));
                activity.push(least);
            }
        }
        let (slots, factors) = terms.iter().map(|&(col, factor)| (least_side(col, factor) as u32, factor)).unzip();
        let by_bound = CsMatI::new((activity.len(), 2 * lower.len()), start.clone(), slots, factors).into_csc();
        let whole = model.columns.iter().map(|column| column.is_whole()).collect();
        let rows = Rows { start, terms, limit: limits, widest_term, by_bound, whole };
        Self {
            work: 10 * rows.terms.len() as u64,
            rows: Arc::new(rows),
            queue: (0..activity.len() as u32).collect(),
            conflict: lower
                .iter()
                .zip(&upper)
                .any(|(lower, upper)| *lower > upper + SAFETY_MARGIN * upper.abs().max(1.0)),
            listed: vec![false; lower.len()],
            lower,
            upper,
            activity,
            trail: Vec::new(),
            changed: Vec::new(),
        }
    }

    pub(crate) fn is_fixed(&self, col: Col) -> bool {
        self.lower[col] >= self.upper[col]
    }

    pub(crate) fn is_whole(&self, col: Col) -> bool {
        self.rows.whole[col]
    }

    pub(crate) fn is_binary(&self, col: Col) -> bool {
        self.is_whole(col) && self.upper[col] - self.lower[col] == 1.0
    }

    /// Whether two bounds have crossed, or a row cannot hold.
    pub(crate) fn is_empty(&self) -> bool {
        self.conflict
    }

    /// Whether a debug solution lies within the bounds.
    pub(crate) fn contains(&self, values: &[f64]) -> bool {
        let inside = |col| {
            let tolerance =
                if self.is_whole(col) { DEBUG_FEASIBILITY } else { DEBUG_FEASIBILITY * f64::abs(values[col]).max(1.0) };
            (self.lower[col] - tolerance..=self.upper[col] + tolerance).contains(&values[col])
        };
        Col::all(values.len()).all(inside)
    }

    /// A point of the trail to `backtrack` to. Take it when nothing waits to be propagated.
    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The present value of each bound that has changed since `mark`, some perhaps twice.
    pub(crate) fn changes_since(&self, mark: usize) -> impl Iterator<Item = Bound> {
        self.trail[mark..].iter().map(|&old| Bound { value: self.get(old), ..old })
    }

    pub(crate) fn drain_changed(&mut self, mut take: impl FnMut(Col, f64, f64)) {
        for col in self.changed.drain(..) {
            self.listed[col] = false;
            take(col, self.lower[col], self.upper[col]);
        }
    }

    fn get(&self, bound: Bound) -> f64 {
        if bound.side == Side::Lower { self.lower[bound.col] } else { self.upper[bound.col] }
    }

    /// Narrows a column if `bound` is tighter than it has. Follow with `propagate`.
    pub(crate) fn tighten(&mut self, mut bound: Bound) {
        debug_assert!(!bound.value.is_nan(), "a bound is a number");
        let lower = self.lower[bound.col];
        let upper = self.upper[bound.col];
        let (tighter, excess) = match bound.side {
            Side::Lower => (bound.value > lower, bound.value - upper),
            Side::Upper => (bound.value < upper, lower - bound.value),
        };
        if excess > FEASIBILITY + 10.0 * SUM_ROUNDING * bound.value.abs() {
            self.conflict = true;
        } else if tighter {
            bound.value = bound.value.max(lower).min(upper);
            self.trail.push(Bound { value: self.get(bound), ..bound });
            self.set::<true>(bound);
        }
    }

    pub(crate) fn fix(&mut self, col: Col, value: f64) {
        self.tighten(Bound::at_least(col, value));
        self.tighten(Bound::at_most(col, value));
    }

    #[inline]
    fn set<const NARROWING: bool>(&mut self, bound: Bound) {
        let list = if bound.side == Side::Lower { &mut self.lower } else { &mut self.upper };
        let old = std::mem::replace(&mut list[bound.col], bound.value);
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let change = finite(bound.value) - finite(old);
        let infinite = i32::from(old.is_finite()) - i32::from(bound.value.is_finite());
        let rows = &*self.rows;
        let uses = rows.by_bound.indptr().outer_inds_sz(bound.slot());
        for (&row, &factor) in rows.by_bound.indices()[uses.clone()].iter().zip(&rows.by_bound.data()[uses.clone()]) {
            let activity = &mut self.activity[row as usize];
            activity.finite += factor * change;
            activity.infinite += infinite;
            debug_assert!(activity.infinite >= 0, "a row counts each infinite term once");
            if NARROWING
                && !activity.queued
                && activity.infinite <= 1
                && rows.limit[row as usize] - activity.finite < rows.widest_term[row as usize]
            {
                activity.queued = true;
                self.queue.push(row);
            }
        }
        self.work += 8 + 2 * uses.len() as u64;
        if !std::mem::replace(&mut self.listed[bound.col], true) {
            self.changed.push(bound.col);
        }
    }

    /// Draws the rows' conclusions from the changes so far. Returns false if no point is left.
    pub(crate) fn propagate(&mut self) -> bool {
        let rows = Arc::clone(&self.rows);
        // Two rows can tighten unbounded integers in turn without end, so the number of steps is limited.
        let mut next = 0;
        let most = 20 * self.activity.len() + 1000;
        while let Some(&row) = self.queue.get(next) {
            next += 1;
            self.activity[row as usize].queued = false;
            if !self.conflict && next < most {
                let terms = &rows.terms[rows.start[row as usize] as usize..rows.start[row as usize + 1] as usize];
                self.propagate_row(terms, rows.limit[row as usize], Some(row as usize));
            }
        }
        self.queue.clear();
        !self.conflict
    }

    /// Draws the conclusions of a row that is not the model's, once. Follow with `propagate`.
    pub(crate) fn require(&mut self, row: &Constraint) {
        for (sign, limit) in row.sides() {
            let terms: Vec<_> = row.terms.iter().map(|&(col, factor)| (col, sign * factor)).collect();
            self.propagate_row(&terms, limit, None);
        }
    }

    /// Leaves no point, until the next `backtrack`.
    pub(crate) fn clear(&mut self) {
        self.conflict = true;
    }

    /// Tightens by `terms · x <= limit`. If that is one of the model's rows, `row` is its position.
    #[inline]
    fn propagate_row(&mut self, terms: &[(Col, f64)], limit: f64, row: Option<usize>) {
        let mut least = 0.0;
        let mut size = limit.abs();
        let mut widest = 0.0;
        let mut unbounded_term = None;
        self.work += 10 + 2 * terms.len() as u64;
        for &(col, factor) in terms {
            let from_lower = factor * self.lower[col];
            let from_upper = factor * self.upper[col];
            let (part, most) = if factor > 0.0 { (from_lower, from_upper) } else { (from_upper, from_lower) };
            if part.is_finite() {
                least += part;
                size += part.abs();
                widest = if most - part > widest { most - part } else { widest };
            } else if unbounded_term.replace((col, factor)).is_some() {
                return;
            }
        }
        if let Some(row) = row {
            self.activity[row].finite = least;
        }
        let slack = limit - least;
        // The rounding error of `slack`. It is generous for usual sizes, and near the true error for huge ones.
        let noise = SUM_ROUNDING * (size.min(1e6) + 0.01 * size);
        if let Some((col, factor)) = unbounded_term {
            return self.limit_term(col, factor, 0.0, slack, noise);
        }
        if slack < -FEASIBILITY * size.clamp(1.0, 1e3) - 10.0 * noise {
            self.conflict = true;
        } else if slack < widest {
            // No slack at all fixes continuous columns exactly, which is safe only if the sum was accurate.
            let slack = if noise > LP_FEASIBILITY {
                slack.max(0.0) + noise
            } else if slack <= noise {
                0.0
            } else {
                slack
            };
            for &(col, factor) in terms {
                if factor.abs() * (self.upper[col] - self.lower[col]) > slack {
                    self.limit_term(
                        col,
                        factor,
                        if factor > 0.0 { self.lower[col] } else { self.upper[col] },
                        slack,
                        noise,
                    );
                }
            }
        }
    }

    /// Tightens a column so that `factor · (x - from) <= slack`, where `slack` may be off by `noise`.
    fn limit_term(&mut self, col: Col, factor: f64, from: f64, slack: f64, noise: f64) {
        let sign = factor.signum();
        let range = self.upper[col] - self.lower[col];
        // Mirrored, so that it is an upper bound either way.
        let old = if factor > 0.0 { self.upper[col] } else { -self.lower[col] };
        let mut limit = sign * from + slack / factor.abs();
        if self.rows.whole[col] {
            limit = (limit + (LP_FEASIBILITY + noise) / factor.abs() + INTEGRALITY / factor.abs().max(1.0)).floor();
        } else if slack != 0.0 || range.is_infinite() {
            limit += (SAFETY_MARGIN + 10.0 * noise) / factor.abs();
            let scale = if range.is_finite() { range } else { old.abs().max(1.0) };
            if old.is_finite() && (old - limit < LEAST_GAIN * scale || range < NARROWEST_RANGE) {
                return;
            }
        }
        if limit.abs() < HUGE {
            self.tighten(if factor > 0.0 { Bound::at_most(col, limit) } else { Bound::at_least(col, -limit) });
        }
    }

    pub(crate) fn backtrack(&mut self, mark: usize) {
        debug_assert!(mark <= self.trail.len(), "the trail only grows between a mark and the backtrack to it");
        while self.trail.len() > mark {
            let old = self.trail.pop().expect("the trail is longer than the mark");
            debug_assert!(
                (self.get(old) >= old.value) == (old.side == Side::Lower) || self.get(old) == old.value,
                "a change narrows"
            );
            self.set::<false>(old);
        }
        self.queue.drain(..).for_each(|row| self.activity[row as usize].queued = false);
        self.conflict = false;
    }

    /// Tightens and propagates.
    pub(crate) fn assume(&mut self, bound: Bound) -> bool {
        self.tighten(bound);
        self.propagate()
    }
}
