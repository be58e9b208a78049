//! Times one lot as late as it may be, given where the next lot on its line starts.
//!
//! Each unit is made by its due date, or by the lot's `delay` periods after it. The line may stand idle inside a lot.
//! Quantities that must be whole are whole in every period, so the result needs no rounding.

use super::problem::{Line, NONE, Problem};
use super::shared_limits::Usage;
use crate::plant::Repeats;

/// What lies before the horizon counts as at least this share of a broken rule, even if it takes no time.
const MIN_VIOLATION: f64 = 1e-6;
/// For rounding errors: a whole unit fits if all but this much of it does, and a setup if all but this share does.
const WHOLE_ROUNDING: f64 = 1e-9;
const TIME_ROUNDING: f64 = 1e-12;

/// The part of one product's demand axis that one line makes without a changeover.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lot {
    /// [`NONE`] for the lot that is running at the start, which covers nothing.
    pub(super) product: u32,
    pub(super) line: u32,
    pub(super) item: u32,
    /// The periods by which its units may be late.
    pub(super) delay: u32,
    /// Its interval of the demand axis.
    pub(super) bottom: f64,
    pub(super) top: f64,
    /// When its first and its last unit are due.
    pub(super) first_due: u32,
    pub(super) last_due: u32,
    /// The cost of holding all its units from the first period until they are due.
    pub(super) holding_until_due: f64,
}

/// A moment on a line, as seen when its time is filled from the end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cursor {
    pub(super) period: u32,
    /// The lots that may still start earlier in this period.
    lots_left: u32,
    /// The time left earlier in this period.
    pub(super) room: f64,
    /// A bit for each item that starts a lot later in this period, on lines that limit repeats.
    started: u64,
}

impl Cursor {
    #[inline]
    pub(super) fn end_of(line: &Line, period: u32) -> Self {
        let shift = &line.shifts[period as usize];
        Self { period, lots_left: shift.max_lots, room: shift.capacity, started: 0 }
    }
}

/// When a lot starts, and what it costs there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Timing {
    pub(super) start: Cursor,
    pub(super) cost: f64,
    /// The part of the cost that is holding and backlog.
    pub(super) stock_cost: f64,
    /// The time that it takes before the horizon, and that the rules which it breaks count as.
    pub(super) violation: f64,
    pub(super) usage: Usage,
}

/// What a line does in one period.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Make(f64),
    SetUp(u32),
}

