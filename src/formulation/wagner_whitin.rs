//! A bound that needs no LP: each product on its own, with no capacity, by Wagner and Whitin's recursion (1958).
//!
//! A period that makes a product pays its cheapest setup. The one product that a line is set for as a period opens
//! may pay none, so each line gets the dearest of those setups back in each period. Where stock is cheap a second bound
//! is better: a product that is made at all pays once, and a line gets one setup back, unless it is reset.
//!
//! Every rule that it leaves out only forbids plans or adds costs, so the bound holds under all of them.

use std::borrow::Cow;

use super::needs::Needs;
use crate::plant::tolerance::BOUND_MARGIN;
use crate::plant::{PeriodStart, Plant, Product, Setup};

/// The recursion is quadratic in the periods. Past either of these it is left out, and only unavoidable stock counts.
const LONGEST_HORIZON: usize = 400;
const MOST_STEPS: usize = 8_000_000;

/// The least costs of making one product, by period.
#[derive(Clone)]
struct Prices {
    setup: Vec<f64>,
    unit: Vec<f64>,
}

pub(crate) fn wagner_whitin_bound<'a>(plant: &'a Plant) -> f64 {
    let periods = plant.periods.len();
    let restated = |(product, needs): (&'a Product, Needs)| match needs.with_safety_stock(product) {
        Some((restated, needs)) => (Cow::Owned(restated), needs),
        None => (Cow::Borrowed(product), needs),
    };
    let (products, needs): (Vec<_>, Vec<_>) = plant.products.iter().zip(Needs::all(plant)).map(restated).unzip();
    let holding = |(product, needs): (&Cow<Product>, &Needs)| {
        needs.resting_stock.iter().zip(&product.holding_cost).map(|(stock, cost)| stock.max(0.0) * cost).sum::<f64>()
    };
    let unavoidable: f64 = products.iter().zip(&needs).map(holding).sum();
    let is_quick = periods <= LONGEST_HORIZON && needs.len() * periods * periods <= MOST_STEPS;
    let making = if is_quick { least_cost_of_needs(plant, &products, &needs) } else { 0.0 };
    // That nothing can make some need is for the model to prove.
    if making.is_finite() { (unavoidable + making) * (1.0 - BOUND_MARGIN) } else { 0.0 }
}

fn least_cost_of_needs(plant: &Plant, products: &[Cow<Product>], needs: &[Needs]) -> f64 {
    let periods = plant.periods.len();
    let never = vec![f64::INFINITY; periods];
    let free = vec![0.0; periods];
    let mut prices = vec![Prices { setup: never.clone(), unit: never.clone() }; needs.len()];
    // The three bounds: a setup in each period that makes a product, one setup in all, and none.
    let mut each_period = 0.0;
    let mut once = 0.0;
    let mut none = 0.0;
    for line in &plant.lines {
        let least_time_cost = line.time_cost.iter().copied().fold(f64::INFINITY, f64::min);
        let price = |setup: Setup| setup.cost + least_time_cost * setup.time;
        let mut refund = 0.0f64;
        for (to, item) in line.items.iter().enumerate() {
            let origins = (0..line.items.len()).filter(|&from| from != to || line.period_start == PeriodStart::Restart);
            let cheapest =
                origins.filter_map(|from| line.setups.get(from, to)).map(price).reduce(f64::min).unwrap_or(0.0);
            refund = refund.max(cheapest - price(item.start));
            let own = &mut prices[item.product];
            for period in 0..periods {
                own.setup[period] = own.setup[period].min(cheapest);
                own.unit[period] = own.unit[period].min(item.unit_cost + line.time_cost[period] * item.unit_time);
            }
        }
        if line.period_start != PeriodStart::Restart {
            each_period -= refund * periods as f64;
            once -= refund * if line.period_start == PeriodStart::Reset { periods as f64 } else { 1.0 };
        }
    }
    for casting in plant.furnaces.iter().flat_map(|furnace| &furnace.castings) {
        prices[casting.product] = Prices { setup: free.clone(), unit: free.clone() };
    }
    for ((product, needs), Prices { setup, unit }) in products.iter().zip(needs).zip(&prices) {
        let without_setups = alone(product, needs, &free, unit);
        let one_setup = setup.iter().copied().fold(f64::INFINITY, f64::min);
        each_period += alone(product, needs, setup, unit);
        once += (without_setups + one_setup).min(alone(product, needs, &never, unit));
        none += without_setups;
    }
    f64::max(each_period, once).max(none)
}

/// The least cost of one product's needs. A period makes a range of consecutive needs: some late, then some on time or
/// early. Where sales may be lost, each need is lost instead if that is cheaper.
fn alone(product: &Product, needs: &Needs, setup: &[f64], unit: &[f64]) -> f64 {
    let periods = setup.len();
    let cost_of = |period: usize, price: f64| {
        let price = price.min(product.lost_sale_price(period).unwrap_or(f64::INFINITY));
        if needs.due[period] > 0.0 { needs.due[period] * price } else { 0.0 }
    };
    // `met[t]`: the least cost of the needs before `t`. Making in the period after the last is never making.
    let mut met = vec![f64::INFINITY; periods + 1];
    met[0] = 0.0;
    for made in 0..=periods {
        let price = unit.get(made).copied().unwrap_or(0.0);
        let mut best = met[made];
        let mut late_cost = 0.0;
        let mut late_price = price;
        for first in (0..made).rev() {
            late_price += product.backlog_price(first).unwrap_or(f64::INFINITY);
            late_cost += cost_of(first, late_price);
            best = best.min(met[first] + late_cost);
        }
        let Some(&setup) = setup.get(made) else { return best };
        met[made + 1] = met[made + 1].min(met[made] + cost_of(made, f64::INFINITY));
        let mut cost = best + setup;
        let mut early_price = price;
        for last in made..periods {
            cost += cost_of(last, early_price);
            met[last + 1] = met[last + 1].min(cost);
            early_price += product.holding_cost[last];
        }
    }
    unreachable!("the last round returns")
}
