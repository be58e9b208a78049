//! Rounding and mixing cuts on lots and loads (Pochet and Wolsey, 1993).
//!
//! What is needed in the periods `k..=l` comes from the stock before `k`, is still unmet after `l`, or is made in
//! between, in whole *batches* of at most `C`: tankfuls, furnace loads, or periods of a line. With `τ = ⌈need / C⌉`
//! batches needed, of which the last holds only `γ`,
//!
//! ```text
//! stock + unmet >= γ (τ - batches).
//! ```
//!
//! The rows of one `k` share their stock, so they can be mixed into a stronger one: taken in the order of rising `γ`,
//! each adds its `τ - batches` times its increase of `γ`.

use lotcut_lp::Col;

use crate::formulation::Walks;
use crate::plant::ProductId;
use crate::plant::tolerance::{LP_FRACTION, LP_ZERO};
use crate::tree::{Cuts, Linear, Point, Schedule, Separator};

/// The most periods from `k` to `l`. Longer intervals give dense cuts that shorter ones nearly imply.
const LONGEST: usize = 12;
/// In batches. Weaker cuts cost more LP time than the nodes that they save.
const MIN_VIOLATION: f64 = 5e-3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Batches;

impl Separator<Walks> for Batches {
    fn name(&self) -> &str {
        "batch"
    }

    fn schedule(&self) -> Schedule {
        Schedule::ADAPTIVE
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let walks = point.formulation;
        let periods = point.formulation.plant.periods.len();
        for id in ProductId::all(walks.needs.len()) {
            let batch = walks.sources[id].iter().flatten().fold(0.0, |most, source| source.batch.max(most));
            if batch > 0.0 && batch * walks.needs[id].unit < walks.needs[id].total() + walks.needs[id].allowance {
                (0..periods).for_each(|first| mix_product(point, id, batch, first, cuts));
            }
        }
        if !walks.plant.furnaces.is_empty() {
            (0..walks.plant.materials.len()).for_each(|material| round_material(point, material, cuts));
        }
    }
}

/// The stock before `period` that no earlier need accounts for, in the product's unit.
fn stock_before(walks: &Walks, id: ProductId, period: usize) -> Linear {
    let spare = |before: usize| {
        Linear::from(walks.stocks.stock[id][before]) - walks.needs[id].resting_stock[before] / walks.needs[id].unit
    };
    period.checked_sub(1).map_or_else(Linear::default, spare)
}

/// The columns of what is not delivered of the needs from period `first` to `last`, by the end of `last`.
fn unmet(walks: &Walks, id: ProductId, first: usize, last: usize) -> impl Iterator<Item = Col> {
    walks.stocks.lost[id][first..=last].iter().flatten().copied().chain(walks.stocks.backlog[id][last])
}

/// A need in whole batches: `τ` and `γ`.
#[derive(Clone, Copy)]
struct Rounded {
    batches: f64,
    last_batch: f64,
}

impl Rounded {
    fn up(need: f64) -> Self {
        let batches = (need - LP_FRACTION).ceil();
        Self { batches, last_batch: (need - batches + 1.0).min(1.0) }
    }
}

/// The row of one interval, which ends with the period `last`.
struct Interval {
    last: usize,
    need: Rounded,
    /// `τ - batches` at the LP's point.
    lacking: f64,
}

/// Mixes one product's rows for the intervals that begin with the period `first`.
fn mix_product(point: &Point<Walks>, id: ProductId, batch: f64, first: usize, cuts: &mut Cuts) {
    let walks = point.formulation;
    let needs = &walks.needs[id];
    let unmet_by = |last: usize| unmet(walks, id, first, last).map(|col| point.values[col] / batch).sum::<f64>();
    let mut intervals = Vec::new();
    let mut needed = 0.0;
    let mut batches = 0.0;
    for last in first..needs.due.len().min(first + LONGEST) {
        needed += needs.due[last] / needs.unit / batch;
        batches += walks.sources[id][last].iter().map(|source| point.value(&source.batches)).sum::<f64>();
        let need = Rounded::up(needed);
        let lacking = need.batches - batches;
        if needs.due[last] > 0.0 && need.last_batch * lacking > unmet_by(last) + LP_ZERO {
            intervals.push(Interval { last, need, lacking });
        }
        cuts.spend(40);
    }
    // From the largest `γ` down, a row adds to the mix only if it lacks more batches than all before it.
    intervals.sort_by(|a, b| b.need.last_batch.total_cmp(&a.need.last_batch));
    let mut most = 0.0;
    intervals.retain(|interval| {
        let is_useful = interval.lacking > most + LP_ZERO;
        most = interval.lacking.max(most);
        is_useful
    });
    let increase =
        |at: usize| intervals[at].need.last_batch - intervals.get(at + 1).map_or(0.0, |next| next.need.last_batch);
    let mut held = stock_before(walks, id, first) * batch.recip();
    let required: f64 =
        intervals.iter().enumerate().map(|(at, own)| increase(at) * own.lacking - unmet_by(own.last)).sum();
    if required > point.value(&held) + MIN_VIOLATION {
        let mut lacking = Linear::default();
        for (at, &Interval { last, need, .. }) in intervals.iter().enumerate() {
            let batches: Linear =
                walks.sources[id][first..=last].iter().flatten().map(|source| source.batches.clone()).sum();
            lacking += (Linear::from(need.batches) - batches) * increase(at);
            held += unmet(walks, id, first, last).sum::<Linear>() * batch.recip();
        }
        cuts.add_for_set(held.at_least(lacking), || vec![walks.plant.products[id].name.clone()]);
    }
}

