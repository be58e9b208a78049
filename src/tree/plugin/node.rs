//! What a plug-in sees of a node: where it is in the tree, and its solved LP.

use std::panic::RefUnwindSafe;

use lotcut_lp::{BasisStatus, Col, Row, TableauRow};

use crate::tree::model::Constraint;

/// Where a node stands in the search.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeState {
    /// Its number in the trace. A heuristic's sub-tree numbers its own nodes from 0.
    pub number: u64,
    /// The branchings above it; 0 at the root.
    pub depth: u32,
    /// Proven: no plan in it costs less.
    pub bound: f64,
    /// The bound of the whole search, or of the sub-tree that this is a node of, as of the last round.
    pub global_bound: f64,
    /// The cost of the best plan so far.
    pub incumbent: Option<f64>,
    /// Whether it is a node of a heuristic's sub-tree.
    pub is_nested: bool,
}

impl NodeState {
    /// The search's gap, `(incumbent - global_bound) / incumbent`, once there is a plan.
    pub fn gap(&self) -> Option<f64> {
        self.incumbent.map(|cost| if cost <= self.global_bound { 0.0 } else { (cost - self.global_bound) / cost.abs() })
    }
}

/// One row of a node's LP.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeRow {
    /// Its kind and positions in the model, such as `capacity(0,2)`, or the name of the plug-in that added it.
    pub name: String,
    /// The row as the LP has it: presolved, and for a cut scaled and turned into an upper limit.
    pub constraint: Constraint,
    /// The value of its terms.
    pub activity: f64,
    /// The objective's rate of change with its binding side.
    pub dual: f64,
    /// Its place in the basis.
    pub status: BasisStatus,
}

/// A node's solved LP, in the formulation's own columns.
///
/// The LP lacks the columns that presolve has fixed or stated by others, so those have no reduced cost and no status.
/// With the controls `presolve` and `substitution` off it has them all.
///
/// The search implements this, and may gain methods in any release.
pub trait NodeLp: Sync + RefUnwindSafe {
    /// The node's depth, its bound and the gap.
    fn state(&self) -> NodeState;
    /// The LP's objective.
    fn objective(&self) -> f64;
    /// A column's lower and upper bound at this node. What is derived from them holds only in its sub-tree.
    fn bounds(&self, col: Col) -> (f64, f64);
    /// A column's cost, less its product with the duals.
    fn reduced_cost(&self, col: Col) -> Option<f64>;
    /// A column's place in the basis.
    fn status(&self, col: Col) -> Option<BasisStatus>;
    /// The number of rows, cuts included.
    fn rows(&self) -> usize;
    /// One of those rows.
    fn row(&self, row: Row) -> Option<NodeRow>;
    /// The row of the simplex tableau that gives a basic column, and the multiples of the LP's rows that it sums. Those
    /// may include local cuts, so what is derived from it holds only in the node's sub-tree.
    fn tableau_row(&self, col: Col) -> Option<TableauRow>;
}
