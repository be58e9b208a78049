//! RENS, relaxation enforced neighbourhood search (Berthold, 2014).
//!
//! A sub-tree searches all roundings of the LP's point: each integer column lies between the floor and the ceiling of
//! its value there, so those that are whole already are fixed.

use crate::tree::model::Formulation;
use crate::tree::plugin::{Heuristic, HeuristicContext, Restriction};

/// With a smaller share of the integers fixed, a sub-tree is about as hard as the whole problem.
const LEAST_FIXED: f64 = 0.4;
/// A value this near to a whole number is fixed there.
const WHOLE: f64 = 1e-6;
/// Each run waits for a larger budget than the last, up to this many runs.
const GROWING_RUNS: u32 = 20;

#[derive(Clone, Debug, Default)]
pub(in crate::tree) struct Rens {
    runs: u32,
}

impl<F: Formulation> Heuristic<F> for Rens {
    fn name(&self) -> &str {
        "rens"
    }

    fn weight(&self) -> f64 {
        1.0 / f64::from(1 + self.runs)
    }

    fn run(&mut self, context: &mut HeuristicContext<F>) {
        let Some(point) = context.point() else { return };
        let least_budget = context.least_sub_tree() * u64::from(1 + self.runs.min(GROWING_RUNS));
        if context.improves_in_background() || context.is_nested() || context.budget() < least_budget {
            return;
        }
        let mut restriction = Restriction::default();
        let mut fixed = 0;
        for col in context.integer_columns() {
            let value = point.column(col);
            if (value - value.round()).abs() < WHOLE {
                restriction.fix(col, value);
                fixed += 1;
            } else {
                restriction.ranges.push((col, value.floor(), value.ceil()));
            }
        }
        context.spend(5 * context.columns() as u64);
        if f64::from(fixed) < LEAST_FIXED * restriction.ranges.len() as f64 {
            // Paying for the look puts off the next one.
            return context.spend(least_budget / 4);
        }
        self.runs += 1;
        context.search_within(&restriction, (4 * least_budget).min(2 * context.budget()));
    }
}
