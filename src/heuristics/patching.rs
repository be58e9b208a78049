//! Karp's patching (1979), from any LP point to a plan.
//!
//! Each period's visits and arcs are rounded to one walk and some loose cycles. The cycles, largest first, are opened
//! and spliced into the walk where that adds the least setup. The sizing LP then gives the quantities, and a short
//! descent follows if the result is near the incumbent.

use rand::Rng;

use super::annealing::Chain;
use super::draft::Draft;
use super::ordering::PricedSetups;
use crate::formulation::{Machine, Sequences, Visit, Walk, Walks};
use crate::tree::{Heuristic, HeuristicContext, Point};

/// A descent is tried only if the patched sequences cost at most the incumbent plus this many times the absolute gap.
const NEAR: f64 = 1.0;
/// The length of that descent.
const MOVES_PER_VISIT: f64 = 6.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Patching {
    chain: Option<Chain>,
}

impl Heuristic<Walks> for Patching {
    fn name(&self) -> &str {
        "patching"
    }

    fn weight(&self) -> f64 {
        1.5
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let Some(point) = context.point() else { return };
        if self.chain.is_none() {
            self.chain = Chain::new(context);
        }
        let Some(chain) = self.chain.as_mut().filter(|_| !point.formulation.has_too_many_lots(point.values)) else {
            return;
        };
        let threshold = context.random().random_range(0.25..0.6);
        let sequences = patch(&point, &chain.draft, threshold);
        context.spend(3 * point.values.len() as u64);
        if chain.load(context, &sequences)
            && chain.draft.cost() - context.cost() < NEAR * (context.cost() - context.bound())
        {
            for _ in 0..(MOVES_PER_VISIT * chain.visits()) as u64 {
                if context.must_stop() {
                    break;
                }
                chain.step(context, 0.0);
            }
        }
        chain.offer(context);
    }
}

/// Sequences near the point. A node is visited where its value reaches `threshold`.
fn patch(point: &Point<Walks>, draft: &Draft, threshold: f64) -> Sequences {
    let mut sequences = Sequences(vec![Vec::new(); point.formulation.networks.len()]);
    for walk in point.formulation.walks() {
        let periods = &mut sequences.0[walk.machine];
        let opening = periods
            .last()
            .and_then(|before: &Vec<Visit>| before.last())
            .map(|last| last.node)
            .filter(|_| !walk.network().resets);
        let priced_setups = draft.priced_setups(&point.formulation.plant, walk.machine, walk.period);
        let nodes = route(point, walk, opening, threshold, priced_setups);
        periods.push(count_lots(point, walk, nodes, threshold));
    }
    sequences
}

