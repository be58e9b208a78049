//! Fills one material's loads from the last to the first, each with the open orders that are dearest to hold.
//!
//! An order is open from its due period backwards, so all that is cast is on time and whole. What is still open before
//! the first load is left over.

use crate::formulation::Needs;
use crate::plant::tolerance::LOAD_OVERFILL;
use crate::plant::{Furnace, Plant, ProductId};

/// The steps of the search for one load's castings.
const MAX_STEPS: u32 = 60;
/// A casting's worth is raised by up to this share for its weight, as light ones fill the gaps of earlier loads.
const HEAVY_BONUS: f64 = 0.05;
/// A load's seed changes each worth by up to this share.
const NOISE: f64 = 0.1;

/// One load, as the annealing chooses it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Melt {
    pub(super) material: usize,
    /// Varies the choice among castings that fill it about equally well. 0 for no variation.
    pub(super) seed: u32,
}

/// A load's place in the horizon, and what its material may use of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub(super) load: usize,
    pub(super) period: usize,
    pub(super) capacity: f64,
    pub(super) seed: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    pub(super) holding_cost: f64,
    /// The capacity that the castings left over would take.
    pub(super) left_over: f64,
}

#[derive(Clone, Debug)]
struct Casting {
    product: ProductId,
    weight: f64,
    whole: bool,
    open: f64,
    worth: f64,
    count: f64,
    best_count: f64,
}

/// One material's castings, the heaviest first and those that need not be whole last.
#[derive(Clone, Debug)]
pub(super) struct Filler {
    castings: Vec<Casting>,
    steps: u32,
    best_worth: f64,
    /// The most worth for a unit of weight among the castings.
    best_density: f64,
    pub(super) work: u64,
}

impl Filler {
    pub(super) fn new(plant: &Plant, furnace: &Furnace, material: usize) -> Self {
        let own = furnace.castings.iter().filter(|casting| casting.material.index() == material);
        let casting = |casting: &crate::plant::Casting| Casting {
            product: casting.product,
            weight: casting.load_per_unit,
            whole: plant.products[casting.product].integer,
            open: 0.0,
            worth: 0.0,
            count: 0.0,
            best_count: 0.0,
        };
        let mut castings: Vec<Casting> = own.map(casting).collect();
        castings.sort_by(|a, b| b.whole.cmp(&a.whole).then(b.weight.total_cmp(&a.weight)));
        Self { castings, steps: 0, best_worth: 0.0, best_density: 0.0, work: 0 }
    }

    /// Fills `rooms`, which are the last first. `cast` gets each load's number, product and quantity.
    pub(super) fn fill(
        &mut self,
        plant: &Plant,
        needs: &[Needs],
        rooms: impl Iterator<Item = Room>,
        mut cast: impl FnMut(usize, ProductId, f64),
    ) -> Outcome {
        let mut rooms = rooms.peekable();
        let mut holding_cost = 0.0;
        self.castings.iter_mut().for_each(|casting| casting.open = 0.0);
        for period in (0..plant.periods.len()).rev() {
            for casting in &mut self.castings {
                holding_cost += casting.open * plant.products[casting.product].holding_cost[period];
                casting.open += needs[casting.product].due[period];
            }
            self.work += 5 + 3 * self.castings.len() as u64;
            while let Some(room) = rooms.next_if(|room| room.period == period) {
                self.fill_load(plant, room);
                for casting in self.castings.iter_mut().filter(|casting| casting.best_count > 0.0) {
                    casting.open -= casting.best_count;
                    cast(room.load, casting.product, casting.best_count);
                }
            }
        }
        Outcome { holding_cost, left_over: self.open_weight() }
    }

    fn open_weight(&self) -> f64 {
        self.castings.iter().map(|casting| casting.open * casting.weight).sum()
    }

    fn fill_load(&mut self, plant: &Plant, room: Room) {
        let capacity = room.capacity * (1.0 + LOAD_OVERFILL);
        self.work += 10 + 6 * self.castings.len() as u64;
        if self.open_weight() <= capacity {
            return self.castings.iter_mut().for_each(|casting| casting.best_count = casting.open);
        }
        let mut noise = room.seed;
        self.best_density = 0.0;
        for casting in &mut self.castings {
            noise = noise.wrapping_mul(0x9E37_79B1).rotate_left(13);
            let factor = 1.0 + HEAVY_BONUS * casting.weight / capacity + NOISE * f64::from(noise) / f64::from(u32::MAX);
            // Where holding is free, the fullest load is still the best.
            let holding = plant.products[casting.product].holding_cost[room.period.saturating_sub(1)];
            casting.worth = factor * (holding + f64::EPSILON * casting.weight);
            casting.best_count = 0.0;
            self.best_density = self.best_density.max(casting.worth / casting.weight);
        }
        self.steps = 0;
        self.best_worth = 0.0;
        self.search(0, capacity, 0.0);
        self.work += 10 * u64::from(self.steps);
    }

    /// Depth first through the counts of the castings from `at` on, the largest count first.
    fn search(&mut self, at: usize, room: f64, worth: f64) {
        self.steps += 1;
        let Some(casting) = self.castings.get(at) else {
            if worth > self.best_worth {
                self.best_worth = worth;
                self.castings.iter_mut().for_each(|casting| casting.best_count = casting.count);
            }
            return;
        };
        let Casting { weight, whole, open, worth: each, .. } = *casting;
        let fits = (room / weight).max(0.0);
        let most = open.min(if whole { fits as u64 as f64 } else { fits });
        // The last casting only fills what is left, and few counts far below the most are ever the best.
        let choices = if whole && at + 1 < self.castings.len() { (most as u32).min(2) } else { 0 };
        for fewer in 0..=choices {
            if fewer > 0 && (self.steps > MAX_STEPS || worth + room * self.best_density <= self.best_worth) {
                return;
            }
            let count = most - f64::from(fewer);
            self.castings[at].count = count;
            self.search(at + 1, room - count * weight, worth + count * each);
        }
    }
}
