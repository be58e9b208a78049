//! `repeats`: a period changes to each product at most once. Under `never`, and on a line that is reset, the product
//! that the period opens with counts as changed to.

use super::{MachineRows, Relaxation, Rule};
use crate::formulation::Stopped;
use crate::plant::{PeriodStart, Plant, Repeats};

pub(crate) const RULE: Rule =
    Rule { name: "repeats", machine_rows, relaxation: Some((Relaxation::LotRules, relax)), ..Rule::NOTHING };

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    rows.for_shifts(|rows, line, shift| {
        if line.repeats == Repeats::Any {
            return;
        }
        for item in 0..line.items.len() {
            let mut visits = rows.terms.changeovers(shift, item);
            if line.repeats == Repeats::Never || line.period_start == PeriodStart::Reset {
                visits += rows.terms.opening(shift, item);
            }
            rows.add_row("repeats", &shift.at_item(item), visits.at_most(1.0));
        }
    })
}

fn relax(plant: &mut Plant) {
    plant.lines.iter_mut().for_each(|line| line.repeats = Repeats::Any);
}
