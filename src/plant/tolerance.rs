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

/// How far the solver's own plans may leave a stock outside a limit. A need of less than this forces no production.
///
/// `turnover` is the demand so far, the opening stock and the limit together, each without its sign.
pub(crate) fn stock_noise(turnover: f64) -> f64 {
    STOCK_NOISE * turnover + 1e-12
}
