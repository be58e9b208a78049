//! A plan without its quantities: what each line and furnace is set for, in order. With amounts, it becomes a plan.

use super::lot_sizes::{Layout, line_plan, tidy};
use super::packing::{Effort, Piece, pack};
use crate::plant::{Furnace, FurnacePlan, Line, Load, MaterialId, PeriodStart, Plan, Plant, Run, Setup, Setups};

/// A line, whose nodes are its items, or a furnace, whose nodes are the materials. Lines are numbered first.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Machine<'a> {
    Line(&'a Line),
    Furnace(&'a Furnace, usize),
}

impl<'a> Machine<'a> {
    pub(crate) fn of(plant: &'a Plant, number: usize) -> Self {
        match number.checked_sub(plant.lines.len()) {
            None => Self::Line(&plant.lines[number]),
            Some(furnace) => Self::Furnace(&plant.furnaces[furnace], plant.materials.len()),
        }
    }

    pub(crate) fn all(plant: &'a Plant) -> impl Iterator<Item = Self> {
        (0..plant.lines.len() + plant.furnaces.len()).map(|number| Self::of(plant, number))
    }

    pub(crate) fn nodes(self) -> usize {
        match self {
            Self::Line(line) => line.items.len(),
            Self::Furnace(_, materials) => materials,
        }
    }

    /// A setup, or `None` if it is forbidden or takes more than a load.
    #[inline]
    pub(crate) fn setup(self, from: usize, to: usize) -> Option<Setup> {
        let table: &Setups = match self {
            Self::Line(line) => &line.setups,
            Self::Furnace(furnace, _) => &furnace.setups,
        };
        table
            .get(from, to)
            .filter(|setup| !matches!(self, Self::Furnace(furnace, _) if setup.time > furnace.load_capacity))
    }

    /// The setup of a period's first lot, where each period starts afresh; free elsewhere.
    pub(crate) fn start(self, node: usize) -> Setup {
        if let Self::Line(line) = self { line.items[node].start } else { Setup::default() }
    }

    pub(crate) fn initial_setup(self) -> Option<usize> {
        match self {
            Self::Line(line) => line.initial_setup,
            Self::Furnace(furnace, _) => furnace.initial_setup.map(MaterialId::index),
        }
    }

    /// Whether each period starts afresh.
    pub(crate) fn resets(self) -> bool {
        matches!(self, Self::Line(line) if line.period_start == PeriodStart::Reset)
    }

    pub(crate) fn time_cost(self, period: usize) -> f64 {
        if let Self::Line(line) = self { line.time_cost[period] } else { 0.0 }
    }
}

/// A stay at one node, with the lots started or the loads melted there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Visit {
    pub(crate) node: usize,
    pub(crate) lots: usize,
}

/// By machine and period, the visits in order.
///
/// The first visit is to the node that the period opens with, and may have no lots; the others have at least one.
/// Under `reset` the first has one too, and a period may have no visits.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sequences(pub(crate) Vec<Vec<Vec<Visit>>>);

/// Adds a lot or a load to the end of a period's visits.
pub(super) fn add_lot(visits: &mut Vec<Visit>, node: usize) {
    match visits.last_mut().filter(|last| last.node == node) {
        Some(last) => last.lots += 1,
        None => visits.push(Visit { node, lots: 1 }),
    }
}

