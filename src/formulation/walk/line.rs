//! A line's columns around its walks: its lots, refills and amounts. The rules then write their rows over these.

use lotcut_lp::Col;

use super::ends::EndSetups;
use super::network::{Network, Stop};
use super::visits::{Recurrence, is_unordered, recurrences};
use super::{Builder, SETUP_PRIORITY, Source, arcs};
use crate::formulation::lots::round_down;
use crate::formulation::rules::{LineId, Period, Shift, Shortcut, Terms};
use crate::formulation::{LotLimits, Machine, Needs, Stopped};
use crate::plant::tolerance::LIMIT_ROUNDING;
use crate::plant::{Line, LinePlan, PeriodStart};
use crate::tree::{Column, Linear, Name, Presence};

/// Where a user's rule may reward any lot, the most revisits and the most refills of one item in one period.
const MOST_LOTS_UNDER_ANY_RULE: f64 = 1000.0;

/// The columns of one item in one period, apart from those of its [`Stop`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Output {
    pub(super) amount: Col,
    /// An upper bound on one run, in the product's unit.
    pub(super) most_in_a_run: f64,
    /// The binaries for [`Terms::starts_lot`] and [`Terms::runs`], once a rule has asked for them.
    pub(super) starts_lot: Option<Col>,
    pub(super) runs: Option<Col>,
}

/// By period, and then by item.
#[derive(Clone, Debug, Default)]
pub(super) struct LineColumns(pub(super) Vec<Vec<Output>>);

/// What stays the same over a line's periods.
struct LineFacts<'a> {
    line: &'a Line,
    limits: Vec<LotLimits>,
    recurrences: Vec<Recurrence>,
    setups_within_period: bool,
    needs_empty_refill: bool,
}

impl LineFacts<'_> {
    /// The most of an item that the period has time for, in the plant's units.
    fn in_time(&self, period: Period, item: usize) -> f64 {
        let unit_time = self.line.items[item].unit_time;
        let time = self.line.available_time(period.index());
        round_down(if unit_time > 0.0 { time / unit_time } else { f64::INFINITY }, self.limits[item].step)
    }
}

