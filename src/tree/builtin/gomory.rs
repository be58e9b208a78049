//! Gomory mixed-integer cuts (Gomory, 1960).
//!
//! The tableau row of a basic integer column `x` with a fractional value is an equation that holds at every solution,
//!
//! ```text
//! x + Σ a_j z_j = b,   with each nonbasic z_j >= 0 at zero and b fractional.
//! ```
//!
//! Its mixed-integer rounding is the Gomory cut, and is always violated. The equation is summed afresh from the LP's
//! rows with the tableau's multipliers. Any multipliers give a valid equation, so errors in the factors cannot make the
//! cut wrong.

use super::knapsack::{Knapsack, SparseSum, Transformation};
use super::mir::{LEAST_FRACTION, round_knapsack};
use crate::tree::plugin::{Cuts, LpSeparator, RoundCache, SeparationLp};

/// Further rows give denser cuts, which cost the LP more than they gain.
const MOST_ROWS: usize = 150;
/// The rows come in the order of their promise, so after this many in a row without a cut the rest are left.
const PATIENCE: usize = 20;
/// A smaller multiplier is noise, and would only make the cut denser.
const LEAST_MULTIPLIER: f64 = 1e-11;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Gomory;

impl LpSeparator for Gomory {
    fn name(&self) -> &str {
        "gomory"
    }

    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts) {
        Transformation::with(lp, cache, cuts, round_tableau_rows);
    }
}

fn round_tableau_rows(lp: &mut dyn SeparationLp, transformation: &mut Transformation, cuts: &mut Cuts) {
    let mut candidates = lp.candidates().to_vec();
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
    let lp_work_limit = lp.work() + transformation.allowance() / 2;
    let mut tableau_rows = Vec::new();
    for candidate in candidates {
        if lp.work() > lp_work_limit {
            break;
        }
        let fraction = candidate.value - candidate.value.floor();
        if let Some(multipliers) = lp.tableau_multipliers(candidate.col) {
            // A value near one half and a short sum promise a deep, sparse cut.
            let promise = fraction * (1.0 - fraction) / (1.0 + multipliers.len() as f64).sqrt();
            tableau_rows
                .extend((LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction).then_some((promise, multipliers)));
        }
    }
    tableau_rows.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut equation = SparseSum::new(transformation.variables.len());
    let mut knapsack = Knapsack::default();
    let work_limit = transformation.work + transformation.allowance();
    let mut fruitless = 0;
    for (_, multipliers) in tableau_rows.into_iter().take(MOST_ROWS) {
        if fruitless == PATIENCE || transformation.work > work_limit || lp.must_stop() {
            break;
        }
        equation.clear();
        for (row, multiple) in multipliers.into_iter().filter(|(_, multiple)| multiple.abs() > LEAST_MULTIPLIER) {
            transformation.add_row(lp, &mut equation, row, multiple);
        }
        // The equation's other sign would give the same cut.
        let is_violated = transformation.transform(&equation, 1.0, &mut knapsack) && round_knapsack(&mut knapsack);
        let cut = if is_violated { transformation.restore(lp, &knapsack) } else { None };
        fruitless = if cut.is_some() { 0 } else { fruitless + 1 };
        cut.into_iter().for_each(|cut| cuts.add(cut));
    }
}
