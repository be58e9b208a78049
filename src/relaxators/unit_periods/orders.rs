//! A plant whose one line makes at most one unit a period, as a list of unit orders to put in slots.
//!
//! Limits on stock, on lots and on repeats are left out, so this is a relaxation: its bound holds for the plant, and
//! its schedules have to pass the replay.

use std::ops::Range;

use crate::formulation::Needs;
use crate::plant::tolerance::CHECK;
use crate::plant::{Item, Line, LinePlan, PeriodStart, Plan, Plant, Product, Run};

/// Beyond these, one shortest path takes longer than the clock may go unheard.
const MAX_ITEMS: usize = 100;
const MAX_PERIODS: usize = 3000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Order {
    pub(super) item: usize,
    /// The last slot that is on time.
    pub(super) due: usize,
    /// The cost of holding a unit from the first period until this one is due.
    holding_until_due: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Orders {
    /// Item by item, each item's in the order of their due dates. Some best plan makes them in that order.
    pub(super) all: Vec<Order>,
    pub(super) of_item: Vec<Range<usize>>,
    /// The periods in which the line can make a unit.
    pub(super) slots: Vec<usize>,
    /// By slot and item, the cost of holding a unit from the first period until that slot.
    holding: Vec<f64>,
    /// By the item changed to and then the item changed from. Infinite where forbidden, and 0 on the diagonal.
    setups: Vec<f64>,
    initial_setup: Option<usize>,
    items: usize,
    periods: usize,
    /// What every plan pays: the units' own costs, and the stock that is held even if each is made when it is due.
    pub(super) fixed_cost: f64,
    /// Whether no plan gains by a lot that meets no order. Only then are bounds on the orders bounds on the plant.
    pub(super) is_relaxation: bool,
    /// Whether all costs but the fixed one are whole numbers.
    pub(super) has_whole_costs: bool,
}

impl Orders {
    /// `None` for any other kind of plant, and for one whose orders cannot all be on time.
    pub(super) fn new(plant: &Plant, needs: &[Needs]) -> Option<Self> {
        let [line] = &plant.lines[..] else { return None };
        let is_small = line.items.len() <= MAX_ITEMS && plant.periods.len() <= MAX_PERIODS;
        if !is_small
            || !plant.furnaces.is_empty()
            || !plant.further_rules().is_empty()
            || !makes_single_units(plant, line)
        {
            return None;
        }
        let size = line.items.len();
        let periods = plant.periods.len();
        let slots: Vec<usize> = (0..periods).filter(|&period| units_in(line, &line.items[0], period) == 1.0).collect();
        let setup = |at: usize| {
            let to = at / size;
            let from = at % size;
            if from == to { 0.0 } else { line.setups.get(from, to).map_or(f64::INFINITY, |setup| setup.cost) }
        };
        let mut orders = Self {
            all: Vec::new(),
            of_item: Vec::new(),
            holding: vec![0.0; slots.len() * size],
            slots,
            setups: (0..size * size).map(setup).collect(),
            initial_setup: line.initial_setup,
            items: size,
            periods,
            fixed_cost: 0.0,
            is_relaxation: true,
            has_whole_costs: true,
        };
        let mut is_made = vec![false; plant.products.len()];
        for (at, item) in line.items.iter().enumerate() {
            is_made[item.product] = true;
            let product = &plant.products[item.product];
            orders.add_orders(at, item, product, &needs[item.product])?;
            let final_stock = needs[item.product].resting_stock[periods - 1];
            let may_meet_no_order = item.min_lot == 0.0 || final_stock + 0.5 < product.max_stock[periods - 1];
            orders.is_relaxation &= !(may_meet_no_order && orders.is_shortcut(at));
            orders.has_whole_costs &= product.holding_cost.iter().all(|cost| cost.fract() == 0.0);
        }
        orders.has_whole_costs &= orders.setups.iter().all(|cost| cost.is_infinite() || cost.fract() == 0.0);
        let fits = |slot: usize| orders.all.iter().filter(|order| order.due <= slot).count() <= slot + 1;
        ((1..=orders.slots.len()).contains(&orders.all.len())
            && !is_made.contains(&false)
            && (0..orders.slots.len()).all(fits))
        .then_some(orders)
    }

    /// `None` if there are more orders than slots for them.
    fn add_orders(&mut self, at: usize, item: &Item, product: &Product, needs: &Needs) -> Option<()> {
        let first = self.all.len();
        let mut holding = 0.0;
        let mut slots_so_far = 0;
        for period in 0..self.periods {
            if self.slots.get(slots_so_far) == Some(&period) {
                self.holding[slots_so_far * self.items + at] = holding;
                slots_so_far += 1;
            }
            for _ in 0..needs.due[period].round() as usize {
                if self.all.len() - first >= slots_so_far {
                    return None;
                }
                self.all.push(Order { item: at, due: slots_so_far - 1, holding_until_due: holding });
                self.fixed_cost += item.unit_cost;
            }
            self.fixed_cost += needs.resting_stock[period].max(0.0) * product.holding_cost[period];
            holding += product.holding_cost[period];
        }
        self.of_item.push(first..self.all.len());
        Some(())
    }

    fn is_shortcut(&self, through: usize) -> bool {
        let size = self.items;
        let setup = |from: usize, to: usize| self.setups[to * size + from];
        (0..size).any(|from| (0..size).any(|to| setup(from, through) + setup(through, to) < setup(from, to)))
    }

    pub(super) fn items(&self) -> usize {
        self.items
    }

    /// The setups to an item, by the item before it.
    #[inline]
    pub(super) fn setups_to(&self, item: usize) -> &[f64] {
        &self.setups[item * self.items()..][..self.items()]
    }

    /// What the setups would cost if each order had the dearest.
    pub(super) fn dearest_setups(&self) -> f64 {
        self.all.len() as f64 * self.setups.iter().copied().filter(|cost| cost.is_finite()).fold(0.0, f64::max)
    }

    /// The setup before the horizon's first lot.
    pub(super) fn first_setup(&self, item: usize) -> f64 {
        self.initial_setup.map_or(0.0, |initial| self.setups_to(item)[initial])
    }

    /// The cost of making an order in `slot` and holding it until it is due.
    #[inline]
    pub(super) fn holding_cost(&self, order: usize, slot: usize) -> f64 {
        let order = &self.all[order];
        order.holding_until_due - self.holding[slot * self.items() + order.item]
    }

    /// The plan that makes these items, the last first, each as late as it may be.
    pub(super) fn plan(&self, items_backwards: &[usize]) -> Plan {
        let mut unplaced = self.of_item.clone();
        let mut periods = vec![Vec::new(); self.periods];
        let start = self.initial_setup.or(items_backwards.last().copied());
        let mut slot = self.slots.len();
        for (at, &item) in items_backwards.iter().enumerate() {
            let order = unplaced[item].next_back().expect("a schedule makes each order once");
            slot = self.all[order].due.min(slot - 1);
            let continued = items_backwards.get(at + 1).copied().or(start) == Some(item);
            periods[self.slots[slot]].push(Run { item, quantity: 1.0, continued });
        }
        Plan { lines: vec![LinePlan { start, periods }], furnaces: Vec::new() }
    }
}

/// The whole units of an item that fit in a period, with the tolerance that the replay has.
fn units_in(line: &Line, item: &Item, period: usize) -> f64 {
    ((line.capacity[period] + CHECK * line.capacity[period].max(1.0)) / item.unit_time).floor()
}

fn makes_single_units(plant: &Plant, line: &Line) -> bool {
    let Some(first) = line.items.first() else { return false };
    let periods = 0..plant.periods.len();
    let is_single_unit = |item: &Item| {
        let product = &plant.products[item.product];
        let has_slots_of_first = |period| units_in(line, item, period) == units_in(line, first, period);
        product.integer
            && product.backlog_cost.is_none()
            && item.min_lot <= if line.lots_span_periods() { 1.0 } else { 0.0 }
            && item.max_lot >= 1.0
            && periods.clone().all(has_slots_of_first)
    };
    let takes_no_time =
        |from: usize| (0..line.items.len()).filter_map(|to| line.setups.get(from, to)).all(|setup| setup.time == 0.0);
    line.period_start == PeriodStart::Carry
        && line.initial_lot_due == 0.0
        && periods.clone().all(|period| units_in(line, first, period) <= 1.0)
        && periods.clone().all(|period| line.overtime_limit[period] == 0.0 && line.time_cost[period] == 0.0)
        && line.items.iter().all(is_single_unit)
        && (0..line.items.len()).all(takes_no_time)
}
