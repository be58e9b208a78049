//! The roots of a search. The first, and each restart, presolves the model within the bounds known so far and solves a
//! root of its own.

use std::sync::Arc;

use super::{Observers, Rounds};
use crate::tree::model::presolve::{Effort, Halt, Mapping, Reduction, presolve};
use crate::tree::model::{Domain, Formulation, Model};
use crate::tree::plugin::Event;
use crate::tree::search::local_tree::{LocalTree, Phase};
use crate::tree::search::pool::Cut;
use crate::tree::search::reduced_costs::fixed_share;
use crate::tree::search::shared::PresolvedModel;
use crate::tree::tolerance::DEBUG_FEASIBILITY;

/// The work that probing may take for each nonzero of the model.
const PROBING_WORK: u64 = 100;

impl<F: Formulation> Rounds<'_, '_, F> {
    /// Presolves `model` and sets up its root with these cuts. `outer` leads from the formulation's own model to it, and
    /// `last` is the tree that a restart replaces.
    pub(super) fn begin_root(
        &mut self,
        model: &Model,
        domain: Domain,
        outer: &Mapping,
        cuts: &[Arc<Cut>],
        last: Option<&LocalTree>,
    ) {
        let settings = self.settings;
        let effort = Effort {
            dual: !settings.registry.has_lazy_rows() && settings.debug_solution.is_none(),
            probing: if settings.nested || !settings.controls.is_on("probing") { 0 } else { PROBING_WORK },
            clock: settings.clock,
        };
        let reduction = match settings.controls.is_on("presolve") {
            true => presolve(model, domain, effort, &mut self.presolve_work),
            false => Reduction::none(model, domain).ok_or(Halt::Infeasible),
        };
        self.workers.iter_mut().for_each(|worker| worker.tree = None);
        self.closed = matches!(reduction, Err(Halt::Infeasible));
        self.interrupted = !self.closed && (reduction.is_err() || settings.clock.is_up());
        if self.interrupted {
            return;
        }
        if let Ok(reduction) = reduction {
            let mut tree = LocalTree::new(
                settings.controls,
                settings.registry.node_selection,
                &reduction,
                cuts,
                last,
                self.shared.tree_bound,
            );
            tree.number_for(0, self.workers.len());
            self.shared.root_cuts = tree.lp.relaxation.cuts().map(|(_, cut)| Arc::clone(cut)).collect();
            self.workers[0].tree = Some(tree);
            let mapping = outer.then(&reduction.mapping);
            self.shared.presolved = PresolvedModel::new(reduction, mapping, settings.debug_solution);
        }
        self.root_reduced_costs = None;
        self.root_began = self.tree_work();
        self.root_finished = None;
        self.check_debug_solution("presolve");
    }

    /// Fails if the presolved model and its global bounds no longer hold the debug solution.
    pub(super) fn check_debug_solution(&mut self, step: &str) {
        let Some(solution) = self.settings.debug_solution else { return };
        let presolved = &self.shared.presolved;
        let is_kept = |reduced: &Vec<f64>| {
            let same = |(back, own): (f64, &f64)| (back - own).abs() <= DEBUG_FEASIBILITY * own.abs().max(1.0);
            presolved.domain.contains(reduced)
                && presolved.model.first_clearly_broken(reduced).is_none()
                && presolved.mapping.expand(reduced).into_iter().zip(&solution.values).all(same)
        };
        if self.closed || !presolved.debug_solution.as_ref().is_some_and(is_kept) {
            self.workers[0].results.fail(|| format!("{step} excludes the plan"));
        }
    }

    /// Publishes the root's progress, and once it is finished gives every thread a copy of its LP.
    pub(super) fn follow_root(&mut self) {
        let tree_work = self.tree_work();
        let threads = self.workers.len();
        let Some(tree) = self.workers[0].tree.as_mut().filter(|_| self.root_finished.is_none()) else { return };
        if let Some(values) = tree.root.values.take() {
            self.shared.root_values = Some(values);
            self.shared.root_cuts = tree.lp.relaxation.binding_cuts().cloned().collect();
        }
        tree.publish_root_bounds(&mut self.shared.presolved.domain);
        if tree.phase == Phase::RootFinished {
            tree.phase = Phase::Tree;
            self.root_reduced_costs = tree.root.reduced_costs.take();
            self.root_finished = Some(tree_work);
            let copies: Vec<_> = (1..threads).map(|thread| tree.fork(thread, threads)).collect();
            self.workers[1..].iter_mut().zip(copies).for_each(|(worker, copy)| worker.tree = Some(copy));
        }
    }

    /// A restart throws the tree away, so the more work that has taken, the more columns must have been fixed.
    pub(super) fn wants_restart(&self) -> bool {
        let Some(tree) = &self.workers[0].tree else { return false };
        let Some(root_finished) = self.root_finished else { return tree.phase == Phase::WantsRestart };
        let tree_to_root = (self.tree_work() - root_finished) as f64 / (root_finished - self.root_began + 1) as f64;
        let fixed = fixed_share(&self.shared.presolved.model, &self.shared.presolved.domain);
        tree.may_restart(self.settings.controls) && fixed > 0.2 + 0.1 * (1.0 + tree_to_root).log2()
    }

    pub(super) fn restart(&mut self, observers: &mut Observers<F::Plan>) {
        let last = self.workers[0].tree.take().expect("the first thread has the root");
        let presolved = &mut self.shared.presolved;
        let model = std::mem::take(&mut presolved.model);
        let domain = presolved.domain.clone();
        let mapping = presolved.mapping.clone();
        let cuts = std::mem::take(&mut self.shared.root_cuts);
        self.begin_root(&model, domain, &mapping, &cuts, Some(&last));
        self.restarts += 1;
        let model = &self.shared.presolved.model;
        let event = Event::Restart { columns: model.columns.len(), rows: model.rows.len() };
        observers.iter_mut().for_each(|observer| observer.notify(self.settings.clock.seconds(), &event));
    }
}
