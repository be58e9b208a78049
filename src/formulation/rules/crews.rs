//! `crews`: in each period, limits on the setup time and on the changeovers of several lines together.

use super::{LineId, MachineRows, Relaxation, Rule, Shift, Shortcut};
use crate::formulation::{Stopped, unit_near};
use crate::plant::Plant;
use crate::tree::Linear;

pub(super) const RULE: Rule = Rule {
    name: "crews",
    is_used: Some(|plant| !plant.crews.is_empty()),
    machine_rows,
    forbids,
    relaxation: Some((Relaxation::SharedLimits, |plant| plant.crews.clear())),
    ..Rule::NOTHING
};

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    for (index, crew) in rows.plant.crews.iter().enumerate() {
        rows.for_periods(|rows, period| {
            let at = [index, period.index()];
            let shifts = || crew.lines.iter().map(|&line| Shift { line: LineId::new(line), period });
            let most_time = crew.setup_time[period];
            if most_time.is_finite() {
                let scale = unit_near(most_time).recip();
                let time: Linear = shifts().map(|shift| rows.terms.setup_time(shift)).sum();
                rows.add_row("crew_time", &at, (time * scale).at_most(most_time * scale));
            }
            if crew.changeovers[period].is_finite() {
                let of_line = |shift| rows.total(shift, |terms, item| terms.changeovers(shift, item));
                let changeovers: Linear = shifts().map(of_line).sum();
                rows.add_row("crew_changeovers", &at, changeovers.at_most(crew.changeovers[period]));
            }
        })?;
    }
    Ok(())
}

/// A period's first lot is no changeover, so counting changeovers takes an order.
fn forbids(plant: &Plant, line: LineId) -> &'static [Shortcut] {
    let mut own = plant.crews.iter().filter(|crew| crew.lines.contains(&line.index()));
    if own.any(|crew| crew.changeovers.iter().any(|most| most.is_finite())) { &[Shortcut::IgnoreOrder] } else { &[] }
}
