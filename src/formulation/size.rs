//! Refuses a plant whose plan would be too long to hold.

use super::Needs;
use crate::plant::limits::{MAX_LOAD_CASTINGS, MAX_RUNS, MAX_STEPS};
use crate::plant::{Figure, Line, Plant};

/// About how many runs and loads a plan will list; or the cause, if that is more than one may.
pub(crate) fn check_plan_size(plant: &Plant) -> Result<f64, String> {
    let loads = |furnace: &crate::plant::Furnace| furnace.loads.iter().map(|&loads| loads as f64).sum::<f64>();
    let changeovers = plant.lines.iter().flat_map(|line| &line.min_changeovers).map(|&least| least as f64);
    let steps: f64 = changeovers.chain(plant.furnaces.iter().map(loads)).sum();
    if steps > MAX_STEPS {
        return Err(format!("loads and required changeovers pass the limit of {MAX_STEPS} in all; give fewer"));
    }
    let castings: f64 = plant.furnaces.iter().map(|furnace| loads(furnace) * furnace.castings.len() as f64).sum();
    if castings > MAX_LOAD_CASTINGS {
        return Err(format!(
            "the furnaces' loads times their products come to {castings}, past the limit of {MAX_LOAD_CASTINGS}; \
             shorten the horizon"
        ));
    }
    let runs = runs_by_product(plant);
    let total: f64 = runs.iter().sum();
    match plant.products.iter().zip(&runs).max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        Some((product, &most)) if total > MAX_RUNS => Err(format!(
            "a plan would need {} runs, past the limit of {MAX_RUNS}: product {:?} alone takes {} of its largest \
             lot; raise its max_lot or its tank's capacity, or shorten the horizon",
            Figure(total.ceil()),
            product.name,
            Figure(most.ceil()),
        )),
        _ => Ok(steps + total),
    }
}

/// The fewest runs that make each product's needs, or all that the lines have time for if that is fewer.
fn runs_by_product(plant: &Plant) -> Vec<f64> {
    let mut largest = vec![0.0f64; plant.products.len()];
    let mut possible = vec![0.0; plant.products.len()];
    for line in &plant.lines {
        for (at, item) in line.items.iter().enumerate() {
            largest[item.product] = largest[item.product].max(item.max_lot);
            possible[item.product] += full_runs_in_time(line, at);
        }
    }
    for casting in plant.furnaces.iter().flat_map(|furnace| &furnace.castings) {
        largest[casting.product] = f64::INFINITY;
    }
    let runs = |(at, needs): (usize, &Needs)| {
        if largest[at] > 0.0 { (needs.total() / largest[at]).min(possible[at]) } else { 0.0 }
    };
    Needs::all(plant).iter().enumerate().map(runs).collect()
}

/// How many runs of the item's maximum lot the line could start over the horizon.
fn full_runs_in_time(line: &Line, item: usize) -> f64 {
    let made = &line.items[item];
    let setups = (0..line.items.len()).filter_map(|from| line.setups.get(from, item));
    let quickest = setups.map(|setup| setup.time).fold(f64::INFINITY, f64::min);
    let each = quickest + if made.unit_time > 0.0 { made.unit_time * made.max_lot } else { 0.0 };
    let in_period = |period: usize| {
        let in_time = if each > 0.0 { line.available_time(period) / each } else { f64::INFINITY };
        1.0 + in_time.min(line.max_lots[period])
    };
    (0..line.capacity.len()).map(in_period).sum()
}

impl Plant {
    /// The pairs of a line's item and a period, which is what the size of a plant's model grows with.
    pub(crate) fn item_periods(&self) -> usize {
        self.lines.iter().map(|line| line.items.len() * self.periods.len()).sum()
    }
}
