//! Solves a large linear program roughly, in rounds, on only the columns and rows that matter at the time.
//!
//! Before each round the whole program is priced. That gives the Lagrangian bound of the present duals, which holds
//! however far they are from optimal:
//!
//! ```text
//! bound = offset + Σ dual · (the side that it presses on) + Σ reduced cost · (the better bound of the column).
//! ```

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashSet, FxHasher};

use super::pdhg::Pdhg;
use crate::tree::{Column, Constraint, Model};

/// A column takes part while its reduced cost is below this share of the terms that make it up, and for so many
/// rounds after. Dropped sooner, columns come and go and the duals never settle.
const COLUMN_MARGIN: f64 = 0.03;
const COLUMN_PATIENCE: u8 = 5;
/// The first primal weight, as a share of a typical cost. It then moves by this power of the ratio of the errors.
const FIRST_WEIGHT: f64 = 0.3;
const WEIGHT_RESPONSE: f64 = 0.2;
/// A row takes part while its slack is below this.
const ROW_MARGIN: f64 = 0.05;
/// A cut is dropped after this many rounds without taking part.
const MAX_IDLE_ROUNDS: u8 = 3;
/// The bound is lowered by this share of the terms that make it up, for their rounding errors.
const ROUNDING: f64 = 1e-10;

#[derive(Clone, Debug)]
struct Row {
    constraint: Constraint,
    dual: f64,
    idle_rounds: u8,
}

#[derive(Clone, Debug)]
pub(super) struct WorkingSet {
    /// Without its rows.
    model: Model,
    /// The model's, and then the cuts.
    rows: Vec<Row>,
    model_rows: usize,
    pub(super) values: Vec<f64>,
    /// By column, its reduced cost and the size of the terms in that.
    reduced_costs: Vec<[f64; 2]>,
    /// By column, the rounds since it last had a value or a small reduced cost.
    idle_rounds: Vec<u8>,
    /// The duals' step over the values', and what the values' errors in the rows are worth at the duals' prices.
    primal_weight: f64,
    primal_error: f64,
    pub(super) work: u64,
}

impl WorkingSet {
    pub(super) fn new(mut model: Model, typical_cost: f64) -> Self {
        let rows: Vec<Row> =
            model.rows.drain(..).map(|row| Row { constraint: row.constraint, dual: 0.0, idle_rounds: 0 }).collect();
        let mut working_set = Self {
            model_rows: rows.len(),
            rows,
            values: model.columns.iter().map(|column| column.lower).collect(),
            reduced_costs: Vec::new(),
            idle_rounds: vec![u8::MAX; model.columns.len()],
            primal_weight: FIRST_WEIGHT * typical_cost,
            primal_error: 0.0,
            work: 150 * model.columns.len() as u64,
            model,
        };
        working_set.price();
        working_set
    }

    /// Adds those that are new.
    pub(super) fn add_cuts(&mut self, mut cuts: Vec<Constraint>) {
        // A cut is known by its columns. Two with the same hash would only cost one of them.
        let identity = |cut: &Constraint| {
            let mut hasher = FxHasher::default();
            cut.terms.iter().for_each(|&(col, _)| col.hash(&mut hasher));
            hasher.finish()
        };
        let known: FxHashSet<u64> = self.rows[self.model_rows..].iter().map(|row| identity(&row.constraint)).collect();
        self.work += 100 * (known.len() / 4 + cuts.len()) as u64;
        cuts.retain(|cut| !known.contains(&identity(cut)));
        self.rows.extend(cuts.into_iter().map(|constraint| Row { constraint, dual: 0.0, idle_rounds: 0 }));
    }

