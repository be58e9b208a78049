//! Subtour rows: a line that is ever set for product `k` must enter every set `S` that holds `k`,
//!
//! ```text
//! setups(entering S) + opening(S) >= visited(k).
//! ```
//!
//! Unlike the `|S| - 1` form, this holds when a product runs more than once in a period. At a whole point, violated rows
//! come from the connected components, and at a fractional one from minimum cuts. The same goes for a furnace and its materials.

use petgraph::unionfind::UnionFind;

use super::MIN_VIOLATION;
use super::flow::SupportGraph;
use crate::formulation::{Walk, Walks};
use crate::tree::{Cuts, LazyConstraint, Point};

#[derive(Clone, Debug, Default)]
pub(crate) struct Subtours {
    graph: SupportGraph,
}

impl LazyConstraint<Walks> for Subtours {
    fn name(&self) -> &str {
        "subtour"
    }

    fn enforce(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        for walk in point.formulation.walks().filter(|walk| !walk.network().is_unordered) {
            if point.is_whole() {
                cuts.spend((walk.network().arcs.len() + 20 * walk.nodes()) as u64);
                loose_cycles(point, walk).iter().for_each(|set| forbid(walk, set, set[0], cuts));
                if let Some(ends) = walk.network().ends.get(walk.period) {
                    let row = ends.violated_row(&point.formulation.model, walk.network(), walk.period, point.values);
                    row.into_iter().for_each(|row| cuts.add(row));
                }
            } else {
                if walk.period == 0 {
                    self.graph.load(walk.network(), point.values);
                }
                self.separate(point, walk, cuts);
            }
        }
        cuts.spend(std::mem::take(&mut self.graph.work));
    }
}

fn forbid(walk: Walk, set: &[usize], visited: usize, cuts: &mut Cuts) {
    cuts.add_for_set(walk.entering(set).at_least(walk.visited(visited)), || {
        set.iter().map(|&node| walk.name(node)).collect()
    });
}

/// The parts of a whole walk that its opening does not reach, each in rising order.
fn loose_cycles(point: &Point<Walks>, walk: Walk) -> Vec<Vec<usize>> {
    let network = walk.network();
    let values = point.values;
    let stops = &network.stops[walk.period];
    let origin = network.nodes + 1;
    let mut parts = UnionFind::new(origin + 1);
    network
        .support(walk.period, values)
        .filter(|arc| arc.1 > 0.5)
        .for_each(|(arc, _)| _ = parts.union(arc.from, arc.to));
    (0..stops.len()).filter(|&node| values[stops[node].opening] > 0.5).for_each(|node| _ = parts.union(origin, node));
    let labels = parts.into_labeling();
    let mut loose: Vec<usize> = (0..origin).filter(|&node| labels[node] != labels[origin]).collect();
    loose.sort_by_key(|&node| labels[node]);
    loose.chunk_by(|&a, &b| labels[a] == labels[b]).filter(|set| set.len() > 1).map(<[usize]>::to_vec).collect()
}

impl Subtours {
    /// Finds a minimum cut for each node, from the most visited down. A set that also holds an earlier node gives a
    /// stronger row for that one, and has been looked for already. So each node then becomes a source, which keeps it
    /// out of later sets and keeps their searches short.
    fn separate(&mut self, point: &Point<Walks>, walk: Walk, cuts: &mut Cuts) {
        let visited = |node: usize| point.values[walk.network().stops[walk.period][node].visited];
        let mut order: Vec<usize> = (0..walk.nodes()).filter(|&node| visited(node) > MIN_VIOLATION).collect();
        order.sort_by(|&a, &b| visited(b).total_cmp(&visited(a)));
        self.graph.begin(walk.period, walk.period);
        for node in order {
            let sink = self.graph.vertex(walk.period, node);
            if self.graph.pull(sink, visited(node)) > MIN_VIOLATION {
                forbid(walk, &self.graph.cut(&[sink])[0].1, node, cuts);
            }
            // The flow so far runs from sources to sources, so it changes no cut that is left.
            self.graph.make_source(sink);
        }
    }
}