/// Times `lot` to end by `next_start`, after the lot `before`. `record` gets its steps, the last first.
#[inline]
pub(super) fn time_lot(
    problem: &Problem,
    lot: &Lot,
    before: &Lot,
    next_start: Cursor,
    mut record: impl FnMut(u32, Step),
) -> Timing {
    let demand = &problem.demands[lot.product as usize];
    let never = problem.periods + 1;
    let quantity = lot.top - lot.bottom;
    let holding = |period: u32| demand.totals[period as usize].holding;
    let Some(line) = problem.lines.get(lot.line as usize) else {
        let cost = match demand.lost_sale_price {
            Some(price) => price * quantity,
            None => {
                lot.holding_until_due - quantity * holding(never)
                    + demand.lateness(lot.bottom, lot.top, lot.first_due, never)
            }
        };
        return Timing { start: next_start, cost, stock_cost: cost, ..Timing::default() };
    };
    let item = &line.items[lot.item as usize];
    let previous = before.item;
    let continues = previous == lot.item && (before.product == NONE || item.max_lot.is_infinite());
    let min_lot = if continues { 0.0 } else { item.min_lot };
    // What a minimum forces beyond the lot's interval stays in stock to the end.
    let surplus = (min_lot - quantity).max(0.0);
    let mut top = lot.top + surplus;
    let mut timing = Timing {
        start: next_start,
        cost: (top - lot.bottom) * item.unit_cost,
        stock_cost: lot.holding_until_due + surplus * holding(never),
        violation: 0.0,
        usage: Usage { line: lot.line, product: lot.product, ..Usage::default() },
    };
    // A quantity that breaks a rule counts as the time that it takes.
    let violation_of = |quantity: f64| (quantity * item.unit_time).max(MIN_VIOLATION * problem.breach_time);
    let room = if continues && before.product == NONE { line.initial_room } else { item.max_lot };
    if quantity > room + demand.tolerance {
        timing.violation += violation_of(quantity - room);
    }
    let make = |timing: &mut Timing, bottom: f64, top: f64| {
        let period = timing.start.period;
        let time = (top - bottom) * item.unit_time;
        if period == 0 {
            timing.violation += violation_of(top - bottom);
            return;
        }
        let sold_fresh = demand.totals[period as usize].sold_fresh;
        if top > sold_fresh {
            timing.violation += violation_of(top - bottom.max(sold_fresh));
        }
        timing.usage.runs_in(period);
        timing.start.room -= time;
        timing.cost += time * line.shifts[period as usize].time_cost;
        timing.stock_cost -= (top - bottom) * holding(period);
        if lot.delay > 0 && lot.first_due < period {
            timing.stock_cost += demand.lateness(bottom, top.min(lot.top), lot.first_due, period);
        }
    };

    // Where a lot must reach its minimum in its first period, that much is placed in one piece with the setup.
    let head = if line.lots_span_periods { 0.0 } else { min_lot };
    let head_top = lot.bottom + head;
    let mut due = if surplus > 0.0 { problem.periods } else { lot.last_due };
    while top > head_top + demand.tolerance {
        if due + lot.delay < timing.start.period {
            timing.start = Cursor::end_of(line, due + lot.delay);
        }
        let Cursor { period, room, .. } = timing.start;
        let mut bottom = head_top.max(lot.top.min(demand.start_of(period.saturating_sub(lot.delay))));
        if period > 0 && (top - bottom) * item.unit_time > room.max(0.0) {
            let fits = room.max(0.0) / item.unit_time;
            bottom = top - if demand.whole { (fits + WHOLE_ROUNDING) as i64 as f64 } else { fits };
        } else {
            due = lot.last_due.min(demand.totals[period.saturating_sub(lot.delay) as usize].previous_due);
        }
        make(&mut timing, bottom, top);
        record(period, Step::Make(top - bottom));
        top = bottom;
        if top > head_top + demand.tolerance {
            timing.start = Cursor::end_of(line, period - 1);
        }
    }

    if head > 0.0 {
        let latest = if previous == NONE { 1 } else { lot.first_due + lot.delay };
        if latest < timing.start.period {
            timing.start = Cursor::end_of(line, latest);
        }
        let setup_time = if previous == NONE || line.setups_span { 0.0 } else { line.way(previous, lot.item).time };
        make_room(line, &mut timing.start, setup_time + head * item.unit_time, previous != NONE);
        make(&mut timing, lot.bottom, head_top);
        record(timing.start.period, Step::Make(head));
    }
    let mut next = Some(lot.item).filter(|_| previous != NONE && !continues);
    while let Some(to) = next {
        record(set_up(problem, line, &mut timing, previous, to), Step::SetUp(to));
        next = Some(line.way(previous, to).via).filter(|&via| via != NONE && via != previous);
    }
    timing.cost += timing.stock_cost;
    timing
}

/// Goes back to the latest period that has this much time left.
#[inline]
fn make_room(line: &Line, cursor: &mut Cursor, time: f64, starts_lot: bool) {
    while cursor.period > 0
        && (time > cursor.room * (1.0 + TIME_ROUNDING) && time > 0.0 || starts_lot && cursor.lots_left == 0)
    {
        *cursor = Cursor::end_of(line, cursor.period - 1);
    }
}

/// Places the last setup on the way between two items, and returns the period that it belongs to.
#[inline]
fn set_up(problem: &Problem, line: &Line, timing: &mut Timing, from: u32, to: u32) -> u32 {
    let way = line.way(from, to);
    let cursor = &mut timing.start;
    make_room(line, cursor, if line.setups_span { 0.0 } else { way.time }, true);
    let period = cursor.period;
    timing.cost += way.cost + way.time * line.shifts[period as usize].time_cost;
    if way.via == NONE {
        timing.violation += 10.0 * problem.breach_time;
    }
    if period == 0 {
        timing.violation += way.time + 0.1 * problem.breach_time;
        return period;
    }
    timing.usage.runs_in(period);
    timing.usage.setup_time += way.time;
    timing.usage.changeovers += u32::from(from != to);
    // Without a limit the count stays as it is, so that it never keeps two timings from agreeing.
    cursor.lots_left -= u32::from(cursor.lots_left != u32::MAX);
    if line.repeats != Repeats::Any && from != to {
        let recurring = if line.repeats == Repeats::Never { from } else { to };
        if cursor.started & 1 << recurring != 0 {
            timing.violation += problem.breach_time;
        }
        cursor.started |= 1 << to;
    }
    cursor.room -= way.time;
    if line.setups_span {
        begin_earlier(line, timing, TIME_ROUNDING * way.time);
    }
    period
}

/// Takes the time that a setup has overdrawn in its period from the periods before it.
fn begin_earlier(line: &Line, timing: &mut Timing, tolerance: f64) {
    while timing.start.room < -tolerance {
        let lacking = -timing.start.room;
        timing.start = Cursor::end_of(line, timing.start.period - 1);
        if timing.start.period == 0 {
            timing.violation += lacking;
            return;
        }
        timing.start.room -= lacking;
    }
}
