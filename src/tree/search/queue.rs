//! The nodes that wait, and the order in which they are taken.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::controls::NodeSelection;
use super::local_rows::LocalRows;
use super::relaxation::SavedBasis;
use crate::tree::model::Bound;

/// A node's own bound changes, linked to its ancestors'. What propagation derived from them is derived again on entry.
#[derive(Debug)]
pub(crate) struct Path {
    pub(crate) parent: Option<Arc<Path>>,
    pub(crate) bounds: Vec<Bound>,
}

impl Drop for Path {
    /// In a loop, as a deep tree would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut path) = next.and_then(Arc::into_inner) {
            next = path.parent.take();
        }
    }
}

/// The branching that made a node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decision {
    /// `None` for a branching on an expression, whose row is among the node's local ones.
    pub(crate) bound: Option<Bound>,
    /// How far it moves the column from its value in the parent.
    pub(crate) distance: f64,
    pub(crate) parent: u64,
    pub(crate) parent_objective: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// Proven: nothing in it costs less.
    pub(crate) bound: f64,
    pub(crate) estimate: f64,
    /// What a node selector has given it.
    pub(crate) rank: f64,
    pub(crate) depth: u32,
    pub(crate) decision: Option<Decision>,
    pub(crate) path: Option<Arc<Path>>,
    pub(crate) local_rows: LocalRows,
    pub(crate) basis: Option<Arc<SavedBasis>>,
}

impl Node {
    pub(crate) fn root(bound: f64) -> Self {
        Self {
            bound,
            estimate: bound,
            rank: 0.0,
            depth: 0,
            decision: None,
            path: None,
            local_rows: LocalRows::default(),
            basis: None,
        }
    }

    /// Its own memory, and as much again for its share of the ancestors' paths.
    fn bytes(&self) -> usize {
        let path = self.path.as_ref().map_or(0, |path| 64 + path.bounds.len() * size_of::<Bound>());
        2 * (size_of::<Ranked>() + path) + self.basis.as_ref().map_or(0, |basis| basis.bytes())
    }
}

#[derive(Clone, Debug)]
struct Ranked {
    key: f64,
    /// Among nodes with equal keys the highest is taken first.
    urgency: i64,
    node: Node,
}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.total_cmp(&self.key).then(self.urgency.cmp(&other.urgency))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}

#[derive(Clone, Debug)]
pub(crate) struct Queue {
    selection: NodeSelection,
    /// A node deeper than this has branched on the same integers again and again: see [`is_drifting`](Self::is_drifting).
    drift_depth: u32,
    heap: BinaryHeap<Ranked>,
    pub(crate) bytes: usize,
}

impl Queue {
    pub(crate) fn new(selection: NodeSelection, integers: usize) -> Self {
        Self { selection, drift_depth: 3 * integers as u32 + 20, heap: BinaryHeap::new(), bytes: 0 }
    }

    /// Whether a node is on a path that follows integers with wide ranges step by step, perhaps without end. Such
    /// nodes are searched breadth first, so that a solution beside the path is found.
    pub(crate) fn is_drifting(&self, node: &Node) -> bool {
        node.depth > self.drift_depth
    }

    pub(crate) fn len(&self) -> usize {
        self.heap.len()
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.heap.iter().map(|ranked| &ranked.node)
    }

    pub(crate) fn selection(&self) -> NodeSelection {
        self.selection
    }

    pub(crate) fn key(&self, node: &Node) -> f64 {
        match self.selection {
            NodeSelection::BestBound => node.bound,
            NodeSelection::Estimate => node.estimate,
            NodeSelection::DepthFirst => -f64::from(node.depth),
            NodeSelection::Ranked => node.rank,
        }
    }

    pub(crate) fn push(&mut self, node: Node) {
        self.bytes += node.bytes();
        let urgency = if self.is_drifting(&node) { -i64::from(node.depth) } else { i64::from(node.depth) };
        self.heap.push(Ranked { key: self.key(&node), urgency, node });
    }

    pub(crate) fn pop(&mut self) -> Option<Node> {
        let node = self.heap.pop()?.node;
        self.bytes -= node.bytes();
        Some(node)
    }

    /// The least bound, if the queue is ordered by bounds.
    pub(crate) fn best_bound(&self) -> Option<f64> {
        let first = || self.heap.peek().map_or(f64::INFINITY, |first| first.key);
        (self.selection == NodeSelection::BestBound).then(first)
    }

    pub(crate) fn least_bound(&self) -> f64 {
        self.best_bound().unwrap_or_else(|| self.heap.iter().map(|r| r.node.bound).fold(f64::INFINITY, f64::min))
    }

    /// Changes each node, and keeps those for which `keep` returns true.
    pub(crate) fn revise(&mut self, mut keep: impl FnMut(&mut Node) -> bool) {
        let mut nodes = std::mem::take(&mut self.heap).into_vec();
        nodes.retain_mut(|ranked| keep(&mut ranked.node));
        self.bytes = nodes.iter().map(|ranked| ranked.node.bytes()).sum();
        self.heap = nodes.into();
    }
}
