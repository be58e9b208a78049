//! What the lot lists need to know of a plant, in the form that they read fastest.

use super::demand::Demand;
use super::shared_limits::SharedLimits;
use crate::formulation::{Needs, families};
use crate::plant::{self, PeriodStart, Plant, Repeats};

/// No item, no lot.
pub(super) const NONE: u32 = u32::MAX;
/// Shortest paths take cubic time, so above this many items they are sought only where some setup is forbidden.
const MAX_ITEMS_FOR_SHORTCUTS: usize = 100;
/// A way through other items is taken only if its price is below this share of the direct one's.
const MAX_DETOUR_PRICE: f32 = 0.9999;
/// In a setup's price, time counts for this share of what cost does.
const TIME_SHARE: f64 = 1e-3;
/// A forbidden setup is priced as this many of the dearest allowed one.
const FORBIDDEN_PRICE: f32 = 50.0;
/// The further rules that the lists know.
const KNOWN_RULES: [&str; 7] =
    ["lost_sale_cost", "safety_stock", "shelf_life", "setups_span", "max_lot_scope", "max_lines", "crews"];

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) product: u32,
    pub(super) family: u32,
    pub(super) unit_time: f64,
    pub(super) unit_cost: f64,
    pub(super) min_lot: f64,
    /// The longest campaign. Where there is one, a lot that follows another of the same item begins with a refill.
    pub(super) max_lot: f64,
}

/// The last setup on the best way from one item to another. Any before it start empty lots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    /// The item that this setup starts from, or [`NONE`] if there is no way.
    pub(super) via: u32,
    /// Of the whole way, with its time at a nominal price.
    price: f32,
    pub(super) time: f64,
    pub(super) cost: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shift {
    pub(super) capacity: f64,
    pub(super) time_cost: f64,
    pub(super) max_lots: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) items: Vec<Item>,
    /// By product.
    pub(super) item_of: Vec<u32>,
    /// By family, its products.
    pub(super) families: Vec<Vec<u32>>,
    /// By period, from "before the horizon".
    pub(super) shifts: Vec<Shift>,
    pub(super) initial_setup: u32,
    /// What the lot running at the start must still make. Its time is taken off the first period.
    pub(super) committed: f64,
    /// What that lot may make beyond that.
    pub(super) initial_room: f64,
    pub(super) lots_span_periods: bool,
    pub(super) setups_span: bool,
    pub(super) repeats: Repeats,
    ways: Vec<Way>,
}

#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub(super) periods: u32,
    pub(super) demands: Vec<Demand>,
    pub(super) lines: Vec<Line>,
    /// By product, the lines that make it.
    pub(super) makers: Vec<Vec<u32>>,
    pub(super) shared_limits: Option<SharedLimits>,
    /// The most regular time that a line has in a period.
    pub(super) longest_shift: f64,
    /// The time that breaking a rule of the sequence counts as, beside time that does not fit.
    pub(super) breach_time: f64,
}

impl Problem {
    /// `None` for a plant with a rule that decides how lots are cut or counted, and that the lists do not know.
    ///
    /// Limits on stock are not among those: the lists ignore them, and lots made as late as possible mostly keep them.
    pub(super) fn new(plant: &Plant, needs: &[Needs]) -> Option<Self> {
        let knows_rules = plant.further_rules().iter().all(|rule| KNOWN_RULES.contains(rule));
        if !plant.furnaces.is_empty() || !knows_rules || !plant.lines.iter().all(is_supported) {
            return None;
        }
        let lines: Vec<Line> = plant.lines.iter().map(|line| Line::new(plant, line)).collect::<Option<_>>()?;
        let mut committed = vec![0.0; plant.products.len()];
        for line in lines.iter().filter(|line| line.committed > 0.0) {
            committed[line.items[line.initial_setup as usize].product as usize] += line.committed;
        }
        let demand_of = |product: usize| Demand::new(&plant.products[product], &needs[product], committed[product]);
        let demands: Vec<Demand> = (0..needs.len()).map(demand_of).collect();
        let makers_of = |product: usize| {
            (0..lines.len() as u32).filter(|&line| lines[line as usize].item_of[product] != NONE).collect()
        };
        let makers: Vec<Vec<u32>> = (0..demands.len()).map(makers_of).collect();
        let can_be_met = |(demand, makers): (&Demand, &Vec<u32>)| {
            demand.total() == 0.0 || demand.may_stay_unmet() || !makers.is_empty()
        };
        let longest_shift = lines.iter().flat_map(|line| &line.shifts).map(|shift| shift.capacity).fold(0.0, f64::max);
        (longest_shift > 0.0 && demands.iter().zip(&makers).all(can_be_met)).then_some(Self {
            periods: plant.periods.len() as u32,
            demands,
            lines,
            shared_limits: SharedLimits::of(plant, &makers),
            makers,
            longest_shift,
            breach_time: 0.1 * longest_shift,
        })
    }

    /// The number of the list that holds what is never made.
    pub(super) fn never_made(&self) -> u32 {
        self.lines.len() as u32
    }
}

fn is_supported(line: &plant::Line) -> bool {
    let longest_shift = line.capacity.iter().copied().fold(0.0, f64::max);
    let has_no_max_lot =
        |item: &plant::Item| item.max_lot.is_infinite() || item.max_lot * item.unit_time >= longest_shift;
    line.period_start == PeriodStart::Carry
        && !line.items.is_empty()
        && (line.limits_campaigns() || line.items.iter().all(has_no_max_lot))
        && line.min_changeovers.iter().all(|&fewest| fewest == 0)
        && (line.repeats == Repeats::Any || line.items.len() <= u64::BITS as usize)
}

