//! The walks of one line or furnace: their columns, their flow rows, and the way to and from sequences.
//!
//! ```text
//! opening(i) + arcs into i  =  visited(i) + revisits(i)  =  arcs out of i + closing(i)
//! ```
//!
//! A line whose setups do not depend on the order is *unordered*: it has no arcs, and pays each setup on `visited`.

use lotcut_lp::Col;

use super::arcs::Arc;
use super::ends::EndSetups;
use super::{ARC_PRIORITY, SETUP_PRIORITY};
use crate::formulation::{Machine, Visit};
use crate::plant::tolerance::NO_ARC_VALUE;
use crate::tree::{Column, Linear, Model, Name, Presence};

const NO_ARC: u32 = u32::MAX;

/// The columns of one node in one period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    pub(crate) opening: Col,
    pub(crate) closing: Col,
    pub(crate) visited: Col,
    pub(crate) revisits: Option<Col>,
    /// Its lots or loads, where there may be more than one for each changeover to it.
    pub(crate) lots: Option<Col>,
    /// The lots or loads that follow one of the same node.
    pub(crate) refills: Option<Col>,
}

impl Stop {
    pub(crate) fn visits(&self) -> Linear {
        Linear::from(self.visited) + self.revisits
    }

    /// The changeovers to it.
    pub(crate) fn entries(&self) -> Linear {
        self.visits() - self.opening
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub(crate) nodes: usize,
    pub(crate) resets: bool,
    /// Whether it has no arcs, as the order does not matter. Its openings and closings are then all zero.
    pub(crate) is_unordered: bool,
    /// By period, where the first or the last setup matters; otherwise empty.
    pub(crate) ends: Vec<EndSetups>,
    /// The same in every period.
    pub(crate) arcs: Vec<Arc>,
    /// By period and node.
    pub(crate) stops: Vec<Vec<Stop>>,
    /// For each node and the hub, the arcs that end there.
    pub(crate) arriving: Vec<Vec<usize>>,
    /// By period, the column of the first arc.
    first_arc: Vec<usize>,
    /// By origin and destination, an arc's position in `arcs`.
    numbers: Vec<u32>,
}

impl Network {
    pub(super) fn new(machine: Machine, arcs: Vec<Arc>) -> Self {
        let nodes = machine.nodes();
        let mut arriving = vec![Vec::new(); nodes + 1];
        let mut numbers = vec![NO_ARC; (nodes + 1) * (nodes + 1)];
        for (number, arc) in arcs.iter().enumerate() {
            arriving[arc.to].push(number);
            numbers[arc.from * (nodes + 1) + arc.to] = number as u32;
        }
        Self {
            nodes,
            resets: machine.resets(),
            is_unordered: false,
            ends: Vec::new(),
            arcs,
            stops: Vec::new(),
            arriving,
            first_arc: Vec::new(),
            numbers,
        }
    }

    pub(super) fn unordered(machine: Machine) -> Self {
        Self { is_unordered: true, ..Self::new(machine, Vec::new()) }
    }

    /// The time of the quickest arc into a node; 0 if there is none.
    pub(super) fn quickest_into(&self, node: usize) -> f64 {
        self.arriving[node].iter().map(|&arc| self.arcs[arc].setup.time).reduce(f64::min).unwrap_or(0.0)
    }

    /// The time of a period's setups. Each node's quickest way in is charged to its entries, which leaves fewer and
    /// smaller terms on the arcs.
    pub(super) fn setup_time(&self, machine: Machine, period: usize) -> Linear {
        let mut time = Linear::default();
        for (node, arriving) in self.arriving.iter().enumerate() {
            let stop = self.stops[period].get(node);
            let quickest = stop.map_or(0.0, |_| self.quickest_into(node));
            arriving.iter().for_each(|&arc| time.push(self.col(period, arc), self.arcs[arc].setup.time - quickest));
            if let Some(stop) = stop {
                let refill = machine.setup(node, node).map_or(0.0, |setup| setup.time);
                time += stop.entries() * quickest + Linear::from(stop.refills) * refill;
                time.push(if self.is_unordered { stop.visited } else { stop.opening }, machine.start(node).time);
            }
        }
        time
    }

