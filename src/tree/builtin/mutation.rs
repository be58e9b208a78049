//! Mutation (after Rothberg, 2007): a sub-tree searches around the incumbent with a random part of it fixed.
//!
//! RINS and RENS follow the LP, and so have nothing to go by where its bound is weak. This needs no LP point. It fixes
//! only columns that are 1: those are the choices made, and propagation fixes the zeros that go with them. The choices
//! that it frees are by turns scattered and adjacent, as models tend to list their columns in order of time or place.

use lotcut_lp::Col;

use crate::tree::model::Formulation;
use crate::tree::plugin::{Heuristic, HeuristicContext, Restriction};

/// The share of the choices that is freed at first, and the factor by which that adapts: it grows after a sub-tree that
/// was searched to the end in vain, and shrinks after one that was too large.
const FIRST_FREED: f64 = 0.3;
const ADAPTATION: f64 = 1.15;
/// With more freed, a sub-tree is about as hard as the whole problem; with less, it has next to no choice.
const MOST_FREED: f64 = 0.8;
const LEAST_FREED: f64 = 0.02;
/// Its weight is the relative gap times this, up to the second number: near a proof there is little for it to find.
const WEIGHT_PER_GAP: f64 = 40.0;
const MOST_WEIGHT: f64 = 6.0;
/// After this many runs in a row that find nothing, it has half its share of the effort.
const PATIENCE: f64 = 30.0;
/// A sub-tree gets this many times the work of its presolve and root.
const SUB_TREE_LENGTH: u64 = 4;

#[derive(Clone, Debug)]
pub(in crate::tree) struct Mutation {
    /// The share that is freed: of scattered choices, and of adjacent ones.
    freed: [f64; 2],
    frees_adjacent: bool,
    /// The search's relative gap when it was last called.
    gap: f64,
    /// The runs since the last that found a better plan.
    failures: u32,
}

impl Default for Mutation {
    fn default() -> Self {
        Self { freed: [FIRST_FREED; 2], frees_adjacent: false, gap: 1.0, failures: 0 }
    }
}

impl<F: Formulation> Heuristic<F> for Mutation {
    fn name(&self) -> &str {
        "mutation"
    }

    fn weight(&self) -> f64 {
        (WEIGHT_PER_GAP * self.gap).min(MOST_WEIGHT) * PATIENCE / (PATIENCE + f64::from(self.failures))
    }

    fn run(&mut self, context: &mut HeuristicContext<F>) {
        let Some(incumbent) = context.incumbent_values() else { return };
        self.gap = ((context.cost() - context.bound()) / context.cost().abs()).min(1.0);
        let least_budget = context.least_sub_tree();
        if context.is_nested() || context.improves_in_background() || context.budget() < least_budget {
            return;
        }
        let choices: Vec<Col> = context.integer_columns().filter(|&col| incumbent[col].round() == 1.0).collect();
        context.spend(5 * context.columns() as u64);
        if choices.is_empty() {
            // Paying for the look puts off the next one.
            return context.spend(least_budget / 4);
        }
        self.frees_adjacent = !self.frees_adjacent;
        let freed = &mut self.freed[usize::from(self.frees_adjacent)];
        let first = context.random_below(choices.len());
        let mut restriction = Restriction::default();
        for (distance, &col) in choices[first..].iter().chain(&choices[..first]).enumerate() {
            let is_near = (distance as f64) < *freed * choices.len() as f64;
            if !if self.frees_adjacent { is_near } else { context.chance(*freed) } {
                restriction.fix(col, 1.0);
            }
        }
        let result = context.search_within(&restriction, SUB_TREE_LENGTH * least_budget);
        self.failures = if result.improved { 0 } else { self.failures + 1 };
        if !result.improved {
            *freed = if result.exhausted { *freed * ADAPTATION } else { *freed / ADAPTATION };
            *freed = freed.clamp(LEAST_FREED, MOST_FREED);
        }
    }
}
