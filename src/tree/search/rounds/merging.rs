//! What happens between two rounds: the threads' plans, cuts, pseudocosts and nodes are merged in a fixed order.

use super::{Observers, Rounds};
use crate::tree::model::Formulation;
use crate::tree::plugin::Event;
use crate::tree::search::local_tree::LocalTree;
use crate::tree::search::reduced_costs;
use crate::tree::search::worker::Worker;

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
            worker.results.cuts.clear();
            worker.results.observations.clear();
        });
        self.memory.count(self.workers.iter().flat_map(|worker| &worker.tree));
        if !self.shared.short_of_memory && self.memory.is_short() {
            self.shared.short_of_memory = true;
            self.trees().for_each(|tree| tree.open.drop_bases());
        }
        let open = self.workers.iter().flat_map(|worker| &worker.tree).map(LocalTree::least_bound);
        let open = if self.closed { f64::INFINITY } else { open.fold(f64::INFINITY, f64::min) };
        self.closed = open == f64::INFINITY;
        self.least_open = open;
        let least = self.workers.iter().fold(open, |least, worker| least.min(worker.results.least_closed));
        self.shared.tree_bound = self.shared.tree_bound.max(least).min(self.cost());
        self.merge_bounds(observers);
    }

    /// Takes in the bounds that plug-ins have proven, and tells the observers where the search stands.
    pub(super) fn merge_bounds(&mut self, observers: &mut Observers<F::Plan>) {
        let proven = self.workers.iter().map(|worker| worker.results.plugin_bound);
        self.shared.bound = proven.fold(self.shared.tree_bound, f64::max).min(self.cost());
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        let progress =
            Event::Progress { nodes: self.nodes(), objective: finite(self.cost()), bound: finite(self.shared.bound) };
        observers.iter_mut().for_each(|observer| observer.notify(self.settings.clock.seconds(), &progress));
    }

    /// Returns whether the incumbent improved.
    pub(super) fn merge_plans(&mut self, observers: &mut Observers<F::Plan>) -> bool {
        let before = self.cost();
        for worker in &mut self.workers {
            for (seconds, event) in worker.results.events.drain(..) {
                observers.iter_mut().filter(|o| o.wants_details()).for_each(|o| o.notify(seconds, &event));
            }
            for found in worker.results.found.drain(..) {
                if self.shared.incumbent.as_ref().is_none_or(|best| found.cost < best.cost) {
                    let event = Event::Incumbent {
                        objective: found.cost,
                        source: self.settings.registry.names[found.source].clone(),
                    };
                    for observer in observers.iter_mut() {
                        observer.notify(found.seconds, &event);
                        observer.improved(&found.plan, found.cost);
                    }
                    self.shared.incumbent = Some(found);
                }
            }
        }
        self.workers.iter_mut().for_each(|worker| worker.results.best = self.shared.incumbent.clone());
        self.cost() < before
    }

    /// Drops the nodes, and the parts of the root, that can no longer hold a better plan.
    fn use_better_plan(&mut self) {
        let cutoff = self.workers[0].results.cutoff(self.settings);
        for Worker { tree, results, .. } in &mut self.workers {
            tree.iter_mut().for_each(|tree| results.close(tree.open.prune(cutoff)));
        }
        if let Some(root) = &self.root_reduced_costs {
            let presolved = &mut self.shared.presolved;
            let mut fixings = Vec::new();
            let costs = root.costs.iter().copied();
            self.workers[0].results.close(reduced_costs::fix(
                root.bound,
                costs,
                presolved,
                &presolved.domain,
                cutoff,
                &mut fixings,
            ));
            fixings.into_iter().for_each(|bound| presolved.domain.tighten(bound));
            self.closed |= !presolved.domain.propagate();
            self.check_debug_solution("fixing by the root's reduced costs");
        }
    }

    /// Passes each thread's cuts and pseudocosts to the others, and deals out the best nodes evenly.
    fn exchange(&mut self) {
        for from in 0..self.workers.len() {
            let results = &mut self.workers[from].results;
            let cuts = std::mem::take(&mut results.cuts);
            let observations = std::mem::take(&mut results.observations);
            let others = self.trees().enumerate().filter(|&(at, _)| at != from);
            others.for_each(|(_, tree)| tree.learn(&cuts, &observations));
        }
        let mut trees: Vec<_> = self.trees().collect();
        let mut nodes: Vec<_> = trees.iter_mut().flat_map(|tree| tree.open.give_up(DEALT)).collect();
        nodes.sort_by(|a, b| trees[0].open.queue.key(a).total_cmp(&trees[0].open.queue.key(b)));
        trees.sort_by_key(|tree| !tree.is_idle());
        let count = trees.len();
        nodes.into_iter().enumerate().for_each(|(at, node)| trees[at % count].open.queue.push(node));
    }

    fn trees(&mut self) -> impl Iterator<Item = &mut LocalTree> {
        self.workers.iter_mut().flat_map(|worker| &mut worker.tree)
    }
}