    /// The column of the changeovers from one node to another, or of a node's refills.
    pub(crate) fn setups(&self, period: usize, from: usize, to: usize) -> Option<Col> {
        if from == to { self.stops[period][to].refills } else { self.between(period, from, to) }
    }

    /// The column of the `number`-th arc.
    pub(crate) fn col(&self, period: usize, number: usize) -> Col {
        Col::new(self.first_arc[period] + number)
    }

    pub(crate) fn between(&self, period: usize, from: usize, to: usize) -> Option<Col> {
        let number = self.numbers[from * (self.nodes + 1) + to];
        (number != NO_ARC).then(|| self.col(period, number as usize))
    }

    /// The arcs that carry something in a period, with how much.
    pub(crate) fn support<'a>(&'a self, period: usize, values: &'a [f64]) -> impl Iterator<Item = (&'a Arc, f64)> {
        self.arcs
            .iter()
            .zip(&values[self.first_arc[period]..])
            .filter(|(_, value)| **value > NO_ARC_VALUE)
            .map(|(arc, &value)| (arc, value))
    }

    pub(super) fn uses_hub(&self, values: &[f64]) -> bool {
        (0..self.stops.len())
            .any(|period| self.arriving[self.nodes].iter().any(|&arc| values[self.col(period, arc)] > 0.5))
    }

    /// Adds the next period's walk, in which each node has at most `revisits` visits after its first, and at most
    /// `entries(arc)` come by an arc.
    pub(super) fn add_period(
        &mut self,
        model: &mut Model,
        number: usize,
        machine: Machine,
        revisits: &[f64],
        entries: impl Fn(&Arc) -> f64,
    ) {
        let period = self.stops.len();
        let binary = |kind, at: &[usize]| Column::integer(Name::new(kind, at), 1.0).priority(SETUP_PRIORITY);
        let start_cost = |node: usize| machine.start(node).cost + machine.time_cost(period) * machine.start(node).time;
        if self.is_unordered {
            let zero = model.add_column(Column::continuous(Name::new("no_order", &[number, period]), 0.0));
            let stop = |node: usize| {
                let visited = model.add_column(binary("visited", &[number, period, node]).cost(start_cost(node)));
                Stop { opening: zero, closing: zero, visited, revisits: None, lots: None, refills: None }
            };
            self.stops.push((0..self.nodes).map(stop).collect());
            return self.first_arc.push(model.columns.len());
        }
        let mut stops = Vec::new();
        for (node, &most) in revisits.iter().enumerate() {
            let at = [number, period, node];
            let opening = match self.stops.last().filter(|_| !self.resets) {
                Some(before) => before[node].closing,
                None => model.add_column(
                    binary("opening", &at)
                        .cost(start_cost(node))
                        .lower(f64::from(period == 0 && machine.initial_setup() == Some(node))),
                ),
            };
            let closing = model.add_column(if self.resets {
                binary("closing", &at).priority(ARC_PRIORITY)
            } else {
                binary("opening", &[number, period + 1, node])
            });
            let visited = model.add_column(binary("visited", &at));
            let revisits = (most > 0.0)
                .then(|| model.add_column(Column::integer(Name::new("revisits", &at), most).priority(SETUP_PRIORITY)));
            stops.push(Stop { opening, closing, visited, revisits, lots: None, refills: None });
        }
        if period == 0 || self.resets {
            let openings: Linear = stops.iter().map(|stop| stop.opening).sum();
            model.add_row(Name::new("one_opening", &[number, period]), openings.between(f64::from(!self.resets), 1.0));
        }
        self.first_arc.push(model.columns.len());
        let mut into = vec![Linear::default(); self.nodes + 1];
        let mut out_of = vec![Linear::default(); self.nodes + 1];
        for arc in &self.arcs {
            let visits = |node: usize| revisits.get(node).map_or(f64::INFINITY, |most| most + 1.0);
            let column = Column::integer(
                Name::new("setup", &[number, period, arc.from, arc.to]),
                entries(arc).min(visits(arc.from)).min(visits(arc.to)),
            );
            let col = model.add_column(
                column.cost(arc.setup.cost + machine.time_cost(period) * arc.setup.time).priority(ARC_PRIORITY),
            );
            into[arc.to].push(col, 1.0);
            out_of[arc.from].push(col, 1.0);
        }
        if let (Some(into), Some(out_of)) = (into.pop().filter(|into| !into.terms.is_empty()), out_of.pop()) {
            model.add_row(Name::new("hub", &[number, period]), into.equals(out_of));
        }
        for (node, ((stop, into), out_of)) in stops.iter().zip(into).zip(out_of).enumerate() {
            let at = [number, period, node];
            model.add_row(Name::new("arrive", &at), (into + stop.opening).equals(stop.visits()));
            model.add_row(Name::new("leave", &at), (out_of + stop.closing).equals(stop.visits()));
            if let Some(again) = stop.revisits {
                for (kind, col, most) in [
                    ("opens_visited", stop.opening, 1.0),
                    ("closes_visited", stop.closing, 1.0),
                    ("revisits_visited", again, revisits[node]),
                ] {
                    model.add_row_with(
                        Presence::Deferred,
                        Name::new(kind, &at),
                        Linear::from(col).at_most(Linear::from(stop.visited) * most),
                    );
                }
            }
        }
        self.stops.push(stops);
    }

