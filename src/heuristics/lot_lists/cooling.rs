//! Simulated annealing on lot lists, in cycles that each start from the best schedule and cool down.
//!
//! Cycles grow longer, so a good plan comes at once and a better one with more time, and none depends on the clock.

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::choices::Mover;
use super::construction::construct;
use super::moves::{Blocks, Change};
use super::neighbours::Neighbours;
use super::problem::{NONE, Problem};
use super::schedule::Schedule;

/// The moves for each lot in a sweep, after which the temperature and the penalty are reviewed.
const MOVES_A_SWEEP: usize = 10;
/// The work of proposing a move.
const MOVE_WORK: u64 = 170;
/// The sweeps of the first cycle, and the growth from one cycle to the next.
const FIRST_CYCLE: f64 = 16.0;
const GROWTH: f64 = 2.5;
/// A cycle cools between these shares of a lot's mean cost. Campaigns settle near the first and quantities near the
/// second. Its last sweeps accept nothing that is dearer.
const HOTTEST: f64 = 0.22;
const COLDEST: f64 = 0.03;
/// Where changeovers between campaigns are hardly dearer than others, heat only merges lots that are hard to part
/// again. So a lot's setup, with the stock that is worth as much, counts as at most this share of such a changeover.
const MAJOR_SETUP_SHARE: f64 = 0.6;
const GREEDY_SWEEPS: u64 = 4;
/// A move that is too dear by less than this share of a lot's cost gets the borders around it refitted before it is
/// judged. Without that, most good changes of a campaign look bad.
const REFIT_MARGIN: f64 = 0.5;
/// The most due dates that a refit moves one border by.
const MAX_REFIT_STEPS: usize = 4;
/// The factors on the penalty after a sweep that ends with a violation, and after one that does not.
const PENALTY_GROWTH: f64 = 1.04;
const PENALTY_DECAY: f64 = 0.98;
/// The first factor while no schedule has been free of violations, and in a cycle's last sweeps.
const URGENT_PENALTY_GROWTH: f64 = 1.5;
/// The penalty for breaking a rule stays between these multiples of a lot's cost.
const MIN_PENALTY: f64 = 0.01;
const MAX_PENALTY: f64 = 1e3;

#[derive(Clone, Debug)]
pub(super) struct Annealer {
    pub(super) problem: Problem,
    schedule: Schedule,
    /// The cheapest schedule without a violation.
    pub(super) best: Option<Schedule>,
    neighbours: Neighbours,
    blocks: Blocks,
    touched: Vec<u32>,
    pub(super) cycles: i32,
    sweeps_left: u64,
    /// The mean cost of a lot's setup and stock, when the cycle began.
    pub(super) lot_cost: f64,
    temperature: f64,
    coldest: f64,
    cooling: f64,
    /// The price of a unit of violation.
    penalty: f64,
}

impl Annealer {
    pub(super) fn new(problem: Problem) -> Self {
        let schedule = construct(&problem);
        let lot_cost = mean_lot_cost(&problem, &schedule);
        Self {
            best: (schedule.violation == 0.0).then(|| schedule.clone()),
            penalty: lot_cost / problem.breach_time,
            problem,
            schedule,
            neighbours: Neighbours::default(),
            blocks: Blocks::default(),
            touched: Vec::new(),
            cycles: 0,
            sweeps_left: 0,
            lot_cost,
            temperature: 0.0,
            coldest: 0.0,
            cooling: 1.0,
        }
    }

