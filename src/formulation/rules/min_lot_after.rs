//! `min_lot_after`: a lot's minimum depends on the setup before it, and is made in the period of that setup.
//!
//! ```text
//! amount(j) >= min_lot(j) · lots(j) + Σ_i extra(i, j) · setups(i, j),
//! ```
//!
//! where `extra` is what the setup adds to the item's own minimum. A setup whose minimum is above `max_lot` cannot be
//! made at all.

use super::{LineId, MachineRows, Relaxation, Rule, Shift, Shortcut, min_lot};
use crate::formulation::Stopped;
use crate::plant::{Line, Plant};
use crate::tree::Linear;

pub(super) const RULE: Rule = Rule {
    name: "min_lot_after",
    is_used: Some(|plant| plant.lines.iter().any(is_used_on)),
    machine_rows,
    forbids,
    relaxation: Some((Relaxation::LotRules, relax)),
    ..Rule::NOTHING
};

pub(super) fn is_used_on(line: &Line) -> bool {
    let raises = |row: &Vec<f64>| row.iter().zip(&line.items).any(|(&least, item)| least > item.min_lot);
    line.min_lot_after.iter().flatten().any(raises)
}

/// The sum of `extra(from, item)` times a term of each such setup.
pub(super) fn extras(rows: &MachineRows, line: LineId, item: usize, term: impl Fn(usize) -> Linear) -> Linear {
    let limits = &rows.limits[line][item];
    let origins = if limits.largest_least > limits.least { 0..rows.limits[line].len() } else { 0..0 };
    let extra =
        |from: usize| (limits.least_after(&rows.plant.lines[line], from, item) - limits.least) / rows.unit(line, item);
    origins.filter(|&from| extra(from) > 0.0).map(|from| term(from) * extra(from)).sum()
}

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    rows.for_shifts(|rows, line, shift| (0..line.items.len()).for_each(|item| add_item(rows, line, shift, item)))
}

fn add_item(rows: &mut MachineRows, line: &Line, shift: Shift, item: usize) {
    let limits = rows.limits[shift.line][item];
    if limits.largest_least == limits.least {
        return;
    }
    let at = shift.at_item(item);
    let due = min_lot::owed_at_start(rows, shift, item)
        + rows.terms.lots(shift, item) * (limits.least / rows.unit(shift.line, item))
        + extras(rows, shift.line, item, |from| rows.terms.setups(shift, from, item));
    rows.add_row("min_lot_after", &at, min_lot::row(rows.terms.amount(shift, item), None, due));
    if !limits.fits_a_run(limits.largest_least) {
        let too_large = (0..line.items.len()).filter(|&from| !limits.fits_a_run(limits.least_after(line, from, item)));
        let setups: Linear = too_large.map(|from| rows.terms.setups(shift, from, item)).sum();
        rows.add_row("min_lot_after_fits", &at, setups.at_most(0.0));
    }
}

/// A detour may pay for the smaller lot that it allows, even where setups obey the triangle inequality.
fn forbids(plant: &Plant, line: LineId) -> &'static [Shortcut] {
    if is_used_on(&plant.lines[line]) { &[Shortcut::DropDetours, Shortcut::IgnoreOrder] } else { &[] }
}

fn relax(plant: &mut Plant) {
    plant.lines.iter_mut().for_each(|line| line.min_lot_after = None);
}
