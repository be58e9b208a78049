//! The general lot-sizing and scheduling model (Fleischmann and Meyr), as R1 and R2 of Ferreira et al. (2012).
//!
//! A period is a row of *slots*. In each the line is set for one item, and either starts a lot of it or is idle. Idle
//! slots keep the setup and come last. Under `carry`, the run that continues the last lot comes before the slots.

use lotcut_lp::Col;

use super::states::{Link, add_changes, add_states};
use super::{check_size, chosen, cost_if_valid, quantity};
use crate::formulation::{LotLimits, Needs, Stocks, unit_near, walk};
use crate::plant::{Line, LinePlan, PeriodStart, Plan, Plant, ProductId, Repeats, Run};
use crate::tree::{Column, Formulation, Linear, Model, Name};

/// A slot, or a continued run. Its lists are by item.
#[derive(Default)]
struct Slot {
    state: Vec<Col>,
    /// Empty for a continued run.
    idle: Vec<Col>,
    /// From and to. On the diagonal, the refills.
    setups: Vec<(usize, usize, Col)>,
    amount: Vec<Col>,
    /// What the lot lacks of its minimum as the period ends on it. Empty unless lots span periods.
    short: Vec<Col>,
}

struct Shift {
    slots: Vec<Slot>,
    overtime: Col,
}

pub(super) struct Slots {
    plant: Plant,
    needs: Vec<Needs>,
    model: Model,
    /// By line: the state at the start, empty under `reset`, and each period.
    lines: Vec<(Vec<Col>, Vec<Shift>)>,
    stocks: Stocks,
}

fn time(line: &Line, period: usize) -> f64 {
    line.capacity[period] + line.overtime_limit[period]
}

/// The most that it can pay to make of an item in a period, minimum lots aside.
fn useful(line: &Line, needs: &[Needs], period: usize, item: usize, beyond: f64) -> f64 {
    let made = &line.items[item];
    let in_time = if made.unit_time > 0.0 { time(line, period) / made.unit_time } else { f64::INFINITY };
    in_time.min(needs[made.product].useful(period) + beyond)
}

/// A number of lots that some best plan keeps to, or infinity if none is known.
fn enough_slots(plant: &Plant, line: &Line, needs: &[Needs], period: usize) -> f64 {
    if walk::may_recur(plant, line) {
        return line.max_lots[period];
    }
    let limits = LotLimits::of_line(plant, line);
    let refilled = (0..limits.len()).filter(|&item| limits[item].refills);
    let refills: f64 =
        refilled.map(|item| (useful(line, needs, period, item, 0.0) / limits[item].most).ceil().max(1.0)).sum();
    let changeovers = limits.len()
        - usize::from(line.repeats == Repeats::Never && line.period_start != PeriodStart::Reset).min(limits.len());
    (changeovers as f64 + refills).min(line.max_lots[period])
}

impl Slots {
    /// The model, and why it is a restriction if `count` slots a period may be too few.
    pub(super) fn new(plant: &Plant, count: Option<usize>, flow: bool) -> Result<(Self, Option<String>), String> {
        let needs = Needs::all(plant);
        let (mut model, mut lines, mut restriction, mut size) = (Model::default(), Vec::new(), None, 0.0);
        let mut supply = vec![vec![Linear::default(); plant.periods.len()]; needs.len()];
        for (number, line) in plant.lines.iter().enumerate() {
            let mut counts = Vec::new();
            for period in 0..plant.periods.len() {
                let (enough, most) = (enough_slots(plant, line, &needs, period), line.max_lots[period]);
                let slots = count.map_or(if most.is_finite() { most } else { enough }, |count| most.min(count as f64));
                if slots.is_infinite() {
                    return Err(format!(
                        "line {:?} may gain by `repeats: any` and has no `max_lots`, so give --slots",
                        line.name
                    ));
                } else if slots < enough {
                    restriction = Some(format!("line {:?} may need more than {slots} lots in a period", line.name));
                }
                size += slots * (line.items.len() as f64 + 2.0).powi(2);
                counts.push(if line.items.is_empty() { 0 } else { slots as usize });
            }
            check_size(size)?;
            let link = if flow { Link::Flow } else { Link::Pairs };
            let builder = Builder {
                model: &mut model,
                limits: LotLimits::of_line(plant, line),
                needs: &needs,
                line,
                number,
                link,
            };
            lines.push(builder.add_line(&counts));
            for (period, shift) in lines[number].1.iter().enumerate() {
                for (item, &amount) in shift.slots.iter().flat_map(|slot| line.items.iter().zip(&slot.amount)) {
                    supply[item.product][period] += amount;
                }
            }
        }
        let stocks = Stocks::add(&mut model, plant, &needs, |_, id, period| std::mem::take(&mut supply[id][period]));
        Ok((Self { plant: plant.clone(), needs, model, lines, stocks }, restriction))
    }

