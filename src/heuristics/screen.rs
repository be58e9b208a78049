//! A lower bound on how much new sequences raise the sizing LP's optimum. It rejects most moves without a re-solve.
//!
//! This is a Lagrangian bound. With capacities and all other shared rows priced at the LP's present duals, each product
//! is a network of its own, in which a need is met along a path: from a period that makes the product, through stock or
//! backlog. In reduced costs the paths now in use cost nothing. So after a move has opened and closed some outputs, the
//! optimum rises by at least each need times the reduced cost of its shortest path.

use lotcut_lp::{Col, Simplex};

use crate::formulation::{Needs, Stocks};
use crate::plant::ProductId;

/// One product in one period.
#[derive(Clone, Debug, Default)]
struct Stage {
    need: f64,
    outputs: Vec<Col>,
    stock: Col,
    backlog: Option<Col>,
    bought: Option<Col>,
    /// At the LP's present solution: the outputs that are open, and the reduced costs of the three columns above.
    open: usize,
    rates: [f64; 3],
}

/// The cheapest way to supply a period, and the outputs that are open there.
#[derive(Clone, Copy, Debug)]
struct Supply {
    price: f64,
    open: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Screen {
    /// By product and period.
    stages: Vec<Vec<Stage>>,
    /// By product, whether its stages have the LP's present solution.
    current: Vec<bool>,
    /// By column, the product and period of an output.
    places: Vec<Option<(ProductId, usize)>>,
    /// The outputs that the move closes (`None`), and those that it opens, with their reduced costs.
    changes: Vec<(ProductId, usize, Option<f64>)>,
    supplies: Vec<Supply>,
    pub(super) work: u64,
}

impl Screen {
    /// `outputs` are the amounts, and `bought` the columns that meet a need without any. Both are by product and period.
    pub(super) fn new(
        needs: &[Needs],
        stocks: &Stocks,
        outputs: &[Vec<Vec<Col>>],
        bought: &[Vec<Option<Col>>],
    ) -> Self {
        let columns = outputs.iter().flatten().flatten().map(|col| col.index() + 1).max().unwrap_or(0);
        let mut stages = Vec::new();
        let mut places = vec![None; columns];
        for (id, needs) in ProductId::all(needs.len()).zip(needs) {
            let stage = |period: usize| {
                outputs[id][period].iter().for_each(|&col| places[col] = Some((id, period)));
                Stage {
                    need: needs.due[period] / needs.unit,
                    outputs: outputs[id][period].clone(),
                    stock: stocks.stock[id][period],
                    backlog: stocks.backlog[id][period],
                    bought: bought[id][period],
                    ..Stage::default()
                }
            };
            stages.push((0..needs.due.len()).map(stage).collect());
        }
        Self { current: vec![false; stages.len()], stages, places, changes: Vec::new(), supplies: Vec::new(), work: 0 }
    }

    /// The LP has a new solution.
    pub(super) fn forget(&mut self) {
        self.current.fill(false);
    }

    /// Notes a column's new bounds, and returns what they are worth apart from the paths.
    pub(super) fn note(&mut self, lp: &Simplex, col: Col, lower: f64, upper: f64) -> f64 {
        let rate = lp.reduced_cost(col);
        let was_open = lp.bounds(col).1 > 0.0;
        if let Some(&Some((product, period))) = self.places.get(col.index()).filter(|_| was_open != (upper > 0.0)) {
            self.changes.push((product, period, (!was_open).then_some(rate.min(0.0))));
            if rate < 0.0 && !was_open {
                return 0.0;
            }
        }
        let best = if rate > 0.0 { lower } else { upper };
        if best.is_finite() { rate * (best - lp.value(col)) } else { 0.0 }
    }

    /// What the outputs noted since the last call add to the paths of their products.
    pub(super) fn paths(&mut self, lp: &Simplex) -> f64 {
        let mut changes = std::mem::take(&mut self.changes);
        changes.sort_unstable_by_key(|change| change.0);
        let sum = changes.chunk_by(|a, b| a.0 == b.0).map(|own| self.paths_of(lp, own)).sum();
        changes.clear();
        self.changes = changes;
        sum
    }

    fn paths_of(&mut self, lp: &Simplex, changes: &[(ProductId, usize, Option<f64>)]) -> f64 {
        let stages = &mut self.stages[changes[0].0];
        let supplies = &mut self.supplies;
        if !std::mem::replace(&mut self.current[changes[0].0], true) {
            for stage in stages.iter_mut() {
                let rate = |col: Option<Col>| col.map_or(f64::INFINITY, |col| lp.reduced_cost(col).max(0.0));
                stage.rates = [Some(stage.stock), stage.backlog, stage.bought].map(rate);
                stage.open = stage.outputs.iter().filter(|&&col| lp.bounds(col).1 > 0.0).count();
            }
            self.work += 20 * stages.len() as u64;
        }
        supplies.clear();
        supplies.extend(stages.iter().map(|stage| Supply { price: stage.rates[2], open: stage.open }));
        for &(_, period, opened) in changes {
            match opened {
                Some(rate) => supplies[period].price = supplies[period].price.min(rate),
                None => supplies[period].open -= 1,
            }
        }
        let mut early = f64::INFINITY;
        for (supply, stage) in supplies.iter_mut().zip(stages.iter()) {
            supply.price = supply.price.min(early).min(if supply.open > 0 { 0.0 } else { f64::INFINITY });
            early = supply.price + stage.rates[0];
        }
        // What is still owed after the last period is never made.
        let mut late = 0.0;
        let mut sum = 0.0;
        for (supply, stage) in supplies.iter().zip(stages.iter()).rev() {
            late = supply.price.min(late + stage.rates[1]);
            sum += if stage.need > 0.0 { stage.need * late } else { 0.0 };
        }
        self.work += 20 + 5 * stages.len() as u64;
        sum
    }
}

#[cfg(test)]
mod tests {
    use lotcut_lp::Limits;
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use crate::formulation::{Budget, Needs};
    use crate::heuristics::{construction::construct, draft::Draft, moves::Mover};
    use crate::plant::Plant;

    #[test]
    fn no_move_is_screened_out_that_the_lp_would_accept() {
        for name in ["clsd-15x5-2lines", "drinks-4", "feed-carry", "foundry-10-100-50", "shortcut-10-tight-never"] {
            let plant = Plant::load(format!("{}/instances/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
            let needs = Needs::all(&plant);
            let mut draft = Draft::new(&plant, &needs, &Budget::unlimited()).unwrap();
            let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
            assert!(draft.load(&plant, &construct(&plant, &needs, &draft), true, &Limits::default()));
            let mut compared = 0;
            for _ in 0..1000 {
                let possible = Mover { plant: &plant, draft: &mut draft, random: &mut random }.propose();
                let mut unscreened = draft.clone();
                if possible && unscreened.keep_below(&plant, f64::INFINITY) {
                    let mut screened = draft.clone();
                    let cost = unscreened.cost();
                    assert!(screened.keep_below(&plant, cost * (1.0 + 1e-5)), "{name} at {cost}");
                    compared += 1;
                    if cost < 1.01 * draft.cost() {
                        draft = screened;
                    }
                }
                draft.undo();
            }
            assert!(compared > 100, "{name}");
        }
    }
}
