//! The rules of stock, backlog and the warehouse.

use super::{Ledger, Place, at_most};
use crate::plant::Figure;

pub(super) fn follow(ledger: &mut Ledger<'_>) {
    let plant = ledger.plant;
    let mut stored = vec![0.0; plant.periods.len()];
    for (index, product) in plant.products.iter().enumerate() {
        let scale = product.demand.iter().copied().fold(0.0, f64::max);
        let mut stock = product.initial_stock;
        let mut stocks = Vec::with_capacity(plant.periods.len());
        for period in 0..plant.periods.len() {
            let at = Place::new(&product.name, period);
            stock += ledger.replay.made[index][period] - product.demand[period];
            let (least, most) = (product.min_stock[period], product.max_stock[period]);
            if product.backlog_price(period).is_none() && !at_most(least, stock, scale) {
                let short = Figure(least - stock);
                match least > 0.0 {
                    true => ledger.broken(at, format_args!("{short} short of the minimum stock of {}", Figure(least))),
                    false => ledger.broken(at, format_args!("{short} short of demand, and it may not be late")),
                }
            }
            if !at_most(stock, most, scale) {
                ledger.broken(at, format_args!("{} over the maximum stock of {}", Figure(stock - most), Figure(most)));
            }
            stored[period] += stock.max(0.0);
            ledger.replay.costs.holding += product.holding_cost[period] * stock.max(0.0);
            if let Some(price) = &product.backlog_cost {
                ledger.replay.costs.backlog += price[period] * (-stock).max(0.0);
            }
            stocks.push(stock);
        }
        ledger.replay.stocks.push(stocks);
    }
    for (period, (&stored, &room)) in stored.iter().zip(&plant.warehouse_capacity).enumerate() {
        ledger.expect_within(Place::new("the warehouse", period), "room", stored, room);
    }
}
