//! Sub-trees around the incumbent: free some periods, products or lines and fix the other setups (Helber and Sahling,
//! 2010), or free the visits on which the root's LP disagrees with it.
//!
//! Each neighbourhood grows while its sub-trees finish and shrinks while they do not.

use rand::Rng;
use rand::seq::SliceRandom;

use crate::formulation::{Walk, Walks};
use crate::tree::{Heuristic, HeuristicContext, Restriction, Timing};

/// How many stops, each one node in one period, the first neighbourhood leaves free.
const FIRST_SIZE: f64 = 40.0;
/// A sub-tree's work limit, as a multiple of the least work that is worth starting one with.
const EFFORT: u64 = 12;
/// Within this relative gap the root's LP says where the incumbent is wrong, and following it has this weight.
const NARROW_GAP: f64 = 0.04;
const GUIDED_WEIGHT: f64 = 6.0;
/// Up to this much is added at random to each disagreement, so that no two neighbourhoods are the same.
const DISAGREEMENT_NOISE: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Neighbourhood {
    Periods,
    Products,
    Lines,
    Disagreements,
}

impl Neighbourhood {
    pub(crate) const ALL: [Self; 4] = [Self::Periods, Self::Products, Self::Lines, Self::Disagreements];
}

#[derive(Clone, Debug)]
pub(crate) struct FixAndOptimise {
    neighbourhood: Neighbourhood,
    size: f64,
    /// The sub-trees in a row that found nothing. Their effort grows with it.
    failures: u64,
    /// Whether the gap was narrow when it last looked.
    is_gap_narrow: bool,
}

/// By machine, period and node, whether a stop is free.
type Free = Vec<Vec<Vec<bool>>>;

impl FixAndOptimise {
    pub(crate) fn new(neighbourhood: Neighbourhood) -> Self {
        Self { neighbourhood, size: FIRST_SIZE, failures: 0, is_gap_narrow: false }
    }

    /// Frees about `size` stops: some groups of nodes, over a window of periods.
    fn choose(&self, walks: &Walks, random: &mut impl Rng) -> Free {
        let periods = walks.plant.periods.len();
        let of_machine = |machine: usize| (0..walks.networks[machine].nodes).map(move |node| (machine, node));
        let mut groups: Vec<Vec<(usize, usize)>> = match self.neighbourhood {
            Neighbourhood::Lines => (0..walks.networks.len()).map(|machine| of_machine(machine).collect()).collect(),
            _ => walks
                .sources
                .iter()
                .map(|sources| sources[0].iter().map(|source| (source.machine, source.node)).collect())
                .collect(),
        };
        groups.shuffle(random);
        // Groups that compete with the first for a line, or for its products, come next.
        let first = groups[0].clone();
        let product =
            |&(machine, node): &(usize, usize)| walks.plant.lines.get(machine).map(|line| line.items[node].product);
        let is_rival =
            |own: &(usize, usize)| first.iter().any(|other| other.0 == own.0 || product(other) == product(own));
        groups.sort_by_cached_key(|group| !group.iter().any(is_rival));
        let nodes: usize = walks.networks.iter().map(|network| network.nodes).sum();
        let width = match self.neighbourhood {
            Neighbourhood::Periods => (self.size / nodes as f64 + random.random::<f64>()).max(2.0),
            Neighbourhood::Products => self.size / random.random_range(2.0..8.0),
            _ => self.size / (first.len() as f64 * random.random_range(1.0..2.5)),
        };
        let width = (width as usize).max(2).min(periods);
        let start = random.random_range(0..periods + 1 - width / 2).saturating_sub(width / 4).min(periods - width);
        let mut free = none_free(walks);
        let mut freed = 0;
        for group in groups {
            for (machine, node) in group.into_iter().filter(|_| (freed as f64) < self.size).collect::<Vec<_>>() {
                freed += free[machine][start..start + width]
                    .iter_mut()
                    .map(|stops| usize::from(!std::mem::replace(&mut stops[node], true)))
                    .sum::<usize>();
            }
        }
        free
    }

