//! The three local searches of Araujo, Arenales and Clark (2007) for one period's materials, with their moves and
//! parameters. A choice of materials costs what the LP does with them fixed, and is priced by a dual re-solve.

use std::time::Instant;

use lotcut_lp::{Col, Simplex, Status};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::MethodRun;
use crate::papers::FirstStep;
use crate::plant::Plant;
use crate::tree::{Clock, Model, SoftLimit};

const MOVES: usize = 1000;
/// How often a move favours the materials that many products use.
const BIAS: f64 = 0.1;
/// Two LP values that differ by less than this share are equal. DN and SA accept such a move. Without that they could not
/// shift a block of loads along the day, one load at a time, to save a change of material at its start.
const SAME_COST: f64 = 1e-9;
/// A move that changes nothing is drawn again, up to this many times.
const MOST_DRAWS: usize = 20;

/// The best materials found for `loads`, each of which is a column for each material. It stops after its moves, or
/// after this `part` of the time or the work left.
pub(super) fn solve(
    run: &mut MethodRun,
    search: FirstStep,
    plant: &Plant,
    relaxed: &Model,
    loads: &[&[Col]],
    part: f64,
) -> Option<Vec<usize>> {
    if loads.is_empty() {
        return Some(Vec::new());
    }
    let moves = run.approach.moves.unwrap_or(MOVES);
    let clock = run.options.clock.clone();
    let share = run.share(part).soft_limit;
    let began = Instant::now();
    let lp = Simplex::new(&relaxed.relaxation(relaxed.rows.iter().map(|row| &row.constraint)));
    let mut pricer = Pricer { lp, loads, clock: &clock };
    let mut mover = Mover::new(plant, run.options.seed.wrapping_add(run.account.rounds));
    let mut current: Vec<usize> = loads.iter().map(|_| mover.popular_material()).collect();
    let mut cost = pricer.cost(&current, f64::INFINITY);
    let mut best = (current.clone(), cost);
    let mut cooling = None;
    for done in 0..moves {
        if clock.is_up() || share.is_reached(pricer.lp.work()) && best.1.is_finite() {
            break;
        }
        // Where the limit allows fewer moves, the schedule is shortened with it.
        let progress = (done as f64 / moves as f64).max(part_used(share, began, pricer.lp.work()));
        let size = if search == FirstStep::Diminishing { neighbourhood(loads.len(), progress) } else { 1 };
        let neighbour = mover.neighbour(&current, size, progress);
        if search == FirstStep::Annealing && cost.is_finite() {
            cooling.get_or_insert_with(|| Cooling::new(cost));
        }
        // A rise is accepted with probability exp(-rise / temperature). Drawing the limit first lets the LP stop at it.
        let rise =
            cooling.as_ref().map_or(0.0, |cooling| -cooling.temperature * (1.0 - mover.random.random::<f64>()).ln());
        let limit = match search {
            FirstStep::Descent => cost * (1.0 - SAME_COST),
            _ => cost * (1.0 + SAME_COST) + rise,
        };
        let new = pricer.cost(&neighbour, limit);
        let accepted = new < limit || cost.is_infinite();
        cooling.iter_mut().for_each(|cooling| cooling.note(accepted.then(|| (new - cost) / cost)));
        if accepted {
            current = neighbour;
            cost = new;
        }
        if cost < best.1 {
            best = (current.clone(), cost);
        }
        run.report();
    }
    run.account.rounds += 1;
    run.statistics.lp_iterations += pricer.lp.iterations();
    run.statistics.work += pricer.lp.work();
    best.1.is_finite().then_some(best.0)
}

/// The part of its time or of its work that a search has used, whichever is more.
fn part_used(limit: SoftLimit, began: Instant, work: u64) -> f64 {
    let of_time = limit.deadline.map_or(0.0, |end| began.elapsed().div_duration_f64(end.duration_since(began)));
    of_time.max(work as f64 / limit.work as f64).min(1.0)
}

/// The most loads that a move may change. With ten, size `n` lasts `18 (11 - n) + 1` of the thousand moves.
fn neighbourhood(loads: usize, progress: f64) -> usize {
    let moves_by = |sizes: usize| (9 * sizes * (sizes + 1) + sizes) as f64;
    (1..=loads).find(|&sizes| progress < moves_by(sizes) / moves_by(loads)).map_or(1, |sizes| loads + 1 - sizes)
}

struct Pricer<'a> {
    lp: Simplex,
    loads: &'a [&'a [Col]],
    clock: &'a Clock,
}

