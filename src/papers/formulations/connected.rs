//! The walk model with a polynomial number of rows in place of the lazy ones.
//!
//! - **Order** (Miller, Tucker and Zemlin; F1 of Ferreira et al., 2012): each changeover leads to a product of higher
//!   rank, unless it goes back to the opening one. No other product can be visited twice.
//! - **Flow** (Claus; ML and AM1L of Clark, Mahdieh and Rangel, 2014): for each product visited, a unit flows to it from
//!   the opening one along the changeovers. This allows any repeat, and its LP is as strong as all subtour rows.

use lotcut_lp::Col;

use crate::formulation::{Budget, Network, Sequences, Stopped, Walks};
use crate::plant::Plan;
use crate::tree::{Column, Formulation, Linear, Model, Name, Presence};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connection {
    Order,
    Flow,
}

pub(super) struct Connected {
    walks: Walks,
    connection: Connection,
    /// By line and period, the first of its ranks (by item) or flows (by item, and then by arc).
    first_col: Vec<Vec<usize>>,
}

impl Connected {
    pub(super) fn new(mut walks: Walks, connection: Connection, budget: &Budget) -> Result<Self, Stopped> {
        let add = if connection == Connection::Order { add_ranks } else { add_flows };
        let mut first_col = vec![Vec::new(); walks.networks.len()];
        for (line, network) in walks.networks.iter().enumerate() {
            for period in 0..network.stops.len() {
                first_col[line].push(walks.model.columns.len());
                add(&mut walks.model, network, line, period);
                budget.check(&walks.model)?;
            }
        }
        Ok(Self { walks, connection, first_col })
    }
}

fn add_ranks(model: &mut Model, network: &Network, line: usize, period: usize) {
    let size = network.nodes as f64;
    let rank = |node| model.add_column(Column::continuous(Name::new("rank", &[line, period, node]), size - 1.0));
    let ranks: Vec<Col> = (0..network.nodes).map(rank).collect();
    for (number, arc) in network.arcs.iter().enumerate() {
        let excused = Linear::from(1.0) - network.col(period, number) + network.stops[period][arc.to].opening;
        let row = (excused * size + ranks[arc.to] - ranks[arc.from]).at_least(1.0);
        model.add_row_with(Presence::Deferred, Name::new("order", &[line, period, arc.from, arc.to]), row);
    }
}

fn add_flows(model: &mut Model, network: &Network, line: usize, period: usize) {
    let stops = &network.stops[period];
    for target in 0..network.nodes {
        let mut kept: Vec<Linear> = stops.iter().map(|stop| stop.opening.into()).collect();
        for (number, arc) in network.arcs.iter().enumerate() {
            let at = [line, period, target, number];
            let flow = model.add_column(Column::continuous(Name::new("flow", &at), f64::from(arc.from != target)));
            let row = Linear::from(flow).at_most(network.col(period, number));
            model.add_row_with(Presence::Deferred, Name::new("flow_on_setup", &at), row);
            kept[arc.from] -= flow;
            kept[arc.to] += flow;
        }
        for (node, kept) in kept.into_iter().enumerate() {
            let row = if node == target { kept.equals(stops[node].visited) } else { kept.at_least(0.0) };
            model.add_row(Name::new("flow_kept", &[line, period, target, node]), row);
        }
    }
}

impl Formulation for Connected {
    type Plan = Plan;

    fn model(&self) -> &Model {
        &self.walks.model
    }

    fn decode(&self, values: &[f64]) -> Option<Plan> {
        self.walks.decode(values)
    }

    fn encode(&self, plan: &Plan) -> Vec<f64> {
        let mut values = self.walks.encode(plan);
        for (line, periods) in Sequences::of(&self.walks.plant, plan).0.iter().enumerate() {
            let network = &self.walks.networks[line];
            for (period, visits) in periods.iter().enumerate() {
                let own = &mut values[self.first_col[line][period]..];
                let first_visit = |node| visits.iter().position(|visit| visit.node == node);
                let firsts = (0..visits.len()).filter(|&at| first_visit(visits[at].node) == Some(at));
                for (rank, mut at) in firsts.enumerate() {
                    let target = visits[at].node;
                    if self.connection == Connection::Order {
                        own[target] = rank as f64;
                        continue;
                    }
                    // The changeovers that reach each product first form a tree from the opening one.
                    while at > 0 {
                        let from = visits[at - 1].node;
                        let to = visits[at].node;
                        if let Some(col) = network.between(period, from, to) {
                            own[target * network.arcs.len() + col.index() - network.col(period, 0).index()] = 1.0;
                        }
                        at = first_visit(from).unwrap_or(0);
                    }
                }
            }
        }
        values
    }

    fn finish(&self, plan: Plan) -> Plan {
        self.walks.finish(plan)
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.walks.replay(plan)
    }
}
