//! Moves an instance on. What one period passes to the next is the stocks and their ages, each line's setup, its running
//! lot and any setup under way, and each furnace's last material. The rolled instance opens with those.

use std::ops::Range;

use crate::plant::instance::{self, InitialChangeover, Periods, Series};
use crate::plant::tolerance::CHECK;
use crate::plant::{
    Figure, InputError, Instance, Line, LinePeriod, LinePlan, MaxLotScope, PeriodStart, Plan, Plant, Product, Replay,
};

/// A sum this near to a whole number is meant to be one.
const NEARLY_WHOLE: f64 = 1e-9;

/// The first periods of a plan, replayed as a plant of their own.
pub(super) struct Past {
    pub(super) plant: Plant,
    pub(super) plan: Plan,
    pub(super) replay: Replay,
}

impl Past {
    pub(super) fn new(instance: &Instance, plan: &Plan, done: usize) -> Result<Self, InputError> {
        let count = instance.resolve()?.periods.len();
        if !(1..count).contains(&done) {
            let cause = format!("{done} of {count} periods cannot be done: take at least one, and leave at least one");
            return Err(InputError::new("", cause));
        }
        let mut window = instance.window(0..done);
        // A wheel closes at the end of the whole horizon only.
        window.lines.iter_mut().for_each(|line| line.cyclic = false);
        let plant = window.resolve()?;
        let mut plan = plan.clone();
        plan.lines.iter_mut().for_each(|line| line.periods.truncate(done));
        plan.furnaces.iter_mut().for_each(|furnace| furnace.periods.truncate(done));
        Ok(Self { replay: plant.replay(&plan), plant, plan })
    }

    /// Fails with each rule that these periods break.
    pub(super) fn check(&self) -> Result<(), InputError> {
        let mut found = InputError::default();
        for broken in &self.replay.violations {
            found.add(&broken.place, format_args!("{}; mend the plan, or keep fewer of its periods", broken.cause));
        }
        found.or(())
    }

    /// Whether the replay has followed every line through every period, with quantities that can have been made.
    fn is_followed(&self) -> bool {
        let done = self.plant.periods.len();
        let runs = self.plan.lines.iter().flat_map(|line| line.periods.iter().flatten()).map(|run| run.quantity);
        let castings = self
            .plan
            .furnaces
            .iter()
            .flat_map(|furnace| furnace.periods.iter().flatten())
            .flat_map(|load| &load.quantities);
        self.replay.lines.len() == self.plant.lines.len()
            && self.replay.lines.iter().all(|periods| periods.len() == done)
            && runs
                .chain(castings.map(|&(_, quantity)| quantity))
                .all(|quantity| quantity.is_finite() && quantity >= -NEARLY_WHOLE)
    }

    /// The rest of `instance`, opening as these periods leave it. `plan` is the whole plan that they are the start of.
    pub(super) fn rest(
        &self,
        instance: &Instance,
        plan: &Plan,
        notes: &mut Vec<String>,
    ) -> Result<Instance, InputError> {
        let done = self.plant.periods.len();
        let whole = instance.resolve()?;
        let mut rest = instance.window(done..whole.periods.len());
        for (at, (product, written)) in whole.products.iter().zip(&mut rest.products).enumerate() {
            let mut stock = self.replay.stocks[at][done - 1];
            let is_rounding = -stock <= CHECK * product.demand.iter().copied().fold(1.0, f64::max);
            if stock < 0.0 && is_rounding && !product.may_be_short(done - 1) {
                stock = 0.0;
            }
            written.initial_stock = unless_zero(stock);
            written.initial_expiry =
                expiry(product, &self.replay.made[at], written.initial_stock.unwrap_or(0.0), notes);
        }
        for (at, (line, written)) in whole.lines.iter().zip(&mut rest.lines).enumerate() {
            open_line(written, line, &plan.lines[at], &self.replay.lines[at], notes);
        }
        for (furnace, schedule) in rest.furnaces.iter_mut().zip(&self.plan.furnaces) {
            if let Some(last) = schedule.periods.iter().flatten().last() {
                furnace.initial_setup = Some(whole.materials[last.material].clone());
            }
        }
        Ok(rest)
    }
}

impl Instance {
    /// The instance without its first `done` periods, opening with the stocks, setups and running lots that `plan`
    /// leaves after them.
    ///
    /// # Errors
    /// If no period would be left, or the plan breaks a rule in those periods.
    pub fn rolled(&self, plan: &Plan, done: usize) -> Result<Self, InputError> {
        let past = Past::new(self, plan, done)?;
        past.check()?;
        past.rest(self, plan, &mut Vec::new())
    }

    /// As [`Instance::rolled`], for a record of what was really made. That may break rules: each gets a note, and a
    /// shortage is still owed.
    ///
    /// # Errors
    /// If no period would be left, or the plan is not of this instance's shape, or has a negative quantity.
    pub fn rolled_as_made(&self, plan: &Plan, done: usize) -> Result<(Self, Vec<String>), InputError> {
        let past = Past::new(self, plan, done)?;
        if !past.is_followed() {
            past.check()?;
        }
        let mut notes: Vec<String> =
            past.replay.violations.iter().map(|broken| format!("{broken}; taken as it was made")).collect();
        Ok((past.rest(self, plan, &mut notes)?, notes))
    }

