//! The random draws of the recipes. They use the raw stream alone, which no release of `rand` may change.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(super) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub(super) fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * ((self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64)
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub(super) fn position(&mut self, count: usize) -> usize {
        (self.0.next_u64() % count as u64) as usize
    }

    /// A whole number, both ends included.
    pub(super) fn whole(&mut self, low: usize, high: usize) -> f64 {
        (low + self.position(high - low + 1)) as f64
    }

    /// The positions below `count` in a random order.
    pub(super) fn order(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<_> = (0..count).collect();
        (1..count).for_each(|last| order.swap(last, self.position(last + 1)));
        order
    }

    /// Setup times from 5 to 10, which are therefore triangular.
    pub(super) fn setup_times(&mut self, size: usize) -> Vec<Vec<f64>> {
        super::square(size, |from, to| if from == to { 0.0 } else { self.whole(5, 10) })
    }
}