    fn decode_line(&self, number: usize, values: &[f64]) -> Option<LinePlan> {
        let (line, (start, shifts)) = (&self.plant.lines[number], &self.lines[number]);
        let mut plan = LinePlan { start: chosen(start, values), periods: vec![Vec::new(); shifts.len()] };
        for (runs, shift) in plan.periods.iter_mut().zip(shifts) {
            for slot in &shift.slots {
                let (item, continued) = (chosen(&slot.state, values)?, slot.idle.is_empty());
                let product = line.items[item].product;
                let quantity =
                    quantity(values[slot.amount[item]], self.needs[product].unit, self.plant.products[product].integer);
                if if continued { quantity > 0.0 } else { values[slot.idle[item]] < 0.5 } {
                    runs.push(Run { item, quantity, continued });
                }
            }
        }
        Some(plan)
    }
}

struct Builder<'a> {
    model: &'a mut Model,
    needs: &'a [Needs],
    line: &'a Line,
    limits: Vec<LotLimits>,
    number: usize,
    link: Link,
}

impl Builder<'_> {
    fn unit(&self, item: usize) -> f64 {
        self.needs[self.line.items[item].product].unit
    }

    fn add_line(mut self, counts: &[usize]) -> (Vec<Col>, Vec<Shift>) {
        let (line, items) = (self.line, self.limits.len());
        let mut start = Vec::new();
        if line.period_start != PeriodStart::Reset {
            start = add_states(self.model, "opening", [self.number, 0, 0], items);
            line.initial_setup.iter().for_each(|&item| self.model.columns[start[item]].lower = 1.0);
        }
        let at_start =
            |(item, &col): (usize, &Col)| Linear::from(col) * (self.limits[item].owed_at_start / self.unit(item));
        let mut owed: Vec<Linear> = start.iter().enumerate().map(at_start).collect();
        let (mut state, mut shifts) = (start.clone(), Vec::new());
        for (period, &count) in counts.iter().enumerate() {
            let opening = if line.period_start == PeriodStart::Reset { Vec::new() } else { state.clone() };
            let mut slots = Vec::new();
            if line.period_start == PeriodStart::Carry {
                let mut run = Slot { state: opening.clone(), ..Slot::default() };
                for item in 0..items {
                    self.add_amount([self.number, period, 0, item], &mut run, opening[item].into(), owed[item].clone());
                }
                slots.push(run);
            }
            state.clone_from(&opening);
            for place in 1..=count {
                slots.push(self.add_slot([self.number, period, place], &state, slots.last()));
                state.clone_from(&slots[slots.len() - 1].state);
            }
            owed = (0..items).map(|item| slots.iter().map(|slot| slot.short.get(item).copied()).sum()).collect();
            self.limit_changeovers(period, &opening, &slots);
            shifts.push(Shift { overtime: self.add_time(period, &slots), slots });
        }
        (start, shifts)
    }

    /// `before` is the state that the slot's setup starts from, and is empty where that setup is free.
    fn add_slot(&mut self, at: [usize; 3], before: &[Col], previous: Option<&Slot>) -> Slot {
        let ([number, period, place], line, items) = (at, self.line, self.limits.len());
        let mut slot = Slot { state: add_states(self.model, "state", at, items), ..Slot::default() };
        let idle = |item| {
            self.model.add_column(Column::integer(Name::new("idle", &[number, period, place, item]), 1.0).priority(1))
        };
        slot.idle = (0..items).map(idle).collect();
        let cost = |from, to| {
            let setup = line.setups.get(from, to).filter(|_| from != to || self.limits[to].refills)?;
            Some(setup.cost + line.time_cost[period] * setup.time)
        };
        slot.setups = add_changes(self.model, at, self.link, (before, &slot.state), &slot.idle, cost);
        for item in 0..items {
            let (at, idle) = ([number, period, place, item], slot.idle[item]);
            let starts_lot = Linear::from(slot.state[item]) - idle;
            self.model.add_row(Name::new("idle_in_state", &at), starts_lot.clone().at_least(0.0));
            let least = self.limits[item].least / self.unit(item);
            self.add_amount(at, &mut slot, starts_lot.clone(), starts_lot * least);
            if let Some(&was_idle) = previous.and_then(|previous| previous.idle.get(item)) {
                self.model.add_row(Name::new("idle_last", &at), Linear::from(was_idle).at_most(idle));
            }
            if let Some(&short) = previous.and_then(|previous| previous.short.get(item)) {
                self.model
                    .add_row(Name::new("short_runs_on", &at), Linear::from(short).at_most(Linear::from(idle) * least));
            }
        }
        slot
    }

    fn add_amount(&mut self, at: [usize; 4], slot: &mut Slot, runs: Linear, least: Linear) {
        let ([_, period, _, item], line) = (at, self.line);
        let (made, limits, unit) = (&line.items[item], self.limits[item], self.unit(item));
        let (name, most) =
            (Name::new("amount", &at), useful(line, self.needs, period, item, limits.least).min(limits.most) / unit);
        let column = if limits.whole { Column::integer(name, most) } else { Column::continuous(name, most) };
        let amount =
            self.model.add_column(column.cost((made.unit_cost + line.time_cost[period] * made.unit_time) * unit));
        let short = line
            .lots_span_periods()
            .then(|| self.model.add_column(Column::continuous(Name::new("short", &at), limits.least / unit)));
        self.model.add_row(Name::new("max_lot", &at), Linear::from(amount).at_most(runs * column.upper));
        self.model.add_row(Name::new("min_lot", &at), (Linear::from(amount) + short).at_least(least));
        slot.amount.push(amount);
        slot.short.extend(short);
    }

    fn limit_changeovers(&mut self, period: usize, opening: &[Col], slots: &[Slot]) {
        let mut entries = vec![Linear::default(); self.limits.len()];
        slots
            .iter()
            .flat_map(|slot| &slot.setups)
            .filter(|(from, to, _)| from != to)
            .for_each(|&(_, to, col)| entries[to] += col);
        let (all, least) = (entries.iter().cloned().sum::<Linear>(), self.line.min_changeovers[period]);
        if least > 0 {
            self.model.add_row(Name::new("min_changeovers", &[self.number, period]), all.at_least(least as f64));
        }
        let counted = match (self.line.repeats, self.line.period_start) {
            (Repeats::Any, _) => return,
            (_, PeriodStart::Reset) => slots.first().map_or(&[][..], |first| &first.state),
            (Repeats::Never, _) => opening,
            (Repeats::Return, _) => &[],
        };
        for (item, entries) in entries.into_iter().enumerate() {
            let row = (entries + counted.get(item).copied()).at_most(1.0);
            self.model.add_row(Name::new("repeats", &[self.number, period, item]), row);
        }
    }

    fn add_time(&mut self, period: usize, slots: &[Slot]) -> Col {
        let (line, at, unit) = (self.line, [self.number, period], unit_near(time(self.line, period)));
        let mut used = Linear::default();
        for slot in slots {
            slot.setups
                .iter()
                .for_each(|&(from, to, col)| used.push(col, line.setups.get(from, to).map_or(0.0, |setup| setup.time)));
            slot.amount
                .iter()
                .enumerate()
                .for_each(|(item, &col)| used.push(col, line.items[item].unit_time * self.unit(item)));
        }
        let overtime = Column::continuous(Name::new("overtime", &at), line.overtime_limit[period] / unit);
        let overtime = self.model.add_column(overtime.cost(line.overtime_cost[period] * unit));
        self.model.add_row(
            Name::new("capacity", &at),
            (used * unit.recip() - overtime).at_most(line.capacity[period] / unit),
        );
        overtime
    }
}

