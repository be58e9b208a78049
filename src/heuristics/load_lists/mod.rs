//! Annealing on a furnace's list of loads, for whole castings that are large against a load and may not be late.
//!
//! There the sizing LP, which pools the loads, is a poor guide: its amounts do not pack. This search chooses only each
//! load's material, and prices a choice by packing the loads, so that every plan that it sees is whole.

mod filling;

use rand::Rng;

use crate::formulation::{Machine, Walks};
use crate::plant::{FurnacePlan, Load, MaterialId, Plan};
use crate::tree::{Heuristic, HeuristicContext, Timing};
use filling::{Filler, Melt, Outcome, Room};

const WEIGHT: f64 = 10.0;
/// A move packs all loads of a material again, so it steps aside for a furnace with more than this.
const MAX_LOADS: usize = 2000;
/// The first cycle's sweeps, each of a move a load, and the growth from one cycle to the next.
const FIRST_CYCLE: f64 = 30.0;
const GROWTH: f64 = 1.3;
/// A cycle cools between these shares of the cost of a change of material and of holding a load for a period.
const HOTTEST: f64 = 0.4;
const COLDEST: f64 = 0.01;
/// The penalty for a load's worth of castings left over is at least this many times that cost. After each sweep it is
/// multiplied by the second number if there are any, and divided by it if not.
const MIN_PENALTY: f64 = 1.0;
const PENALTY_GROWTH: f64 = 1.1;
const MAX_PENALTY: f64 = 1e4;

#[derive(Clone, Debug, Default)]
pub(crate) struct LoadLists {
    has_begun: bool,
    search: Option<Box<Search>>,
}

/// A choice of materials, and what comes of it.
#[derive(Clone, Debug, Default)]
struct List {
    melts: Vec<Melt>,
    /// By material.
    outcomes: Vec<Outcome>,
    cost: f64,
    /// In loads. A forbidden change counts as one.
    violation: f64,
}

#[derive(Clone, Debug)]
struct Search {
    /// By load.
    periods: Vec<usize>,
    /// By material.
    fillers: Vec<Filler>,
    list: List,
    trial: List,
    /// By material, whether the trial's loads of it differ from the list's.
    is_changed: Vec<bool>,
    best_cost: f64,
    /// The cost that temperatures and penalties are multiples of.
    scale: f64,
    penalty: f64,
    temperature: f64,
    cooling: f64,
    cycles: i32,
}

impl Heuristic<Walks> for LoadLists {
    fn name(&self) -> &str {
        "load-lists"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        WEIGHT
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.search = Search::new(context.formulation());
        }
        let Some(search) = &mut self.search else { return };
        while context.budget() > 0 && !context.must_stop() {
            search.sweep(context);
        }
    }
}

impl Search {
    fn new(walks: &Walks) -> Option<Box<Self>> {
        let plant = &walks.plant;
        let ([furnace], []) = (&plant.furnaces[..], &plant.lines[..]) else { return None };
        let periods: Vec<usize> =
            furnace.loads.iter().enumerate().flat_map(|(period, &loads)| vec![period; loads]).collect();
        let applies = (2..=MAX_LOADS).contains(&periods.len())
            && plant.further_rules().is_empty()
            && plant.products.iter().any(|product| product.integer)
            && walks.needs.iter().all(|needs| !needs.may_be_late)
            && furnace.castings.iter().all(|casting| casting.load_per_unit > 0.0);
        let first = furnace.castings.first().filter(|_| applies)?;
        let materials = plant.materials.len();
        let changes = (0..materials).filter_map(|from| furnace.setups.get(from, (from + 1) % materials));
        let holding = plant.products[first.product].holding_cost[0] * furnace.load_capacity / first.load_per_unit;
        let scale = changes.map(|setup| setup.cost).sum::<f64>() / materials as f64 + holding;
        let melt = |load: usize| Melt {
            material: load * materials * plant.periods.len().div_ceil(2) / periods.len() % materials,
            seed: 0,
        };
        let list = List {
            melts: (0..periods.len()).map(melt).collect(),
            outcomes: vec![Outcome::default(); materials],
            ..List::default()
        };
        let mut search = Box::new(Self {
            fillers: (0..materials).map(|material| Filler::new(plant, furnace, material)).collect(),
            periods,
            trial: list.clone(),
            is_changed: vec![true; materials],
            list,
            best_cost: f64::INFINITY,
            scale: if scale > 0.0 { scale } else { 1.0 },
            penalty: 10.0 * MIN_PENALTY,
            temperature: 0.0,
            cooling: 1.0,
            cycles: 0,
        });
        search.price_trial(walks);
        search.list = search.trial.clone();
        Some(search)
    }

    fn sweep(&mut self, context: &mut HeuristicContext<Walks>) {
        if self.temperature < COLDEST {
            self.temperature = HOTTEST;
            self.cooling = (COLDEST / HOTTEST).powf((FIRST_CYCLE * GROWTH.powi(self.cycles.min(20))).recip());
            self.cycles += 1;
        }
        for _ in 0..self.periods.len() {
            self.try_move(context);
            let work: u64 = self.fillers.iter_mut().map(|filler| std::mem::take(&mut filler.work)).sum();
            context.spend(work + 100 + 12 * self.periods.len() as u64);
        }
        self.temperature *= self.cooling;
        let factor = if self.list.violation > 0.0 { PENALTY_GROWTH } else { PENALTY_GROWTH.recip() };
        self.penalty = (self.penalty * factor).clamp(MIN_PENALTY, MAX_PENALTY);
    }

