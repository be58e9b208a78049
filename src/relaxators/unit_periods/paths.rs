//! The Lagrangian relaxation of "each order is made once": a shortest path through the pairs of an order and a slot.
//!
//! A path may skip an order or repeat it, and earns the order's price each time. It keeps three properties that some
//! best schedule has: a lot makes consecutive orders, the line stands idle only after an order that is made in its due
//! slot, and no order is made in a slot that the orders due by then need. So for any prices,
//!
//! ```text
//! shortest path + sum of the prices <= the cost of the best schedule.
//! ```
//!
//! This is the state-space relaxation of Abdul-Razaq and Potts (1988). The prices come from the volume algorithm of
//! Barahona and Anbil (2000).

use std::ops::Range;

use super::orders::Orders;

/// The weight of the newest subgradient in the direction.
const NEWEST_WEIGHT: f64 = 0.05;
/// The step shrinks by this factor after so many iterations without a better bound, and grows by this after one.
const SHRINK: f64 = 0.66;
const PATIENCE: u32 = 15;
const GROW: f64 = 1.1;
/// The prices are final once the step is below this share of the Polyak step.
const MIN_STEP: f64 = 2e-4;
/// A step aims at least this share above the bound.
const MIN_DISTANCE: f64 = 1e-3;
/// A relative gain, or a direction's squared length, that counts as none.
const NEGLIGIBLE: f64 = 1e-9;

/// The shortest paths to every pair, at some prices.
#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    pub(super) prices: Vec<f64>,
    /// By slot and order: the shortest path up to that pair, with the setup before the order but without the order.
    before: Vec<f64>,
    /// By slot and item: the shortest path that leaves the line free after that slot and set for the item.
    ready: Vec<f64>,
    /// Without the orders' fixed cost.
    pub(super) bound: f64,
}

impl Paths {
    #[inline]
    pub(super) fn before(&self, order: usize, slot: usize) -> f64 {
        self.before[slot * self.prices.len() + order]
    }

    /// The shortest path that ends with this pair.
    #[inline]
    fn through(&self, orders: &Orders, order: usize, slot: usize) -> f64 {
        self.before(order, slot) + orders.holding_cost(order, slot) - self.prices[order]
    }

    /// The shortest path that ends with `order` and leaves the line free after `slot`.
    #[inline]
    fn free_after(&self, orders: &Orders, order: usize, slot: usize) -> f64 {
        self.through(orders, order, slot.min(orders.all[order].due))
    }

    /// The shortest path that changes over to `item` in `slot`, and the item that it comes from.
    fn entry(&self, orders: &Orders, item: usize, slot: usize) -> (f64, usize) {
        let mut best = (f64::INFINITY, item);
        let Some(previous) = slot.checked_sub(1) else { return best };
        let ready = &self.ready[previous * orders.items()..];
        for (from, (setup, ready)) in orders.setups_to(item).iter().zip(ready).enumerate() {
            if from != item && ready + setup < best.0 {
                best = (ready + setup, from);
            }
        }
        best
    }

    /// Fills the tables. `open` has, by slot and item, the orders that may be made there. Returns the work.
    fn solve(&mut self, orders: &Orders, open: &[Range<usize>]) -> u64 {
        let count = orders.all.len();
        let items = orders.items();
        self.before.resize(orders.slots.len() * count, f64::INFINITY);
        self.ready.resize(orders.slots.len() * items, f64::INFINITY);
        // By item, the shortest path that ends with an order in its due slot, after which the line may stand idle.
        let mut resting = vec![f64::INFINITY; items];
        let mut work = 0;
        for slot in 0..orders.slots.len() {
            for item in 0..items {
                let (entry, _) = self.entry(orders, item, slot);
                let mut ready = resting[item];
                for order in open[slot * items + item].clone() {
                    let without_changeover = match slot {
                        _ if order == orders.of_item[item].start => orders.first_setup(item),
                        0 => f64::INFINITY,
                        _ => self.free_after(orders, order - 1, slot - 1),
                    };
                    self.before[slot * count + order] = entry.min(without_changeover);
                    let through = self.through(orders, order, slot);
                    ready = ready.min(through);
                    if orders.all[order].due == slot {
                        resting[item] = resting[item].min(through);
                    }
                }
                self.ready[slot * items + item] = ready;
                work += items + 6 * open[slot * items + item].len();
            }
        }
        self.bound = self.last_order(orders).1 + self.prices.iter().sum::<f64>();
        2 * work as u64
    }

