//! `lost_sale_cost`: what is short at a period's end is lost. The stock balance has a column for it.
//!
//! A sale is lost only when the stock is out. Its price is the same in every period, so a model gains nothing by
//! losing a sale while it holds stock, unless a minimum or a safety stock lies ahead. Only there a binary forbids it.

use super::{Rule, StockRows};
use crate::formulation::Stopped;
use crate::plant::{Plant, Product};

pub(super) const RULE: Rule = Rule {
    name: "lost_sale_cost",
    is_used: Some(|plant| plant.products.iter().any(|product| product.lost_sale_cost.is_some())),
    stock_rows,
    clear_prices,
    ..Rule::NOTHING
};

fn stock_rows(rows: &mut StockRows) -> Result<(), Stopped> {
    let plant = rows.plant;
    for id in rows.products().filter(|&id| plant.products[id].lost_sale_cost.is_some()) {
        let product = &plant.products[id];
        let Some(last) = (0..plant.periods.len()).rfind(|&period| rewards_stock(product, period)) else { continue };
        let mut most_stock = product.initial_stock.max(0.0) / rows.needs[id].unit;
        rows.for_periods(|rows, period| {
            most_stock += rows.supply[id][period].most;
            if period.index() <= last {
                rows.forbid_stock_while_short(id, period, most_stock);
            }
        })?;
    }
    Ok(())
}

fn rewards_stock(product: &Product, period: usize) -> bool {
    product.min_stock[period] > 0.0
        || product.safety_stock.as_ref().is_some_and(|safety| safety.target[period] * safety.cost[period] > 0.0)
}

fn clear_prices(plant: &mut Plant) {
    plant.products.iter_mut().for_each(|product| product.lost_sale_cost = product.lost_sale_cost.map(|_| 0.0));
}
