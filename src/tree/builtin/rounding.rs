//! Rounding with propagation, also called fix-and-propagate.
//!
//! Every fractional column of the highest priority is rounded, the nearest to its ceiling first, with propagation but no
//! LP between one and the next. So it takes a few LPs where a dive takes hundreds, and gives a first plan where dives are
//! too long to finish. Its plans are poor, so it runs only while there is none.

use super::first_plan::UntilAPlan;
use crate::tree::model::Bound;
use crate::tree::plugin::{Candidate, LpHeuristic, ProbingLp};

/// Smaller fractions are rounded down. It is far under a half, as a setup behind a big M is needed however small it is.
const LEAST_ROUNDED_UP: f64 = 0.1;
/// It may overdraw its budget by this much work, which is enough for a small model.
const OVERDRAFT: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::tree) struct Rounding {
    schedule: UntilAPlan,
}

impl LpHeuristic for Rounding {
    fn name(&self) -> &str {
        "rounding"
    }

    fn run(&mut self, lp: &mut dyn ProbingLp, budget: u64) {
        if !self.schedule.is_due(lp) {
            return;
        }
        let work_limit = lp.work() + budget + OVERDRAFT;
        while let Some(priority) = lp.candidates().iter().map(|candidate| lp.priority(candidate.col)).max() {
            let mut candidates = lp.candidates().to_vec();
            candidates.retain(|candidate| lp.priority(candidate.col) == priority);
            candidates.sort_by(|a, b| fraction(b).total_cmp(&fraction(a)));
            let mut roundings = candidates.iter().map(|candidate| match fraction(candidate) >= LEAST_ROUNDED_UP {
                true => Bound::at_least(candidate.col, candidate.value.ceil()),
                false => Bound::at_most(candidate.col, candidate.value.floor()),
            });
            let is_rounded = roundings.all(|bound| lp.impose(bound) || lp.impose(bound.opposite()));
            if !is_rounded || !lp.solve(work_limit.saturating_sub(lp.work()), f64::INFINITY) {
                return;
            }
        }
        lp.offer();
    }
}

fn fraction(candidate: &Candidate) -> f64 {
    candidate.value - candidate.value.floor()
}
