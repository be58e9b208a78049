//! The general lot-sizing and scheduling model (Fleischmann and Meyr), as R1 and R2 of Ferreira et al. (2012).
//!
//! A period is a row of *slots*. In each the line is set for one item, and either starts a lot of it or is idle. Idle
//! slots keep the setup and come last. Under `carry`, the run that continues the last lot comes before the slots.
//!
//! *Totals* are columns for an item's lots and amount in a whole period. They change neither the plans nor the LP bound.
//! But a branch or a cut on one slot only moves a lot to the next, and one on a total cannot be evaded in that way.
//! Where a line runs each item at most once a period, the total amount stands in for those of all the slots.

use lotcut_lp::Col;

use super::states::{Link, add_changes, add_states};
use super::{check_size, chosen, quantity};
use crate::formulation::rules::{self, LineId, Replayed, RuleColumns, Shift, Terms, max_lot, max_lots, min_lot};
use crate::formulation::{Budget, LotLimits, Needs, Stocks, Stopped, Supply, may_recur};
use crate::plant::{Line, LinePlan, PeriodStart, Plan, Plant, Repeats, Run};
use crate::tree::{Column, Formulation, Kind, Linear, Model, Name};

/// The further rules that this model keeps.
pub(super) const FURTHER_RULES: &[&str] =
    &["lost_sale_cost", "safety_stock", "shelf_life", "batch_size", "cyclic", "crews"];

/// Branching settles the totals before the slots' states.
const TOTAL_PRIORITY: i8 = 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct SlotForm {
    /// The slots in a period, if they are not to be worked out.
    pub(crate) count: Option<usize>,
    pub(crate) link: Link,
    pub(crate) totals: bool,
}

/// An item's sums over the slots of a period.
#[derive(Clone, Copy)]
struct Total {
    lots: Col,
    amount: Col,
}

/// A slot, or a continued run. Its lists are by item.
#[derive(Default)]
struct Slot {
    state: Vec<Col>,
    /// Empty for a continued run.
    idle: Vec<Col>,
    /// From and to. On the diagonal, the refills.
    setups: Vec<(usize, usize, Col)>,
    /// Its own columns, or the period's totals where those stand in for them.
    amount: Vec<Col>,
    /// What the lot lacks of its minimum as the period ends on it. Empty unless lots span periods.
    short: Vec<Col>,
}

impl Slot {
    /// 1 if it holds a run of the item.
    fn has_run(&self, item: usize) -> Linear {
        Linear::from(self.state[item]) - self.idle.get(item).copied()
    }
}

struct LineSlots {
    /// The state at the start; empty under `reset`.
    start: Vec<Col>,
    periods: Vec<PeriodSlots>,
}

struct PeriodSlots {
    /// The states as the period opens and closes. Under `reset` they are those of its first and last slot, if any.
    opening: Vec<Col>,
    closing: Vec<Col>,
    slots: Vec<Slot>,
    /// By item; empty in a model without totals.
    totals: Vec<Total>,
}

impl PeriodSlots {
    fn lots_in_slots(&self, item: usize) -> Linear {
        self.slots.iter().filter(|slot| !slot.idle.is_empty()).map(|slot| slot.has_run(item)).sum()
    }

    fn lots(&self, item: usize) -> Linear {
        self.totals.get(item).map_or_else(|| self.lots_in_slots(item), |total| total.lots.into())
    }

    /// The lots, and the continued run.
    fn runs(&self, item: usize) -> Linear {
        self.lots(item) + self.slots.first().filter(|slot| slot.idle.is_empty()).map(|run| run.state[item])
    }

    fn amount_in_slots(&self, item: usize) -> Linear {
        self.slots.iter().map(|slot| slot.amount[item]).sum()
    }
}

pub(super) struct Slots {
    plant: Plant,
    needs: Vec<Needs>,
    model: Model,
    lines: Vec<LineSlots>,
    rule_columns: RuleColumns,
    stocks: Stocks,
}

/// The most that it can pay to make of an item in a period, minimum lots aside.
fn useful(line: &Line, needs: &[Needs], period: usize, item: usize, beyond: f64) -> f64 {
    let made = &line.items[item];
    let in_time = if made.unit_time > 0.0 { line.available_time(period) / made.unit_time } else { f64::INFINITY };
    in_time.min(needs[made.product].useful(period) + beyond)
}

