//! Completes a choice of the integers: solves for the continuous columns alone.
//!
//! An LP solution with `y = 1e-7` counts as whole, yet behind a big M it switches on real amounts. So the integers are
//! rounded and moved to the right-hand sides. The LP that is left has no big M in it, and says whether that choice of
//! integers has a solution and what the best one is.

use lotcut_lp::{Col, Limits, Simplex, Status};

use super::linear::{Constraint, exact_dot};
use super::{Kind, Model};
use crate::tree::tolerance::FEASIBILITY;

/// What a choice of the integers leads to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Completion {
    /// The cheapest solution with these integers.
    Best(Vec<f64>),
    /// No solution has these integers.
    Infeasible,
    /// The LP failed or was stopped.
    Unknown,
}

impl Model {
    /// `values` with its integer columns rounded.
    pub(crate) fn rounded(&self, values: &[f64]) -> Vec<f64> {
        let columns = self.columns.iter().zip(values);
        columns.map(|(column, &value)| if column.kind == Kind::Integer { value.round() } else { value }).collect()
    }

    /// Keeps the integer columns of `rounded`, and solves for the others. Adds the effort to `work`.
    pub(crate) fn complete(&self, rounded: &[f64], limits: &Limits, work: &mut u64) -> Completion {
        // The LP's columns are the distances from `origin`, which keeps its numbers small where the values are large.
        let mut origin = rounded.to_vec();
        let mut rest = Model::default();
        let mut positions: Vec<Option<Col>> = vec![None; self.columns.len()];
        for (col, column) in self.cols().zip(&self.columns) {
            if column.kind != Kind::Integer {
                origin[col] = rounded[col].max(column.lower).min(column.upper).trunc();
                let mut shifted = *column;
                shifted.lower -= origin[col];
                shifted.upper -= origin[col];
                positions[col] = Some(rest.add_column(shifted));
            }
        }
        let mut rows = Vec::new();
        for row in self.rows.iter().map(|row| &row.constraint) {
            *work += 10 * row.terms.len() as u64;
            let terms: Vec<_> = row.terms.iter().filter_map(|&(col, factor)| Some((positions[col]?, factor))).collect();
            let remaining = |side: f64| match side.is_finite() {
                true => exact_dot(row.terms.iter().map(|&(col, factor)| (-factor, origin[col])), side),
                false => side,
            };
            if !terms.is_empty() {
                rows.push(Constraint { terms, lower: remaining(row.lower), upper: remaining(row.upper) });
            } else if !row.holds(rounded, &self.columns) {
                return Completion::Infeasible;
            }
        }
        let mut lp = Simplex::new(&rest.relaxation(rows.iter()));
        let mut status = lp.solve(limits);
        if status != Status::Optimal {
            // Decimal data is inexact in binary, so large terms that should cancel may leave a little over.
            let continuous_rows = self.rows.iter().map(|row| &row.constraint);
            let continuous_rows =
                continuous_rows.filter(|row| row.terms.iter().any(|term| positions[term.0].is_some()));
            for (at, (row, stated)) in rows.iter().zip(continuous_rows).enumerate() {
                let size: f64 = stated.terms.iter().map(|&(col, factor)| (factor * origin[col]).abs()).sum();
                let margin = (f64::EPSILON * size).min(10.0 * FEASIBILITY);
                lp.set_row_bounds(lotcut_lp::Row::new(at), row.lower - margin, row.upper + margin);
            }
            status = lp.solve(limits);
        }
        *work += lp.work();
        match status {
            Status::Optimal => {
                let value = |col: Col| origin[col] + positions[col].map_or(0.0, |position| lp.value(position));
                Completion::Best(self.cols().map(value).collect())
            }
            Status::Infeasible => Completion::Infeasible,
            _ => Completion::Unknown,
        }
    }
}
