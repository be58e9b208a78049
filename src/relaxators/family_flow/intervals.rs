//! Interval cuts on an item or a family `S`. To make any of a need in the periods `k` to `l`, a line must be in `S` as
//! `k` opens or enter it, and the shares of a need add up to at most 1:
//!
//! ```text
//! shares(k..l) <= opening(S, k) + entries(S, k..l).
//! ```
//!
//! With `S` an item these are the (l,S) inequalities with start-ups of van Hoesel, Wagelmans and Wolsey (1994). With
//! `S` a family they keep a fraction of a line from serving the family for good without a major setup.

use super::model::{Layout, Shares, Stop};
use crate::tree::{Constraint, Linear};

/// Weaker cuts are within the error of a first-order solution.
const MIN_VIOLATION: f64 = 0.01;
/// A share below this counts as unused.
const UNUSED: f64 = 1e-3;

/// For each need, set, and period in which it has a share, the most violated cut that ends there.
pub(super) fn separate(layout: &Layout, values: &[f64]) -> Vec<Constraint> {
    let mut cuts = Vec::new();
    for shares in &layout.shares {
        for &set in &shares.sets {
            separate_need(shares, &layout.sets[set].stops[shares.first_period..], values, &mut cuts);
        }
    }
    cuts
}

fn separate_need(shares: &Shares, stops: &[Stop], values: &[f64], cuts: &mut Vec<Constraint>) {
    let mut first = 0;
    let mut violation = f64::NEG_INFINITY;
    for (last, (col, stop)) in shares.cols.iter().zip(stops).enumerate() {
        let share = col.map_or(0.0, |col| values[col]);
        if share > UNUSED && -values[stop.opening] > violation {
            first = last;
            violation = -values[stop.opening];
        }
        violation += share - values[stop.entries];
        if share > UNUSED && violation > MIN_VIOLATION {
            let made: Linear = shares.cols[first..=last].iter().flatten().map(|&col| (col, 1.0)).collect();
            let entries: Linear = stops[first..=last].iter().map(|stop| (stop.entries, 1.0)).collect();
            cuts.push(made.at_most(entries + stops[first].opening));
        }
    }
}
