//! The schedule of the heuristics that only look for a first plan.

use crate::tree::plugin::ProbingLp;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct UntilAPlan {
    /// Twice the tree's work at the last run.
    rests_until: u64,
}

impl UntilAPlan {
    /// Whether to run now: in the main tree, while it has no plan, and once for each doubling of its work.
    pub(super) fn is_due(&mut self, lp: &dyn ProbingLp) -> bool {
        let is_due = lp.state().incumbent.is_none() && !lp.is_nested() && lp.tree_work() >= self.rests_until;
        if is_due {
            self.rests_until = 2 * lp.tree_work();
        }
        is_due
    }
}