    /// The order that the shortest path ends with, and that path's length.
    fn last_order(&self, orders: &Orders) -> (usize, f64) {
        let lasts = orders.of_item.iter().filter_map(|own| own.clone().next_back());
        let length = |order: usize| (order, self.through(orders, order, orders.all[order].due));
        lasts.map(length).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is an order")
    }

    /// For each order, 1 less the times that the shortest path makes it.
    fn subgradient(&self, orders: &Orders) -> Vec<f64> {
        let mut lacking = vec![1.0; orders.all.len()];
        let mut order = self.last_order(orders).0;
        let mut slot = orders.all[order].due;
        loop {
            lacking[order] -= 1.0;
            let item = orders.all[order].item;
            let (entry, from) = self.entry(orders, item, slot);
            if entry.is_finite() && entry == self.before(order, slot) {
                let length = |order: &usize| self.free_after(orders, *order, slot - 1);
                order =
                    orders.of_item[from].clone().min_by(|a, b| length(a).total_cmp(&length(b))).expect("it is ready");
            } else if order > orders.of_item[item].start && slot > 0 {
                order -= 1;
            } else {
                return lacking;
            }
            slot = orders.all[order].due.min(slot - 1);
        }
    }
}

/// The search for the prices that give the best bound.
#[derive(Clone, Debug)]
pub(super) struct Pricing {
    pub(super) best: Paths,
    trial: Paths,
    open: Vec<Range<usize>>,
    direction: Vec<f64>,
    step: f64,
    failures: u32,
}

impl Pricing {
    pub(super) fn new(orders: &Orders) -> Self {
        let open = open_orders(orders);
        let mut best = Paths { prices: vec![0.0; orders.all.len()], ..Paths::default() };
        best.solve(orders, &open);
        let direction = if best.bound.is_finite() { best.subgradient(orders) } else { Vec::new() };
        Self { direction, trial: best.clone(), best, open, step: 0.1, failures: 0 }
    }

    pub(super) fn is_done(&self) -> bool {
        self.step < MIN_STEP || !self.best.bound.is_finite()
    }

    /// The memory that it takes.
    pub(super) fn bytes(orders: &Orders) -> usize {
        orders.slots.len() * (2 * orders.all.len() + 4 * orders.items()) * size_of::<f64>()
    }

    /// One iteration towards the cost of the best schedule, which may be infinite. Returns the work.
    pub(super) fn iterate(&mut self, orders: &Orders, incumbent: f64) -> u64 {
        let target = if incumbent.is_finite() { incumbent } else { self.best.bound + orders.dearest_setups() };
        let norm: f64 = self.direction.iter().map(|part| part * part).sum();
        let length = self.step * (target - self.best.bound).max(MIN_DISTANCE * target) / norm.max(NEGLIGIBLE);
        for ((trial, best), part) in self.trial.prices.iter_mut().zip(&self.best.prices).zip(&self.direction) {
            *trial = best + length * part;
        }
        let work = self.trial.solve(orders, &self.open);
        let subgradient = self.trial.subgradient(orders);
        let agreement: f64 = subgradient.iter().zip(&self.direction).map(|(new, old)| new * old).sum();
        self.direction.iter_mut().zip(&subgradient).for_each(|(old, new)| *old += NEWEST_WEIGHT * (new - *old));
        if self.trial.bound > self.best.bound + NEGLIGIBLE * target {
            std::mem::swap(&mut self.best, &mut self.trial);
            self.failures = 0;
            self.step = (self.step * if agreement >= 0.0 { GROW } else { 1.0 }).min(2.0);
        } else {
            self.failures += 1;
            self.step *= if self.failures.is_multiple_of(PATIENCE) { SHRINK } else { 1.0 };
        }
        work
    }
}

/// By slot and item, the orders that are on time there, and leave enough earlier slots for those that must precede.
fn open_orders(orders: &Orders) -> Vec<Range<usize>> {
    let mut open = Vec::new();
    for slot in 0..orders.slots.len() {
        let due_by_now = |own: &Range<usize>| orders.all[own.clone()].partition_point(|order| order.due <= slot);
        let all_due: usize = orders.of_item.iter().map(due_by_now).sum();
        for own in &orders.of_item {
            let first = own.start + orders.all[own.clone()].partition_point(|order| order.due < slot);
            let free_slots = slot + 1 - (all_due - due_by_now(own));
            open.push(first..own.end.min(own.start + free_slots));
        }
    }
    open
}
