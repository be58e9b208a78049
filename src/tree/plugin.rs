//! The five kinds of plug-in, and what they see.
//!
//! Each thread works with clones of its own, so a plug-in may keep state without locks. All see the model as it was
//! written: presolve is hidden from them.

use std::sync::Arc;

use lotcut_lp::Col;

use super::attempt::Attempt;
use super::controls::Schedule;
use super::event::Event;
use super::linear::{Constraint, Linear};
use super::model::Model;

/// A model together with what its solutions mean.
pub trait Formulation: Send + Sync {
    /// What the search is for.
    type Plan: Clone + Send + Sync;

    #[doc(hidden)]
    fn model(&self) -> &Model;

    /// Whether the model is the whole problem, so that a point which is no plan can only be a numerical error.
    #[doc(hidden)]
    fn points_are_plans(&self) -> bool {
        false
    }

    /// The plan that a whole point stands for, or the nearest that there is.
    #[doc(hidden)]
    fn decode(&self, values: &[f64]) -> Option<Self::Plan>;

    /// The point that stands for a plan.
    #[doc(hidden)]
    fn encode(&self, plan: &Self::Plan) -> Vec<f64>;

    /// Removes rounding error from a plan before it is replayed.
    #[doc(hidden)]
    fn finish(&self, plan: Self::Plan) -> Self::Plan {
        plan
    }

    /// Checks a plan by the problem's own rules, not the model's, and gives its cost if it is valid.
    #[doc(hidden)]
    fn replay(&self, plan: &Self::Plan) -> Option<f64>;
}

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

/// When a heuristic runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// At nodes, from their LP points.
    AtNodes,
    /// Between the nodes, with a share of the effort that grows with its success.
    Background,
}

/// Finds plans.
pub trait Heuristic<F: Formulation>: Send {
    /// Its name in the controls, the statistics and the trace.
    fn name(&self) -> &str;

    /// When it runs.
    fn timing(&self) -> Timing {
        Timing::AtNodes
    }

    /// Its claim on the effort for heuristics, beside 1 for the usual one.
    fn weight(&self) -> f64 {
        1.0
    }

    /// Offers plans to `attempt`.
    fn run(&mut self, attempt: &mut Attempt<F>);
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

/// Makes a copy of a plug-in for a thread or a sub-tree.
pub(crate) type Factory<'a, T> = Arc<dyn Fn() -> Box<T> + Send + Sync + 'a>;

/// The plug-ins of a search, observers aside.
pub(crate) struct Plugins<'a, F> {
    pub(crate) lazy: Vec<Factory<'a, dyn LazyConstraint<F> + 'a>>,
    pub(crate) separators: Vec<Factory<'a, dyn Separator<F> + 'a>>,
    pub(crate) heuristics: Vec<Factory<'a, dyn Heuristic<F> + 'a>>,
    pub(crate) branching: Vec<Factory<'a, dyn BranchingRule<F> + 'a>>,
}

impl<F> Default for Plugins<'_, F> {
    fn default() -> Self {
        Self { lazy: Vec::new(), separators: Vec::new(), heuristics: Vec::new(), branching: Vec::new() }
    }
}

impl<'a, F: Formulation> Plugins<'a, F> {
    pub(crate) fn add_lazy(&mut self, plugin: impl LazyConstraint<F> + Clone + Sync + 'a) {
        self.lazy.push(Arc::new(move || Box::new(plugin.clone())));
    }

    pub(crate) fn add_separator(&mut self, plugin: impl Separator<F> + Clone + Sync + 'a) {
        self.separators.push(Arc::new(move || Box::new(plugin.clone())));
    }

    pub(crate) fn add_heuristic(&mut self, plugin: impl Heuristic<F> + Clone + Sync + 'a) {
        self.heuristics.push(Arc::new(move || Box::new(plugin.clone())));
    }

    pub(crate) fn add_branching(&mut self, plugin: impl BranchingRule<F> + Clone + Sync + 'a) {
        self.branching.push(Arc::new(move || Box::new(plugin.clone())));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lazy.is_empty() && self.separators.is_empty() && self.heuristics.is_empty() && self.branching.is_empty()
    }

    pub(crate) fn extend(&mut self, other: &Self) {
        self.lazy.extend(other.lazy.iter().cloned());
        self.separators.extend(other.separators.iter().cloned());
        self.heuristics.extend(other.heuristics.iter().cloned());
        self.branching.extend(other.branching.iter().cloned());
    }
}
