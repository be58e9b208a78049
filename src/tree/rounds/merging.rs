//! What happens between two rounds: the threads' plans, cuts, pseudocosts and nodes are merged in a fixed order.

use super::{Observers, Rounds};
use crate::tree::event::Event;
use crate::tree::explorer::Explorer;
use crate::tree::plugin::Formulation;
use crate::tree::worker::Worker;

/// The best nodes of each thread that are dealt out again after a round.
const DEALT: usize = 64;

impl<F: Formulation> Rounds<'_, '_, F> {
    pub(super) fn merge(&mut self, observers: &mut Observers<F::Plan>) {
        let improved = self.merge_plans(observers);
        self.follow_root();
        if improved {
            self.use_better_plan();
        }
        if self.workers.len() > 1 {
            self.exchange();
        }
        self.workers.iter_mut().for_each(|worker| {
            worker.ledger.cuts.clear();
            worker.ledger.observations.clear();
        });
        self.memory.count(self.workers.iter().flat_map(|worker| &worker.explorer));
        if !self.board.cramped && self.memory.is_short() {
            self.board.cramped = true;
            self.explorers().for_each(Explorer::drop_bases);
        }
        let open = self.workers.iter().flat_map(|worker| &worker.explorer).map(Explorer::least_bound);
        let open = if self.closed { f64::INFINITY } else { open.fold(f64::INFINITY, f64::min) };
        (self.closed, self.least_open) = (open == f64::INFINITY, open);
        let least = self.workers.iter().fold(open, |least, worker| least.min(worker.ledger.least_closed));
        self.board.bound = self.board.bound.max(least).min(self.cost());
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        let progress =
            Event::Progress { nodes: self.nodes(), objective: finite(self.cost()), bound: finite(self.board.bound) };
        observers.iter_mut().for_each(|observer| observer.notify(self.charter.clock.seconds(), &progress));
    }

    pub(super) fn merge_plans(&mut self, observers: &mut Observers<F::Plan>) -> bool {
        let before = self.cost();
        for worker in &mut self.workers {
            for (seconds, event) in worker.ledger.events.drain(..) {
                observers.iter_mut().filter(|o| o.wants_details()).for_each(|o| o.notify(seconds, &event));
            }
            for found in worker.ledger.found.drain(..) {
                if self.board.incumbent.as_ref().is_none_or(|best| found.cost < best.cost) {
                    let event = Event::Incumbent {
                        objective: found.cost,
                        source: self.charter.roster.names[found.source].clone(),
                    };
                    for observer in observers.iter_mut() {
                        observer.notify(found.seconds, &event);
                        observer.improved(&found.plan, found.cost);
                    }
                    self.board.incumbent = Some(found);
                }
            }
        }
        self.workers.iter_mut().for_each(|worker| worker.ledger.best = self.board.incumbent.clone());
        self.cost() < before
    }

    /// Drops the nodes, and the parts of the root, that can no longer hold a better plan.
    fn use_better_plan(&mut self) {
        let target = self.workers[0].ledger.target(self.charter);
        for Worker { explorer, ledger, .. } in &mut self.workers {
            explorer.iter_mut().for_each(|explorer| ledger.close(explorer.drop_nodes(target)));
        }
        if let Some(proof) = &self.root_proof {
            let (stage, mut bounds) = (&mut self.board.stage, Vec::new());
            self.workers[0].ledger.close(proof.fixings(stage, &stage.domain, target, &mut bounds));
            bounds.into_iter().for_each(|bound| stage.domain.tighten(bound));
            self.closed |= !stage.domain.propagate();
            self.audit("fixing by the root's reduced costs");
        }
    }

    /// Passes each thread's cuts and pseudocosts to the others, and deals out the best nodes evenly.
    fn exchange(&mut self) {
        for from in 0..self.workers.len() {
            let ledger = &mut self.workers[from].ledger;
            let (cuts, observations) = (std::mem::take(&mut ledger.cuts), std::mem::take(&mut ledger.observations));
            let others = self.explorers().enumerate().filter(|&(at, _)| at != from);
            others.for_each(|(_, explorer)| explorer.learn(&cuts, &observations));
        }
        let mut explorers: Vec<_> = self.explorers().collect();
        let mut nodes: Vec<_> = explorers.iter_mut().flat_map(|explorer| explorer.give_up_nodes(DEALT)).collect();
        nodes.sort_by(|a, b| explorers[0].queue.key(a).total_cmp(&explorers[0].queue.key(b)));
        explorers.sort_by_key(|explorer| !explorer.is_idle());
        let hands = explorers.len();
        nodes.into_iter().enumerate().for_each(|(at, node)| explorers[at % hands].queue.push(node));
    }

    fn explorers(&mut self) -> impl Iterator<Item = &mut Explorer> {
        self.workers.iter_mut().flat_map(|worker| &mut worker.explorer)
    }
}
