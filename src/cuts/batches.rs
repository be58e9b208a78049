//! Rounding and mixing cuts on lots and loads (Pochet and Wolsey, 1993).
//!
//! What is needed in the periods `k..=l` comes from stock, goes into backlog, is lost, or is made in whole batches of at most
//! `C`: tankfuls, furnace loads, or periods of a line. With `τ = ⌈need / C⌉` and `γ` the size of the last batch,
//!
//! ```text
//! stock + backlog + lost sales >= γ (τ - batches),
//! ```
//!
//! and the rows of one `k` mix: taken by rising `γ`, each adds only its increase of `γ`.

use lotcut_lp::Col;

use crate::formulation::Walks;
use crate::plant::ProductId;
use crate::plant::tolerance::{LP_FRACTION, LP_ZERO};
use crate::tree::{Cuts, Linear, Point, Schedule, Separator};

/// Longer intervals give dense cuts that shorter ones nearly imply.
const LONGEST: usize = 12;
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
        let (walks, periods) = (point.formulation, point.formulation.plant.periods.len());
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

/// The batches that a need takes, and the share of the last one that it fills.
fn rounded(need: f64) -> (f64, f64) {
    let batches = (need - LP_FRACTION).ceil();
    (batches, (need - batches + 1.0).min(1.0))
}

fn mix_product(point: &Point<Walks>, id: ProductId, batch: f64, first: usize, cuts: &mut Cuts) {
    let (walks, needs) = (point.formulation, &point.formulation.needs[id]);
    let backlog = |period: usize| unmet(walks, id, first, period).map(|col| point.values[col] / batch).sum::<f64>();
    let (mut rows, mut need, mut batches) = (Vec::new(), 0.0, 0.0);
    for last in first..needs.due.len().min(first + LONGEST) {
        need += needs.due[last] / needs.unit / batch;
        batches += walks.sources[id][last].iter().map(|source| point.value(&source.batches)).sum::<f64>();
        let (whole, rest) = rounded(need);
        if needs.due[last] > 0.0 && rest * (whole - batches) > backlog(last) + LP_ZERO {
            rows.push((rest, whole - batches, whole, last));
        }
        cuts.spend(40);
    }
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut most = 0.0;
    rows.retain(|row| {
        let useful = row.1 > most + LP_ZERO;
        most = row.1.max(most);
        useful
    });
    let step = |at: usize| rows[at].0 - rows.get(at + 1).map_or(0.0, |next| next.0);
    let stock = stock_before(walks, id, first) * batch.recip();
    if (0..rows.len()).map(|at| step(at) * rows[at].1 - backlog(rows[at].3)).sum::<f64>()
        > point.value(&stock) + MIN_VIOLATION
    {
        let (mut held, mut lacking) = (stock, Linear::default());
        for (at, &(_, _, whole, last)) in rows.iter().enumerate() {
            let batches: Linear =
                walks.sources[id][first..=last].iter().flatten().map(|source| source.batches.clone()).sum();
            lacking += (Linear::from(whole) - batches) * step(at);
            held += unmet(walks, id, first, last).sum::<Linear>() * batch.recip();
        }
        cuts.add_for_set(held.at_least(lacking), || vec![walks.plant.products[id].name.clone()]);
    }
}

/// The same for the castings of one material together, by weight: those with the least stock and backlog first.
fn round_material(point: &Point<Walks>, material: usize, cuts: &mut Cuts) {
    let (walks, plant) = (point.formulation, &point.formulation.plant);
    // Each casting's least share of a load, of those that no line makes.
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
                (
                    id,
                    weights[id] * walks.needs[id].due[first..=last].iter().sum::<f64>(),
                    weights[id] * walks.needs[id].unit * held,
                )
            };
            let mut parts: Vec<_> = castings.iter().zip(&stocks).map(part).filter(|part| part.1 > part.2).collect();
            parts.sort_by(|a, b| (a.2 / a.1).total_cmp(&(b.2 / b.1)));
            let (melted, mut need, mut held, mut best) =
                (point.value(&loads), 0.0, 0.0, None::<(f64, usize, f64, f64)>);
            for (count, part) in parts.iter().enumerate() {
                (need, held) = (need + part.1, held + part.2);
                let (whole, rest) = rounded(need);
                let violation = rest * (whole - melted) - held;
                if violation > best.map_or(MIN_VIOLATION, |(most, ..)| most) {
                    best = Some((violation, count + 1, whole, rest));
                }
            }
            cuts.spend(100 + 40 * castings.len() as u64);
            if let Some((_, count, whole, rest)) = best {
                let held = |&(id, ..): &(ProductId, f64, f64)| {
                    (stock_before(walks, id, first) + unmet(walks, id, first, last).sum::<Linear>())
                        * (weights[id] * walks.needs[id].unit)
                };
                let row = parts[..count]
                    .iter()
                    .map(held)
                    .sum::<Linear>()
                    .at_least((Linear::from(whole) - loads.clone()) * rest);
                cuts.add_for_set(row, || {
                    parts[..count].iter().map(|part| plant.products[part.0].name.clone()).collect()
                });
            }
        }
    }
}
