//! The walk formulation: in each period a line walks through its products, and a furnace through the materials.
//!
//! The model lacks the rows that connect each walk, which are lazy. Two parts of it may be relaxations, which a
//! [`Shape`] makes exact where that turns out to matter: a large line's dearer arcs go through a hub, and a furnace's
//! loads of one material are pooled.
//!
//! Some bounds keep only one of the best plans rather than every plan: nothing is made that has no use and that no
//! minimum forces, and no walk has a detour that it could drop.

mod any_rule;
mod arcs;
mod ends;
mod extension;
mod furnace;
mod line;
mod network;
mod rule_terms;
mod shares;
mod symmetry;
mod terms;
mod totals;
mod visits;

use std::collections::{BTreeMap, BTreeSet};

use lotcut_lp::Col;

pub use extension::{Additions, ModelExtension};
pub(crate) use network::Network;
pub(crate) use shares::{Shares, Windows};
pub use terms::{NeedShares, Walk};
pub(crate) use visits::may_recur;

use super::rules::{self, LineId, Replayed, RuleColumns};
use super::{Budget, Layout, Machine, Needs, Sequences, Stocks, Stopped, Supply};
use crate::plant::limits::{MAX_RUNS, MAX_STEPS};
use crate::plant::tolerance::NO_AMOUNT;
use crate::plant::{Plan, Plant, ProductId};
use crate::tree::{Formulation, Linear, Model};
use furnace::FurnaceColumns;
use line::LineColumns;
use symmetry::LineOrder;
use totals::Totals;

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
    /// Whether interchangeable lines are kept in one order. A plan's point may then have its lines swapped.
    pub(crate) orders_lines: bool,
    /// About the most arcs to hold; the others go through a hub. [`Shape::ALL_ARCS`] gives every setup a column.
    pub(crate) arcs: usize,
    /// Whether the model has room for surplus and for needless lots, which a user's rule may call for.
    pub(crate) all_plans: bool,
    /// The furnaces, periods and materials whose loads are modelled one by one.
    pub(crate) split: BTreeSet<(usize, usize, usize)>,
}

impl Shape {
    /// Beyond this many arcs the root takes longer than the bound that they add is worth.
    const USUAL_ARCS: usize = 40_000;
    pub(crate) const ALL_ARCS: usize = usize::MAX;

    pub(crate) fn new() -> Self {
        Self {
            shares: true,
            dominance: true,
            totals: true,
            orders_lines: false,
            arcs: Self::USUAL_ARCS,
            all_plans: false,
            split: BTreeSet::new(),
        }
    }

    fn has_all_arcs(&self) -> bool {
        self.arcs == Self::ALL_ARCS
    }

    /// How many of its cheapest arcs in, and as many out, each item of a line keeps.
    fn arcs_each_way(&self, plant: &Plant) -> usize {
        let size =
            |power| plant.lines.iter().map(|line| line.items.len().pow(power) * plant.periods.len()).sum::<usize>();
        if size(2) <= self.arcs { plant.products.len() } else { self.arcs / 4 / size(1) }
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
    pub(crate) forced: Linear,
    /// It makes at most `batch` for each of `batches`, which is whole.
    pub(crate) batch: f64,
    pub(crate) batches: Linear,
}

impl Source {
    /// What the sources supply. Both are by product and period.
    pub(crate) fn supply(model: &Model, sources: &[Vec<Vec<Self>>]) -> Vec<Vec<Supply>> {
        let together = |sources: &Vec<Self>| {
            let mut supply = Supply::default();
            sources.iter().for_each(|source| supply.add(model, source.amount, source.ready.last().copied()));
            supply
        };
        sources.iter().map(|periods| periods.iter().map(together).collect()).collect()
    }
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
    rule_columns: RuleColumns,
    /// By product and period.
    pub(crate) sources: Vec<Vec<Vec<Source>>>,
    totals: Totals,
    line_order: LineOrder,
    pub(crate) stocks: Stocks,
    /// By product.
    pub(crate) shares: Vec<Shares>,
    /// By product, whether the model lacks room for a surplus that some line or furnace could make.
    surplus_is_capped: Vec<bool>,
    /// The columns that a user has added, by name.
    own_columns: BTreeMap<String, Col>,
}

/// The model so far, while the machines are added to it.
struct Builder<'a> {
    plant: &'a Plant,
    shape: &'a Shape,
    needs: &'a [Needs],
    budget: &'a Budget,
    arcs_each_way: usize,
    model: Model,
    networks: Vec<Network>,
    lines: Vec<LineColumns>,
    furnaces: Vec<FurnaceColumns>,
    sources: Vec<Vec<Vec<Source>>>,
}

