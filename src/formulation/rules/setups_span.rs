//! `setups_span` and `initial_changeover`: where a period's first run starts a lot, its setup begins in the regular
//! time that has stood idle since the line's last run.
//!
//! With `early` the part of that setup done before the period, and `spare` the period's own idle time:
//!
//! ```text
//! time used - early + spare <= capacity + overtime,
//! early <= the first setup's time,        early <= the idle time before the period.
//! ```
//!
//! A binary keeps overtime from buying spare time. Idle time adds up only over periods with no run, which takes a
//! second binary where a period is shorter than the longest setup.

use lotcut_lp::Col;

use super::{LineId, MachineRows, Replayed, Rule, Shift, Shortcut, capacity};
use crate::formulation::{Stopped, unit_near};
use crate::plant::{Line, PeriodStart, Plant};
use crate::tree::{Column, Linear, Name};

pub(super) const RULE: Rule = Rule {
    name: "setups_span",
    is_used: Some(|plant| plant.lines.iter().any(|line| line.setups_span)),
    machine_rows,
    forbids,
    ..Rule::NOTHING
};

/// What a line passes from one period to the next. Its times are counted in a unit near the longest setup.
struct Idle {
    /// The line's longest setup. No more idle time than that is of any use.
    longest: f64,
    /// The idle time since the last run.
    time: Linear,
    /// 1 if the line has had no run yet, while the setup that is under way at the start can still matter.
    untouched: Option<Linear>,
}

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    for (id, line) in rows.lines().filter(|(_, line)| line.setups_span) {
        let untouched = line.initial_changeover.map(|_| Linear::from(1.0));
        let longest = line.setups.longest_time();
        let mut idle = Idle { longest, time: (line.initial_idle.min(longest) / unit_near(longest)).into(), untouched };
        rows.for_periods(|rows, period| add_shift(rows, line, Shift { line: id, period }, &mut idle))?;
    }
    Ok(())
}

fn add_shift(rows: &mut MachineRows, line: &Line, shift: Shift, idle: &mut Idle) {
    let at = shift.at();
    let unit = unit_near(idle.longest);
    let early = add_early(rows, line, shift, idle);
    let most_spare = line.capacity[shift.period].min(idle.longest) / unit;
    let spare = rows.add_column(Column::continuous(Name::new("spare", &at), most_spare), spare_in);
    if let Some(overtime) = capacity::add_row(rows, shift, (Linear::from(spare) - early) * unit) {
        let has_overtime =
            |plan: &Replayed, [line, period, _]: [usize; 3]| f64::from(plan.replay.lines[line][period].overtime > 0.0);
        let late = rows.add_column(Column::integer(Name::new("has_overtime", &at), 1.0), has_overtime);
        let most_overtime = rows.terms.model().columns[overtime].upper;
        rows.add_row("has_overtime", &at, Linear::from(overtime).at_most(Linear::from(late) * most_overtime));
        rows.add_row("spare_or_overtime", &at, (Linear::from(late) * most_spare + spare).at_most(most_spare));
    }
    if line.capacity[shift.period] >= idle.longest {
        // With no run, this period alone leaves enough idle time for any setup.
        idle.time = spare.into();
        idle.untouched = None;
        return;
    }
    let has_no_run = Linear::from(1.0) - add_busy(rows, line, shift);
    let kept = rows.add_column(Column::continuous(Name::new("idle_kept", &at), idle.longest / unit), kept_in);
    let before = std::mem::replace(&mut idle.time, Linear::from(spare) + kept);
    rows.add_row("idle_kept", &at, Linear::from(kept).at_most(before));
    rows.add_row("idle_ends", &at, Linear::from(kept).at_most(has_no_run.clone() * (idle.longest / unit)));
    if let Some(before) = idle.untouched.take() {
        let is_untouched = |plan: &Replayed, [line, period, _]: [usize; 3]| f64::from(period < plan.first_run[line]);
        let untouched = rows.add_column(Column::continuous(Name::new("untouched", &at), 1.0), is_untouched);
        for limit in [before, has_no_run] {
            rows.add_row("untouched", &at, Linear::from(untouched).at_most(limit));
        }
        idle.untouched = Some(untouched.into());
    }
}

