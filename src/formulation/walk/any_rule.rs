//! Makes the walk model ready for a user's lazy constraint, which may reward what no rule of a plant does.
//!
//! The model then has room for as much surplus as the lines and furnaces can make. Where nothing limits that, as when
//! a unit takes no time, no column can be given a valid bound, and a row that rewards such a surplus is an error.

use super::Walks;
use crate::formulation::rules::{StockRows, furnace_loads};
use crate::formulation::{Needs, Stocks, Stopped};
use crate::plant::{Plant, ProductId};
use crate::tree::Constraint;

/// Raises each product's allowance to the most that one machine can make of it in a period.
/// Returns, by product, whether there is a machine for which that has no limit.
pub(super) fn allow_surplus(plant: &Plant, needs: &mut [Needs]) -> Vec<bool> {
    let mut unlimited = vec![false; needs.len()];
    let mut allow = |id: ProductId, most: f64| match most.is_finite() {
        true => needs[id].allowance = needs[id].allowance.max(most),
        false => unlimited[id] = true,
    };
    for line in &plant.lines {
        for item in &line.items {
            for period in 0..plant.periods.len() {
                let in_time =
                    if item.unit_time > 0.0 { line.available_time(period) / item.unit_time } else { f64::INFINITY };
                allow(item.product, in_time.min(item.max_lot * (line.max_lots[period] + 1.0)));
            }
        }
    }
    for furnace in &plant.furnaces {
        let loads = furnace.loads.iter().copied().max().unwrap_or(0).max(1) as f64;
        for casting in &furnace.castings {
            allow(casting.product, loads * furnace_loads::most_in_a_load(plant, furnace, casting));
        }
    }
    unlimited
}

/// Keeps an LP from meeting a rule on stock by raising a stock and its backlog together.
pub(super) fn keep_stocks_true(mut rows: StockRows) -> Result<Stocks, Stopped> {
    for id in rows.products() {
        rows.for_periods(|rows, period| rows.forbid_stock_while_short(id, period, f64::INFINITY))?;
    }
    Ok(rows.stocks)
}

impl Walks {
    /// Says so if `row` rewards making more of a product whose surplus the model has no room for.
    pub(crate) fn unlimited_reward(&self, row: &Constraint) -> Option<String> {
        let rewarded =
            row.terms.iter().filter(|&&(_, factor)| if factor > 0.0 { row.lower } else { row.upper }.is_finite());
        let mut products = rewarded.filter_map(|&(col, _)| match self.describe(col) {
            ("stock", &[product, _]) => Some(ProductId::new(product as usize)),
            ("amount", &[machine, _, made]) => Some(match (machine as usize).checked_sub(self.lines.len()) {
                None => self.plant.lines[machine as usize].items[made as usize].product,
                Some(furnace) => self.plant.furnaces[furnace].castings[made as usize].product,
            }),
            _ => None,
        });
        let product = &self.plant.products[products.find(|&id| self.surplus_is_capped[id])?].name;
        Some(format!(
            "rewards making more of {product:?}, and nothing limits how much of it can be made; give it a unit_time or \
             a load_per_unit above 0"
        ))
    }
}
