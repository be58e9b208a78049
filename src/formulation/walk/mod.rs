//! The walk formulation: in each period a line walks through its products, and a furnace through the materials.
//!
//! The model lacks the rows that connect each walk, which are lazy. Two parts of it may be relaxations, which a
//! [`Shape`] makes exact where that turns out to matter: a large line's dearer arcs go through a hub, and a furnace's
//! loads of one material are pooled.
//!
//! Some bounds keep only a best plan rather than all: nothing is made that has no use and that no minimum forces, and
//! no walk has a detour that it could drop.

mod arcs;
mod furnace;
mod line;
mod network;
mod shares;
mod terms;
mod totals;
mod visits;

use std::collections::BTreeSet;

use lotcut_lp::Col;

pub(crate) use network::Network;
pub use terms::Walk;

use super::needs::Needs;
use super::sequences::{Machine, Sequences};
use super::stocks::Stocks;
use crate::plant::{Plan, Plant, ProductId};
use crate::tree::{Formulation, Linear, Model};
use furnace::FurnaceColumns;
use line::LineColumns;
pub(super) use shares::Shares;
use totals::Totals;
pub(super) use visits::may_recur;

/// Branching settles what is made when before it settles the order, and quantities last.
const SETUP_PRIORITY: i8 = 2;
const ARC_PRIORITY: i8 = 1;

/// The choices that make one walk model of a plant differ from another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    /// Whether the lot-sizing side is in facility-location form.
    pub(crate) shares: bool,
    /// Whether products are kept from recurring where the setups show that it cannot pay.
    pub(crate) dominance: bool,
    /// Whether sums of visits have columns to branch on.
    pub(crate) totals: bool,
    /// About the most arcs to hold. The others go through a hub.
    pub(crate) arcs: usize,
    /// The furnaces, periods and materials whose loads are modelled one by one.
    pub(crate) split: BTreeSet<(usize, usize, usize)>,
}

impl Shape {
    /// Beyond this many arcs the root takes longer than the bound that they add is worth.
    const USUAL_ARCS: usize = 40_000;

    pub(crate) fn new() -> Self {
        Self { shares: true, dominance: true, totals: true, arcs: Self::USUAL_ARCS, split: BTreeSet::new() }
    }
}

/// Where a product can be made in one period.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) machine: usize,
    pub(crate) node: usize,
    /// In the product's unit, as are the quantities below.
    pub(crate) amount: Col,
    /// Each of these is at least 1 where anything is made.
    pub(crate) ready: Vec<Col>,
    /// The most that minimum lots can force it to make.
    pub(super) forced: Linear,
    /// It makes at most `batch` for each of `batches`, which is whole.
    pub(crate) batch: f64,
    pub(crate) batches: Linear,
}

/// A plant's walk model, which plug-ins read and add rows to.
#[derive(Clone, Debug)]
pub struct Walks {
    pub(crate) plant: Plant,
    pub(crate) shape: Shape,
    pub(crate) model: Model,
    pub(crate) needs: Vec<Needs>,
    /// By machine.
    pub(crate) networks: Vec<Network>,
    lines: Vec<LineColumns>,
    furnaces: Vec<FurnaceColumns>,
    /// By product and period.
    pub(crate) sources: Vec<Vec<Vec<Source>>>,
    totals: Totals,
    pub(crate) stocks: Stocks,
    /// By product.
    pub(crate) shares: Vec<Shares>,
}

/// The model so far, while the machines are added to it.
struct Builder<'a> {
    plant: &'a Plant,
    shape: &'a Shape,
    needs: &'a [Needs],
    model: Model,
    sources: Vec<Vec<Vec<Source>>>,
}

