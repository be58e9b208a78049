//! A line's columns and rows around its walks: amounts, lots and their limits, and time.
//!
//! A minimum lot may span periods. With `owed(i)` what the running lot still lacks as a period opens, and `'` for the
//! next period: `amount + owed' >= owed + least · lots`, and `owed' <= least · closing`.

use lotcut_lp::Col;

use super::network::{Network, Stop};
use super::visits::{Recurrence, recurrences};
use super::{Builder, SETUP_PRIORITY, Source, arcs};
use crate::formulation::{LotLimits, Machine, Needs, unit_near};
use crate::plant::{Line, LinePlan, PeriodStart, Plant};
use crate::tree::{Column, Linear, Name, Presence};

/// By period, and then by item.
#[derive(Clone, Debug, Default)]
pub(super) struct LineColumns {
    pub(super) amount: Vec<Vec<Col>>,
    /// At the period's end.
    owed: Vec<Vec<Option<Col>>>,
    overtime: Vec<Option<Col>>,
}

fn time_unit(line: &Line, period: usize) -> f64 {
    unit_near(line.capacity[period] + line.overtime_limit[period])
}

/// One line in one period.
#[derive(Clone, Copy)]
struct Shift<'a> {
    number: usize,
    line: &'a Line,
    limits: &'a [LotLimits],
    period: usize,
}

impl Shift<'_> {
    fn time(&self) -> f64 {
        self.line.capacity[self.period] + self.line.overtime_limit[self.period]
    }

    /// The most lots of an item that are of use for what they make.
    fn useful_lots(&self, needs: &[Needs], item: usize) -> f64 {
        let (made, most) = (&self.line.items[item], self.limits[item].most);
        let useful = needs[made.product].useful(self.period).min(if made.unit_time > 0.0 {
            self.time() / made.unit_time
        } else {
            f64::INFINITY
        });
        if most > 0.0 { (useful / most).ceil().max(1.0) } else { 1.0 }
    }

    fn lots(&self, stop: &Stop) -> Linear {
        match stop.lots {
            Some(lots) => lots.into(),
            None if self.line.period_start == PeriodStart::Reset => stop.visits(),
            None => stop.entries(),
        }
    }
}

