//! What slots and loads share: one state in each, and the changes from one to the next.

use lotcut_lp::Col;

use crate::tree::{Column, Linear, Model, Name};

/// How a change is tied to the states before and after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// `change(i, j) >= before(i) + after(j) - 1`, which half of each state escapes.
    Pairs,
    /// The changes from `i` sum to `before(i)`, and those to `j` to `after(j)`.
    Flow,
}

/// A binary for each of `count` states, exactly one of which holds.
pub(super) fn add_states(model: &mut Model, kind: &'static str, at: [usize; 3], count: usize) -> Vec<Col> {
    let state =
        |state| model.add_column(Column::integer(Name::new(kind, &[at[0], at[1], at[2], state]), 1.0).priority(2));
    let states: Vec<Col> = (0..count).map(state).collect();
    model.add_row(Name::new("one_state", &at), states.iter().copied().sum::<Linear>().equals(1.0));
    states
}

/// A column for each change that has a `cost`, with its origin and destination; the others are forbidden. Any `idle`
/// column is a further way to stay in its state. The columns are whole wherever the states are.
pub(super) fn add_changes(
    model: &mut Model,
    [machine, period, place]: [usize; 3],
    link: Link,
    (before, after): (&[Col], &[Col]),
    idle: &[Col],
    cost: impl Fn(usize, usize) -> Option<f64>,
) -> Vec<(usize, usize, Col)> {
    let size = before.len();
    let mut changes = Vec::new();
    let mut out_of = vec![Linear::default(); size];
    let mut into = vec![Linear::default(); size];
    for (from, to) in (0..size).flat_map(|from| (0..size).map(move |to| (from, to))) {
        let at = [machine, period, place, from * size + to];
        let col =
            cost(from, to).map(|cost| model.add_column(Column::continuous(Name::new("setup", &at), 1.0).cost(cost)));
        changes.extend(col.map(|col| (from, to, col)));
        let change = Linear::from(col) + idle.get(to).copied().filter(|_| from == to);
        out_of[from] += change.clone();
        into[to] += change.clone();
        if link == Link::Pairs {
            model.add_row(Name::new("pair", &at), (change + 1.0).at_least(Linear::from(before[from]) + after[to]));
        }
    }
    for (state, (out_of, into)) in out_of.into_iter().zip(into).enumerate() {
        let at = [machine, period, place, state];
        if link == Link::Flow {
            model.add_row(Name::new("leave", &at), out_of.equals(before[state]));
        }
        let arrive = if link == Link::Flow { into.equals(after[state]) } else { into.at_most(after[state]) };
        model.add_row(Name::new("arrive", &at), arrive);
    }
    changes
}