impl Walks {
    pub(crate) fn new(plant: &Plant, shape: Shape) -> Self {
        let needs = Needs::all(plant);
        let sources = vec![vec![Vec::new(); plant.periods.len()]; needs.len()];
        let mut builder = Builder { plant, shape: &shape, needs: &needs, model: Model::default(), sources };
        let (mut networks, lines): (Vec<_>, Vec<_>) = (0..plant.lines.len()).map(|line| builder.add_line(line)).unzip();
        let (melting, furnaces): (Vec<_>, Vec<_>) =
            (0..plant.furnaces.len()).map(|furnace| builder.add_furnace(furnace)).unzip();
        networks.extend(melting);
        let Builder { mut model, sources, .. } = builder;
        let made =
            |_: &mut Model, id: ProductId, period: usize| sources[id][period].iter().map(|source| source.amount).sum();
        let stocks = Stocks::add(&mut model, plant, &needs, made);
        let totals = if shape.totals { Totals::add(&mut model, &networks, &sources) } else { Totals::default() };
        let windows = shares::windows(&shape, &sources);
        let add_shares = |id| Shares::add(&mut model, id, &needs[id], &sources[id], &stocks, windows);
        let shares: Vec<Shares> = ProductId::all(needs.len()).map(add_shares).collect();
        shares.iter().zip(&sources).enumerate().for_each(|(product, (shares, sources))| {
            shares.require_first_visit(&mut model, product, sources, &networks)
        });
        Self { plant: plant.clone(), shape, model, needs, networks, lines, furnaces, sources, totals, stocks, shares }
    }

    /// Whether some whole points may stand for no plan.
    pub(crate) fn is_relaxation(&self) -> bool {
        !self.furnaces.is_empty() || self.networks.iter().any(|network| !network.arriving[network.nodes].is_empty())
    }

    /// A shape that is exact where this whole point is no plan, or `None` if nothing there is relaxed.
    pub(crate) fn refined(&self, values: &[f64]) -> Option<Shape> {
        let mut shape = self.shape.clone();
        if self.networks.iter().any(|network| network.uses_hub(values)) {
            shape.arcs *= 4;
        }
        if let Some(plan) = self.decode(values) {
            for (number, (columns, plan)) in self.furnaces.iter().zip(&plan.furnaces).enumerate() {
                let short = columns.unpacked(&self.plant.furnaces[number], &self.needs, plan, values);
                shape.split.extend(short.map(|(period, material)| (number, period, material)));
            }
        }
        (shape != self.shape).then_some(shape)
    }

    fn amount_at(&self, values: &[f64], machine: usize, period: usize, made: usize) -> f64 {
        let (col, product) = match Machine::of(&self.plant, machine) {
            Machine::Line(line) => (self.lines[machine].amount[period][made], line.items[made].product),
            Machine::Furnace(furnace, _) => {
                (self.furnaces[machine - self.lines.len()].amount[period][made], furnace.castings[made].product)
            }
        };
        if values[col] < 1e-11 { 0.0 } else { values[col] * self.needs[product].unit }
    }
}

impl Formulation for Walks {
    type Plan = Plan;

    fn model(&self) -> &Model {
        &self.model
    }

    fn decode(&self, values: &[f64]) -> Option<Plan> {
        let sequences = Sequences(self.networks.iter().map(|network| network.decode(values)).collect::<Option<_>>()?);
        let mut plan =
            sequences.plan(&self.plant, |machine, period, made| self.amount_at(values, machine, period, made));
        for (number, (columns, plan)) in self.furnaces.iter().zip(&mut plan.furnaces).enumerate() {
            columns.decode_split(
                &self.plant,
                number,
                &self.needs,
                &sequences.0[self.lines.len() + number],
                values,
                plan,
            );
        }
        Some(plan)
    }

    fn encode(&self, plan: &Plan) -> Vec<f64> {
        let (plant, mut values) = (&self.plant, vec![0.0; self.model.columns.len()]);
        let sequences = Sequences::of(plant, plan);
        self.networks.iter().zip(&sequences.0).for_each(|(network, periods)| network.encode(periods, &mut values));
        self.totals.encode(&mut values);
        for (number, columns) in self.lines.iter().enumerate() {
            columns.encode(plant, &plant.lines[number], &self.needs, &plan.lines[number], &mut values);
        }
        for (number, columns) in self.furnaces.iter().enumerate() {
            columns.encode(&plant.furnaces[number], &self.needs, &plan.furnaces[number], &mut values);
        }
        for (id, needs) in ProductId::all(self.needs.len()).zip(&self.needs) {
            let made =
                |sources: &Vec<Source>| needs.unit * sources.iter().map(|source| values[source.amount]).sum::<f64>();
            let made: Vec<f64> = self.sources[id].iter().map(made).collect();
            self.stocks.encode(plant, id, needs.unit, made.into_iter(), &mut values);
            self.shares[id].encode(needs, &self.sources[id], &mut values);
        }
        values
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.plant.exact_cost(plan)
    }
}