/// A number of lots that some best plan keeps to, on a line where no product need recur.
fn enough_slots(line: &Line, limits: &[LotLimits], needs: &[Needs], period: usize) -> f64 {
    let refilled = (0..limits.len()).filter(|&item| limits[item].refills);
    let refills: f64 =
        refilled.map(|item| (useful(line, needs, period, item, 0.0) / limits[item].most).ceil().max(1.0)).sum();
    let changeovers = limits.len()
        - usize::from(line.repeats == Repeats::Never && line.period_start != PeriodStart::Reset).min(limits.len());
    (changeovers as f64 + refills).min(line.max_lots[period])
}

impl Slots {
    /// The model, and why it is a restriction if its slots may be too few.
    pub(super) fn new(plant: &Plant, form: SlotForm, budget: &Budget) -> Result<(Self, Option<String>), String> {
        let needs = Needs::all(plant);
        let mut model = Model::default();
        let mut lines = Vec::new();
        let mut restriction = None;
        let mut size = 0.0;
        let mut supply = vec![vec![Supply::default(); plant.periods.len()]; needs.len()];
        for (number, line) in plant.lines.iter().enumerate() {
            let limits = LotLimits::of_line(plant, line);
            let may_recur = may_recur(plant, LineId::new(number));
            let mut counts = Vec::new();
            for period in 0..plant.periods.len() {
                let most = line.max_lots[period];
                let enough = if may_recur { most } else { enough_slots(line, &limits, &needs, period) };
                let slots =
                    form.count.map_or(if most.is_finite() { most } else { enough }, |count| most.min(count as f64));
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
            // Without refills, a second run needs a second visit.
            let runs_once = line.repeats == Repeats::Never && !limits.iter().any(|limits| limits.refills);
            let pools_amounts = form.totals && runs_once && !line.lots_span_periods();
            let builder =
                Builder { model: &mut model, runs_once, pools_amounts, limits, needs: &needs, line, number, form };
            lines.push(builder.add_line(&counts, budget)?);
            for (period, own) in lines[number].periods.iter().enumerate() {
                for (at, item) in line.items.iter().enumerate() {
                    let supply = &mut supply[item.product][period];
                    match own.totals.get(at) {
                        Some(total) => supply.add(&model, total.amount, own.runs(at)),
                        None => own.slots.iter().for_each(|slot| supply.add(&model, slot.amount[at], slot.has_run(at))),
                    }
                }
            }
        }
        let mut terms = SlotTerms { model: &mut model, plant, lines: &lines };
        let rule_columns = rules::add_machine_rows(&mut terms, plant, &needs, budget)?;
        let stocks = Stocks::add(&mut model, plant, &needs, &supply, budget)?;
        Ok((Self { plant: plant.clone(), needs, model, lines, rule_columns, stocks }, restriction))
    }

    fn decode_line(&self, number: usize, values: &[f64]) -> Option<LinePlan> {
        let line = &self.plant.lines[number];
        let LineSlots { start, periods: shifts } = &self.lines[number];
        let mut plan = LinePlan { start: chosen(start, values), periods: vec![Vec::new(); shifts.len()] };
        for (runs, shift) in plan.periods.iter_mut().zip(shifts) {
            for slot in &shift.slots {
                let item = chosen(&slot.state, values)?;
                let continued = slot.idle.is_empty();
                let product = line.items[item].product;
                let quantity = quantity(
                    values[slot.amount[item]],
                    self.needs[product].unit,
                    self.plant.products[product].step().is_some(),
                );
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
    form: SlotForm,
    /// Whether an item has at most one run in a period, and whether the slots therefore have no amounts of their own.
    runs_once: bool,
    pools_amounts: bool,
}

impl Builder<'_> {
    fn unit(&self, item: usize) -> f64 {
        self.needs[self.line.items[item].product].unit
    }

    fn add_line(mut self, counts: &[usize], budget: &Budget) -> Result<LineSlots, Stopped> {
        let line = self.line;
        let items = self.limits.len();
        let has_slot_amounts = !self.pools_amounts;
        let mut start = Vec::new();
        if line.period_start != PeriodStart::Reset {
            start = add_states(self.model, "opening", [self.number, 0, 0], items);
            line.initial_setup.iter().for_each(|&item| self.model.columns[start[item]].lower = 1.0);
        }
        let at_start =
            |(item, &col): (usize, &Col)| Linear::from(col) * (self.limits[item].owed_at_start / self.unit(item));
        let mut owed: Vec<Linear> = start.iter().enumerate().map(at_start).collect();
        let mut state = start.clone();
        let mut shifts = Vec::new();
        for (period, &count) in counts.iter().enumerate() {
            let opening = if line.period_start == PeriodStart::Reset { Vec::new() } else { state.clone() };
            let mut slots = Vec::new();
            if line.period_start == PeriodStart::Carry {
                let mut run = Slot { state: opening.clone(), ..Slot::default() };
                for item in (0..items).filter(|_| has_slot_amounts) {
                    self.add_amount([self.number, period, 0, item], &mut run, opening[item].into(), owed[item].clone());
                }
                slots.push(run);
            }
            state.clone_from(&opening);
            for place in 1..=count {
                slots.push(self.add_slot([self.number, period, place], &state, slots.last()));
                state.clone_from(&slots[slots.len() - 1].state);
                budget.check(self.model)?;
            }
            let opening = slots.first().filter(|_| opening.is_empty()).map_or(opening, |first| first.state.clone());
            let mut own = PeriodSlots { opening, closing: state.clone(), slots, totals: Vec::new() };
            if self.form.totals && !own.slots.is_empty() {
                (0..items).for_each(|item| self.add_total(period, item, &mut own, owed.get(item).cloned()));
            }
            owed = (0..items).map(|item| own.slots.iter().map(|slot| slot.short.get(item).copied()).sum()).collect();
            shifts.push(own);
        }
        Ok(LineSlots { start, periods: shifts })
    }

    /// `owed` is what the item's running lot lacks as the period opens.
    fn add_total(&mut self, period: usize, item: usize, own: &mut PeriodSlots, owed: Option<Linear>) {
        let at = [self.number, period, item];
        let most_runs = if self.runs_once { 1.0 } else { own.slots.len() as f64 };
        let lots = self.model.add_column(Column::integer(Name::new("lots", &at), most_runs).priority(TOTAL_PRIORITY));
        self.model.add_row(Name::new("total_lots", &at), own.lots_in_slots(item).equals(lots));
        let of_a_run = self.amount_column(Name::new("amount", &at), period, item);
        let amount = if self.pools_amounts {
            let amount = self.model.add_column(of_a_run);
            let least = Linear::from(lots) * (self.limits[item].least / self.unit(item)) + owed.unwrap_or_default();
            self.model.add_row(Name::new("min_lot", &at), min_lot::row(amount.into(), None, least));
            own.slots.iter_mut().for_each(|slot| slot.amount.push(amount));
            amount
        } else {
            let sum = Column::continuous(Name::new("made", &at), most_runs * of_a_run.upper);
            let amount = self.model.add_column(Column { kind: of_a_run.kind.min(Kind::Implied), ..sum });
            self.model.add_row(Name::new("total_made", &at), own.amount_in_slots(item).equals(amount));
            amount
        };
        own.totals.push(Total { lots, amount });
        self.model.add_row(Name::new("max_lot", &at), max_lot::row(amount.into(), own.runs(item), of_a_run.upper));
    }

    /// The column of what one run makes.
    fn amount_column(&self, name: Name, period: usize, item: usize) -> Column {
        let line = self.line;
        let made = &line.items[item];
        let limits = self.limits[item];
        let unit = self.unit(item);
        let most = useful(line, self.needs, period, item, limits.least).min(limits.most) / unit;
        let column = if limits.step.is_some() { Column::integer(name, most) } else { Column::continuous(name, most) };
        column.cost((made.unit_cost + line.time_cost[period] * made.unit_time) * unit)
    }

    /// `before` is the state that the slot's setup starts from, and is empty where that setup is free.
    fn add_slot(&mut self, at: [usize; 3], before: &[Col], previous: Option<&Slot>) -> Slot {
        let [number, period, place] = at;
        let line = self.line;
        let items = self.limits.len();
        let mut slot = Slot { state: add_states(self.model, "state", at, items), ..Slot::default() };
        let idle = |item| {
            self.model.add_column(Column::integer(Name::new("idle", &[number, period, place, item]), 1.0).priority(1))
        };
        slot.idle = (0..items).map(idle).collect();
        let cost = |from, to| {
            let setup = line.setups.get(from, to).filter(|_| from != to || self.limits[to].refills)?;
            Some(setup.cost + line.time_cost[period] * setup.time)
        };
        slot.setups = add_changes(self.model, at, self.form.link, (before, &slot.state), &slot.idle, cost);
        for item in 0..items {
            let at = [number, period, place, item];
            let idle = slot.idle[item];
            let starts_lot = slot.has_run(item);
            // In any other slot, the row for the changes to the item says this.
            if before.is_empty() {
                self.model.add_row(Name::new("idle_in_state", &at), starts_lot.clone().at_least(0.0));
            }
            let least = self.limits[item].least / self.unit(item);
            if !self.pools_amounts {
                self.add_amount(at, &mut slot, starts_lot.clone(), starts_lot * least);
            }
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
        let [_, period, _, item] = at;
        let column = self.amount_column(Name::new("amount", &at), period, item);
        let amount = self.model.add_column(column);
        let short = Column::continuous(Name::new("short", &at), self.limits[item].least / self.unit(item));
        let short = self.line.lots_span_periods().then(|| self.model.add_column(short));
        self.model.add_row(Name::new("max_lot", &at), max_lot::row(amount.into(), runs, column.upper));
        self.model.add_row(Name::new("min_lot", &at), min_lot::row(amount.into(), short, least));
        slot.amount.push(amount);
        slot.short.extend(short);
    }
}

/// The slots as the terms that rules are written over.
struct SlotTerms<'a> {
    model: &'a mut Model,
    plant: &'a Plant,
    lines: &'a [LineSlots],
}

impl SlotTerms<'_> {
    fn period(&self, shift: Shift) -> &PeriodSlots {
        &self.lines[shift.line].periods[shift.period]
    }

    fn all_setups(&self, shift: Shift) -> impl Iterator<Item = (usize, usize, Col)> {
        self.period(shift).slots.iter().flat_map(|slot| &slot.setups).copied()
    }
}

impl Terms for SlotTerms<'_> {
    fn model(&mut self) -> &mut Model {
        self.model
    }

    /// Each slot has the rows of a lot's limits for itself, and there are no more slots than lots allowed.
    fn built_in(&self) -> &'static [&'static str] {
        &[min_lot::RULE.name, max_lot::RULE.name, max_lots::RULE.name]
    }