/// The column of how much of the period's first setup is done before it.
fn add_early(rows: &mut MachineRows, line: &Line, shift: Shift, idle: &Idle) -> Col {
    let at = shift.at();
    let unit = unit_near(idle.longest);
    let early = rows.add_column(Column::continuous(Name::new("early", &at), idle.longest / unit), early_in);
    rows.add_row("early_setup", &at, Linear::from(early).at_most(rows.terms.first_setup_time(shift) * unit.recip()));
    let mut available = idle.time.clone();
    if let Some((begun, untouched)) = line.initial_changeover.zip(idle.untouched.clone()) {
        let done = begun.done.min(idle.longest) / unit;
        let resumed = rows.add_column(Column::continuous(Name::new("resumed", &at), 1.0), resumed_in);
        for limit in [untouched, rows.terms.first_setup_to(shift, begun.to)] {
            rows.add_row("resumed", &at, Linear::from(resumed).at_most(limit));
        }
        available.push(resumed, done);
    }
    rows.add_row("early_idle", &at, Linear::from(early).at_most(available));
    if line.period_start == PeriodStart::Carry {
        let opens = rows.total(shift, |terms, item| terms.opens_with_setup(shift, item));
        rows.add_row("early_first", &at, Linear::from(early).at_most(opens * (idle.longest / unit)));
        for item in 0..line.items.len() {
            let runs = rows.continues(shift, item) + rows.terms.lots(shift, item);
            let most = rows.terms.most_in_a_run(shift, item);
            rows.add_row("made_in_runs", &shift.at_item(item), rows.terms.amount(shift, item).at_most(runs * most));
        }
    }
    early
}

/// A binary that is 1 if the period has any run.
fn add_busy(rows: &mut MachineRows, line: &Line, shift: Shift) -> Col {
    let is_busy =
        |plan: &Replayed, [line, period, _]: [usize; 3]| f64::from(!plan.plan.lines[line].periods[period].is_empty());
    let busy = rows.add_column(Column::integer(Name::new("busy", &shift.at()), 1.0), is_busy);
    for item in 0..line.items.len() {
        let at = shift.at_item(item);
        let starts_lot = rows.terms.starts_lot(shift, item);
        rows.add_row("busy_lot", &at, starts_lot.clone().at_most(busy));
        let runs = rows.terms.lots(shift, item) + busy;
        let most = rows.terms.most_in_a_run(shift, item);
        rows.add_row("busy_run", &at, rows.terms.amount(shift, item).at_most(runs * most));
    }
    busy
}

/// A time of the replay, as one of this rule's columns counts it.
fn counted(plan: &Replayed, line: usize, time: f64) -> f64 {
    time.min(plan.longest_setup[line]) / unit_near(plan.longest_setup[line])
}

fn early_in(plan: &Replayed, [line, period, _]: [usize; 3]) -> f64 {
    counted(plan, line, plan.replay.lines[line][period].early)
}

fn spare_in(plan: &Replayed, [line, period, _]: [usize; 3]) -> f64 {
    counted(plan, line, (plan.plant.lines[line].capacity[period] - plan.replay.lines[line][period].used).max(0.0))
}

fn kept_in(plan: &Replayed, [line, period, _]: [usize; 3]) -> f64 {
    let before = period
        .checked_sub(1)
        .map_or(plan.plant.lines[line].initial_idle, |before| plan.replay.lines[line][before].idle);
    counted(plan, line, if plan.plan.lines[line].periods[period].is_empty() { before } else { 0.0 })
}

fn resumed_in(plan: &Replayed, [line, period, _]: [usize; 3]) -> f64 {
    let first = plan.plan.lines[line].periods[period].first().filter(|_| period == plan.first_run[line]);
    let resumes = first.zip(plan.plant.lines[line].initial_changeover).is_some_and(|(run, begun)| run.item == begun.to);
    f64::from(resumes && plan.replay.lines[line][period].early > 0.0)
}

/// Which setup comes first matters, so a detour may pay for putting a long one there.
fn forbids(plant: &Plant, line: LineId) -> &'static [Shortcut] {
    match plant.lines[line].setups_span {
        true => &[Shortcut::IgnoreFirstSetup, Shortcut::SetupsWithinPeriod, Shortcut::DropDetours],
        false => &[],
    }
}
