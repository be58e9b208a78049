//! What must newly be made of a product for each period, once its opening stock and its floors are counted.

use crate::plant::{Plant, Product};

/// A power of two near `size`, to count quantities or times in, so that the model's tolerances are relative.
pub(crate) fn unit_near(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() { size.log2().floor().exp2() } else { 1.0 }
}

#[derive(Clone, Debug)]
pub(crate) struct Needs {
    /// The quantity that is 1 in a model. All else here is in the plant's own units.
    pub(crate) unit: f64,
    pub(crate) due: Vec<f64>,
    /// The stock at each period's end if each need is made exactly in its period.
    pub(crate) resting_stock: Vec<f64>,
    /// Whether any need may be met late.
    pub(crate) may_be_late: bool,
    /// What it may pay to make beyond all needs, minimum lots aside: for floors among backlogs, or to be whole.
    pub(crate) allowance: f64,
}

impl Needs {
    /// By product. One that is never needed is counted by the lots that may be forced on it.
    pub(crate) fn all(plant: &Plant) -> Vec<Self> {
        let mut forced = vec![0.0f64; plant.products.len()];
        for line in &plant.lines {
            for (at, item) in line.items.iter().enumerate() {
                let due = if line.initial_setup == Some(at) { line.initial_lot_due } else { 0.0 };
                forced[item.product] = forced[item.product].max(item.min_lot).max(due);
            }
        }
        plant.products.iter().zip(forced).map(|(product, forced)| Self::of(product, forced)).collect()
    }

    pub(super) fn of(product: &Product, forced: f64) -> Self {
        let periods = product.demand.len();
        let may_be_late = (0..periods).any(|period| product.backlog_price(period).is_some());
        let largest = |list: &[f64]| list.iter().fold(0.0, |most, &value| f64::max(most, value));
        let size = largest(&product.demand).max(largest(&product.min_stock)).max(-product.initial_stock);
        let whole = |level: f64| if product.integer { (level - 1e-9 - 1e-14 * size).ceil() } else { level };
        let (mut due, mut resting_stock, mut net, mut made) = (Vec::new(), Vec::new(), -product.initial_stock, 0.0);
        for period in 0..periods {
            net += product.demand[period];
            let level = if may_be_late { net } else { whole(net + product.min_stock[period]) };
            // What is left of sums that should cancel is no need, and must not force a setup.
            due.push(if level - made > 1e-14 * level.abs().max(size) { level - made } else { 0.0 });
            made += due[period];
            resting_stock.push((made - net).max(0.0));
        }
        let allowance = if may_be_late { (whole(made + largest(&product.min_stock)) - made).max(0.0) } else { 0.0 };
        let unit = if product.integer { 1.0 } else { unit_near(if size > 0.0 { size } else { forced }) };
        Self { unit, due, resting_stock, may_be_late, allowance }
    }

    /// The most that it can pay to make in `period`, minimum lots aside.
    pub(crate) fn useful(&self, period: usize) -> f64 {
        self.due[if self.may_be_late { 0 } else { period }..].iter().sum::<f64>() + self.allowance
    }
}
