//! `cyclic`: a line closes its last period set for the product that it opened the first with, like a product wheel.

use super::{MachineRows, Period, Relaxation, Rule, Shift};
use crate::formulation::Stopped;
use crate::plant::Plant;

pub(super) const RULE: Rule = Rule {
    name: "cyclic",
    is_used: Some(|plant| plant.lines.iter().any(|line| line.cyclic)),
    machine_rows,
    relaxation: Some((Relaxation::LotRules, relax)),
    ..Rule::NOTHING
};

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    for (id, line) in rows.lines().filter(|(_, line)| line.cyclic) {
        let first = Shift { line: id, period: Period::new(0) };
        let last = Shift { line: id, period: Period::new(rows.plant.periods.len() - 1) };
        for item in 0..line.items.len() {
            rows.add_row(
                "cyclic",
                &last.at_item(item),
                rows.terms.closing(last, item).equals(rows.terms.opening(first, item)),
            );
        }
    }
    Ok(())
}

fn relax(plant: &mut Plant) {
    plant.lines.iter_mut().for_each(|line| line.cyclic = false);
}
