//! An index of the lots by period, for moves to find partners near in time.
//!
//! It is built afresh now and then, not kept up to date. An entry may have gone stale, which only wastes a move.

use super::problem::{NONE, Problem};
use super::schedule::Schedule;

#[derive(Clone, Debug, Default)]
pub(super) struct Neighbours {
    pub(super) lots: Vec<u32>,
    /// By line and period, and by product and period: the last lot to start in it or before it, else the first.
    by_line: Vec<u32>,
    by_product: Vec<u32>,
    stride: usize,
    /// The mean number of lots of a line in a period, rounded up.
    pub(super) lots_a_period: usize,
    /// The mean price of the changeovers within campaigns, or of all where there are no campaigns.
    pub(super) minor_setup_price: f64,
    /// The same for those between campaigns, and for all. Each is 0 if there are none.
    pub(super) major_setup_price: f64,
    pub(super) mean_setup_price: f64,
}

impl Neighbours {
    /// Returns the work.
    pub(super) fn rebuild(&mut self, problem: &Problem, schedule: &Schedule) -> u64 {
        self.stride = problem.periods as usize + 1;
        self.lots.clear();
        self.by_line.clear();
        self.by_line.resize(problem.lines.len() * self.stride, NONE);
        self.by_product.clear();
        self.by_product.resize(problem.demands.len() * self.stride, NONE);
        // The number and the total price of the changeovers between families, and within them.
        let mut changeovers = [(0.0, 0.0); 2];
        for line in 0..=problem.never_made() {
            let mut id = schedule.node(line).after;
            while !schedule.is_end(id) {
                let lot = schedule.lot(id);
                let period = schedule.timing(id).start.period;
                if line < problem.never_made() {
                    self.by_line[line as usize * self.stride + period as usize] = id;
                    self.by_product[lot.product as usize * self.stride + period as usize] = id;
                    let maker = &problem.lines[line as usize];
                    let previous = schedule.lot(schedule.node(id).before).item;
                    if previous != NONE && previous != lot.item {
                        let is_minor = maker.items[previous as usize].family == maker.items[lot.item as usize].family;
                        let (count, total) = &mut changeovers[usize::from(is_minor)];
                        *count += 1.0;
                        *total += maker.price(previous, lot.item);
                    }
                }
                self.lots.push(id);
                id = schedule.node(id).after;
            }
        }
        for (line, periods) in self.by_line.chunks_mut(self.stride).enumerate() {
            fill_gaps(periods, line as u32);
        }
        for periods in self.by_product.chunks_mut(self.stride) {
            let first = periods.iter().copied().find(|&id| id != NONE).unwrap_or(NONE);
            fill_gaps(periods, first);
        }
        let [major, minor] = changeovers.map(|(count, total): (f64, f64)| total / count.max(1.0));
        self.major_setup_price = major;
        self.mean_setup_price = changeovers.iter().map(|(_, total)| total).sum::<f64>() / self.lots.len().max(1) as f64;
        self.minor_setup_price = if changeovers[1].0 > 0.0 { minor } else { major };
        self.lots_a_period = self.lots.len().div_ceil(self.by_line.len());
        (20 * self.lots.len() + self.by_line.len() + self.by_product.len()) as u64
    }

    /// A lot of the line, or the end of its list.
    #[inline]
    pub(super) fn on_line(&self, line: u32, period: u32) -> u32 {
        self.by_line[line as usize * self.stride + period as usize]
    }

    #[inline]
    pub(super) fn of_product(&self, product: u32, period: u32) -> Option<u32> {
        Some(self.by_product[product as usize * self.stride + period as usize]).filter(|&id| id != NONE)
    }
}

fn fill_gaps(periods: &mut [u32], mut last: u32) {
    for id in periods {
        last = if *id == NONE { last } else { *id };
        *id = last;
    }
}
