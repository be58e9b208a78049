//! `min_changeovers`: a line makes at least so many changeovers in a period.

use super::{LineId, MachineRows, Relaxation, Rule, Shortcut};
use crate::formulation::Stopped;
use crate::plant::Plant;

pub(super) const RULE: Rule = Rule {
    name: "min_changeovers",
    machine_rows,
    forbids,
    relaxation: Some((Relaxation::LotRules, relax)),
    ..Rule::NOTHING
};

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    rows.for_shifts(|rows, line, shift| {
        let least = line.min_changeovers[shift.period];
        if least > 0 {
            let changeovers = rows.total(shift, |terms, item| terms.changeovers(shift, item));
            rows.add_row("min_changeovers", &shift.at(), changeovers.at_least(least as f64));
        }
    })
}

/// With a detour dropped there is still one changeover, but there may not be two.
fn forbids(plant: &Plant, line: LineId) -> &'static [Shortcut] {
    match plant.lines[line].min_changeovers.iter().max() {
        None | Some(0) => &[],
        Some(1) => &[Shortcut::IgnoreOrder],
        Some(_) => &[Shortcut::IgnoreOrder, Shortcut::DropDetours],
    }
}

fn relax(plant: &mut Plant) {
    plant.lines.iter_mut().for_each(|line| line.min_changeovers.fill(0));
}