impl Pricer<'_> {
    /// Infinite if it is infeasible or above `cutoff`.
    fn cost(&mut self, materials: &[usize], cutoff: f64) -> f64 {
        for (cols, &chosen) in self.loads.iter().zip(materials) {
            for (material, &col) in cols.iter().enumerate() {
                self.lp.set_bounds(col, f64::from(material == chosen), f64::from(material == chosen));
            }
        }
        let mut limits = self.clock.limits();
        limits.cutoff = cutoff;
        if self.lp.solve(&limits) == Status::Optimal { self.lp.objective() } else { f64::INFINITY }
    }
}

struct Mover {
    random: Xoshiro256PlusPlus,
    /// The material of each casting.
    uses: Vec<usize>,
    materials: usize,
}

impl Mover {
    fn new(plant: &Plant, seed: u64) -> Self {
        let uses = plant.furnaces.iter().flat_map(|furnace| &furnace.castings).map(|casting| casting.material.index());
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), uses: uses.collect(), materials: plant.materials.len() }
    }

    fn popular_material(&mut self) -> usize {
        if self.uses.is_empty() { 0 } else { self.uses[self.random.random_range(0..self.uses.len())] }
    }

    /// A load whose material is drawn, among those melted, by the number of products that do not use it.
    fn unpopular_load(&mut self, materials: &[usize]) -> usize {
        let count = |list: &[usize], material| list.iter().filter(|&&other| other == material).count() as f64;
        let weights = materials.iter().map(|&k| (self.uses.len() as f64 - count(&self.uses, k)) / count(materials, k));
        let mut left = self.random.random::<f64>() * weights.clone().sum::<f64>();
        let reached = |weight| {
            left -= weight;
            left <= 0.0
        };
        weights.into_iter().position(reached).unwrap_or(0)
    }

    /// Other materials for at most `size` loads, or for the two of a swap.
    fn neighbour(&mut self, current: &[usize], size: usize, progress: f64) -> Vec<usize> {
        let mut draws = (0..MOST_DRAWS).map(|_| self.draw_move(current, size, progress));
        draws.find(|neighbour| neighbour != current).unwrap_or_else(|| current.to_vec())
    }

    /// Reorders some loads, more often as the search goes on (MOVE 2), or else gives some new materials (MOVE 1).
    fn draw_move(&mut self, current: &[usize], size: usize, progress: f64) -> Vec<usize> {
        let mut neighbour = current.to_vec();
        let mut loads = Vec::from_iter(0..current.len());
        loads.shuffle(&mut self.random);
        let changes = self.random.random_range(1..=size);
        if loads.len() > 1 && self.random.random_bool(progress * progress) {
            loads[..changes.max(2)].windows(2).for_each(|pair| neighbour.swap(pair[0], pair[1]));
            return neighbour;
        }
        if changes == 1 && self.random.random_bool(BIAS) {
            loads[0] = self.unpopular_load(current);
        }
        for &load in &loads[..changes] {
            neighbour[load] = if self.random.random_bool(BIAS) {
                self.popular_material()
            } else {
                self.random.random_range(0..self.materials)
            };
        }
        neighbour
    }
}

struct Cooling {
    temperature: f64,
    /// The moves until it next falls.
    patience: usize,
}

impl Cooling {
    const PATIENCE: usize = 50;
    const PATIENCE_AFTER_ACCEPTING: usize = 10;

    /// At first a choice that is 60% worse is accepted nine times in ten.
    fn new(cost: f64) -> Self {
        Self { temperature: 0.6 * cost / -0.9f64.ln(), patience: Self::PATIENCE }
    }

    /// Counts a move, with its relative rise in cost if it was accepted.
    fn note(&mut self, rise: Option<f64>) {
        self.patience -= 1;
        if let Some(rise) = rise {
            self.temperature *= (1.0 - 0.1 * rise.max(0.0)).max(0.0);
            self.patience = self.patience.min(Self::PATIENCE_AFTER_ACCEPTING);
        }
        if self.patience == 0 {
            self.temperature *= 0.95;
            self.patience = Self::PATIENCE;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::neighbourhood;

    #[test]
    fn ten_loads_diminish_on_the_published_schedule() {
        for size in 1..=10 {
            let moves = (0..1000).filter(|&done| neighbourhood(10, f64::from(done) / 1000.0) == size).count();
            assert_eq!(moves, 18 * (11 - size) + 1);
        }
    }
}
