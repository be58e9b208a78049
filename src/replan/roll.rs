//! Moves an instance on. Stocks, setups and what running lots still owe are all that one period passes to the next,
//! so the rolled instance has exactly the plans that can follow the periods done.

use std::ops::Range;

use crate::plant::instance::{Periods, Series};
use crate::plant::{InputError, Instance, PeriodStart, Plan};

impl Instance {
    /// The instance without its first `done` periods, opening with the stocks, setups and running lots that `plan`
    /// leaves after them.
    ///
    /// # Errors
    /// If no period would be left, or the plan breaks a rule in those periods.
    pub fn rolled(&self, plan: &Plan, done: usize) -> Result<Self, InputError> {
        let count = self.resolve()?.periods.len();
        if !(1..count).contains(&done) {
            let cause = format!("{done} of {count} periods cannot be done: take at least one, and leave at least one");
            return Err(InputError::new("", cause));
        }
        let past = self.window(0..done).resolve()?;
        let plan = plan.first_periods(done);
        let replay = past.replay(&plan);
        let mut found = InputError::default();
        for broken in &replay.violations {
            found.add(&broken.place, format_args!("{}; mend the plan, or keep fewer of its periods", broken.cause));
        }
        let mut rest = found.or(self.window(done..count))?;
        for ((product, before), stocks) in rest.products.iter_mut().zip(&past.products).zip(&replay.stocks) {
            let floor = if before.backlog_price(done - 1).is_some() { f64::NEG_INFINITY } else { 0.0 };
            product.initial_stock = unless_zero(stocks[done - 1].max(floor));
        }
        for ((line, before), periods) in rest.lines.iter_mut().zip(&past.lines).zip(&replay.lines) {
            let end = &periods[done - 1];
            if let Some(item) = end.closing_setup.filter(|_| before.period_start != PeriodStart::Reset) {
                line.initial_setup = Some(line.products[item].name.clone());
                line.initial_lot_due = unless_zero(end.lot_due).map(|due| due.min(before.items[item].min_lot));
            }
        }
        for (furnace, schedule) in rest.furnaces.iter_mut().zip(&plan.furnaces) {
            if let Some(last) = schedule.periods.iter().flatten().last() {
                furnace.initial_setup = Some(past.materials[last.material].clone());
            }
        }
        Ok(rest)
    }

    /// Adds a last period that is like the one before it, but has no demand unless demand is the same in all.
    pub fn append_period(&mut self, name: impl Into<String>) {
        self.periods = Periods::Named(self.periods.names().into_iter().chain([name.into()]).collect());
        self.lists_by_period().for_each(|values| values.extend(values.last().copied()));
        for product in &mut self.products {
            if let Some(Series::ByPeriod(demand)) = &mut product.demand {
                demand.last_mut().into_iter().for_each(|last| *last = 0.0);
            }
        }
    }

    pub(super) fn window(&self, periods: Range<usize>) -> Self {
        let mut part = self.clone();
        part.periods = Periods::Named(self.periods.names()[periods.clone()].to_vec());
        part.lists_by_period().for_each(|values| *values = values[periods.clone()].to_vec());
        part
    }

    fn lists_by_period(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let products = self.products.iter_mut().flat_map(|product| {
            let stock = [&mut product.holding_cost, &mut product.min_stock, &mut product.max_stock];
            stock.into_iter().chain([&mut product.demand, &mut product.backlog_cost]).flatten()
        });
        let lines = self.lines.iter_mut().flat_map(|line| {
            let time = [&mut line.overtime_limit, &mut line.overtime_cost, &mut line.time_cost];
            time.into_iter()
                .chain([&mut line.max_lots, &mut line.min_changeovers])
                .flatten()
                .chain([&mut line.capacity])
        });
        let furnaces = self.furnaces.iter_mut().map(|furnace| &mut furnace.loads);
        products.chain(lines).chain(furnaces).chain(&mut self.warehouse_capacity).filter_map(|series| match series {
            Series::Constant(_) => None,
            Series::ByPeriod(values) => Some(values),
        })
    }
}

impl Plan {
    pub(super) fn first_periods(&self, count: usize) -> Self {
        let mut plan = self.clone();
        plan.lines.iter_mut().for_each(|line| line.periods.truncate(count));
        plan.furnaces.iter_mut().for_each(|furnace| furnace.periods.truncate(count));
        plan
    }
}

/// Drops the rounding error of a sum that is meant to be whole.
fn unless_zero(amount: f64) -> Option<f64> {
    Some(if (amount - amount.round()).abs() <= 1e-9 { amount.round() } else { amount }).filter(|&amount| amount != 0.0)
}
