//! Plug-ins that work on the presolved LP, and their views of it.
//!
//! The columns and rows here are those of the model after presolve. They change at each restart and in each sub-tree,
//! so a plug-in must not keep one from one call to the next.

use std::any::Any;

use lotcut_lp::{BasisStatus, Col, Row};

use super::{Candidate, Cuts, NodeState, Schedule};
use crate::tree::model::{Bound, Model};

/// Finds cuts from the LP's own rows, as Gomory's method does.
///
/// It is called at fractional points, once the formulation's separators find little, and with a share of the work that
/// grows with the gap that its cuts have closed.
pub trait LpSeparator: Send {
    /// Its name in the controls, the statistics and the trace.
    fn name(&self) -> &str;

    /// Where it runs unless the controls say otherwise.
    fn schedule(&self) -> Schedule {
        Schedule::ROOT
    }

    /// Adds violated rows, over the columns of `lp`, to `cuts`.
    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts);
}

/// `lower <= terms · x <= upper`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LpRow<'a> {
    /// The coefficients, in the order of the columns.
    pub terms: &'a [(Col, f64)],
    /// The lower side, or minus infinity.
    pub lower: f64,
    /// The upper side, or infinity.
    pub upper: f64,
}

impl<'a> LpRow<'a> {
    pub(in crate::tree) fn all_of(model: &'a Model) -> Box<dyn ExactSizeIterator<Item = Self> + 'a> {
        let rows = model.rows.iter().map(|row| &row.constraint);
        Box::new(rows.map(|row| Self { terms: &row.terms, lower: row.lower, upper: row.upper }))
    }
}

/// A solved LP, with the bounds that hold in the whole tree. What is derived from it is valid everywhere, unless it has
/// local rows: the search then takes every cut as local.
///
/// The search implements this, and may gain methods in any release.
pub trait SeparationLp {
    /// The node's depth, its bound and the gap.
    fn state(&self) -> NodeState;
    /// The LP's solution, by column.
    fn values(&self) -> &[f64];
    /// A column's global lower and upper bound.
    fn bounds(&self, col: Col) -> (f64, f64);
    /// A column's bounds at this node, for [`Cuts::add_local`].
    fn local_bounds(&self, col: Col) -> (f64, f64);
    /// A column's cost, less its product with the duals.
    fn reduced_cost(&self, col: Col) -> f64;
    /// A column's place in the basis.
    fn status(&self, col: Col) -> BasisStatus;
    /// Whether a cut may assume that a column is whole.
    fn is_whole(&self, col: Col) -> bool;
    /// The integer columns with fractional values.
    fn candidates(&self) -> &[Candidate];
    /// The number of the LP's rows, cuts included.
    fn rows(&self) -> usize;
    /// The number of its first rows that belong to the model and never leave the LP.
    fn permanent_rows(&self) -> usize;
    /// One of the LP's rows.
    fn row(&self, row: Row) -> LpRow<'_>;
    /// The value of a row's terms.
    fn activity(&self, row: Row) -> f64;
    /// The objective's rate of change with a row's binding side.
    fn dual(&self, row: Row) -> f64;
    /// A row's place in the basis.
    fn row_status(&self, row: Row) -> BasisStatus;
    /// Every row of the model, whether it is in the LP just now or not.
    fn model_rows(&self) -> Box<dyn ExactSizeIterator<Item = LpRow<'_>> + '_>;
    /// The multiples of the rows whose sum is the tableau row of a basic column; `None` for a nonbasic one.
    fn tableau_multipliers(&mut self, col: Col) -> Option<Vec<(Row, f64)>>;
    /// The bounds of other columns that propagation derives from `bound`, or `None` if no solution obeys it.
    fn implications(&mut self, bound: Bound) -> Option<Vec<Bound>>;
    /// A count of effort that grows with each tableau row and implication asked for. It need not be reported again.
    fn work(&self) -> u64;
    /// Whether the search is out of time or has been stopped.
    fn must_stop(&self) -> bool;
}

/// Lets the separators of one round share what they derive from the LP, one value of each type.
#[derive(Default)]
pub struct RoundCache(Vec<Box<dyn Any>>);

impl RoundCache {
    /// The round's value of this type, which `make` gives if no separator has asked for it yet.
    pub fn get_or_insert_with<T: Any>(&mut self, make: impl FnOnce() -> T) -> &mut T {
        let at = self.0.iter().position(|value| value.is::<T>()).unwrap_or_else(|| {
            self.0.push(Box::new(make()));
            self.0.len() - 1
        });
        self.0[at].downcast_mut().expect("the position is that of a value of this type")
    }
}

/// Finds plans by changing bounds and solving the LP again, as diving does. It is called at fractional nodes whose cuts
/// are done, and the search restores the LP afterwards.
pub trait LpHeuristic: Send {
    /// Its name in the controls, the statistics and the trace.
    fn name(&self) -> &str;