    /// The work since this was last asked.
    pub(super) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.schedule.work)
    }

    fn begin_cycle(&mut self) {
        if let Some(best) = &self.best {
            let work = self.schedule.work;
            self.schedule.clone_from(best);
            self.schedule.work = work;
        }
        let cooling_sweeps = FIRST_CYCLE * GROWTH.powi(self.cycles.min(30));
        self.lot_cost = mean_lot_cost(&self.problem, &self.schedule);
        let Neighbours { mean_setup_price, major_setup_price, .. } = self.neighbours;
        let uncounted = (2.0 * mean_setup_price - MAJOR_SETUP_SHARE * major_setup_price).max(0.0);
        let scale = (self.lot_cost - uncounted).max(MAJOR_SETUP_SHARE / 2.0 * self.lot_cost);
        self.temperature = HOTTEST * scale;
        self.coldest = COLDEST * scale;
        self.cooling = (COLDEST / HOTTEST).powf(cooling_sweeps.recip());
        self.sweeps_left = (1.02 * cooling_sweeps) as u64 + GREEDY_SWEEPS;
        self.cycles += 1;
    }

    /// Runs one sweep, and returns whether it ended a cycle.
    pub(super) fn sweep(&mut self, rng: &mut Xoshiro256PlusPlus) -> bool {
        if self.sweeps_left == 0 {
            self.begin_cycle();
        }
        self.sweeps_left -= 1;
        self.schedule.work += MOVE_WORK + self.neighbours.rebuild(&self.problem, &self.schedule);
        let is_ending = self.temperature < self.coldest;
        for _ in 0..MOVES_A_SWEEP * self.neighbours.lots.len() {
            self.try_move(if is_ending { 0.0 } else { self.temperature }, rng);
        }
        self.temperature *= self.cooling;
        self.schedule.recount(&self.problem);
        let is_valid = self.schedule.violation == 0.0;
        if is_valid && self.best.as_ref().is_none_or(|best| self.schedule.cost < best.cost) {
            self.best = Some(self.schedule.clone());
        }
        let factor = match is_valid {
            true => PENALTY_DECAY,
            false if is_ending || self.best.is_none() => URGENT_PENALTY_GROWTH,
            false => PENALTY_GROWTH,
        };
        let unit = self.lot_cost / self.problem.breach_time;
        self.penalty = (self.penalty * factor).min(MAX_PENALTY * unit).max(MIN_PENALTY * unit);
        self.sweeps_left == 0
    }

    fn try_move(&mut self, temperature: f64, rng: &mut Xoshiro256PlusPlus) {
        let Self { problem, schedule, neighbours, .. } = self;
        schedule.work += MOVE_WORK;
        let Some(change) = (Mover { problem, schedule, neighbours, rng }).propose(&mut self.blocks) else {
            return schedule.undo(problem);
        };
        let threshold = -temperature * f64::from((1.0 - rng.random::<f32>()).ln());
        if schedule.optimistic_change() - self.penalty * schedule.violation.max(0.0) > threshold {
            return schedule.undo(problem);
        }
        let margin = if change == Change::Sequence { REFIT_MARGIN * self.lot_cost } else { 0.0 };
        match schedule.price(problem, self.penalty, threshold + margin) {
            None => schedule.undo(problem),
            Some(price) if price < threshold => schedule.keep(),
            Some(_) => {
                let limit = schedule.penalised_cost(self.penalty) + threshold;
                schedule.keep_on_trial(&mut self.touched);
                for &id in &self.touched {
                    (0..MAX_REFIT_STEPS).all(|_| refit_border(problem, schedule, id, self.penalty));
                }
                if schedule.penalised_cost(self.penalty) < limit {
                    schedule.confirm_trial()
                } else {
                    schedule.take_back_trial(problem)
                }
            }
        }
    }
}

/// Moves the border below a lot by one due date, if that is cheaper. Returns whether it did.
fn refit_border(problem: &Problem, schedule: &mut Schedule, id: u32, penalty: f64) -> bool {
    let node = *schedule.node(id);
    if !schedule.is_lot(id) || node.below == NONE {
        return false;
    }
    let demand = &problem.demands[node.lot.product as usize];
    let lower = *schedule.node(node.below);
    let lower_end = schedule.timing(lower.after).start.period;
    let start = schedule.timing(id).start.period;
    let mut pays = |position: f64| {
        schedule.move_border(problem, id, position);
        schedule.keep_below(problem, penalty, 0.0)
    };
    // The lower lot holds its last order in stock, and this one starts later.
    let could_take = lower.lot.last_due > lower_end && start > lower_end;
    // This lot's first order is what makes it start so early, or the lower lot is running then anyway.
    let could_give = start == node.lot.first_due || start <= lower_end;
    could_take && pays(demand.start_of(lower.lot.last_due))
        || could_give && pays(demand.start_of(node.lot.first_due + 1))
}

/// A plant that is mostly backlog would seem to have dear lots, so stock counts for at most three times the setups.
fn mean_lot_cost(problem: &Problem, schedule: &Schedule) -> f64 {
    let setup = |id: u32| {
        let line = problem.lines.get(schedule.lot(id).line as usize);
        line.map_or(0.0, |line| line.price(schedule.lot(schedule.node(id).before).item, schedule.lot(id).item))
    };
    let setups: f64 = schedule.lots().map(setup).sum();
    let stocks: f64 = schedule.lots().map(|id| schedule.timing(id).stock_cost).sum();
    let total = if setups > 0.0 { setups + stocks.min(3.0 * setups) } else { stocks };
    (total / schedule.lots().count().max(1) as f64).max(f64::MIN_POSITIVE.sqrt())
}
