//! Most fractional branching: the column whose value is furthest from a whole number.
//!
//! It is the textbook's baseline, and about as good as a random choice (Achterberg, Koch and Martin, 2005).

use lotcut_lp::Col;

use crate::tree::plugin::{Candidate, LpBranchingRule, ProbingLp};

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct MostFractional;

impl LpBranchingRule for MostFractional {
    fn name(&self) -> &str {
        "most-fractional"
    }

    fn choose(&mut self, lp: &mut dyn ProbingLp) -> Option<Col> {
        let distance = |candidate: &Candidate| (candidate.value - candidate.value.round()).abs();
        lp.candidates().iter().min_by(|a, b| distance(b).total_cmp(&distance(a))).map(|candidate| candidate.col)
    }
}