/// One casting's part in a material's row, in loads.
struct Part {
    id: ProductId,
    need: f64,
    /// Its stock before the interval and what is unmet after it, at the LP's point.
    held: f64,
}

/// The rounding row for several castings of one material together, each weighted by its share of a load. Any subset of
/// the castings gives a valid row; the most violated is sought among those with the least stock for their need.
fn round_material(point: &Point<Walks>, material: usize, cuts: &mut Cuts) {
    let walks = point.formulation;
    let plant = &walks.plant;
    // The least share of a load that a unit takes, over all furnaces. Products that a line can make too are left out.
    let mut weights = vec![f64::INFINITY; plant.products.len()];
    for furnace in plant.furnaces.iter().filter(|furnace| furnace.load_capacity > 0.0) {
        for casting in furnace.castings.iter().filter(|casting| casting.material.index() == material) {
            weights[casting.product] = weights[casting.product].min(casting.load_per_unit / furnace.load_capacity);
        }
    }
    let cast_only = |id: &ProductId| {
        weights[*id].is_finite() && walks.sources[*id][0].iter().all(|source| source.machine >= plant.lines.len())
    };
    let castings: Vec<ProductId> = ProductId::all(weights.len()).filter(cast_only).collect();
    for first in 0..plant.periods.len() {
        let mut loads = Linear::default();
        let stocks: Vec<f64> = castings.iter().map(|&id| point.value(&stock_before(walks, id, first))).collect();
        for last in first..plant.periods.len().min(first + LONGEST) {
            loads += walks.networks[plant.lines.len()..]
                .iter()
                .map(|network| network.stops[last][material].lots)
                .sum::<Linear>();
            let part = |(&id, stock): (&ProductId, &f64)| {
                let held = stock + unmet(walks, id, first, last).map(|col| point.values[col]).sum::<f64>();
                let need = weights[id] * walks.needs[id].due[first..=last].iter().sum::<f64>();
                Part { id, need, held: weights[id] * walks.needs[id].unit * held }
            };
            let mut parts: Vec<Part> =
                castings.iter().zip(&stocks).map(part).filter(|part| part.need > part.held).collect();
            parts.sort_by(|a, b| (a.held / a.need).total_cmp(&(b.held / b.need)));
            cuts.spend(100 + 40 * castings.len() as u64);
            if let Some((parts, need)) = most_violated(&parts, point.value(&loads)) {
                let held = |&Part { id, .. }: &Part| {
                    (stock_before(walks, id, first) + unmet(walks, id, first, last).sum::<Linear>())
                        * (weights[id] * walks.needs[id].unit)
                };
                let lacking = (Linear::from(need.batches) - loads.clone()) * need.last_batch;
                let row = parts.iter().map(held).sum::<Linear>().at_least(lacking);
                cuts.add_for_set(row, || parts.iter().map(|part| plant.products[part.id].name.clone()).collect());
            }
        }
    }
}

/// The first few parts whose row is violated the most where `loads` are melted, with their need.
fn most_violated(parts: &[Part], loads: f64) -> Option<(&[Part], Rounded)> {
    let mut best = None;
    let mut largest_violation = MIN_VIOLATION;
    let mut needed = 0.0;
    let mut held = 0.0;
    for (at, part) in parts.iter().enumerate() {
        needed += part.need;
        held += part.held;
        let need = Rounded::up(needed);
        let violation = need.last_batch * (need.batches - loads) - held;
        if violation > largest_violation {
            largest_violation = violation;
            best = Some((&parts[..=at], need));
        }
    }
    best
}
