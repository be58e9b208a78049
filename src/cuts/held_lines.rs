//! Held-line cuts. A line that closes a period set for an item, and never changes to it, has stayed with that item
//! throughout, so it can lend its idle time to no other. For any set `H` of items, with `T` the line's time:
//!
//! ```text
//! time of the other items + time of the changeovers + T · Σ over H of (closing - entries) <= T.
//! ```
//!
//! Without them the LP keeps a fraction of a line set for a slow product for good, and spends that fraction's time on
//! other products. The most violated cut has in `H` each item whose last term is above its own time.

use super::MIN_VIOLATION;
use crate::formulation::Walks;
use crate::plant::PeriodStart;
use crate::tree::{Cuts, Linear, Point, Schedule, Separator};

#[derive(Clone, Debug, Default)]
pub(crate) struct HeldLines;

impl Separator<Walks> for HeldLines {
    fn name(&self) -> &str {
        "held-line"
    }

    fn schedule(&self) -> Schedule {
        Schedule::ADAPTIVE
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let walks = point.formulation;
        for (number, line) in walks.plant.lines.iter().enumerate() {
            let network = &walks.networks[number];
            // A setup that spans periods takes time that is not its period's.
            if line.period_start == PeriodStart::Reset || line.setups_span || network.is_unordered {
                continue;
            }
            // Each changeover counts as the quickest into its item, which keeps the arcs out of the cut.
            let quickest = |arcs: &Vec<usize>| {
                arcs.iter().map(|&arc| network.arcs[arc].setup.time).reduce(f64::min).unwrap_or(0.0)
            };
            let quickest: Vec<f64> = network.arriving.iter().map(quickest).collect();
            cuts.spend(network.arcs.len() as u64);
            for (period, stops) in
                network.stops.iter().enumerate().filter(|&(period, _)| line.available_time(period) > 0.0)
            {
                let time = line.available_time(period);
                cuts.spend(5 * stops.len() as u64);
                let value = |col| point.values[col];
                let stays = |node: usize| {
                    let stop = &stops[node];
                    value(stop.closing) + value(stop.opening) - value(stop.visited) - stop.revisits.map_or(0.0, value)
                };
                if (0..stops.len()).all(|node| stays(node) < MIN_VIOLATION) {
                    continue;
                }
                let mut occupied = Linear::default();
                for (node, (stop, item)) in stops.iter().zip(&line.items).enumerate() {
                    let working = walks.line(number, period).amount(item.product) * (item.unit_time / time);
                    occupied += if stays(node) > point.value(&working) {
                        Linear::from(stop.closing) - stop.entries()
                    } else {
                        working
                    };
                    occupied += stop.entries() * (quickest[node] / time);
                }
                cuts.spend(60 * stops.len() as u64);
                if point.value(&occupied) > 1.0 + MIN_VIOLATION {
                    cuts.add(occupied.at_most(1.0));
                }
            }
        }
    }
}
