//! Dynamic programming backwards in time, over the orders still open and the item made next, as a beam search.
//!
//! Each layer places one more order, as late as it may be. A state is ranked by its cost plus the Lagrangian bound on
//! the rest, and a layer keeps only its best `width` states. So the least rank of any state that was dropped is a bound
//! on every schedule that was not found, and a search that drops none is exact.

use std::collections::hash_map::Entry;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::orders::Orders;
use super::paths::Paths;

/// The states that one step expands, so that the clock is heard in a wide layer.
const STATES_A_STEP: usize = 5000;

#[derive(Clone, Copy, Debug)]
struct State {
    /// The sum of the placed orders' random keys. Two different sets agree in all 128 bits with negligible chance.
    key: u128,
    /// The cost of the placed orders less their prices, plus all prices.
    cost: f64,
    rank: f64,
    parent: u32,
    slot: u16,
    item: u16,
}

/// A schedule, as the items that it makes from the last to the first.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub(super) items_backwards: Vec<usize>,
    pub(super) cost: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Beam {
    width: usize,
    /// States that rank at or above this are left out.
    cutoff: f64,
    /// No schedule that the search misses costs less.
    pub(super) bound: f64,
    keys: Vec<u128>,
    layer: Vec<State>,
    /// By state of the layer and item, the orders that are still open.
    open: Vec<u16>,
    expanded: usize,
    next: Vec<State>,
    /// The cutoff for the next layer, which falls once that is full.
    next_cutoff: f64,
    positions: FxHashMap<u128, u32>,
    /// For each finished layer and state, its parent times the number of items, plus its item.
    history: Vec<Vec<u32>>,
}

impl Beam {
    /// The widest beam that fits in this much memory.
    pub(super) fn max_width(orders: &Orders, bytes: usize) -> usize {
        let each = 7 * size_of::<State>() + 4 * orders.items() + 4 * orders.all.len();
        (bytes / each).clamp(1, u32::MAX as usize / orders.items())
    }

    pub(super) fn new(orders: &Orders, paths: &Paths, width: usize, cutoff: f64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let cost = paths.prices.iter().sum();
        Self {
            width,
            cutoff,
            bound: cutoff,
            keys: orders.all.iter().map(|_| rng.random()).collect(),
            layer: vec![State { key: 0, cost, rank: paths.bound, parent: 0, slot: orders.slots.len() as u16, item: 0 }],
            open: orders.of_item.iter().map(|own| own.len() as u16).collect(),
            expanded: 0,
            next: Vec::new(),
            next_cutoff: cutoff,
            positions: FxHashMap::default(),
            history: Vec::new(),
        }
    }

    pub(super) fn is_done(&self, orders: &Orders) -> bool {
        self.layer.is_empty() || self.history.len() == orders.all.len()
    }

    /// Whether it has dropped a state for its width.
    pub(super) fn has_overflowed(&self) -> bool {
        self.bound < self.cutoff
    }

    /// Expands some states, and returns the work.
    pub(super) fn step(&mut self, orders: &Orders, paths: &Paths) -> u64 {
        let mut work = 0;
        let end = self.layer.len().min(self.expanded + STATES_A_STEP);
        for parent in self.expanded..end {
            work += self.expand(orders, paths, parent);
            if self.next.len() >= 2 * self.width + orders.items() {
                work += self.keep_best();
                self.positions.clear();
                self.positions.extend(self.next.iter().zip(0..).map(|(state, at)| (state.identity(), at)));
            }
        }
        self.expanded = end;
        if end == self.layer.len() {
            work += self.keep_best() + self.finish_layer(orders.items());
        }
        work
    }

    fn expand(&mut self, orders: &Orders, paths: &Paths, parent: usize) -> u64 {
        let state = self.layer[parent];
        let items = orders.items();
        let open_after = orders.all.len() - self.history.len() - 1;
        let mut work = 8 * items as u64;
        for (item, &open) in self.open[parent * items..][..items].iter().enumerate().filter(|(_, open)| **open > 0) {
            let order = orders.of_item[item].start + usize::from(open) - 1;
            let slot = orders.all[order].due.min(usize::from(state.slot) - 1);
            let setup = if self.history.is_empty() { 0.0 } else { orders.setups_to(state.item.into())[item] };
            let cost = state.cost + setup + orders.holding_cost(order, slot) - paths.prices[order];
            let rank = cost + if open_after == 0 { orders.first_setup(item) } else { paths.before(order, slot) };
            if slot < open_after || rank >= self.next_cutoff {
                continue;
            }
            let key = state.key.wrapping_add(self.keys[order]);
            let child = State { key, cost, rank, parent: parent as u32, slot: slot as u16, item: item as u16 };
            work += if self.width > 10_000 { 90 } else { 40 };
            match self.positions.entry(child.identity()) {
                Entry::Occupied(known) if cost < self.next[*known.get() as usize].cost => {
                    self.next[*known.get() as usize] = child
                }
                Entry::Occupied(_) => {}
                Entry::Vacant(new) => {
                    new.insert(self.next.len() as u32);
                    self.next.push(child);
                }
            }
        }
        work
    }

    fn keep_best(&mut self) -> u64 {
        let work = 20 * self.next.len() as u64;
        if self.next.len() > self.width {
            self.next_cutoff = self.next.select_nth_unstable_by(self.width, |a, b| a.rank.total_cmp(&b.rank)).1.rank;
            self.bound = self.bound.min(self.next_cutoff);
            self.next.truncate(self.width);
        }
        work
    }

    fn finish_layer(&mut self, items: usize) -> u64 {
        let mut open = Vec::with_capacity(self.next.len() * items);
        for (at, state) in self.next.iter().enumerate() {
            open.extend_from_slice(&self.open[state.parent as usize * items..][..items]);
            open[at * items + usize::from(state.item)] -= 1;
        }
        self.open = open;
        self.history.push(self.next.iter().map(|state| state.parent * items as u32 + u32::from(state.item)).collect());
        std::mem::swap(&mut self.layer, &mut self.next);
        self.next.clear();
        self.positions.clear();
        self.expanded = 0;
        self.next_cutoff = self.cutoff;
        (self.open.len() + 20 * self.layer.len()) as u64
    }

    /// The cheapest schedule of a search that is done.
    pub(super) fn best(&self, orders: &Orders) -> Option<Found> {
        let (mut at, last) = self.layer.iter().enumerate().min_by(|a, b| a.1.rank.total_cmp(&b.1.rank))?;
        let mut items_backwards = vec![0; self.history.len()];
        for (item, links) in items_backwards.iter_mut().zip(&self.history).rev() {
            *item = links[at] as usize % orders.items();
            at = links[at] as usize / orders.items();
        }
        Some(Found { items_backwards, cost: last.rank })
    }
}

impl State {
    /// Equal for states that have the same completions.
    fn identity(&self) -> u128 {
        self.key ^ (u128::from(self.slot) << 16 | u128::from(self.item))
    }
}