    /// `budget` is the work that it has earned and not yet spent. It may overdraw that, and then waits longer.
    fn run(&mut self, lp: &mut dyn ProbingLp, budget: u64);
}

/// Chooses the column to branch on, with the LP at hand for strong branching. It is asked after each
/// [`BranchingRule`](super::BranchingRule), and its candidates are those of the highest priority.
pub trait LpBranchingRule: Send {
    /// Its name in the controls and the statistics.
    fn name(&self) -> &str;

    /// The column of one of the candidates, or `None` to leave the choice to the next rule.
    fn choose(&mut self, lp: &mut dyn ProbingLp) -> Option<Col>;
}

/// What a few pivots in one branch have shown.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The rise of the LP's objective; `None` if the branch is infeasible or its LP failed.
    pub gain: Option<f64>,
    /// Whether the pivots ran out, so that the true gain is larger.
    pub unfinished: bool,
    /// Whether the branch is proven to hold nothing better than the incumbent. The node is then narrowed to the other
    /// branch and solved again, so a branching rule should return at once.
    pub pruned: bool,
}

/// A node's LP, in which a plug-in may try bounds. It cannot make the search wrong: the search itself proves each bound
/// and checks each plan.
///
/// The search implements this, and may gain methods in any release.
pub trait ProbingLp {
    /// The node's depth, its bound and the gap.
    fn state(&self) -> NodeState;
    /// The integer columns that are fractional in the LP's latest solution.
    fn candidates(&self) -> &[Candidate];
    /// That solution, by column.
    fn values(&self) -> &[f64];
    /// The objective of the LP's latest solution in a dive, or else of the node's.
    fn objective(&self) -> f64;
    /// A column's lower and upper bound, with all that has been imposed.
    fn bounds(&self, col: Col) -> (f64, f64);
    /// Whether a column is an integer, on which bounds may be imposed.
    fn is_integer(&self, col: Col) -> bool;
    /// Every row of the model, whether it is in the LP just now or not.
    fn model_rows(&self) -> Box<dyn ExactSizeIterator<Item = LpRow<'_>> + '_>;
    /// A column's branching priority. The higher comes first.
    fn priority(&self, col: Col) -> i8;
    /// A column's value in the best plan so far.
    fn incumbent_value(&self, col: Col) -> Option<f64>;
    /// The rise of the objective that pseudocosts expect of rounding `value` down, and up.
    fn expected_gains(&self, col: Col, value: f64) -> [f64; 2];
    /// How many gains have been recorded for a column, in the direction that has fewer.
    fn observations(&self, col: Col) -> u32;
    /// Records for the pseudocosts that `bound`, which moves its column by `distance`, gained so much.
    fn record_gain(&mut self, bound: Bound, distance: f64, gain: f64);
    /// Combines the gains of the down and the up branch into a [`Candidate::score`].
    fn score(&self, gains: [f64; 2]) -> f64;

    /// Strong branching: imposes a whole bound on an integer column, takes at most so many pivots, and goes back to the
    /// node's LP. That also undoes every [`descend`](Self::descend).
    fn trial(&mut self, bound: Bound, pivots: u64) -> Trial;
    /// Diving: imposes `bound` on top of the earlier ones, and solves the LP with at most this much work. Returns
    /// whether it has a solution that beats the incumbent; if not, the bound is taken back.
    fn descend(&mut self, bound: Bound, work: u64) -> bool;
    /// Imposes `bound` and propagates it, without solving the LP. If that leaves no point, the bound is taken back and
    /// the result is false.
    fn impose(&mut self, bound: Bound) -> bool;
    /// Solves the LP under the bounds imposed, with at most this much work. Returns whether it has a solution that beats
    /// the incumbent and `cutoff`.
    fn solve(&mut self, work: u64, cutoff: f64) -> bool;
    /// Takes back the latest bound that still holds of those imposed, if any. The latest solution stays as it is.
    fn ascend(&mut self);
    /// Offers the plan that the LP's latest solution stands for. If a lazy row refuses it, the heuristics at nodes get
    /// the point to repair.
    fn offer(&mut self);

    /// A count of effort that grows with each trial and descent.
    fn work(&self) -> u64;
    /// Adds the plug-in's own effort to that count, in units of about one nonzero touched.
    fn spend(&mut self, work: u64);
    /// The work of this thread's tree before this node's latest LP.
    fn tree_work(&self) -> u64;
    /// The part of it that branching rules have taken since the last restart.
    fn branching_work(&self) -> u64;
    /// The nodes that this thread has entered since the last restart.
    fn nodes(&self) -> u64;
    /// The pivots of its LP in that time.
    fn pivots(&self) -> u64;
    /// The mean work of those pivots.
    fn work_per_pivot(&self) -> u64;
    /// A number below `count`, drawn from the thread's seeded generator.
    fn random_below(&mut self, count: usize) -> usize;
    /// Whether this is a node of a heuristic's sub-tree.
    fn is_nested(&self) -> bool;
    /// Whether there is an incumbent, and background heuristics that improve it.
    fn improves_in_background(&self) -> bool;
    /// Whether the search is out of time or has been stopped.
    fn must_stop(&self) -> bool;
}