/// One period's nodes in order. The point's arcs are taken greedily, the largest first; visits that are left without a
/// successor get the cheapest; and the cycles that this leaves are spliced into the walk.
fn route(
    point: &Point<Walks>,
    walk: Walk,
    opening: Option<usize>,
    threshold: f64,
    priced_setups: PricedSetups,
) -> Vec<usize> {
    let network = walk.network();
    let values = point.values;
    let stops = &network.stops[walk.period];
    let most = |value: &dyn Fn(usize) -> f64| (0..stops.len()).max_by(|&a, &b| value(a).total_cmp(&value(b)));
    let count = |node: usize| {
        (values[stops[node].visited] + 1.0 - threshold) as usize
            + stops[node].revisits.map_or(0, |col| values[col].round() as usize)
    };
    let first = opening
        .or_else(|| most(&|node| values[stops[node].opening] + count(node).min(1) as f64 * f64::from(network.resets)));
    let Some(first) = first.filter(|&first| !network.resets || count(first) > 0) else { return Vec::new() };
    // A token stands for one visit. The first opens the period, and `last` closes it.
    let mut tokens = vec![first];
    tokens.extend(
        (0..stops.len())
            .flat_map(|node| std::iter::repeat_n(node, count(node).saturating_sub(usize::from(node == first)))),
    );
    let Some(last) = (1..tokens.len())
        .max_by(|&a, &b| values[stops[tokens[a]].closing].total_cmp(&values[stops[tokens[b]].closing]))
    else {
        return tokens;
    };
    let mut next = vec![None; tokens.len()];
    let mut entered = vec![false; tokens.len()];
    next[last] = Some(0);
    entered[0] = true;
    let mut of_node = vec![Vec::new(); stops.len() + 1];
    tokens.iter().enumerate().for_each(|(token, &node)| of_node[node].push(token));
    let mut arcs: Vec<_> = network.support(walk.period, values).collect();
    arcs.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (arc, _) in arcs.into_iter().flat_map(|arc| std::iter::repeat_n(arc, arc.1.round().max(1.0) as usize)) {
        if let Some((&from, &to)) = of_node[arc.from]
            .iter()
            .find(|&&from| next[from].is_none())
            .zip(of_node[arc.to].iter().find(|&&to| !entered[to]))
        {
            next[from] = Some(to);
            entered[to] = true;
        }
    }
    let mut unentered: Vec<usize> = (0..tokens.len()).filter(|&to| !entered[to]).collect();
    for from in 0..tokens.len() {
        if next[from].is_none() {
            let price = |at: usize| priced_setups.of(tokens[from], tokens[unentered[at]]);
            next[from] =
                (0..unentered.len()).min_by(|&a, &b| price(a).total_cmp(&price(b))).map(|at| unentered.swap_remove(at));
        }
    }
    let mut cycles = Vec::new();
    for start in 0..tokens.len() {
        let mut at = start;
        cycles.push(Vec::from_iter(std::iter::from_fn(|| {
            next[at].take().map(|onward| tokens[std::mem::replace(&mut at, onward)])
        })));
    }
    let mut walk = cycles.swap_remove(0);
    cycles.sort_by_key(|cycle| std::cmp::Reverse(cycle.len()));
    cycles.iter().take_while(|cycle| !cycle.is_empty()).for_each(|cycle| splice(&mut walk, cycle, priced_setups));
    walk
}

/// Replaces one arc of the walk and one of the cycle by the two that join them.
fn splice(walk: &mut Vec<usize>, cycle: &[usize], priced_setups: PricedSetups) {
    let added = |&(at, cut): &(usize, usize)| {
        let from = walk[at - 1];
        let to = walk[at];
        let entry = cycle[cut];
        let exit = cycle[(cut + cycle.len() - 1) % cycle.len()];
        priced_setups.of(from, entry) + priced_setups.of(exit, to)
            - priced_setups.of(from, to)
            - if cycle.len() > 1 { priced_setups.of(exit, entry) } else { 0.0 }
    };
    let choices = (1..walk.len()).flat_map(|at| (0..cycle.len()).map(move |cut| (at, cut)));
    let (at, cut) = choices
        .map(|choice| (added(&choice), choice))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or((walk.len(), 0), |best| best.1);
    walk.splice(at..at, cycle[cut..].iter().chain(&cycle[..cut]).copied());
}

/// Gives the visits the point's lots, and a furnace exactly its loads.
fn count_lots(point: &Point<Walks>, walk: Walk, nodes: Vec<usize>, threshold: f64) -> Vec<Visit> {
    let stops = &walk.network().stops[walk.period];
    let paid = |at: usize| usize::from(at > 0 || walk.network().resets);
    let mut visits: Vec<Visit> =
        nodes.into_iter().enumerate().map(|(at, node)| Visit { node, lots: paid(at) }).collect();
    let mut lacking: Vec<f64> = stops.iter().map(|stop| stop.lots.map_or(0.0, |col| point.values[col])).collect();
    visits.iter().for_each(|visit| lacking[visit.node] -= visit.lots as f64);
    let loads = match Machine::of(&point.formulation.plant, walk.machine) {
        Machine::Furnace(furnace, _) => Some(furnace.loads[walk.period]),
        Machine::Line(_) => None,
    };
    while loads.is_some_and(|loads| visits.len() > loads + 1) {
        let least = (1..visits.len()).min_by(|&a, &b| lacking[visits[a].node].total_cmp(&lacking[visits[b].node]));
        visits.remove(least.unwrap_or(1));
    }
    let mut room = loads.map_or(usize::MAX, |loads| loads + 1 - visits.len());
    while let Some(visit) = visits.iter_mut().max_by(|a, b| lacking[a.node].total_cmp(&lacking[b.node])) {
        if room == 0 || loads.is_none() && lacking[visit.node] < threshold {
            break;
        }
        visit.lots += 1;
        lacking[visit.node] -= 1.0;
        room -= 1;
    }
    visits
}
