//! `safety_stock` and `safety_cost`: a priced column `under >= target - (stock - backlog)`.
//!
//! The target raises what is useful to make, but it is not a need: no plan has to meet it.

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
            rows.model
                .add_row(Name::new("safety_stock", &at), (Linear::from(stock) - backlog + under).at_least(target));
        })?;
    }
    Ok(())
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
