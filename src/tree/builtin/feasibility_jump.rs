//! Feasibility jump (Luteberget and Sartor, 2023): a local search for a first plan, which needs no LP.
//!
//! It starts from the rounded LP point and minimises a weighted sum of the rows' violations. A move lets one column of a
//! violated row jump to its best value. Where no such move gains, the violated rows' weights rise. Once no row is
//! violated, the integers are fixed and the LP finds the best values of the rest.

use lotcut_lp::Col;

use super::first_plan::UntilAPlan;
use crate::tree::model::Bound;
use crate::tree::plugin::{LpHeuristic, ProbingLp};

/// A row that is violated by less than this holds. The search itself checks the plan.
const FEASIBILITY: f64 = 1e-6;
/// The columns that are tried for one move, as in the paper.
const SAMPLE: usize = 25;
/// A run takes at most this share of the tree's work so far. The runs double in length, so all take twice this.
const WORK_SHARE: f64 = 0.05;
/// A run gets this much more, which is enough for a small model.
const LEAST_WORK: u64 = 100_000;
/// The work of one nonzero in a column's jump, which sorts its breakpoints and prices two values.
const WORK_PER_NONZERO: u64 = 12;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::tree) struct FeasibilityJump {
    schedule: UntilAPlan,
}

impl LpHeuristic for FeasibilityJump {
    fn name(&self) -> &str {
        "feasibility-jump"
    }

    fn run(&mut self, lp: &mut dyn ProbingLp, budget: u64) {
        if !self.schedule.is_due(lp) {
            return;
        }
        let work_limit = LEAST_WORK + budget.min((WORK_SHARE * lp.tree_work() as f64) as u64);
        let mut search = LocalSearch::new(lp);
        while !search.violated.is_empty() && search.work < work_limit && !lp.must_stop() {
            search.step(lp);
        }
        lp.spend(search.work);
        let mut integers = Col::all(search.columns.len()).zip(&search.columns).filter(|(_, column)| column.is_integer);
        let mut fix = |col, value| lp.impose(Bound::at_least(col, value)) && lp.impose(Bound::at_most(col, value));
        if search.violated.is_empty()
            && integers.all(|(col, column)| fix(col, column.value))
            && lp.solve(LEAST_WORK + budget, f64::INFINITY)
        {
            lp.offer();
        }
    }
}

struct Column {
    value: f64,
    lower: f64,
    upper: f64,
    is_integer: bool,
    /// Its rows, and its coefficient in each.
    entries: Vec<(usize, f64)>,
}

struct Row {
    /// Its columns that are not fixed.
    cols: Vec<Col>,
    lower: f64,
    upper: f64,
    activity: f64,
    weight: f64,
    /// What its weight starts at and rises by: the inverse of its largest coefficient, so that scaling has no effect.
    weight_step: f64,
    /// Its position in [`LocalSearch::violated`].
    place: Option<usize>,
}

impl Row {
    fn violation(&self, activity: f64) -> f64 {
        let excess = (self.lower - activity).max(activity - self.upper);
        if excess > FEASIBILITY { excess } else { 0.0 }
    }
}

struct LocalSearch {
    columns: Vec<Column>,
    rows: Vec<Row>,
    violated: Vec<usize>,
    /// Room for one column's breakpoints: each value at which a row begins or ceases to hold, and the rise in slope there.
    breakpoints: Vec<(f64, f64)>,
    work: u64,
}

