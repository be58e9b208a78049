//! An order among lines that are interchangeable, so that the tree does not search each plan once for each way of
//! dealing its schedules out to them.
//!
//! A line's *rank* is a binary number with a digit for each early period: 1 where it visits its busiest item. Of two
//! interchangeable lines the first has at least the rank of the second. Any plan keeps to that once its lines are sorted.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::Network;
use crate::formulation::{Needs, Sequences};
use crate::plant::{Line, Plan, Plant};
use crate::tree::{Linear, Model, Name};

/// The periods that count in a rank. More would spread its coefficients too widely.
const DIGITS: usize = 8;

/// Lines that can swap their schedules, and the item that ranks them.
#[derive(Clone, Debug)]
struct Class {
    lines: Vec<usize>,
    item: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct LineOrder(Vec<Class>);

impl LineOrder {
    pub(super) fn add(model: &mut Model, plant: &Plant, needs: &[Needs], networks: &[Network]) -> Self {
        let mut classes: Vec<Class> = Vec::new();
        for (number, line) in plant.lines.iter().enumerate() {
            match classes.iter_mut().find(|class| are_interchangeable(plant, class.lines[0], number)) {
                Some(class) => class.lines.push(number),
                None => classes.extend(busiest_item(line, needs).map(|item| Class { lines: vec![number], item })),
            }
        }
        classes.retain(|class| class.lines.len() > 1);
        for Class { lines, item } in &classes {
            let rank = |line: usize| -> Linear {
                let visited = networks[line].stops.iter().map(|stops| stops[*item].visited);
                visited.zip(digit_values().map(f64::from)).collect()
            };
            for pair in lines.windows(2) {
                model.add_row(Name::new("line_order", pair), rank(pair[0]).at_least(rank(pair[1])));
            }
        }
        Self(classes)
    }

    /// The same plan, with the schedules of interchangeable lines in this order.
    pub(super) fn sorted<'p>(&self, plant: &Plant, plan: &'p Plan) -> Cow<'p, Plan> {
        if self.0.is_empty() {
            return Cow::Borrowed(plan);
        }
        let sequences = Sequences::of(plant, plan);
        let mut sorted = plan.clone();
        for Class { lines, item } in &self.0 {
            let rank = |line: usize| -> u32 {
                let visited = sequences.0[line].iter().map(|visits| visits.iter().any(|visit| visit.node == *item));
                visited.zip(digit_values()).map(|(is_visited, value)| u32::from(is_visited) * value).sum()
            };
            let mut by_rank = lines.clone();
            by_rank.sort_by_key(|&line| Reverse(rank(line)));
            lines.iter().zip(by_rank).for_each(|(&to, from)| sorted.lines[to].clone_from(&plan.lines[from]));
        }
        Cow::Owned(sorted)
    }
}

/// By period, what a visit adds to the rank.
fn digit_values() -> impl Iterator<Item = u32> {
    (0..DIGITS).rev().map(|power| 1 << power)
}

/// Whether two lines differ in their names alone, how they start and which crews set them up included.
fn are_interchangeable(plant: &Plant, first: usize, second: usize) -> bool {
    let [one, other] = [&plant.lines[first], &plant.lines[second]];
    // The first test spares most pairs the copy.
    one.items == other.items
        && plant.crews.iter().all(|crew| crew.lines.contains(&first) == crew.lines.contains(&second))
        && *one == Line { name: one.name.clone(), ..other.clone() }
}

/// The item whose needs would take the most of the line's time.
fn busiest_item(line: &Line, needs: &[Needs]) -> Option<usize> {
    let time = |item: &usize| needs[line.items[*item].product].total() * line.items[*item].unit_time;
    (0..line.items.len()).max_by(|a, b| time(a).total_cmp(&time(b)))
}
