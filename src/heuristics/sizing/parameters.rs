//! The terms that given sequences fix, and the bounds of the sizing LP that follow from them.
//!
//! The rules write their rows over *parameters* as if those were columns. Each row is then sorted by the true columns
//! that it has. With none it is a check on the sequences, with one it bounds that column, and with more it is a row of
//! the LP whose bounds move. When a move changes a parameter, only the bounds that depend on it are worked out again.

use std::ops::Range;

use lotcut_lp::{Col, Row};
use sprs::{CsMatI, TriMatI};

use crate::plant::tolerance::LIMIT_ROUNDING;
use crate::tree::{Constraint, Linear, Model};

/// Parameter `n` stands in a row as the column with this number plus `n`.
const FIRST_PARAMETER: usize = 1 << 31;

/// Parameter `number` as a term.
pub(super) fn term(number: usize) -> Linear {
    Col::new(FIRST_PARAMETER + number).into()
}

/// What some rows with parameters come down to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Subject {
    Column(Col),
    Row(Row),
    /// No column at all: zero must be within the bounds.
    Nothing,
}

/// `lower <= subject + terms <= upper`.
#[derive(Clone, Debug)]
struct Condition {
    lower: f64,
    upper: f64,
    terms: Range<u32>,
}

/// The bounds of one subject: the tightest that its conditions give.
#[derive(Clone, Debug)]
struct Limit {
    subject: Subject,
    conditions: Range<u32>,
    /// By how much its lower bound is above its upper one, so that the sequences break a rule.
    excess: f64,
    is_stale: bool,
}

/// New bounds for a column or a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub(super) subject: Subject,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// How far sequences break the rules that no amounts can mend.
#[derive(Clone, Copy, Debug, Default)]
struct Breaches {
    count: usize,
    excess: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Parameters {
    values: Vec<f64>,
    terms: Vec<(u32, f64)>,
    conditions: Vec<Condition>,
    limits: Vec<Limit>,
    /// A row for each parameter and a column for each limit, with an entry where the limit depends on the parameter.
    users: CsMatI<u32, u32>,
    stale: Vec<u32>,
    breaches: Breaches,
    /// What [`Parameters::undo`] restores.
    old_values: Vec<(u32, f64)>,
    old_excess: Vec<(u32, f64)>,
    old_breaches: Breaches,
}

fn slice<'a, T>(list: &'a [T], range: &Range<u32>) -> &'a [T] {
    &list[range.start as usize..range.end as usize]
}

impl Parameters {
    /// Takes `count` parameters, all zero, out of a model's rows. Returns with them the LP's rows, and for each row of
    /// the model its place among those. A row for which `stays_a_row` holds is never turned into a bound.
    pub(super) fn extract(
        model: &Model,
        count: usize,
        stays_a_row: impl Fn(usize) -> bool,
    ) -> (Self, Vec<Constraint>, Vec<Option<Row>>) {
        let mut parameters = Self {
            values: vec![0.0; count],
            terms: Vec::new(),
            conditions: Vec::new(),
            limits: Vec::new(),
            users: CsMatI::zero((0, 0)),
            stale: Vec::new(),
            breaches: Breaches::default(),
            old_values: Vec::new(),
            old_excess: Vec::new(),
            old_breaches: Breaches::default(),
        };
        let mut rows = Vec::new();
        let mut places = Vec::with_capacity(model.rows.len());
        let mut on_columns: Vec<(Col, Condition)> = Vec::new();
        for (number, row) in model.rows.iter().map(|row| &row.constraint).enumerate() {
            let (columns, fixed) =
                row.terms.split_at(row.terms.partition_point(|(col, _)| col.index() < FIRST_PARAMETER));
            let mut place = None;
            match *columns {
                [] if !stays_a_row(number) => {
                    let condition = parameters.condition(row, fixed, 1.0);
                    parameters.add_limit(Subject::Nothing, [condition]);
                }
                [(col, factor)] if !fixed.is_empty() && !stays_a_row(number) => {
                    on_columns.push((col, parameters.condition(row, fixed, factor)))
                }
                _ => {
                    let own = *place.insert(Row::new(rows.len()));
                    rows.push(columns.iter().copied().collect::<Linear>().between(row.lower, row.upper));
                    if !fixed.is_empty() {
                        let condition = parameters.condition(row, fixed, 1.0);
                        parameters.add_limit(Subject::Row(own), [condition]);
                    }
                }
            }
            places.push(place);
        }
        on_columns.sort_by_key(|&(col, _)| col);
        for own in on_columns.chunk_by(|(a, _), (b, _)| a == b) {
            let (col, _) = own[0];
            let column = &model.columns[col];
            let as_written = Condition { lower: column.lower, upper: column.upper, terms: 0..0 };
            parameters.add_limit(
                Subject::Column(col),
                own.iter().map(|(_, condition)| condition.clone()).chain([as_written]),
            );
        }
        parameters.index_users();
        (parameters, rows, places)
    }