impl Line {
    fn new(plant: &Plant, line: &plant::Line) -> Option<Self> {
        let rounded_up = |item: usize, quantity: f64| {
            if plant.products[line.items[item].product].integer { quantity.ceil() } else { quantity }
        };
        let longest_campaign = |item: usize| match line.limits_campaigns() {
            true => line.items[item].max_lot,
            false => f64::INFINITY,
        };
        let labels = families(line);
        let mut members = vec![Vec::new(); labels.iter().max().map_or(0, |last| last + 1)];
        let mut item_of = vec![NONE; plant.products.len()];
        let mut items = Vec::new();
        for (at, (item, &family)) in line.items.iter().zip(&labels).enumerate() {
            let product = item.product.index() as u32;
            item_of[item.product] = at as u32;
            members[family].push(product);
            let min_lot = rounded_up(at, item.min_lot);
            items.push(Item {
                product,
                family: family as u32,
                unit_time: item.unit_time,
                unit_cost: item.unit_cost,
                min_lot,
                max_lot: longest_campaign(at),
            });
        }
        let shift = |period: usize| Shift {
            capacity: line.capacity[period],
            time_cost: line.time_cost[period],
            max_lots: line.max_lots[period] as u32,
        };
        let mut shifts: Vec<Shift> =
            [Shift::default()].into_iter().chain((0..plant.periods.len()).map(shift)).collect();
        let committed = line.initial_setup.map_or(0.0, |item| rounded_up(item, line.initial_lot_due));
        shifts[1].capacity -= line.initial_setup.map_or(0.0, |item| committed * items[item].unit_time);
        (shifts[1].capacity >= 0.0).then(|| Self {
            items,
            item_of,
            families: members,
            shifts,
            initial_setup: line.initial_setup.map_or(NONE, |item| item as u32),
            committed,
            initial_room: line.initial_setup.map_or(0.0, longest_campaign) - line.initial_lot_made - committed,
            lots_span_periods: line.lots_span_periods(),
            setups_span: line.setups_span,
            repeats: line.repeats,
            ways: best_ways(plant, line),
        })
    }

    #[inline]
    pub(super) fn way(&self, from: u32, to: u32) -> &Way {
        &self.ways[from as usize * self.items.len() + to as usize]
    }

    /// What a changeover is worth avoiding. It is 0 where either item is [`NONE`].
    #[inline]
    pub(super) fn price(&self, from: u32, to: u32) -> f64 {
        if from == NONE || to == NONE { 0.0 } else { f64::from(self.way(from, to).price) }
    }
}

/// The cheapest ways between all items, through those whose lots may be empty (Floyd and Warshall). The way from an
/// item to itself is its refill, if campaigns are limited.
fn best_ways(plant: &Plant, line: &plant::Line) -> Vec<Way> {
    let size = line.items.len();
    let pairs = || (0..size).flat_map(|from| (0..size).map(move |to| (from, to)));
    let allowed = || pairs().filter_map(|(from, to)| line.setups.get(from, to));
    let total_cost: f64 = allowed().map(|setup| setup.cost).sum();
    let total_time: f64 = allowed().map(|setup| setup.time).sum();
    // Among ways that cost the same, the quicker is better.
    let time_price =
        line.time_cost[0] + if total_time > 0.0 { TIME_SHARE * total_cost.max(TIME_SHARE) / total_time } else { 0.0 };
    let direct = |(from, to): (usize, usize)| match line.setups.get(from, to) {
        _ if from == to && !(line.limits_campaigns() && line.items[to].max_lot.is_finite()) => {
            Way { via: from as u32, price: 0.0, time: 0.0, cost: 0.0 }
        }
        Some(setup) => Way {
            via: from as u32,
            price: (setup.cost + time_price * setup.time) as f32,
            time: setup.time,
            cost: setup.cost,
        },
        None => Way { via: NONE, price: f32::INFINITY, time: 0.0, cost: 0.0 },
    };
    let mut ways: Vec<Way> = pairs().map(direct).collect();
    let has_forbidden = ways.iter().any(|way| way.via == NONE);
    if line.repeats == Repeats::Any
        && (size <= MAX_ITEMS_FOR_SHORTCUTS || has_forbidden && size <= 4 * MAX_ITEMS_FOR_SHORTCUTS)
    {
        // An empty lot would take one of its product's moulds.
        let may_be_empty = |item: &plant::Item| item.min_lot == 0.0 && plant.products[item.product].max_lines.is_none();
        for through in (0..size).filter(|&through| may_be_empty(&line.items[through])) {
            for (from, to) in pairs().filter(|&(from, to)| from != to) {
                let onward = ways[through * size + to];
                let price = ways[from * size + through].price + onward.price;
                if price < MAX_DETOUR_PRICE * ways[from * size + to].price {
                    ways[from * size + to] = Way { price, ..onward };
                }
            }
        }
    }
    let dearest = ways.iter().filter(|way| way.via != NONE).map(|way| way.price).fold(0.0, f32::max);
    ways.iter_mut().filter(|way| way.via == NONE).for_each(|way| way.price = FORBIDDEN_PRICE * dearest);
    ways
}
