//! Mends a rounded plan by moving whole units among its runs and its single loads. The sequences stay as they are.
//!
//! It knows the limits on time, on loads and on stocks. A plan may break another rule afterwards, as the replay finds.

use rand::Rng;

use super::weighting::{Variable, Weighting};
use crate::plant::tolerance::{LOAD_OVERFILL, stock_noise};
use crate::plant::{PeriodStart, Plan, Plant, ProductId, Replay, Run};

/// Each stock's rows hold all earlier runs of its product. With more terms than this in all, no repair is tried.
const MAX_TERMS: usize = 500_000;

/// Returns whether the plan was mended within `work_limit`, and the work.
pub(super) fn repair(plant: &Plant, plan: &mut Plan, work_limit: u64, rng: &mut impl Rng) -> (bool, u64) {
    let replay = plant.replay(plan);
    list_empty_runs_and_castings(plant, &replay, plan);
    let mut repair =
        Repair { plant, replay: &replay, search: Weighting::default(), made: vec![Vec::new(); plant.products.len()] };
    repair.add_runs(plan);
    repair.add_loads(plan);
    if repair.search.variables.len() * plant.periods.len() > MAX_TERMS {
        return (false, repair.search.work);
    }
    repair.add_stocks();
    let is_mended = repair.search.solve(work_limit, rng);
    let runs = plan.lines.iter_mut().flat_map(|line| line.periods.iter_mut().flatten()).map(|run| &mut run.quantity);
    let loads = plan.furnaces.iter_mut().flat_map(|furnace| furnace.periods.iter_mut().flatten());
    let castings = loads.flat_map(|load| &mut load.quantities).map(|(_, quantity)| quantity);
    runs.chain(castings).zip(&repair.search.variables).for_each(|(quantity, variable)| *quantity = variable.value);
    for runs in plan.lines.iter_mut().flat_map(|line| &mut line.periods) {
        runs.retain(|run| !run.continued || run.quantity > 0.0);
    }
    for load in plan.furnaces.iter_mut().flat_map(|furnace| furnace.periods.iter_mut().flatten()) {
        load.quantities.retain(|&(_, quantity)| quantity > 0.0);
    }
    (is_mended, repair.search.work)
}

/// Adds all that could be made without a further setup, with a quantity of 0.
fn list_empty_runs_and_castings(plant: &Plant, replay: &Replay, plan: &mut Plan) {
    for ((line, plan), followed) in plant.lines.iter().zip(&mut plan.lines).zip(&replay.lines) {
        let openings = [plan.start].into_iter().chain(followed.iter().map(|period| period.closing_setup));
        for (runs, opening) in plan.periods.iter_mut().zip(openings) {
            let may_continue = line.period_start == PeriodStart::Carry && runs.first().is_none_or(|run| !run.continued);
            if let Some(item) = opening.filter(|_| may_continue) {
                runs.insert(0, Run { item, quantity: 0.0, continued: true });
            }
        }
    }
    for (furnace, plan) in plant.furnaces.iter().zip(&mut plan.furnaces) {
        for load in plan.periods.iter_mut().flatten() {
            for casting in furnace.castings.iter().filter(|casting| casting.material == load.material) {
                if load.quantities.iter().all(|&(product, _)| product != casting.product) {
                    load.quantities.push((casting.product, 0.0));
                }
            }
        }
    }
}

struct Repair<'a> {
    plant: &'a Plant,
    replay: &'a Replay,
    search: Weighting,
    /// By product, its variables with their periods.
    made: Vec<Vec<(usize, usize)>>,
}

impl Repair<'_> {
    fn add_variable(&mut self, product: ProductId, period: usize, value: f64, [lower, upper]: [f64; 2]) -> usize {
        let variable =
            self.search.add_variable(Variable { value, lower, upper, step: self.plant.products[product].step() });
        self.made[product].push((variable, period));
        variable
    }

    fn add_runs(&mut self, plan: &Plan) {
        for ((line, plan), followed) in self.plant.lines.iter().zip(&plan.lines).zip(&self.replay.lines) {
            for (period, runs) in plan.periods.iter().enumerate() {
                let term = |run: &Run| {
                    let item = &line.items[run.item];
                    // A run keeps all that it may be adding to a minimum lot.
                    let limits = [run.quantity.min(item.min_lot), item.max_lot];
                    (self.add_variable(item.product, period, run.quantity, limits), item.unit_time)
                };
                let terms = runs.iter().map(term).filter(|&(_, unit_time)| unit_time > 0.0).collect();
                self.search.add_row(terms, line.available_time(period) * (1.0 + LOAD_OVERFILL) - followed[period].used);
            }
        }
    }

    fn add_loads(&mut self, plan: &Plan) {
        for ((furnace, plan), followed) in self.plant.furnaces.iter().zip(&plan.furnaces).zip(&self.replay.furnaces) {
            let mut weights = vec![0.0; self.plant.products.len()];
            furnace.castings.iter().for_each(|casting| weights[casting.product] = casting.load_per_unit);
            for (period, loads) in plan.periods.iter().enumerate() {
                for (load, taken) in loads.iter().zip(&followed[period]) {
                    let term = |&(product, quantity): &(ProductId, f64)| {
                        (self.add_variable(product, period, quantity, [0.0, f64::INFINITY]), weights[product])
                    };
                    let terms = load.quantities.iter().map(term).filter(|&(_, weight)| weight > 0.0).collect();
                    self.search.add_row(terms, furnace.load_capacity * (1.0 + LOAD_OVERFILL) - taken.used);
                }
            }
        }
    }

    /// The warehouse's row counts the products that are not in backlog now.
    fn add_stocks(&mut self) {
        let mut demands = vec![0.0; self.plant.products.len()];
        for (period, &room) in self.plant.warehouse_capacity.iter().enumerate() {
            let mut stored = Vec::new();
            let mut free = room;
            for (at, product) in self.plant.products.iter().enumerate() {
                let made = |sign: f64| {
                    self.made[at].iter().filter(|made| made.1 <= period).map(move |&(variable, _)| (variable, sign))
                };
                let stock = self.replay.stocks[at][period];
                demands[at] += product.demand[period];
                let noise = stock_noise(demands[at]) / 2.0;
                if !product.may_be_short(period) {
                    self.search.add_row(made(-1.0).collect(), stock - product.min_stock[period] + noise);
                }
                if product.max_stock[period].is_finite() {
                    self.search.add_row(made(1.0).collect(), product.max_stock[period] - stock + noise);
                }
                if room.is_finite() && (stock >= 0.0 || !product.may_be_short(period)) {
                    stored.extend(made(1.0));
                    free -= stock;
                }
            }
            if room.is_finite() {
                self.search.add_row(stored, free + LOAD_OVERFILL * room);
            }
        }
    }
}
