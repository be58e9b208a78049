//! `safety_stock` and `safety_cost`: a priced column `under >= target - (stock - backlog)`.
//!
//! The target raises what is useful to make, but it is not a need: no plan has to meet it. Still, where being under
//! it costs at least as much as holding stock, it acts like demand that may be late. A bound that ignored that would
//! take the safety stock for cycle stock that is free. So [`as_demand`] restates such a product for the bounds.

use super::{Replayed, Rule, StockRows};
use crate::formulation::Stopped;
use crate::plant::{Plant, Product};
use crate::tree::{Column, Linear, Name};

pub(super) const RULE: Rule = Rule {
    name: "safety_stock",
    is_used: Some(|plant| plant.products.iter().any(|product| product.safety_stock.is_some())),
    stock_rows,
    surplus,
    clear_prices,
    ..Rule::NOTHING
};

fn stock_rows(rows: &mut StockRows) -> Result<(), Stopped> {
    for id in rows.products() {
        let Some(safety) = &rows.plant.products[id].safety_stock else { continue };
        let unit = rows.needs[id].unit;
        rows.for_periods(|rows, period| {
            if safety.cost[period] == 0.0 {
                return;
            }
            let at = [id.index(), period.index()];
            let target = safety.target[period] / unit;
            let stock = rows.stocks.stock[id][period];
            let backlog = rows.stocks.backlog[id][period];
            let lowest = rows.model.columns[stock].lower - backlog.map_or(0.0, |col| rows.model.columns[col].upper);
            let column = Column::continuous(Name::new("under_safety", &at), (target - lowest).max(0.0));
            let under = rows.add_column(column.cost(safety.cost[period] * unit), under_in);
            rows.stocks.under_target[id].push(under);
            rows.model
                .add_row(Name::new("safety_stock", &at), (Linear::from(stock) - backlog + under).at_least(target));
        })?;
    }
    Ok(())
}

/// A product whose stock is this one's less its target, so that its backlog is at most what this one is under the
/// target. Its backlog costs the safety cost less the holding cost that is saved. With it comes the target by period,
/// lowered where it falls by more than the demand, as demand cannot be negative.
pub(crate) fn as_demand(product: &Product) -> Option<(Product, Vec<f64>)> {
    let safety = product.safety_stock.as_ref().filter(|_| product.lost_sale_cost.is_none())?;
    let prices = || safety.cost.iter().zip(&product.holding_cost);
    if !prices().all(|(&under, &holding)| under > 0.0 && under >= holding) {
        return None;
    }
    let mut target = safety.target.clone();
    (1..target.len())
        .rev()
        .for_each(|next| target[next - 1] = target[next - 1].min(target[next] + product.demand[next]));
    let rise = |period: usize| target[period] - period.checked_sub(1).map_or(0.0, |before| target[before]);
    let restated = Product {
        demand: product.demand.iter().enumerate().map(|(period, demand)| (demand + rise(period)).max(0.0)).collect(),
        backlog_cost: Some(prices().map(|(under, holding)| under - holding).collect()),
        min_stock: vec![0.0; target.len()],
        safety_stock: None,
        ..product.clone()
    };
    Some((restated, target))
}

fn under_in(plan: &Replayed, [id, period, _]: [usize; 3]) -> f64 {
    let target = plan.plant.products[id].safety_stock.as_ref().map_or(0.0, |safety| safety.target[period]);
    (target - plan.replay.stocks[id][period]).max(0.0) / plan.needs[id].unit
}

fn surplus(product: &Product) -> f64 {
    let targets = product.safety_stock.iter().flat_map(|safety| safety.target.iter().zip(&safety.cost));
    targets.filter(|&(_, &cost)| cost > 0.0).map(|(&target, _)| target).fold(0.0, f64::max)
}

fn clear_prices(plant: &mut Plant) {
    plant.products.iter_mut().for_each(|product| product.safety_stock = None);
}