impl Walks {
    /// Builds the model, in time proportional to its size.
    pub(crate) fn new(plant: &Plant, shape: Shape, budget: &Budget) -> Result<Self, Stopped> {
        let mut needs = Needs::all(plant);
        let surplus_is_capped =
            if shape.all_plans { any_rule::allow_surplus(plant, &mut needs) } else { vec![true; needs.len()] };
        let mut builder = Builder {
            plant,
            shape: &shape,
            needs: &needs,
            budget,
            arcs_each_way: shape.arcs_each_way(plant),
            model: Model::default(),
            networks: Vec::new(),
            lines: Vec::new(),
            furnaces: Vec::new(),
            sources: vec![vec![Vec::new(); plant.periods.len()]; needs.len()],
        };
        LineId::all(plant.lines.len()).try_for_each(|line| builder.add_line(line))?;
        (0..plant.furnaces.len()).try_for_each(|furnace| builder.add_furnace(furnace))?;
        let rule_columns = rules::add_machine_rows(&mut builder, plant, &needs, budget)?;
        let Builder { mut model, networks, lines, furnaces, sources, .. } = builder;
        let supply = Source::supply(&model, &sources);
        let mut stocks = Stocks::add(&mut model, plant, &needs, &supply, budget)?;
        if shape.all_plans {
            stocks = any_rule::keep_stocks_true(rules::StockRows {
                plant,
                needs: &needs,
                supply: &supply,
                stocks,
                model: &mut model,
                budget,
            })?;
        }
        drop(supply);
        let totals =
            if shape.totals { Totals::add(&mut model, &networks, &sources, budget)? } else { Totals::default() };
        let line_order = if shape.orders_lines {
            LineOrder::add(&mut model, plant, &needs, &networks)
        } else {
            LineOrder::default()
        };
        let windows = shape.shares.then(|| Windows::for_size(&sources));
        let add_shares =
            |id| Shares::add(&mut model, id, (&plant.products[id], &needs[id]), &sources[id], &stocks, windows, budget);
        let shares: Vec<Shares> = ProductId::all(needs.len()).map(add_shares).collect::<Result<_, _>>()?;
        for (product, (shares, sources)) in shares.iter().zip(&sources).enumerate() {
            shares.require_first_visit(&mut model, product, sources, &networks);
        }
        Ok(Self {
            plant: plant.clone(),
            shape,
            model,
            needs,
            networks,
            lines,
            furnaces,
            rule_columns,
            sources,
            totals,
            line_order,
            stocks,
            shares,
            surplus_is_capped,
            own_columns: BTreeMap::new(),
        })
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

    /// Whether a point has more lots and loads than any plan may list.
    pub(crate) fn has_too_many_lots(&self, values: &[f64]) -> bool {
        let stops = self.networks.iter().flat_map(|network| network.stops.iter().flatten());
        let repeated: f64 =
            stops.flat_map(|stop| stop.revisits.into_iter().chain(stop.refills)).map(|col| values[col]).sum();
        repeated > MAX_RUNS + MAX_STEPS
    }

    /// What a line makes of an item, or a furnace of a casting, in the plant's units.
    fn amount_at(&self, values: &[f64], machine: usize, period: usize, made: usize) -> f64 {
        let (col, product) = match Machine::of(&self.plant, machine) {
            Machine::Line(line) => {
                let output = &self.lines[machine].0[period][made];
                if output.runs.is_some_and(|runs| values[runs] < 0.5) {
                    return 0.0;
                }
                (output.amount, line.items[made].product)
            }
            Machine::Furnace(furnace, _) => {
                (self.furnaces[machine - self.lines.len()].amount[period][made], furnace.castings[made].product)
            }
        };
        if values[col] < NO_AMOUNT { 0.0 } else { values[col] * self.needs[product].unit }
    }
}

impl Formulation for Walks {
    type Plan = Plan;

    fn model(&self) -> &Model {
        &self.model
    }

    fn decode(&self, values: &[f64]) -> Option<Plan> {
        if self.has_too_many_lots(values) {
            return None;
        }
        let sequences = Sequences(self.networks.iter().map(|network| network.decode(values)).collect::<Option<_>>()?);
        let opens_with_setup = |line: usize, period: usize| {
            self.networks[line].ends.get(period).is_some_and(|ends| ends.has_first(values))
        };
        let layout = Layout { opens_with_setup: &opens_with_setup, keeps_refills: self.shape.all_plans };
        let amount = |machine, period, made| self.amount_at(values, machine, period, made);
        let mut plan = sequences.plan(&self.plant, amount, &layout);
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
        let plant = &self.plant;
        let plan = &*self.line_order.sorted(plant, plan);
        let mut values = vec![0.0; self.model.columns.len()];
        let sequences = Sequences::of(plant, plan);
        self.networks.iter().zip(&sequences.0).for_each(|(network, periods)| network.encode(periods, &mut values));
        self.totals.encode(&mut values);
        for (number, columns) in self.lines.iter().enumerate() {
            columns.encode(&plant.lines[number], &self.needs, &plan.lines[number], &mut values);
            ends::encode(&self.networks[number].ends, &plan.lines[number], &mut values);
        }
        for (number, columns) in self.furnaces.iter().enumerate() {
            columns.encode(&plant.furnaces[number], &self.needs, &plan.furnaces[number], &mut values);
        }
        let replayed = Replayed::new(plant, &self.needs, plan);
        self.rule_columns.encode(&self.model, &replayed, &mut values);
        self.stocks.columns.encode(&self.model, &replayed, &mut values);
        self.shares.iter().zip(&self.sources).for_each(|(shares, sources)| shares.encode(sources, &mut values));
        values
    }

    fn finish(&self, plan: Plan) -> Plan {
        self.plant.made_exact(plan)
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.plant.exact_cost(plan)
    }
}
