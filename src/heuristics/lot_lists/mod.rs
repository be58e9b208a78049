//! Annealing on lot lists, for long horizons and many products. It needs no LP.
//!
//! Each line is a list of lots in continuous time, and each lot covers a stretch of one product's demand. Lots are
//! timed as late as their due dates and the next lot allow, so a schedule is on time and in whole units by design, and
//! a move is priced by timing only the few lots that it disturbs. Moves are as large as a family's campaign.
//!
//! The lists know lines that carry their setups from period to period, and step aside for other plants. A new best
//! schedule goes to the sizing LP, which knows every rule, for its quantities and a short descent.

mod choices;
mod construction;
mod cooling;
mod demand;
mod moves;
mod neighbours;
mod plan;
mod problem;
mod schedule;
mod shared_limits;
mod timing;

use super::annealing::Chain;
use crate::formulation::{Sequences, Walks};
use crate::plant::Plant;
use crate::tree::{Formulation, Heuristic, HeuristicContext, Timing};
use cooling::Annealer;
use problem::Problem;

/// The weight grows with the plant's pairs of an item and a period, up to a limit. On small plants the LP's annealing
/// and the tree do as well.
const PAIRS_A_WEIGHT: f64 = 60.0;
const MAX_WEIGHT: f64 = 24.0;
/// The weight is halved when the lists' own best plan is this much dearer than the incumbent, and falls fast beyond.
const TOLERATED_LAG: f64 = 0.03;
/// The lag that is assumed while the lists have no valid plan of their own and something else has.
const LAG_WITHOUT_A_PLAN: f64 = 0.15;
/// The LP's descent gets this share of a cycle's work, at this share of a lot's cost as its temperature.
const DESCENT_SHARE: f64 = 0.12;
const DESCENT_TEMPERATURE: f64 = 0.005;
/// It is begun only if that is this much work for each column of the model, which the first LP takes.
const MIN_DESCENT_WORK: u64 = 300;

#[derive(Clone, Debug)]
pub(crate) struct LotLists {
    has_begun: bool,
    /// `None` where it steps aside.
    run: Option<Box<Run>>,
    full_weight: f64,
    /// By how much its best plan is dearer than the incumbent.
    lag: f64,
}

#[derive(Clone, Debug)]
struct Run {
    annealer: Annealer,
    /// The cost, as the lists count it, of the last schedule that was offered, and of the last that went to the LP.
    offered: f64,
    descended: f64,
    /// The true cost of the best valid plan that came of them.
    cost: f64,
    cycle_work: u64,
    descent: Option<Chain>,
    descent_work_left: u64,
}

impl LotLists {
    pub(crate) fn new(plant: &Plant) -> Self {
        let pairs = plant.item_periods();
        Self {
            has_begun: false,
            run: None,
            full_weight: (pairs.max(1) as f64 / PAIRS_A_WEIGHT).min(MAX_WEIGHT),
            lag: 0.0,
        }
    }
}

impl Heuristic<Walks> for LotLists {
    fn name(&self) -> &str {
        "lot-lists"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        self.full_weight / (1.0 + (self.lag / TOLERATED_LAG).powi(2))
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        if !std::mem::replace(&mut self.has_begun, true) {
            self.run = Problem::new(&walks.plant, &walks.needs).map(Run::new);
        }
        let Some(run) = &mut self.run else { return };
        run.advance(context);
        self.lag = match context.incumbent() {
            None => 0.0,
            Some((_, incumbent)) if run.cost.is_finite() && incumbent > 0.0 => (run.cost / incumbent - 1.0).min(1.0),
            Some(_) => LAG_WITHOUT_A_PLAN,
        };
    }
}

impl Run {
    fn new(problem: Problem) -> Box<Self> {
        Box::new(Self {
            annealer: Annealer::new(problem),
            offered: f64::INFINITY,
            descended: f64::INFINITY,
            cost: f64::INFINITY,
            cycle_work: 0,
            descent: None,
            descent_work_left: 0,
        })
    }

    /// Uses up the budget, but returns with a first plan at once. The first cycle goes on until there is one, but a
    /// descent waits for the next run, as it takes no step without a budget.
    fn advance(&mut self, context: &mut HeuristicContext<Walks>) {
        let had_plan = context.incumbent().is_some();
        context.spend(self.annealer.take_work());
        self.offer_best(context);
        while (context.budget() > 0 || !had_plan && self.annealer.cycles <= 1 && self.descent_work_left == 0)
            && !context.must_stop()
            && context.incumbent().is_some() == had_plan
        {
            if self.descent_work_left > 0 {
                self.descend(context);
                continue;
            }
            let has_ended_cycle = self.annealer.sweep(context.random());
            let work = self.annealer.take_work();
            self.cycle_work += work;
            context.spend(work);
            if has_ended_cycle || !had_plan {
                self.offer_best(context);
            }
            if has_ended_cycle {
                self.begin_descent(context);
            }
        }
        self.offer_best(context);
    }

    fn offer_best(&mut self, context: &mut HeuristicContext<Walks>) {
        let Some(best) = self.annealer.best.as_ref().filter(|best| best.cost < self.offered) else { return };
        self.offered = best.cost;
        let plan = best.plan(&self.annealer.problem);
        self.cost = self.cost.min(context.formulation().replay(&plan).unwrap_or(f64::INFINITY));
        context.offer(plan);
    }

    fn begin_descent(&mut self, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        let work = (DESCENT_SHARE * std::mem::take(&mut self.cycle_work) as f64) as u64;
        let is_affordable = work >= MIN_DESCENT_WORK * walks.model.columns.len() as u64;
        let Some(best) = self.annealer.best.as_ref().filter(|best| is_affordable && best.cost < self.descended) else {
            return;
        };
        self.descended = best.cost;
        self.descent = self.descent.take().or_else(|| Chain::new(context));
        let Some(chain) = &mut self.descent else { return };
        if chain.load(context, &Sequences::of(&walks.plant, &best.plan(&self.annealer.problem))) {
            self.descent_work_left = work;
        }
    }

    fn descend(&mut self, context: &mut HeuristicContext<Walks>) {
        let Some(chain) = &mut self.descent else { return };
        let budget = context.budget();
        while context.budget() > budget.saturating_sub(self.descent_work_left) && !context.must_stop() {
            chain.step(context, DESCENT_TEMPERATURE * self.annealer.lot_cost);
        }
        self.descent_work_left = self.descent_work_left.saturating_sub(budget - context.budget());
        let before = context.cost();
        chain.offer(context);
        if context.cost() < before {
            self.cost = context.cost();
        }
    }
}