    /// How often a period's walk enters `set`, or opens in it, as an expression.
    ///
    /// By the flow rows three forms are equal, and the one with the fewest terms is taken: the visits to the set less
    /// the arcs within it, the same for the nodes outside it, or the arcs that cross into it.
    pub(crate) fn entering(&self, period: usize, set: &[usize]) -> Linear {
        let stops = &self.stops[period];
        let mut inside = vec![false; self.nodes + 1];
        let mut sum = Linear::default();
        set.iter().for_each(|&node| inside[node] = true);
        let outside: Vec<usize> = (0..=self.nodes)
            .filter(|&node| !inside[node] && (node < self.nodes || !self.arriving[node].is_empty()))
            .collect();
        let subtract_within = |sum: &mut Linear, nodes: &[usize]| {
            let pairs = nodes.iter().flat_map(|&from| nodes.iter().map(move |&to| (from, to)));
            pairs.filter_map(|(from, to)| self.between(period, from, to)).for_each(|col| sum.push(col, -1.0));
        };
        let add_visits = |sum: &mut Linear, stop: &Stop| {
            stop.revisits.into_iter().chain([stop.visited]).for_each(|col| sum.push(col, 1.0))
        };
        if !inside[self.nodes] && set.len() <= outside.len() + 1 {
            set.iter().for_each(|&node| add_visits(&mut sum, &stops[node]));
            subtract_within(&mut sum, set);
        } else if !self.resets && !outside.contains(&self.nodes) && outside.len() < set.len() {
            sum.constant = 1.0;
            for stop in outside.iter().map(|&node| &stops[node]) {
                add_visits(&mut sum, stop);
                [stop.opening, stop.closing].into_iter().for_each(|col| sum.push(col, -1.0));
            }
            subtract_within(&mut sum, &outside);
        } else {
            set.iter().filter_map(|&node| stops.get(node)).for_each(|stop| sum.push(stop.opening, 1.0));
            let arriving = set.iter().flat_map(|&node| &self.arriving[node]);
            arriving.filter(|&&arc| !inside[self.arcs[arc].from]).for_each(|&arc| sum.push(self.col(period, arc), 1.0));
        }
        sum
    }

