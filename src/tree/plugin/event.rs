//! What observers are told, and what a trace holds.

use serde::Serialize;

/// One thing that happened in the search.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Event {
    /// Where the search stands. Sent many times a second.
    #[non_exhaustive]
    Progress {
        /// The nodes solved.
        nodes: u64,
        /// The cost of the best plan.
        objective: Option<f64>,
        /// The proven bound.
        bound: Option<f64>,
    },
    /// A better plan was found.
    #[non_exhaustive]
    Incumbent {
        /// Its cost.
        objective: f64,
        /// The heuristic that found it, or `lp`.
        source: String,
    },
    /// The tree was dropped, and the root is solved again on a smaller model.
    #[non_exhaustive]
    Restart {
        /// The columns left.
        columns: usize,
        /// The rows left.
        rows: usize,
    },
    /// A node is finished.
    #[non_exhaustive]
    Node {
        /// Its number, unique in the search.
        node: u64,
        /// Its parent's number; none for a root.
        parent: Option<u64>,
        /// The branchings above it.
        depth: u32,
        /// Its bound after its first LP.
        first_bound: Option<f64>,
        /// Its bound after its cuts; none if it is infeasible.
        bound: Option<f64>,
        /// How it ended.
        outcome: NodeOutcome,
    },
    /// A node was split.
    #[non_exhaustive]
    Branch {
        /// The node.
        node: u64,
        /// The column, by its kind and positions, or the first terms of the expression.
        column: String,
        /// Its value in the node's LP.
        value: f64,
    },
    /// A cut entered a node's LP.
    #[non_exhaustive]
    Cut {
        /// The node.
        node: u64,
        /// The node's depth.
        depth: u32,
        /// The name of the plug-in that found it.
        family: String,
        /// By how much the LP point broke it.
        violation: f64,
        /// Its number of coefficients.
        terms: usize,
        /// What it is about, such as the products of a subtour.
        set: Vec<String>,
    },
}

/// How a node ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NodeOutcome {
    /// It was split in two.
    Branched,
    /// It holds no plan better than the best.
    Pruned,
    /// It holds no plan.
    Infeasible,
    /// Its LP solution is a plan.
    Solved,
    /// Its LP solution is whole but no plan of that cost came of it. Its bound stays in the search's bound.
    Unresolved,
}
