//! The memory of a search, counted from its own structures so that a limit on it is as repeatable as one on work.

use crate::tree::model::Model;
use crate::tree::search::local_tree::LocalTree;

/// The model's own bytes times these cover its presolved forms, and each thread's LPs and sub-trees.
const SHARED_COPIES: usize = 5;
const THREAD_COPIES: usize = 7;
/// A thread's factors and its sub-trees' cuts take about as much again, but do not grow with large models.
const MOST_WORKSPACE: usize = 24 << 20;
/// The program, its stacks and the plant.
const BASE: usize = 8 << 20;
/// Counting the cuts that nodes keep alive visits every node. So it is redone only when the nodes' own memory has changed
/// by one part in this many.
const RECOUNT: usize = 16;

#[derive(Clone, Debug)]
pub(in crate::tree::search) struct Memory {
    limit: usize,
    fixed: usize,
    nodes: usize,
    cuts: usize,
    /// What the nodes took when the cuts were counted.
    counted_at: usize,
    peak: usize,
}

impl Memory {
    pub(super) const UNLIMITED: Self = Self { limit: usize::MAX, fixed: 0, nodes: 0, cuts: 0, counted_at: 0, peak: 0 };

    /// Also returns how many of the threads to use: beyond the first, they must leave half the limit to the tree.
    pub(in crate::tree::search) fn new(limit: usize, model: &Model, threads: usize) -> (Self, usize) {
        let shared = BASE + SHARED_COPIES * model.bytes();
        let copies = THREAD_COPIES * model.bytes();
        let each = copies + copies.min(MOST_WORKSPACE);
        let threads = threads.min((limit / 2).saturating_sub(shared) / each.max(1)).max(1);
        let fixed = shared + threads * each;
        (Self { limit, fixed, peak: fixed, ..Self::UNLIMITED }, threads)
    }

    pub(super) fn count<'e>(&mut self, trees: impl Iterator<Item = &'e LocalTree> + Clone) {
        self.nodes = trees.clone().map(|tree| tree.open.queue.bytes).sum();
        if self.nodes.abs_diff(self.counted_at) > self.counted_at / RECOUNT || self.nodes < self.cuts / RECOUNT {
            self.cuts = trees.map(LocalTree::cut_bytes).sum();
            self.counted_at = self.nodes;
        }
        self.peak = self.peak.max(self.fixed + self.nodes + self.cuts);
    }

    /// Whether the tree has used half the room that the model leaves it.
    pub(super) fn is_short(&self) -> bool {
        self.nodes + self.cuts > self.limit.saturating_sub(self.fixed) / 2
    }

    pub(super) fn is_spent(&self) -> bool {
        self.peak > self.limit
    }

    pub(super) fn peak(&self) -> usize {
        self.peak
    }
}
