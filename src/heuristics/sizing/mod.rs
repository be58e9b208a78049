//! The LP that sizes the lots of given sequences. It has no arcs, and sequences only set its bounds, so it re-solves
//! in microseconds.
//!
//! It is elastic: demand, time and stock limits may be broken at a price, so that a search can start from anything.
//! Columns that must be whole are left fractional until a plan is asked for.

mod builder;
mod parameters;

use lotcut_lp::{Checkpoint, Col, Limits, Row, Simplex, Status};

use super::screen::Screen;
use crate::formulation::rules::capacity;
use crate::formulation::{Budget, LotLimits, Machine, Needs, Stopped, Visit};
use crate::plant::tolerance::{LP_FRACTION, NO_AMOUNT, NO_BREACH};
use crate::plant::{Line, PeriodStart, Plant};
use crate::tree::Kind;
use builder::{Builder, Numbering, OfNode, OfPeriod, OfSetup, Output, Price};
use parameters::{Bounds, Parameters, Subject};

/// What a period's visits give one node.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    lots: u32,
    changeovers: u32,
    lost_capacity: f64,
}

/// What is taken off the capacities to leave room for rounding, as shares of the most that rounding can waste.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Margins {
    pub(super) lines: f64,
    pub(super) furnaces: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Sizing {
    /// They act on the periods that are changed from then on.
    pub(super) margins: Margins,
    pub(super) lp: Simplex,
    saved: Checkpoint,
    screen: Screen,
    parameters: Parameters,
    /// By machine.
    numberings: Vec<Numbering>,
    /// By machine, period, and item or casting.
    outputs: Vec<Vec<Vec<Output>>>,
    /// By line and item.
    pub(super) limits: Vec<Vec<LotLimits>>,
    /// By line and period, the row of its capacity and the time that is 1 there.
    capacities: Vec<Vec<(Row, f64)>>,
    breaches: Vec<(Col, Price)>,
    /// The columns that must be whole, by period.
    whole: Vec<Col>,
    /// The new bounds that are waiting for `solve`.
    pending: Vec<Bounds>,
    /// By node; all zero between calls.
    counts: Vec<Counts>,
}

impl Sizing {
    /// With no lots at all. At a penalty weight of 1, lacking a period's usual need costs about `lot_price`.
    pub(super) fn new(plant: &Plant, needs: &[Needs], lot_price: f64, budget: &Budget) -> Result<Self, Stopped> {
        let built = Builder::build(plant, needs, lot_price, budget)?;
        let model = &built.model;
        let is_capacity = |row| built.capacity_rows.binary_search_by_key(&row, |&(_, number)| number).is_ok();
        let (parameters, rows, places) = Parameters::extract(model, built.parameters, is_capacity);
        budget.check(model)?;
        let mut capacities = vec![vec![(Row::new(0), 1.0); plant.periods.len()]; plant.lines.len()];
        for &(shift, number) in &built.capacity_rows {
            let time_unit = capacity::time_unit(&plant.lines[shift.line], shift.period.index());
            capacities[shift.line][shift.period] = (places[number].expect("a capacity stays a row"), time_unit);
        }
        let mut whole: Vec<Col> = model.cols().filter(|&col| model.columns[col].kind == Kind::Integer).collect();
        whole.sort_by_key(|&col| model.columns[col].name.positions()[1]);
        let lp = Simplex::new(&model.relaxation(rows.iter()));
        budget.check(model)?;
        Ok(Self {
            margins: Margins::default(),
            lp,
            saved: Checkpoint::default(),
            screen: Screen::new(needs, &built.stocks, &built.amounts, &built.shortages),
            parameters,
            numberings: built.numberings,
            outputs: built.outputs,
            limits: built.limits,
            capacities,
            breaches: built.breaches,
            whole,
            pending: Vec::new(),
            counts: vec![Counts::default(); Machine::all(plant).map(Machine::nodes).max().unwrap_or(0)],
        })
    }

    pub(super) fn set_penalty_weight(&mut self, penalty_weight: f64) {
        self.breaches
            .iter()
            .for_each(|&(col, price)| self.lp.set_cost(col, price.fixed + penalty_weight * price.graded));
    }

