//! Minimum-lot cuts, for a line whose lots reach their minimum `L` in the period where they start.
//!
//! A new lot can put no more than the whole of a need towards its minimum. So for any set `N` of a product's needs:
//!
//! ```text
//! amount - Σ over N of size · share >= (L - Σ over N of size) · lots.
//! ```
//!
//! Without them the LP meets the minimum of a fraction of a lot from what a continued run makes just in time, and never
//! holds the stock that a minimum forces. The most violated cut has in `N` each need whose share is above `lots`.

use super::MIN_VIOLATION;
use crate::formulation::Walks;
use crate::tree::{Cuts, Linear, Point, Schedule, Separator};

#[derive(Clone, Debug, Default)]
pub(crate) struct MinimumLots;

impl Separator<Walks> for MinimumLots {
    fn name(&self) -> &str {
        "minimum-lot"
    }

    fn schedule(&self) -> Schedule {
        Schedule::ADAPTIVE
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let walks = point.formulation;
        for (number, line) in walks.plant.lines.iter().enumerate().filter(|(_, line)| !line.lots_span_periods()) {
            for (node, item) in line.items.iter().enumerate().filter(|(_, item)| item.min_lot > 0.0) {
                let sources = &walks.sources[item.product];
                // A product has the same sources in every period.
                let Some(place) = sources[0].iter().position(|source| source.machine == number) else { continue };
                let minimum = item.min_lot / walks.needs[item.product].unit;
                let lots: Vec<Linear> =
                    (0..sources.len()).map(|period| walks.line(number, period).lots(node)).collect();
                let counts: Vec<f64> = lots.iter().map(|lots| point.value(lots)).collect();
                // By period, the cut's terms for the needs in `N`.
                let mut excess = vec![Linear::default(); sources.len()];
                for need in &walks.shares[item.product].0 {
                    for share in need.shares.iter().skip(place).step_by(sources[0].len()) {
                        let count = counts[share.period];
                        if count > MIN_VIOLATION && point.values[share.col] > count + MIN_VIOLATION {
                            excess[share.period] += (Linear::from(share.col) - lots[share.period].clone()) * need.size;
                        }
                    }
                    cuts.spend(40 + 2 * (need.shares.len() / sources[0].len()) as u64);
                }
                for (period, excess) in excess.into_iter().enumerate().filter(|(_, excess)| !excess.terms.is_empty()) {
                    let spare = Linear::from(sources[period][place].amount) - excess - lots[period].clone() * minimum;
                    if point.value(&spare) < -MIN_VIOLATION * minimum {
                        cuts.add(spare.at_least(0.0));
                    }
                }
            }
        }
    }
}
