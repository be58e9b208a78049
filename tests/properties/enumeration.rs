//! The optimum of a tiny plant in whole numbers, by trying every next step from every situation that can be reached.
//! It uses neither the solver nor the replay. A figure that no rule of the plant looks at stays zero, which keeps the
//! situations few.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use lotcut::{Furnace, Line, LotScope, MaxLotScope, PeriodStart, Plant, Repeats};

/// By product.
type Amounts = [i32; 3];
/// The least cost of reaching each of some situations.
type Cheapest<K> = HashMap<K, f64>;

/// What a line or a furnace passes from one period to the next.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Setting {
    /// The item or material that it is set for.
    node: Option<usize>,
    /// What the running lot lacks of its minimum, and what it has made.
    owed: i32,
    made: i32,
    /// The idle time since the last run, and whether there has been any run.
    idle: i32,
    has_run: bool,
    /// The item that a cyclic line must end with.
    opened_with: Option<usize>,
}

/// What a line or a furnace does in one period.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Work {
    made: Amounts,
    /// 1 for each product that a line runs.
    lines: Amounts,
    /// What it asks of the crew. The plants have at most one.
    crew_time: i32,
    crew_changeovers: i32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Situation {
    stocks: Amounts,
    settings: [Setting; 2],
    /// The period's work so far, and what the period before it made. No shelf life is longer than those two.
    work: Work,
    made_before: Amounts,
}

fn reach<K: Hash + Eq>(cheapest: &mut Cheapest<K>, key: K, cost: f64) -> bool {
    let known = cheapest.entry(key).or_insert(f64::INFINITY);
    let better = cost < *known;
    *known = known.min(cost);
    better
}

pub(crate) fn optimum(plant: &Plant) -> Option<f64> {
    let mut start = Situation::default();
    plant.products.iter().zip(&mut start.stocks).for_each(|(product, stock)| *stock = product.initial_stock as i32);
    let mut situations = Cheapest::from([(start, 0.0)]);
    for period in 0..plant.periods.len() {
        for machine in 0..plant.lines.len() + plant.furnaces.len() {
            let mut next = Cheapest::new();
            let mut options = HashMap::new();
            for (before, cost) in situations {
                let setting = before.settings[machine];
                let options = options.entry(setting).or_insert_with(|| match machine.checked_sub(plant.lines.len()) {
                    None => Shift { plant, number: machine, line: &plant.lines[machine], period }.options(setting),
                    Some(furnace) => furnace_options(plant, &plant.furnaces[furnace], period, setting),
                });
                for (&(work, closing), price) in options.iter() {
                    let mut after = add_work(plant, before, work);
                    after.settings[machine] = closing;
                    reach(&mut next, after, cost + price);
                }
            }
            situations = next;
        }
        for (mut situation, cost) in std::mem::take(&mut situations) {
            if let Some(price) = deliver(plant, period, &mut situation) {
                reach(&mut situations, situation, cost + price);
            }
        }
    }
    let closes_wheel = |setting: &Setting| setting.opened_with.is_none() || setting.opened_with == setting.node;
    situations
        .into_iter()
        .filter(|(end, _)| end.settings.iter().all(closes_wheel))
        .map(|(_, cost)| cost)
        .reduce(f64::min)
}

fn add_work(plant: &Plant, mut situation: Situation, work: Work) -> Situation {
    for (at, product) in plant.products.iter().enumerate() {
        situation.stocks[at] += work.made[at];
        situation.work.made[at] += if product.shelf_life.is_some() { work.made[at] } else { 0 };
        situation.work.lines[at] += work.lines[at];
    }
    situation.work.crew_time += work.crew_time;
    situation.work.crew_changeovers += work.crew_changeovers;
    situation
}

