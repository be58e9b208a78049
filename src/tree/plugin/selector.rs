//! The order in which open nodes are solved.

use super::NodeState;
use crate::tree::model::Bound;

/// A node that a branching has just made.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Child {
    /// The node that was split.
    pub parent: NodeState,
    /// Proven: no plan in it costs less.
    pub bound: f64,
    /// What pseudocosts expect its best plan to cost.
    pub estimate: f64,
    /// Whether it is the branch that rounds up.
    pub is_up: bool,
    /// The bound that makes it, on one of the formulation's columns; `None` for a branching on an expression.
    pub branch: Option<Bound>,
}

/// Orders the open nodes, in place of the control `node-selection` and its dives.
pub trait NodeSelector<F>: Send {
    /// Its name in the controls and the statistics.
    fn name(&self) -> &str;

    /// The node with the lowest rank is solved next, and of equal ones the deepest. Each thread follows that order
    /// among its own nodes. A search that is short of memory goes depth first instead.
    fn rank(&mut self, formulation: &F, child: &Child) -> f64;
}