    /// By node, the hub too, where a whole point's arcs lead from it: once for each time that the arc is taken.
    pub(super) fn onward(&self, period: usize, values: &[f64]) -> Vec<Vec<usize>> {
        let mut onward = vec![Vec::new(); self.nodes + 1];
        for (arc, value) in self.support(period, values) {
            onward[arc.from].extend(std::iter::repeat_n(arc.to, value.round() as usize));
        }
        onward
    }

    /// A whole point's arcs as trails: the one from the opening, and then each closed one that it does not reach.
    pub(crate) fn trails(&self, period: usize, values: &[f64]) -> Vec<Vec<usize>> {
        let stops = &self.stops[period];
        if self.is_unordered {
            return vec![(0..self.nodes).filter(|&node| values[stops[node].visited] > 0.5).collect()];
        }
        let mut onward = self.onward(period, values);
        let opening = stops.iter().position(|stop| values[stop.opening] > 0.5);
        let mut trails = vec![opening.map_or_else(Vec::new, |start| trail_from(start, &mut onward))];
        while let Some(start) = onward.iter().position(|left| !left.is_empty()) {
            trails.push(trail_from(start, &mut onward));
        }
        trails
    }

    /// The sequences at a whole point, or `None` if it has a subtour.
    pub(super) fn decode(&self, values: &[f64]) -> Option<Vec<Vec<Visit>>> {
        let count = |col: Col| values[col].round() as usize;
        let of_period = |(period, stops): (usize, &Vec<Stop>)| {
            if let Some(ends) = self.ends.get(period) {
                return ends.decode(self, period, values);
            }
            let [trail] = <[_; 1]>::try_from(self.trails(period, values)).ok()?;
            let mut visits: Vec<Visit> =
                trail.into_iter().filter(|&node| node < self.nodes).map(|node| Visit { node, lots: 1 }).collect();
            visits.dedup_by_key(|visit| visit.node);
            visits.iter_mut().take(1).for_each(|first| first.lots = usize::from(self.resets));
            for (node, refills) in stops
                .iter()
                .enumerate()
                .map(|(node, stop)| (node, stop.refills.map_or(0, count)))
                .filter(|entry| entry.1 > 0)
            {
                visits.iter_mut().rfind(|visit| visit.node == node)?.lots += refills;
            }
            Some(visits)
        };
        self.stops.iter().enumerate().map(of_period).collect()
    }

    pub(super) fn encode(&self, periods: &[Vec<Visit>], values: &mut [f64]) {
        for (period, (stops, visits)) in self.stops.iter().zip(periods).enumerate() {
            if let Some((first, last)) = visits.first().zip(visits.last()).filter(|_| !self.is_unordered) {
                values[stops[first.node].opening] = 1.0;
                values[stops[last.node].closing] = 1.0;
            }
            for (at, &Visit { node, lots }) in visits.iter().enumerate() {
                let stop = &stops[node];
                let paid_for = usize::from(at > 0 || self.resets);
                let again = std::mem::replace(&mut values[stop.visited], 1.0);
                let counts =
                    [(stop.revisits, again), (stop.lots, lots as f64), (stop.refills, (lots - paid_for) as f64)];
                counts.into_iter().for_each(|(col, count)| col.iter().for_each(|&col| values[col] += count));
            }
            for (from, to) in visits.windows(2).map(|pair| (pair[0].node, pair[1].node)) {
                match self.between(period, from, to) {
                    Some(col) => values[col] += 1.0,
                    None => [(from, self.nodes), (self.nodes, to)]
                        .into_iter()
                        .filter_map(|(a, b)| self.between(period, a, b))
                        .for_each(|col| values[col] += 1.0),
                }
            }
        }
    }
}

/// The longest trail from `start`, by Hierholzer's algorithm. It uses up its arcs in `onward`.
pub(super) fn trail_from(start: usize, onward: &mut [Vec<usize>]) -> Vec<usize> {
    let mut stack = vec![start];
    let mut trail = Vec::new();
    while let Some(&node) = stack.last() {
        match onward[node].pop() {
            Some(next) => stack.push(next),
            None => trail.extend(stack.pop()),
        }
    }
    trail.reverse();
    trail
}
