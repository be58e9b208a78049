//! A mixed-integer model, and all that can be done with one without a search: propagation, presolve and checking.

mod completion;
mod domain;
mod formulation;
mod lattice;
mod linear;
mod mip;
pub(super) mod presolve;

use std::fmt;

use lotcut_lp::{Col, Problem};
use sprs::CsMat;

use super::tolerance::{DEBUG_FEASIBILITY, FEASIBILITY, INTEGRALITY, RELATIVE_FEASIBILITY, SUM_ROUNDING};
pub(crate) use completion::Completion;
pub(super) use domain::Domain;
pub use domain::{Bound, Side};
pub use formulation::Formulation;
pub(super) use linear::dot;
use linear::exact_dot;
pub use linear::{Constraint, Linear};
pub(crate) use mip::Mip;

/// A kind of column or row and its positions, such as `setup(0,2,5,1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub(crate) kind: &'static str,
    positions: [u32; 4],
    count: u8,
}

impl Name {
    pub(crate) fn new(kind: &'static str, at: &[usize]) -> Self {
        let mut positions = [0; 4];
        positions.iter_mut().zip(at).for_each(|(slot, &position)| *slot = position as u32);
        Self { kind, positions, count: at.len().min(4) as u8 }
    }

    pub(crate) fn positions(&self) -> &[u32] {
        &self.positions[..self.count as usize]
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let positions: Vec<String> = self.positions().iter().map(u32::to_string).collect();
        write!(out, "{}({})", self.kind, positions.join(","))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Continuous,
    /// An implied integer: some optimal solution has it whole once the integers are. Cuts may use that, and nothing
    /// branches on it.
    Implied,
    Integer,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub(crate) name: Name,
    pub(crate) kind: Kind,
    pub(crate) cost: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    /// Branching takes a column only when none of a higher priority is fractional.
    pub(crate) priority: i8,
}

impl Column {
    pub(crate) fn continuous(name: Name, upper: f64) -> Self {
        Self { name, kind: Kind::Continuous, cost: 0.0, lower: 0.0, upper, priority: 0 }
    }

    pub(crate) fn integer(name: Name, upper: f64) -> Self {
        Self { kind: Kind::Integer, ..Self::continuous(name, (upper + INTEGRALITY).floor()) }
    }

    pub(crate) fn cost(self, cost: f64) -> Self {
        Self { cost, ..self }
    }

    pub(crate) fn lower(self, lower: f64) -> Self {
        Self { lower, ..self }
    }

    pub(crate) fn priority(self, priority: i8) -> Self {
        Self { priority, ..self }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.kind != Kind::Continuous
    }
}

/// When a row is in the LP. Every row always holds for solutions, and always propagates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Presence {
    /// Starts in the cut pool, enters the LP when it is violated, and leaves again when it has long been slack.
    Deferred,
    /// Starts in the LP, and is then treated like a deferred row.
    Initial,
    Always,
}

#[derive(Clone, Debug)]
pub(crate) struct ModelRow {
    pub(crate) name: Name,
    pub(crate) constraint: Constraint,
    pub(crate) presence: Presence,
}

/// Where a user's columns and rows begin. They are the model's last, and a plan does not give those columns values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extension {
    pub(crate) first_column: usize,
    pub(crate) first_row: usize,
}

/// Minimise `offset + cost · x` over the rows, the bounds and the integers.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) offset: f64,
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<ModelRow>,
    /// Continuous columns to substitute out before presolve, each with the position of the equation that defines it. An
    /// equation holds no column that is defined later. The columns' bounds become deferred rows, so they should seldom bind.
    pub(crate) definitions: Vec<(Col, usize)>,
    pub(crate) extension: Option<Extension>,
}

impl Model {
    pub(crate) fn add_column(&mut self, column: Column) -> Col {
        self.columns.push(column);
        Col::new(self.columns.len() - 1)
    }

    pub(crate) fn add_row(&mut self, name: Name, constraint: Constraint) {
        self.add_row_with(Presence::Always, name, constraint);
    }

    pub(crate) fn add_row_with(&mut self, presence: Presence, name: Name, constraint: Constraint) {
        self.rows.push(ModelRow { name, constraint, presence });
    }

    pub(crate) fn cols(&self) -> impl Iterator<Item = Col> + Clone + use<> {
        Col::all(self.columns.len())
    }

    pub(crate) fn bytes(&self) -> usize {
        let terms: usize = self.rows.iter().map(|row| size_of_val(&row.constraint.terms[..])).sum();
        size_of_val(&self.columns[..]) + size_of_val(&self.rows[..]) + terms
    }

    /// The first of some terms, by their columns' names.
    pub(crate) fn describe_terms(&self, terms: &[(Col, f64)]) -> String {
        const SHOWN: usize = 12;
        let term = |&(col, factor): &(Col, f64)| format!("{factor:+} {}", self.columns[col].name);
        let mut shown: Vec<String> = terms.iter().take(SHOWN).map(term).collect();
        shown.extend((terms.len() > SHOWN).then(|| "...".to_owned()));
        shown.join(" ")
    }

    pub(crate) fn describe_row(&self, row: &Constraint) -> String {
        format!("{} <= {} <= {}", row.lower + 0.0, self.describe_terms(&row.terms), row.upper + 0.0)
    }

