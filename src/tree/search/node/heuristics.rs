//! Runs the heuristics at a node, each within a share of the tree's work that grows with its success.

use std::time::Instant;

use super::NodeSolver;
use super::probing::Probe;
use crate::tree::model::Formulation;
use crate::tree::plugin::Point;
use crate::tree::search::registry::PluginId;

/// The share of the tree's work for a heuristic of weight 1 that finds nothing.
const WORK_SHARE: f64 = 0.04;
/// The share is this many times as large while there is no plan at all.
const WITHOUT_A_PLAN: f64 = 5.0;
/// Each success adds half the share again, up to this many successes.
const MOST_SUCCESSES: u32 = 6;

impl<F: Formulation> NodeSolver<'_, '_, F> {
    /// The work that a heuristic has earned and not spent. `None` if it is overdrawn, or not scheduled at this node.
    fn budget(&mut self, id: PluginId, weight: f64) -> Option<u64> {
        let history = &mut self.thread.plugins.histories[id];
        let factor = match self.thread.results.best {
            None => WITHOUT_A_PLAN,
            Some(_) => 1.0 + f64::from(history.successes.min(MOST_SUCCESSES)) / 2.0,
        };
        let earned = (WORK_SHARE * weight * factor * self.tree.counts.work as f64) as u64;
        earned
            .checked_sub(history.work)
            .filter(|_| history.is_due(self.active.node.depth, self.tree.counts.nodes, false))
    }

    pub(super) fn run_heuristics(&mut self) {
        let mut heuristics = std::mem::take(&mut self.thread.plugins.at_nodes);
        for (id, heuristic) in &mut heuristics {
            if let Some(budget) = self.budget(*id, heuristic.weight()) {
                let settings = self.thread.settings;
                let state = self.state();
                let view = self.tree.lp.view(state, &self.thread.shared.presolved, &settings.registry.names);
                self.thread.run_heuristic(*id, heuristic.as_mut(), Some(view.point(settings.formulation)), budget);
            }
        }
        self.thread.plugins.at_nodes = heuristics;
    }

    /// Gives every heuristic a dive's last point, which a lazy row has refused. Patching, say, may repair it. They get
    /// no budget, so only the cheap ones act.
    pub(super) fn repair_point(&mut self) {
        let mut heuristics = std::mem::take(&mut self.thread.plugins.at_nodes);
        for (id, heuristic) in &mut heuristics {
            let whole = self.tree.lp.is_whole();
            let values = self.tree.lp.point(&self.thread.shared.presolved.mapping);
            let point = Point::new(self.thread.settings.formulation, values, whole);
            self.thread.run_heuristic(
                *id,
                heuristic.as_mut(),
                Some(Point { depth: self.active.node.depth + 1, ..point }),
                0,
            );
        }
        self.thread.plugins.at_nodes = heuristics;
    }

    /// Returns whether one of them narrowed the node, by a trial that pruned a branch.
    pub(super) fn run_lp_heuristics(&mut self) -> bool {
        let mut narrowed = false;
        let mut heuristics = std::mem::take(&mut self.thread.plugins.lp_heuristics);
        for (id, heuristic) in &mut heuristics {
            let Some(budget) = self.budget(*id, 1.0).filter(|_| !narrowed) else { continue };
            let began = Instant::now();
            let work_before = self.tree.work() + self.thread.results.work;
            let cost_before = self.thread.results.cost();
            let mut probe = Probe::new(self, *id);
            heuristic.run(&mut probe, budget);
            probe.end_dive();
            narrowed = probe.narrowed;
            let work = self.tree.work() + self.thread.results.work - work_before;
            if work > 0 {
                self.thread.results.count_call(*id, began);
            }
            let history = &mut self.thread.plugins.histories[*id];
            history.work += work;
            history.successes += u32::from(self.thread.results.cost() < cost_before);
        }
        self.thread.plugins.lp_heuristics = heuristics;
        narrowed
    }
}
