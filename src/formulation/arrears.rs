//! Makes good the rounding error in a large opening backlog.
//!
//! The replay lets stock fall short by a millionth of the product's largest demand. Where the backlog at the start
//! dwarfs every demand, that is less than the LP's own error in making it up.

use crate::plant::{Plan, Plant, ProductId};

/// A backlog dwarfs the demands at this ratio.
const DWARFS: f64 = 10.0;
/// A shortage up to this share of the backlog is a rounding error.
const ROUNDING: f64 = 2e-7;

pub(super) fn top_up(plant: &Plant, plan: &mut Plan) {
    for (id, product) in ProductId::all(plant.products.len()).zip(&plant.products) {
        let arrears = -product.initial_stock;
        if product.integer || product.demand.iter().any(|demand| DWARFS * demand.max(1.0) >= arrears) {
            continue;
        }
        let mut stock = product.initial_stock;
        for period in 0..plant.periods.len() {
            let mut made = quantities(plant, plan, id, period);
            stock += made.iter().map(|quantity| **quantity).sum::<f64>() - product.demand[period];
            let short = product.min_stock[period] - stock;
            let largest = made.iter_mut().max_by(|a, b| a.total_cmp(b));
            if let Some(largest) = largest.filter(|_| short > 0.0 && short <= ROUNDING * arrears) {
                let more = short + 4.0 * f64::EPSILON * arrears;
                (**largest, stock) = (**largest + more, stock + more);
            }
        }
    }
}

fn quantities<'p>(plant: &Plant, plan: &'p mut Plan, id: ProductId, period: usize) -> Vec<&'p mut f64> {
    let runs = plant.lines.iter().zip(&mut plan.lines).flat_map(|(line, plan)| {
        plan.periods[period].iter_mut().filter(|run| line.items[run.item].product == id).map(|run| &mut run.quantity)
    });
    let loads = plan.furnaces.iter_mut().flat_map(|plan| &mut plan.periods[period]);
    let cast = loads.flat_map(|load| &mut load.quantities).filter(|cast| cast.0 == id).map(|cast| &mut cast.1);
    runs.chain(cast).collect()
}
