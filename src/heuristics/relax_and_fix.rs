//! Relax-and-fix: decide the setups a window of periods at a time, with the earlier ones fixed and the later ones
//! fractional. It does not start from the incumbent, so it can reach plans that are in none of its neighbourhoods.

use crate::formulation::Walks;
use crate::tree::{Heuristic, HeuristicContext, Kind, Restriction, Timing};

/// About how many stops, each one node in one period, must be whole in one step.
const WINDOW: usize = 40;
/// A step's work limit, as a multiple of the least work that is worth starting a sub-tree with.
const EFFORT: u64 = 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct RelaxAndFix {
    /// The periods that are decided, and their visits.
    decided: usize,
    fixed: Restriction,
    passes: usize,
}

impl Heuristic<Walks> for RelaxAndFix {
    fn name(&self) -> &str {
        "relax-and-fix"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        0.3 / (1 + self.passes) as f64
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        let least = context.least_sub_tree();
        let periods = walks.plant.periods.len();
        let nodes = walks.networks.iter().map(|network| network.nodes).sum::<usize>();
        let width = ((1 + self.passes) * WINDOW / nodes.max(1)).max(1);
        if width >= periods || context.budget() < EFFORT * least / 2 || context.point().is_none() {
            return;
        }
        let end = periods.min(self.decided + width);
        let mut restriction = self.fixed.clone();
        let visited = |range: std::ops::Range<usize>| {
            walks
                .networks
                .iter()
                .flat_map(move |network| network.stops[range.clone()].iter().flatten())
                .flat_map(|stop| stop.lots.into_iter().chain([stop.visited]))
        };
        if end < periods {
            let mut whole = vec![false; walks.model.columns.len()];
            visited(0..end).for_each(|col| whole[col] = true);
            restriction.relaxed = walks
                .model
                .cols()
                .filter(|&col| walks.model.columns[col].kind != Kind::Continuous && !whole[col])
                .collect();
        }
        match context.search_within(&restriction, EFFORT * least).point.filter(|_| end < periods) {
            Some(values) => {
                visited(self.decided..end).for_each(|col| self.fixed.fix(col, values[col]));
                self.decided = end;
            }
            None => *self = Self { passes: self.passes + 1, ..Self::default() },
        }
    }
}
