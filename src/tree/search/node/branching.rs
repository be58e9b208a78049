//! Asks the branching rules for a column or an expression, and makes the node's two children.

use std::sync::Arc;
use std::time::Instant;

use lotcut_lp::Col;

use super::probing::Probe;
use super::{NodeSolver, Step};
use crate::tree::model::{Bound, Formulation, Linear, Side};
use crate::tree::plugin::{Candidate, Child, Event, LpBranchingRule, NodeOutcome};
use crate::tree::search::pool::{Cut, Scope};
use crate::tree::search::pseudocosts::Observation;
use crate::tree::search::queue::{Decision, Node, Path};
use crate::tree::search::registry::PluginId;
use crate::tree::tolerance::NEARLY_WHOLE;

impl<F: Formulation> NodeSolver<'_, '_, F> {
    pub(super) fn branch(&mut self) -> Step {
        if let Some(step) = (0..self.thread.plugins.branching.len()).find_map(|at| self.ask_rule(at)) {
            return step;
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

    /// Asks a rule that sees the formulation's own columns. Returns `None` if it leaves the choice to the next.
    fn ask_rule(&mut self, at: usize) -> Option<Step> {
        let id = self.thread.plugins.branching[at].0;
        self.is_due(id).then_some(())?;
        let began = Instant::now();
        let settings = self.thread.settings;
        let presolved = &self.thread.shared.presolved;
        let in_formulation =
            |candidate: &Candidate| Candidate { col: presolved.mapping.sources[candidate.col], ..*candidate };
        let shown: Vec<_> = self.tree.lp.candidates.iter().map(in_formulation).collect();
        let state = self.state();
        let view = self.tree.lp.view(state, presolved, &settings.registry.names);
        let point = view.point(settings.formulation);
        let mut expression = self.thread.plugins.branching[at].1.expression(&point);
        if let Some(defect) = expression.as_ref().and_then(|sum| settings.formulation.model().why_not_whole(sum)) {
            self.thread.refuse(id, "an expression", &defect);
            expression = None;
        }
        let fractional = expression
            .map(|sum| (point.value(&sum), sum))
            .filter(|(value, _)| (value - value.round()).abs() > NEARLY_WHOLE);
        let choice =
            if fractional.is_none() { self.thread.plugins.branching[at].1.choose(&point, &shown) } else { None };
        self.thread.results.count_call(id, began);
        if let Some((value, expression)) = fractional {
            return Some(self.split_expression(id, expression, value));
        }
        let &Candidate { col, value, .. } = self.tree.lp.candidates.get(choice?)?;
        Some(self.split(col, value))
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
        thread.results.record(thread.settings, || Event::Branch {
            node: active.number,
            column: thread.shared.presolved.model.columns[col].name.to_string(),
            value,
        });
        let [down_gain, up_gain] = tree.pseudocosts.gains(col, value);
        let down = (Bound::at_most(col, value.floor()), down_gain);
        let up = (Bound::at_least(col, value.floor() + 1.0), up_gain);
        // The child added last is solved first. That is the up branch, which fixes more, unless down is far cheaper.
        let down_first = thread.results.best.is_some() && down_gain < 0.5 * up_gain;
        let template = self.child(Some(col));
        for (bound, gain) in if down_first { [up, down] } else { [down, up] } {
            let proven = tried.iter().filter(|(branch, _)| *branch == bound).map(|&(_, proven)| proven);
            let distance = (bound.value - value).abs();
            let child = Node {
                bound: proven.fold(template.bound, f64::max),
                estimate: template.estimate + gain,
                decision: template.decision.map(|decision| Decision { bound: Some(bound), distance, ..decision }),
                ..template.clone()
            };
            self.open(child, bound.side);
        }
        Step::Done(NodeOutcome::Branched)
    }

    /// Makes the children `expression <= floor(value)` and `expression >= floor(value) + 1`, each by a local row.
    fn split_expression(&mut self, source: PluginId, expression: Linear, value: f64) -> Step {
        let settings = self.thread.settings;
        self.thread.results.record(settings, || Event::Branch {
            node: self.active.number,
            column: settings.formulation.model().describe_terms(&expression.terms),
            value,
        });
        let template = self.child(None);
        let down = (expression.clone().at_most(value.floor()), Side::Upper);
        let up = (expression.at_least(value.floor() + 1.0), Side::Lower);
        for (row, side) in [down, up] {
            let mut child = template.clone();
            let row = self.thread.shared.presolved.mapping.rewrite(&row);
            Cut::within(Scope::Branch, &row, source, Vec::new()).for_each(|cut| _ = child.local_rows.insert(&cut));
            self.open(child, side);
        }
        Step::Done(NodeOutcome::Branched)
    }

    /// What both children have in common, where the node is split on `col` or else on an expression.
    fn child(&mut self, col: Option<Col>) -> Node {
        let Self { thread, tree, active } = self;
        let node = &active.node;
        // The root's bounds are global, and need no path.
        let path = node.decision.map(|decision| {
            let bounds = active.bounds.drain(..).chain(decision.bound).collect();
            Arc::new(Path { parent: node.path.clone(), bounds })
        });
        tree.lp.other_work += 3 * tree.lp.relaxation.lp.columns() as u64;
        // The best estimate (Bénichou and others, 1971): each other fractional column will cost its cheaper rounding.
        let least_gain = |other: &Candidate| {
            tree.pseudocosts.gains(other.col, other.value).into_iter().fold(f64::INFINITY, f64::min)
        };
        let others = tree.lp.candidates.iter().filter(|other| Some(other.col) != col);
        Node {
            bound: node.bound,
            estimate: node.bound + others.map(least_gain).sum::<f64>(),
            rank: 0.0,
            depth: node.depth + 1,
            decision: Some(Decision {
                bound: None,
                distance: 0.0,
                parent: active.number,
                parent_objective: active.objective,
            }),
            path,
            local_rows: node.local_rows.clone(),
            basis: (!thread.shared.short_of_memory).then(|| Arc::new(tree.lp.relaxation.save_basis())),
        }
    }

    /// Adds a child to the open nodes. Its branch sets a bound on this `side`.
    fn open(&mut self, mut child: Node, side: Side) {
        let parent = self.state();
        let thread = &mut self.thread;
        if let Some((id, selector)) = &mut thread.plugins.selector {
            let id = *id;
            let began = Instant::now();
            let sources = &thread.shared.presolved.mapping.sources;
            let branch = child
                .decision
                .and_then(|decision| decision.bound)
                .map(|bound| Bound { col: sources[bound.col], ..bound });
            let shown =
                Child { parent, bound: child.bound, estimate: child.estimate, is_up: side == Side::Lower, branch };
            child.rank = selector.rank(thread.settings.formulation, &shown);
            thread.results.count_call(id, began);
            if child.rank.is_nan() {
                thread.refuse(id, "a rank", "it is not a number");
            }
        }
        self.tree.open.push_child(child, &self.tree.lp.domain);
    }
}
