//! A plan without its quantities: what each line and furnace is set for, in order. With amounts, it becomes a plan.

use super::lots::LotLimits;
use super::packing::{Piece, pack};
use crate::plant::{
    Furnace, FurnacePlan, Line, LinePlan, Load, MaterialId, PeriodStart, Plan, Plant, Run, Setup, Setups,
};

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

fn note(visits: &mut Vec<Visit>, node: usize) {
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
                nodes.into_iter().for_each(|node| note(&mut visits, node));
                state = visits.last().map_or(state, |last| last.node);
                visits
            };
            (0..plant.periods.len()).map(of_period).collect()
        };
        Self(Machine::all(plant).enumerate().map(of_machine).collect())
    }

    /// The plan that makes `amount(machine, period, item or casting)`, as nearly as its lots and loads allow.
    pub(crate) fn plan(&self, plant: &Plant, amount: impl Fn(usize, usize, usize) -> f64) -> Plan {
        let mut plan = Plan::default();
        for (number, (machine, periods)) in Machine::all(plant).zip(&self.0).enumerate() {
            match machine {
                Machine::Line(line) => {
                    plan.lines.push(line_plan(plant, line, periods, |period, item| amount(number, period, item)))
                }
                Machine::Furnace(furnace, _) => {
                    let loads = |(period, visits): (usize, &Vec<Visit>)| {
                        melt(plant, furnace, visits, |casting| amount(number, period, casting))
                    };
                    plan.furnaces.push(FurnacePlan { periods: periods.iter().enumerate().map(loads).collect() });
                }
            }
        }
        plant.made_exact(plan)
    }
}

/// Gives each run what it must make, and the rest to the last runs first, so that a running lot owes the least.
fn line_plan(plant: &Plant, line: &Line, periods: &[Vec<Visit>], amount: impl Fn(usize, usize) -> f64) -> LinePlan {
    let (limits, carries) = (LotLimits::of_line(plant, line), line.period_start == PeriodStart::Carry);
    let start = periods[0].first().filter(|_| line.period_start != PeriodStart::Reset).map(|visit| visit.node);
    let (mut owed, mut spare) = (start.map_or(0.0, |item| limits[item].owed_at_start), vec![0.0; limits.len()]);
    let mut plan = LinePlan { start, periods: Vec::new() };
    for (period, visits) in periods.iter().enumerate() {
        let mut runs = Vec::from_iter(visits.first().filter(|_| carries).map(|first| Run {
            item: first.node,
            quantity: owed,
            continued: true,
        }));
        for &Visit { node, lots } in visits {
            let wanted = amount(period, node).max(0.0);
            spare[node] = if limits[node].whole { wanted.round() } else { wanted };
            runs.extend(std::iter::repeat_n(Run { item: node, quantity: limits[node].least, continued: false }, lots));
        }
        owed =
            runs.last_mut().filter(|_| line.lots_span_periods()).map_or(0.0, |last| std::mem::take(&mut last.quantity));
        runs.iter().for_each(|run| spare[run.item] -= run.quantity);
        for run in runs.iter_mut().rev() {
            let more = spare[run.item].min(limits[run.item].most - run.quantity).max(0.0);
            (run.quantity, spare[run.item]) = (tidy(run.quantity + more), spare[run.item] - more);
        }
        owed = runs.last().map_or(0.0, |last| (owed - last.quantity).max(0.0));
        // An empty run that changes nothing goes, be it a continuation or a refill.
        let mut state = visits.first().filter(|_| line.period_start != PeriodStart::Reset).map(|first| first.node);
        runs.retain(|run| state.replace(run.item) != Some(run.item) || run.quantity > 0.0);
        plan.periods.push(runs);
    }
    plan
}

/// Takes the LP's rounding error off a quantity that has few decimals.
pub(super) fn tidy(quantity: f64) -> f64 {
    let near = |scale: f64, error: f64| {
        Some((quantity * scale).round() / scale).filter(|short| (short - quantity).abs() <= error)
    };
    near(1e2, (2e-9 * quantity).min(1e-6)).or(near(1e6, 1e-12 * quantity)).unwrap_or(quantity)
}

fn melt(plant: &Plant, furnace: &Furnace, visits: &[Visit], amount: impl Fn(usize) -> f64) -> Vec<Load> {
    let (mut loads, mut rooms) = (Vec::new(), Vec::new());
    for (at, visit) in visits.iter().enumerate() {
        let setup = at.checked_sub(1).and_then(|before| furnace.setups.get(visits[before].node, visit.node));
        for number in 0..visit.lots {
            loads.push(Load { material: MaterialId::new(visit.node), quantities: Vec::new() });
            rooms.push(furnace.load_capacity - setup.filter(|_| number == 0).map_or(0.0, |setup| setup.time));
        }
    }
    for material in MaterialId::all(plant.materials.len()) {
        let own: Vec<usize> = (0..loads.len()).filter(|&at| loads[at].material == material).collect();
        if own.is_empty() {
            continue;
        }
        let castings: Vec<_> =
            furnace.castings.iter().enumerate().filter(|(_, casting)| casting.material == material).collect();
        let piece = |&(at, casting): &(usize, &crate::plant::Casting)| {
            let (whole, quantity) = (plant.products[casting.product].integer, amount(at).max(0.0));
            Piece { weight: casting.load_per_unit, quantity: if whole { quantity.round() } else { quantity }, whole }
        };
        let packed =
            pack(&castings.iter().map(piece).collect::<Vec<_>>(), &own.iter().map(|&at| rooms[at]).collect::<Vec<_>>());
        for (&at, quantities) in own.iter().zip(packed) {
            let cast =
                castings.iter().zip(quantities).map(|((_, casting), quantity)| (casting.product, tidy(quantity)));
            loads[at].quantities = cast.filter(|cast| cast.1 > 0.0).collect();
        }
    }
    loads
}
