//! Packs a material's castings into its loads of one period.
//!
//! Loads are filled one at a time, each as full as a short search can make it, from amounts near its share of every
//! casting, so that the last loads still have the variety that an exact fit needs. What is not whole fills the gaps.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::plant::tolerance::LOAD_OVERFILL;

const ATTEMPTS: usize = 12;
const STEPS_PER_LOAD: usize = 3000;
/// A plant with more loads than this gets fewer attempts and steps, so that packing a plan never takes long.
const LOADS_AT_FULL_EFFORT: usize = 1000;
/// The search strays from the even share of a casting by at most this many pieces in all.
const MOST_DISCREPANCIES: i32 = 7;

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    attempts: usize,
    steps_per_load: usize,
}

impl Effort {
    /// For a plan with this many loads in all.
    pub(super) fn for_loads(loads: usize) -> Self {
        let reduction = loads.div_ceil(LOADS_AT_FULL_EFFORT).max(1);
        let attempts = (ATTEMPTS / reduction).max(1);
        Self { attempts, steps_per_load: STEPS_PER_LOAD.min(ATTEMPTS * STEPS_PER_LOAD / attempts / reduction) }
    }
}

/// One casting: the capacity that a piece of it takes, and how many pieces there are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub(super) weight: f64,
    pub(super) quantity: f64,
    pub(super) whole: bool,
}

/// Each load's quantity of each piece. What does not fit is left out, as little by weight as was found.
pub(super) fn pack(pieces: &[Piece], rooms: &[f64], effort: Effort) -> Vec<Vec<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut order: Vec<usize> = (0..pieces.len())
        .filter(|&at| pieces[at].whole && pieces[at].weight > 0.0 && pieces[at].quantity > 0.0)
        .collect();
    let mut best = Vec::new();
    let mut least_left = f64::INFINITY;
    for attempt in 0..effort.attempts {
        let noise: Vec<f64> = pieces.iter().map(|_| 1.0 + attempt as f64 * 0.2 * random.random::<f64>()).collect();
        order.sort_by(|&a, &b| (pieces[b].weight * noise[b]).total_cmp(&(pieces[a].weight * noise[a])));
        let (loads, left) = fill_loads(pieces, &order, rooms, effort, attempt % 3 != 2);
        if left < least_left {
            best = loads;
            least_left = left;
        }
        if left <= 0.0 || rooms.len() < 2 {
            break;
        }
    }
    for (at, piece) in pieces.iter().enumerate().filter(|(_, piece)| !piece.whole || piece.weight == 0.0) {
        let mut left = piece.quantity;
        for (load, room) in best.iter_mut().zip(rooms) {
            let free = room * (1.0 + LOAD_OVERFILL)
                - load.iter().zip(pieces).map(|(count, piece)| count * piece.weight).sum::<f64>();
            load[at] = if piece.weight > 0.0 { left.min(free.max(0.0) / piece.weight) } else { left };
            left -= load[at];
        }
    }
    best
}

/// The loads, and the weight left over. With `evenly` each load starts from its share of every piece, and otherwise
/// from as many of the first pieces as fit.
fn fill_loads(pieces: &[Piece], order: &[usize], rooms: &[f64], effort: Effort, evenly: bool) -> (Vec<Vec<f64>>, f64) {
    let weights: Vec<f64> = order.iter().map(|&at| pieces[at].weight).collect();
    let mut left: Vec<f64> = order.iter().map(|&at| pieces[at].quantity).collect();
    let mut loads = Vec::new();
    let mut room_left: f64 = rooms.iter().sum();
    let mut behind = vec![0.0; order.len() + 1];
    for (number, &room) in rooms.iter().enumerate() {
        (0..order.len()).rev().for_each(|at| behind[at] = behind[at + 1] + weights[at] * left[at]);
        let spare = room_left - behind[0];
        room_left -= room;
        let tolerance = LOAD_OVERFILL * room;
        let mut search = Fill {
            weights: &weights,
            left: &left,
            behind: &behind,
            evenly,
            good_enough: spare.max(0.0) / (rooms.len() - number) as f64 + 2.0 * tolerance,
            counts: vec![0.0; order.len()],
            best: vec![0.0; order.len()],
            least_waste: f64::INFINITY,
            steps: effort.steps_per_load + order.len(),
        };
        (0..=MOST_DISCREPANCIES).any(|detours| search.descend(0, room + tolerance, detours));
        let best = search.best;
        let mut load = vec![0.0; pieces.len()];
        for (place, &at) in order.iter().enumerate() {
            load[at] = best[place];
            left[place] -= best[place];
        }
        loads.push(load);
    }
    (loads, left.iter().zip(&weights).map(|(count, weight)| count * weight).sum())
}

/// A limited-discrepancy search for one load.
struct Fill<'a> {
    weights: &'a [f64],
    left: &'a [f64],
    /// The weight of all that is left, from each piece on.
    behind: &'a [f64],
    evenly: bool,
    good_enough: f64,
    counts: Vec<f64>,
    best: Vec<f64>,
    least_waste: f64,
    steps: usize,
}

impl Fill<'_> {
    /// Returns whether to stop.
    fn descend(&mut self, at: usize, room: f64, detours: i32) -> bool {
        if at == self.weights.len() || self.behind[at] <= room {
            if room - self.behind[at] < self.least_waste {
                self.least_waste = room - self.behind[at];
                self.best[..at].copy_from_slice(&self.counts[..at]);
                self.best[at..].copy_from_slice(&self.left[at..]);
            }
            return self.least_waste <= self.good_enough || at == 0;
        }
        if self.steps == 0 {
            return true;
        }
        self.steps -= 1;
        let most = self.left[at].min((room / self.weights[at]).floor());
        let aim = if self.evenly { (self.left[at] * room / self.behind[at]).round().min(most) } else { most };
        (0..=2 * detours).map(|turn| if turn % 2 == 1 { (turn + 1) / 2 } else { -turn / 2 }).any(|offset| {
            self.counts[at] = aim + f64::from(offset);
            (0.0..=most).contains(&self.counts[at])
                && self.descend(at + 1, room - self.counts[at] * self.weights[at], detours - offset.abs())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn whole(weight: f64, quantity: f64) -> Piece {
        Piece { weight, quantity, whole: true }
    }

    fn packed(pieces: &[Piece], rooms: &[f64]) -> Vec<f64> {
        let loads = pack(pieces, rooms, Effort::for_loads(rooms.len()));
        for (load, room) in loads.iter().zip(rooms) {
            assert!(load.iter().zip(pieces).map(|(count, piece)| count * piece.weight).sum::<f64>() <= room + 1e-6);
        }
        (0..pieces.len()).map(|at| loads.iter().map(|load| load[at]).sum()).collect()
    }

    #[test]
    fn castings_that_fill_every_load_exactly_are_all_packed() {
        let pieces = [whole(1.7, 40.0), whole(1.6, 30.0), whole(0.8, 26.0), whole(1.0, 15.0)];
        assert_eq!(packed(&pieces, &[47.4, 52.2, 52.2]), [40.0, 30.0, 26.0, 15.0]);
    }

    #[test]
    fn a_casting_that_fits_only_the_pooled_loads_is_left_out_and_a_liquid_takes_the_gaps() {
        let pieces = [whole(6.0, 3.0), Piece { weight: 0.5, quantity: 12.0, whole: false }];
        assert_eq!(packed(&pieces, &[10.0, 10.0]), [2.0, 12.0]);
    }
}