    /// Sets the parameters for a period's visits, which take `setup_time`, in place of those for `old`.
    pub(super) fn change(
        &mut self,
        plant: &Plant,
        number: usize,
        period: usize,
        old: &[Visit],
        visits: &[Visit],
        mut setup_time: f64,
    ) {
        let machine = Machine::of(plant, number);
        let numbering = self.numberings[number];
        for (at, visit) in visits.iter().enumerate() {
            let counts = &mut self.counts[visit.node];
            counts.lots += visit.lots as u32;
            counts.changeovers += u32::from(at > 0);
            if at > 0 && matches!(machine, Machine::Furnace(..)) {
                counts.lost_capacity += machine.setup(visits[at - 1].node, visit.node).map_or(0.0, |setup| setup.time);
            }
            match machine {
                Machine::Line(line) if self.margins.lines > 0.0 => {
                    let item = &line.items[visit.node];
                    let unit_time = plant.products[item.product].step().map_or(0.0, |step| step * item.unit_time);
                    setup_time += self.margins.lines * unit_time.min(line.capacity[period]);
                }
                Machine::Furnace(furnace, _) if self.margins.furnaces > 0.0 => {
                    let own = furnace.castings.iter().filter(|casting| casting.material.index() == visit.node);
                    let weights =
                        own.filter_map(|casting| Some(plant.products[casting.product].step()? * casting.load_per_unit));
                    let heaviest = weights.fold(0.0, f64::max).min(furnace.load_capacity / 2.0);
                    counts.lost_capacity += self.margins.furnaces * heaviest * visit.lots as f64;
                }
                _ => {}
            }
        }
        let opening = visits.first().map(|visit| visit.node);
        let closing = visits.last().map(|visit| visit.node);
        let carries = matches!(machine, Machine::Line(line) if line.period_start == PeriodStart::Carry);
        let dropped = old.iter().filter(|visit| self.counts[visit.node].lots == 0);
        for node in dropped.chain(visits).map(|visit| visit.node) {
            let Counts { lots, changeovers, lost_capacity } = self.counts[node];
            let mut values = [0.0; OfNode::LostCapacity as usize + 1];
            let mut set = |what: OfNode, value: f64| values[what as usize] = value;
            set(OfNode::Lots, f64::from(lots));
            set(OfNode::StartsLot, f64::from(lots > 0));
            set(OfNode::Runs, f64::from(lots > 0 || carries && opening == Some(node)));
            set(OfNode::Changeovers, f64::from(changeovers));
            set(OfNode::Opening, f64::from(opening == Some(node)));
            set(OfNode::Closing, f64::from(closing == Some(node)));
            set(OfNode::LostCapacity, lost_capacity);
            self.parameters.set_all(numbering.of_node(period, node, OfNode::Lots), values);
        }
        visits.iter().for_each(|visit| self.counts[visit.node] = Counts::default());
        self.parameters.set(numbering.of_period(period, OfPeriod::SetupTime), setup_time);
        if let Machine::Line(line) = machine {
            if line.setups_span {
                self.change_first_setup(line, numbering, period, old, visits);
            }
            if numbering.has_setups {
                self.change_setups(line, numbering, period, old, visits);
            }
        }
    }

    fn change_first_setup(
        &mut self,
        line: &Line,
        numbering: Numbering,
        period: usize,
        old: &[Visit],
        visits: &[Visit],
    ) {
        let first = setups(line, visits).next();
        for (_, to) in setups(line, old).next().into_iter().chain(first) {
            let is_first = first.is_some_and(|(_, first)| first == to);
            self.parameters.set(numbering.of_node(period, to, OfNode::FirstSetupTo), f64::from(is_first));
        }
        let time = first.and_then(|(from, to)| line.setups.get(from, to)).map_or(0.0, |setup| setup.time);
        self.parameters.set(numbering.of_period(period, OfPeriod::FirstSetupTime), time);
        self.parameters.set(numbering.of_period(period, OfPeriod::StartsLot), f64::from(first.is_some()));
    }

    fn change_setups(&mut self, line: &Line, numbering: Numbering, period: usize, old: &[Visit], visits: &[Visit]) {
        for (from, to) in setups(line, old) {
            self.parameters.set(numbering.of_setup(period, from, to, OfSetup::Count), 0.0);
            self.parameters.set(numbering.of_setup(period, from, to, OfSetup::IsLast), 0.0);
        }
        for (from, to) in setups(line, visits) {
            let count = numbering.of_setup(period, from, to, OfSetup::Count);
            self.parameters.set(count, self.parameters.get(count) + 1.0);
        }
        if let Some((from, to)) = setups(line, visits).last() {
            self.parameters.set(numbering.of_setup(period, from, to, OfSetup::IsLast), 1.0);
        }
    }

    /// By how much the sequences, as changed so far, break the rules that no amounts can mend, such as `max_lots`.
    pub(super) fn excess(&mut self) -> f64 {
        self.parameters.evaluate(&mut self.pending);
        self.parameters.excess()
    }

    /// By the present duals, the changes so far raise the optimum by at least this.
    pub(super) fn least_change(&mut self) -> f64 {
        self.parameters.evaluate(&mut self.pending);
        let lp = &self.lp;
        let mut change = 0.0;
        for &Bounds { subject, lower, upper } in &self.pending {
            change += match subject {
                Subject::Column(col) if lp.bounds(col) != (lower, upper) => self.screen.note(lp, col, lower, upper),
                Subject::Row(row) => {
                    let dual = lp.dual(row);
                    let binding = if dual > 0.0 { lower } else { upper };
                    if binding.is_finite() { dual * (binding - lp.activity(row)) } else { 0.0 }
                }
                _ => 0.0,
            };
        }
        change + self.screen.paths(lp)
    }

