//! `min_lot`: a lot reaches its minimum before the next setup, which may take several periods.
//!
//! With `owed` what the running lot still lacks as a period opens, and `owed'` as it closes:
//!
//! ```text
//! amount + owed' >= owed + min_lot · lots,        owed' <= min_lot · closing.
//! ```
//!
//! Where a lot must reach its minimum in the period in which it starts, there is no `owed'`.

use lotcut_lp::Col;

use super::{LineId, MachineRows, Relaxation, Replayed, Rule, Shift};
use crate::formulation::Stopped;
use crate::formulation::lots::round_up;
use crate::plant::{PeriodStart, Plant};
use crate::tree::{Column, Constraint, Linear, Name};

pub(crate) const RULE: Rule =
    Rule { name: "min_lot", machine_rows, relaxation: Some((Relaxation::LotRules, relax)), ..Rule::NOTHING };

/// The row for any stretch of a line's time, such as a period or a slot. `due` is what its runs owe in all, and
/// `left_owing` what may be left to a later period.
pub(crate) fn row(amount: Linear, left_owing: Option<Col>, due: Linear) -> Constraint {
    (amount + left_owing).at_least(due)
}

/// A line with campaigns gets these rows from that rule, which needs the columns.
fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    for (id, line) in rows.lines().filter(|(_, line)| !line.limits_campaigns()) {
        (0..line.items.len()).try_for_each(|item| add_item(rows, id, item).map(drop))?;
    }
    Ok(())
}

/// What the lot running at the start owes, if it is of this item; nothing in any later period.
pub(super) fn owed_at_start(rows: &MachineRows, shift: Shift, item: usize) -> Linear {
    let owed = rows.limits[shift.line][item].owed_at_start / rows.unit(shift.line, item);
    if shift.period.index() == 0 && owed > 0.0 { rows.terms.opening(shift, item) * owed } else { Linear::default() }
}

/// Adds an item's rows, and returns the columns of what it owes at each period's end: none if it cannot owe anything.
pub(super) fn add_item(rows: &mut MachineRows, id: LineId, item: usize) -> Result<Vec<Col>, Stopped> {
    let line = &rows.plant.lines[id];
    let limits = rows.limits[id][item];
    let unit = rows.unit(id, item);
    let least = limits.least / unit;
    let mut owing: Vec<Col> = Vec::new();
    if least == 0.0 {
        return Ok(owing);
    }
    rows.for_periods(|rows, period| {
        let shift = Shift { line: id, period };
        let at = shift.at_item(item);
        let lots = rows.terms.lots(shift, item);
        let owed_before = owed_at_start(rows, shift, item) + owing.last().copied();
        let owed = line
            .lots_span_periods()
            .then(|| rows.add_column(Column::continuous(Name::new("owed", &at), least), owed_in));
        rows.add_row(
            "min_lot",
            &at,
            row(rows.terms.amount(shift, item), owed, owed_before.clone() + lots.clone() * least),
        );
        if let Some(owed) = owed {
            rows.add_row("owes_running", &at, Linear::from(owed).at_most(rows.terms.closing(shift, item) * least));
        }
        if line.setups_span && line.period_start == PeriodStart::Carry && !owed_before.terms.is_empty() {
            rows.add_row("owes_continued", &at, owed_before.clone().at_most(rows.continues(shift, item) * least));
        }
        if limits.exceeds_a_run() {
            // Such a lot must be the period's last and go on, and the lot before it must end within its one run.
            let beyond = least - limits.most / unit;
            rows.add_row("long_lot_closes", &at, lots.clone().at_most(rows.terms.closing(shift, item)));
            rows.add_row("long_lot_owes", &at, Linear::from(owed).at_least(lots.clone() * beyond));
            rows.add_row("long_lot_follows", &at, (owed_before + lots * beyond).at_most(least));
        }
        owing.extend(owed);
    })?;
    Ok(owing)
}

fn owed_in(plan: &Replayed, [line, period, item]: [usize; 3]) -> f64 {
    let end = &plan.replay.lines[line][period];
    let product = plan.plant.lines[line].items[item].product;
    let owed = if end.closing_setup == Some(item) { end.lot_due } else { 0.0 };
    round_up(owed, plan.plant.products[product].step()) / plan.needs[product].unit
}

fn relax(plant: &mut Plant) {
    for line in &mut plant.lines {
        line.items.iter_mut().for_each(|item| item.min_lot = 0.0);
        line.initial_lot_due = 0.0;
    }
}
