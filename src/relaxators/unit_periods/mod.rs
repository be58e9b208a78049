//! Plans and bounds for a line that makes at most one unit a period: discrete lot sizing, or "pigment sequencing".
//!
//! A Lagrangian shortest path prices the orders, and is within about 1% of the optimum. Its tables then rank the states
//! of a beam search, which is run ever wider until it drops no state, and so has proven its plan.

mod beam;
mod orders;
mod paths;

use super::memory_for_relaxator;
use crate::formulation::Walks;
use crate::tree::{Heuristic, HeuristicContext, Timing};
use beam::Beam;
use orders::Orders;
use paths::Pricing;

/// Where it applies, nothing else comes near it for plans or for the bound.
const WEIGHT: f64 = 2000.0;
/// Its first run may take this much work, which settles most such plants before the walk model is even presolved.
const FIRST_RUN: u64 = 200_000_000;
/// While the prices are sought, a narrow beam is run after every so many iterations, for a plan and a better target.
const ITERATIONS_A_BEAM: u32 = 200;
const NARROW_WIDTH: usize = 16;
/// The factor from one beam's width to the next, once the prices are final.
const WIDENING: usize = 4;
/// A bound is lowered by this share of itself, for the rounding errors in the sums of prices.
const ROUNDING: f64 = 1e-9;
/// A bound that is this little above a whole number is not rounded up past it.
const WHOLE_MARGIN: f64 = 1e-3;

#[derive(Clone, Debug)]
pub(crate) struct UnitPeriods {
    memory_limit: usize,
    has_begun: bool,
    /// `None` once it has nothing more to do.
    search: Option<Box<Search>>,
}

#[derive(Clone, Debug)]
struct Search {
    orders: Orders,
    pricing: Pricing,
    iterations: u32,
    beam: Option<Beam>,
    width: usize,
    max_width: usize,
}

impl UnitPeriods {
    pub(crate) fn new(memory_limit: usize) -> Self {
        Self { memory_limit, has_begun: false, search: None }
    }
}

impl Heuristic<Walks> for UnitPeriods {
    fn name(&self) -> &str {
        "unit-periods"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        WEIGHT
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let mut budget = context.budget();
        if !std::mem::replace(&mut self.has_begun, true) && context.thread().0 == 0 {
            self.search = Search::new(context.formulation(), self.memory_limit);
            budget = budget.max(FIRST_RUN);
        }
        while budget > 0 && !context.must_stop() {
            let Some(search) = &mut self.search else { return };
            let Some(work) = search.step(context) else { return self.search = None };
            context.spend(work);
            budget = budget.saturating_sub(work);
        }
    }
}

impl Search {
    fn new(walks: &Walks, memory_limit: usize) -> Option<Box<Self>> {
        let orders = Orders::new(&walks.plant, &walks.needs)?;
        let memory = memory_for_relaxator(walks, memory_limit).checked_sub(Pricing::bytes(&orders))?;
        let pricing = Pricing::new(&orders);
        Some(Box::new(Self {
            beam: Some(Beam::new(&orders, &pricing.best, NARROW_WIDTH, f64::INFINITY)),
            max_width: Beam::max_width(&orders, memory),
            orders,
            pricing,
            iterations: 0,
            width: NARROW_WIDTH,
        }))
    }

    /// Returns the work, or `None` when there is nothing more to do.
    fn step(&mut self, context: &mut HeuristicContext<Walks>) -> Option<u64> {
        if let Some(beam) = self.beam.as_mut().filter(|beam| !beam.is_done(&self.orders)) {
            return Some(beam.step(&self.orders, &self.pricing.best));
        }
        if let Some(beam) = self.beam.take() {
            let found = beam.best(&self.orders);
            self.prove(context, found.as_ref().map_or(beam.bound, |found| found.cost.min(beam.bound)));
            if let Some(found) = found {
                context.offer(self.orders.plan(&found.items_backwards));
            }
            if !beam.has_overflowed() || self.width >= self.max_width && self.pricing.is_done() {
                return None;
            }
        }
        let incumbent = context.cost() - self.orders.fixed_cost;
        let mut work = 0;
        if self.pricing.is_done() {
            self.width = (self.width * WIDENING).min(self.max_width);
        } else {
            work = self.pricing.iterate(&self.orders, incumbent);
            self.prove(context, self.pricing.best.bound);
            self.iterations += 1;
            if !self.iterations.is_multiple_of(ITERATIONS_A_BEAM) {
                return Some(work);
            }
        }
        let cutoff = match self.orders.has_whole_costs {
            true => (incumbent - WHOLE_MARGIN).ceil() - 0.5,
            false => incumbent * (1.0 - ROUNDING),
        };
        self.beam = Some(Beam::new(&self.orders, &self.pricing.best, self.width, cutoff));
        Some(work + 1000)
    }

    /// That no schedule exists at all is left for the tree to prove.
    fn prove(&self, context: &mut HeuristicContext<Walks>, bound: f64) {
        if self.orders.is_relaxation && bound.is_finite() {
            let bound = bound * (1.0 - ROUNDING);
            let rounded = if self.orders.has_whole_costs { (bound - WHOLE_MARGIN).ceil() } else { bound };
            context.prove_bound(rounded + self.orders.fixed_cost);
        }
    }
}