    fn amount(&self, shift: Shift, item: usize) -> Linear {
        let own = self.period(shift);
        own.totals.get(item).map_or_else(|| own.amount_in_slots(item), |total| total.amount.into())
    }

    fn most_in_a_run(&self, shift: Shift, item: usize) -> f64 {
        self.period(shift).slots.first().map_or(0.0, |slot| self.model.columns[slot.amount[item]].upper)
    }

    fn lots(&self, shift: Shift, item: usize) -> Linear {
        self.period(shift).lots(item)
    }

    fn changeovers(&self, shift: Shift, item: usize) -> Linear {
        self.all_setups(shift).filter(|&(from, to, _)| to == item && from != to).map(|(.., col)| col).sum()
    }

    fn opening(&self, shift: Shift, item: usize) -> Linear {
        self.period(shift).opening.get(item).copied().into()
    }

    fn closing(&self, shift: Shift, item: usize) -> Linear {
        self.period(shift).closing.get(item).copied().into()
    }

    fn setup_time(&self, shift: Shift) -> Linear {
        let setups = &self.plant.lines[shift.line].setups;
        self.all_setups(shift)
            .map(|(from, to, col)| (col, setups.get(from, to).map_or(0.0, |setup| setup.time)))
            .collect()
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
        let mut values = vec![0.0; self.model.columns.len()];
        let replayed = Replayed::new(&self.plant, &self.needs, plan);
        for (number, LineSlots { start, periods: shifts }) in self.lines.iter().enumerate() {
            let line = &self.plant.lines[number];
            let mut state = plan.lines[number].start.unwrap_or(0);
            start.get(state).iter().for_each(|&&col| values[col] = 1.0);
            for (period, shift) in shifts.iter().enumerate() {
                let mut runs = plan.lines[number].periods[period].iter().peekable();
                let mut last = None;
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
                for (item, total) in shift.totals.iter().enumerate() {
                    values[total.lots] = shift.lots_in_slots(item).value(&values);
                    let runs = plan.lines[number].periods[period].iter().filter(|run| run.item == item);
                    let unit = self.needs[line.items[item].product].unit;
                    values[total.amount] = runs.map(|run| run.quantity / unit).sum();
                }
                let used = &replayed.replay.lines[number][period];
                last.iter().for_each(|&(col, unit)| values[col] = used.lot_due.max(0.0) / unit);
            }
        }
        self.rule_columns.encode(&self.model, &replayed, &mut values);
        self.stocks.columns.encode(&self.model, &replayed, &mut values);
        values
    }

    fn finish(&self, plan: Plan) -> Plan {
        self.plant.made_exact(plan)
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.plant.exact_cost(plan)
    }
}
