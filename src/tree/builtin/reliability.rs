//! Reliability branching (Achterberg, Koch and Martin, 2005).
//!
//! A column's score is the product of the gains in the bound that its two branches bring. Pseudocosts estimate those
//! gains from earlier branchings. Until a column has been observed often enough to be *reliable*, the gains are measured
//! instead by strong branching: a few pivots in each branch. Pseudocost branching and full strong branching are the two
//! extremes of the same rule.

use lotcut_lp::Col;

use crate::tree::model::Bound;
use crate::tree::plugin::{Candidate, LpBranchingRule, ProbingLp};

/// A pseudocost is reliable after this many observations in each direction.
const RELIABLE: u32 = 2;
/// Strong branching stops after this many candidates in a row that are no better than the best.
const LOOKAHEAD: u32 = 6;
/// A trial may take the pivots of a mean node divided by this, but within the two limits below.
const TRIALS_PER_NODE: u64 = 6;
const FEWEST_PIVOTS: u64 = 15;
const MOST_PIVOTS: u64 = 50;
/// In that mean the root counts as this many nodes. Its many pivots still give the first branchings, which matter most,
/// the longest trials.
const ROOT_NODES: u64 = 15;
/// The gain of a trial that was cut short is multiplied by this. It would otherwise rank below columns whose
/// pseudocosts come from whole solves.
const UNFINISHED_FACTOR: f64 = 2.0;
/// Strong branching may take this share of the tree's work, and half of it in a heuristic's sub-tree.
const WORK_SHARE: f64 = 0.4;

/// Which candidates get strong branching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tree) enum Reliability {
    /// None: pseudocost branching.
    Never,
    /// Those whose pseudocosts are not yet reliable.
    UntilReliable,
    /// All: full strong branching.
    Always,
}

impl LpBranchingRule for Reliability {
    fn name(&self) -> &str {
        "reliability"
    }

    fn choose(&mut self, lp: &mut dyn ProbingLp) -> Option<Col> {
        let mut candidates = lp.candidates().to_vec();
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        let share = if lp.is_nested() { WORK_SHARE / 2.0 } else { WORK_SHARE };
        let earned = (share * lp.tree_work() as f64) as u64 + 1_000_000;
        let work_limit = lp.work() + earned.saturating_sub(lp.branching_work());
        let mut best = candidates[0].col;
        let mut best_score = -1.0;
        let mut since_best = 0;
        for candidate in candidates {
            let wants_trial = match self {
                Self::Never => false,
                Self::UntilReliable => {
                    lp.observations(candidate.col) < RELIABLE && lp.work() < work_limit && since_best < LOOKAHEAD
                }
                Self::Always => true,
            };
            let score =
                if wants_trial && !lp.must_stop() { strong_branching_score(lp, candidate)? } else { candidate.score };
            since_best += 1;
            if score > best_score {
                best = candidate.col;
                best_score = score;
                since_best = 0;
            }
        }
        Some(best)
    }
}

/// Tries both branches. Returns `None` if one is pruned, which narrows the node and makes a choice needless.
fn strong_branching_score(lp: &mut dyn ProbingLp, candidate: Candidate) -> Option<f64> {
    let Candidate { col, value, .. } = candidate;
    let mut gains = [0.0; 2];
    for (gain, bound) in gains.iter_mut().zip([Bound::at_most(col, value.floor()), Bound::at_least(col, value.ceil())])
    {
        let mean_pivots = lp.pivots() / (lp.nodes() + ROOT_NODES);
        let trial = lp.trial(bound, (mean_pivots / TRIALS_PER_NODE).clamp(FEWEST_PIVOTS, MOST_PIVOTS));
        if let Some(seen) = trial.gain {
            *gain = if trial.unfinished { UNFINISHED_FACTOR * seen } else { seen }.max(0.0);
            lp.record_gain(bound, (bound.value - value).abs(), *gain);
        }
        if trial.pruned {
            return None;
        }
    }
    Some(lp.score(gains))
}
