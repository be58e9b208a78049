//! The answers to a planner's first questions: what is late or lost, and which line holds the plant back.

use super::Brief;
use crate::plant::tolerance::CHECK;
use crate::plant::{Plan, Plant, Product, ProductId, Replay};

/// A period counts as full from this share of its capacity.
const FULL: f64 = 0.995;
/// A sentence lists so many periods or spans, and counts the rest.
const MOST_LISTED: usize = 6;

pub(crate) struct Finding {
    /// `late`, `lost`, `safety`, `on time`, `bottleneck` or `empty runs`.
    pub(crate) topic: &'static str,
    pub(crate) text: String,
}

pub(crate) fn findings(plant: &Plant, plan: &Plan, replay: &Replay) -> Vec<Finding> {
    let mut found = Vec::new();
    let mut short = vec![false; plant.products.len()];
    for (at, product) in plant.products.iter().enumerate().take(replay.stocks.len()) {
        let late = late(plant, product, &replay.stocks[at]).map(|text| Finding { topic: "late", text });
        let lost = lost(plant, product, &replay.lost[at]).map(|text| Finding { topic: "lost", text });
        short[at] = late.is_some() || lost.is_some();
        found.extend(late.into_iter().chain(lost));
    }
    if found.is_empty() {
        found.push(Finding { topic: "on time", text: "Nothing is late or lost.".to_owned() });
    }
    let under_target = plant
        .products
        .iter()
        .zip(&replay.stocks)
        .filter_map(|(product, stocks)| under_safety_stock(plant, product, stocks));
    found.extend(under_target.map(|text| Finding { topic: "safety", text }));
    found.extend(bottleneck(plant, replay, &short).map(|text| Finding { topic: "bottleneck", text }));
    found.extend(empty_runs(plant, plan).map(|text| Finding { topic: "empty runs", text }));
    found
}

/// Whether an amount of a product is more than the rounding that `check` forgives.
pub(crate) fn is_real_amount(product: &Product, amount: f64) -> bool {
    amount > CHECK && amount > CHECK * product.demand.iter().copied().fold(0.0, f64::max)
}

fn listed(mut parts: Vec<String>, separator: &str) -> String {
    if parts.len() > MOST_LISTED + 1 {
        let more = parts.split_off(MOST_LISTED).len();
        parts.push(format!("and {more} more"));
    }
    parts.join(separator)
}

fn in_periods(names: Vec<String>) -> String {
    format!("in period{} {}", if names.len() > 1 { "s" } else { "" }, listed(names, ", "))
}

fn late(plant: &Plant, product: &Product, stocks: &[f64]) -> Option<String> {
    let is_late: Vec<bool> = stocks.iter().map(|stock| is_real_amount(product, -stock)).collect();
    let periods: Vec<usize> = (0..stocks.len()).collect();
    let spans = periods.chunk_by(|&a, &b| is_late[a] == is_late[b]).filter(|span| is_late[span[0]]).map(|span| {
        let last = span[span.len() - 1];
        let most = Brief(span.iter().map(|&period| -stocks[period]).fold(0.0, f64::max));
        let up_to = if span.len() > 1 { "up to " } else { "" };
        let first = &plant.periods[span[0]];
        match plant.periods.get(last + 1) {
            Some(caught_up) => format!("by {up_to}{most} from period {first} until {caught_up}"),
            None => {
                format!("by {up_to}{most} from period {first}, and {} is still owed at the end", Brief(-stocks[last]))
            }
        }
    });
    let spans: Vec<String> = spans.collect();
    (!spans.is_empty()).then(|| format!("{} is late {}.", product.name, listed(spans, "; ")))
}

fn lost(plant: &Plant, product: &Product, lost: &[f64]) -> Option<String> {
    let periods = plant.periods.iter().zip(lost).filter(|(_, amount)| is_real_amount(product, **amount));
    let parts: Vec<String> = periods.map(|(period, &amount)| format!("{} in period {period}", Brief(amount))).collect();
    (!parts.is_empty()).then(|| {
        format!("{} has {} of its demand lost: {}.", product.name, Brief(lost.iter().sum()), listed(parts, ", "))
    })
}

fn under_safety_stock(plant: &Plant, product: &Product, stocks: &[f64]) -> Option<String> {
    let target = &product.safety_stock.as_ref()?.target;
    let lacking = |period: usize| target[period] - stocks[period];
    let periods: Vec<usize> =
        (0..stocks.len()).filter(|&period| target[period] > 0.0 && is_real_amount(product, lacking(period))).collect();
    let most = Brief(periods.iter().map(|&period| lacking(period)).reduce(f64::max)?);
    let names = periods.iter().map(|&period| plant.periods[period].clone()).collect();
    Some(format!("{} is under its safety stock by up to {most}, {}.", product.name, in_periods(names)))
}

