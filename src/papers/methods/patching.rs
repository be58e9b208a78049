//! Karp's patching (1979): of a period's main sequence and subtours, the two with the most products are joined where that
//! adds the least setup, until one sequence is left.

use crate::formulation::{Walk, Walks};
use crate::plant::{Line, Repeats};
use crate::tree::Model;

/// The model with every sequence fixed to the patched one, or `None` if forbidden setups keep a subtour out.
///
/// `trails` has each line's periods in order, with the main trail first and the closed ones after it.
pub(super) fn fixed_model(walks: &Walks, trails: Vec<(Walk, Vec<Vec<usize>>)>) -> Option<Model> {
    let mut model = walks.model.clone();
    let mut closing = None;
    for (walk, mut trails) in trails {
        let network = walk.network();
        let line = &walks.plant.lines[walk.machine];
        let period = walk.period;
        trails[1..].iter_mut().for_each(|closed| _ = closed.pop());
        // Patching the last period may have changed the product that this one opens with.
        if let Some(opening) =
            closing.filter(|_| period > 0 && !network.resets).filter(|&node| trails[0].first() != Some(&node))
        {
            trails.iter_mut().for_each(|trail| trail.retain(|&node| node != opening));
            trails[0].insert(0, opening);
        }
        let ends =
            Ends { first_is_free: network.resets, last_is_free: network.resets || period + 1 == network.stops.len() };
        let mut sequence = join(line, period, ends, trails.remove(0), trails)?;
        sequence.dedup();
        closing = sequence.last().copied();
        let mut fix = |col, value: f64| {
            let column: &mut crate::tree::Column = &mut model.columns[col];
            (column.lower..=column.upper).contains(&value).then(|| (column.lower, column.upper) = (value, value))
        };
        for (number, arc) in network.arcs.iter().enumerate() {
            fix(
                network.col(period, number),
                sequence.windows(2).filter(|pair| *pair == [arc.from, arc.to]).count() as f64,
            )?;
        }
        if let Some(&first) = sequence.first() {
            fix(network.stops[period][first].opening, 1.0)?;
        }
    }
    Some(model)
}

/// Whether a sequence's first and last product can change without a bearing on another period.
#[derive(Clone, Copy)]
struct Ends {
    first_is_free: bool,
    last_is_free: bool,
}

fn join(
    line: &Line,
    period: usize,
    ends: Ends,
    mut sequence: Vec<usize>,
    mut cycles: Vec<Vec<usize>>,
) -> Option<Vec<usize>> {
    cycles.retain(|cycle| !cycle.is_empty());
    cycles.sort_by_key(Vec::len);
    while let Some(largest) = cycles.pop() {
        if let Some(second) = cycles.last().filter(|second| second.len() > sequence.len()) {
            // A cycle is a sequence that must end where it began.
            let mut closed = [&largest[..], &largest[..1]].concat();
            let fixed = Ends { first_is_free: false, last_is_free: false };
            if splice(line, period, fixed, &mut closed, second).is_some() && closed.pop() == Some(largest[0]) {
                cycles.pop();
                cycles.push(closed);
                continue;
            }
        }
        splice(line, period, ends, &mut sequence, &largest)?;
    }
    Some(sequence)
}

/// Cuts `cycle` open and puts it into `sequence`, both where the least setup is added.
fn splice(line: &Line, period: usize, ends: Ends, sequence: &mut Vec<usize>, cycle: &[usize]) -> Option<()> {
    let price = |from: Option<usize>, to: Option<usize>| match from.zip(to).filter(|(from, to)| from != to) {
        Some((from, to)) => {
            line.setups.get(from, to).map(|setup| (setup.time, setup.cost + line.time_cost[period] * setup.time))
        }
        None => Some((0.0, 0.0)),
    };
    // A line that stands on one product can go round the cycle and come back.
    if sequence.len() == 1 && !ends.last_is_free && line.repeats != Repeats::Never {
        sequence.push(sequence[0]);
    }
    let places = usize::from(!ends.first_is_free)..=sequence.len();
    let options = places.flat_map(|place| (0..cycle.len()).map(move |cut| (place, cut))).filter_map(|(place, cut)| {
        let before = place.checked_sub(1).map(|at| sequence[at]);
        let after = sequence.get(place).copied();
        let first = Some(cycle[cut]);
        let last = Some(cycle[(cut + cycle.len() - 1) % cycle.len()]);
        let enter = price(before, first)?;
        let leave = price(last, after)?;
        let old = price(before, after).unwrap_or_default();
        let opened = price(last, first).unwrap_or_default();
        let moves_closing = f64::from(after.is_none() && !ends.last_is_free);
        Some(([moves_closing, enter.1 + leave.1 - old.1 - opened.1, enter.0 + leave.0 - old.0 - opened.0], place, cut))
    });
    let (_, place, cut) = options.reduce(|best, other| if other.0 < best.0 { other } else { best })?;
    sequence.splice(place..place, cycle[cut..].iter().chain(&cycle[..cut]).copied());
    Some(())
}
