//! The rules of a line.

use super::{Ledger, LinePeriod, Place, RunTimes, at_most};
use crate::plant::{Figure, Line, LinePlan, PeriodStart, Repeats, Run, Setup};

pub(super) fn follow(ledger: &mut Ledger<'_>, line: &Line, schedule: &LinePlan) {
    let periods = ledger.plant.periods.len();
    let largest_min_lot = line.items.iter().map(|item| item.min_lot).fold(0.0, f64::max);
    let at = Place { owner: &line.name, period: None, load: None };
    ledger.expect_count(at, "periods", schedule.periods.len(), periods);
    let mut walk = Walk { ledger, line, at, largest_min_lot, state: None, due: 0.0, visits: Vec::new() };
    walk.open(schedule.start);
    let followed = schedule.periods.iter().take(periods).enumerate().map(|(t, runs)| walk.period(t, runs)).collect();
    ledger.replay.lines.push(followed);
}

struct Walk<'a, 'p> {
    ledger: &'a mut Ledger<'p>,
    line: &'a Line,
    at: Place<'a>,
    /// The scale of the tolerance on minimum lots.
    largest_min_lot: f64,
    /// The item that the line is set for.
    state: Option<usize>,
    /// What the running lot lacks of its minimum.
    due: f64,
    /// The period's opening item, then each that it changed to.
    visits: Vec<usize>,
}

impl<'p> Walk<'_, 'p> {
    fn name(&self, item: usize) -> &'p str {
        &self.ledger.plant.products[self.line.items[item].product].name
    }

    fn broken(&mut self, cause: impl std::fmt::Display) {
        self.ledger.broken(self.at, cause);
    }

    fn open(&mut self, start: Option<usize>) {
        let line = self.line;
        if line.period_start == PeriodStart::Reset {
            return;
        }
        let start = start.filter(|&item| item < line.items.len());
        (self.state, self.due) = (line.initial_setup.or(start), line.initial_lot_due);
        match (line.initial_setup, start) {
            (Some(given), _) if start != Some(given) => {
                self.broken(format_args!("must start set for {}, its initial setup", self.name(given)));
            }
            (None, None) => self.broken("the plan does not say which product the line is set for at the start"),
            (None, Some(chosen)) if line.period_start == PeriodStart::Carry => self.due = line.items[chosen].min_lot,
            _ => {}
        }
    }

    fn period(&mut self, period: usize, runs: &[Run]) -> LinePeriod {
        let line = self.line;
        self.at.period = Some(period);
        if line.period_start == PeriodStart::Reset {
            self.state = None;
        }
        self.visits.clear();
        self.visits.extend(self.state);
        let mut times: Vec<RunTimes> = Vec::with_capacity(runs.len());
        let mut used = 0.0;
        for (position, run) in runs.iter().enumerate() {
            times.push(self.run(period, position, run, used));
            used = times[position].end;
        }
        if !line.lots_span_periods() {
            self.end_lot();
        }
        self.check_sequence(period, runs.iter().filter(|run| !run.continued).count());
        self.ledger.expect_within(self.at, "time", used, line.capacity[period] + line.overtime_limit[period]);
        let overtime = (used - line.capacity[period]).max(0.0);
        self.ledger.replay.costs.time += line.time_cost[period] * used;
        self.ledger.replay.costs.overtime += line.overtime_cost[period] * overtime;
        LinePeriod { runs: times, used, overtime, closing_setup: self.state, lot_due: self.due.max(0.0) }
    }

    fn run(&mut self, period: usize, position: usize, run: &Run, clock: f64) -> RunTimes {
        let Some(item) = self.line.items.get(run.item) else {
            self.broken(format_args!("run {} is of a product that the line cannot make", position + 1));
            return RunTimes { setup: Setup::default(), start: clock, end: clock };
        };
        let running = self.line.period_start == PeriodStart::Carry && position == 0 && self.state == Some(run.item);
        if run.continued && !running {
            self.broken(format_args!("{} is marked as continued, but is not the running lot", self.name(run.item)));
        }
        let setup = if run.continued && running { Setup::default() } else { self.start_lot(run.item) };
        if !at_most(run.quantity, item.max_lot, 0.0) {
            let (quantity, most) = (Figure(run.quantity), Figure(item.max_lot));
            self.broken(format_args!("a run of {quantity} {} is over its maximum of {most}", self.name(run.item)));
        }
        self.ledger.book(self.at, item.product, period, run.quantity);
        self.due -= run.quantity;
        self.ledger.replay.costs.setup += setup.cost;
        self.ledger.replay.costs.production += item.unit_cost * run.quantity;
        let start = clock + setup.time;
        RunTimes { setup, start, end: start + item.unit_time * run.quantity }
    }

    fn start_lot(&mut self, item: usize) -> Setup {
        self.end_lot();
        let before = self.state.replace(item);
        self.due = self.line.items[item].min_lot;
        if before != Some(item) {
            self.visits.push(item);
        }
        let Some(from) = before else { return Setup::default() };
        self.line.setups.get(from, item).unwrap_or_else(|| {
            self.broken(format_args!("the setup from {} to {} is forbidden", self.name(from), self.name(item)));
            Setup::default()
        })
    }

    fn end_lot(&mut self) {
        let due = std::mem::take(&mut self.due);
        if let Some(item) = self.state.filter(|_| !at_most(due, 0.0, self.largest_min_lot)) {
            let (due, least) = (Figure(due), Figure(self.line.items[item].min_lot));
            self.broken(format_args!("a lot of {} ends {due} short of its minimum of {least}", self.name(item)));
        }
    }

    fn check_sequence(&mut self, period: usize, lots: usize) {
        let line = self.line;
        if lots as f64 > line.max_lots[period] {
            self.broken(format_args!("lots started: {lots}, and at most {} may be", line.max_lots[period]));
        }
        let (changeovers, fewest) = (self.visits.len().saturating_sub(1), line.min_changeovers[period]);
        if changeovers < fewest {
            self.broken(format_args!("changeovers: {changeovers}, and there must be at least {fewest}"));
        }
        if line.repeats == Repeats::Any {
            return;
        }
        let mut visits = std::mem::take(&mut self.visits);
        let may_return = line.repeats == Repeats::Return && line.period_start != PeriodStart::Reset;
        let counted = visits.get_mut(usize::from(may_return)..).unwrap_or_default();
        counted.sort_unstable();
        for same in counted.chunk_by(|a, b| a == b).filter(|same| same.len() > 1) {
            self.broken(format_args!("{} is repeated, which this line does not allow", self.name(same[0])));
        }
        self.visits = visits;
    }
}
