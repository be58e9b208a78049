//! Splits the effort between plans and the bound, from the search's own progress.
//!
//! A tree's bound rises by a roughly equal amount each time its work doubles. Where a few more doublings would close
//! the gap, the proof gets nearly everything. Where dozens would not, only better plans can narrow it.

#[derive(Clone, Debug, Default)]
pub(super) struct Split {
    /// The tree's work and the bound, after each round.
    history: Vec<(u64, f64)>,
    cost: f64,
    /// The heuristics' work when the plan last improved.
    last_success: u64,
    /// The tree's work by which a proof that seemed near should be done.
    finish_by: u64,
}

const WITHOUT_A_PLAN: f64 = 0.5;
const AT_THE_ROOT: f64 = 0.4;
const NEAR_A_PROOF: f64 = 0.12;
const FAR_FROM_A_PROOF: f64 = 0.75;
/// The doublings of the work, still needed, between which the share goes from the one to the other.
const NEAR: f64 = 3.0;
const FAR: f64 = 14.0;
/// Within this many, the tree sets out to finish.
const FINISHING: f64 = 3.0;
/// In a narrower gap than this, plans have less to gain, and their share shrinks with it.
const WIDE: f64 = 0.03;
/// A root that takes this much work is far from a proof too.
const LONG_ROOT: f64 = 3e8;

impl Split {
    /// Whether every open node is likely to be solved anyway, so that the cheapest order is the best: depth first.
    pub(super) fn is_finishing(&self, tree_work: u64) -> bool {
        tree_work < self.finish_by
    }

    /// `root_work` is the tree's work when the root was finished.
    pub(super) fn heuristic_share(
        &mut self,
        tree_work: u64,
        heuristic_work: u64,
        bound: f64,
        cost: f64,
        root_work: Option<u64>,
    ) -> f64 {
        if self.history.last().is_none_or(|last| tree_work > last.0 + last.0 / 50) {
            self.history.push((tree_work, bound));
        }
        if std::mem::replace(&mut self.cost, cost) > cost {
            self.last_success = heuristic_work;
        }
        if cost.is_infinite() {
            return WITHOUT_A_PLAN;
        }
        let earlier = self.history[self.history.partition_point(|past| past.0 <= tree_work / 2).saturating_sub(1)].1;
        let doublings = (cost - bound) / (bound - earlier).max(1e-300);
        let from_branching = root_work.is_some_and(|root| tree_work / 2 > root);
        if from_branching && doublings < FINISHING && !self.is_finishing(tree_work) {
            self.finish_by = (tree_work as f64 * (doublings + 1.0).exp2()) as u64;
        }
        // Depth first, the bound stands still and says nothing of the distance.
        let doublings = if self.is_finishing(tree_work) { 0.0 } else { doublings };
        let distance = if doublings.is_nan() { 1.0 } else { ((doublings - NEAR) / (FAR - NEAR)).clamp(0.0, 1.0) };
        let width = ((cost - bound) / (WIDE * cost.abs())).min(1.0);
        let (least, distance) = if root_work.is_none() {
            (AT_THE_ROOT, (tree_work as f64 / LONG_ROOT).min(1.0))
        } else {
            (NEAR_A_PROOF, distance)
        };
        let share = least + distance * width * (FAR_FROM_A_PROOF - least);
        // Heuristics that have found nothing for several times as long as they took to find the plan lose their claim,
        // the sooner the smaller the gap that they could still close.
        let fruitless = (heuristic_work + 1) as f64 / (self.last_success + 1_000_000) as f64;
        let patience = (2.0 + 400.0 * (cost - bound) / cost.abs().max(1e-300)).min(12.0);
        share * (patience / fruitless).clamp(0.15, 1.0)
    }
}
