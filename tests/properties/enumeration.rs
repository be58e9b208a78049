//! The optimum of a tiny plant in whole numbers, by trying every next step from every situation that can be reached.
//! It uses neither the solver nor the replay.

use std::collections::HashMap;
use std::hash::Hash;

use lotcut::{Furnace, Line, LotScope, PeriodStart, Plant, Repeats};

/// What a line or furnace is set for, and what its running lot still owes.
type Setting = (Option<usize>, i32);
type Amounts = [i32; 3];
/// The least cost of reaching each of some situations.
type Cheapest<K> = HashMap<K, f64>;

fn reach<K: Hash + Eq>(cheapest: &mut Cheapest<K>, key: K, cost: f64) -> bool {
    let known = cheapest.entry(key).or_insert(f64::INFINITY);
    let better = cost < *known;
    *known = known.min(cost);
    better
}

pub(crate) fn optimum(plant: &Plant) -> Option<f64> {
    let mut stocks = Amounts::default();
    plant.products.iter().zip(&mut stocks).for_each(|(product, stock)| *stock = product.initial_stock as i32);
    let mut situations = Cheapest::from([((stocks, [(None, 0); 2]), 0.0)]);
    for period in 0..plant.periods.len() {
        for resource in 0..plant.lines.len() + plant.furnaces.len() {
            let (mut next, mut options) = (Cheapest::new(), HashMap::new());
            for ((stocks, mut settings), cost) in situations {
                let setting = settings[resource];
                let options = options.entry(setting).or_insert_with(|| match plant.lines.get(resource) {
                    Some(line) => line_options(line, period, setting),
                    None => furnace_options(plant, &plant.furnaces[resource - plant.lines.len()], period, setting),
                });
                for (&(made, closing), price) in options.iter() {
                    settings[resource] = closing;
                    reach(&mut next, (std::array::from_fn(|p| stocks[p] + made[p]), settings), cost + price);
                }
            }
            situations = next;
        }
        let delivered = situations.into_iter().filter_map(|((mut stocks, settings), cost)| {
            let price = deliver(plant, period, &mut stocks)?;
            Some(((stocks, settings), cost + price))
        });
        situations = delivered.collect();
    }
    situations.into_values().reduce(f64::min)
}

fn deliver(plant: &Plant, period: usize, stocks: &mut Amounts) -> Option<f64> {
    let (mut cost, mut stored) = (0.0, 0.0);
    for (product, stock) in plant.products.iter().zip(stocks) {
        *stock -= product.demand[period] as i32;
        let (stock, least) = (f64::from(*stock), product.min_stock[period]);
        if stock > product.max_stock[period] || (least > 0.0 && stock < least) {
            return None;
        }
        stored += stock.max(0.0);
        cost +=
            stock * if stock < 0.0 { -product.backlog_cost.as_ref()?[period] } else { product.holding_cost[period] };
    }
    (stored <= plant.warehouse_capacity[period]).then_some(cost)
}

/// A line part of the way through a period. The counts stop where no rule can tell the difference.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Midway {
    setting: Setting,
    made: Amounts,
    time: i32,
    /// The items that may not be changed to again, as bits.
    barred: u8,
    lots: u8,
    changeovers: usize,
}

