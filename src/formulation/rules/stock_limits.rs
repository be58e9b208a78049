//! `min_stock`, `max_stock` and `warehouse_capacity`. The first two are the bounds of the stock columns, and the
//! warehouse is a row for each period: the sum of all stocks is at most its capacity.

use super::{Relaxation, Rule, StockRows};
use crate::formulation::{Stopped, unit_near};
use crate::plant::Plant;
use crate::tree::{Linear, Name};

pub(super) const RULE: Rule = Rule {
    name: "warehouse_capacity",
    stock_rows,
    relaxation: Some((Relaxation::StockLimits, relax)),
    ..Rule::NOTHING
};

fn stock_rows(rows: &mut StockRows) -> Result<(), Stopped> {
    rows.for_periods(|rows, period| {
        let room = rows.plant.warehouse_capacity[period];
        if room.is_finite() {
            let scale = unit_near(room).recip();
            let held: Linear =
                rows.products().map(|id| (rows.stocks.stock[id][period], rows.needs[id].unit * scale)).collect();
            rows.model.add_row(Name::new("warehouse", &[period.index()]), held.at_most(room * scale));
        }
    })
}

fn relax(plant: &mut Plant) {
    plant.warehouse_capacity.fill(f64::INFINITY);
    for product in &mut plant.products {
        product.min_stock.fill(0.0);
        product.max_stock.fill(f64::INFINITY);
    }
}