impl Builder<'_> {
    pub(super) fn add_line(&mut self, number: usize) -> (Network, LineColumns) {
        let (plant, line) = (self.plant, &self.plant.lines[number]);
        let (machine, limits) = (Machine::Line(line), LotLimits::of_line(plant, line));
        let size = |line: &Line, power| line.items.len().pow(power) * plant.periods.len();
        let all_fit = plant.lines.iter().map(|line| size(line, 2)).sum::<usize>() <= self.shape.arcs;
        let kept = if all_fit {
            limits.len()
        } else {
            self.shape.arcs / 4 / plant.lines.iter().map(|line| size(line, 1)).sum::<usize>().max(1)
        };
        let mut network = Network::new(machine, arcs::choose(machine, kept));
        let (recurrences, mut columns) = (recurrences(line, &limits, self.shape.dominance), LineColumns::default());
        for period in 0..plant.periods.len() {
            let shift = Shift { number, line, limits: &limits, period };
            self.add_walk(shift, &recurrences, &mut network);
            let (mut amounts, mut owed) = (Vec::new(), Vec::new());
            for item in 0..limits.len() {
                self.count_lots(shift, item, &mut network.stops[period][item]);
                let stop = &network.stops[period][item];
                amounts.push(self.add_amount(shift, item, &network));
                owed.push(self.add_minimum(
                    shift,
                    item,
                    stop,
                    amounts[item],
                    columns.owed.last().and_then(|before| before[item]),
                ));
            }
            columns.overtime.push(self.add_time(shift, &network, &amounts));
            columns.amount.push(amounts);
            columns.owed.push(owed);
        }
        (network, columns)
    }

    fn add_walk(&mut self, shift: Shift, recurrences: &[Recurrence], network: &mut Network) {
        let Shift { number, line, limits, period } = shift;
        // Between two visits that are needed for their lots, a best walk meets no node twice, unless for changeovers.
        let needed: f64 = (0..limits.len()).map(|item| shift.useful_lots(self.needs, item)).sum();
        let freely = (needed + 2.0 + line.min_changeovers[period] as f64).min(line.max_lots[period]);
        let most = |recurrence: &Recurrence| match recurrence {
            Recurrence::Never => 0.0,
            Recurrence::Freely => freely,
            _ => 1.0,
        };
        let revisits: Vec<f64> = recurrences.iter().map(most).collect();
        let entries = |arc: &arcs::Arc| match recurrences.get(arc.to) {
            _ if arc.setup.time > shift.time() * (1.0 + 1e-9) => 0.0,
            Some(Recurrence::Freely) | None => line.max_lots[period],
            _ => 1.0,
        };
        network.add_period(&mut self.model, number, Machine::Line(line), &revisits, entries);
        for (item, (stop, recurrence)) in network.stops[period].iter().zip(recurrences).enumerate() {
            let ends = match recurrence {
                Recurrence::ToClose => &[("returns_to_opening", stop.opening), ("returns_to_close", stop.closing)][..],
                Recurrence::IfOpening => &[("returns_to_opening", stop.opening)],
                _ => &[],
            };
            for &(kind, end) in ends {
                self.model.add_row_with(
                    Presence::Deferred,
                    Name::new(kind, &[number, period, item]),
                    Linear::from(stop.revisits).at_most(end),
                );
            }
        }
    }

    /// The first visit, and as many revisits and refills as their columns allow.
    fn most_runs(&self, stop: &Stop) -> f64 {
        let further = [stop.revisits, stop.refills].into_iter().flatten();
        1.0 + further.map(|col| self.model.columns[col].upper).sum::<f64>()
    }

    /// Gives a stop columns for its lots and refills, where they are not just its changeovers.
    fn count_lots(&mut self, shift: Shift, item: usize, stop: &mut Stop) {
        let Shift { number, line, limits, period } = shift;
        let (at, changeovers) = ([number, period, item], shift.lots(stop));
        let most_refills = shift.useful_lots(self.needs, item).min(line.max_lots[period]);
        if let Some(setup) = line.setups.get(item, item).filter(|_| limits[item].refills) {
            let column = Column::integer(Name::new("refills", &at), most_refills)
                .cost(setup.cost + line.time_cost[period] * setup.time);
            let refills = self.model.add_column(column.priority(SETUP_PRIORITY));
            let needs_visit = Linear::from(refills).at_most(Linear::from(stop.visited) * most_refills);
            self.model.add_row_with(Presence::Initial, Name::new("refills_visited", &at), needs_visit);
            stop.refills = Some(refills);
        }
        if stop.refills.is_some() || line.period_start == PeriodStart::Restart {
            let most = self.most_runs(stop);
            let lots = self.model.add_column(Column::integer(Name::new("lots", &at), most).priority(SETUP_PRIORITY));
            self.model.add_row(Name::new("count_lots", &at), (changeovers + stop.refills).equals(lots));
            stop.lots = Some(lots);
        }
    }

    fn add_amount(&mut self, shift: Shift, item: usize, network: &Network) -> Col {
        let Shift { number, line, limits, period } = shift;
        let (at, made, limits, stop) =
            ([number, period, item], &line.items[item], &limits[item], &network.stops[period][item]);
        let (needs, carries) = (&self.needs[made.product], line.period_start == PeriodStart::Carry);
        let runs = shift.lots(stop) + Some(stop.opening).filter(|_| carries);
        let most_runs = self.most_runs(stop);
        let mut in_time = if made.unit_time > 0.0 { shift.time() / made.unit_time } else { f64::INFINITY };
        in_time = if limits.whole { (in_time * (1.0 + 1e-12) + 1e-9).floor() } else { in_time };
        let wanted = needs.useful(period) + limits.least * most_runs;
        let (name, upper) = (Name::new("amount", &at), in_time.min(wanted).min(limits.most_of(most_runs)) / needs.unit);
        let column = if limits.whole {
            Column::integer(name, upper).priority(SETUP_PRIORITY)
        } else {
            Column::continuous(name, upper)
        };
        let amount =
            self.model.add_column(column.cost((made.unit_cost + line.time_cost[period] * made.unit_time) * needs.unit));
        if limits.most < wanted.min(in_time) {
            self.model.add_row(
                Name::new("max_lot", &at),
                Linear::from(amount).at_most(runs.clone() * (limits.most / needs.unit)),
            );
        }
        if in_time < wanted && shift.time() > 0.0 {
            let quickest =
                network.arriving[item].iter().map(|&arc| network.arcs[arc].setup.time).reduce(f64::min).unwrap_or(0.0);
            let used = Linear::from(amount) * (made.unit_time * needs.unit) + stop.entries() * quickest;
            let row = (used * shift.time().recip()).at_most(stop.visited);
            self.model.add_row_with(Presence::Initial, Name::new("item_time", &at), row);
        }
        let ready = [Some(stop.visited), stop.lots.filter(|_| line.period_start == PeriodStart::Restart)]
            .into_iter()
            .flatten()
            .collect();
        let forced = if carries && !line.lots_span_periods() {
            shift.lots(stop) * limits.least
                + Linear::from(stop.opening) * if period == 0 { limits.owed_at_start } else { 0.0 }
        } else {
            runs.clone() * limits.least
        };
        let (batch, batches) = if limits.most < in_time { (limits.most, runs) } else { (in_time, stop.visited.into()) };
        let source = Source {
            machine: number,
            node: item,
            amount,
            ready,
            forced: forced * needs.unit.recip(),
            batch: batch / needs.unit,
            batches,
        };
        self.sources[made.product][period].push(source);
        amount
    }

    /// Returns the column of what the running lot owes at the period's end, if it may owe anything.
    fn add_minimum(
        &mut self,
        shift: Shift,
        item: usize,
        stop: &Stop,
        amount: Col,
        owed_before: Option<Col>,
    ) -> Option<Col> {
        let Shift { number, line, limits, period } = shift;
        let (at, limits, unit) = ([number, period, item], &limits[item], self.needs[line.items[item].product].unit);
        let (least, lots) = (limits.least / unit, shift.lots(stop));
        if least == 0.0 {
            return None;
        }
        let owed_before =
            if period == 0 { Linear::from(stop.opening) * (limits.owed_at_start / unit) } else { owed_before.into() };
        let owed =
            line.lots_span_periods().then(|| self.model.add_column(Column::continuous(Name::new("owed", &at), least)));
        self.model.add_row(
            Name::new("min_lot", &at),
            (Linear::from(amount) + owed).at_least(owed_before.clone() + lots.clone() * least),
        );
        if let Some(owed) = owed {
            self.model.add_row(
                Name::new("owes_running", &at),
                Linear::from(owed).at_most(Linear::from(stop.closing) * least),
            );
        }
        if limits.exceeds_a_run() {
            // Such a lot must be the period's last and go on, and the lot before it must end within its one run.
            let beyond = least - limits.most / unit;
            self.model.add_row(Name::new("long_lot_closes", &at), lots.clone().at_most(stop.closing));
            self.model.add_row(Name::new("long_lot_owes", &at), Linear::from(owed).at_least(lots.clone() * beyond));
            self.model.add_row(Name::new("long_lot_follows", &at), (owed_before + lots * beyond).at_most(least));
        }
        owed
    }

    /// Returns the overtime column, if there is overtime.
    fn add_time(&mut self, shift: Shift, network: &Network, amounts: &[Col]) -> Option<Col> {
        let Shift { number, line, period, .. } = shift;
        let (at, stops, unit) = ([number, period], &network.stops[period], time_unit(line, period));
        // Each node's quickest way in is charged to its entries, which leaves fewer and smaller terms on the arcs.
        let mut used = Linear::default();
        for (node, arriving) in network.arriving.iter().enumerate() {
            let times = || arriving.iter().map(|&arc| network.arcs[arc].setup.time);
            let quickest = times().reduce(f64::min).filter(|_| node < stops.len()).unwrap_or(0.0);
            used.terms
                .extend(arriving.iter().zip(times()).map(|(&arc, time)| (network.col(period, arc), time - quickest)));
            if let Some(stop) = stops.get(node) {
                let refill = line.setups.get(node, node).map_or(0.0, |setup| setup.time);
                used += stop.entries() * quickest + Linear::from(stop.refills) * refill;
                used.push(amounts[node], line.items[node].unit_time * self.needs[line.items[node].product].unit);
            }
        }
        let overtime = Column::continuous(Name::new("overtime", &at), line.overtime_limit[period] / unit);
        let overtime =
            (overtime.upper > 0.0).then(|| self.model.add_column(overtime.cost(line.overtime_cost[period] * unit)));
        self.model.add_row(
            Name::new("capacity", &at),
            (used * unit.recip() - overtime).at_most(line.capacity[period] / unit),
        );
        if line.max_lots[period].is_finite() {
            let lots: Linear = stops.iter().map(|stop| shift.lots(stop)).sum();
            self.model.add_row(Name::new("max_lots", &at), lots.at_most(line.max_lots[period]));
        }
        if line.min_changeovers[period] > 0 {
            let changeovers: Linear = stops.iter().map(Stop::entries).sum();
            self.model
                .add_row(Name::new("min_changeovers", &at), changeovers.at_least(line.min_changeovers[period] as f64));
        }
        overtime
    }
}

