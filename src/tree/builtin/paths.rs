//! Aggregates rows along paths (Marchand and Wolsey, 2001).
//!
//! A continuous column that lies between its bounds weakens any cut on its row. Adding another tight row that has the
//! column cancels it. In lot sizing this sums the stock balances of consecutive periods.

use lotcut_lp::Row;

use super::knapsack::{POSITIVE, SparseSum, Transformation};
use crate::tree::plugin::SeparationLp;

const LONGEST_PATH: usize = 6;
/// A row is added only with a multiple in this range, which keeps the sum well scaled.
const MULTIPLES: std::ops::Range<f64> = 1e-4..1e4;

/// The sum of the rows of one path, which grows by a row at a time.
pub(super) struct Paths {
    /// The rows without slack that no path has started from yet.
    starts: std::vec::IntoIter<Row>,
    /// The transformation's work beyond which no path is started.
    work_limit: u64,
    /// For each column between its bounds, the tight rows that have it, with its coefficient.
    rows_of: Vec<Vec<(Row, f64)>>,
    /// For each row, how many columns between their bounds it has.
    interior_terms: Vec<usize>,
    path: Vec<Row>,
    pub(super) equation: SparseSum,
}

/// Whether a variable is a continuous column that is off its bounds.
fn is_interior(transformation: &Transformation, at: usize) -> bool {
    let variable = &transformation.variables[at];
    at < transformation.columns && !variable.whole && variable.distance > POSITIVE
}

impl Paths {
    pub(super) fn new(lp: &dyn SeparationLp, transformation: &Transformation) -> Self {
        let interior = |row: Row| lp.row(row).terms.iter().filter(|term| is_interior(transformation, term.0.index()));
        let is_tight = |row: &Row| transformation.variables[transformation.columns + row.index()].distance <= POSITIVE;
        let tight: Vec<Row> = Row::all(lp.rows()).filter(is_tight).collect();
        let mut rows_of = vec![Vec::new(); transformation.columns];
        for &row in &tight {
            interior(row).for_each(|&(col, factor)| rows_of[col].push((row, factor)));
        }
        let interior_terms = Row::all(lp.rows()).map(|row| interior(row).count()).collect();
        Self {
            starts: tight.into_iter(),
            work_limit: transformation.work + transformation.allowance(),
            rows_of,
            interior_terms,
            path: Vec::new(),
            equation: SparseSum::new(transformation.variables.len()),
        }
    }

    /// Begins a new path with one row. Returns false if no row or no work is left.
    pub(super) fn start_next(&mut self, lp: &dyn SeparationLp, transformation: &mut Transformation) -> bool {
        let may_go_on = transformation.work <= self.work_limit && !lp.must_stop();
        let Some(row) = self.starts.next().filter(|_| may_go_on) else { return false };
        self.equation.clear();
        self.path.clear();
        self.path.push(row);
        transformation.add_row(lp, &mut self.equation, row, 1.0);
        true
    }

    /// Adds the row that cancels the term furthest from its bound. Returns false if there is none, or the path is full.
    pub(super) fn extend(&mut self, lp: &dyn SeparationLp, transformation: &mut Transformation) -> bool {
        if self.path.len() >= LONGEST_PATH {
            return false;
        }
        let cancel = |(at, factor): (usize, f64)| {
            let usable =
                |&&(row, own): &&(Row, f64)| !self.path.contains(&row) && MULTIPLES.contains(&(factor / own).abs());
            let rows = self.rows_of[at].iter().filter(usable);
            let &(row, own) = rows.min_by_key(|&&(row, _)| (self.interior_terms[row], lp.row(row).terms.len()))?;
            Some((transformation.variables[at].distance * factor.abs(), row, -factor / own))
        };
        let interior = self.equation.terms().filter(|&(at, _)| is_interior(transformation, at));
        let Some((_, row, multiple)) = interior.filter_map(cancel).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return false;
        };
        self.path.push(row);
        transformation.add_row(lp, &mut self.equation, row, multiple);
        true
    }
}
