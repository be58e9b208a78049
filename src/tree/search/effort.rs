//! Splits the effort between finding plans and raising the bound, from the search's own progress.
//!
//! A tree's bound rises by a roughly equal amount each time its work doubles. Where a few more doublings would close
//! the gap, the tree gets nearly everything. Where dozens would not, only better plans can narrow the gap.

/// The background heuristics' share of the work: before the first plan, during the root, and at the two extremes.
const WITHOUT_A_PLAN: f64 = 0.5;
const AT_THE_ROOT: f64 = 0.12;
const NEAR_A_PROOF: f64 = 0.12;
const FAR_FROM_A_PROOF: f64 = 0.75;
/// A proof is near when it needs at most this many more doublings, and far from the second number on.
const NEAR: f64 = 3.0;
const FAR: f64 = 20.0;
/// Within this many doublings of a proof, the tree turns depth first.
const FINISHING: f64 = 3.0;
/// In a narrower relative gap than this, better plans have less to gain, and the heuristics' share shrinks with its
/// square.
const WIDE_GAP: f64 = 0.03;
/// During the root they get this much more in proportion to the relative gap, up to the second number. There the gap
/// is wide only if the plan is poor or the model's bound is weak, and the tree can mend neither soon.
const FOR_A_WIDE_ROOT: f64 = 0.45;
const WIDE_ROOT_GAP: f64 = 0.15;
/// A root that has taken this much work counts as far from a proof.
const LONG_ROOT: f64 = 3e8;
/// A root is expected to take this much work times the square of its rows.
const ROOT_WORK_PER_ROW_SQUARED: f64 = 0.5;
/// The tree is outdone once a plug-in's bound has closed this share of the tree's own gap. The heuristics then get the
/// second number as their share.
const OUTDONE: f64 = 0.15;
const WHEN_OUTDONE: f64 = 0.96;

/// Where the search stands after a round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub(super) threads: u64,
    /// Of the presolved model.
    pub(super) rows: usize,
    pub(super) tree_work: u64,
    pub(super) heuristic_work: u64,
    /// The tree's work when the root was finished, if it is.
    pub(super) root_work: Option<u64>,
    /// The least bound of the tree's own nodes.
    pub(super) tree_bound: f64,
    /// The better of that and the bounds that plug-ins have proven.
    pub(super) bound: f64,
    pub(super) cost: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct EffortSplit {
    /// The tree's work and its bound, after each round.
    history: Vec<(u64, f64)>,
    cost: f64,
    bound: f64,
    /// The heuristics' work when the plan last improved, or a plug-in last raised the bound.
    last_success: u64,
    /// The tree's work by which a proof that seemed near should be done.
    finish_by: u64,
}

impl EffortSplit {
    /// Whether every open node is likely to be solved anyway, so that the cheapest order is the best: depth first.
    pub(super) fn is_finishing(&self, tree_work: u64) -> bool {
        tree_work < self.finish_by
    }

    /// The share of the next round's work that goes to background heuristics.
    pub(super) fn heuristic_share(&mut self, progress: Progress) -> f64 {
        let Progress { threads, rows, tree_work, heuristic_work, root_work, tree_bound, bound, cost } = progress;
        if self.history.last().is_none_or(|&(work, _)| tree_work > work + work / 50) {
            self.history.push((tree_work, tree_bound));
        }
        let has_better_plan = std::mem::replace(&mut self.cost, cost) > cost;
        let has_better_bound = std::mem::replace(&mut self.bound, bound) < bound && bound > tree_bound;
        if has_better_plan || has_better_bound {
            self.last_success = heuristic_work;
        }
        if cost.is_infinite() {
            return WITHOUT_A_PLAN;
        }
        let halfway = self.history.partition_point(|&(work, _)| work <= tree_work / 2).saturating_sub(1);
        let last_rise = tree_bound - self.history[halfway].1;
        let doublings = (cost - tree_bound) / last_rise.max(f64::MIN_POSITIVE);
        let rise_is_from_branching = root_work.is_some_and(|root| tree_work / 2 > root);
        if rise_is_from_branching && doublings < FINISHING && !self.is_finishing(tree_work) {
            self.finish_by = (tree_work as f64 * (doublings + 1.0).exp2()) as u64;
        }
        // While the tree is depth first its bound stands still, and says nothing of the distance to a proof.
        let doublings = if self.is_finishing(tree_work) { 0.0 } else { doublings };
        let is_outdone = (root_work.is_none() || doublings > FAR) && bound - tree_bound > OUTDONE * (cost - tree_bound);
        let expected_root = ROOT_WORK_PER_ROW_SQUARED * (rows as f64).powi(2);
        // While one thread solves the root the others have only heuristics to run, so it leaves those to them. A long
        // root is not worth a whole thread.
        if root_work.is_none() && threads > 1 && !is_outdone && expected_root.max(0.1 * tree_work as f64) < LONG_ROOT {
            return 0.0;
        }
        let gap = (cost - bound) / cost.abs().max(f64::MIN_POSITIVE);
        let (least, distance) = match root_work {
            None => (
                AT_THE_ROOT + FOR_A_WIDE_ROOT * (gap / WIDE_ROOT_GAP).min(1.0),
                ((tree_work as f64 + expected_root) / LONG_ROOT).min(1.0),
            ),
            Some(_) if doublings.is_nan() => (NEAR_A_PROOF, 1.0),
            Some(_) => (NEAR_A_PROOF, ((doublings - NEAR) / (FAR - NEAR)).clamp(0.0, 1.0)),
        };
        let width = (gap / WIDE_GAP).min(1.0).powi(2);
        let share = if is_outdone { WHEN_OUTDONE } else { least + distance * width * (FAR_FROM_A_PROOF - least) };
        // The share shrinks once the heuristics have found nothing for several times as long as they took to find the
        // incumbent. The smaller the gap, the sooner.
        let fruitless = (heuristic_work + 1) as f64 / (self.last_success + 1_000_000) as f64;
        let patience = (2.0 + 400.0 * gap).min(12.0);
        share * (patience / fruitless).clamp(0.15, 1.0)
    }
}