impl Formulation for Slots {
    type Plan = Plan;

    fn model(&self) -> &Model {
        &self.model
    }

    fn decode(&self, values: &[f64]) -> Option<Plan> {
        let lines = (0..self.lines.len()).map(|number| self.decode_line(number, values)).collect::<Option<_>>()?;
        Some(Plan { lines, furnaces: Vec::new() })
    }

    fn encode(&self, plan: &Plan) -> Vec<f64> {
        let (mut values, replay) = (vec![0.0; self.model.columns.len()], self.plant.replay(plan));
        for (number, (start, shifts)) in self.lines.iter().enumerate() {
            let (line, mut state) = (&self.plant.lines[number], plan.lines[number].start.unwrap_or(0));
            start.get(state).iter().for_each(|&&col| values[col] = 1.0);
            for (period, shift) in shifts.iter().enumerate() {
                let (mut runs, mut last) = (plan.lines[number].periods[period].iter().peekable(), None);
                for slot in &shift.slots {
                    let run = runs.next_if(|run| run.continued == slot.idle.is_empty());
                    let change = run.map(|run| (std::mem::replace(&mut state, run.item), run.item));
                    values[slot.state[state]] = 1.0;
                    slot.setups.iter().for_each(|&(from, to, col)| values[col] = f64::from(change == Some((from, to))));
                    let unit = self.needs[line.items[state].product].unit;
                    match (run, slot.idle.get(state)) {
                        (None, Some(&idle)) => values[idle] = 1.0,
                        _ => {
                            values[slot.amount[state]] = run.map_or(0.0, |run| run.quantity / unit);
                            last = slot.short.get(state).map(|&col| (col, unit));
                        }
                    }
                }
                let used = &replay.lines[number][period];
                last.iter().for_each(|&(col, unit)| values[col] = used.lot_due.max(0.0) / unit);
                values[shift.overtime] = used.overtime / unit_near(time(line, period));
            }
        }
        for (id, made) in ProductId::all(self.needs.len()).zip(replay.made) {
            self.stocks.encode(&self.plant, id, self.needs[id].unit, made.into_iter(), &mut values);
        }
        values
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        cost_if_valid(&self.plant, plan)
    }
}
