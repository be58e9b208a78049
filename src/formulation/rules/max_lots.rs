//! `max_lots` limits the lots that a line starts in a period.

use super::{MachineRows, Relaxation, Rule};
use crate::formulation::Stopped;
use crate::plant::Plant;

pub(crate) const RULE: Rule =
    Rule { name: "max_lots", machine_rows, relaxation: Some((Relaxation::LotRules, relax)), ..Rule::NOTHING };

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    rows.for_shifts(|rows, line, shift| {
        let most = line.max_lots[shift.period];
        if most.is_finite() {
            let lots = rows.total(shift, |terms, item| terms.lots(shift, item));
            rows.add_row("max_lots", &shift.at(), lots.at_most(most));
        }
    })
}

fn relax(plant: &mut Plant) {
    plant.lines.iter_mut().for_each(|line| line.max_lots.fill(f64::INFINITY));
}