impl LocalSearch {
    fn new(lp: &dyn ProbingLp) -> Self {
        let column = |(col, &value): (Col, &f64)| {
            let (lower, upper) = lp.bounds(col);
            let is_integer = lp.is_integer(col);
            let value = if is_integer { value.round() } else { value }.max(lower).min(upper);
            Column { value, lower, upper, is_integer, entries: Vec::new() }
        };
        let columns = Col::all(lp.values().len()).zip(lp.values()).map(column).collect();
        let mut search = Self { columns, rows: Vec::new(), violated: Vec::new(), breakpoints: Vec::new(), work: 0 };
        for (number, row) in lp.model_rows().enumerate() {
            let mut activity = 0.0;
            let mut largest = f64::MIN_POSITIVE.sqrt();
            let mut cols = Vec::new();
            for &(col, factor) in row.terms {
                let column = &mut search.columns[col];
                activity += factor * column.value;
                largest = largest.max(factor.abs());
                if column.lower < column.upper && factor != 0.0 {
                    column.entries.push((number, factor));
                    cols.push(col);
                }
            }
            let weight = largest.recip();
            let (lower, upper) = (row.lower, row.upper);
            search.rows.push(Row { cols, lower, upper, activity, weight, weight_step: weight, place: None });
            search.list_if_violated(number);
            search.work += WORK_PER_NONZERO * row.terms.len() as u64;
        }
        search
    }

    /// Makes the best move among a sample of the violated rows' columns, or else raises those rows' weights.
    fn step(&mut self, lp: &mut dyn ProbingLp) {
        let mut best = None;
        let mut best_gain = 0.0;
        for _ in 0..SAMPLE {
            let cols = &self.rows[self.violated[lp.random_below(self.violated.len())]].cols;
            let Some(&col) = cols.get(lp.random_below(cols.len())) else { continue };
            let (value, gain) = self.jump(col);
            if gain > best_gain {
                best = Some((col, value));
                best_gain = gain;
            }
        }
        self.work += WORK_PER_NONZERO * SAMPLE as u64;
        match best {
            Some((col, value)) => self.set(col, value),
            None => {
                self.violated.iter().for_each(|&row| self.rows[row].weight += self.rows[row].weight_step);
                self.work += self.violated.len() as u64;
            }
        }
    }

    /// A column's best value, and how much that lowers the weighted violation, which is convex and piecewise linear in it.
    fn jump(&mut self, col: Col) -> (f64, f64) {
        let column = &self.columns[col];
        let mut slope = 0.0;
        self.breakpoints.clear();
        for &(row, factor) in &column.entries {
            let row = &self.rows[row];
            let steepness = row.weight * factor.abs();
            let ends = [row.lower, row.upper].map(|side| column.value + (side - row.activity) / factor);
            self.breakpoints.extend(ends.into_iter().filter(|end| end.is_finite()).map(|end| (end, steepness)));
            slope -= if ends[0].min(ends[1]).is_finite() { steepness } else { 0.0 };
        }
        self.work += WORK_PER_NONZERO * column.entries.len() as u64;
        self.breakpoints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut lowest = column.value;
        for &(value, rise) in &self.breakpoints {
            lowest = value;
            slope += rise;
            if slope >= 0.0 {
                break;
            }
        }
        let priced = |value: f64| {
            let value = value.max(column.lower).min(column.upper);
            let gain = |&(row, factor): &(usize, f64)| {
                let row = &self.rows[row];
                row.weight
                    * (row.violation(row.activity) - row.violation(row.activity + factor * (value - column.value)))
            };
            (value, column.entries.iter().map(gain).sum::<f64>())
        };
        if !column.is_integer {
            return priced(lowest);
        }
        std::cmp::max_by(priced(lowest.floor()), priced(lowest.ceil()), |a, b| a.1.total_cmp(&b.1))
    }

    fn set(&mut self, col: Col, value: f64) {
        let change = value - std::mem::replace(&mut self.columns[col].value, value);
        for at in 0..self.columns[col].entries.len() {
            let (row, factor) = self.columns[col].entries[at];
            self.rows[row].activity += factor * change;
            self.list_if_violated(row);
        }
    }

    fn list_if_violated(&mut self, number: usize) {
        let row = &mut self.rows[number];
        match (row.violation(row.activity) > 0.0, row.place) {
            (true, None) => {
                row.place = Some(self.violated.len());
                self.violated.push(number);
            }
            (false, Some(place)) => {
                row.place = None;
                self.violated.swap_remove(place);
                if let Some(&moved) = self.violated.get(place) {
                    self.rows[moved].place = Some(place);
                }
            }
            _ => {}
        }
    }
}