    /// The condition of a row whose parameters are `fixed`, divided by `factor`.
    fn condition(&mut self, row: &Constraint, fixed: &[(Col, f64)], factor: f64) -> Condition {
        let first = self.terms.len() as u32;
        self.terms.extend(fixed.iter().map(|&(col, own)| ((col.index() - FIRST_PARAMETER) as u32, own / factor)));
        let ends = [row.lower / factor, row.upper / factor];
        let [lower, upper] = if factor > 0.0 { ends } else { [ends[1], ends[0]] };
        Condition { lower, upper, terms: first..self.terms.len() as u32 }
    }

    fn add_limit(&mut self, subject: Subject, conditions: impl IntoIterator<Item = Condition>) {
        let first = self.conditions.len() as u32;
        self.conditions.extend(conditions);
        self.stale.push(self.limits.len() as u32);
        self.limits.push(Limit {
            subject,
            conditions: first..self.conditions.len() as u32,
            excess: 0.0,
            is_stale: true,
        });
    }

    fn index_users(&mut self) {
        let mut uses = TriMatI::with_capacity((self.values.len(), self.limits.len()), self.terms.len());
        for (number, limit) in self.limits.iter().enumerate() {
            let terms =
                slice(&self.conditions, &limit.conditions).iter().flat_map(|own| slice(&self.terms, &own.terms));
            terms.for_each(|&(parameter, _)| uses.add_triplet(parameter as usize, number, 1));
        }
        self.users = uses.to_csr();
    }

    pub(super) fn get(&self, number: usize) -> f64 {
        self.values[number]
    }

    /// Sets the parameters from number `first` on. A move leaves most such runs as they are, which one test finds.
    #[inline]
    pub(super) fn set_all<const N: usize>(&mut self, first: usize, values: [f64; N]) {
        let pairs = self.values[first..first + N].iter().zip(values);
        if pairs.fold(false, |differs, (&old, new)| differs | (old != new)) {
            values.into_iter().enumerate().for_each(|(at, value)| self.set(first + at, value));
        }
    }

    pub(super) fn set(&mut self, number: usize, value: f64) {
        if self.values[number] == value {
            return;
        }
        self.old_values.push((number as u32, std::mem::replace(&mut self.values[number], value)));
        for &user in &self.users.indices()[self.users.indptr().outer_inds_sz(number)] {
            if !std::mem::replace(&mut self.limits[user as usize].is_stale, true) {
                self.stale.push(user);
            }
        }
    }

    /// Adds to `changed` the bounds that depend on a parameter set since the last call.
    pub(super) fn evaluate(&mut self, changed: &mut Vec<Bounds>) {
        for number in self.stale.drain(..) {
            let limit = &mut self.limits[number as usize];
            let is_check = matches!(limit.subject, Subject::Nothing);
            let mut lower = if is_check { 0.0 } else { f64::NEG_INFINITY };
            let mut upper = if is_check { 0.0 } else { f64::INFINITY };
            for condition in slice(&self.conditions, &limit.conditions) {
                let terms = slice(&self.terms, &condition.terms).iter();
                let fixed: f64 = terms.map(|&(parameter, factor)| factor * self.values[parameter as usize]).sum();
                lower = lower.max(condition.lower - fixed);
                upper = upper.min(condition.upper - fixed);
            }
            let excess = if lower - upper > LIMIT_ROUNDING * lower.abs().max(1.0) { lower - upper } else { 0.0 };
            if excess != limit.excess {
                self.breaches.count = self.breaches.count + usize::from(excess > 0.0) - usize::from(limit.excess > 0.0);
                self.breaches.excess =
                    if self.breaches.count > 0 { self.breaches.excess + excess - limit.excess } else { 0.0 };
                self.old_excess.push((number, std::mem::replace(&mut limit.excess, excess)));
            }
            limit.is_stale = false;
            if !is_check {
                changed.push(Bounds { subject: limit.subject, lower: lower.min(upper), upper });
            }
        }
    }

    /// By how much the sequences break the rules that no amounts can mend, as of the last evaluation; 0 if by nothing.
    pub(super) fn excess(&self) -> f64 {
        if self.breaches.count > 0 { self.breaches.excess.max(LIMIT_ROUNDING) } else { 0.0 }
    }

    /// Makes the present values the ones that [`Parameters::undo`] goes back to.
    pub(super) fn keep(&mut self) {
        debug_assert!(self.stale.is_empty());
        self.old_values.clear();
        self.old_excess.clear();
        self.old_breaches = self.breaches;
    }

    pub(super) fn undo(&mut self) {
        self.old_values.drain(..).rev().for_each(|(number, value)| self.values[number as usize] = value);
        self.old_excess.drain(..).rev().for_each(|(number, excess)| self.limits[number as usize].excess = excess);
        self.breaches = self.old_breaches;
    }
}