    /// Works out the reduced costs, and returns the bound.
    fn price(&mut self) -> f64 {
        self.reduced_costs.clear();
        self.reduced_costs.extend(self.model.columns.iter().map(|column| [column.cost, 0.0]));
        let mut bound = self.model.offset;
        let mut size = bound.abs();
        for Row { constraint, dual, .. } in self.rows.iter().filter(|row| row.dual != 0.0) {
            let earned = dual * if *dual > 0.0 { constraint.lower } else { constraint.upper };
            bound += earned;
            size += earned.abs();
            for &(col, factor) in &constraint.terms {
                self.reduced_costs[col][0] -= dual * factor;
                self.reduced_costs[col][1] += (dual * factor).abs();
            }
            self.work += 2 * constraint.terms.len() as u64;
        }
        for (column, &[reduced_cost, terms]) in self.model.columns.iter().zip(&self.reduced_costs) {
            bound += reduced_cost * if reduced_cost < 0.0 { column.upper } else { column.lower };
            size += terms * column.upper;
        }
        self.work += 10 * self.values.len() as u64;
        bound - ROUNDING * size
    }

    /// Runs so many iterations, and returns the bound.
    pub(super) fn round(&mut self, iterations: usize, must_stop: &dyn Fn() -> bool) -> f64 {
        let mut pdhg = Pdhg::default();
        let mut numbers = vec![None; self.values.len()];
        for (at, column) in self.model.columns.iter().enumerate() {
            let [reduced_cost, terms] = self.reduced_costs[at];
            let is_settled = self.values[at] == 0.0 && reduced_cost > COLUMN_MARGIN * terms;
            self.idle_rounds[at] = if is_settled { self.idle_rounds[at].saturating_add(1) } else { 0 };
            if self.idle_rounds[at] < COLUMN_PATIENCE {
                numbers[at] = Some(pdhg.add_column(column.cost, [column.lower, column.upper], self.values[at]));
            }
        }
        for row in &mut self.rows {
            let constraint = &row.constraint;
            if row.dual == 0.0 && constraint.violation(&self.values) < -ROW_MARGIN {
                row.idle_rounds = row.idle_rounds.saturating_add(1);
            } else {
                row.idle_rounds = 0;
                let terms = constraint.terms.iter().filter_map(|&(col, factor)| Some((numbers[col]?, factor)));
                pdhg.add_row(terms, [constraint.lower, constraint.upper], row.dual);
            }
            self.work += 10 + 2 * constraint.terms.len() as u64;
        }
        let end = pdhg.run(iterations, self.primal_weight, must_stop);
        self.work += end.work;
        for (value, number) in self.values.iter_mut().zip(numbers) {
            *value = number.map_or(0.0, |number| end.values[number as usize].into());
        }
        let taking_part = self.rows.iter_mut().filter(|row| row.idle_rounds == 0);
        taking_part.zip(&end.duals).for_each(|(row, &dual)| row.dual = dual.into());
        let mut at = 0;
        self.rows.retain(|row| {
            at += 1;
            at <= self.model_rows || row.idle_rounds < MAX_IDLE_ROUNDS
        });
        let bound = self.price();
        self.balance_steps();
        bound
    }

    /// About the most that the bound can reach without further cuts. It is an estimate, and proves nothing.
    pub(super) fn likely_ceiling(&self) -> f64 {
        self.model.objective(&self.values) + self.primal_error
    }

    /// Moves the primal weight so that the values' errors and the duals' cost about the same.
    fn balance_steps(&mut self) {
        let of_row =
            |row: &Row| if row.dual == 0.0 { 0.0 } else { (row.dual * row.constraint.violation(&self.values)).abs() };
        self.primal_error = self.rows.iter().map(of_row).sum();
        let of_column = |((column, value), &[reduced_cost, _]): ((&Column, &f64), &[f64; 2])| {
            reduced_cost * (value - if reduced_cost < 0.0 { column.upper } else { column.lower })
        };
        let dual_error: f64 = self.model.columns.iter().zip(&self.values).zip(&self.reduced_costs).map(of_column).sum();
        let ratio = self.primal_error / dual_error;
        if ratio.is_normal() {
            self.primal_weight *= ratio.clamp(0.25, 4.0).powf(WEIGHT_RESPONSE);
        }
    }
}
