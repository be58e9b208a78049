//! Minimum cuts in the support graph of one line's or furnace's walks, joined over the periods.
//!
//! This is the augmenting-path method, with each path found by a breadth-first search backwards from the sink. So a
//! search stays near the sink, and the cut that is found is the smallest set around it, whose row is the sparsest.
//! One graph serves many sinks, and keeps its flow from one to the next, which a general library routine cannot do.

use crate::formulation::{Network, Walk, Walks};
use crate::plant::tolerance::NO_FLOW;
use crate::tree::Point;

const UNSEEN: u32 = u32::MAX;

/// One direction of an arc in the residual graph, stored with the vertex that it leads to.
#[derive(Clone, Copy, Debug)]
struct Edge {
    from: u32,
    /// The position of the opposite direction.
    twin: u32,
    /// The residual capacity.
    room: f64,
}

/// The arcs that the LP uses, with their values as capacities. A vertex is one node, or the hub, in one period.
#[derive(Clone, Debug, Default)]
pub(super) struct SupportGraph {
    /// The vertices of one period.
    width: usize,
    /// The edges into vertex `v` are `edges[start[v]..start[v + 1]]`.
    start: Vec<u32>,
    edges: Vec<Edge>,
    arcs: Vec<(usize, usize, f64)>,
    /// By vertex, the LP's value of opening the period there.
    opening: Vec<f64>,
    /// By vertex, the flow that it can still send as a source.
    supply: Vec<f64>,
    /// The vertices that flow may use.
    window: std::ops::Range<usize>,
    /// Each edge that has carried flow, and how much, so that it can be taken back.
    pushed: Vec<(u32, f64)>,
    /// For each vertex that the last search reached, the edge that leads from it towards the sink.
    way: Vec<u32>,
    reached: Vec<usize>,
    pub(super) work: u64,
}

impl SupportGraph {
    pub(super) fn load(&mut self, network: &Network, values: &[f64]) {
        let width = network.nodes + 1;
        self.arcs.clear();
        self.opening.clear();
        for (period, stops) in network.stops.iter().enumerate() {
            let base = period * width;
            self.arcs
                .extend(network.support(period, values).map(|(arc, value)| (base + arc.from, base + arc.to, value)));
            self.opening.extend(stops.iter().map(|stop| values[stop.opening]).chain([0.0]));
            let carried =
                (base..base + width).filter(|&vertex| period > 0 && !network.resets && self.opening[vertex] > NO_FLOW);
            self.arcs.extend(carried.map(|vertex| (vertex - width, vertex, self.opening[vertex])));
            self.work += (network.arcs.len() + 10 * width) as u64;
        }
        self.index(width);
    }

    /// Sorts `arcs` into the residual edges of each vertex.
    fn index(&mut self, width: usize) {
        let vertices = self.opening.len();
        self.start.clear();
        self.start.resize(vertices + 2, 0);
        self.arcs.iter().flat_map(|arc| [arc.0, arc.1]).for_each(|vertex| self.start[vertex + 2] += 1);
        (1..vertices + 2).for_each(|at| self.start[at] += self.start[at - 1]);
        self.edges.resize(2 * self.arcs.len(), Edge { from: 0, twin: 0, room: 0.0 });
        for &(from, to, room) in &self.arcs {
            let along = self.start[to + 1];
            let against = self.start[from + 1];
            self.edges[along as usize] = Edge { from: from as u32, twin: against, room };
            self.edges[against as usize] = Edge { from: to as u32, twin: along, room: 0.0 };
            self.start[to + 1] = along + 1;
            self.start[from + 1] = against + 1;
        }
        self.width = width;
        self.supply.resize(vertices, 0.0);
        self.way.clear();
        self.way.resize(vertices, UNSEEN);
        self.pushed.clear();
        self.reached.clear();
    }

    pub(super) fn vertex(&self, period: usize, node: usize) -> usize {
        period * self.width + node
    }

    /// Takes back all flow, and confines the next to these periods, with the first one's openings as its sources.
    pub(super) fn begin(&mut self, first: usize, last: usize) {
        for (edge, amount) in self.pushed.drain(..) {
            let twin = self.edges[edge as usize].twin;
            self.edges[edge as usize].room += amount;
            self.edges[twin as usize].room -= amount;
        }
        self.window = first * self.width..(last + 1) * self.width;
        let sources = self.window.start..self.window.start + self.width;
        self.supply[self.window.clone()].fill(0.0);
        self.supply[sources.clone()].copy_from_slice(&self.opening[sources]);
        self.work += 20 + self.window.len() as u64 / 4;
    }

    /// Lets a vertex supply any amount, so that no further set holds it.
    pub(super) fn make_source(&mut self, vertex: usize) {
        self.supply[vertex] = f64::INFINITY;
    }