    /// Why an expression may be fractional at a solution, unless it is a sum of whole multiples of integer columns.
    pub(crate) fn why_not_whole(&self, expression: &Linear) -> Option<String> {
        let row = expression.clone().at_most(0.0);
        row.defect(self.columns.len()).or_else(|| {
            let is_whole = |&(col, factor): &(Col, f64)| self.columns[col].is_whole() && factor.fract() == 0.0;
            match row.terms.iter().find(|term| !is_whole(term)) {
                Some(&term) => Some(format!("its term {} need not be whole", self.describe_terms(&[term]))),
                None => (expression.constant.fract() != 0.0).then(|| "its constant is not whole".to_owned()),
            }
        })
    }

    pub(crate) fn objective(&self, values: &[f64]) -> f64 {
        exact_dot(self.columns.iter().zip(values).map(|(column, &value)| (column.cost, value)), self.offset)
    }

    /// The first bound, integer or row that `values` breaks.
    pub(crate) fn first_broken(&self, values: &[f64]) -> Option<Name> {
        let tolerance = |column: &Column, value: f64| {
            FEASIBILITY + if column.kind == Kind::Integer { 0.0 } else { RELATIVE_FEASIBILITY * value.abs() }
        };
        let row = || self.rows.iter().find(|row| !row.constraint.holds(values, &self.columns)).map(|row| row.name);
        self.first_broken_column(values, tolerance).or_else(row)
    }

    /// The same with the wider tolerances for a debug solution: see [`Constraint::roughly_holds`].
    pub(crate) fn first_clearly_broken(&self, values: &[f64]) -> Option<Name> {
        let row = || self.rows.iter().find(|row| !row.constraint.roughly_holds(values)).map(|row| row.name);
        self.first_broken_column(values, |_, value| DEBUG_FEASIBILITY * value.abs().max(1.0)).or_else(row)
    }

    /// The model with room for a debug solution that keeps its inequalities only roughly, as a plan does that passes a
    /// capacity by a millionth. The LP would otherwise rightly find the node that holds it infeasible.
    pub(crate) fn widened_to(&self, values: &[f64]) -> Self {
        let mut model = self.clone();
        for row in model.rows.iter_mut().map(|row| &mut row.constraint).filter(|row| row.lower < row.upper) {
            row.widen_to(values);
        }
        for (column, &value) in model.columns.iter_mut().zip(values).filter(|(column, _)| !column.is_whole()) {
            column.lower = column.lower.min(value);
            column.upper = column.upper.max(value);
        }
        model
    }

    fn first_broken_column(&self, values: &[f64], tolerance: impl Fn(&Column, f64) -> f64) -> Option<Name> {
        let broken = |&(column, &value): &(&Column, &f64)| {
            let tolerance = tolerance(column, value);
            !(column.lower - tolerance..=column.upper + tolerance).contains(&value)
                || column.kind == Kind::Integer && (value - value.round()).abs() > INTEGRALITY
        };
        self.columns.iter().zip(values).find(broken).map(|(column, _)| column.name)
    }

    /// The linear program of the columns and these rows.
    pub(crate) fn relaxation<'a>(&self, rows: impl Iterator<Item = &'a Constraint>) -> Problem {
        let mut starts = vec![0];
        let mut indices = Vec::new();
        let mut factors = Vec::new();
        let mut row_lower = Vec::new();
        let mut row_upper = Vec::new();
        for row in rows {
            indices.extend(row.terms.iter().map(|term| term.0.index()));
            factors.extend(row.terms.iter().map(|term| term.1));
            starts.push(indices.len());
            row_lower.push(row.lower);
            row_upper.push(row.upper);
        }
        let each = |field: fn(&Column) -> f64| self.columns.iter().map(field).collect();
        Problem {
            offset: self.offset,
            cost: each(|column| column.cost),
            lower: each(|column| column.lower),
            upper: each(|column| column.upper),
            matrix: CsMat::new((row_lower.len(), self.columns.len()), starts, indices, factors),
            row_lower,
            row_upper,
        }
    }

    /// An absolute difference in the objective that is too small to mean anything: the rounding error of the largest
    /// cost coefficient, or a tiny share of the smallest.
    pub(crate) fn cost_noise(&self) -> f64 {
        let prices = || self.columns.iter().map(|column| column.cost.abs()).filter(|&price| price > 0.0);
        const OF_LARGEST: f64 = 1e-14;
        const OF_SMALLEST: f64 = 1e-8;
        (OF_LARGEST * prices().fold(0.0, f64::max)).max(OF_SMALLEST * prices().reduce(f64::min).unwrap_or(1.0))
    }

    /// A step that all objective values, less the offset, are multiples of.
    pub(crate) fn objective_step(&self) -> Option<f64> {
        let priced = || self.columns.iter().filter(|column| column.cost != 0.0);
        if !priced().all(Column::is_whole) {
            return None;
        }
        let is_whole = |value: f64| value.abs() < 1e12 && (value - value.round()).abs() <= SUM_ROUNDING * value.abs();
        let scale = [1.0, 2.0, 10.0, 100.0, 1000.0].into_iter().find(|s| priced().all(|c| is_whole(c.cost * s)))?;
        let divisor = priced().map(|column| (column.cost * scale).abs().round() as u64).reduce(greatest_divisor)?;
        Some(divisor as f64 / scale)
    }
}

fn greatest_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_divisor(b, a % b) }
}
