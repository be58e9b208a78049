//! The walk model in the plant's terms, for plug-ins to read points and write rows with.

use lotcut_lp::Col;

use super::Walks;
use super::shares::Share;
use crate::formulation::Machine;
use crate::plant::{Plant, ProductId};
use crate::tree::Linear;

/// One line or furnace in one period. Its *nodes* are a line's items, or a furnace's materials, by position.
#[derive(Clone, Copy, Debug)]
pub struct Walk<'a> {
    pub(crate) walks: &'a Walks,
    pub(crate) machine: usize,
    pub(crate) period: usize,
}

/// One period's need for a product, in the facility-location form of lot sizing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NeedShares {
    /// The period in which it is due.
    pub period: usize,
    /// What must be made for it, after the opening stock.
    pub quantity: f64,
    /// The part of it, from 0 to 1, that each walk makes: the walk's position in [`Walks::walks`], and the column.
    /// On a long horizon only the periods near the need have one.
    pub shares: Vec<(usize, Col)>,
}

impl Walks {
    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.model.columns.len()
    }

    /// How far the model has been refined. A search of a plant with furnaces may go on in a finer model, in which an
    /// expression that was made for an earlier one means nothing.
    pub fn refinement(&self) -> usize {
        self.shape.split.len()
    }

    /// The plant.
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// The walk of a line, by its position in [`Plant::lines`].
    pub fn line(&self, line: usize, period: usize) -> Walk<'_> {
        assert!(line < self.lines.len() && period < self.plant.periods.len(), "there is no such line or period");
        Walk { walks: self, machine: line, period }
    }

    /// Every walk: each line's by period, then each furnace's.
    pub fn walks(&self) -> impl Iterator<Item = Walk<'_>> {
        let periods = self.plant.periods.len();
        (0..self.networks.len() * periods).map(move |at| Walk {
            walks: self,
            machine: at / periods,
            period: at % periods,
        })
    }

    /// What all lines and furnaces make of a product in a period.
    pub fn made(&self, product: ProductId, period: usize) -> Linear {
        self.sources[product][period].iter().map(|source| (source.amount, self.needs[product].unit)).collect()
    }

    /// A product's stock at a period's end, never below zero.
    pub fn stock(&self, product: ProductId, period: usize) -> Linear {
        Linear::from(self.stocks.stock[product][period]) * self.needs[product].unit
    }

    /// A product's backlog at a period's end.
    pub fn backlog(&self, product: ProductId, period: usize) -> Linear {
        Linear::from(self.stocks.backlog[product][period]) * self.needs[product].unit
    }

    /// The demand for a product that is lost in a period.
    pub fn lost(&self, product: ProductId, period: usize) -> Linear {
        Linear::from(self.stocks.lost[product][period]) * self.needs[product].unit
    }

    /// A product's needs with their shares; none with the control `shares` off.
    pub fn needs(&self, product: ProductId) -> impl Iterator<Item = NeedShares> {
        let periods = self.plant.periods.len();
        let walk =
            move |share: &Share| self.sources[product][share.period][share.source].machine * periods + share.period;
        self.shares[product].0.iter().map(move |need| NeedShares {
            period: need.due,
            quantity: need.size * self.needs[product].unit,
            shares: need.shares.iter().map(|share| (walk(share), share.col)).collect(),
        })
    }

    /// A column's kind, such as `visited`, `opening` or `setup`, and its positions: for those three the line or
    /// furnace, the period, and the node or nodes.
    pub fn describe(&self, col: Col) -> (&'static str, &[u32]) {
        let name = &self.model.columns[col].name;
        (name.kind, name.positions())
    }
}

impl<'a> Walk<'a> {
    pub(crate) fn network(&self) -> &'a super::Network {
        &self.walks.networks[self.machine]
    }

    fn stop(&self, node: usize) -> &super::network::Stop {
        &self.network().stops[self.period][node]
    }

    /// The line's position in [`Plant::lines`], or `None` for a furnace.
    pub fn line(&self) -> Option<usize> {
        Some(self.machine).filter(|&machine| machine < self.walks.lines.len())
    }

    /// The period.
    pub fn period(&self) -> usize {
        self.period
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.network().nodes
    }

    /// A node's name with its line and period, such as `Mixer/W1/white`.
    pub fn name(&self, node: usize) -> String {
        let plant = &self.walks.plant;
        let (machine, node) = match Machine::of(plant, self.machine) {
            Machine::Line(line) => (&line.name, line.items.get(node).map(|item| &plant.products[item.product].name)),
            Machine::Furnace(furnace, _) => (&furnace.name, plant.materials.get(node)),
        };
        format!("{machine}/{}/{}", plant.periods[self.period], node.map_or("(hub)", String::as_str))
    }

    /// 1 if the period opens set for this node; under `reset`, if its first lot is of it.
    pub fn opening(&self, node: usize) -> Linear {
        self.stop(node).opening.into()
    }

    /// 1 if the period closes set for this node.
    pub fn closing(&self, node: usize) -> Linear {
        self.stop(node).closing.into()
    }

    /// 1 if it is ever set for this node in the period.
    pub fn visited(&self, node: usize) -> Linear {
        self.stop(node).visited.into()
    }

    /// The changeovers to this node.
    pub fn entries(&self, node: usize) -> Linear {
        self.stop(node).entries()
    }

    /// The changeovers from one node to another, or a node's refills. Zero where the setup is forbidden.
    pub fn setups(&self, from: usize, to: usize) -> Linear {
        self.network().setups(self.period, from, to).into()
    }

    /// The lots of this node that start in the period, or a furnace's loads of it.
    pub fn lots(&self, node: usize) -> Linear {
        let stop = self.stop(node);
        stop.lots.map_or_else(|| if self.network().resets { stop.visits() } else { stop.entries() }, Linear::from)
    }

    /// The time of the period's setups, refills and the first lot's under `reset` included. A setup that spans periods
    /// counts wholly in the period of its lot.
    pub fn setup_time(&self) -> Linear {
        self.network().setup_time(Machine::of(&self.walks.plant, self.machine), self.period)
    }

    /// What this line or furnace makes of a product in the period.
    pub fn amount(&self, product: ProductId) -> Linear {
        let own = self.walks.sources[product][self.period].iter().filter(|source| source.machine == self.machine);
        own.map(|source| (source.amount, self.walks.needs[product].unit)).collect()
    }

    /// The whole tankfuls, loads or periods in which this line or furnace makes a product, and the most that each holds.
    pub fn batches(&self, product: ProductId) -> Option<(Linear, f64)> {
        let source = self.walks.sources[product][self.period].iter().find(|source| source.machine == self.machine)?;
        Some((source.batches.clone(), source.batch * self.walks.needs[product].unit))
    }

    /// Whether the model has this walk's order. It has none where every order costs the same, and its openings, closings
    /// and setups are then all zero.
    pub fn is_ordered(&self) -> bool {
        !self.network().is_unordered
    }

    /// How often the walk enters a set of distinct nodes, or opens in it.
    pub fn entering(&self, set: &[usize]) -> Linear {
        self.network().entering(self.period, set)
    }
}
