//! The walks of one line or furnace: their columns, their flow rows, and the way to and from sequences.
//!
//! ```text
//! opening(i) + arcs into i  =  visited(i) + revisits(i)  =  arcs out of i + closing(i)
//! ```

use lotcut_lp::Col;

use super::arcs::Arc;
use super::{ARC_PRIORITY, SETUP_PRIORITY};
use crate::formulation::{Machine, Visit};
use crate::tree::{Column, Linear, Model, Name, Presence};

const NO_ARC: u32 = u32::MAX;

/// One node in one period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    pub(crate) opening: Col,
    pub(crate) closing: Col,
    pub(crate) visited: Col,
    pub(crate) revisits: Option<Col>,
    /// Its lots or loads, where there may be more than one for each changeover to it.
    pub(crate) lots: Option<Col>,
    /// Those beyond the changeovers.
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
    /// The same in every period.
    pub(crate) arcs: Vec<Arc>,
    /// By period and node.
    pub(crate) stops: Vec<Vec<Stop>>,
    /// For each node and the hub, the arcs that end there.
    pub(crate) arriving: Vec<Vec<usize>>,
    first_arc: Vec<usize>,
    numbers: Vec<u32>,
}

impl Network {
    pub(super) fn new(machine: Machine, arcs: Vec<Arc>) -> Self {
        let nodes = machine.nodes();
        let (mut arriving, mut numbers) = (vec![Vec::new(); nodes + 1], vec![NO_ARC; (nodes + 1) * (nodes + 1)]);
        for (number, arc) in arcs.iter().enumerate() {
            arriving[arc.to].push(number);
            numbers[arc.from * (nodes + 1) + arc.to] = number as u32;
        }
        Self { nodes, resets: machine.resets(), arcs, stops: Vec::new(), arriving, first_arc: Vec::new(), numbers }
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
            .filter(|(_, value)| **value > 1e-9)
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
        let mut stops = Vec::new();
        for (node, &most) in revisits.iter().enumerate() {
            let at = [number, period, node];
            let opening = match self.stops.last().filter(|_| !self.resets) {
                Some(before) => before[node].closing,
                None => model.add_column(
                    binary("opening", &at).lower(f64::from(period == 0 && machine.initial_setup() == Some(node))),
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
        let (mut into, mut out_of) = (vec![Linear::default(); self.nodes + 1], vec![Linear::default(); self.nodes + 1]);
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

    /// How often a period's walk enters `set`, or opens in it, in whichever of three equal forms has the fewest terms.
    pub(crate) fn entering(&self, period: usize, set: &[usize]) -> Linear {
        let (stops, mut inside, mut sum) = (&self.stops[period], vec![false; self.nodes + 1], Linear::default());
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

    /// A whole point's arcs as trails, by Hierholzer's algorithm: the one from the opening, then each loose, closed one.
    pub(crate) fn trails(&self, period: usize, values: &[f64]) -> Vec<Vec<usize>> {
        let (mut onward, mut trails) = (vec![Vec::new(); self.nodes + 1], Vec::new());
        self.support(period, values)
            .for_each(|(arc, value)| onward[arc.from].extend(std::iter::repeat_n(arc.to, value.round() as usize)));
        let mut start = self.stops[period].iter().position(|stop| values[stop.opening] > 0.5);
        while trails.is_empty() || start.is_some() {
            let (mut stack, mut trail) = (Vec::from_iter(start), Vec::new());
            while let Some(&node) = stack.last() {
                match onward[node].pop() {
                    Some(next) => stack.push(next),
                    None => trail.extend(stack.pop()),
                }
            }
            trail.reverse();
            trails.push(trail);
            start = onward.iter().position(|left| !left.is_empty());
        }
        trails
    }

    /// The sequences at a whole point, or `None` if a cycle is loose.
    pub(super) fn decode(&self, values: &[f64]) -> Option<Vec<Vec<Visit>>> {
        let count = |col: Col| values[col].round() as usize;
        let of_period = |(period, stops): (usize, &Vec<Stop>)| {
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
            visits.first().iter().for_each(|first| values[stops[first.node].opening] = 1.0);
            visits.last().iter().for_each(|last| values[stops[last.node].closing] = 1.0);
            for (at, &Visit { node, lots }) in visits.iter().enumerate() {
                let (stop, paid_for) = (&stops[node], usize::from(at > 0 || self.resets));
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
