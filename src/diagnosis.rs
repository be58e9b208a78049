//! Why a plant has no plan.
//!
//! A copy of the plant is loosened in one respect, and its only cost is the use of that slack. Replayed on the true
//! plant, the copy's best plan breaks just the rules that stand in the way, and the replay says where and by how much.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::plant::{Line, Plant, Repeats, Setup, Setups, Status, Violation};
use crate::{Settings, Solver};

/// One change that would give a plant a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remedy {
    /// The kind of change, such as "more time on the lines".
    pub change: &'static str,
    /// Whether it is proven that no less of it would do.
    pub least: bool,
    /// What is short, where and by how much.
    pub shortfalls: Vec<Violation>,
}

type Loosen = fn(&mut Plant);

/// Alternatives that a planner can weigh. Their slack is priced, so a proven optimum is the least of it.
const MEASURED: [(&str, Loosen); 2] = [("more time on the lines", extra_time), ("late delivery", lateness)];

/// Tried in turn where neither of those helps.
const LAST_RESORTS: [(&str, Loosen); 3] = [
    ("other stock limits", no_stock_limits),
    ("other rules for lots", no_lot_rules),
    ("several changes together", |plant| {
        for loosen in [no_stock_limits, no_lot_rules, lateness] {
            loosen(plant);
        }
    }),
];

impl Plant {
    /// Alternative changes, each of which gives this infeasible plant a plan. The searches share the time limit of
    /// `settings` and end once `stop` is set, so there may be none.
    pub fn diagnose(&self, settings: &Settings, stop: &Arc<AtomicBool>) -> Vec<Remedy> {
        if self.validate().is_err() {
            return Vec::new();
        }
        let began = Instant::now();
        let attempt = |(change, loosen): (&'static str, Loosen), measured: bool| {
            let mut settings = settings.clone();
            settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(began.elapsed()) / 2);
            if stop.load(Ordering::Relaxed) || settings.time_limit.is_some_and(|limit| limit.is_zero()) {
                return None;
            }
            let mut loose = without_costs(self);
            loosen(&mut loose);
            let solution = Solver::new(&loose, settings).stop_flag(stop.clone()).solve().ok()?;
            let shortfalls = self.replay(&solution.plan?).violations;
            let least = measured && solution.status == Status::Optimal;
            (!shortfalls.is_empty()).then_some(Remedy { change, least, shortfalls })
        };
        let mut remedies: Vec<_> = MEASURED.into_iter().filter_map(|way| attempt(way, true)).collect();
        if remedies.is_empty() {
            remedies.extend(LAST_RESORTS.into_iter().find_map(|way| attempt(way, false)));
        }
        remedies
    }
}

fn without_costs(plant: &Plant) -> Plant {
    let free =
        |setups: &Setups, size| Setups::from_fn(size, |from, to| Some(Setup { cost: 0.0, ..setups.get(from, to)? }));
    let mut plant = plant.clone();
    for product in &mut plant.products {
        product.holding_cost.fill(0.0);
        product.backlog_cost.iter_mut().for_each(|cost| cost.fill(0.0));
    }
    for line in &mut plant.lines {
        line.setups = free(&line.setups, line.items.len());
        line.items.iter_mut().for_each(|item| item.unit_cost = 0.0);
        line.overtime_cost.fill(0.0);
        line.time_cost.fill(0.0);
    }
    for furnace in &mut plant.furnaces {
        furnace.setups = free(&furnace.setups, plant.materials.len());
    }
    plant
}

fn extra_time(plant: &mut Plant) {
    let ample: Vec<f64> = plant.lines.iter().map(|line| ample_time(plant, line)).collect();
    for (line, ample) in plant.lines.iter_mut().zip(ample) {
        line.capacity.iter_mut().zip(&line.overtime_limit).for_each(|(capacity, overtime)| *capacity += overtime);
        line.overtime_limit.fill(ample);
        line.overtime_cost.fill(1.0);
    }
}

/// The time for the whole horizon's needs in one period, with each lot as slow as any and a spare one beside it.
fn ample_time(plant: &Plant, line: &Line) -> f64 {
    let setups = line.setups.allowed();
    let lot_time = setups.map(|setup| setup.time).fold(0.0, f64::max)
        + line.items.iter().map(|item| item.unit_time * item.min_lot.ceil()).fold(0.0, f64::max);
    let needs = line.items.iter().map(|item| {
        let product = &plant.products[item.product];
        let kept = product.min_stock.iter().copied().fold(0.0, f64::max);
        let need = (product.demand.iter().sum::<f64>() + kept - product.initial_stock).max(0.0).ceil();
        let lots = if item.max_lot > 0.0 { (need / item.max_lot).ceil().max(1.0) } else { 1.0 };
        item.unit_time * need + 2.0 * lots * lot_time
    });
    needs.sum::<f64>() + lot_time * line.min_changeovers.iter().copied().max().unwrap_or(0) as f64
}

fn lateness(plant: &mut Plant) {
    for product in &mut plant.products {
        product.backlog_cost.get_or_insert_with(|| vec![1.0; plant.periods.len()]);
    }
}

fn no_stock_limits(plant: &mut Plant) {
    plant.warehouse_capacity.fill(f64::INFINITY);
    for product in &mut plant.products {
        product.min_stock.fill(0.0);
        product.max_stock.fill(f64::INFINITY);
    }
}

fn no_lot_rules(plant: &mut Plant) {
    for line in &mut plant.lines {
        line.items.iter_mut().for_each(|item| (item.min_lot, item.max_lot) = (0.0, f64::INFINITY));
        line.max_lots.fill(f64::INFINITY);
        line.min_changeovers.fill(0);
        (line.repeats, line.initial_lot_due) = (Repeats::Any, 0.0);
    }
}