impl Builder<'_> {
    pub(super) fn add_line(&mut self, id: LineId) -> Result<(), Stopped> {
        let plant = self.plant;
        let line = &plant.lines[id];
        let mut limits = LotLimits::of_line(plant, line);
        if self.shape.all_plans {
            limits
                .iter_mut()
                .enumerate()
                .for_each(|(item, limits)| limits.refills = line.setups.get(item, item).is_some());
        }
        let marks_first = !Shortcut::IgnoreFirstSetup.holds(plant, id);
        let marks_last = !Shortcut::IgnoreLastSetup.holds(plant, id);
        let unordered = self.shape.dominance && !self.shape.has_all_arcs() && is_unordered(plant, id);
        let facts = LineFacts {
            line,
            recurrences: match unordered {
                true => vec![Recurrence::Never; limits.len()],
                false => recurrences(plant, id, &limits, self.shape.dominance),
            },
            limits,
            setups_within_period: Shortcut::SetupsWithinPeriod.holds(plant, id),
            needs_empty_refill: !Shortcut::NoEmptyRefill.holds(plant, id),
        };
        let machine = Machine::Line(line);
        let arcs_each_way = if marks_first || marks_last { line.items.len() } else { self.arcs_each_way };
        self.networks.push(match unordered {
            true => Network::unordered(machine),
            false => Network::new(machine, arcs::choose(machine, arcs_each_way)),
        });
        self.lines.push(LineColumns::default());
        for period in Period::all(plant.periods.len()) {
            let shift = Shift { line: id, period };
            self.add_walk(shift, &facts);
            let output = |item| {
                self.count_lots(shift, item, &facts);
                self.add_amount(shift, item, &facts)
            };
            let outputs = (0..line.items.len()).map(output).collect();
            self.lines[id].0.push(outputs);
            if marks_first || marks_last {
                let mut ends = EndSetups::default();
                if marks_first {
                    self.mark_first_setup(shift, &mut ends);
                }
                if marks_last {
                    self.mark_last_setup(shift, &facts.limits, &mut ends);
                }
                self.networks[id].ends.push(ends);
            }
            if marks_first {
                // A period that opens with a setup makes nothing of the opening item. The shares should know that.
                (0..line.items.len()).for_each(|item| _ = self.runs(shift, item));
            }
            self.budget.check(&self.model)?;
        }
        Ok(())
    }

    pub(super) fn stop(&self, shift: Shift, item: usize) -> &Stop {
        &self.networks[shift.line].stops[shift.period][item]
    }

    /// The most lots of an item that can be of use in a period.
    fn useful_lots(&self, shift: Shift, item: usize, facts: &LineFacts) -> f64 {
        let most = facts.limits[item].most;
        let needs = &self.needs[facts.line.items[item].product];
        let useful = needs.useful(shift.period.index()).min(facts.in_time(shift.period, item));
        let for_output = if most > 0.0 { (useful / most).ceil().max(1.0) } else { 1.0 };
        let lots = for_output + f64::from(facts.needs_empty_refill && most.is_finite());
        if self.shape.all_plans { lots.max(MOST_LOTS_UNDER_ANY_RULE) } else { lots }
    }

    fn add_walk(&mut self, shift: Shift, facts: &LineFacts) {
        let LineFacts { line, recurrences, .. } = facts;
        let most_lots = line.max_lots[shift.period];
        // Between two visits that are needed, a best walk meets no node twice, unless to reach `min_changeovers`.
        // Those are the visits for output, the two ends, and where the first or the last setup matters, its other end.
        let for_output = (0..line.items.len()).map(|item| self.useful_lots(shift, item, facts));
        let for_output = if self.shape.all_plans { for_output.fold(0.0, f64::max) } else { for_output.sum() };
        let ends = 2.0 + f64::from(!facts.setups_within_period) + f64::from(facts.needs_empty_refill);
        let freely = (for_output + ends + line.min_changeovers[shift.period] as f64).min(most_lots);
        let most_revisits = |recurrence: &Recurrence| match recurrence {
            Recurrence::Never => 0.0,
            Recurrence::Freely => freely,
            _ => 1.0,
        };
        let revisits: Vec<f64> = recurrences.iter().map(most_revisits).collect();
        let time = line.available_time(shift.period.index()) * (1.0 + LIMIT_ROUNDING);
        let entries = |arc: &arcs::Arc| match recurrences.get(arc.to) {
            _ if facts.setups_within_period && arc.setup.time > time => 0.0,
            Some(Recurrence::Freely) | None => most_lots,
            _ => 1.0,
        };
        let network = &mut self.networks[shift.line];
        network.add_period(&mut self.model, shift.line.index(), Machine::Line(line), &revisits, entries);
        for (item, (stop, recurrence)) in network.stops[shift.period].iter().zip(recurrences).enumerate() {
            let ends = match recurrence {
                Recurrence::ToClose => &[("returns_to_opening", stop.opening), ("returns_to_close", stop.closing)][..],
                Recurrence::IfOpening => &[("returns_to_opening", stop.opening)],
                _ => &[],
            };
            for &(kind, end) in ends {
                let row = Linear::from(stop.revisits).at_most(end);
                self.model.add_row_with(Presence::Deferred, Name::new(kind, &shift.at_item(item)), row);
            }
        }
    }

    /// The first visit, and as many revisits and refills as their columns allow.
    pub(super) fn most_runs(&self, stop: &Stop) -> f64 {
        let further = [stop.revisits, stop.refills].into_iter().flatten();
        1.0 + further.map(|col| self.model.columns[col].upper).sum::<f64>()
    }

    /// Gives a stop columns for its lots and refills, where they are not just its changeovers.
    fn count_lots(&mut self, shift: Shift, item: usize, facts: &LineFacts) {
        let line = facts.line;
        let at = shift.at_item(item);
        let without_refills = self.lots(shift, item);
        let mut stop = *self.stop(shift, item);
        if let Some(setup) = line.setups.get(item, item).filter(|_| facts.limits[item].refills) {
            let most = self.useful_lots(shift, item, facts).min(line.max_lots[shift.period]);
            let cost = setup.cost + line.time_cost[shift.period] * setup.time;
            let refills = self
                .model
                .add_column(Column::integer(Name::new("refills", &at), most).cost(cost).priority(SETUP_PRIORITY));
            let needs_visit = Linear::from(refills).at_most(Linear::from(stop.visited) * most);
            self.model.add_row_with(Presence::Initial, Name::new("refills_visited", &at), needs_visit);
            stop.refills = Some(refills);
        }
        if stop.refills.is_some() || line.period_start == PeriodStart::Restart {
            let most = self.most_runs(&stop);
            let lots = self.model.add_column(Column::integer(Name::new("lots", &at), most).priority(SETUP_PRIORITY));
            self.model.add_row(Name::new("count_lots", &at), (without_refills + stop.refills).equals(lots));
            stop.lots = Some(lots);
        }
        self.networks[shift.line].stops[shift.period][item] = stop;
    }

    fn add_amount(&mut self, shift: Shift, item: usize, facts: &LineFacts) -> Output {
        let line = facts.line;
        let made = &line.items[item];
        let limits = &facts.limits[item];
        let needs = &self.needs[made.product];
        let stop = *self.stop(shift, item);
        let carries = line.period_start == PeriodStart::Carry;
        let lots = self.lots(shift, item);
        let runs = lots.clone() + Some(stop.opening).filter(|_| carries);
        let most_runs = self.most_runs(&stop);
        let in_time = facts.in_time(shift.period, item);
        let useful = needs.useful(shift.period.index());
        let wanted = useful + limits.largest_least * most_runs;

        let name = Name::new("amount", &shift.at_item(item));
        let upper = in_time.min(wanted).min(limits.most_of(most_runs)) / needs.unit;
        let column = match limits.step {
            Some(_) => Column::integer(name, upper).priority(SETUP_PRIORITY),
            None => Column::continuous(name, upper),
        };
        let unit_cost = made.unit_cost + line.time_cost[shift.period] * made.unit_time;
        let amount = self.model.add_column(column.cost(unit_cost * needs.unit));
        if in_time < wanted {
            self.limit_by_time(shift, item, amount, facts);
        }

        let ready =
            std::iter::once(stop.visited).chain(stop.lots.filter(|_| line.period_start == PeriodStart::Restart));
        let forced = if carries && !line.lots_span_periods() {
            let owed = if shift.period.index() == 0 { limits.owed_at_start } else { 0.0 };
            lots * limits.largest_least + Linear::from(stop.opening) * owed
        } else {
            runs.clone() * limits.largest_least
        };
        let is_run_limited = limits.most < in_time;
        self.sources[made.product][shift.period].push(Source {
            machine: shift.line.index(),
            node: item,
            amount,
            ready: ready.collect(),
            forced: forced * needs.unit.recip(),
            batch: limits.most.min(in_time) / needs.unit,
            batches: if is_run_limited { runs } else { stop.visited.into() },
        });
        let most_in_a_run = in_time.min(useful + limits.largest_least).min(limits.most) / needs.unit;
        Output { amount, most_in_a_run, starts_lot: None, runs: None }
    }

    /// An item and its quickest setups alone must fit the period, and have none of it unless the item is visited.
    fn limit_by_time(&mut self, shift: Shift, item: usize, amount: Col, facts: &LineFacts) {
        let time = facts.line.available_time(shift.period.index());
        if time == 0.0 {
            return;
        }
        let made = &facts.line.items[item];
        let network = &self.networks[shift.line];
        let quickest = match (network.is_unordered, facts.setups_within_period) {
            (true, _) => made.start.time,
            (false, true) => network.quickest_into(item),
            (false, false) => 0.0,
        };
        let stop = self.stop(shift, item);
        let used = Linear::from(amount) * (made.unit_time * self.needs[made.product].unit) + stop.entries() * quickest;
        let row = (used * time.recip()).at_most(stop.visited);
        self.model.add_row_with(Presence::Initial, Name::new("item_time", &shift.at_item(item)), row);
    }
}

impl LineColumns {
    pub(super) fn encode(&self, line: &Line, needs: &[Needs], plan: &LinePlan, values: &mut [f64]) {
        for (outputs, runs) in self.0.iter().zip(&plan.periods) {
            for run in runs {
                let output = &outputs[run.item];
                values[output.amount] += run.quantity / needs[line.items[run.item].product].unit;
                let starts_lot = output.starts_lot.filter(|_| !run.continued);
                let is_running = output.runs.filter(|_| !run.continued || run.quantity > 0.0);
                starts_lot.into_iter().chain(is_running).for_each(|col| values[col] = 1.0);
            }
        }
    }
}