impl LineColumns {
    pub(super) fn encode(&self, plant: &Plant, line: &Line, needs: &[Needs], plan: &LinePlan, values: &mut [f64]) {
        let unit = |item: usize| needs[line.items[item].product].unit;
        let (mut state, mut owed) =
            (plan.start, plan.start.map_or(0.0, |item| LotLimits::of(plant, line, item).owed_at_start));
        for (period, runs) in plan.periods.iter().enumerate() {
            let mut time = 0.0;
            state = state.filter(|_| line.period_start != PeriodStart::Reset);
            for run in runs {
                if !run.continued {
                    time += state.and_then(|from| line.setups.get(from, run.item)).map_or(0.0, |setup| setup.time);
                    (state, owed) = (Some(run.item), LotLimits::of(plant, line, run.item).least);
                }
                values[self.amount[period][run.item]] += run.quantity / unit(run.item);
                (time, owed) = (time + run.quantity * line.items[run.item].unit_time, (owed - run.quantity).max(0.0));
            }
            if let Some((item, Some(col))) = state.map(|item| (item, self.owed[period][item])) {
                values[col] = owed / unit(item);
            }
            self.overtime[period]
                .iter()
                .for_each(|&col| values[col] = (time - line.capacity[period]).max(0.0) / time_unit(line, period));
        }
    }
}
