//! First sequences, period by period: each line makes what is most urgent for as long as it has time, and each furnace
//! melts the material that a load does the most for. The sizing LP then moves what did not fit to earlier lots.

use super::draft::Draft;
use super::ordering::Ends;
use crate::formulation::{Machine, Needs, Sequences, Visit};
use crate::plant::limits::MAX_RUNS;
use crate::plant::tolerance::STEP_ROUNDING;
use crate::plant::{Furnace, PeriodStart, Plant, ProductId, Repeats};

/// The price of lacking a unit of a product that may not be short: above any real one.
const MUST_BE_MET: f64 = 1e30;
/// Past this urgency, all products that may not be short rank alike, and those with fewer lines go first.
const MOST_URGENT: f64 = 1e20;
/// A casting that takes less of a load than this counts as taking this much.
const LIGHTEST: f64 = 1e-9;

/// A line's period so far.
struct Shift {
    visits: Vec<Visit>,
    time: f64,
    lots: f64,
}

struct Construction<'a> {
    plant: &'a Plant,
    draft: &'a Draft,
    needs: &'a [Needs],
    period: usize,
    /// What each product needs up to this period, less what has been made.
    lacking: Vec<f64>,
    /// The lots that may still be started, so that no plan grows past all limits.
    lots_left: f64,
}

pub(super) fn construct(plant: &Plant, needs: &[Needs], draft: &Draft) -> Sequences {
    let mut sequences = Sequences(vec![Vec::new(); draft.sequences.0.len()]);
    let mut construction =
        Construction { plant, draft, needs, period: 0, lacking: vec![0.0; needs.len()], lots_left: MAX_RUNS };
    for period in 0..plant.periods.len() {
        construction.period = period;
        construction.add_needs();
        let opening = |(number, machine): (usize, Machine)| {
            let closing =
                sequences.0[number].last().and_then(|before: &Vec<Visit>| before.last()).map(|last| last.node);
            let node = closing.or(machine.initial_setup()).or_else(|| construction.most_needed(number));
            Vec::from_iter(node.filter(|_| !machine.resets()).map(|node| Visit { node, lots: 0 }))
        };
        let mut openings: Vec<Vec<Visit>> = Machine::all(plant).enumerate().map(opening).collect();
        for (furnace, visits) in
            plant.furnaces.iter().zip(&mut openings[plant.lines.len()..]).filter(|(_, visits)| !visits.is_empty())
        {
            construction.melt(furnace, visits);
        }
        construction.fill_lines(&mut openings[..plant.lines.len()]);
        sequences.0.iter_mut().zip(openings).for_each(|(periods, visits)| periods.push(visits));
    }
    sequences
}

