//! `max_lot_scope: lot` and `initial_lot_made`: `max_lot` limits a *campaign*, which is a lot's runs in all periods.
//!
//! With `room` what the running lot may still make as a period opens, and `room'` as it closes, the rows mirror those
//! of the minimum lot:
//!
//! ```text
//! amount + room' <= room + max_lot · lots,        room' - owed' <= (max_lot - min_lot) · closing.
//! ```
//!
//! The second says that `room'` and `owed'` describe one lot: what it has made lies between `min_lot - owed'` and
//! `max_lot - room'`. Each run then has a range of its own, and the first rows say that the amount is within their sum,
//! so the amount can be divided among the runs. The lot running at the start is an exception, as the instance gives
//! its two figures separately.

use super::{LineId, MachineRows, Relaxation, Replayed, Rule, Shift, Shortcut, min_lot, min_lot_after};
use crate::formulation::Stopped;
use crate::formulation::lots::round_down;
use crate::plant::tolerance::LIMIT_ROUNDING;
use crate::plant::{Line, MaxLotScope, Plant};
use crate::tree::{Column, Linear, Name};

pub(crate) const RULE: Rule = Rule {
    name: "max_lot_scope",
    is_used: Some(|plant| plant.lines.iter().any(Line::limits_campaigns)),
    machine_rows,
    forbids,
    relaxation: Some((Relaxation::LotRules, relax)),
    ..Rule::NOTHING
};

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    for (id, line) in rows.lines().filter(|(_, line)| line.limits_campaigns()) {
        (0..line.items.len()).try_for_each(|item| add_item(rows, id, item))?;
    }
    Ok(())
}

fn add_item(rows: &mut MachineRows, id: LineId, item: usize) -> Result<(), Stopped> {
    let owing = min_lot::add_item(rows, id, item)?;
    let line = &rows.plant.lines[id];
    let limits = rows.limits[id][item];
    if limits.most.is_infinite() {
        return Ok(());
    }
    let unit = rows.unit(id, item);
    let most = limits.most / unit;
    let leeway = most - limits.least / unit;
    let is_initial = line.initial_setup == Some(item);
    let made_at_start = if is_initial { line.initial_lot_made } else { 0.0 };
    let room_at_start = round_down(line.items[item].max_lot - made_at_start, limits.step) / unit;
    let leeway_at_start = room_at_start - limits.owed_at_start / unit;
    let never_ends = is_initial && leeway_at_start < -LIMIT_ROUNDING * most;
    let further_leeway = if is_initial { leeway_at_start - leeway } else { 0.0 };
    let mut room_before = None;
    let mut was_initial = Linear::from(1.0);
    rows.for_periods(|rows, period| {
        let shift = Shift { line: id, period };
        let at = shift.at_item(item);
        let closing = rows.terms.closing(shift, item);
        let room = rows.add_column(Column::continuous(Name::new("room", &at), most), room_in);
        let carried = room_before.map_or_else(|| rows.continues(shift, item) * room_at_start, Linear::from);
        if line.setups_span && room_before.is_some() {
            rows.add_row("room_continued", &at, carried.clone().at_most(rows.continues(shift, item) * most));
        }
        let allowed = carried + rows.terms.lots(shift, item) * most;
        rows.add_row("campaign", &at, (rows.terms.amount(shift, item) + room).at_most(allowed));
        room_before = Some(room);

        let owed = owing.get(period.index()).copied();
        let mut allowed = closing.clone() * leeway
            - min_lot_after::extras(rows, id, item, |from| rows.terms.last_setup(shift, from, item));
        if further_leeway > LIMIT_ROUNDING * most {
            let still_initial =
                rows.add_column(Column::continuous(Name::new("initial_lot_runs", &at), 1.0), initial_lot_runs_in);
            let starts_none = Linear::from(1.0) - rows.terms.starts_lot(shift, item);
            for limit in [std::mem::replace(&mut was_initial, still_initial.into()), closing.clone(), starts_none] {
                rows.add_row("initial_lot_runs", &at, Linear::from(still_initial).at_most(limit));
            }
            allowed.push(still_initial, further_leeway);
        }
        rows.add_row("one_running_lot", &at, (Linear::from(room) - owed).at_most(allowed));
        if owed.is_some() {
            rows.add_row("room_running", &at, Linear::from(room).at_most(closing.clone() * most));
        }
        if never_ends {
            let lots = rows.total(shift, |terms, other| terms.lots(shift, other));
            rows.add_row("initial_lot_never_ends", &shift.at(), lots.at_most(0.0));
        } else if limits.exceeds_a_run() {
            // Such a lot can never end. Starting a second one would double what it owes beyond its room.
            rows.add_row("long_lot_never_ends", &at, (Linear::from(room) - owed).at_least(closing * leeway));
        }
    })
}

fn room_in(plan: &Replayed, [number, period, item]: [usize; 3]) -> f64 {
    let line = &plan.plant.lines[number];
    let end = &plan.replay.lines[number][period];
    let next_run = plan.plan.lines[number].periods.get(period + 1).and_then(|runs| runs.first());
    if end.closing_setup != Some(item) || line.setups_span && next_run.is_some_and(|run| !run.continued) {
        return 0.0;
    }
    let made = &line.items[item];
    round_down((made.max_lot - end.lot_made).max(0.0), plan.plant.products[made.product].step())
        / plan.needs[made.product].unit
}

fn initial_lot_runs_in(plan: &Replayed, [line, period, _]: [usize; 3]) -> f64 {
    f64::from(period < plan.first_lot[line])
}

/// A period may end with an empty refill, so that the next one begins a new campaign with no setup. Where the setup
/// before a lot raises its minimum, the room that the last lot leaves depends on which setup is the last.
fn forbids(plant: &Plant, line: LineId) -> &'static [Shortcut] {
    let line = &plant.lines[line];
    match line.limits_campaigns() {
        true if min_lot_after::is_used_on(line) => &[Shortcut::NoEmptyRefill, Shortcut::IgnoreLastSetup],
        true => &[Shortcut::NoEmptyRefill],
        false => &[],
    }
}

fn relax(plant: &mut Plant) {
    for line in &mut plant.lines {
        line.max_lot_scope = MaxLotScope::Run;
        line.initial_lot_made = 0.0;
    }
}
