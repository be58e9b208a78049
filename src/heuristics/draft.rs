//! Sequences under revision, with their cost: edit some periods, then keep or undo the change.

use lotcut_lp::Limits;

use super::ordering::{Ends, Orderer, PricedSetups, SetupTable};
use super::sizing::Sizing;
use crate::formulation::{Budget, Layout, Machine, Needs, Sequences, Stopped, Visit};
use crate::plant::tolerance::SAME_COST;
use crate::plant::{Line, Plan, Plant};

/// A forbidden setup, or one unit of breaking a rule that no amounts can mend, costs this many usual lots.
const FORBIDDEN: f64 = 1e5;
/// A move whose LP needs more pivots than this is given up.
const MOST_PIVOTS: u64 = 1000;
/// A unit of time is worth at least this share of a lot's price over a whole period, which breaks ties in setup cost.
const LEAST_TIME_PRICE: f64 = 1e-4;

/// The cost and the time of one period's setups.
#[derive(Clone, Copy, Debug, Default)]
struct SetupTotal {
    cost: f64,
    time: f64,
}

/// A period that has been edited, and what it was.
#[derive(Clone, Debug, Default)]
struct Edit {
    machine: usize,
    period: usize,
    old: Vec<Visit>,
    total: SetupTotal,
}

#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) sequences: Sequences,
    pub(super) sizing: Sizing,
    /// About what one lot costs, in setups and stock.
    pub(super) lot_price: f64,
    /// By machine and product, the node that makes it.
    pub(super) node_of: Vec<Vec<Option<usize>>>,
    prices: Vec<SetupTable>,
    setup_totals: Vec<Vec<SetupTotal>>,
    /// With the price of each rule that the sequences alone break.
    setup_cost: f64,
    sizing_cost: f64,
    /// The first `edited` belong to the move in hand. The others are kept so that no move allocates.
    edits: Vec<Edit>,
    edited: usize,
    orderer: Orderer,
    own_work: u64,
}

fn usual_lot_price(plant: &Plant, needs: &[Needs]) -> f64 {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len().max(1) as f64;
    let setups = Machine::all(plant).flat_map(|machine| {
        let pairs = (0..machine.nodes()).flat_map(move |from| (0..machine.nodes()).map(move |to| (from, to)));
        pairs
            .filter_map(move |(from, to)| machine.setup(from, to))
            .map(move |setup| setup.cost + machine.time_cost(0) * setup.time)
    });
    let stock = plant
        .products
        .iter()
        .zip(needs)
        .map(|(product, needs)| product.holding_cost[0] * needs.total() / needs.due.len() as f64);
    Some(mean(setups.collect()) + mean(stock.collect())).filter(|&price| price > 0.0).unwrap_or(1.0)
}

impl Draft {
    /// One with no sequences yet: `load` some.
    pub(super) fn new(plant: &Plant, needs: &[Needs], budget: &Budget) -> Result<Self, Stopped> {
        let lot_price = usual_lot_price(plant, needs);
        let node_of = |machine: Machine| {
            let mut nodes = vec![None; needs.len()];
            match machine {
                Machine::Line(line) => {
                    line.items.iter().enumerate().for_each(|(node, item)| nodes[item.product] = Some(node))
                }
                Machine::Furnace(furnace, _) => {
                    furnace.castings.iter().for_each(|casting| nodes[casting.product] = Some(casting.material.index()))
                }
            }
            nodes
        };
        let machines = Machine::all(plant).count();
        let periods = plant.periods.len();
        let sizing = Sizing::new(plant, needs, lot_price, budget)?;
        Ok(Self {
            sequences: Sequences(vec![vec![Vec::new(); periods]; machines]),
            own_work: 300 * sizing.lp.columns() as u64,
            sizing,
            lot_price,
            node_of: Machine::all(plant).map(node_of).collect(),
            prices: Machine::all(plant).map(|machine| SetupTable::new(machine, FORBIDDEN * lot_price)).collect(),
            setup_totals: vec![vec![SetupTotal::default(); periods]; machines],
            setup_cost: 0.0,
            sizing_cost: f64::INFINITY,
            edits: Vec::new(),
            edited: 0,
            orderer: Orderer::default(),
        })
    }

    /// The cost, with the penalty for each rule that it breaks. Amounts that must be whole are still fractional here,
    /// so its plan may cost more.
    pub(super) fn cost(&self) -> f64 {
        self.setup_cost + self.sizing_cost
    }

    pub(super) fn is_feasible(&self) -> bool {
        let allowed = self.setup_totals.iter().flatten().all(|total| total.cost < 0.999 * FORBIDDEN * self.lot_price);
        self.sizing_cost.is_finite() && allowed && self.sizing.is_feasible()
    }

    pub(super) fn work(&self) -> u64 {
        self.own_work + self.sizing.work()
    }

