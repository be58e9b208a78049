//! Asks the branching rules for a column, and makes the node's two children.

use std::sync::Arc;
use std::time::Instant;

use lotcut_lp::Col;

use super::probing::Probe;
use super::{NodeSolver, Step};
use crate::tree::model::{Bound, Formulation};
use crate::tree::plugin::{Candidate, Event, LpBranchingRule, NodeOutcome, Point};
use crate::tree::search::pseudocosts::Observation;
use crate::tree::search::queue::{Decision, Node, Path};
use crate::tree::search::registry::PluginId;
use crate::tree::tolerance::NEARLY_WHOLE;

impl<F: Formulation> NodeSolver<'_, '_, F> {
    pub(super) fn branch(&mut self) -> Step {
        if let Some(choice) = self.ask_rules() {
            return self.split(choice.col, choice.value);
        }
        self.keep_top_priority();
        let mut rules = std::mem::take(&mut self.thread.plugins.lp_branching);
        let step = rules.iter_mut().find_map(|(id, rule)| {
            self.is_due(*id).then_some(())?;
            let began = Instant::now();
            let step = self.ask_lp_rule(*id, rule.as_mut());
            self.thread.results.count_call(*id, began);
            step
        });
        self.thread.plugins.lp_branching = rules;
        step.unwrap_or_else(|| {
            let mut rule = self.thread.plugins.default_branching.take().expect("it is only ever taken here");
            let step = self.ask_lp_rule(PluginId::LP, rule.as_mut());
            self.thread.plugins.default_branching = Some(rule);
            step.expect("the built-in rules always choose")
        })
    }

    fn is_due(&mut self, id: PluginId) -> bool {
        self.thread.plugins.histories[id].is_due(self.active.node.depth, self.tree.counts.nodes, false)
    }

    /// Asks the rules that see the formulation's own columns.
    fn ask_rules(&mut self) -> Option<Candidate> {
        let mapping = &self.thread.shared.presolved.mapping;
        for at in 0..self.thread.plugins.branching.len() {
            let id = self.thread.plugins.branching[at].0;
            if !self.is_due(id) {
                continue;
            }
            let began = Instant::now();
            let in_formulation =
                |candidate: &Candidate| Candidate { col: mapping.sources[candidate.col], ..*candidate };
            let shown: Vec<_> = self.tree.lp.candidates.iter().map(in_formulation).collect();
            let values = self.tree.lp.point(mapping);
            let point = Point {
                formulation: self.thread.settings.formulation,
                values,
                depth: self.active.node.depth,
                whole: false,
            };
            let choice = self.thread.plugins.branching[at].1.choose(&point, &shown);
            self.thread.results.count_call(id, began);
            if let Some(&candidate) = choice.and_then(|at| self.tree.lp.candidates.get(at)) {
                return Some(candidate);
            }
        }
        None
    }

    /// Keeps the candidates of the highest priority. One that is nearly whole comes last, whatever its priority.
    fn keep_top_priority(&mut self) {
        let columns = &self.thread.shared.presolved.model.columns;
        let rank = |candidate: &Candidate| {
            ((candidate.value - candidate.value.round()).abs() > NEARLY_WHOLE, columns[candidate.col].priority)
        };
        let top = self.tree.lp.candidates.iter().map(rank).max();
        self.tree.lp.candidates.retain(|candidate| Some(rank(candidate)) == top);
    }

    /// Returns `None` if the rule leaves the choice to the next.
    fn ask_lp_rule(&mut self, id: PluginId, rule: &mut dyn LpBranchingRule) -> Option<Step> {
        let work_before = self.tree.work();
        let mut probe = Probe::new(self, id);
        let choice = rule.choose(&mut probe);
        probe.end_dive();
        let Probe { tried, narrowed, .. } = probe;
        self.tree.counts.branching_work += self.tree.work() - work_before;
        if narrowed {
            return Some(Step::SolveAgain);
        }
        let &Candidate { col, value, .. } =
            self.tree.lp.candidates.iter().find(|candidate| Some(candidate.col) == choice)?;
        Some(self.split_with_bounds(col, value, &tried))
    }

    pub(super) fn record_gain(&mut self, bound: Bound, distance: f64, gain: f64) {
        if gain.is_finite() && distance > NEARLY_WHOLE {
            let seen = Observation { col: bound.col, side: bound.side, gain_per_unit: gain.max(0.0) / distance };
            self.tree.pseudocosts.record(seen);
            self.thread.results.observations.push(seen);
        }
    }

    /// Makes the children `col <= floor(value)` and `col >= floor(value) + 1`.
    pub(super) fn split(&mut self, col: Col, value: f64) -> Step {
        self.split_with_bounds(col, value, &[])
    }

    /// The same, where strong branching has proven bounds on the objective for the branches in `tried`.
    fn split_with_bounds(&mut self, col: Col, value: f64, tried: &[(Bound, f64)]) -> Step {
        let Self { thread, tree, active } = self;
        let node = &active.node;
        thread.results.record(thread.settings, || Event::Branch {
            node: active.number,
            column: thread.shared.presolved.model.columns[col].name.to_string(),
            value,
        });
        // The root's bounds are global, and need no path.
        let path = node.decision.map(|decision| {
            let bounds = active.bounds.drain(..).chain([decision.bound]).collect();
            Arc::new(Path { parent: node.path.clone(), bounds })
        });
        let basis = (!thread.shared.short_of_memory).then(|| Arc::new(tree.lp.relaxation.save_basis()));
        tree.lp.other_work += 3 * tree.lp.relaxation.lp.columns() as u64;

        // The best estimate (Bénichou and others, 1971): each other fractional column will cost its cheaper rounding.
        let least_gain = |other: &Candidate| {
            tree.pseudocosts.gains(other.col, other.value).into_iter().fold(f64::INFINITY, f64::min)
        };
        let estimate =
            node.bound + tree.lp.candidates.iter().filter(|other| other.col != col).map(least_gain).sum::<f64>();
        let [down_gain, up_gain] = tree.pseudocosts.gains(col, value);
        let down = (Bound::at_most(col, value.floor()), down_gain);
        let up = (Bound::at_least(col, value.floor() + 1.0), up_gain);
        // The child added last is solved first. That is the up branch, which fixes more, unless down is far cheaper.
        let down_first = thread.results.best.is_some() && down_gain < 0.5 * up_gain;
        for (bound, gain) in if down_first { [up, down] } else { [down, up] } {
            let proven = tried.iter().filter(|(branch, _)| *branch == bound).map(|&(_, proven)| proven);
            let distance = (bound.value - value).abs();
            let child = Node {
                bound: proven.fold(node.bound, f64::max),
                estimate: estimate + gain,
                depth: node.depth + 1,
                decision: Some(Decision { bound, distance, parent: active.number, parent_objective: active.objective }),
                path: path.clone(),
                basis: basis.clone(),
            };
            tree.open.push_child(child, &tree.lp.domain);
        }
        Step::Done(NodeOutcome::Branched)
    }
}
