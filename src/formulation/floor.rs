//! A bound that needs no LP: each product on its own, with no capacity, by Wagner and Whitin's recursion.
//!
//! A period that makes a product pays its cheapest setup. The one product that a line is set for as a period opens
//! may pay none, so each line gets the dearest of those setups back in each period. Where stock is cheap a second bound
//! is better: a product that is made at all pays once, and a line gets one setup back, unless it is reset.

use super::needs::Needs;
use crate::plant::{PeriodStart, Plant, Product};

pub(crate) fn floor(plant: &Plant) -> f64 {
    let periods = plant.periods.len();
    let unknown = vec![vec![f64::INFINITY; periods]; plant.products.len()];
    let (mut setup, mut unit) = (unknown.clone(), unknown);
    let (mut refund, mut refund_once) = (0.0, 0.0);
    for line in &plant.lines {
        let least_time_cost = line.time_cost.iter().fold(f64::INFINITY, |least, &cost| least.min(cost));
        let (restarts, mut dearest) = (line.period_start == PeriodStart::Restart, 0.0f64);
        for (to, item) in line.items.iter().enumerate() {
            let ways = (0..line.items.len())
                .filter(|&from| from != to || restarts)
                .filter_map(|from| line.setups.get(from, to));
            let cheapest = ways.map(|way| way.cost + least_time_cost * way.time).reduce(f64::min).unwrap_or(0.0);
            dearest = dearest.max(cheapest);
            for period in 0..periods {
                let (setup, unit) = (&mut setup[item.product][period], &mut unit[item.product][period]);
                (*setup, *unit) =
                    (setup.min(cheapest), unit.min(item.unit_cost + line.time_cost[period] * item.unit_time));
            }
        }
        let (free, free_once) = match line.period_start {
            PeriodStart::Restart => (0, 0),
            PeriodStart::Carry => (periods, 1),
            PeriodStart::Reset => (periods, periods),
        };
        (refund, refund_once) = (refund + dearest * free as f64, refund_once + dearest * free_once as f64);
    }
    for casting in plant.furnaces.iter().flat_map(|furnace| &furnace.castings) {
        setup[casting.product].fill(0.0);
        unit[casting.product].fill(0.0);
    }
    let (mut each_period, mut once, mut none) = (-refund, -refund_once, 0.0);
    let (free, never) = (vec![0.0; periods], vec![f64::INFINITY; periods]);
    for ((product, setup), unit) in plant.products.iter().zip(&setup).zip(&unit) {
        let without_setups = alone(product, &free, unit);
        each_period += alone(product, setup, unit);
        once += (without_setups + setup.iter().fold(f64::INFINITY, |least, &cost| least.min(cost)))
            .min(alone(product, &never, unit));
        none += without_setups;
    }
    let bound = f64::max(each_period, once).max(none);
    // That nothing can make some need is for the model to prove.
    if bound.is_finite() { bound * (1.0 - 1e-12) } else { 0.0 }
}

/// A period makes a run of consecutive needs: some late, then some on time or early.
fn alone(product: &Product, setup: &[f64], unit: &[f64]) -> f64 {
    const LONGEST_HORIZON: usize = 400;
    let (needs, periods) = (Needs::of(product, 0.0), setup.len());
    let resting: f64 = needs.resting_stock.iter().zip(&product.holding_cost).map(|(stock, cost)| stock * cost).sum();
    if periods > LONGEST_HORIZON {
        return resting;
    }
    let times = |quantity: f64, price: f64| if quantity > 0.0 { quantity * price } else { 0.0 };
    // `met[t]`: the least cost of the needs before `t`. Making in the period after the last is never making.
    let mut met = vec![f64::INFINITY; periods + 1];
    met[0] = 0.0;
    for made in 0..=periods {
        let price = unit.get(made).copied().unwrap_or(0.0);
        let (mut best, mut late_cost, mut late_price) = (met[made], 0.0, price);
        for first in (0..made).rev() {
            late_price += product.backlog_price(first).unwrap_or(f64::INFINITY);
            late_cost += times(needs.due[first], late_price);
            best = best.min(met[first] + late_cost);
        }
        let Some(&setup) = setup.get(made) else { return resting + best };
        if needs.due[made] == 0.0 {
            met[made + 1] = met[made + 1].min(met[made]);
        }
        let (mut cost, mut early_price) = (best + setup, price);
        for last in made..periods {
            cost += times(needs.due[last], early_price);
            met[last + 1] = met[last + 1].min(cost);
            early_price += product.holding_cost[last];
        }
    }
    unreachable!("the last round returns")
}
