//! Cuts from what a fractional binary implies when it is set: implied bounds, and cliques of binaries that exclude
//! each other.

use lotcut_lp::Col;
use rustc_hash::{FxHashMap, FxHashSet};

use super::knapsack::FURTHEST_BOUND;
use super::{Found, View};
use crate::tree::domain::{Bound, Domain, Side};
use crate::tree::kit::Family;
use crate::tree::linear::Linear;

const LEAST_VIOLATION: f64 = 1e-3;
/// The propagation that a round may take, for each column.
const WORK: u64 = 1000;

/// How far a column is from where `bound` would hold, as a share of the way there from its own bound: 1 if it holds.
fn progress(domain: &Domain, bound: Bound) -> Linear {
    let from = if bound.side == Side::Lower { domain.lower[bound.col] } else { domain.upper[bound.col] };
    (Linear::from(bound.col) - from) * (bound.value - from).recip()
}

pub(super) fn separate(view: &mut View, cliques: bool, implied_bounds: bool, found: &mut Found) {
    let (domain, values) = (&mut *view.domain, &view.relaxation.values);
    let binaries = view.candidates.iter().map(|candidate| candidate.col).filter(|&col| domain.is_binary(col));
    let settings = |col: Col| [Bound::at_least(col, domain.upper[col]), Bound::at_most(col, domain.lower[col])];
    let mut literals: Vec<(Bound, f64)> =
        binaries.flat_map(settings).map(|bound| (bound, progress(domain, bound).value(values))).collect();
    literals.sort_by(|a, b| b.1.total_cmp(&a.1));
    let number: FxHashMap<(Col, bool), usize> =
        literals.iter().enumerate().map(|(at, (bound, _))| ((bound.col, bound.side == Side::Lower), at)).collect();
    let mut clashes: Vec<FxHashSet<usize>> = vec![FxHashSet::default(); literals.len()];
    let (end, mut implied) = (domain.work + 1_000_000 + WORK * values.len() as u64, Vec::new());
    for (at, &(literal, weight)) in literals.iter().enumerate() {
        if domain.work > end {
            break;
        }
        let mark = domain.mark();
        let feasible = domain.assume(literal);
        implied.clear();
        implied.extend(domain.changes_since(mark).filter(|bound| bound.col != literal.col));
        domain.backtrack(mark);
        if !feasible {
            found.push((Family::IMPLIED_BOUND, progress(domain, literal).at_most(0.0)));
            continue;
        }
        for &bound in &implied {
            let from = if bound.side == Side::Lower { domain.lower[bound.col] } else { domain.upper[bound.col] };
            if let Some(&other) = number.get(&(bound.col, bound.side == Side::Upper)).filter(|_| cliques) {
                clashes[at].insert(other);
                clashes[other].insert(at);
            } else if implied_bounds
                && from.abs() < FURTHEST_BOUND * (bound.value - from).abs()
                && (1e-4..1e5).contains(&(bound.value - from).abs())
                && (values[bound.col] - from) / (bound.value - from) < weight - LEAST_VIOLATION
            {
                found.push((Family::IMPLIED_BOUND, progress(domain, bound).at_least(progress(domain, literal))));
            }
        }
    }
    let mut covered = vec![false; literals.len()];
    for seed in 0..literals.len() {
        let mut others: Vec<usize> = clashes[seed].iter().copied().filter(|_| !covered[seed]).collect();
        others.sort_unstable();
        let mut clique = vec![seed];
        for other in others {
            if clique.iter().all(|member| clashes[other].contains(member)) {
                clique.push(other);
            }
        }
        domain.work += 20 * (clashes[seed].len() + clique.len() * clique.len()) as u64;
        if clique.iter().map(|&member| literals[member].1).sum::<f64>() > 1.0 + LEAST_VIOLATION {
            clique.iter().for_each(|&member| covered[member] = true);
            found.push((
                Family::CLIQUE,
                clique.iter().map(|&member| progress(domain, literals[member].0)).sum::<Linear>().at_most(1.0),
            ));
        }
    }
}