    /// Frees the `size` stops whose visits differ most between two points. Unlike RINS it leaves the arcs free, since
    /// other visits need arcs that neither point has.
    fn disagreements(&self, walks: &Walks, [first, second]: [&[f64]; 2], random: &mut impl Rng) -> Free {
        let mut stops = Vec::new();
        for walk in walks.walks() {
            for (node, stop) in walk.network().stops[walk.period].iter().enumerate() {
                let difference = (first[stop.visited] - second[stop.visited]).abs();
                stops.push((difference + DISAGREEMENT_NOISE * random.random::<f64>(), walk, node));
            }
        }
        stops.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut free = none_free(walks);
        for (_, walk, node) in stops.into_iter().take(self.size as usize) {
            free[walk.machine][walk.period][node] = true;
        }
        free
    }
}

fn none_free(walks: &Walks) -> Free {
    walks.networks.iter().map(|network| vec![vec![false; network.nodes]; network.stops.len()]).collect()
}

fn fix_the_rest(walks: &Walks, free: &Free, values: &[f64]) -> Restriction {
    let mut restriction = Restriction::default();
    for Walk { machine, period, .. } in walks.walks() {
        let network = &walks.networks[machine];
        let free = &free[machine];
        let is_open = |period: usize| free.get(period).is_some_and(|stops| stops.contains(&true));
        let fixed = network.stops[period].iter().zip(&free[period]).filter(|(_, free)| !**free).map(|(stop, _)| stop);
        fixed.clone().for_each(|stop| restriction.fix(stop.visited, values[stop.visited]));
        if !is_open(period) {
            fixed
                .clone()
                .flat_map(|stop| stop.revisits.into_iter().chain(stop.lots))
                .for_each(|col| restriction.fix(col, values[col]));
        }
        // A period next to a free one may still change its order, to open or close differently.
        if !is_open(period) && (network.resets || !is_open(period + 1) && !is_open(period.wrapping_sub(1))) {
            let arcs = (0..network.arcs.len()).map(|arc| network.col(period, arc));
            arcs.chain(fixed.map(|stop| stop.opening)).for_each(|col| restriction.fix(col, values[col]));
        }
    }
    restriction
}

impl Heuristic<Walks> for FixAndOptimise {
    fn name(&self) -> &str {
        match self.neighbourhood {
            Neighbourhood::Periods => "free-periods",
            Neighbourhood::Products => "free-products",
            Neighbourhood::Lines => "free-lines",
            Neighbourhood::Disagreements => "free-disagreements",
        }
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        match self.neighbourhood {
            Neighbourhood::Disagreements if self.is_gap_narrow => GUIDED_WEIGHT,
            _ => 1.0,
        }
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        let least = context.least_sub_tree();
        let applies =
            walks.plant.periods.len() > 1 && (self.neighbourhood != Neighbourhood::Lines || walks.networks.len() > 1);
        self.is_gap_narrow = context.bound() > (1.0 - NARROW_GAP) * context.cost();
        let ready = applies && !walks.sources.is_empty() && context.budget() >= least;
        let Some(root) = context.point().filter(|_| ready) else { return };
        let Some(values) = context.incumbent_values().map(<[f64]>::to_vec) else { return };
        let free = match self.neighbourhood {
            Neighbourhood::Disagreements => self.disagreements(walks, [root.values, &values], context.random()),
            _ => self.choose(walks, context.random()),
        };
        let restriction = fix_the_rest(walks, &free, &values);
        // Other threads would have to wait for a sub-tree that outlasts their round.
        let (_, threads) = context.thread();
        let allowed = if threads == 1 { 2 * context.budget() } else { context.budget() };
        let work = (least * (EFFORT + self.failures)).min(allowed);
        let verdict = context.search_within(&restriction, work);
        let stops: usize = walks.networks.iter().map(|network| network.nodes * network.stops.len()).sum();
        self.size = (self.size * if verdict.exhausted { 1.07 } else { 0.85 }).min(0.7 * stops as f64).max(4.0);
        self.failures = if verdict.improved { self.failures / 2 } else { self.failures + 1 };
    }
}
