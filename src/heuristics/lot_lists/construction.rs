//! First lot lists, built backwards in time so that every order is on time by design.
//!
//! The line that has got least far back takes the product with the most open work for its setup, and makes all of its
//! open orders in one lot. The further the lines fall behind, the more orders are open, so the lots grow until the
//! setups fit. Only what is left at the start of the horizon can fail to fit.

use super::problem::{Line, NONE, Problem};
use super::schedule::Schedule;
use super::timing::Lot;

/// A setup is counted as at least this share of the line's mean one, so that a free one does not win for a tiny lot.
const MIN_SETUP_SHARE: f64 = 0.05;
/// A product that takes no time still has some open work, so that its orders are taken too.
const MIN_UNIT_TIME: f64 = 1e-12;
/// A product's demand is not cut into campaigns shorter than this share of it, as the lots would be too many.
const MIN_CAMPAIGN_SHARE: f64 = 1e-4;

pub(super) fn construct(problem: &Problem) -> Schedule {
    let mut schedule = Schedule::new(problem);
    // By product: the top of what is not yet in a lot, and the lot above that.
    let mut open_top: Vec<f64> = problem.demands.iter().map(|demand| demand.total()).collect();
    let mut lowest = vec![NONE; open_top.len()];
    let mut periods = vec![problem.periods; problem.lines.len()];
    let min_setups: Vec<f64> = problem.lines.iter().map(min_setup_price).collect();
    loop {
        let first_lot = |line: usize| schedule.node(line as u32).after;
        let moment = |&line: &usize| {
            let start = schedule.timing(first_lot(line)).start;
            f64::from(periods[line])
                + if start.period > periods[line] { 1.0 } else { 0.5 * start.room / problem.longest_shift }
        };
        let unfinished = (0..periods.len()).filter(|&line| periods[line] > 0);
        let Some(number) = unfinished.max_by(|a, b| moment(a).total_cmp(&moment(b))) else { break };
        let line = &problem.lines[number];
        let next_item = schedule.item_to_follow(first_lot(number));
        let period = periods[number];
        let merit = |item: u32| {
            let made = &line.items[item as usize];
            let open = open_top[made.product as usize] - problem.demands[made.product as usize].start_of(period);
            let worth =
                open * made.unit_time.max(MIN_UNIT_TIME) * if open < made.min_lot { open / made.min_lot } else { 1.0 };
            (open > 0.0).then(|| (worth / (line.price(item, next_item) + min_setups[number]), made.product as usize))
        };
        let best = (0..line.items.len() as u32).filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0));
        schedule.work += 10 * line.items.len() as u64;
        let Some((_, product)) = best else {
            periods[number] -= 1;
            continue;
        };
        let demand = &problem.demands[product];
        let made = &line.items[line.item_of[product] as usize];
        let top = open_top[product];
        let mut bottom = demand.start_of(period);
        if problem.makers[product].len() > 1 {
            // No more than a period's worth, so that other lines can share a large order.
            let most = (problem.longest_shift / made.unit_time).ceil().max(made.min_lot);
            bottom = if top - bottom > 1.5 * most { top - most } else { bottom };
        }
        let longest_campaign = if demand.whole { made.max_lot.floor() } else { made.max_lot };
        if longest_campaign >= MIN_CAMPAIGN_SHARE * demand.total() {
            bottom = bottom.max(top - longest_campaign);
        }
        bottom = bottom.min(top - made.min_lot).max(0.0);
        let lot = Lot { product: product as u32, bottom, top, first_due: period, last_due: period, ..Lot::default() };
        lowest[product] = schedule.create(problem, lot, lowest[product]);
        schedule.link(problem, lowest[product], number as u32);
        schedule.keep_below(problem, 0.0, f64::INFINITY);
        open_top[product] = bottom;
        periods[number] = period.min(schedule.timing(lowest[product]).start.period.max(1));
    }
    // No line makes these.
    for product in (0..open_top.len()).filter(|&product| open_top[product] > 0.0) {
        let lot = Lot { product: product as u32, top: open_top[product], ..Lot::default() };
        let id = schedule.create(problem, lot, NONE);
        schedule.link(problem, id, problem.never_made());
        schedule.keep_below(problem, 0.0, f64::INFINITY);
    }
    schedule.recount(problem);
    schedule
}

fn min_setup_price(line: &Line) -> f64 {
    let size = line.items.len() as u32;
    let total: f64 = (0..size).map(|item| line.price(item, (item + size / 2) % size)).sum();
    (MIN_SETUP_SHARE * total / f64::from(size)).max(f64::MIN_POSITIVE.sqrt())
}
