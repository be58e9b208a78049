//! Narrows a node's bounds by the model's rows and the propagators in turn, until neither finds more.

use std::time::Instant;

use super::NodeSolver;
use crate::tree::model::Formulation;
use crate::tree::plugin::NodeDomain;

/// The most turns that the propagators get before one LP solve. Two can tighten wide integers by turns for very long.
const MOST_TURNS: usize = 10;

impl<F: Formulation> NodeSolver<'_, '_, F> {
    /// Returns false if no point is left.
    pub(super) fn propagate(&mut self) -> bool {
        if !self.tree.lp.domain.propagate() {
            return false;
        }
        self.check_debug_solution("propagation");
        let count = self.thread.plugins.propagators.len();
        for _ in 0..MOST_TURNS {
            let mark = Some(self.tree.lp.domain.mark());
            if count == 0 || std::mem::replace(&mut self.active.propagated_at, mark) == mark {
                break;
            } else if !(0..count).all(|at| self.call_propagator(at)) {
                return false;
            }
        }
        true
    }

    /// Returns false if no point is left.
    fn call_propagator(&mut self, at: usize) -> bool {
        let id = self.thread.plugins.propagators[at].0;
        let state = self.state();
        let Self { thread, tree, active } = self;
        if !thread.plugins.histories[id].is_due(state.depth, tree.counts.nodes, true) {
            return true;
        }
        let began = Instant::now();
        let domain = &mut tree.lp.domain;
        let mark = domain.mark();
        let mapping = &thread.shared.presolved.mapping;
        let mut view = NodeDomain { formulation: thread.settings.formulation, state, mapping, domain, defect: None };
        thread.plugins.propagators[at].1.propagate(&mut view);
        if let Some(defect) = view.defect {
            thread.refuse(id, "a row", &defect);
        }
        active.bounds.extend(domain.changes_since(mark));
        let reductions = domain.mark() - mark + usize::from(domain.is_empty());
        thread.results.statistics.plugins[id].reductions += reductions as u64;
        thread.plugins.histories[id].note_cuts(reductions);
        thread.results.count_call(id, began);
        let is_feasible = domain.propagate();
        let settings = thread.settings;
        self.check_debug_solution(format_args!("the propagator \"{}\"", settings.registry.names[id]));
        is_feasible
    }
}