    /// Searches backwards from `sinks`, and returns the first vertex with supply.
    fn search(&mut self, sinks: &[usize]) -> Option<usize> {
        self.reached.drain(..).for_each(|vertex| self.way[vertex] = UNSEEN);
        self.reached.extend(sinks);
        sinks.iter().for_each(|&sink| self.way[sink] = UNSEEN - 1);
        let mut next = 0;
        while let Some(&vertex) = self.reached.get(next) {
            if self.supply[vertex] > NO_FLOW {
                return Some(vertex);
            }
            next += 1;
            for edge in self.start[vertex]..self.start[vertex + 1] {
                let Edge { from, room, .. } = self.edges[edge as usize];
                if room > NO_FLOW && self.way[from as usize] == UNSEEN && self.window.contains(&(from as usize)) {
                    self.way[from as usize] = edge;
                    self.reached.push(from as usize);
                }
            }
            self.work += 8 + 2 * u64::from(self.start[vertex + 1] - self.start[vertex]);
        }
        None
    }

    /// Sends up to `wanted` from the sources to `sink`, and returns the part that cannot be sent.
    pub(super) fn pull(&mut self, sink: usize, mut wanted: f64) -> f64 {
        while wanted > NO_FLOW {
            let Some(source) = self.search(&[sink]) else { break };
            let onward = |vertex: usize| self.edges[self.edges[self.way[vertex] as usize].twin as usize].from as usize;
            let first = self.pushed.len();
            let mut vertex = source;
            while vertex != sink {
                self.pushed.push((self.way[vertex], 0.0));
                vertex = onward(vertex);
            }
            let amount = self.pushed[first..]
                .iter()
                .fold(wanted.min(self.supply[source]), |least, step| least.min(self.edges[step.0 as usize].room));
            for (edge, pushed) in &mut self.pushed[first..] {
                let twin = self.edges[*edge as usize].twin;
                self.edges[*edge as usize].room -= amount;
                self.edges[twin as usize].room += amount;
                *pushed = amount;
            }
            self.supply[source] -= amount;
            wanted -= amount;
        }
        wanted
    }

    /// After pulls that left these sinks short: the smallest set around them that nothing more can enter, as each
    /// period of the window with its nodes.
    pub(super) fn cut(&mut self, short: &[usize]) -> Vec<(usize, Vec<usize>)> {
        self.search(short);
        let mut vertices = self.reached.clone();
        vertices.sort_unstable();
        let periods = vertices.chunk_by(|a, b| a / self.width == b / self.width);
        periods.map(|own| (own[0] / self.width, own.iter().map(|vertex| vertex % self.width).collect())).collect()
    }
}

impl Point<'_, Walks> {
    /// The changeovers that a walk has some of here: from, to, and how much.
    pub fn support(&self, walk: Walk) -> Vec<(usize, usize, f64)> {
        walk.network().support(walk.period, self.values).map(|(arc, value)| (arc.from, arc.to, value)).collect()
    }

    /// The set around `node` that the walk enters least here, and how much: the minimum of [`Walk::entering`].
    pub fn minimum_cut(&self, walk: Walk, node: usize) -> (Vec<usize>, f64) {
        let mut graph = SupportGraph::default();
        graph.load(walk.network(), self.values);
        graph.begin(walk.period, walk.period);
        let sink = graph.vertex(walk.period, node);
        let entering = 2.0 - graph.pull(sink, 2.0);
        (graph.cut(&[sink]).swap_remove(0).1, entering)
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::ford_fulkerson;
    use petgraph::graph::{DiGraph, NodeIndex};
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_flow_is_petgraphs_and_the_cut_has_that_capacity() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..300 {
            let size = random.random_range(2..10);
            let mut eighths =
                |chance| if random.random_bool(chance) { f64::from(random.random_range(1..9)) / 8.0 } else { 0.0 };
            let pairs = (0..size).flat_map(|from| (0..size).map(move |to| (from, to))).filter(|pair| pair.0 != pair.1);
            let arcs: Vec<_> = pairs.map(|(from, to)| (from, to, eighths(0.3))).collect();
            let opening: Vec<_> = (0..size).map(|_| eighths(0.3)).collect();
            let mut graph = SupportGraph { arcs: arcs.clone(), opening: opening.clone(), ..Default::default() };
            graph.index(size);
            let sources = opening.iter().enumerate().map(|(to, &room)| (size, to, room));
            let all: Vec<_> = arcs.into_iter().chain(sources).collect();
            let oracle = DiGraph::<(), f64>::from_edges(all.iter().map(|arc| (arc.0 as u32, arc.1 as u32, arc.2)));
            for sink in 0..size {
                graph.begin(0, 0);
                let flow = 100.0 - graph.pull(sink, 100.0);
                assert_eq!(flow, ford_fulkerson(&oracle, NodeIndex::new(size), NodeIndex::new(sink)).0);
                let set = graph.cut(&[sink]).swap_remove(0).1;
                assert_eq!(
                    flow,
                    all.iter()
                        .filter(|arc| !set.contains(&arc.0) && set.contains(&arc.1))
                        .map(|arc| arc.2)
                        .sum::<f64>()
                );
            }
        }
    }
}