fn line_options(line: &Line, period: usize, closing: Setting) -> Cheapest<(Amounts, Setting)> {
    let carries = line.period_start == PeriodStart::Carry;
    let least = |item: usize| line.items[item].min_lot as i32;
    let openings: Vec<Setting> = match line.initial_setup {
        _ if line.period_start == PeriodStart::Reset => vec![(None, 0)],
        _ if period > 0 => vec![closing],
        Some(item) => vec![(Some(item), line.initial_lot_due as i32)],
        None => (0..line.items.len()).map(|item| (Some(item), if carries { least(item) } else { 0 })).collect(),
    };
    let limit = (line.capacity[period] + line.overtime_limit[period]) as i32;
    let runs = |from: Midway, cost: f64| {
        let item = line.items[from.setting.0.expect("a run has a product")];
        let quantities = (0..=limit).filter(move |&quantity| f64::from(quantity) <= item.max_lot);
        let after = quantities.map(move |quantity| {
            let mut next = Midway { time: from.time + quantity * item.unit_time as i32, ..from };
            next.made[item.product.index()] += quantity;
            next.setting.1 = (next.setting.1 - quantity).max(0);
            (next, cost + item.unit_cost * f64::from(quantity))
        });
        after.filter(move |(next, _)| next.time <= limit)
    };
    let (mut seen, mut open) = (Cheapest::new(), std::collections::VecDeque::new());
    for setting in openings {
        let barred = setting.0.filter(|_| line.repeats == Repeats::Never).map_or(0, |item| 1 << item);
        let start = Midway { setting, barred, ..Midway::default() };
        open.push_back((start, 0.0));
        open.extend(carries.then(|| runs(start, 0.0)).into_iter().flatten());
    }
    while let Some((here, cost)) = open.pop_front() {
        if !reach(&mut seen, here, cost) || here.setting.1 > 0 || f64::from(here.lots) >= line.max_lots[period] {
            continue;
        }
        for item in 0..line.items.len() {
            let from = here.setting.0;
            let Some(setup) = from.map_or(Some(Default::default()), |from| line.setups.get(from, item)) else {
                continue;
            };
            let changes = from != Some(item);
            if changes && here.barred & (1 << item) != 0 {
                continue;
            }
            let next = Midway {
                setting: (Some(item), least(item)),
                time: here.time + setup.time as i32,
                barred: here.barred | u8::from(changes && line.repeats != Repeats::Any) << item,
                lots: here.lots + u8::from(line.max_lots[period].is_finite()),
                changeovers: (here.changeovers + usize::from(changes && from.is_some()))
                    .min(line.min_changeovers[period]),
                ..here
            };
            open.extend(runs(next, cost + setup.cost));
        }
    }
    let mut options = Cheapest::new();
    let may_owe = carries && line.min_lot_scope == LotScope::Lot;
    for (end, cost) in seen {
        if (may_owe || end.setting.1 == 0) && end.changeovers >= line.min_changeovers[period] {
            let time = f64::from(end.time);
            let overtime = line.overtime_cost[period] * (time - line.capacity[period]).max(0.0);
            reach(&mut options, (end.made, end.setting), cost + line.time_cost[period] * time + overtime);
        }
    }
    options
}

fn furnace_options(plant: &Plant, furnace: &Furnace, period: usize, closing: Setting) -> Cheapest<(Amounts, Setting)> {
    let opening = if period == 0 { (furnace.initial_setup.map(|material| material.index()), 0) } else { closing };
    let mut options = Cheapest::from([((Amounts::default(), opening), 0.0)]);
    for _ in 0..furnace.loads[period] {
        let mut next = Cheapest::new();
        for ((made, (before, _)), cost) in options {
            for material in 0..plant.materials.len() {
                let change = before.map_or(Some(Default::default()), |from| furnace.setups.get(from, material));
                let Some(change) = change.filter(|change| change.time <= furnace.load_capacity) else { continue };
                let mut fills = vec![(made, furnace.load_capacity - change.time)];
                for casting in furnace.castings.iter().filter(|casting| casting.material.index() == material) {
                    let more = |(made, room): (Amounts, f64)| {
                        (0..=(room / casting.load_per_unit) as i32).map(move |count| {
                            let mut made = made;
                            made[casting.product.index()] += count;
                            (made, room - f64::from(count) * casting.load_per_unit)
                        })
                    };
                    fills = fills.into_iter().flat_map(more).collect();
                }
                for (made, _) in fills {
                    reach(&mut next, (made, (Some(material), 0)), cost + change.cost);
                }
            }
        }
        options = next;
    }
    options
}
