//! Reduced-cost fixing: a column cannot move so far off its bound that the proof of the bound reaches the incumbent.

use lotcut_lp::Col;

use super::{Active, Explorer};
use crate::tree::attempt::Turn;
use crate::tree::board::Stage;
use crate::tree::domain::{Bound, Domain, Side};
use crate::tree::model::{Kind, Model};
use crate::tree::plugin::Formulation;

/// A column that raises a bound at `rate` as it leaves `from`.
#[derive(Clone, Copy, Debug)]
struct Slope {
    col: Col,
    rate: f64,
    from: f64,
}

/// The root's bound and reduced costs, kept to fix more columns as the incumbent improves.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    bound: f64,
    slopes: Vec<Slope>,
}

impl Proof {
    /// Adds the bounds that plans below `target` obey, and returns the least cost of what they exclude.
    pub(crate) fn fixings(&self, stage: &Stage, domain: &Domain, target: f64, bounds: &mut Vec<Bound>) -> f64 {
        fixings(self.bound, self.slopes.iter().copied(), stage, domain, target, bounds)
    }
}

fn fixings(
    bound: f64,
    slopes: impl Iterator<Item = Slope>,
    stage: &Stage,
    domain: &Domain,
    target: f64,
    bounds: &mut Vec<Bound>,
) -> f64 {
    let (room, mut least) = ((stage.lp_cutoff(target) - bound).max(0.0), f64::INFINITY);
    for Slope { col, rate, from } in slopes {
        let far = if rate > 0.0 { domain.upper[col] } else { domain.lower[col] };
        if rate * (far - from) > room {
            let steps = (room / rate.abs() + 1e-9).floor();
            if steps < (far - from).abs() && steps < 1e9 {
                bounds.push(if rate > 0.0 {
                    Bound::at_most(col, from + steps)
                } else {
                    Bound::at_least(col, from - steps)
                });
                least = least.min(bound + rate.abs() * (steps + 1.0));
            }
        }
    }
    stage.round_up(least)
}

/// The share of the integer columns that `domain` fixes.
pub(crate) fn fixed_share(model: &Model, domain: &Domain) -> f64 {
    let integers = || model.cols().filter(|&col| model.columns[col].kind == Kind::Integer);
    integers().filter(|&col| domain.is_fixed(col)).count() as f64 / integers().count().max(1) as f64
}

impl Explorer {
    /// Returns whether the LP's solution is still within the node.
    pub(super) fn fix_by_reduced_costs<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> bool {
        if !self.fixes_by_reduced_cost || self.proven.is_infinite() {
            return true;
        }
        let (domain, rates) = (&self.domain, &self.relaxation.reduced_costs);
        let slope = |&col: &Col| Slope {
            col,
            rate: rates[col],
            from: if rates[col] > 0.0 { domain.lower[col] } else { domain.upper[col] },
        };
        let slopes = self.integers.iter().map(slope).filter(|slope| slope.from.is_finite());
        if active.node.depth == 0 {
            self.root_proof =
                Some(Proof { bound: self.proven, slopes: slopes.clone().filter(|slope| slope.rate != 0.0).collect() });
        }
        let (first, mark) = (active.bounds.len(), domain.mark());
        let least = fixings(self.proven, slopes, &turn.board.stage, domain, turn.target(), &mut active.bounds);
        turn.ledger.close(least);
        self.own_work += 2 * self.integers.len() as u64;
        active.bounds[first..].iter().for_each(|&bound| self.domain.tighten(bound));
        self.audit(turn, active, "reduced-cost fixing");
        let values = &self.relaxation.values;
        let excludes = |bound: Bound, whole: bool| {
            let excess = if bound.side == Side::Lower {
                bound.value - values[bound.col]
            } else {
                values[bound.col] - bound.value
            };
            whole && excess > 1e-9 || excess > 1e-6 && !whole
        };
        self.domain.propagate()
            && !self.domain.changes_since(mark).any(|bound| excludes(bound, self.domain.is_whole(bound.col)))
    }
}
