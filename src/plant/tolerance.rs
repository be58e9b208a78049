//! The tolerances of the replay, the formulations, their cuts and their heuristics. The tree and the simplex have
//! their own.

/// The replay lets a plan pass a limit by this share of it, or by this much where the limit is below 1.
pub(crate) const CHECK: f64 = 1e-6;

/// The replay takes a quantity that is negative by less than this, in the plant's units, for zero.
pub(crate) const NEGATIVE_QUANTITY: f64 = 1e-9;

/// The solver's own plans keep each stock's limits to this share of the product's turnover so far.
pub(crate) const STOCK_NOISE: f64 = 1e-9;

/// The rounding error of a sum of many doubles, as a share of its largest part.
pub(crate) const SUM_ERROR: f64 = 1e-14;

/// The most by which an LP's tolerances can leave a stock outside its limits, as a share of the product's largest
/// demand, minimum stock or opening stock. The last step of a plan mends no more than this.
pub(crate) const LP_STOCK_ERROR: f64 = 1e-5;

/// A limit that is computed, such as a tank's volume over a unit's, may be off by this share of itself.
pub(crate) const LIMIT_ROUNDING: f64 = 1e-9;

/// A quantity that is this near to a whole number of units or batches is that number.
pub(crate) const STEP_ROUNDING: f64 = 1e-9;

/// The bound of a whole column is rounded down only if it is more than this under the next whole number.
pub(crate) const WHOLE_BOUND: f64 = 1e-6;

/// A need below this, in its product's unit, is too near the LP's tolerances for the stock balance to enforce it.
pub(crate) const SMALL_NEED: f64 = 1e-3;

/// A bound that is computed without an LP is lowered by this share, for the rounding of its sums.
pub(crate) const BOUND_MARGIN: f64 = 1e-12;

/// An LP's amount below this, in its product's unit, is nothing.
pub(crate) const NO_AMOUNT: f64 = 1e-11;

/// An arc whose LP value is below this is not in use.
pub(crate) const NO_ARC_VALUE: f64 = 1e-9;

/// A flow or a residual capacity below this is nothing to the minimum cuts.
pub(crate) const NO_FLOW: f64 = 1e-7;

/// Separators take an LP value, or a difference of two, below this for zero.
pub(crate) const LP_ZERO: f64 = 1e-6;

/// An LP value that is further than this from a whole number is fractional.
pub(crate) const LP_FRACTION: f64 = 1e-7;

/// The sizing LP keeps a rule if the column that breaks it is below this, in that column's unit.
pub(crate) const NO_BREACH: f64 = 1e-8;

/// Packing may fill a load past its capacity by this share of it.
pub(crate) const LOAD_OVERFILL: f64 = 1e-8;

/// A plan that casts this much less than its LP point, in the product's unit, could not be packed into its loads.
pub(crate) const UNPACKED: f64 = 1e-5;

/// A quantity is rounded to two decimals if that changes it by less than this share, and else to six on the next.
pub(crate) const TIDY_CENTS: f64 = 2e-9;
pub(crate) const TIDY_MILLIONTHS: f64 = 1e-12;

/// A share or a need is used up when what is left of it is below this share of it.
pub(crate) const USED_UP: f64 = 1e-12;

/// Heuristics take two costs that differ by less than this share for equal.
pub(crate) const SAME_COST: f64 = 1e-9;

/// How far the solver's own plans may leave a stock outside a limit. A need of less than this forces no production.
///
/// `turnover` is the demand so far, the opening stock and the limit together, each without its sign.
pub(crate) fn stock_noise(turnover: f64) -> f64 {
    STOCK_NOISE * turnover + 1e-12
}
