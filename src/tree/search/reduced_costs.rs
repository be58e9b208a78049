//! Reduced-cost fixing.
//!
//! If the LP proves the bound `z` and a column has the reduced cost `d` there, every solution that moves the column `k`
//! units off its bound costs at least `z + |d| k`. So it cannot move so far that this reaches the cutoff.

use lotcut_lp::Col;

use super::shared::PresolvedModel;
use crate::tree::model::{Bound, Domain, Kind, Model};
use crate::tree::tolerance::SAFETY_MARGIN;

/// A bound that is further away than this is not worth recording.
const MOST_STEPS: f64 = 1e9;

/// An integer column that raises the LP's bound at `rate` as it leaves the value `from`.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReducedCost {
    pub(super) col: Col,
    pub(super) rate: f64,
    pub(super) from: f64,
}

/// The root's bound and reduced costs, kept to fix more columns whenever the incumbent improves.
#[derive(Clone, Debug)]
pub(super) struct RootReducedCosts {
    pub(super) bound: f64,
    pub(super) costs: Vec<ReducedCost>,
}

/// Adds to `fixings` the bounds that every solution below `cutoff` obeys, given an LP's `bound` and reduced `costs`.
/// Returns a bound on the solutions that they exclude.
pub(super) fn fix(
    bound: f64,
    costs: impl Iterator<Item = ReducedCost>,
    presolved: &PresolvedModel,
    domain: &Domain,
    cutoff: f64,
    fixings: &mut Vec<Bound>,
) -> f64 {
    let room = (presolved.lp_cutoff(cutoff) - bound).max(0.0);
    let mut least_excluded = f64::INFINITY;
    for ReducedCost { col, rate, from } in costs {
        let far = if rate > 0.0 { domain.upper[col] } else { domain.lower[col] };
        if rate * (far - from) > room {
            let steps = (room / rate.abs() + SAFETY_MARGIN).floor();
            if steps < (far - from).abs() && steps < MOST_STEPS {
                fixings.push(if rate > 0.0 {
                    Bound::at_most(col, from + steps)
                } else {
                    Bound::at_least(col, from - steps)
                });
                least_excluded = least_excluded.min(bound + rate.abs() * (steps + 1.0));
            }
        }
    }
    presolved.round_up(least_excluded)
}

/// The share of the integer columns that `domain` fixes.
pub(super) fn fixed_share(model: &Model, domain: &Domain) -> f64 {
    let integers = || model.cols().filter(|&col| model.columns[col].kind == Kind::Integer);
    integers().filter(|&col| domain.is_fixed(col)).count() as f64 / integers().count().max(1) as f64
}
