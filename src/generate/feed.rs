//! The feed plant of Clark, Morabito and Toso (2010), with their perturbations (a) to (e).
//!
//! A fifth of the families have most of the demand, which on average just fits the regular hours. A quarter contaminate
//! nearly all others, so that the mixer needs a cleaning of 100 minutes after them.

use super::{Dice, check_size, names, priced, rounded, square, within};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, LotScope, PeriodStart, Repeats};

const HOURS: f64 = 64.0;
const CLEANING_HOURS: f64 = 1.6667;
/// The paper's small price on setup time, which only breaks ties.
const SETUP_PRICE: f64 = 0.1;

/// The patterns of demand of perturbation (c).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum FeedDemand {
    /// Each family stays within 30% of its own mean.
    Plant,
    /// Scenario 1: half of each week's demand moves to the last.
    Late,
    /// Scenario 2: each family varies between nothing and twice its mean.
    Varied,
    /// Scenario 3: all families vary within the same range.
    Even,
}

/// The setup times of perturbation (e).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum FeedSetups {
    /// A cleaning for a quarter of the pairs, and no time for the rest.
    Plant,
    /// Scenario 1: the rest take up to ten minutes.
    Small,
    /// Scenario 2: symmetric and triangular, with a cleaning between the contaminating families and the others.
    Symmetric,
    /// Scenario 3: a cleaning for half of the pairs.
    Dense,
}

factors! {
    /// The factors of a feed plant.
    Feed {
        /// The number of product families.
        products: usize = 26,
        /// The number of weeks.
        periods: usize = 4,
        /// Whether the setup passes into the next week (Dependent Sequences) or is prepared between (Independent).
        carry: bool = true,
        /// (a) A factor on the holding costs: 1.1, 1.5, 2 or 3 in the paper.
        holding: f64 = 1.0,
        /// (b) A factor on the regular hours: 0.9 or 0.8 in the paper.
        capacity: f64 = 1.0,
        /// (c) The pattern of demand.
        #[cfg_attr(feature = "cli", arg(value_enum))]
        demand: FeedDemand = FeedDemand::Plant,
        /// (d) Whether batches are whole.
        whole: bool = true,
        /// (e) The setup times.
        #[cfg_attr(feature = "cli", arg(value_enum))]
        setups: FeedSetups = FeedSetups::Plant,
        /// The chance that a family has no demand in a week, because that is put off until the next.
        gaps: f64 = 0.0,
    }
}

impl Feed {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("holding", self.holding, 0.0..=1e6)?;
        within("capacity", self.capacity, 0.01..=100.0)?;
        within("gaps", self.gaps, 0.0..=1.0)?;
        let names = names('F', self.products);
        let unit_times: Vec<_> = names.iter().map(|_| dice.whole(2, 6) / 10.0).collect();
        let mut demands = self.demands(&unit_times, dice);
        let holding_costs: Vec<_> = names.iter().map(|_| dice.whole(102, 922)).collect();
        let opening = dice.position(self.products);
        let times = self.setup_times(dice);
        demands.iter_mut().for_each(|demand| self.put_off(demand, dice));
        let product = |((name, demand), holding): ((&String, Vec<f64>), f64)| Product {
            demand: Some(demand.into()),
            holding_cost: Some(rounded(holding * self.holding, 2).into()),
            backlog_cost: Some((100.0 * holding * self.holding.max(1.0)).round().into()),
            integer: self.whole,
            ..Product::new(name)
        };
        let products = names.iter().zip(demands).zip(holding_costs).map(product).collect();
        let mut instance = Instance::new(Periods::Count(self.periods), products);
        let made = |(name, &time)| LineProduct { min_lot: Some(1.0), ..LineProduct::new(name, time) };
        instance.lines.push(Line {
            overtime_limit: Some(16.0.into()),
            overtime_cost: Some(859.2.into()),
            period_start: Some(if self.carry { PeriodStart::Carry } else { PeriodStart::Reset }),
            repeats: Some(Repeats::Never),
            min_lot_scope: Some(LotScope::Period),
            initial_setup: self.carry.then(|| names[opening].clone()),
            setup_time: priced(&times, 1.0),
            setup_cost: priced(&times, SETUP_PRICE),
            ..Line::new("Mixer", rounded(HOURS * self.capacity, 2), names.iter().zip(&unit_times).map(made).collect())
        });
        Ok(instance)
    }

    /// Every pattern takes the same draws, so that a perturbation changes nothing but itself.
    fn demands(&self, unit_times: &[f64], dice: &mut Dice) -> Vec<Vec<f64>> {
        let (mut demands, mut hours) = (Vec::new(), 0.0);
        for (rank, unit_time) in dice.order(self.products).into_iter().zip(unit_times) {
            let mean = dice.between(0.0, 3.0) + if rank < self.products.div_ceil(5) { 25.0 } else { 0.0 };
            let (low, high) = match self.demand {
                FeedDemand::Plant | FeedDemand::Late => (0.7 * mean, 1.3 * mean),
                FeedDemand::Varied => (0.0, 2.0 * mean),
                FeedDemand::Even => (0.0, 1.0),
            };
            let mut demand: Vec<_> = (0..self.periods).map(|_| dice.between(low, high)).collect();
            let total: f64 = demand.iter().sum();
            if self.demand == FeedDemand::Late {
                demand.iter_mut().for_each(|due| *due /= 2.0);
                demand[self.periods - 1] += total / 2.0;
            }
            hours += unit_time * total;
            demands.push(demand);
        }
        let scale = 0.97 * HOURS * self.periods as f64 / hours;
        demands.iter_mut().flatten().for_each(|due| *due = (*due * scale).round());
        demands
    }

    fn put_off(&self, demand: &mut [f64], dice: &mut Dice) {
        for week in 1..demand.len() {
            if dice.chance(self.gaps) {
                demand[week] += std::mem::take(&mut demand[week - 1]);
            }
        }
    }

    fn setup_times(&self, dice: &mut Dice) -> Vec<Vec<f64>> {
        let contaminates: Vec<_> =
            dice.order(self.products).iter().map(|&rank| rank < self.products.div_ceil(4)).collect();
        square(self.products, |from, to| {
            let (draw, small) = (dice.between(0.0, 1.0), rounded(dice.between(0.2, 1.0) * CLEANING_HOURS / 10.0, 4));
            let cleaned = match self.setups {
                FeedSetups::Symmetric => contaminates[from] != contaminates[to],
                _ if contaminates[from] => draw < 0.92,
                FeedSetups::Dense => draw < 0.36,
                FeedSetups::Plant | FeedSetups::Small => draw < 0.03,
            };
            match (from != to, cleaned, self.setups) {
                (true, true, _) => CLEANING_HOURS,
                (true, false, FeedSetups::Small) => small,
                _ => 0.0,
            }
        })
    }
}
