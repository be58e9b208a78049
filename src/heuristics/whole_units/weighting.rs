//! Local search for a point that satisfies some rows, by constraint weighting: the breakout method of Morris (1993),
//! with the jumps of Luteberget and Sartor's feasibility jump (2023).
//!
//! Each step takes a broken row, and makes the change of one of its variables that lowers the weighted violation most.
//! Where none lowers it, the row gets more weight, until mending it is worth breaking others.

use rand::Rng;

/// The most variables of a row that a step tries.
const MAX_TRIED: usize = 24;
/// A change goes this share further than a row needs, so that no rounding error leaves the row broken.
const OVERSHOOT: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) value: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// What it changes by multiples of, if it must be whole.
    pub(super) step: Option<f64>,
}

#[derive(Clone, Debug)]
struct Row {
    terms: Vec<(usize, f64)>,
    /// How far its sum may still rise. It is broken where this is negative.
    slack: f64,
    /// A violation of this size counts half as much again as the smallest.
    scale: f64,
    weight: f64,
}

impl Row {
    fn penalty(&self, slack: f64) -> f64 {
        if slack >= 0.0 { 0.0 } else { self.weight * (1.0 + slack / (slack - self.scale)) }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Weighting {
    pub(super) variables: Vec<Variable>,
    /// By variable, its rows and its factors there.
    columns: Vec<Vec<(usize, f64)>>,
    rows: Vec<Row>,
    pub(super) work: u64,
}

impl Weighting {
    pub(super) fn add_variable(&mut self, variable: Variable) -> usize {
        self.variables.push(variable);
        self.columns.push(Vec::new());
        self.variables.len() - 1
    }

    /// Adds the row that the sum of `terms` may rise by at most `slack` from its present value.
    pub(super) fn add_row(&mut self, terms: Vec<(usize, f64)>, slack: f64) {
        terms.iter().for_each(|&(variable, factor)| self.columns[variable].push((self.rows.len(), factor)));
        let unit = |&(variable, factor): &(usize, f64)| factor.abs() * self.variables[variable].step.unwrap_or(0.0);
        let scale = terms.iter().map(unit).fold(-slack, f64::max).max(f64::MIN_POSITIVE);
        self.work += 10 * terms.len() as u64;
        self.rows.push(Row { terms, slack, scale, weight: 1.0 });
    }

    /// Returns whether every row holds before the work reaches `limit`.
    pub(super) fn solve(&mut self, limit: u64, rng: &mut impl Rng) -> bool {
        let mut broken = Vec::new();
        while self.work < limit {
            broken.clear();
            broken.extend((0..self.rows.len()).filter(|&row| self.rows[row].slack < 0.0));
            self.work += self.rows.len() as u64;
            if broken.is_empty() {
                return true;
            }
            for &row in &broken {
                if self.rows[row].slack < 0.0 && self.work < limit {
                    self.mend(row, rng);
                }
            }
        }
        false
    }

    fn mend(&mut self, row: usize, rng: &mut impl Rng) {
        let count = self.rows[row].terms.len();
        let mut best = None;
        let mut least = 0.0;
        for tried in 0..count.min(MAX_TRIED) {
            let (variable, factor) =
                self.rows[row].terms[if count <= MAX_TRIED { tried } else { rng.random_range(0..count) }];
            let Variable { value, lower, upper, step } = self.variables[variable];
            let needed = self.rows[row].slack / factor * (1.0 + OVERSHOOT);
            let allowed = if needed > 0.0 { upper - value } else { value - lower };
            // The whole way, or else a single step, so that several variables can share a row's excess.
            let sizes = match step {
                Some(step) if allowed < step => continue,
                Some(step) => [step * (needed.abs() / step).ceil().min((allowed / step).floor()), step],
                None => [needed.abs().min(allowed), (needed.abs() / 2.0).min(allowed)],
            };
            for change in sizes.map(|size| size.copysign(needed)) {
                let price = self.price(variable, change) * rng.random_range(0.9..1.0);
                if price < least {
                    least = price;
                    best = Some((variable, change));
                }
            }
        }
        self.work += 20;
        let Some((variable, change)) = best else { return self.rows[row].weight += 1.0 };
        self.variables[variable].value += change;
        self.columns[variable].iter().for_each(|&(row, factor)| self.rows[row].slack -= factor * change);
    }

    /// By how much a change raises the weighted violation.
    fn price(&mut self, variable: usize, change: f64) -> f64 {
        self.work += 10 + 2 * self.columns[variable].len() as u64;
        let of_row = |&(row, factor): &(usize, f64)| {
            let row = &self.rows[row];
            row.penalty(row.slack - factor * change) - row.penalty(row.slack)
        };
        self.columns[variable].iter().map(of_row).sum()
    }
}
