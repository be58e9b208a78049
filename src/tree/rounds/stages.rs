//! The stages of a search: each presolves what the last has left, and solves a root of its own.

use std::sync::Arc;

use super::{Observers, Rounds};
use crate::tree::board::Stage;
use crate::tree::domain::Domain;
use crate::tree::event::Event;
use crate::tree::explorer::{Explorer, Phase, fixed_share};
use crate::tree::model::Model;
use crate::tree::plugin::Formulation;
use crate::tree::pool::Cut;
use crate::tree::presolve::{Effort, Halt, Mapping, Reduction, presolve};

const PROBING: u64 = 100;

impl<F: Formulation> Rounds<'_, '_, F> {
    /// Presolves `model`, which `outer` leads to, and sets up its root with these cuts.
    pub(super) fn begin_stage(
        &mut self,
        model: &Model,
        domain: Domain,
        outer: &Mapping,
        cuts: &[Arc<Cut>],
        last: Option<&Explorer>,
    ) {
        let charter = self.charter;
        let probing = if charter.nested || !charter.controls.is_on("probing") { 0 } else { PROBING };
        let effort = Effort {
            dual: !charter.roster.has_lazy_rows() && charter.witness.is_none(),
            probing,
            clock: charter.clock,
        };
        let reduction = match charter.controls.is_on("presolve") {
            true => presolve(model, domain, effort, &mut self.own_work),
            false => Reduction::none(model, domain).ok_or(Halt::Infeasible),
        };
        self.workers.iter_mut().for_each(|worker| worker.explorer = None);
        self.closed = matches!(reduction, Err(Halt::Infeasible));
        self.interrupted = !self.closed && (reduction.is_err() || charter.clock.is_up());
        if self.interrupted {
            return;
        }
        if let Ok(reduction) = reduction {
            let mut explorer = Explorer::new(charter.controls, &reduction, cuts, last, self.board.bound);
            explorer.number(0, self.workers.len());
            self.board.root_cuts = explorer.relaxation.cuts().map(|cut| Arc::clone(cut.1)).collect();
            self.workers[0].explorer = Some(explorer);
            let mapping = outer.then(&reduction.mapping);
            self.board.stage = Stage::new(reduction, mapping, charter.witness);
        }
        (self.root_proof, self.stage_work) = (None, (self.tree_work(), 0));
        self.audit("presolve");
    }

    pub(super) fn audit(&mut self, step: &str) {
        let (Some(witness), stage) = (self.charter.witness, &self.board.stage) else { return };
        let kept = !self.closed
            && stage.witness.as_ref().is_some_and(|reduced| {
                let same = |(back, own): (f64, &f64)| (back - own).abs() <= 1e-5 * own.abs().max(1.0);
                stage.domain.contains(reduced)
                    && stage.model.first_clearly_broken(reduced).is_none()
                    && stage.mapping.expand(reduced).into_iter().zip(&witness.values).all(same)
            });
        if !kept {
            self.workers[0].ledger.blame(|| format!("{step} excludes the plan"));
        }
    }

    /// Publishes the root's progress, and once it is finished gives every thread a copy of its LP.
    pub(super) fn follow_root(&mut self) {
        let (tree_work, threads) = (self.tree_work(), self.workers.len());
        let Some(root) = self.workers[0].explorer.as_mut().filter(|_| self.stage_work.1 == 0) else { return };
        if let Some(values) = root.take_root_values() {
            self.board.root_values = Some(values);
            self.board.root_cuts = root.relaxation.binding_cuts().cloned().collect();
        }
        root.publish_bounds(&mut self.board.stage.domain);
        if root.phase == Phase::RootFinished {
            (self.root_proof, self.stage_work.1) = (root.enter_tree(), tree_work.max(1));
            let copies: Vec<_> = (1..threads).map(|thread| root.fork(thread, threads)).collect();
            self.workers[1..].iter_mut().zip(copies).for_each(|(worker, copy)| worker.explorer = Some(copy));
        }
    }

    /// A restart throws the tree away, so the larger that is, the more columns must have been fixed.
    pub(super) fn wants_restart(&self) -> bool {
        let Some(root) = &self.workers[0].explorer else { return false };
        if root.phase != Phase::Tree {
            return root.phase == Phase::WantsRestart;
        }
        let (begun, rooted) = self.stage_work;
        let tree_to_root = (self.tree_work() - rooted) as f64 / (rooted - begun + 1) as f64;
        let fixed = fixed_share(&self.board.stage.model, &self.board.stage.domain);
        root.may_restart(self.charter) && fixed > 0.2 + 0.1 * (1.0 + tree_to_root).log2()
    }

    pub(super) fn restart(&mut self, observers: &mut Observers<F::Plan>) {
        let last = self.workers[0].explorer.take().expect("the first thread has the root");
        let stage = &mut self.board.stage;
        let (model, domain, mapping) = (std::mem::take(&mut stage.model), stage.domain.clone(), stage.mapping.clone());
        let cuts = std::mem::take(&mut self.board.root_cuts);
        self.begin_stage(&model, domain, &mapping, &cuts, Some(&last));
        self.restarts += 1;
        let model = &self.board.stage.model;
        let event = Event::Restart { columns: model.columns.len(), rows: model.rows.len() };
        observers.iter_mut().for_each(|observer| observer.notify(self.charter.clock.seconds(), &event));
    }
}
