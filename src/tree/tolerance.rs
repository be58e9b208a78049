//! The numerical tolerances of the tree, each with what it compares and in which units.

/// How far a solution may break a row or a bound, in the row's own units. A cut is scaled so that its largest
/// coefficient is about 1, and counts as violated beyond this.
pub(super) const FEASIBILITY: f64 = 1e-6;
/// What a solution may add to [`FEASIBILITY`], as a share of the row's largest continuous term.
pub(super) const RELATIVE_FEASIBILITY: f64 = 1e-9;
/// The violation of a row that presolve accepts when it rounds a bound or a side. It is below [`FEASIBILITY`], so that
/// what presolve accepts passes the final check too.
pub(super) const PRESOLVE_FEASIBILITY: f64 = 5e-7;
/// The violation of a row that the simplex leaves. Propagation allows it too, so that it removes no point that the LP
/// would accept.
pub(super) const LP_FEASIBILITY: f64 = 1e-7;
/// A side of a row is redundant if the columns' bounds can break it by no more than this, in the row's units.
pub(super) const REDUNDANCY: f64 = 1e-10;

/// An integer column this near to a whole number counts as whole, provided that a solution of the LP's cost then comes
/// of the point.
pub(super) const INTEGRALITY: f64 = 1e-6;
/// If none does, a column is still branched on when it is further than this from a whole number.
pub(super) const STRICT_INTEGRALITY: f64 = 1e-11;
/// A column nearer than this to a whole number is a poor choice for branching, and says little about its pseudocost.
pub(super) const NEARLY_WHOLE: f64 = 1e-3;

/// How far the LP may leave a column outside its bounds. Times the largest cost coefficient, this is how much a plan's
/// cost may differ from the LP objective at a node that has no column left to branch on.
pub(super) const BOUND_VIOLATION: f64 = 1e-9;
/// A plan and the whole LP point that it comes from may differ in cost by this share, through the LP's tolerances.
pub(super) const SAME_COST: f64 = 5e-7;
/// A bound within this share of a cost proves it optimal, even if a gap of zero is asked for.
pub(super) const SMALLEST_GAP: f64 = 2e-8;
/// A plan replaces the incumbent only if it is cheaper by this share.
pub(super) const IMPROVEMENT: f64 = 1e-10;
/// An LP objective has risen only if it has by this share.
pub(super) const OBJECTIVE_PROGRESS: f64 = 1e-9;

/// How far a debug solution may break a row or a bound, as a share of the largest term or of 1. It is wide, as that
/// solution may be a plan that someone has rounded, and a wrong cut is wrong by far more.
pub(super) const DEBUG_FEASIBILITY: f64 = 1e-5;
/// The share of its cost by which a bound may exceed the debug solution.
pub(super) const DEBUG_COST: f64 = 1e-6;

/// The rounding error of a sum of moderate length, as a share of its terms' sizes.
pub(super) const SUM_ROUNDING: f64 = 1e-13;
/// Two coefficients of one column cancel if their sum is below this share of either.
pub(super) const CANCELLATION: f64 = 1e-14;
/// Added to a quotient before it is rounded down, or to a derived bound, so that rounding error errs on the safe side.
pub(super) const SAFETY_MARGIN: f64 = 1e-9;