    pub(super) fn work(&self) -> u64 {
        self.lp.work() + self.screen.work
    }

    /// Takes back the changes since the last `save`. After a `solve`, the LP must be restored as well.
    pub(super) fn discard(&mut self) {
        self.parameters.undo();
        self.pending.clear();
    }

    /// Applies the changes, and returns the optimum if it is below the cutoff.
    pub(super) fn solve(&mut self, limits: &Limits) -> Option<f64> {
        self.parameters.evaluate(&mut self.pending);
        for Bounds { subject, lower, upper } in self.pending.drain(..) {
            match subject {
                Subject::Column(col) if self.lp.bounds(col) != (lower, upper) => self.lp.set_bounds(col, lower, upper),
                Subject::Row(row) => self.lp.set_row_bounds(row, lower, upper),
                _ => {}
            }
        }
        (self.lp.solve(limits) == Status::Optimal)
            .then(|| self.lp.objective())
            .filter(|&optimum| optimum < limits.cutoff)
    }

    pub(super) fn save(&mut self) {
        self.lp.save(&mut self.saved);
        self.parameters.keep();
        self.screen.forget();
    }

    pub(super) fn restore(&mut self) {
        self.lp.restore(&self.saved);
    }

    /// Whether the sequences and the solution break no rule.
    pub(super) fn is_feasible(&self) -> bool {
        self.parameters.excess() == 0.0 && self.breaches.iter().all(|&(col, _)| self.lp.value(col) < NO_BREACH)
    }

    /// What is made of a line's item or a furnace's casting.
    pub(super) fn amount(&self, machine: usize, period: usize, made: usize) -> f64 {
        let output = &self.outputs[machine][period][made];
        Some(self.lp.value(output.amount))
            .filter(|&amount| amount > NO_AMOUNT)
            .map_or(0.0, |amount| amount * output.unit)
    }

    /// Whether a line's period opens with a setup rather than with a continued run of `item`.
    pub(super) fn opens_with_setup(&self, line: usize, period: usize, item: usize) -> bool {
        self.outputs[line][period][item].opens_with_setup.is_some_and(|col| self.lp.value(col) > 0.5)
    }

    /// What a line's time is worth in a period; nothing for a furnace.
    pub(super) fn time_price(&self, machine: usize, period: usize) -> f64 {
        let worth = |&(row, time_unit): &(Row, f64)| (-self.lp.dual(row) / time_unit).max(0.0);
        self.capacities.get(machine).map_or(0.0, |periods| worth(&periods[period]))
    }

    /// At most what making a line's item in a period could save, by the present duals.
    pub(super) fn promise(&self, line: usize, period: usize, item: usize) -> f64 {
        let output = &self.outputs[line][period][item];
        -self.lp.reduced_cost(output.amount) * output.useful
    }

    /// Fixes each column that must be whole at the better of its two neighbours, the earliest first.
    pub(super) fn make_whole(&mut self, limits: &Limits) {
        // A fixed amount of 1e9 may still read as fractional, so a column is taken only while its bounds differ.
        let is_fractional = |lp: &Simplex, col: Col| {
            let (lower, upper) = lp.bounds(col);
            let value = lp.value(col);
            value > LP_FRACTION && lower < upper && (value - value.round()).abs() > LP_FRACTION
        };
        while let Some(&col) = self.whole.iter().find(|&&col| is_fractional(&self.lp, col)) {
            let below = self.lp.value(col).floor();
            let (_, most) = self.lp.bounds(col);
            let mut cost_at = |amount: f64| {
                self.lp.set_bounds(col, amount, amount);
                (self.lp.solve(limits) == Status::Optimal).then(|| self.lp.objective())
            };
            let up = if below + 1.0 <= most.ceil() { cost_at(below + 1.0) } else { None };
            let down = cost_at(below);
            if up.is_some_and(|up| down.is_none_or(|down| up < down)) {
                cost_at(below + 1.0);
            } else if down.is_none() {
                return;
            }
        }
    }
}

/// A period's setups in order, as origin and destination. The first lot of a line that is reset has none.
fn setups<'a>(line: &Line, visits: &'a [Visit]) -> impl Iterator<Item = (usize, usize)> + use<'a> {
    let mut state = visits.first().filter(|_| line.period_start != PeriodStart::Reset).map(|visit| visit.node);
    let lots = visits.iter().flat_map(|visit| std::iter::repeat_n(visit.node, visit.lots));
    lots.filter_map(move |to| Some((state.replace(to)?, to)))
}
