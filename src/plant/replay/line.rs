//! The rules of a line.

use super::{LinePeriod, Place, Replayer, RunTimes, at_most};
use crate::plant::{Figure, InitialChangeover, Line, LinePlan, MaxLotScope, PeriodStart, Repeats, Run, Setup};

pub(super) fn follow(replayer: &mut Replayer<'_>, line: &Line, schedule: &LinePlan) {
    let periods = replayer.plant.periods.len();
    let largest_min_lot = line.items.iter().map(|item| item.min_lot).fold(0.0, f64::max);
    let at = Place { owner: &line.name, period: None, load: None };
    replayer.expect_count(at, "periods", schedule.periods.len(), periods);
    let mut walk = Walk {
        replayer,
        line,
        at,
        largest_min_lot,
        state: None,
        due: 0.0,
        made: line.initial_lot_made,
        idle: line.initial_idle,
        under_way: line.initial_changeover,
        visits: Vec::new(),
    };
    walk.open(schedule.start);
    let required = walk.state.and_then(|opening| line.fixed_closing(opening));
    let followed = schedule.periods.iter().take(periods).enumerate().map(|(t, runs)| walk.period(t, runs)).collect();
    if let (Some(required), Some(closing)) = (required, walk.state)
        && required != closing
    {
        walk.broken(format_args!(
            "ends set for {}, but must end as it opened, set for {}",
            walk.name(closing),
            walk.name(required)
        ));
    }
    replayer.replay.lines.push(followed);
}

struct Walk<'a, 'p> {
    replayer: &'a mut Replayer<'p>,
    line: &'a Line,
    at: Place<'a>,
    /// The scale of the tolerance on minimum lots.
    largest_min_lot: f64,
    /// The item that the line is set for.
    state: Option<usize>,
    /// What the running lot lacks of its minimum.
    due: f64,
    /// What the running lot has made.
    made: f64,
    /// The regular time that has stood idle since the last run.
    idle: f64,
    /// The setup that had begun at the start, until the first run.
    under_way: Option<InitialChangeover>,
    /// The period's opening item, then each that it changed to.
    visits: Vec<usize>,
}

impl<'p> Walk<'_, 'p> {
    fn name(&self, item: usize) -> &'p str {
        &self.replayer.plant.products[self.line.items[item].product].name
    }

    fn broken(&mut self, cause: impl std::fmt::Display) {
        self.replayer.broken(self.at, cause);
    }

    fn open(&mut self, start: Option<usize>) {
        let line = self.line;
        if line.period_start == PeriodStart::Reset {
            return;
        }
        let start = start.filter(|&item| item < line.items.len());
        self.state = line.initial_setup.or(start);
        self.due = line.initial_lot_due;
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
        let early = runs.first().map_or(0.0, |first| self.early_setup(first));
        let mut used = 0.0 - early;
        for (position, run) in runs.iter().enumerate() {
            times.push(self.run(period, position, run, used));
            used = times[position].end;
        }
        if !line.lots_span_periods() {
            self.end_lot();
        }
        self.check_sequence(period, runs.iter().filter(|run| !run.continued).count());
        self.replayer.expect_within(self.at, "time", used, line.available_time(period));
        let overtime = (used - line.capacity[period]).max(0.0);
        self.replayer.replay.costs.time += line.time_cost[period] * (used + early);
        self.replayer.replay.costs.overtime += line.overtime_cost[period] * overtime;
        self.idle = (line.capacity[period] - used).max(0.0) + if runs.is_empty() { self.idle } else { 0.0 };
        LinePeriod {
            setup_time: times.iter().map(|run| run.setup.time).sum(),
            runs: times,
            used,
            overtime,
            closing_setup: self.state,
            lot_due: self.due.max(0.0),
            lot_made: self.made,
            changeovers: self.visits.len().saturating_sub(1),
            early,
            idle: self.idle,
        }
    }

    /// How much of the setup before a period's first run is done in the idle time before the period.
    fn early_setup(&mut self, first: &Run) -> f64 {
        let done = self.under_way.take().filter(|begun| begun.to == first.item).map_or(0.0, |begun| begun.done);
        let may_span = self.line.setups_span && !first.continued && first.item < self.line.items.len();
        let setup = self.state.filter(|_| may_span).and_then(|from| self.line.setups.get(from, first.item));
        setup.map_or(0.0, |setup| setup.time.min(self.idle + done))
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
        let setup = if run.continued && running { Setup::default() } else { self.start_lot(run) };
        self.made += run.quantity;
        let (what, limited) = match self.line.max_lot_scope {
            MaxLotScope::Run => ("run", run.quantity),
            MaxLotScope::Lot => ("lot", self.made),
        };
        if !at_most(limited, item.max_lot, 0.0) {
            let name = self.name(run.item);
            self.broken(format_args!(
                "a {what} of {} {name} is over its maximum of {}",
                Figure(limited),
                Figure(item.max_lot)
            ));
        }
        self.replayer.book(self.at, item.product, period, run.quantity);
        self.due -= run.quantity;
        self.replayer.replay.costs.setup += setup.cost;
        self.replayer.replay.costs.production += item.unit_cost * run.quantity;
        let start = clock + setup.time;
        RunTimes { setup, start, end: start + item.unit_time * run.quantity }
    }

    fn start_lot(&mut self, run: &Run) -> Setup {
        let item = run.item;
        self.end_lot();
        let before = self.state.replace(item);
        self.due = self.line.items[item].min_lot;
        self.made = 0.0;
        if before != Some(item) {
            self.visits.push(item);
        }
        let Some(from) = before else { return self.line.items[item].start };
        let least = self.line.least_after(from, item);
        if least > 0.0 && !at_most(least, run.quantity, 0.0) {
            let lot = format!("a lot of {} {}", Figure(run.quantity), self.name(item));
            self.broken(format_args!("{lot} is short of its minimum of {} after {}", Figure(least), self.name(from)));
        }
        self.line.setups.get(from, item).unwrap_or_else(|| {
            self.broken(format_args!("the setup from {} to {} is forbidden", self.name(from), self.name(item)));
            Setup::default()
        })
    }

    fn end_lot(&mut self) {
        let due = std::mem::take(&mut self.due);
        if let Some(item) = self.state.filter(|_| !at_most(due, 0.0, self.largest_min_lot)) {
            let due = Figure(due);
            let least = Figure(self.line.items[item].min_lot);
            self.broken(format_args!("a lot of {} ends {due} short of its minimum of {least}", self.name(item)));
        }
    }

    fn check_sequence(&mut self, period: usize, lots: usize) {
        let line = self.line;
        if lots as f64 > line.max_lots[period] {
            self.broken(format_args!("lots started: {lots}, and at most {} may be", line.max_lots[period]));
        }
        let changeovers = self.visits.len().saturating_sub(1);
        let fewest = line.min_changeovers[period];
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
