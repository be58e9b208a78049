//! `cyclic`: a line closes its last period set for the product that it opened the first with, like a product wheel.

use super::{MachineRows, Period, Relaxation, Rule, Shift};
use crate::formulation::Stopped;
use crate::plant::{Line, Plant};

pub(super) const RULE: Rule = Rule {
    name: "cyclic",
    is_used: Some(|plant| plant.lines.iter().any(Line::has_fixed_closing)),
    machine_rows,
    relaxation: Some((Relaxation::LotRules, relax)),
    ..Rule::NOTHING
};

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    for (id, line) in rows.lines().filter(|(_, line)| line.has_fixed_closing()) {
        let first = Shift { line: id, period: Period::new(0) };
        let last = Shift { line: id, period: Period::new(rows.plant.periods.len() - 1) };
        for item in 0..line.items.len() {
            let wanted = line
                .required_closing
                .map_or_else(|| rows.terms.opening(first, item), |own| f64::from(own == item).into());
            rows.add_row("cyclic", &last.at_item(item), rows.terms.closing(last, item).equals(wanted));
        }
    }
    Ok(())
}

fn relax(plant: &mut Plant) {
    for line in &mut plant.lines {
        line.cyclic = false;
        line.required_closing = None;
    }
}