impl Sequences {
    /// The sequences of a plan. One for other data is cut or padded to this plant's shape.
    pub(crate) fn of(plant: &Plant, plan: &Plan) -> Self {
        let of_machine = |(number, machine): (usize, Machine)| {
            let (start, periods): (_, Vec<Vec<usize>>) = match number.checked_sub(plant.lines.len()) {
                None => plan.lines.get(number).map_or((None, Vec::new()), |line| {
                    let lots = |runs: &Vec<Run>| runs.iter().filter(|run| !run.continued).map(|run| run.item).collect();
                    (line.start, line.periods.iter().map(lots).collect())
                }),
                Some(furnace) => {
                    let periods = plan.furnaces.get(furnace).map_or(&[][..], |furnace| &furnace.periods);
                    let loads = |loads: &Vec<Load>| loads.iter().map(|load| load.material.index()).collect();
                    (
                        periods.iter().flatten().next().map(|load| load.material.index()),
                        periods.iter().map(loads).collect(),
                    )
                }
            };
            let mut state = machine.initial_setup().or(start).filter(|&node| node < machine.nodes()).unwrap_or(0);
            let of_period = |period: usize| {
                let opens = !machine.resets() && machine.nodes() > 0;
                let mut visits = Vec::from_iter(opens.then_some(Visit { node: state, lots: 0 }));
                let mut nodes: Vec<usize> =
                    periods.get(period).into_iter().flatten().copied().filter(|&node| node < machine.nodes()).collect();
                if let Machine::Furnace(furnace, _) = machine {
                    nodes.resize(furnace.loads[period], nodes.last().copied().unwrap_or(state));
                }
                nodes.into_iter().for_each(|node| add_lot(&mut visits, node));
                state = visits.last().map_or(state, |last| last.node);
                visits
            };
            (0..plant.periods.len()).map(of_period).collect()
        };
        Self(Machine::all(plant).enumerate().map(of_machine).collect())
    }

    /// The plan that makes `amount(machine, period, item or casting)`, as nearly as its lots and loads allow.
    pub(crate) fn plan(&self, plant: &Plant, amount: impl Fn(usize, usize, usize) -> f64, layout: &Layout) -> Plan {
        let effort = Effort::for_loads(plant.furnaces.iter().flat_map(|furnace| &furnace.loads).sum());
        let mut plan = Plan::default();
        for (number, (machine, periods)) in Machine::all(plant).zip(&self.0).enumerate() {
            match machine {
                Machine::Line(_) => plan.lines.push(line_plan(
                    plant,
                    number,
                    periods,
                    &|period, item| amount(number, period, item),
                    layout,
                )),
                Machine::Furnace(furnace, _) => {
                    let loads = |(period, visits): (usize, &Vec<Visit>)| {
                        melt(plant, furnace, visits, effort, |casting| amount(number, period, casting))
                    };
                    plan.furnaces.push(FurnacePlan { periods: periods.iter().enumerate().map(loads).collect() });
                }
            }
        }
        plan
    }
}

/// A period's loads, with each material's castings packed into them.
fn melt(
    plant: &Plant,
    furnace: &Furnace,
    visits: &[Visit],
    effort: Effort,
    amount: impl Fn(usize) -> f64,
) -> Vec<Load> {
    let mut loads = Vec::new();
    let mut rooms = Vec::new();
    for (at, visit) in visits.iter().enumerate() {
        let setup = at.checked_sub(1).and_then(|before| furnace.setups.get(visits[before].node, visit.node));
        for number in 0..visit.lots {
            loads.push(Load { material: MaterialId::new(visit.node), quantities: Vec::new() });
            rooms.push(furnace.load_capacity - setup.filter(|_| number == 0).map_or(0.0, |setup| setup.time));
        }
    }
    let mut by_material: Vec<usize> = (0..loads.len()).collect();
    by_material.sort_by_key(|&at| loads[at].material);
    let materials: Vec<MaterialId> = loads.iter().map(|load| load.material).collect();
    for own in by_material.chunk_by(|&a, &b| materials[a] == materials[b]) {
        let castings =
            || furnace.castings.iter().enumerate().filter(|(_, casting)| casting.material == materials[own[0]]);
        let piece = |(at, casting): (usize, &crate::plant::Casting)| {
            let quantity = amount(at).max(0.0);
            match plant.products[casting.product].step() {
                Some(step) => {
                    Piece { weight: casting.load_per_unit * step, quantity: (quantity / step).round(), whole: true }
                }
                None => Piece { weight: casting.load_per_unit, quantity, whole: false },
            }
        };
        let pieces: Vec<Piece> = castings().map(piece).collect();
        let products: Vec<_> = castings().map(|(_, casting)| casting.product).collect();
        let own_rooms: Vec<f64> = own.iter().map(|&at| rooms[at]).collect();
        for (&at, counts) in own.iter().zip(pack(&pieces, &own_rooms, effort)) {
            let cast = products.iter().zip(counts).filter(|&(_, count)| count > 0.0);
            loads[at].quantities =
                cast.map(|(&id, count)| (id, tidy(count * plant.products[id].step().unwrap_or(1.0)))).collect();
        }
    }
    loads
}
