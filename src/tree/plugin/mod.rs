//! The kinds of plug-in, and what they see.
//!
//! Each thread works with clones of its own, so a plug-in may keep state without locks.
//!
//! [`Separator`], [`LazyConstraint`], [`Propagator`], [`Heuristic`], [`BranchingRule`] and [`NodeSelector`] see the
//! model as it was written: presolve is hidden from them.
//!
//! [`LpSeparator`], [`LpHeuristic`] and [`LpBranchingRule`] are for techniques that know nothing of
//! the problem. They work on the presolved LP itself, whose columns are not the formulation's.

mod event;
mod heuristic;
mod list;
mod lp;
mod node;
mod propagator;
mod schedule;
mod selector;

use lotcut_lp::Col;

use super::model::{Constraint, Linear};
pub use event::{Event, NodeOutcome};
pub(super) use heuristic::Host;
pub use heuristic::{Heuristic, HeuristicContext, Restriction, SubTreeResult, Timing};
pub(super) use list::Entry;
pub(crate) use list::Plugins;
pub use lp::{LpBranchingRule, LpHeuristic, LpRow, LpSeparator, ProbingLp, RoundCache, SeparationLp, Trial};
pub use node::{NodeLp, NodeRow, NodeState};
pub use propagator::{NodeDomain, Propagator};
pub use schedule::Schedule;
pub use selector::{Child, NodeSelector};

/// The solution of a node's LP.
pub struct Point<'a, F> {
    pub(crate) formulation: &'a F,
    pub(crate) values: &'a [f64],
    pub(crate) depth: u32,
    pub(crate) whole: bool,
    pub(crate) node: Option<&'a dyn NodeLp>,
}

impl<F> Clone for Point<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Point<'_, F> {}

impl<'a, F> Point<'a, F> {
    /// A point that is of no node, with a value for each of the formulation's columns.
    pub fn new(formulation: &'a F, values: &'a [f64], whole: bool) -> Self {
        Self { formulation, values, depth: 0, whole, node: None }
    }

    /// The formulation, which names the columns in the plant's terms.
    pub fn formulation(&self) -> &'a F {
        self.formulation
    }

    /// The value of an expression here.
    ///
    /// # Panics
    /// If the expression has a column that is not of this formulation.
    pub fn value(&self, expression: &Linear) -> f64 {
        let term = |&(col, factor): &(Col, f64)| factor * self.column(col);
        expression.constant + expression.terms.iter().map(term).sum::<f64>()
    }

    /// The value of one of the formulation's columns here.
    ///
    /// # Panics
    /// If the column is not of this formulation.
    #[inline]
    pub fn column(&self, col: Col) -> f64 {
        let unknown = || panic!("there is no column {}: the model has {}", col.index(), self.values.len());
        self.values.get(col.index()).copied().unwrap_or_else(unknown)
    }

    /// The value of every column.
    pub fn values(&self) -> &'a [f64] {
        self.values
    }

    /// The node with its bounds, duals, basis and tableau. `None` for the point of a plan or of a dive, and in the
    /// background.
    pub fn node(&self) -> Option<&'a dyn NodeLp> {
        self.node
    }

    /// The node's depth; 0 at the root.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// Whether every integer column is whole here.
    pub fn is_whole(&self) -> bool {
        self.whole
    }
}

/// One row that a plug-in has found.
#[derive(Debug)]
pub(crate) struct FoundRow {
    pub(crate) row: Constraint,
    /// What it is about.
    pub(crate) set: Vec<String>,
    pub(crate) is_local: bool,
}

impl FoundRow {
    /// Its set for a message, such as ` for {a, b}`, if it has one.
    pub(crate) fn subject(&self) -> String {
        if self.set.is_empty() { String::new() } else { format!(" for {{{}}}", self.set.join(", ")) }
    }
}

/// Takes the rows that a plug-in finds.
#[derive(Debug, Default)]
pub struct Cuts {
    pub(crate) rows: Vec<FoundRow>,
    pub(crate) described: bool,
    pub(crate) work: u64,
}

impl Cuts {
    /// Offers a row that holds in the whole tree. One that the point does not violate waits in the pool.
    ///
    /// A row with a NaN, an infinite coefficient or an unknown column ends the search with an error.
    pub fn add(&mut self, row: Constraint) {
        self.rows.push(FoundRow { row, set: Vec::new(), is_local: false });
    }

    /// The same, with the set that the row is about. `set` is called only for a trace or a validity check.
    pub fn add_for_set(&mut self, row: Constraint, set: impl FnOnce() -> Vec<String>) {
        self.rows.push(FoundRow { row, set: if self.described { set() } else { Vec::new() }, is_local: false });
    }

    /// Offers a row that holds only within this node's [bounds](NodeLp::bounds), and so in its sub-tree.
    pub fn add_local(&mut self, row: Constraint) {
        self.rows.push(FoundRow { row, set: Vec::new(), is_local: true });
    }

    /// Reports effort, in units of about one nonzero touched, so that the search can share its time without a clock.
    pub fn spend(&mut self, work: u64) {
        self.work += work;
    }
}

/// Finds rows that every plan satisfies and the LP point does not. The search is right without it.
pub trait Separator<F>: Send {
    /// Its name in the controls, the statistics and the trace.
    fn name(&self) -> &str;

    /// Where it runs unless the controls say otherwise.
    fn schedule(&self) -> Schedule {
        Schedule::EVERYWHERE
    }

    /// Adds violated rows to `cuts`.
    fn separate(&mut self, point: &Point<F>, cuts: &mut Cuts);
}

/// Rows of the model that are too many to write down. Every candidate passes them, whoever found it.
pub trait LazyConstraint<F>: Send {
    /// Its name in the controls, the statistics and the trace.
    fn name(&self) -> &str;

    /// Where it also sees fractional points, unless the controls say otherwise.
    fn schedule(&self) -> Schedule {
        Schedule::EVERYWHERE
    }

    /// Adds violated rows to `cuts`. At a whole point it must find one if there is one.
    fn enforce(&mut self, point: &Point<F>, cuts: &mut Cuts);
}

/// A column that a node may be split on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The column.
    pub col: Col,
    /// Its fractional value.
    pub value: f64,
    /// The gain that pseudocosts expect of the two branches, as their product.
    pub score: f64,
}

/// Chooses the expression or the column to branch on.
pub trait BranchingRule<F>: Send {
    /// Its name in the controls and the statistics.
    fn name(&self) -> &str;

    /// An expression to branch on: one child has it at most its value rounded down, and the other at least 1 more.
    /// [`choose`](Self::choose) is asked if there is none, or if its value is whole.
    ///
    /// It must be a sum of whole multiples of integer columns. Any other ends the search with an error.
    fn expression(&mut self, _point: &Point<F>) -> Option<Linear> {
        None
    }

    /// The position of one of the `candidates`, or `None` to leave the choice to the next rule.
    fn choose(&mut self, _point: &Point<F>, _candidates: &[Candidate]) -> Option<usize> {
        None
    }
}

/// Watches the search. It is called from one thread at a time, in an order that does not depend on the clock.
pub trait Observer<Plan>: Send {
    /// Whether it wants the events of each node, branching and cut, which are otherwise not even recorded.
    fn wants_details(&self) -> bool {
        false
    }

    /// Something happened, this many seconds into the search.
    fn notify(&mut self, _seconds: f64, _event: &Event) {}

    /// A better plan was found.
    fn improved(&mut self, _plan: &Plan, _cost: f64) {}
}
