//! `max_lot` limits each run: `amount <= max_lot · runs`, where the runs are the lots started and the continued one.

use super::{MachineRows, Relaxation, Rule};
use crate::formulation::Stopped;
use crate::plant::Plant;
use crate::tree::{Constraint, Linear};

pub(crate) const RULE: Rule =
    Rule { name: "max_lot", machine_rows, relaxation: Some((Relaxation::LotRules, relax)), ..Rule::NOTHING };

/// The row for any stretch of a line's time, such as a period or a slot.
pub(crate) fn row(amount: Linear, runs: Linear, most: f64) -> Constraint {
    amount.at_most(runs * most)
}

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    rows.for_shifts(|rows, line, shift| {
        for item in 0..line.items.len() {
            let most = rows.limits[shift.line][item].most / rows.unit(shift.line, item);
            if most <= rows.terms.most_in_a_run(shift, item) {
                let runs = rows.terms.lots(shift, item) + rows.continues(shift, item);
                rows.add_row("max_lot", &shift.at_item(item), row(rows.terms.amount(shift, item), runs, most));
            }
        }
    })
}

fn relax(plant: &mut Plant) {
    plant.lines.iter_mut().flat_map(|line| &mut line.items).for_each(|item| item.max_lot = f64::INFINITY);
}