    pub(super) fn visits(&self, machine: usize, period: usize) -> &[Visit] {
        &self.sequences.0[machine][period]
    }

    /// A period's setups, with their time priced at the dual of the period's capacity.
    pub(super) fn priced_setups(&self, plant: &Plant, number: usize, period: usize) -> PricedSetups<'_> {
        self.prices[number].at(self.time_price(plant, number, period))
    }

    fn time_price(&self, plant: &Plant, number: usize, period: usize) -> f64 {
        let machine = Machine::of(plant, number);
        let room = match machine {
            Machine::Line(line) => line.capacity[period] + line.overtime_limit[period],
            Machine::Furnace(furnace, _) => furnace.load_capacity,
        };
        let worth = if self.sizing_cost.is_finite() { self.sizing.time_price(number, period) } else { 0.0 };
        machine.time_cost(period) + worth + if room > 0.0 { LEAST_TIME_PRICE * self.lot_price / room } else { 0.0 }
    }

    /// Which ends of a period are tied to its neighbours, so that reordering must leave them alone.
    pub(super) fn ends(plant: &Plant, machine: usize, period: usize) -> Ends {
        let linked = !Machine::of(plant, machine).resets();
        let has_fixed_closing = plant.lines.get(machine).is_some_and(Line::has_fixed_closing);
        Ends { first: linked, last: linked && (period + 1 < plant.periods.len() || has_fixed_closing) }
    }

    /// A period's visits, to change. The next period must then be made to open as this one closes.
    pub(super) fn edit(&mut self, machine: usize, period: usize) -> &mut Vec<Visit> {
        let visits = &mut self.sequences.0[machine][period];
        if !self.edits[..self.edited].iter().any(|edit| (edit.machine, edit.period) == (machine, period)) {
            if self.edited == self.edits.len() {
                self.edits.push(Edit::default());
            }
            let edit = &mut self.edits[self.edited];
            edit.machine = machine;
            edit.period = period;
            edit.old.clone_from(visits);
            self.edited += 1;
        }
        visits
    }

    /// The `at`-th period edited since the last change was kept or undone.
    pub(super) fn edited(&self, at: usize) -> Option<(usize, usize)> {
        self.edits[..self.edited].get(at).map(|edit| (edit.machine, edit.period))
    }

    /// Takes on other sequences, improving their order if asked. Returns whether they could be priced.
    pub(super) fn load(&mut self, plant: &Plant, sequences: &Sequences, reorder: bool, limits: &Limits) -> bool {
        for (machine, periods) in sequences.0.iter().enumerate() {
            for (period, visits) in periods.iter().enumerate() {
                let mut new = visits.clone();
                let old = std::mem::take(&mut self.sequences.0[machine][period]);
                if period + 1 == periods.len()
                    && let Some(node) = fixed_closing(plant, machine, periods)
                {
                    close_with(&mut new, node);
                }
                if reorder {
                    let priced_setups = self.prices[machine].at(self.time_price(plant, machine, period));
                    self.own_work +=
                        self.orderer.improve(priced_setups, &mut new, &[], Self::ends(plant, machine, period));
                }
                self.join(machine, &mut new, Machine::of(plant, machine).resets());
                self.sequences.0[machine][period] = new;
                let total = self.setup_total(plant, machine, period);
                self.setup_totals[machine][period] = total;
                self.sizing.change(plant, machine, period, &old, &self.sequences.0[machine][period], total.time);
            }
        }
        self.setup_cost = self.sum_setup_cost();
        self.resolve(limits)
    }

    fn sum_setup_cost(&mut self) -> f64 {
        self.setup_totals.iter().flatten().map(|total| total.cost).sum::<f64>() + self.penalty()
    }

    /// The price of the rules that the sequences break whatever the amounts, forbidden setups aside.
    fn penalty(&mut self) -> f64 {
        self.sizing.excess() * FORBIDDEN * self.lot_price
    }

    pub(super) fn resolve(&mut self, limits: &Limits) -> bool {
        self.sizing_cost = self.sizing.solve(limits).unwrap_or(f64::INFINITY);
        self.sizing.save();
        self.sizing_cost.is_finite()
    }

    /// Merges neighbouring visits to the same node, and drops refills that a line cannot use.
    pub(super) fn join(&self, machine: usize, visits: &mut Vec<Visit>, resets: bool) {
        visits.dedup_by(|later, kept| {
            kept.lots += if later.node == kept.node { later.lots } else { 0 };
            later.node == kept.node
        });
        for (at, visit) in visits.iter_mut().enumerate() {
            if self.sizing.limits.get(machine).is_some_and(|limits| !limits[visit.node].refills) {
                visit.lots = usize::from(at > 0 || resets);
            }
        }
    }

    fn setup_total(&mut self, plant: &Plant, number: usize, period: usize) -> SetupTotal {
        let machine = Machine::of(plant, number);
        let visits = &self.sequences.0[number][period];
        let prices = &self.prices[number];
        let mut total = SetupTotal::default();
        for (at, visit) in visits.iter().enumerate() {
            let refills = (visit.lots - usize::from(at > 0 || machine.resets())) as f64;
            let change = if at > 0 { prices.get(visits[at - 1].node, visit.node) } else { prices.start(visit.node) };
            let refill = prices.get(visit.node, visit.node);
            total.cost += change.cost + refills * refill.cost;
            total.time += change.time + refills * refill.time;
        }
        total.cost += machine.time_cost(period) * total.time;
        self.own_work += 50 + 20 * visits.len() as u64;
        total
    }

    /// Keeps the edits if the draft then costs less than `threshold`, and undoes them otherwise.
    pub(super) fn keep_below(&mut self, plant: &Plant, threshold: f64) -> bool {
        let mut setup_cost = self.setup_cost - self.penalty();
        let mut differs = false;
        for at in 0..self.edited {
            let machine = self.edits[at].machine;
            let period = self.edits[at].period;
            let mut visits = std::mem::take(&mut self.sequences.0[machine][period]);
            let priced_setups = self.prices[machine].at(self.time_price(plant, machine, period));
            self.own_work += self.orderer.improve(
                priced_setups,
                &mut visits,
                &self.edits[at].old,
                Self::ends(plant, machine, period),
            );
            self.join(machine, &mut visits, Machine::of(plant, machine).resets());
            differs |= visits != self.edits[at].old;
            self.sequences.0[machine][period] = visits;
            let total = self.setup_total(plant, machine, period);
            self.edits[at].total = total;
            setup_cost += total.cost - self.setup_totals[machine][period].cost;
            self.sizing.change(
                plant,
                machine,
                period,
                &self.edits[at].old,
                &self.sequences.0[machine][period],
                total.time,
            );
        }
        setup_cost += self.penalty();
        let mut limits = Limits::default();
        limits.cutoff = threshold - setup_cost;
        limits.iterations = MOST_PIVOTS;
        self.own_work += 300;
        if differs && limits.cutoff > 0.0 && self.sizing_cost + self.sizing.least_change() < limits.cutoff {
            if let Some(sizing_cost) = self.sizing.solve(&limits) {
                self.edits[..self.edited]
                    .iter()
                    .for_each(|edit| self.setup_totals[edit.machine][edit.period] = edit.total);
                // Summed afresh: adding and later subtracting a large penalty would leave its rounding error behind.
                self.setup_cost = self.sum_setup_cost();
                debug_assert!(
                    (self.setup_cost - setup_cost).abs() <= SAME_COST * (setup_cost + FORBIDDEN * self.lot_price),
                    "the move's predicted setup cost {setup_cost} is really {}",
                    self.setup_cost
                );
                self.sizing_cost = sizing_cost;
                self.edited = 0;
                self.sizing.save();
                return true;
            }
            self.sizing.restore();
        }
        self.undo();
        false
    }

    pub(super) fn undo(&mut self) {
        self.sizing.discard();
        for edit in &mut self.edits[..std::mem::take(&mut self.edited)] {
            std::mem::swap(&mut self.sequences.0[edit.machine][edit.period], &mut edit.old);
        }
    }

    /// The plan of these sequences, with amounts made whole where they must be.
    pub(super) fn plan(&mut self, plant: &Plant, limits: &Limits) -> Plan {
        self.sizing.make_whole(limits);
        let opens_with_setup = |line: usize, period: usize| {
            self.visits(line, period)
                .first()
                .is_some_and(|first| self.sizing.opens_with_setup(line, period, first.node))
        };
        let layout = Layout { opens_with_setup: &opens_with_setup, ..Layout::default() };
        let plan =
            self.sequences.plan(plant, |machine, period, made| self.sizing.amount(machine, period, made), &layout);
        self.sizing.restore();
        self.own_work += 100 * self.sizing.lp.columns() as u64;
        plan
    }
}

/// The node that a machine with these periods must end the horizon with, if a rule says so.
pub(super) fn fixed_closing(plant: &Plant, machine: usize, periods: &[Vec<Visit>]) -> Option<usize> {
    plant.lines.get(machine)?.fixed_closing(periods[0].first()?.node)
}

/// Makes a period close with `node`: moves its last visit to the end, or adds one.
pub(super) fn close_with(visits: &mut Vec<Visit>, node: usize) {
    if visits.last().is_none_or(|last| last.node != node) {
        let own = visits.iter().rposition(|visit| visit.node == node).filter(|&at| at > 0);
        let moved = own.map_or(Visit { node, lots: 1 }, |at| visits.remove(at));
        visits.push(moved);
    }
}