    fn try_move(&mut self, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        self.trial.melts.clone_from(&self.list.melts);
        self.trial.outcomes.clone_from(&self.list.outcomes);
        change(&mut self.trial.melts, self.fillers.len(), context.random());
        // A load's room depends on the material before it too.
        self.is_changed.fill(false);
        for load in (0..self.periods.len()).filter(|&load| self.trial.melts[load] != self.list.melts[load]) {
            let affected = self.trial.melts[load..].iter().take(2).chain([&self.list.melts[load]]);
            affected.for_each(|melt| self.is_changed[melt.material] = true);
        }
        self.price_trial(walks);
        let penalised = |list: &List| list.cost / self.scale + self.penalty * list.violation;
        if penalised(&self.trial) - penalised(&self.list)
            <= -self.temperature * (1.0 - context.random().random::<f64>()).ln()
        {
            std::mem::swap(&mut self.list, &mut self.trial);
            if self.list.violation == 0.0 && self.list.cost < self.best_cost {
                self.best_cost = self.list.cost;
                context.offer(self.plan(walks));
            }
        }
    }

    /// Packs the trial's loads of the materials that have changed, and adds up its cost.
    fn price_trial(&mut self, walks: &Walks) {
        let List { melts, outcomes, cost, violation } = &mut self.trial;
        for (material, filler) in self.fillers.iter_mut().enumerate().filter(|&(material, _)| self.is_changed[material])
        {
            outcomes[material] =
                filler.fill(&walks.plant, &walks.needs, rooms(walks, melts, &self.periods, material), |_, _, _| {});
        }
        *cost = outcomes.iter().map(|outcome| outcome.holding_cost).sum();
        *violation =
            outcomes.iter().map(|outcome| outcome.left_over).sum::<f64>() / walks.plant.furnaces[0].load_capacity;
        for load in 0..melts.len() {
            match setup_before(walks, melts, load) {
                Some(setup) => *cost += setup.cost,
                None => *violation += 1.0,
            }
        }
    }

    fn plan(&mut self, walks: &Walks) -> Plan {
        let melts = &self.list.melts;
        let mut loads: Vec<Load> = melts
            .iter()
            .map(|melt| Load { material: MaterialId::new(melt.material), quantities: Vec::new() })
            .collect();
        for (material, filler) in self.fillers.iter_mut().enumerate() {
            let cast = |load: usize, product, quantity| loads[load].quantities.push((product, quantity));
            filler.fill(&walks.plant, &walks.needs, rooms(walks, melts, &self.periods, material), cast);
        }
        let mut periods = vec![Vec::new(); walks.plant.periods.len()];
        for (mut load, &period) in loads.into_iter().zip(&self.periods) {
            load.quantities.sort_by_key(|&(product, _)| product);
            periods[period].push(load);
        }
        Plan { lines: Vec::new(), furnaces: vec![FurnacePlan { periods }] }
    }
}

/// `None` where the change is forbidden.
fn setup_before(walks: &Walks, melts: &[Melt], load: usize) -> Option<crate::plant::Setup> {
    let furnace = Machine::of(&walks.plant, 0);
    let material = melts[load].material;
    let before = load.checked_sub(1).map(|before| melts[before].material).or(furnace.initial_setup());
    furnace.setup(before.unwrap_or(material), material)
}

/// The loads of a material, the last first.
fn rooms<'a>(
    walks: &'a Walks,
    melts: &'a [Melt],
    periods: &'a [usize],
    material: usize,
) -> impl Iterator<Item = Room> + 'a {
    (0..melts.len()).rev().filter(move |&load| melts[load].material == material).map(move |load| Room {
        load,
        period: periods[load],
        capacity: walks.plant.furnaces[0].load_capacity
            - setup_before(walks, melts, load).map_or(0.0, |setup| setup.time),
        seed: melts[load].seed,
    })
}

/// A random move: gives a stretch of loads another material, moves or turns a stretch, or varies one load's castings.
fn change(melts: &mut [Melt], materials: usize, rng: &mut impl Rng) {
    let first = rng.random_range(0..melts.len() - 1);
    let longest = if rng.random_bool(0.5) { 3 } else { 16 };
    let end = melts.len().min(first + rng.random_range(2..=longest));
    let stretch = &mut melts[first..end];
    let cut = rng.random_range(1..stretch.len());
    match rng.random_range(0..10) {
        0..2 => stretch.fill(stretch[0]),
        2..4 => stretch.fill(stretch[stretch.len() - 1]),
        4 => stretch[..cut].fill(Melt { material: rng.random_range(0..materials), seed: 0 }),
        5..8 => stretch.rotate_left(cut),
        8 => stretch.reverse(),
        _ => stretch[cut].seed = rng.random(),
    }
}
