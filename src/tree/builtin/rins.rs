//! RINS, relaxation induced neighbourhood search (Danna, Rothberg and Le Pape, 2005).
//!
//! The integer columns on which the LP's point and the incumbent agree are fixed, and a sub-tree searches the rest.
//! While those sub-trees are too large to finish, a growing random share of the other columns is fixed too.
//!
//! Until there is an incumbent, a plan that a user's rule has refused stands in for it. The LP's point keeps that rule,
//! so the two differ where the plan needs repair.

use crate::tree::model::Formulation;
use crate::tree::plugin::{Heuristic, HeuristicContext, Restriction};

/// With a smaller share of the integers fixed, a sub-tree is about as hard as the whole problem.
const LEAST_FIXED: f64 = 0.4;
/// Two values this near agree.
const AGREEMENT: f64 = 1e-6;
/// After this many runs in a row that find nothing, it has half its share of the effort.
const PATIENCE: f64 = 20.0;
/// Each run waits for a larger budget than the last, up to this many runs.
const GROWING_RUNS: u32 = 20;

#[derive(Clone, Debug, Default)]
pub(in crate::tree) struct Rins {
    /// The share of the columns that are fixed although they disagree.
    extra_fixed: f64,
    runs: u32,
    /// The runs since the last that found a better plan.
    failures: u32,
}

impl<F: Formulation> Heuristic<F> for Rins {
    fn name(&self) -> &str {
        "rins"
    }

    fn weight(&self) -> f64 {
        PATIENCE / (PATIENCE + f64::from(self.failures))
    }

    fn run(&mut self, context: &mut HeuristicContext<F>) {
        let least_budget = context.least_sub_tree() * u64::from(1 + self.runs.min(GROWING_RUNS));
        if context.is_nested() || context.budget() < least_budget {
            return;
        }
        let guide = context.incumbent_values().or(context.refused_values());
        let Some((point, incumbent)) = context.point().zip(guide.map(<[f64]>::to_vec)) else {
            return;
        };
        let mut restriction = Restriction::default();
        let mut integers = 0;
        for col in context.integer_columns() {
            integers += 1;
            if (point.column(col) - incumbent[col]).abs() < AGREEMENT || context.chance(self.extra_fixed) {
                restriction.fix(col, incumbent[col]);
            }
        }
        context.spend(5 * context.columns() as u64);
        if (restriction.ranges.len() as f64) < LEAST_FIXED * f64::from(integers) {
            // Paying for the look puts off the next one.
            return context.spend(least_budget / 4);
        }
        self.runs += 1;
        let result = context.search_within(&restriction, (4 * least_budget).min(2 * context.budget()));
        self.failures = if result.improved { 0 } else { self.failures + 1 };
        self.extra_fixed = (self.extra_fixed + if result.exhausted { -0.1 } else { 0.1 }).clamp(0.0, 0.7);
    }
}