/// How much of a line's or a furnace's capacity a plan uses.
pub(crate) struct Usage<'a> {
    pub(crate) name: &'a str,
    /// By period. A line's time that goes to a later period's setup counts where it is spent.
    pub(crate) used: Vec<f64>,
    pub(crate) capacity: Vec<f64>,
    setups: f64,
    products: Vec<ProductId>,
}

impl Usage<'_> {
    fn share(&self, amount: f64) -> f64 {
        amount / self.capacity.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    }

    fn full_periods(&self) -> impl Iterator<Item = usize> {
        (0..self.used.len())
            .filter(|&period| self.used[period] > 0.0 && self.used[period] >= FULL * self.capacity[period])
    }
}

/// Of each line, and then each furnace.
pub(crate) fn usage<'a>(plant: &'a Plant, replay: &Replay) -> Vec<Usage<'a>> {
    let lines = plant.lines.iter().zip(&replay.lines).map(|(line, periods)| {
        let mut used: Vec<f64> = periods.iter().map(|period| period.used).collect();
        let mut early = 0.0;
        for (period, times) in periods.iter().enumerate().rev() {
            let spent = f64::min(early, (line.capacity[period] - times.used).max(0.0));
            used[period] += spent;
            early += times.early - spent;
        }
        let setups = periods.iter().map(|period| period.setup_time).sum();
        Usage {
            name: &line.name,
            used,
            capacity: line.capacity.clone(),
            setups,
            products: line.items.iter().map(|item| item.product).collect(),
        }
    });
    let furnaces = plant.furnaces.iter().zip(&replay.furnaces).map(|(furnace, periods)| Usage {
        name: &furnace.name,
        used: periods.iter().map(|loads| loads.iter().map(|load| load.used).sum()).collect(),
        capacity: furnace.loads.iter().map(|&loads| loads as f64 * furnace.load_capacity).collect(),
        setups: periods.iter().flatten().map(|load| load.setup.time).sum(),
        products: furnace.castings.iter().map(|casting| casting.product).collect(),
    });
    lines.chain(furnaces).collect()
}

/// The busiest line or furnace. One that could make something that is `short` comes first, and then one that is ever full.
fn bottleneck(plant: &Plant, replay: &Replay, short: &[bool]) -> Option<String> {
    let rank = |usage: &Usage| {
        let is_ever_full = usage.full_periods().next().is_some();
        (usage.products.iter().any(|&product| short[product]), is_ever_full, usage.share(usage.used.iter().sum()))
    };
    let busiest = usage(plant, replay)
        .into_iter()
        .rev()
        .max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))?;
    let percent = |amount: f64| (100.0 * busiest.share(amount)).round().abs();
    let load = match busiest.capacity.iter().any(|&capacity| capacity > 0.0) {
        true => format!(
            "{}% of its capacity is used, {}% for setups",
            percent(busiest.used.iter().sum()),
            percent(busiest.setups)
        ),
        false => "it has no regular capacity".to_owned(),
    };
    let full: Vec<String> = busiest.full_periods().map(|period| plant.periods[period].clone()).collect();
    let overtime: f64 =
        busiest.used.iter().zip(&busiest.capacity).map(|(used, capacity)| (used - capacity).max(0.0)).sum();
    let overtime = if overtime > CHECK * busiest.capacity.iter().copied().fold(1.0, f64::max) {
        format!(", with {} of overtime", Brief(overtime))
    } else {
        String::new()
    };
    Some(match full.is_empty() {
        true => format!("Nothing is ever quite full. The nearest to a bottleneck is {}: {load}.", busiest.name),
        false => format!("{} is the bottleneck: {load}. It is full {}{overtime}.", busiest.name, in_periods(full)),
    })
}

/// The changeovers to a product that are followed at once by another, with nothing made.
fn empty_runs(plant: &Plant, plan: &Plan) -> Option<String> {
    let mut places = Vec::new();
    for (line, schedule) in plant.lines.iter().zip(&plan.lines) {
        let runs: Vec<_> = plant
            .periods
            .iter()
            .zip(&schedule.periods)
            .flat_map(|(period, runs)| runs.iter().map(move |run| (period, run)))
            .collect();
        for (&(period, run), &(_, next)) in runs.iter().zip(runs.iter().skip(1)) {
            if !run.continued && !next.continued && run.quantity <= 0.0 {
                places.push(format!(
                    "{} on {} in period {period}",
                    plant.products[line.items[run.item].product].name, line.name
                ));
            }
        }
    }
    (!places.is_empty()).then(|| {
        format!(
            "A line is set up for a product and makes none of it: {}. A min_lot would forbid that.",
            listed(places, ", ")
        )
    })
}
