//! Interval cuts, which join the walks to the lot sizing.
//!
//! Join a line's walks of all periods into one, and let `S` be any set of pairs of a node and a period. To make any
//! part of one need within `S`, the line has to enter `S`. As the shares of a need add up to at most 1,
//!
//! ```text
//! entering(S) >= the need's shares made in S.
//! ```
//!
//! With `S` one product over some periods these are the (l,S) cuts with start-ups: staying set for a product does not
//! count as a new visit. One minimum cut for each need and line finds the most violated.

use super::MIN_VIOLATION;
use super::flow::SupportGraph;
use crate::formulation::{Walk, Walks};
use crate::plant::tolerance::LP_ZERO;
use crate::tree::{Cuts, Linear, Point, Schedule, Separator};

#[derive(Clone, Debug, Default)]
pub(crate) struct Intervals {
    graph: SupportGraph,
}

impl Separator<Walks> for Intervals {
    fn name(&self) -> &str {
        "interval"
    }

    fn schedule(&self) -> Schedule {
        Schedule::ADAPTIVE
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let walks = point.formulation;
        let values = point.values;
        let graph = &mut self.graph;
        let mut own = Vec::new();
        let mut short = Vec::new();
        for (machine, network) in walks.networks.iter().enumerate().filter(|(_, network)| !network.resets) {
            graph.load(network, values);
            for (sources, needs) in walks.sources.iter().zip(&walks.shares) {
                // A product has the same sources in every period.
                let Some(place) = sources[0].iter().position(|source| source.machine == machine) else { continue };
                let node = sources[0][place].node;
                for need in &needs.0 {
                    let shares = || need.shares.iter().skip(place).step_by(sources[0].len());
                    own.clear();
                    own.extend(
                        shares().map(|share| (share.period, values[share.col])).filter(|share| share.1 > LP_ZERO),
                    );
                    cuts.spend(10 + need.shares.len() as u64);
                    let [(first, _), .., (last, _)] = own[..] else { continue };
                    graph.begin(first, last);
                    short.clear();
                    let mut lacking = 0.0;
                    for &(period, share) in &own {
                        let left = graph.pull(graph.vertex(period, node), share);
                        short.extend((left > LP_ZERO).then_some(graph.vertex(period, node)));
                        lacking += left;
                    }
                    if lacking > MIN_VIOLATION {
                        let set = graph.cut(&short);
                        let holds = |period: usize| set.iter().any(|part| part.0 == period && part.1.contains(&node));
                        let made: Linear =
                            shares().filter(|share| holds(share.period)).map(|share| (share.col, 1.0)).collect();
                        let names = |part: &(usize, Vec<usize>)| {
                            part.1
                                .iter()
                                .map(|&node| Walk { walks, machine, period: part.0 }.name(node))
                                .collect::<Vec<_>>()
                        };
                        cuts.add_for_set(entering(walks, machine, &set).at_least(made), || {
                            set.iter().flat_map(names).collect()
                        });
                    }
                }
            }
        }
        cuts.spend(std::mem::take(&mut graph.work));
    }
}

/// What enters each period's part, less what only stays within the set from one period to the next.
fn entering(walks: &Walks, machine: usize, set: &[(usize, Vec<usize>)]) -> Linear {
    let network = &walks.networks[machine];
    let mut sum: Linear = set.iter().map(|(period, nodes)| network.entering(*period, nodes)).sum();
    for pair in set.windows(2).filter(|pair| pair[0].0 + 1 == pair[1].0) {
        let staying = pair[1].1.iter().filter(|node| pair[0].1.contains(node));
        staying.filter_map(|&node| network.stops[pair[1].0].get(node)).for_each(|stop| sum.push(stop.opening, -1.0));
    }
    sum
}
