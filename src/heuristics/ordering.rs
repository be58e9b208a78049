//! The order of one period's visits: where to insert one, and a local search over the rest.
//!
//! The search exchanges neighbouring segments, the one 3-opt move that reverses nothing and so suits asymmetric setups.

use crate::formulation::{Machine, Visit};
use crate::plant::Setup;
use crate::plant::tolerance::USED_UP;

/// A machine's setups, with a price on the forbidden ones.
#[derive(Clone, Debug)]
pub(super) struct SetupTable {
    /// One more than the nodes: the last stands for the start or the end of a period that is linked to no other.
    size: usize,
    table: Vec<Setup>,
}

impl SetupTable {
    pub(super) fn new(machine: Machine, forbidden: f64) -> Self {
        let size = machine.nodes() + 1;
        let setup = |(from, to): (usize, usize)| match (from + 1 == size, to + 1 == size) {
            (_, true) => Setup::default(),
            (true, false) => machine.start(to),
            (false, false) => machine.setup(from, to).unwrap_or(Setup { time: 0.0, cost: forbidden }),
        };
        Self { size, table: (0..size * size).map(|at| setup((at / size, at % size))).collect() }
    }

    #[inline]
    pub(super) fn get(&self, from: usize, to: usize) -> Setup {
        self.table[from * self.size + to]
    }

    /// The setup of a period's first visit, where periods start afresh.
    pub(super) fn start(&self, node: usize) -> Setup {
        self.get(self.size - 1, node)
    }

    /// With a unit of time at this price.
    pub(super) fn at(&self, time_price: f64) -> PricedSetups<'_> {
        PricedSetups { prices: self, time_price }
    }
}

/// A machine's setups as one number each: their cost, plus their time at a price.
#[derive(Clone, Copy, Debug)]
pub(super) struct PricedSetups<'a> {
    prices: &'a SetupTable,
    time_price: f64,
}

/// Which ends of a period's visits stay where they are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ends {
    pub(super) first: bool,
    pub(super) last: bool,
}

