//! Implied bound cuts (Savelsbergh, 1994).
//!
//! If propagation from a literal `l` tightens a column's bound from `x <= u` to `x <= u'`, then
//!
//! ```text
//! x <= u - (u - u') l,
//! ```
//!
//! and likewise for a lower bound. A literal that cannot hold at all gives `l <= 0`. Implications between two
//! fractional binaries are left to the clique cuts, which are stronger.

use super::implications::{Implications, LEAST_VIOLATION, global_bound, indicator};
use super::knapsack::FURTHEST_BOUND;
use crate::tree::plugin::{Cuts, LpSeparator, RoundCache, SeparationLp};

/// A bound that moves by an amount outside this range would give a badly scaled cut.
const MOVES: std::ops::Range<f64> = 1e-4..1e5;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct ImpliedBounds;

impl LpSeparator for ImpliedBounds {
    fn name(&self) -> &str {
        "implied-bound"
    }

    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts) {
        let implications = cache.get_or_insert_with(|| Implications::new(lp));
        for literal in &implications.literals {
            let Some(implied) = &literal.implies else {
                cuts.add(indicator(lp, literal.bound).at_most(0.0));
                continue;
            };
            for &bound in implied.iter().filter(|&&bound| implications.excluded_by(bound).is_none()) {
                let from = global_bound(lp, bound);
                let moved = bound.value - from;
                let is_safe = MOVES.contains(&moved.abs()) && from.abs() < FURTHEST_BOUND * moved.abs();
                if is_safe && (lp.values()[bound.col] - from) / moved < literal.value - LEAST_VIOLATION {
                    cuts.add(indicator(lp, bound).at_least(indicator(lp, literal.bound)));
                }
            }
        }
    }
}
