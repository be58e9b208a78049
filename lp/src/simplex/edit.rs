//! Changes to the problem that keep the basis.

use super::Simplex;
use super::state::NONBASIC;
use crate::sparse::{Entry, Packed};
use crate::tolerance::DUAL_TOLERANCE;
use crate::{Col, Row, scaling};

/// A row to add: `lower <= terms · x <= upper`. A column appears at most once.
#[derive(Clone, Copy, Debug)]
pub struct NewRow<'a> {
    /// Its lower bound.
    pub lower: f64,
    /// Its upper bound.
    pub upper: f64,
    /// Its coefficients.
    pub terms: &'a [(Col, f64)],
}

/// A column to add. A row appears at most once.
#[derive(Clone, Copy, Debug)]
pub struct NewColumn<'a> {
    /// Its coefficient in the objective.
    pub cost: f64,
    /// Its lower bound.
    pub lower: f64,
    /// Its upper bound.
    pub upper: f64,
    /// Its coefficients.
    pub terms: &'a [(Row, f64)],
}

fn retain<T>(list: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    list.retain(|_| kept.next() == Some(&true));
}

impl Simplex {
    /// Changes a column's bounds, in time that follows its entries.
    #[inline]
    pub fn set_bounds(&mut self, col: Col, lower: f64, upper: f64) {
        let scale = self.column_scale[col];
        self.bound_variable(col.index(), lower / scale, upper / scale);
    }

    /// Changes a row's bounds.
    #[inline]
    pub fn set_row_bounds(&mut self, row: Row, lower: f64, upper: f64) {
        let scale = self.row_scale[row];
        self.bound_variable(self.columns + row.index(), -upper * scale, -lower * scale);
    }

    fn bound_variable(&mut self, variable: usize, lower: f64, upper: f64) {
        debug_assert!(!lower.is_nan() && !upper.is_nan(), "a bound is a number");
        if self.state.lower[variable] == lower && self.state.upper[variable] == upper {
            return;
        }
        self.state.lower[variable] = lower;
        self.state.upper[variable] = upper;
        self.may_cross |= lower > upper;
        self.sweep.work += 20;
        if self.state.is_basic(variable) {
            return self.state.check(self.state.position[variable] as usize);
        }
        if variable < self.columns && lower < upper && !self.matrix.is_priced(variable) {
            self.state.reduced[variable] = self.state.cost[variable] - self.dual_product(variable);
        }
        let state = &mut self.state;
        let before = state.value[variable];
        let reduced = state.reduced[variable];
        let undecided = reduced.abs() <= DUAL_TOLERANCE || !state.duals_known;
        state.set_nonbasic(variable, if undecided { upper - before < before - lower } else { reduced < 0.0 });
        state.dual_feasible &= state.dual_infeasibility(variable) <= DUAL_TOLERANCE;
        let change = state.value[variable] - before;
        if change != 0.0 && state.factored {
            self.note_move(variable, change);
        }
        self.sync_pricing(variable);
    }

    /// Changes a column's cost.
    pub fn set_cost(&mut self, col: Col, cost: f64) {
        self.cost[col] = cost * self.column_scale[col] * self.cost_scale;
        self.state.cost[col] = self.cost[col];
        self.state.duals_known = false;
        self.shape += 1;
    }

