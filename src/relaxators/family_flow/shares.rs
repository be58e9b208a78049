//! The relaxation's lot sizing, in facility-location form: a *share* is the part of one need that a group makes in one
//! period.
//!
//! A need has shares only in the periods near it, so the size is linear in the periods. What is made earlier or later
//! pays for the stock or backlog up to the edge of that reach, and for nothing else.

use super::model::{Builder, Maker, Shares, share_of};
use crate::formulation::Needs;
use crate::plant::{Product, ProductId};
use crate::tree::{Linear, Name};

/// Units that are all needed in the same period.
#[derive(Clone, Copy, Debug)]
struct Need {
    size: f64,
    due: usize,
    /// Where they are needed for a safety stock: the period in which a customer needs them, if any does.
    ordered_for: Option<usize>,
}

/// The needs of a product with its safety stock, each cut where the customers' own needs pass from one period to the next.
fn split_by_orders(with_safety_stock: &Needs, orders: &Needs) -> Vec<Need> {
    let mut needs = Vec::new();
    let mut orders = orders.due.iter().copied().enumerate().filter(|order| order.1 > 0.0).peekable();
    for (due, mut left) in with_safety_stock.due.iter().copied().enumerate() {
        while left > 0.0 {
            let order = orders.peek_mut();
            let size = order.as_ref().map_or(left, |(_, ordered)| ordered.min(left));
            needs.push(Need { size, due, ordered_for: order.as_ref().map(|(period, _)| *period) });
            left -= size;
            order.into_iter().for_each(|(_, ordered)| *ordered -= size);
            orders.next_if(|(_, ordered)| *ordered <= 0.0);
        }
    }
    needs
}

impl Builder<'_> {
    pub(super) fn add_product(&mut self, id: ProductId, needs: &Needs) {
        let reach = self.layout.reach;
        let product = &self.plant.products[id];
        let restated = needs.with_safety_stock(product);
        let list = match &restated {
            Some((_, with_safety_stock)) => split_by_orders(with_safety_stock, needs),
            None => (needs.due.iter().enumerate().filter(|(_, size)| **size > 0.0))
                .map(|(due, &size)| Need { size, due, ordered_for: None })
                .collect(),
        };
        let (aimed_at, needs) = restated.as_ref().map_or((product, needs), |(product, needs)| (product, needs));
        let resting = needs.resting_stock.iter().zip(&product.holding_cost);
        self.model.offset += resting.map(|(stock, cost)| stock.max(0.0) * cost).sum::<f64>();
        let mut makers = std::mem::take(&mut self.makers[id]);
        for need in list {
            // A unit that keeps a customer waiting is under the target too, and saves no holding.
            let late_price = |period: usize| match need.ordered_for.is_some_and(|ordered| ordered <= period) {
                true => Some(
                    aimed_at.backlog_price(period)? + product.backlog_price(period)? + product.holding_cost[period],
                ),
                false => aimed_at.backlog_price(period),
            };
            let backlog = (need.due..needs.due.len()).take(reach / 2 + 1).map_while(late_price);
            self.add_need(product, need, needs.shelf_life, backlog, &mut makers);
        }
        for spare_time in makers.into_iter().flat_map(|maker| maker.spare_time) {
            self.model.add_row(Name::new("item_time", &[]), spare_time.at_least(0.0));
        }
    }

    /// `backlog` has the price of a unit being late at the end of each period from the need's own, while that is allowed
    /// and within reach.
    fn add_need(
        &mut self,
        product: &Product,
        Need { size, due, .. }: Need,
        shelf_life: usize,
        backlog: impl Iterator<Item = f64>,
        makers: &mut [Maker],
    ) {
        let reach = self.layout.reach;
        let first_period = due.saturating_sub(reach.min(shelf_life));
        let held_from = |period: usize| product.holding_cost[period..due].iter().sum::<f64>();
        // The price of a unit's stock or backlog, by the period in which it is made, up to the first out of reach.
        let mut prices: Vec<f64> = (first_period..=due).map(held_from).collect();
        backlog.for_each(|price| prices.push(price + prices[prices.len() - 1]));
        let mut all = Linear::default();
        let last_period = first_period + prices.len() - 1;
        if last_period == self.plant.periods.len() || last_period > due + reach / 2 {
            all += self.column("share_later", 1.0, size * prices.pop().unwrap_or(0.0));
        }
        if let Some(price) = product.lost_sale_price(due) {
            all += self.column("share_lost", 1.0, size * price);
        }
        if first_period > 0 && reach < shelf_life {
            let unit_costs = makers.iter().map(|maker| maker.group.line.items[maker.item].unit_cost);
            let price = held_from(first_period - 1) + unit_costs.reduce(f64::min).unwrap_or(0.0);
            all += self.column("share_earlier", 1.0, size * price);
        }
        for maker in makers {
            let line = maker.group.line;
            let item = &line.items[maker.item];
            let mut cols = Vec::new();
            for (period, price) in (first_period..).zip(&prices) {
                let unit_cost = item.unit_cost + line.time_cost[period] * item.unit_time;
                let has_time = item.unit_time == 0.0 || line.available_time(period) > 0.0;
                let col = has_time.then(|| self.column("share", 1.0, size * (price + unit_cost)));
                maker.spare_time[period] -= Linear::from(col) * share_of(size * item.unit_time, maker.group, period);
                all += col;
                cols.push(col);
            }
            maker.sets.iter().for_each(|&set| self.layout.sets[set].needs[due].push(self.layout.shares.len()));
            let time = size * item.unit_time;
            self.layout.shares.push(Shares { sets: maker.sets.clone(), due, time, first_period, cols });
        }
        self.model.add_row(Name::new("need", &[]), all.equals(1.0));
    }
}
