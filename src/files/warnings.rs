//! What a plant may say, but a planner seldom means: rules that the best plan would keep to the letter and miss the point of.

use crate::plant::{Figure, Line, Plant};

/// Chains of empty runs are looked for from so many products of a line, as each look reads its whole setup table.
const MOST_ORIGINS: usize = 20;

pub(crate) struct Warning {
    /// The JSON path of what it is about.
    pub(crate) path: String,
    pub(crate) text: String,
}

pub(crate) fn of(plant: &Plant) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (at, line) in plant.lines.iter().enumerate() {
        let mut warn =
            |field: String, text: String| warnings.push(Warning { path: format!("lines[{at}].{field}"), text });
        let name = |item: usize| &plant.products[line.items[item].product].name;
        if setups_are_free(line) {
            let remedy = "give them a cost, or the line a time_cost";
            warn(
                "setup_time".into(),
                format!(
                    "no setup on {:?} costs anything, so any order that fits is as good as another; {remedy}",
                    line.name
                ),
            );
        }
        if let Some([from, by, to]) = dodged_setup(line) {
            let [before, between, after] = [from, by, to].map(name);
            let text = format!(
                "{before:?} to {after:?} is forbidden on {:?}, but a plan may get round that by a run of nothing, of {between:?} say; give the products a min_lot",
                line.name
            );
            warn(format!("setup_time[{from}][{to}]"), text);
        }
        if let Some(period) =
            (0..plant.periods.len()).find(|&period| line.capacity[period] == 0.0 && line.overtime_limit[period] > 0.0)
        {
            let when = &plant.periods[period];
            let most = Figure(line.overtime_limit[period]);
            let text = format!(
                "{:?} is shut in period {when}, but may still work {most} of overtime then; set its overtime_limit to 0 for that period",
                line.name
            );
            warn(format!("capacity[{period}]"), text);
        }
    }
    warnings
}

fn setups_are_free(line: &Line) -> bool {
    let items = 0..line.items.len();
    let mut setups = items.clone().flat_map(|from| items.clone().filter_map(move |to| line.setups.get(from, to)));
    items.len() > 1 && line.time_cost.iter().all(|&cost| cost == 0.0) && setups.all(|setup| setup.cost == 0.0)
}

/// A forbidden changeover whose ends are joined by lots that may be empty: its origin, the last of those, and its destination.
fn dodged_setup(line: &Line) -> Option<[usize; 3]> {
    let items = 0..line.items.len();
    let is_forbidden = |from: usize, to: usize| from != to && line.setups.get(from, to).is_none();
    for from in items.clone().filter(|&from| items.clone().any(|to| is_forbidden(from, to))).take(MOST_ORIGINS) {
        let mut reached = vec![false; items.len()];
        let mut waiting = vec![from];
        while let Some(by) = waiting.pop() {
            for to in items.clone().filter(|&to| to != by && !is_forbidden(by, to)) {
                if is_forbidden(from, to) {
                    return Some([from, by, to]);
                } else if line.items[to].min_lot == 0.0 && !std::mem::replace(&mut reached[to], true) {
                    waiting.push(to);
                }
            }
        }
    }
    None
}
