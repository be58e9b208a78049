//! Net requirements: what must newly be made of a product for each period, once its opening stock and its minimum
//! stocks are counted. The code calls them *needs*.
//!
//! A need that is within the solver's tolerance on stocks is rounding noise. It is put off until the next real need,
//! and until then the stock may be short by that much.

use super::rules;
use crate::plant::tolerance::stock_noise;
use crate::plant::{Plant, Product};

/// The share of the tolerance on stocks that a model uses up. The rest is left for the rounding of the replay's sums.
const NOISE_USED: f64 = 0.99;
/// However large the tolerance, a need is rounded down to whole units or batches by no more than this much of one.
const MOST_ROUNDED_DOWN: f64 = 0.25;

/// A power of two near `size`, to count quantities or times in, so that the model's tolerances are relative.
pub(crate) fn unit_near(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() { size.log2().floor().exp2() } else { 1.0 }
}

/// One product's net requirements. The lists are by period.
#[derive(Clone, Debug)]
pub(crate) struct Needs {
    /// The quantity that is 1 in a model: one batch or whole unit, or else about the largest demand.
    /// All else here is in the plant's own units.
    pub(crate) unit: f64,
    pub(crate) due: Vec<f64>,
    /// The stock at each period's end if each need is made exactly in its period.
    pub(crate) resting_stock: Vec<f64>,
    /// How far the stock may be under its lower limit, because a need is noise.
    pub(super) forgiven: Vec<f64>,
    /// Whether any need may be met late.
    pub(crate) may_be_late: bool,
    /// Whether any need may be met late or lost. Minimum stocks are then not part of the needs.
    pub(crate) may_be_short: bool,
    /// The most periods by which a need may be made early.
    pub(crate) shelf_life: usize,
    /// What it may pay to make beyond all needs, minimum lots aside: for a safety stock, for a minimum stock that is
    /// not part of the needs, or to make whole units.
    pub(crate) allowance: f64,
    /// The sum of the needs from each period on, and 0 after the last.
    due_from: Vec<f64>,
}

impl Needs {
    /// By product.
    pub(crate) fn all(plant: &Plant) -> Vec<Self> {
        let mut largest_min_lot = vec![0.0f64; plant.products.len()];
        for line in &plant.lines {
            let rows = line.min_lot_after.as_deref().unwrap_or_default();
            for (at, item) in line.items.iter().enumerate() {
                let least = rows.iter().map(|row| row[at]).fold(item.min_lot, f64::max);
                largest_min_lot[item.product] = largest_min_lot[item.product].max(least);
            }
        }
        plant.products.iter().zip(largest_min_lot).map(|(product, lot)| Self::of(product, lot)).collect()
    }

    /// A product that is never needed is counted in units near `largest_min_lot`, as such lots may be forced on it.
    fn of(product: &Product, largest_min_lot: f64) -> Self {
        let periods = product.demand.len();
        let may_be_short = (0..periods).any(|period| product.may_be_short(period));
        let whole = |level: f64, noise: f64| {
            product.step().map_or(level, |step| step * (level / step - (noise / step).min(MOST_ROUNDED_DOWN)).ceil())
        };
        let mut due = Vec::with_capacity(periods);
        let mut resting_stock = Vec::with_capacity(periods);
        let mut forgiven = Vec::with_capacity(periods);
        let mut net_demand = -product.initial_stock;
        let mut turnover = net_demand.abs();
        let mut made = 0.0;
        for (period, (demand, min_stock)) in product.demand.iter().zip(&product.min_stock).enumerate() {
            net_demand += demand;
            turnover += demand;
            let noise = NOISE_USED * stock_noise(turnover + min_stock);
            // What must have been made by now, unless the stock may be short.
            let required = net_demand + min_stock;
            let level = if may_be_short { net_demand } else { required };
            let lacking = if may_be_short { level } else { whole(level, noise) } - made;
            due.push(if level - made > noise { lacking.max(0.0) } else { 0.0 });
            made += due[period];
            let enough = match may_be_short && !product.may_be_short(period) {
                true if required > noise => whole(required, noise),
                true => 0.0,
                false => made,
            };
            forgiven.push((required - enough).max(0.0));
            resting_stock.push(made - net_demand);
        }
        let largest = |list: &[f64]| list.iter().copied().fold(0.0, f64::max);
        let surplus = rules::useful_surplus(product);
        let wanted = if may_be_short { surplus.max(largest(&product.min_stock)) } else { surplus };
        let size = largest(&product.demand).max(largest(&product.min_stock)).max(-product.initial_stock).max(surplus);
        let mut due_from = vec![0.0; periods + 1];
        (0..periods).rev().for_each(|period| due_from[period] = due_from[period + 1] + due[period]);
        // With lost sales or a shelf life, any part of the needs may be the part that is rounded up to a whole batch.
        let allowance = match product.step() {
            Some(step) if product.lost_sale_cost.is_some() || product.shelf_life.is_some() => wanted + step,
            _ => (whole(made + wanted, stock_noise(made)) - made).max(0.0),
        };
        Self {
            unit: product.step().unwrap_or_else(|| unit_near(if size > 0.0 { size } else { largest_min_lot })),
            due,
            resting_stock,
            forgiven,
            may_be_late: (0..periods).any(|period| product.backlog_price(period).is_some()),
            may_be_short,
            shelf_life: product.shelf_life.unwrap_or(periods).min(periods),
            allowance,
            due_from,
        }
    }

    /// The product and its needs with its safety stock [counted as demand](rules::safety_stock::as_demand), where that
    /// gives a better bound. The unit and the resting stock are still those of the true product.
    pub(crate) fn with_safety_stock(&self, product: &Product) -> Option<(Product, Self)> {
        let (restated, target) = rules::safety_stock::as_demand(product)?;
        let mut needs = Self { unit: self.unit, ..Self::of(&restated, 0.0) };
        needs.resting_stock.iter_mut().zip(target).for_each(|(stock, target)| *stock += target);
        needs.allowance = (self.total() + self.allowance - needs.total()).max(0.0);
        Some((restated, needs))
    }

    /// The sum of all needs.
    pub(crate) fn total(&self) -> f64 {
        self.due_from[0]
    }

    /// The most that it can pay to make in `period`, minimum lots aside.
    pub(crate) fn useful(&self, period: usize) -> f64 {
        let first = if self.may_be_late { 0 } else { period };
        let end = self.due.len().min(period + self.shelf_life + 1);
        self.due_from[first] - self.due_from[end] + self.allowance
    }
}