/// Ends a period. Returns the cost of its stocks, or `None` if a rule is broken.
fn deliver(plant: &Plant, period: usize, situation: &mut Situation) -> Option<f64> {
    let work = std::mem::take(&mut situation.work);
    let made_before = std::mem::replace(&mut situation.made_before, work.made);
    let mut holds = plant.crews.iter().all(|crew| {
        f64::from(work.crew_time) <= crew.setup_time[period]
            && f64::from(work.crew_changeovers) <= crew.changeovers[period]
    });
    let mut cost = 0.0;
    let mut stored = 0.0;
    for (at, product) in plant.products.iter().enumerate() {
        let mut stock = f64::from(situation.stocks[at]) - product.demand[period];
        holds &= product.min_stock[period] == 0.0 || stock >= product.min_stock[period];
        if let Some(price) = product.lost_sale_cost.filter(|_| stock < 0.0) {
            cost -= price * std::mem::take(&mut stock);
        }
        holds &= stock <= product.max_stock[period];
        holds &= product.max_lines.is_none_or(|most| work.lines[at] as usize <= most);
        if let Some(life) = product.shelf_life {
            let expired: f64 = product.initial_expiry.iter().take(period + 1).sum();
            let opening = if period + 1 < life { product.initial_stock.max(0.0) - expired } else { 0.0 };
            holds &= stock <= opening + f64::from([work.made[at], made_before[at]][..life].iter().sum::<i32>());
        }
        stored += stock.max(0.0);
        cost +=
            stock * if stock < 0.0 { -product.backlog_cost.as_ref()?[period] } else { product.holding_cost[period] };
        cost += product
            .safety_stock
            .iter()
            .map(|safety| safety.cost[period] * (safety.target[period] - stock).max(0.0))
            .sum::<f64>();
        situation.stocks[at] = stock as i32;
    }
    (holds && stored <= plant.warehouse_capacity[period]).then_some(cost)
}

/// A line part of the way through a period. The counts stop where no rule can tell the difference.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Midway {
    setting: Setting,
    work: Work,
    time: i32,
    /// The items that may not be changed to again, as bits.
    barred: u8,
    lots: u8,
    changeovers: usize,
    is_busy: bool,
}

struct Shift<'a> {
    plant: &'a Plant,
    number: usize,
    line: &'a Line,
    period: usize,
}

impl Shift<'_> {
    /// The most changeovers that any rule counts.
    const MOST_COUNTED: i32 = 4;

    fn has_crew(&self) -> bool {
        self.plant.crews.iter().any(|crew| crew.lines.contains(&self.number))
    }

    fn openings(&self, closing: Setting) -> Vec<Setting> {
        let line = self.line;
        let set_for = |item: usize, owed: f64| Setting {
            node: Some(item),
            owed: if line.period_start == PeriodStart::Carry { owed as i32 } else { 0 },
            made: line.initial_lot_made as i32,
            opened_with: line.cyclic.then_some(item),
            ..Setting::default()
        };
        match line.initial_setup {
            _ if line.period_start == PeriodStart::Reset => vec![Setting::default()],
            _ if self.period > 0 => vec![closing],
            Some(item) => vec![set_for(item, line.initial_lot_due)],
            None => (0..line.items.len()).map(|item| set_for(item, line.items[item].min_lot)).collect(),
        }
    }

    /// Each way to make at least `least` of the item that the line is set for.
    fn runs(&self, from: Midway, cost: f64, least: i32) -> impl Iterator<Item = (Midway, f64)> {
        let line = self.line;
        let item = line.items[from.setting.node.expect("a run has a product")];
        let product = &self.plant.products[item.product];
        let limit = (line.capacity[self.period] + line.overtime_limit[self.period]) as i32;
        let is_campaign = line.max_lot_scope == MaxLotScope::Lot && item.max_lot.is_finite();
        let is_allowed = move |&quantity: &i32| {
            f64::from(from.setting.made + quantity) <= item.max_lot
                && f64::from(quantity) % product.batch_size.unwrap_or(1.0) == 0.0
        };
        let after = (least..=limit).filter(is_allowed).map(move |quantity| {
            let mut next =
                Midway { time: from.time + quantity * item.unit_time as i32, is_busy: line.setups_span, ..from };
            next.work.made[item.product.index()] += quantity;
            next.work.lines[item.product.index()] = i32::from(product.max_lines.is_some());
            next.setting.owed = (next.setting.owed - quantity).max(0);
            next.setting.made += if is_campaign { quantity } else { 0 };
            next.setting.idle = 0;
            next.setting.has_run = line.initial_changeover.is_some();
            (next, cost + item.unit_cost * f64::from(quantity))
        });
        after.filter(move |(next, _)| next.time <= limit)
    }

    /// Each way to go on with a lot of `item`.
    fn lots(&self, here: Midway, cost: f64, item: usize) -> Option<impl Iterator<Item = (Midway, f64)>> {
        let line = self.line;
        let from = here.setting.node;
        let setup = from.map_or(Some(line.items[item].start), |from| line.setups.get(from, item))?;
        let changes = from != Some(item);
        if changes && here.barred & (1 << item) != 0 {
            return None;
        }
        let begun = line.initial_changeover.filter(|begun| begun.to == item && !here.setting.has_run);
        let before = f64::from(here.setting.idle) + begun.map_or(0.0, |begun| begun.done);
        let early = if line.setups_span && !here.is_busy { setup.time.min(before) } else { 0.0 };
        let is_changeover = changes && from.is_some();
        let mut next = Midway {
            setting: Setting { node: Some(item), owed: line.items[item].min_lot as i32, made: 0, ..here.setting },
            time: here.time + (setup.time - early) as i32,
            barred: here.barred | u8::from(changes && line.repeats != Repeats::Any) << item,
            lots: here.lots + u8::from(line.max_lots[self.period].is_finite()),
            changeovers: (here.changeovers + usize::from(is_changeover)).min(line.min_changeovers[self.period]),
            ..here
        };
        if self.has_crew() {
            next.work.crew_time += setup.time as i32;
            next.work.crew_changeovers =
                (next.work.crew_changeovers + i32::from(is_changeover)).min(Self::MOST_COUNTED);
        }
        let least = from.zip(line.min_lot_after.as_ref()).map_or(0.0, |(from, table)| table[from][item]);
        Some(self.runs(next, cost + setup.cost + line.time_cost[self.period] * early, least as i32))
    }

    fn options(&self, closing: Setting) -> Cheapest<(Work, Setting)> {
        let Self { line, period, .. } = *self;
        let carries = line.period_start == PeriodStart::Carry;
        let mut seen = Cheapest::new();
        let mut open = VecDeque::new();
        for setting in self.openings(closing) {
            let barred = setting.node.filter(|_| line.repeats == Repeats::Never).map_or(0, |item| 1 << item);
            let start = Midway { setting, barred, ..Midway::default() };
            open.push_back((start, 0.0));
            open.extend(carries.then(|| self.runs(start, 0.0, 1)).into_iter().flatten());
        }
        while let Some((here, cost)) = open.pop_front() {
            if reach(&mut seen, here, cost) && here.setting.owed == 0 && f64::from(here.lots) < line.max_lots[period] {
                open.extend((0..line.items.len()).filter_map(|item| self.lots(here, cost, item)).flatten());
            }
        }
        let mut options = Cheapest::new();
        let may_owe = carries && line.min_lot_scope == LotScope::Lot;
        for (mut end, cost) in seen {
            if (may_owe || end.setting.owed == 0) && end.changeovers >= line.min_changeovers[period] {
                let spare = line.capacity[period] - f64::from(end.time);
                end.setting.idle += if line.setups_span { spare.max(0.0) as i32 } else { 0 };
                let time_cost =
                    line.time_cost[period] * f64::from(end.time) + line.overtime_cost[period] * (-spare).max(0.0);
                reach(&mut options, (end.work, end.setting), cost + time_cost);
            }
        }
        options
    }
}

