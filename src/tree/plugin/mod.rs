//! The kinds of plug-in, and what they see.
//!
//! Each thread works with clones of its own, so a plug-in may keep state without locks.
//!
//! [`Separator`], [`LazyConstraint`], [`Heuristic`] and [`BranchingRule`] see the model as it was written: presolve is
//! hidden from them. [`LpSeparator`], [`LpHeuristic`] and [`LpBranchingRule`] are for techniques that know nothing of
//! the problem. They work on the presolved LP itself, whose columns are not the formulation's.

mod event;
mod heuristic;
mod list;
mod lp;
mod schedule;

use lotcut_lp::Col;

use super::model::{Constraint, Linear};
pub use event::{Event, NodeOutcome};
pub(super) use heuristic::Host;
pub use heuristic::{Heuristic, HeuristicContext, Restriction, SubTreeResult, Timing};
pub(super) use list::Entry;
pub(crate) use list::Plugins;
pub use lp::{LpBranchingRule, LpHeuristic, LpRow, LpSeparator, ProbingLp, RoundCache, SeparationLp, Trial};
pub use schedule::Schedule;

/// The solution of a node's LP.
pub struct Point<'a, F> {
    pub(crate) formulation: &'a F,
    pub(crate) values: &'a [f64],
    pub(crate) depth: u32,
    pub(crate) whole: bool,
}

impl<F> Clone for Point<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Point<'_, F> {}

impl<'a, F> Point<'a, F> {
    /// The formulation, which names the columns in the plant's terms.
    pub fn formulation(&self) -> &'a F {
        self.formulation
    }

    /// The value of an expression here.
    ///
    /// # Panics
    /// If the expression has a column that is not of this formulation.
    pub fn value(&self, expression: &Linear) -> f64 {
        expression.value(self.values)
    }

    /// The value of one of the formulation's columns here.
    pub fn column(&self, col: Col) -> f64 {
        self.values[col]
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

/// Takes the rows that a plug-in finds. Each must hold in the whole tree, not just at this node.
#[derive(Debug, Default)]
pub struct Cuts {
    pub(crate) rows: Vec<(Constraint, Vec<String>)>,
    pub(crate) described: bool,
    pub(crate) work: u64,
}

impl Cuts {
    /// Offers a row. One that the point does not violate waits in the pool.
    ///
    /// A row with a NaN, an infinite coefficient or an unknown column ends the search with an error.
    pub fn add(&mut self, row: Constraint) {
        self.rows.push((row, Vec::new()));
    }

    /// The same, with the set that the row is about. `set` is called only for a trace or a validity check.
    pub fn add_for_set(&mut self, row: Constraint, set: impl FnOnce() -> Vec<String>) {
        self.rows.push((row, if self.described { set() } else { Vec::new() }));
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

/// Chooses the column to branch on.
pub trait BranchingRule<F>: Send {
    /// Its name in the controls and the statistics.
    fn name(&self) -> &str;

    /// The position of one of the `candidates`, or `None` to leave the choice to the next rule.
    fn choose(&mut self, point: &Point<F>, candidates: &[Candidate]) -> Option<usize>;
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
