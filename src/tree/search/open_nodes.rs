//! A thread's open nodes, and the choice of the next.
//!
//! The search *plunges*: it goes on with a child or sibling of the last node, whose LP is a few pivots away, for as long
//! as that node's bound stays near the best. Otherwise it takes the first node of the queue.

use super::controls::NodeSelection;
use super::queue::{Node, Queue};
use super::relaxation::SavedBasis;
use super::thread::ThreadContext;
use crate::tree::model::{Domain, Formulation};

/// A plunge goes on while its bound is within this share of the gap above the best open bound.
const PLUNGE_REACH: f64 = 0.3;

/// How the next node was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reached {
    InPlunge,
    FromQueue,
}

#[derive(Clone, Debug)]
pub(super) struct OpenNodes {
    pub(super) queue: Queue,
    /// The nodes that the plunge has passed by, each with the length of the domain's trail at its parent.
    plunge: Vec<(Node, usize)>,
    /// The length of the thread's trail with the global bounds alone.
    global_mark: usize,
    /// The length of the global domain's trail when its bounds were last copied.
    copied_mark: usize,
}

impl OpenNodes {
    /// `mark` is the length of the trail of the root's domain.
    pub(super) fn new(queue: Queue, mark: usize) -> Self {
        Self { queue, plunge: Vec::new(), global_mark: mark, copied_mark: mark }
    }

    /// Adds a child of the node that `domain` is at. The one added last is taken first.
    pub(super) fn push_child(&mut self, child: Node, domain: &Domain) {
        // The root's children go to the queue, so that they can be dealt out to all threads.
        if child.depth == 1 { self.queue.push(child) } else { self.plunge.push((child, domain.mark())) }
    }

    /// Takes the next node that is not pruned, and moves `domain` to its parent.
    pub(super) fn pop<F: Formulation>(
        &mut self,
        thread: &mut ThreadContext<F>,
        domain: &mut Domain,
    ) -> Option<(Node, Reached)> {
        while let Some((node, mark)) = self.plunge.pop() {
            if node.bound >= thread.cutoff() {
                thread.results.close(node.bound);
            } else if self.continues_plunge(thread, &node) {
                domain.backtrack(mark);
                return Some((node, Reached::InPlunge));
            } else {
                self.queue.push(node);
            }
        }
        let mut node = self.queue.pop()?;
        while node.bound >= thread.cutoff() {
            thread.results.close(node.bound);
            node = self.queue.pop()?;
        }
        domain.backtrack(self.global_mark);
        let global = &thread.shared.presolved.domain;
        global.changes_since(self.copied_mark).for_each(|bound| domain.tighten(bound));
        if domain.propagate() {
            self.global_mark = domain.mark();
            self.copied_mark = global.mark();
        }
        let ancestors = std::iter::successors(node.path.as_deref(), |path| path.parent.as_deref());
        ancestors.flat_map(|path| &path.bounds).for_each(|&bound| domain.tighten(bound));
        Some((node, Reached::FromQueue))
    }

    fn continues_plunge<F: Formulation>(&self, thread: &ThreadContext<F>, node: &Node) -> bool {
        let ThreadContext { settings, shared, .. } = *thread;
        if self.queue.is_drifting(node) || self.queue.selection() == NodeSelection::Ranked || shared.short_of_memory {
            return shared.short_of_memory;
        }
        let best = self.queue.best_bound().unwrap_or(shared.tree_bound);
        let reach = if thread.cutoff().is_finite() { PLUNGE_REACH * (thread.cutoff() - best) } else { f64::INFINITY };
        let depth_first = settings.controls.node_selection == NodeSelection::DepthFirst || shared.finishing;
        depth_first || node.bound <= best || node.bound - best <= reach
    }

    /// Makes the bounds that the root has found in `domain` global.
    pub(super) fn publish_root_bounds(&mut self, domain: &Domain, global: &mut Domain) {
        domain.changes_since(self.global_mark).for_each(|bound| global.tighten(bound));
        global.propagate();
        self.global_mark = domain.mark();
        self.copied_mark = global.mark();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.plunge.is_empty() && self.queue.len() == 0
    }

    pub(super) fn least_bound(&self) -> f64 {
        self.plunge.iter().fold(self.queue.least_bound(), |least, (node, _)| least.min(node.bound))
    }

    /// Drops the queued nodes whose bounds reach `cutoff`, and returns the least of those bounds.
    pub(super) fn prune(&mut self, cutoff: f64) -> f64 {
        let mut least = f64::INFINITY;
        self.queue.revise(|node| {
            least = if node.bound >= cutoff { least.min(node.bound) } else { least };
            node.bound < cutoff
        });
        least
    }

    /// The memory of the cuts that the nodes and their bases keep alive.
    pub(super) fn cut_bytes(&self) -> usize {
        let bytes =
            |node: &Node| node.basis.as_ref().map_or(0, SavedBasis::cut_bytes) + node.local_rows.share_of_bytes();
        self.queue.nodes().map(bytes).sum()
    }

    pub(super) fn drop_bases(&mut self) {
        self.queue.revise(|node| {
            node.basis = None;
            true
        });
    }

    /// Gives up its best nodes, to be dealt out among the threads. If the queue is short, those include the ones that
    /// the plunge would come back to last.
    pub(super) fn give_up(&mut self, most: usize) -> Vec<Node> {
        let spare = if self.queue.len() < most { self.plunge.len().saturating_sub(1) } else { 0 };
        self.plunge.drain(..spare).for_each(|(node, _)| self.queue.push(node));
        let count = most.max(self.queue.len() / 16);
        std::iter::from_fn(|| self.queue.pop()).take(count).collect()
    }
}