    /// Appends rows. Their logicals are basic, so an optimal basis stays dual feasible.
    pub fn add_rows<'a>(&mut self, rows: impl IntoIterator<Item = NewRow<'a>>) {
        for row in rows {
            let terms = row.terms.iter().filter(|term| term.1 != 0.0);
            self.matrix.rows.entries.extend(terms.map(|&(col, value)| Entry::new(col.index(), value)));
            self.matrix.rows.close();
            self.adopt_row(self.rows(), row.lower, row.upper);
        }
        self.reshape();
    }

    /// Appends columns, each on a bound.
    pub fn add_columns<'a>(&mut self, columns: impl IntoIterator<Item = NewColumn<'a>>) {
        for column in columns {
            let terms = column.terms.iter().filter(|term| term.1 != 0.0);
            let entries: Vec<_> = terms.map(|&(row, value)| Entry::new(row.index(), value)).collect();
            let scale = scaling::row_factor(&entries, &self.row_scale);
            let scaled = entries.iter().map(|e| Entry::new(e.index(), e.value * scale * self.row_scale[e.index()]));
            self.matrix.columns.entries.extend(scaled);
            self.matrix.columns.close();
            self.column_scale.push(scale);
            self.insert_column_variable(self.columns, column.cost, column.lower, column.upper);
            self.columns += 1;
        }
        self.matrix.rows.transpose(self.row_scale.len(), &self.matrix.columns);
        self.renumber_basis();
        self.reshape();
    }

    /// Removes the rows that `keep` refuses; the others move up. The basis survives whole if their logicals are basic.
    pub fn retain_rows(&mut self, keep: impl FnMut(Row) -> bool) {
        let kept: Vec<bool> = Row::all(self.rows()).map(keep).collect();
        retain_vectors(&mut self.matrix.rows, &kept);
        retain(&mut self.row_scale, &kept);
        self.retain_variables(&[vec![true; self.columns], kept].concat());
    }

    /// Removes the columns that `keep` refuses; the others move up. The basis survives whole if they are nonbasic.
    pub fn retain_columns(&mut self, keep: impl FnMut(Col) -> bool) {
        let kept: Vec<bool> = Col::all(self.columns).map(keep).collect();
        retain_vectors(&mut self.matrix.columns, &kept);
        retain(&mut self.column_scale, &kept);
        self.columns = self.column_scale.len();
        self.matrix.rows.transpose(self.row_scale.len(), &self.matrix.columns);
        self.retain_variables(&[kept, vec![true; self.rows()]].concat());
    }

    fn retain_variables(&mut self, kept: &[bool]) {
        let state = &mut self.state;
        let numbers = [&mut state.lower, &mut state.upper, &mut state.cost, &mut state.value, &mut state.reduced];
        numbers.into_iter().chain([&mut self.cost]).for_each(|list| retain(list, kept));
        retain(&mut state.direction, kept);
        retain(&mut state.position, kept);
        self.renumber_basis();
        self.reshape();
    }

    fn insert_variable(&mut self, at: usize, cost: f64, lower: f64, upper: f64) {
        let state = &mut self.state;
        self.may_cross |= lower > upper;
        self.cost.insert(at, cost);
        state.cost.insert(at, cost);
        state.reduced.insert(at, cost);
        state.lower.insert(at, lower);
        state.upper.insert(at, upper);
        state.value.insert(at, 0.0);
        state.direction.insert(at, 0);
        state.position.insert(at, NONBASIC);
    }

    pub(super) fn insert_column_variable(&mut self, column: usize, cost: f64, lower: f64, upper: f64) {
        let scale = self.column_scale[column];
        self.insert_variable(column, cost * scale * self.cost_scale, lower / scale, upper / scale);
        self.state.set_nonbasic(column, cost < 0.0);
    }

    /// Scales a row that has been put in the matrix as stated, and gives it a basic logical.
    pub(super) fn adopt_row(&mut self, row: usize, lower: f64, upper: f64) {
        let scale = scaling::row_factor(self.matrix.rows.get(row), &self.column_scale);
        let range = self.matrix.rows.range(row);
        for entry in &mut self.matrix.rows.entries[range] {
            entry.value *= scale * self.column_scale[entry.index()];
        }
        self.row_scale.push(scale);
        let logical = self.columns + row;
        self.insert_variable(logical, 0.0, -upper * scale, -lower * scale);
        self.state.position[logical] = row as u32;
        self.state.basic.push(logical as u32);
        self.state.weight.push(1.0);
    }

    /// Fits the workspaces to a new shape.
    pub(super) fn reshape(&mut self) {
        let rows = self.row_scale.len();
        let state = &mut self.state;
        self.matrix.index(self.columns, |column| state.direction[column] != 0);
        state.factored = false;
        state.duals_known = false;
        state.violation.resize(rows, 0.0);
        state.violated.reset(rows);
        self.sweep.fit(rows);
        self.scratch.by_column.reset(self.columns);
        self.scratch.moved.reset(rows);
        self.scratch.edge_products.resize(rows, 0.0);
        self.shape += 1;
        self.sweep.work += 6 * self.matrix.rows.entries.len() as u64;
    }
}

fn retain_vectors(vectors: &mut Packed, kept: &[bool]) {
    let mut count = 0;
    let mut end = 0;
    for at in (0..kept.len()).filter(|&at| kept[at]) {
        let range = vectors.range(at);
        vectors.start[count] = end as u32;
        let length = range.len();
        vectors.entries.copy_within(range, end);
        count += 1;
        end += length;
    }
    vectors.start.truncate(count);
    vectors.entries.truncate(end);
    vectors.close();
}
