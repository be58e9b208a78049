//! Tries both values of each binary column, and keeps what follows either way.

use crate::tree::clock::Clock;
use crate::tree::model::Model;
use crate::tree::model::{Bound, Domain, Side};

/// Returns false if the model has no solution.
pub(super) fn probe(model: &Model, domain: &mut Domain, work: u64, clock: &Clock) -> bool {
    let mut order: Vec<_> = model.cols().filter(|&col| domain.is_binary(col)).collect();
    order.sort_by_key(|&col| -model.columns[col].priority);
    let end = domain.work + work;
    let mut if_down = Vec::new();
    let mut either_way = Vec::new();
    for col in order {
        if domain.work > end || clock.is_up() {
            break;
        } else if !domain.is_binary(col) {
            continue;
        }
        let mark = domain.mark();
        let down = Bound::at_most(col, domain.lower[col]);
        let down_is_feasible = domain.assume(down);
        if_down.clear();
        if_down.extend(domain.changes_since(mark));
        domain.backtrack(mark);
        if !down_is_feasible {
            either_way.push(down.opposite());
        } else if !domain.assume(down.opposite()) {
            either_way.push(down);
        } else {
            either_way.extend(if_down.iter().filter(|bound| domain.is_whole(bound.col)).map(
                |bound| match bound.side {
                    Side::Lower => Bound::at_least(bound.col, bound.value.min(domain.lower[bound.col])),
                    Side::Upper => Bound::at_most(bound.col, bound.value.max(domain.upper[bound.col])),
                },
            ));
        }
        domain.backtrack(mark);
        either_way.drain(..).for_each(|bound| domain.tighten(bound));
        if !domain.propagate() {
            return false;
        }
    }
    true
}
