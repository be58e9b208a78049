//! The rules of stock, backlog, lost sales, shelf life and the warehouse.

use super::{Place, Replayer, Strictness, at_most};
use crate::plant::tolerance::stock_noise;
use crate::plant::{Figure, Product};

pub(super) fn follow(replayer: &mut Replayer<'_>, strictness: Strictness) {
    let plant = replayer.plant;
    let mut stored = vec![0.0; plant.periods.len()];
    for (index, product) in plant.products.iter().enumerate() {
        follow_product(replayer, index, product, strictness);
        stored.iter_mut().zip(&replayer.replay.stocks[index]).for_each(|(stored, stock)| *stored += stock.max(0.0));
    }
    for (period, (&stored, &room)) in stored.iter().zip(&plant.warehouse_capacity).enumerate() {
        replayer.expect_within(Place::new("the warehouse", period), "room", stored, room);
    }
}

fn follow_product(replayer: &mut Replayer<'_>, index: usize, product: &Product, strictness: Strictness) {
    let largest_demand = product.demand.iter().copied().fold(0.0, f64::max);
    let fresh = product.fresh_stock(&replayer.replay.made[index]);
    let mut stock = product.initial_stock;
    let mut turnover = stock.abs();
    let mut stocks = Vec::with_capacity(product.demand.len());
    let mut lost = vec![0.0; product.demand.len()];
    for (period, demand) in product.demand.iter().enumerate() {
        let at = Place::new(&product.name, period);
        stock += replayer.replay.made[index][period] - demand;
        turnover += demand;
        let within = |value: f64, limit: f64| match strictness {
            Strictness::Check => at_most(value, limit, largest_demand),
            Strictness::Solver => value <= limit + stock_noise(turnover + limit.abs()),
        };
        let least = product.min_stock[period];
        if !product.may_be_short(period) && !within(least, stock) {
            let short = Figure(least - stock);
            match least > 0.0 {
                true => replayer.broken(at, format_args!("{short} short of the minimum stock of {}", Figure(least))),
                false => replayer.broken(at, format_args!("{short} short of demand, and it may not be late")),
            }
        }
        if let Some(price) = product.lost_sale_cost.filter(|_| stock < 0.0) {
            lost[period] = -std::mem::take(&mut stock);
            replayer.replay.costs.lost_sales += price * lost[period];
        }
        let most = product.max_stock[period];
        if !within(stock, most) {
            replayer.broken(at, format_args!("{} over the maximum stock of {}", Figure(stock - most), Figure(most)));
        }
        if let Some(fresh) = fresh.as_ref().filter(|fresh| !within(stock, fresh[period])) {
            replayer.broken(at, format_args!("{} in stock is past its shelf life", Figure(stock - fresh[period])));
        }
        let costs = &mut replayer.replay.costs;
        costs.holding += product.holding_cost[period] * stock.max(0.0);
        if let Some(price) = &product.backlog_cost {
            costs.backlog += price[period] * (-stock).max(0.0);
        }
        if let Some(safety) = &product.safety_stock {
            costs.safety += safety.cost[period] * (safety.target[period] - stock).max(0.0);
        }
        stocks.push(stock);
    }
    replayer.replay.stocks.push(stocks);
    replayer.replay.lost.push(lost);
}

impl Product {
    /// With a shelf life: for each period, the most stock that is still fresh at its end, given what is `made`.
    pub(in crate::plant) fn fresh_stock(&self, made: &[f64]) -> Option<Vec<f64>> {
        let life = self.shelf_life?;
        let mut fresh = self.unexpired_opening_stock();
        let mut recent = 0.0;
        for (period, fresh) in fresh.iter_mut().enumerate() {
            recent += made[period] - period.checked_sub(life).map_or(0.0, |expired| made[expired]);
            *fresh += recent.max(0.0);
        }
        Some(fresh)
    }
}
