//! Lines whose products come in families, with a minor setup within a family and a major one between.
//!
//! The demand is what some schedule makes, each lot spread over its own period and the next few. So the plant has a
//! plan in which nothing is late, however tight it is.

use super::{Dice, check_size, names, rounded, within};
use crate::plant::InputError;
use crate::plant::instance::{Instance, Line, LineProduct, Matrix, Periods, Product};

/// A line's time in a period.
const HOURS: f64 = 120.0;
/// The cost of an hour of setup.
const SETUP_PRICE: f64 = 80.0;

factors! {
    /// The factors of a plant with product families.
    Families {
        /// The number of products.
        products: usize = 20,
        /// The number of periods.
        periods: usize = 52,
        /// The number of lines.
        lines: usize = 2,
        /// The products in a family.
        family_size: usize = 5,
        /// The lines that can make each family; 0 for all.
        lines_per_family: usize = 0,
        /// The lots that a line has time for in a period. Setups are the shorter, the more these are.
        lots: usize = 4,
        /// The share of the time that the demand and its setups take.
        utilisation: f64 = 0.85,
        /// The most periods between a lot and the demand that it was made for.
        lead: usize = 3,
        /// Whether orders may be late, at ten times the cost of holding.
        backlog: bool = true,
        /// Whether quantities are whole.
        whole: bool = false,
        /// Whether all lines have the same speed.
        identical: bool = false,
        /// Whether two periods in seven have no capacity.
        weekends: bool = false,
        /// Whether a line may start no more than `lots` lots in a period.
        limit_lots: bool = false,
        /// The products that a line may change to from each one; 0 for all.
        successors: usize = 0,
    }
}

/// What a product is like on every line.
struct Traits {
    unit_time: f64,
    /// From 0 for light to 1 for dark. A setup grows with the difference, and more so towards the light.
    shade: f64,
}

impl Families {
    pub(super) fn instance(&self, dice: &mut Dice) -> Result<Instance, InputError> {
        check_size(self.products, self.periods)?;
        within("lines", self.lines, 1..=20)?;
        within("family-size", self.family_size, 1..=1000)?;
        within("lots", self.lots, 1..=50)?;
        within("utilisation", self.utilisation, 0.1..=1.0)?;
        within("lead", self.lead, 0..=1000)?;
        let names = names('P', self.products);
        let draw = |_| Traits { unit_time: rounded(dice.between(0.01, 0.1), 4), shade: dice.between(0.0, 1.0) };
        let traits: Vec<Traits> = (0..self.products).map(draw).collect();
        let mut instance = Instance::new(Periods::Count(self.periods), names.iter().map(Product::new).collect());
        let mut demand = vec![vec![0.0; self.periods]; self.products];
        for (number, name) in super::names('L', self.lines).into_iter().enumerate() {
            let is_own = |product: &usize| {
                self.lines_per_family == 0 || (product / self.family_size + number) % self.lines < self.lines_per_family
            };
            let own: Vec<usize> = (0..self.products).filter(is_own).collect();
            if own.is_empty() {
                return Err(InputError::new("lines-per-family", format_args!("leaves line {name} without a family")));
            }
            let slowness = if self.identical { 1.0 } else { dice.between(0.8, 1.25) };
            let unit_times: Vec<f64> =
                own.iter().map(|&product| rounded(slowness * traits[product].unit_time, 4)).collect();
            let times = self.setup_times(dice, &own, &traits);
            let capacity: Vec<f64> =
                (0..self.periods).map(|period| if self.weekends && period % 7 >= 5 { 0.0 } else { HOURS }).collect();
            let first = dice.position(own.len());
            for lot in self.schedule(dice, first, &times, &capacity) {
                self.spread(dice, &mut demand[own[lot.item]][lot.period..], lot.hours / unit_times[lot.item]);
            }
            let made =
                own.iter().zip(&unit_times).map(|(&product, &time)| LineProduct::new(&names[product], time)).collect();
            let costs = times
                .iter()
                .map(|row| row.iter().map(|time| time.map(|time| (SETUP_PRICE * time).round())).collect())
                .collect();
            instance.lines.push(Line {
                initial_setup: Some(names[own[first]].clone()),
                max_lots: self.limit_lots.then(|| (self.lots as f64).into()),
                setup_time: Some(times),
                setup_cost: Some(costs),
                ..Line::new(name, capacity, made)
            });
        }
        for ((product, demand), traits) in instance.products.iter_mut().zip(demand).zip(&traits) {
            let holding_cost = rounded(traits.unit_time * dice.between(1.0, 5.0), 4);
            product.demand = Some(demand.into());
            product.holding_cost = Some(holding_cost.into());
            product.backlog_cost = self.backlog.then(|| rounded(10.0 * holding_cost, 3).into());
            product.integer = self.whole;
        }
        Ok(instance)
    }

    /// The setup from each item to the next is always allowed, so that the line can go round them all.
    fn setup_times(&self, dice: &mut Dice, own: &[usize], traits: &[Traits]) -> Matrix {
        let major = (16.0 / self.lots as f64).min(12.0);
        let row = |from: usize| {
            let mut allowed = vec![self.successors == 0; own.len()];
            allowed[(from + 1) % own.len()] = true;
            (1..self.successors.min(own.len())).for_each(|_| allowed[dice.position(own.len())] = true);
            let time = |to: usize| {
                let base = if own[from] / self.family_size == own[to] / self.family_size { 0.2 } else { 1.0 };
                let darker = traits[own[to]].shade - traits[own[from]].shade;
                let cleaning = if darker < 0.0 { 0.2 - 0.3 * darker } else { 0.3 * darker };
                if from == to { Some(0.0) } else { allowed[to].then(|| rounded(major * (base + cleaning), 2)) }
            };
            (0..own.len()).map(time).collect()
        };
        (0..own.len()).map(row).collect()
    }

    /// Goes round the items, with `lots` a period or one fewer, and now and then skips one where the setups allow it.
    fn schedule(&self, dice: &mut Dice, mut item: usize, times: &Matrix, capacity: &[f64]) -> Vec<Lot> {
        let mut lots = Vec::new();
        for period in (0..self.periods).filter(|&period| capacity[period] > 0.0) {
            let mut hours = self.utilisation * capacity[period];
            let mut weights = vec![(item, dice.between(0.1, 1.0))];
            for _ in dice.position(2)..self.lots {
                let skipping =
                    Some((item + 2) % times.len()).filter(|&next| times[item][next].is_some() && dice.chance(0.3));
                let next = skipping.unwrap_or((item + 1) % times.len());
                let Some(setup) = times[item][next].filter(|&setup| setup < hours) else { break };
                hours -= setup;
                item = next;
                weights.push((item, dice.between(0.5, 1.5)));
            }
            let total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
            lots.extend(weights.into_iter().map(|(item, weight)| Lot { item, period, hours: hours * weight / total }));
        }
        lots
    }

    /// Adds a lot to the demand of its own period and later ones, in a few whole parts.
    fn spread(&self, dice: &mut Dice, demand: &mut [f64], quantity: f64) {
        let parts = 1 + dice.position(self.lead.min(3) + 1);
        for _ in 0..parts {
            demand[dice.position(self.lead + 1).min(demand.len() - 1)] += (quantity / parts as f64).floor();
        }
    }
}

struct Lot {
    item: usize,
    period: usize,
    hours: f64,
}
