//! The numerical tolerances of the simplex. All apply to the scaled problem, whose entries are near 1.

/// How far a value may lie outside its bounds.
pub(crate) const PRIMAL_TOLERANCE: f64 = 1e-7;
/// How far a reduced cost may have the wrong sign.
pub(crate) const DUAL_TOLERANCE: f64 = 1e-7;
/// A bound violation this small that no pivot can remove, and that proves no infeasibility, is rounding error.
pub(crate) const HARMLESS_VIOLATION: f64 = 1e-5;
/// A reduced cost nearer than this to zero gives a degenerate step, which leaves the objective as it is.
pub(crate) const DEGENERATE_STEP: f64 = 1e-11;

/// The least size of a pivot from fresh factors.
pub(crate) const LEAST_PIVOT: f64 = 1e-9;
/// The same after ten updates of the factors, and after twenty. Updated factors give small entries that should be zero.
pub(crate) const LEAST_PIVOT_UPDATED: [f64; 2] = [3e-8, 1e-6];
/// The share by which a pivot computed from its row may differ from that of its column before the factors are renewed.
pub(crate) const PIVOT_AGREEMENT: f64 = 1e-7;
/// An entry of a computed vector that is smaller than this is dropped as zero.
pub(crate) const DROP_TOLERANCE: f64 = 1e-14;

/// The rounding error of a sum, as a share of its terms' sizes. A proven bound is lowered by it.
pub(crate) const ROUNDING: f64 = 1e-14;
/// In a proof, a reduced cost below this share of the largest multiplier is the rounding error of a zero.
pub(crate) const ZERO_REDUCED_COST: f64 = 1e-14;
/// In a proof of infeasibility, a smaller coefficient than this on a variable with no bound counts as zero.
pub(crate) const ZERO_RAY_ENTRY: f64 = 1e-9;
/// A ray proves infeasibility only if it shows a violation of this, plus the second number times its largest multiplier.
pub(crate) const LEAST_INFEASIBILITY: f64 = 1e-8;
pub(crate) const RELATIVE_INFEASIBILITY: f64 = 1e-13;
