//! Which changeovers get columns of their own.
//!
//! Where there are too many, each node keeps its cheapest few in and out, and the rest go through a *hub*: an extra node,
//! such that an arc to it and one from it together take no more time and cost than any changeover that they stand for. So the model is still a
//! relaxation, and its bound holds for the whole plant.

use crate::formulation::Machine;
use crate::plant::Setup;

/// A changeover, or one half of a way through the hub, which is the node after the last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arc {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) setup: Setup,
}

/// The arcs, with at most about `kept` into and out of each node.
pub(super) fn choose(machine: Machine, kept: usize) -> Vec<Arc> {
    let nodes = machine.nodes();
    let allowed =
        |from: usize, to: usize| machine.setup(from, to).filter(|_| from != to).map(|setup| Arc { from, to, setup });
    let all = || (0..nodes).flat_map(|from| (0..nodes).filter_map(move |to| allowed(from, to)));
    if 2 * kept + 2 >= nodes {
        return all().collect();
    }
    let mut core = vec![false; nodes * nodes];
    for (node, outwards) in (0..nodes).flat_map(|node| [(node, false), (node, true)]) {
        // Starting each node's list after the node itself keeps ties from all going to the first items.
        let others = (1..nodes).map(|step| (node + step) % nodes);
        let mut near: Vec<Arc> =
            others.filter_map(|other| if outwards { allowed(node, other) } else { allowed(other, node) }).collect();
        let price = |arc: &Arc| arc.setup.cost + machine.time_cost(0) * arc.setup.time;
        near.sort_by(|a, b| price(a).total_cmp(&price(b)).then(a.setup.time.total_cmp(&b.setup.time)));
        near.iter().take(kept).for_each(|arc| core[arc.from * nodes + arc.to] = true);
    }
    let rest = || all().filter(|arc| !core[arc.from * nodes + arc.to]);
    let lower = |least: &mut Option<Setup>, time: f64, cost: f64| {
        *least = Some(
            least.map_or(Setup { time, cost }, |old| Setup { time: old.time.min(time), cost: old.cost.min(cost) }),
        );
    };
    // The arc from the hub to a node costs the least of the changeovers to it, and the arc to the hub the least rest.
    let mut arriving = vec![None; nodes];
    let mut leaving = vec![None; nodes];
    rest().for_each(|arc| lower(&mut arriving[arc.to], arc.setup.time, arc.setup.cost));
    for Arc { from, to, setup } in rest() {
        let paid = arriving[to].unwrap_or_default();
        lower(&mut leaving[from], setup.time - paid.time, setup.cost - paid.cost);
    }
    let to_hub = (0..nodes).filter_map(|from| Some(Arc { from, to: nodes, setup: leaving[from]? }));
    let from_hub = (0..nodes).filter_map(|to| Some(Arc { from: nodes, to, setup: arriving[to]? }));
    all().filter(|arc| core[arc.from * nodes + arc.to]).chain(to_hub).chain(from_hub).collect()
}