    /// Adds a last period that is like the one before it, but has no demand unless demand is the same in all.
    pub fn append_period(&mut self, name: impl Into<String>) {
        self.periods = Periods::Named(self.periods.names().into_iter().chain([name.into()]).collect());
        self.lists_by_period().for_each(|values| values.extend(values.last().copied()));
        for product in &mut self.products {
            let demand = product.demand.as_mut().and_then(as_list);
            demand
                .into_iter()
                .chain(&mut product.initial_expiry)
                .filter_map(|values| values.last_mut())
                .for_each(|last| *last = 0.0);
        }
    }

    /// The same instance over some of its periods.
    pub(crate) fn window(&self, periods: Range<usize>) -> Self {
        let mut part = self.clone();
        part.periods = Periods::Named(self.periods.names()[periods.clone()].to_vec());
        part.lists_by_period().for_each(|values| *values = values[periods.clone()].to_vec());
        part
    }

    fn lists_by_period(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let products = self.products.iter_mut().flat_map(|product| {
            let instance::Product {
                demand,
                holding_cost,
                backlog_cost,
                min_stock,
                max_stock,
                safety_stock,
                safety_cost,
                initial_expiry,
                ..
            } = product;
            let series = [demand, holding_cost, backlog_cost, min_stock, max_stock, safety_stock, safety_cost];
            series.into_iter().flatten().filter_map(as_list).chain(initial_expiry)
        });
        let lines = self.lines.iter_mut().flat_map(|line| {
            let instance::Line {
                capacity, overtime_limit, overtime_cost, time_cost, max_lots, min_changeovers, ..
            } = line;
            [overtime_limit, overtime_cost, time_cost, max_lots, min_changeovers]
                .into_iter()
                .flatten()
                .chain([capacity])
        });
        let furnaces = self.furnaces.iter_mut().map(|furnace| &mut furnace.loads);
        let crews = self.crews.iter_mut().flat_map(|crew| [&mut crew.setup_time, &mut crew.changeovers]).flatten();
        products.chain(lines.chain(furnaces).chain(crews).chain(&mut self.warehouse_capacity).filter_map(as_list))
    }
}

fn as_list(series: &mut Series) -> Option<&mut Vec<f64>> {
    match series {
        Series::Constant(_) => None,
        Series::ByPeriod(values) => Some(values),
    }
}

/// How much of `stock` expires at the end of each period that is left, if that is sooner than for a fresh stock. The
/// oldest units went out first, so what is left is the freshest of the opening stock and of what was `made`.
fn expiry(product: &Product, made: &[f64], stock: f64, notes: &mut Vec<String>) -> Option<Vec<f64>> {
    let life = product.shelf_life?;
    let opening = product.unexpired_opening_stock();
    let mut left = stock.max(0.0);
    let mut expiring = Vec::new();
    for (since, period) in (made.len()..product.demand.len()).enumerate() {
        let fresh = opening[period] + made.iter().skip((period + 1).saturating_sub(life)).sum::<f64>();
        // Whatever is left after a whole shelf life expires without being listed.
        let expires =
            if since + 1 < life { unless_zero((left - fresh).max(0.0)).unwrap_or(0.0).min(left) } else { 0.0 };
        expiring.push(expires);
        left -= expires;
    }
    if left > 0.0 && expiring.len() + 1 < life {
        let name = &product.name;
        notes.push(format!("{} of {name} in stock expires after the last period, so its age is not kept; --append more periods to keep it", Figure(left)));
    }
    expiring.iter().any(|&amount| amount > 0.0).then_some(expiring)
}

/// Gives a line the opening state that the `past` periods of its `schedule` leave.
fn open_line(
    written: &mut instance::Line,
    line: &Line,
    schedule: &LinePlan,
    past: &[LinePeriod],
    notes: &mut Vec<String>,
) {
    let end = &past[past.len() - 1];
    let Some(item) = end.closing_setup.filter(|_| line.period_start != PeriodStart::Reset) else { return };
    let name = |item: usize| written.products[item].name.clone();
    if let Some(opening) = line.initial_setup.or(schedule.start).filter(|&opening| line.cyclic && opening != item) {
        notes.push(format!(
            "{} is cyclic, so it must now end set for {} and no longer for {}",
            line.name,
            name(item),
            name(opening)
        ));
    }
    // The setup under way is the one that the plan goes on with, or else one that was under way and is not finished.
    let has_run = past.iter().any(|period| !period.runs.is_empty());
    let earlier = line.initial_changeover.filter(|_| !has_run);
    let next =
        schedule.periods.iter().skip(past.len()).flatten().next().filter(|run| !run.continued).map(|run| run.item);
    let under_way = next.or(earlier.map(|begun| begun.to)).filter(|_| line.setups_span).and_then(|to| {
        let spent = end.idle + earlier.filter(|begun| begun.to == to).map_or(0.0, |begun| begun.done);
        Some(InitialChangeover::new(name(to), unless_zero(spent.min(line.setups.get(item, to)?.time))?))
    });
    written.initial_setup = Some(name(item));
    written.initial_changeover = under_way;
    written.initial_lot_due = unless_zero(end.lot_due).map(|due| due.min(line.items[item].min_lot));
    let counts_campaigns = line.period_start == PeriodStart::Carry && line.max_lot_scope == MaxLotScope::Lot;
    written.initial_lot_made =
        unless_zero(end.lot_made).filter(|_| counts_campaigns).map(|made| made.clamp(0.0, line.items[item].max_lot));
}

/// Drops the rounding error of a sum that is meant to be whole.
fn unless_zero(amount: f64) -> Option<f64> {
    Some(if (amount - amount.round()).abs() <= NEARLY_WHOLE { amount.round() } else { amount })
        .filter(|&amount| amount != 0.0)
}
