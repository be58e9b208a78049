//! `shelf_life` and `initial_expiry`: the oldest units go out first, and none may expire. So
//!
//! ```text
//! stock <= what was made in the last `shelf_life` periods + the opening stock that has not expired.
//! ```
//!
//! It follows that no need is made more than `shelf_life` periods early, which [`Needs`](crate::formulation::Needs)
//! and the facility-location form use.

use super::{Relaxation, Rule, StockRows};
use crate::formulation::Stopped;
use crate::plant::Plant;
use crate::plant::tolerance::stock_noise;
use crate::tree::{Linear, Name};

pub(super) const RULE: Rule = Rule {
    name: "shelf_life",
    is_used: Some(|plant| plant.products.iter().any(|product| product.shelf_life.is_some())),
    stock_rows,
    relaxation: Some((Relaxation::StockLimits, relax)),
    ..Rule::NOTHING
};

fn stock_rows(rows: &mut StockRows) -> Result<(), Stopped> {
    for id in rows.products() {
        let product = &rows.plant.products[id];
        let Some(life) = product.shelf_life else { continue };
        let unexpired = product.unexpired_opening_stock();
        let mut turnover = product.initial_stock.abs();
        let mut opening_left = product.initial_stock;
        rows.for_periods(|rows, period| {
            turnover += product.demand[period];
            opening_left -= product.demand[period];
            let first = (period.index() + 1).saturating_sub(life);
            // While all that has been made is fresh, only the opening stock can expire.
            let expired = opening_left - unexpired[period];
            let noise = stock_noise(turnover) / 2.0;
            if first == 0 && expired <= noise && product.lost_sale_cost.is_none() {
                return;
            }
            let tolerated = if product.step().is_some() { noise } else { opening_left.clamp(0.0, noise) };
            let recent: Linear =
                rows.supply[id][first..period.index() + 1].iter().map(|supply| supply.made.clone()).sum();
            let fresh = recent + (unexpired[period] + tolerated) / rows.needs[id].unit;
            let row = Linear::from(rows.stocks.stock[id][period]).at_most(fresh);
            rows.model.add_row(Name::new("shelf_life", &[id.index(), period.index()]), row);
        })?;
    }
    Ok(())
}

fn relax(plant: &mut Plant) {
    plant.products.iter_mut().for_each(|product| product.shelf_life = None);
}
