//! Demand is met on time, unless a product has a price for backlog.
//!
//! The stock balance says so. But an LP keeps that only to its tolerance, and so overlooks a need that is tiny beside
//! the product's largest. A later such need can be added to an earlier lot. For the first, one row says that the
//! product is set up by then.

use super::{Relaxation, Rule, StockRows};
use crate::formulation::Stopped;
use crate::plant::Plant;
use crate::plant::tolerance::SMALL_NEED;
use crate::tree::{Linear, Name};

pub(super) const RULE: Rule = Rule {
    name: "demand",
    stock_rows,
    relaxation: Some((Relaxation::Lateness, allow_backlog)),
    clear_prices,
    ..Rule::NOTHING
};

fn stock_rows(rows: &mut StockRows) -> Result<(), Stopped> {
    for id in rows.products() {
        let product = &rows.plant.products[id];
        let needs = &rows.needs[id];
        let mut net_demand = -product.initial_stock;
        let required = |period: usize| {
            net_demand += product.demand[period];
            let required = net_demand + product.min_stock[period] - needs.forgiven[period];
            (needs.forgiven[period] == 0.0 && required > 0.0 && !product.may_be_short(period))
                .then_some((period, required))
        };
        let Some((first, quantity)) = (0..product.demand.len()).find_map(required) else { continue };
        let ready: Option<Linear> = rows.supply[id][..=first].iter().map(|supply| supply.ready.clone()).sum();
        if let Some(ready) = ready.filter(|_| quantity < SMALL_NEED * needs.unit && product.lost_sale_cost.is_none()) {
            rows.model.add_row(Name::new("first_need", &[id.index()]), ready.at_least(1.0));
        }
    }
    Ok(())
}

fn allow_backlog(plant: &mut Plant) {
    for product in plant.products.iter_mut().filter(|product| product.lost_sale_cost.is_none()) {
        product.backlog_cost.get_or_insert_with(|| vec![1.0; plant.periods.len()]);
    }
}

fn clear_prices(plant: &mut Plant) {
    for product in &mut plant.products {
        product.holding_cost.fill(0.0);
        product.backlog_cost.iter_mut().for_each(|cost| cost.fill(0.0));
    }
}
