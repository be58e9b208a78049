//! Splits the effort between finding plans and raising the bound, from the search's own progress.
//!
//! A tree's bound rises by a roughly equal amount each time its work doubles. Where a few more doublings would close
//! the gap, the tree gets nearly everything. Where dozens would not, only better plans can narrow the gap.

/// The background heuristics' share of the work: before the first plan, during the root, and at the two extremes.
const WITHOUT_A_PLAN: f64 = 0.5;
const AT_THE_ROOT: f64 = 0.06;
const NEAR_A_PROOF: f64 = 0.07;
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
const FOR_A_WIDE_ROOT: f64 = 0.5;
const WIDE_ROOT_GAP: f64 = 0.15;
/// A root that has taken this much work counts as far from a proof.
const LONG_ROOT: f64 = 3e8;
/// A root is expected to take this much work times the square of its rows.
const ROOT_WORK_PER_ROW_SQUARED: f64 = 0.5;
/// Once the tree has had this much work and has the best bound, the heuristics' share is at most their share of what the
/// last doubling of each side's work has gained. A cheaper plan counts as this many times the same rise of the bound,
/// and the heuristics are credited with this share of the gap whatever they have found.
const WORK_TO_COMPARE: u64 = 100_000_000;
const PLAN_WORTH: f64 = 3.0;
const HOPED_GAIN: f64 = 0.05;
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

impl Progress {
    fn gap(&self) -> f64 {
        (self.cost - self.bound) / self.cost.abs().max(f64::MIN_POSITIVE)
    }

    fn expected_root_work(&self) -> f64 {
        ROOT_WORK_PER_ROW_SQUARED * (self.rows as f64).powi(2)
    }

    /// The work of an unfinished root, as a share of a long one's.
    fn root_length(&self) -> f64 {
        (self.tree_work as f64 + self.expected_root_work()) / LONG_ROOT
    }

    /// The heuristics' share, where the tree needs so many more doublings of its work.
    fn share_by_distance(&self, doublings: f64) -> f64 {
        let (least, distance) = match self.root_work {
            None => {
                (AT_THE_ROOT + FOR_A_WIDE_ROOT * (self.gap() / WIDE_ROOT_GAP).min(1.0), self.root_length().min(1.0))
            }
            Some(_) if doublings.is_nan() => (NEAR_A_PROOF, 1.0),
            Some(_) => (NEAR_A_PROOF, ((doublings - NEAR) / (FAR - NEAR)).clamp(0.0, 1.0)),
        };
        let width = (self.gap() / WIDE_GAP).min(1.0).powi(2);
        least + distance * width * (FAR_FROM_A_PROOF - least)
    }
}

/// A figure of the search, by the work that had gone into it.
#[derive(Clone, Debug, Default)]
struct History(Vec<(u64, f64)>);

impl History {
    /// Notes the figure, and returns by how much it has changed since the work was half as much.
    fn change_in_last_doubling(&mut self, work: u64, figure: f64) -> f64 {
        if self.0.last().is_none_or(|&(last, _)| work > last + last / 50) {
            self.0.push((work, figure));
        }
        let halfway = self.0.partition_point(|&(earlier, _)| earlier <= work / 2).saturating_sub(1);
        figure - self.0[halfway].1
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct EffortSplit {
    /// The tree's bound by the tree's work, and the incumbent's cost by the heuristics' work.
    tree_bounds: History,
    costs: History,
    cost: f64,
    bound: f64,
    /// The heuristics' work when the plan last improved, and when a plug-in last raised the bound.
    last_better_plan: u64,
    last_better_bound: Option<u64>,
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
        let Progress { threads, tree_work, heuristic_work, root_work, tree_bound, bound, cost, .. } = progress;
        let last_rise = self.tree_bounds.change_in_last_doubling(tree_work, tree_bound);
        if std::mem::replace(&mut self.cost, cost) > cost {
            self.last_better_plan = heuristic_work;
        }
        if std::mem::replace(&mut self.bound, bound) < bound && bound > tree_bound {
            self.last_better_bound = Some(heuristic_work);
        }
        if cost.is_infinite() {
            return WITHOUT_A_PLAN;
        }
        let last_fall = -self.costs.change_in_last_doubling(heuristic_work, cost);
        let doublings = self.doublings_to_a_proof(progress, last_rise);
        let is_plugin_rising = self.last_better_bound.is_some_and(|work| 3 * work >= 2 * heuristic_work);
        // A root's bound says little until its rounds of cuts are done, so a short one gets its chance.
        let is_hopeless = match root_work {
            None => is_plugin_rising || progress.root_length() >= 1.0,
            Some(_) => doublings > FAR,
        };
        let is_outdone = is_hopeless && bound - tree_bound > OUTDONE * (cost - tree_bound);
        // While one thread solves the root the others have only heuristics to run, so it leaves those to them. A long
        // root is not worth a whole thread.
        let is_short_root = progress.expected_root_work().max(0.1 * tree_work as f64) < LONG_ROOT;
        if root_work.is_none() && threads > 1 && !is_outdone && is_short_root {
            return 0.0;
        }
        let mut share = if is_outdone { WHEN_OUTDONE } else { progress.share_by_distance(doublings) };
        if !is_outdone && !is_plugin_rising && tree_work > WORK_TO_COMPARE {
            let gain = PLAN_WORTH * last_fall + HOPED_GAIN * (cost - bound);
            share = share.min((gain / (gain + last_rise)).max(NEAR_A_PROOF));
        }
        // The share shrinks once the heuristics have found nothing for several times as long as they took to find the
        // incumbent. The smaller the gap, the sooner.
        let last_success = self.last_better_plan.max(self.last_better_bound.unwrap_or(0));
        let fruitless = (heuristic_work + 1) as f64 / (last_success + 1_000_000) as f64;
        let patience = (2.0 + 200.0 * progress.gap()).min(12.0);
        share * (patience / fruitless).clamp(0.15, 1.0)
    }

    /// How many more doublings of the tree's work would close the gap. With few, the tree turns depth first.
    fn doublings_to_a_proof(&mut self, progress: Progress, last_rise: f64) -> f64 {
        let Progress { tree_work, root_work, tree_bound, cost, .. } = progress;
        let doublings = (cost - tree_bound) / last_rise.max(f64::MIN_POSITIVE);
        let rise_is_from_branching = root_work.is_some_and(|root| tree_work / 2 > root);
        if rise_is_from_branching && doublings < FINISHING && !self.is_finishing(tree_work) {
            self.finish_by = (tree_work as f64 * (doublings + 1.0).exp2()) as u64;
        }
        // While the tree is depth first its bound stands still, and says nothing of the distance to a proof.
        if self.is_finishing(tree_work) { 0.0 } else { doublings }
    }
}