impl PricedSetups<'_> {
    #[inline]
    pub(super) fn of(&self, from: usize, to: usize) -> f64 {
        self.leaving(from)(to)
    }

    /// The price of the setup from `from` to any node.
    #[inline]
    fn leaving(&self, from: usize) -> impl Fn(usize) -> f64 {
        let row = &self.prices.table[from * self.prices.size..];
        let time_price = self.time_price;
        move |to| row[to].cost + time_price * row[to].time
    }

    /// The extra node that stands for a free start or end.
    pub(super) fn nowhere(&self) -> usize {
        self.prices.size - 1
    }

    /// The position where a visit to `node` adds the least, and what it adds.
    pub(super) fn cheapest_place(&self, visits: &[Visit], node: usize, ends: Ends) -> (usize, f64) {
        let node_at = |at: usize| visits.get(at).map_or(self.nowhere(), |visit| visit.node);
        let added = |at: usize| {
            let before = node_at(at.wrapping_sub(1));
            let after = node_at(at);
            (at, self.of(before, node) + self.of(node, after) - self.of(before, after))
        };
        let first = usize::from(ends.first).min(visits.len());
        let last = visits.len().saturating_sub(usize::from(ends.last)).max(first);
        (first..=last).map(added).fold((first, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }
}

/// The buffers of the local search.
#[derive(Clone, Debug, Default)]
pub(super) struct Orderer {
    /// The period as a tour: the movable visits, and one more place that stands for both fixed ends. It is stored twice
    /// in a row, so that no index has to wrap around.
    tour: Vec<Place>,
    spare: Vec<Place>,
    successor: Vec<usize>,
    /// For each place, what is gained if it leads to the first segment in place of its own successor.
    closing_gains: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    /// The node that it is entered as and left as; they differ only for the ends.
    enter: usize,
    leave: usize,
    /// None for the ends.
    lots: Option<usize>,
    /// Whether replacing the arc that leaves it is still to be tried: the opposite of a "don't look" bit.
    awake: bool,
}

impl Orderer {
    /// Improves the order, starting from the arcs that `before` does not have. Returns the work.
    pub(super) fn improve(
        &mut self,
        priced_setups: PricedSetups,
        visits: &mut [Visit],
        before: &[Visit],
        ends: Ends,
    ) -> u64 {
        let movable = usize::from(ends.first)..visits.len().saturating_sub(usize::from(ends.last));
        if movable.len() < 2 {
            return 0;
        }
        self.successor.resize(priced_setups.nowhere() + 1, usize::MAX);
        before.windows(2).for_each(|pair| self.successor[pair[0].node] = pair[1].node);
        let end = |fixed: bool, at: usize| if fixed { visits[at].node } else { priced_setups.nowhere() };
        self.tour.clear();
        self.tour.push(Place {
            enter: end(ends.last, visits.len() - 1),
            leave: end(ends.first, 0),
            lots: None,
            awake: true,
        });
        self.tour.extend(visits[movable.clone()].iter().map(|visit| Place {
            enter: visit.node,
            leave: visit.node,
            lots: Some(visit.lots),
            awake: true,
        }));
        let size = self.tour.len();
        (0..size).for_each(|at| {
            self.tour[at].awake = self.successor[self.tour[at].leave] != self.tour[(at + 1) % size].enter
        });
        before.iter().for_each(|visit| self.successor[visit.node] = usize::MAX);
        self.tour.extend_from_within(..);
        let mut work = 10 * size as u64;
        while let Some(at) = self.tour[..size].iter().position(|place| place.awake) {
            self.tour[at].awake = false;
            self.tour[at + size].awake = false;
            if let Some((middle, last)) =
                best_exchange(priced_setups, &self.tour[at..=at + size], &mut self.closing_gains, &mut work)
            {
                self.exchange(at, size, middle, last);
            }
        }
        let start = self.tour.iter().position(|place| place.lots.is_none()).map_or(0, |at| at + 1);
        for (visit, place) in visits[movable].iter_mut().zip(&self.tour[start..]) {
            *visit = Visit { node: place.enter, lots: place.lots.unwrap_or(1) };
        }
        work
    }

    /// Counting from `at`, swaps the places `1..=middle` with `middle + 1..=last`.
    fn exchange(&mut self, at: usize, size: usize, middle: usize, last: usize) {
        self.spare.clear();
        self.spare.extend(&self.tour[at..at + size]);
        [0, middle, last].into_iter().for_each(|cut| self.spare[cut].awake = true);
        self.spare[1..=last].rotate_left(middle);
        self.tour.clear();
        self.tour.extend(&self.spare);
        self.tour.extend(&self.spare);
    }
}

/// The exchange that replaces the arc leaving `tour[0]` by a cheaper one and gains the most. `tour` ends as it begins.
fn best_exchange(
    priced_setups: PricedSetups,
    tour: &[Place],
    closing_gains: &mut Vec<f64>,
    work: &mut u64,
) -> Option<(usize, usize)> {
    let arc = |from: usize, to: usize| priced_setups.of(tour[from].leave, tour[to].enter);
    let first = arc(0, 1);
    let size = tour.len() - 1;
    let mut best = None;
    let mut most = 0.0;
    *work += 2 * size as u64;
    closing_gains.clear();
    let from_first = priced_setups.leaving(tour[0].leave);
    for middle in 1..size - 1 {
        let gain = first - from_first(tour[middle + 1].enter);
        if gain <= 0.0 {
            continue;
        } else if closing_gains.is_empty() {
            closing_gains.resize(middle + 1, 0.0);
            closing_gains.extend((middle + 1..size).map(|last| arc(last, last + 1) - arc(last, 1)));
        }
        let from_middle = priced_setups.leaving(tour[middle].leave);
        let second = from_middle(tour[middle + 1].enter);
        *work += 3 * (size - middle) as u64;
        for (last, (closing_gain, next)) in
            (middle + 1..).zip(closing_gains[middle + 1..].iter().zip(&tour[middle + 2..]))
        {
            let total = gain + second + closing_gain - from_middle(next.enter);
            if total > most && total > USED_UP * (first + second + arc(last, last + 1)) {
                best = Some((middle, last));
                most = total;
            }
        }
    }
    best
}
