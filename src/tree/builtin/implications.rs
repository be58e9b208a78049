//! Probing on the fractional binaries: what propagation concludes from setting each one either way.

use lotcut_lp::Col;
use rustc_hash::FxHashMap;

use crate::tree::model::{Bound, Linear, Side};
use crate::tree::plugin::SeparationLp;

/// A cut on literals must be violated by this much to be offered.
pub(super) const LEAST_VIOLATION: f64 = 1e-3;
/// The propagation that a round may take, for each column.
const WORK_PER_COLUMN: u64 = 1000;

/// One of the two settings of a binary column.
pub(super) struct Literal {
    pub(super) bound: Bound,
    /// How nearly it holds at the LP's point, from 0 to 1.
    pub(super) value: f64,
    /// The bounds that follow from it; `None` if it cannot hold. Empty if the work ran out before its turn.
    pub(super) implies: Option<Vec<Bound>>,
}

/// Both literals of each fractional binary, those nearest to holding first.
pub(super) struct Implications {
    pub(super) literals: Vec<Literal>,
    positions: FxHashMap<(Col, bool), usize>,
}

impl Implications {
    pub(super) fn new(lp: &mut dyn SeparationLp) -> Self {
        let mut literals = Vec::new();
        for candidate in lp.candidates() {
            let (lower, upper) = lp.bounds(candidate.col);
            if upper - lower == 1.0 {
                let literal = |bound, value| Literal { bound, value, implies: Some(Vec::new()) };
                literals.push(literal(Bound::at_least(candidate.col, upper), candidate.value - lower));
                literals.push(literal(Bound::at_most(candidate.col, lower), upper - candidate.value));
            }
        }
        literals.sort_by(|a, b| b.value.total_cmp(&a.value));
        let work_limit = lp.work() + 1_000_000 + WORK_PER_COLUMN * lp.values().len() as u64;
        for literal in &mut literals {
            if lp.work() <= work_limit {
                literal.implies = lp.implications(literal.bound);
            }
        }
        let key = |literal: &Literal| (literal.bound.col, literal.bound.side == Side::Lower);
        Self { positions: literals.iter().map(key).zip(0..).collect(), literals }
    }

    /// The position of the literal that `bound` rules out, if its column is a fractional binary.
    pub(super) fn excluded_by(&self, bound: Bound) -> Option<usize> {
        self.positions.get(&(bound.col, bound.side == Side::Upper)).copied()
    }
}

/// The column's global bound on the same side as `bound`.
pub(super) fn global_bound(lp: &dyn SeparationLp, bound: Bound) -> f64 {
    let (lower, upper) = lp.bounds(bound.col);
    if bound.side == Side::Lower { lower } else { upper }
}

/// An expression that is 0 at the column's global bound, and at least 1 where `bound` holds.
pub(super) fn indicator(lp: &dyn SeparationLp, bound: Bound) -> Linear {
    let from = global_bound(lp, bound);
    (Linear::from(bound.col) - from) * (bound.value - from).recip()
}
