//! A first plan in whole units, where rounding the sizing LP's amounts fails.
//!
//! The LP fills lines and loads to the brim with fractions, and then no rounding fits. So the sequences are annealed
//! with a margin taken off every capacity, in proportion to what rounding can waste there: a unit of each run, and the
//! heaviest casting of each load. The amounts are then rounded with the margin given back, and a local search mends
//! what that leaves broken.

mod repair;
mod weighting;

use super::annealing::Chain;
use super::construction::construct;
use super::sizing::Margins;
use crate::formulation::Walks;
use crate::tree::{Heuristic, HeuristicContext, Timing};
use repair::repair;

/// It runs only while there is no plan, and is then the best hope of one.
const WEIGHT: f64 = 2.9;
const WEIGHT_ONCE_BEGUN: f64 = 12.0;
/// The margins of successive tries, as shares of the most that rounding can waste. Too wide a margin has no room in a
/// tight plant, and too narrow a one does not help.
const MARGINS: [f64; 6] = [0.15, 0.3, 0.08, 0.5, 0.2, 0.03];
/// The most moves of a try for each visit.
const MOVES_A_VISIT: f64 = 6.0;
/// The temperature, and the penalty for a period's usual need, as multiples of a lot's price.
const TEMPERATURE: f64 = 3.0;
const PENALTY_WEIGHT: f64 = 1e3;
/// The most work of one repair.
const REPAIR_WORK: u64 = 5_000_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct WholeUnits {
    chain: Option<Chain>,
    tries: usize,
    moves_left: u64,
    /// Whether the last try's sequences had no room even without a margin. The next then has none.
    is_tight: bool,
}

impl WholeUnits {
    fn margin(&self) -> f64 {
        if self.is_tight { 0.0 } else { MARGINS[self.tries % MARGINS.len()] }
    }

    fn begin_try(&mut self, chain: &mut Chain, context: &mut HeuristicContext<Walks>) {
        chain.set_margins(context, Margins { lines: self.margin(), furnaces: self.margin() });
        self.moves_left = (MOVES_A_VISIT * chain.visits()) as u64 + 1;
    }

    /// Castings must still pack into single loads, so a furnace keeps as much of its margin as it can.
    fn round(&self, chain: &mut Chain, context: &mut HeuristicContext<Walks>) {
        let plant = &context.formulation().plant;
        let kept_shares: &[f64] = if plant.furnaces.is_empty() { &[0.0] } else { &[0.7, 0.0] };
        for share in kept_shares {
            chain.set_margins(context, Margins { lines: 0.0, furnaces: share * self.margin() });
            if chain.draft.is_feasible() {
                let mut plan = chain.draft.plan(plant, &context.clock().limits());
                let (is_mended, work) = repair(plant, &mut plan, REPAIR_WORK, context.random());
                context.spend(work);
                if is_mended {
                    context.offer(plan);
                }
                return;
            }
        }
    }
}

impl Heuristic<Walks> for WholeUnits {
    fn name(&self) -> &str {
        "whole-units"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    /// At first a little less than the annealing's, which so has the first turn.
    fn weight(&self) -> f64 {
        if self.chain.is_some() { WEIGHT_ONCE_BEGUN } else { WEIGHT }
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        if context.incumbent().is_some() || walks.plant.products.iter().all(|product| product.step().is_none()) {
            return self.chain = None;
        }
        let is_new = self.chain.is_none();
        let Some(mut chain) = self.chain.take().or_else(|| Chain::new(context)) else { return };
        if is_new {
            chain.draft.sizing.set_penalty_weight(PENALTY_WEIGHT);
            chain.load(context, &construct(&walks.plant, &walks.needs, &chain.draft));
        }
        while context.budget() > 0 && context.incumbent().is_none() && !context.must_stop() {
            if self.moves_left == 0 {
                self.begin_try(&mut chain, context);
            }
            chain.step(context, TEMPERATURE * chain.draft.lot_price);
            self.moves_left -= 1;
            if self.moves_left == 0 || self.moves_left.is_multiple_of(32) && chain.draft.is_feasible() {
                self.round(&mut chain, context);
                self.is_tight = !chain.draft.is_feasible();
                self.moves_left = 0;
                self.tries += 1;
            }
        }
        self.chain = Some(chain);
    }
}