impl Construction<'_> {
    /// Adds the period's needs and any rise in the safety stocks to what is lacking. A lost sale is lacking no more.
    fn add_needs(&mut self) {
        for ((lacking, needs), product) in self.lacking.iter_mut().zip(self.needs).zip(&self.plant.products) {
            let target = |period: Option<usize>| {
                product.safety_stock.as_ref().zip(period).map_or(0.0, |(safety, period)| safety.target[period])
            };
            let before = target(self.period.checked_sub(1));
            if product.lost_sale_cost.is_some() {
                *lacking = lacking.min(before);
            }
            *lacking += needs.due[self.period] + target(Some(self.period)) - before;
        }
    }

    /// What it costs to lack a unit of a product at the period's end.
    fn shortage_price(&self, id: ProductId) -> f64 {
        let product = &self.plant.products[id];
        product.backlog_price(self.period).or(product.lost_sale_price(self.period)).unwrap_or(MUST_BE_MET)
    }

    fn most_needed(&self, machine: usize) -> Option<usize> {
        let made = ProductId::all(self.needs.len())
            .filter_map(|id| Some((self.urgency(id), self.draft.node_of[machine][id]?)));
        made.max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|most| most.1)
            .or((Machine::of(self.plant, machine).nodes() > 0).then_some(0))
    }

    /// What it costs to leave a product's lack for a period.
    fn urgency(&self, id: ProductId) -> f64 {
        self.lacking[id].max(0.0) * self.shortage_price(id)
    }

    fn fill_lines(&mut self, openings: &mut [Vec<Visit>]) {
        let shift = |(visits, line): (&mut Vec<Visit>, &crate::plant::Line)| Shift {
            visits: std::mem::take(visits),
            time: line.capacity[self.period] + line.overtime_limit[self.period],
            lots: line.max_lots[self.period],
        };
        let mut shifts: Vec<Shift> = openings.iter_mut().zip(&self.plant.lines).map(shift).collect();
        let lines_for =
            |id: ProductId| self.draft.node_of[..shifts.len()].iter().filter(|nodes| nodes[id].is_some()).count();
        let mut order: Vec<_> =
            ProductId::all(self.needs.len()).map(|id| (self.urgency(id).min(MOST_URGENT), lines_for(id), id)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        for (_, _, id) in order {
            // Each round either meets the lack or uses up a line or a run.
            while self.lots_left > 0.0 {
                let has_it = |line: usize, shift: &Shift| {
                    shift.visits.iter().any(|visit| Some(visit.node) == self.draft.node_of[line][id])
                };
                let running = || shifts.iter().enumerate().filter(|&(line, shift)| has_it(line, shift)).count();
                let may_spread = self.plant.products[id].max_lines.is_none_or(|most| running() < most);
                let options = shifts
                    .iter()
                    .enumerate()
                    .filter(|&(line, shift)| may_spread || has_it(line, shift))
                    .filter_map(|(line, shift)| self.option(id, line, shift).map(|option| (line, option)));
                let Some((line, option)) = options.min_by(|a, b| a.1.price.total_cmp(&b.1.price)) else { break };
                let shift = &mut shifts[line];
                match option.place {
                    Place::Running => {}
                    Place::Refill(at) => shift.visits[at].lots += 1,
                    Place::New(at, node) => shift.visits.insert(at, Visit { node, lots: 1 }),
                }
                shift.lots -= f64::from(option.place != Place::Running);
                shift.time -= option.time;
                self.lots_left -= 1.0;
                self.lacking[id] -= option.quantity;
            }
        }
        openings.iter_mut().zip(shifts).for_each(|(visits, shift)| *visits = shift.visits);
    }

    /// How a line could make some of what a product lacks.
    fn option(&self, id: ProductId, number: usize, shift: &Shift) -> Option<Choice> {
        let line = &self.plant.lines[number];
        let node = self.draft.node_of[number][id].filter(|_| self.lacking[id] > STEP_ROUNDING * self.needs[id].unit)?;
        let item = &line.items[node];
        let limits = &self.draft.sizing.limits[number][node];
        let priced_setups = self.draft.priced_setups(self.plant, number, self.period);
        let present = shift.visits.iter().rposition(|visit| visit.node == node);
        let time_of = |from: Option<&Visit>, to: Option<usize>| {
            let setup =
                to.and_then(|to| from.map_or(Some(line.items[to].start), |from| line.setups.get(from.node, to)));
            setup.map_or(0.0, |setup| setup.time)
        };
        let (place, cost, setup_time) = match present {
            Some(0) if line.period_start == PeriodStart::Carry && !limits.refills => (Place::Running, 0.0, 0.0),
            Some(at) if limits.refills => {
                (Place::Refill(at), priced_setups.of(node, node), time_of(shift.visits.get(at), Some(node)))
            }
            Some(at) if at > 0 || line.repeats == Repeats::Never || shift.visits.len() < 2 => return None,
            _ => {
                let (at, cost) = priced_setups.cheapest_place(
                    &shift.visits,
                    node,
                    Ends { first: line.period_start != PeriodStart::Reset, last: false },
                );
                let before = shift.visits.get(at.wrapping_sub(1));
                let after = shift.visits.get(at).map(|visit| visit.node);
                (
                    Place::New(at, node),
                    cost,
                    time_of(before, Some(node)) + time_of(Some(&Visit { node, lots: 1 }), after)
                        - time_of(before, after),
                )
            }
        };
        let least = if place == Place::Running { 0.0 } else { limits.least };
        let left = shift.time - setup_time;
        let fits = if item.unit_time > 0.0 { left / item.unit_time } else { f64::INFINITY };
        let quantity = self.lacking[id].max(least).min(fits).min(limits.most);
        let possible = left >= 0.0
            && quantity >= least
            && quantity > STEP_ROUNDING * self.needs[id].unit
            && (shift.lots >= 1.0 || place == Place::Running);
        // The emptier line is preferred, and one that meets the whole lack.
        let crowding = self.draft.lot_price
            * (1.0 - left / (line.capacity[self.period] + line.overtime_limit[self.period]).max(f64::MIN_POSITIVE));
        let price = (cost + crowding) / quantity.min(self.lacking[id]) + item.unit_cost;
        possible.then_some(Choice { place, quantity, time: setup_time + quantity * item.unit_time, price })
    }

    /// Gives each load in turn to the material whose most urgent castings are worth the most, less its setup.
    fn melt(&mut self, furnace: &Furnace, visits: &mut Vec<Visit>) {
        let worth = |casting: &crate::plant::Casting| {
            self.shortage_price(casting.product) / casting.load_per_unit.max(LIGHTEST)
        };
        let mut castings: Vec<_> = furnace.castings.iter().map(|casting| (casting, worth(casting))).collect();
        castings.sort_by(|a, b| b.1.total_cmp(&a.1));
        let materials = self.plant.materials.len();
        for _ in 0..furnace.loads[self.period] {
            let mut room = vec![furnace.load_capacity; materials];
            let mut gain = vec![0.0; materials];
            let mut cast = Vec::new();
            for &(casting, worth) in &castings {
                let weight = (self.lacking[casting.product].max(0.0) * casting.load_per_unit.max(LIGHTEST))
                    .min(room[casting.material]);
                room[casting.material] -= weight;
                gain[casting.material] += weight * worth;
                cast.push((casting, weight / casting.load_per_unit.max(LIGHTEST)));
            }
            let last = visits[visits.len() - 1].node;
            let net = |material: usize| match visits.iter().any(|visit| visit.node == material) {
                true => Some(gain[material]),
                false => furnace
                    .setups
                    .get(last, material)
                    .filter(|setup| setup.time <= furnace.load_capacity)
                    .map(|setup| gain[material] - setup.cost),
            };
            let best = (0..materials)
                .filter_map(|material| Some((net(material)?, material)))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(last, |best| best.1);
            cast.iter()
                .filter(|cast| cast.0.material.index() == best)
                .for_each(|cast| self.lacking[cast.0.product] -= cast.1);
            match visits.iter_mut().find(|visit| visit.node == best) {
                Some(visit) => visit.lots += 1,
                None => visits.push(Visit { node: best, lots: 1 }),
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    /// In the lot that the period opens with.
    Running,
    Refill(usize),
    New(usize, usize),
}

struct Choice {
    place: Place,
    quantity: f64,
    time: f64,
    /// For each unit of the lack that it meets.
    price: f64,
}