fn furnace_options(plant: &Plant, furnace: &Furnace, period: usize, closing: Setting) -> Cheapest<(Work, Setting)> {
    let opening = if period == 0 { furnace.initial_setup.map(|material| material.index()) } else { closing.node };
    let mut options = Cheapest::from([((Amounts::default(), opening), 0.0)]);
    for _ in 0..furnace.loads[period] {
        let mut next = Cheapest::new();
        for ((made, before), cost) in options {
            for material in 0..plant.materials.len() {
                let change = before.map_or(Some(Default::default()), |from| furnace.setups.get(from, material));
                let Some(change) = change.filter(|change| change.time <= furnace.load_capacity) else { continue };
                let mut fills = vec![(made, furnace.load_capacity - change.time)];
                for casting in furnace.castings.iter().filter(|casting| casting.material.index() == material) {
                    let batch = plant.products[casting.product].batch_size.unwrap_or(1.0) as usize;
                    let more = |(made, room): (Amounts, f64)| {
                        (0..=(room / casting.load_per_unit) as i32).step_by(batch).map(move |count| {
                            let mut made = made;
                            made[casting.product.index()] += count;
                            (made, room - f64::from(count) * casting.load_per_unit)
                        })
                    };
                    fills = fills.into_iter().flat_map(more).collect();
                }
                for (made, _) in fills {
                    reach(&mut next, (made, Some(material)), cost + change.cost);
                }
            }
        }
        options = next;
    }
    let option =
        |((made, node), cost)| ((Work { made, ..Work::default() }, Setting { node, ..Setting::default() }), cost);
    options.into_iter().map(option).collect()
}
