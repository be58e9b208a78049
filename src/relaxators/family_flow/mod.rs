//! A bound for long horizons, large families and rows of identical lines.
//!
//! The walk model's LP lets a fraction of each line stay in every family without ever paying a major setup, and at
//! these sizes its root does not finish. This relaxation follows the plant's structure instead: it counts the entries
//! into each family, cuts on them, and treats identical lines as one flow. A first-order method solves it roughly, in
//! time that is linear in the periods, and every round's duals give a valid bound.

mod build_up;
mod groups;
mod intervals;
mod model;
mod pdhg;
mod shares;
mod spanning;
mod working_set;

use super::memory_for_relaxator;
use crate::formulation::{Budget, Walks, families};
use crate::plant::{PeriodStart, Plant};
use crate::tree::{Heuristic, HeuristicContext, Timing};
use model::Layout;
use working_set::WorkingSet;

/// The weight is 1 on a plant with this many pairs of an item and a period, and grows with their square up to a limit.
/// On small plants the tree's bound is better, and a proof should not have to wait.
const PAIRS_OF_UNIT_WEIGHT: f64 = 300.0;
const MAX_WEIGHT: f64 = 12.0;
/// The weight then grows by itself for each so much work, up to so many times. The first seconds belong to
/// the plan, which gains less and less afterwards.
const WORK_A_GROWTH: f64 = 1.5e8;
const MAX_GROWTH: f64 = 4.0;
/// Where products come in families, its bound is soon far above the tree's on a plant of any size. It then has at least
/// the most weight for this much work.
const HEAD_START: u64 = 100_000_000;
/// Once its own bound is within this share of the incumbent it may well prove it, and its weight is so many times as large.
const NEAR_A_PROOF: f64 = 0.01;
const WEIGHT_NEAR_A_PROOF: f64 = 10.0;
/// In a narrower gap than this it rests, as its own is seldom narrower, unless its own bound is about the best.
const MIN_GAP: f64 = 0.03;
/// The shortest ways between items take the cube of their number, which may add up to this over the lines.
const MAX_CUBES: usize = 150_000_000;
/// The iterations of the first round, their growth from round to round, and their limit. Short rounds bring in cuts and
/// columns soon, and long ones converge.
const FIRST_ITERATIONS: f64 = 40.0;
const ITERATION_GROWTH: f64 = 1.02;
const MAX_ITERATIONS: f64 = 400.0;
/// It stops once the most that its bound seems able to gain is this share of the gap, for so many rounds in a row.
const MIN_GAIN: f64 = 0.02;
const PATIENCE: u32 = 8;
/// Build-up cuts wait until the bound is this share of what it seems able to reach. Cuts from rougher points are many
/// and dense, and put off the first useful bound.
const ROUGHLY_SOLVED: f64 = 0.9;
/// The bound is lowered by this share, since a valid plan may pass a capacity by as much.
const TOLERANCE: f64 = 1e-6;

/// The further rules that the relaxation holds under: those that it models, and those that only take plans away.
const KNOWN_RULES: [&str; 10] = [
    "lost_sale_cost",
    "safety_stock",
    "shelf_life",
    "setups_span",
    "batch_size",
    "crews",
    "cyclic",
    "max_lines",
    "max_lot_scope",
    "min_lot_after",
];

/// The parts of the relaxation that can be switched off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlowOptions {
    /// Whether items are grouped in families.
    pub(crate) families: bool,
    /// Whether identical lines are one flow.
    pub(crate) identical_lines: bool,
    /// Whether a line that stays in a set for a whole period keeps its idle time from other sets.
    pub(crate) held_lines: bool,
    /// Whether the stock for an absence from a set takes time to build up.
    pub(crate) build_up: bool,
    /// The search's limit, in bytes.
    pub(crate) memory_limit: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct FamilyFlow {
    options: FlowOptions,
    weight: f64,
    has_families: bool,
    is_near_a_proof: bool,
    work: u64,
    has_begun: bool,
    /// `None` once it has nothing more to do.
    relaxation: Option<Box<Relaxation>>,
}

#[derive(Clone, Debug)]
struct Relaxation {
    program: WorkingSet,
    layout: Layout,
    iterations: f64,
    bound: f64,
    /// The rounds in a row after which it seemed to have little to gain.
    settled_rounds: u32,
}

impl FamilyFlow {
    pub(crate) fn new(plant: &Plant, options: FlowOptions) -> Self {
        let weight = (plant.item_periods().max(1) as f64 / PAIRS_OF_UNIT_WEIGHT).powi(2).min(MAX_WEIGHT);
        let has_family = |line| families(line).iter().enumerate().any(|(item, &family)| family != item);
        let has_families = options.families && weight < MAX_WEIGHT && plant.lines.iter().any(has_family);
        Self { options, weight, has_families, is_near_a_proof: false, work: 0, has_begun: false, relaxation: None }
    }
}

impl Heuristic<Walks> for FamilyFlow {
    fn name(&self) -> &str {
        "family-flow"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        let grown = self.weight * (1.0 + self.work as f64 / WORK_A_GROWTH).min(MAX_GROWTH);
        let weight = if self.has_families && self.work < HEAD_START { grown.max(MAX_WEIGHT) } else { grown };
        if self.is_near_a_proof { WEIGHT_NEAR_A_PROOF * weight } else { weight }
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let cost = context.cost();
        // The first thread may be busy with the root, so this runs on the last.
        let (thread, threads) = context.thread();
        let gap = cost - context.bound();
        let leads = self.relaxation.as_ref().is_some_and(|relaxation| cost - relaxation.bound <= 2.0 * gap);
        if thread + 1 < threads || cost.is_infinite() || gap < MIN_GAP * cost && !leads {
            return;
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            let memory = memory_for_relaxator(context.formulation(), self.options.memory_limit);
            // The solver keeps about as much again as the model takes.
            let budget = Budget::for_model_bytes(context.clock(), memory / 2);
            self.relaxation = Relaxation::new(context.formulation(), self.options, &budget);
        }
        let Some(relaxation) = &mut self.relaxation else { return };
        while context.budget() > 0 && !context.must_stop() && relaxation.bound < context.cutoff() {
            relaxation.round(self.options, &|| context.must_stop());
            self.work += relaxation.program.work;
            context.spend(std::mem::take(&mut relaxation.program.work));
            context.prove_bound(relaxation.bound);
            let bound = context.bound().max(relaxation.bound);
            self.is_near_a_proof = relaxation.bound >= bound.max((1.0 - NEAR_A_PROOF) * cost);
            let is_settled = relaxation.program.likely_ceiling() - bound < MIN_GAIN * (cost - bound);
            relaxation.settled_rounds = if is_settled { relaxation.settled_rounds + 1 } else { 0 };
            if relaxation.settled_rounds >= PATIENCE {
                return self.relaxation = None;
            }
        }
    }
}

impl Relaxation {
    fn new(walks: &Walks, options: FlowOptions, budget: &Budget) -> Option<Box<Self>> {
        let plant = &walks.plant;
        let cubes: usize = plant.lines.iter().map(|line| line.items.len().pow(3)).sum();
        let carries = plant.lines.iter().all(|line| line.period_start == PeriodStart::Carry && !line.items.is_empty());
        if !carries
            || !plant.furnaces.is_empty()
            || !plant.further_rules().iter().all(|rule| KNOWN_RULES.contains(rule))
            || cubes > MAX_CUBES
        {
            return None;
        }
        let groups = groups::groups(plant, options);
        let (model, layout) = model::build(plant, &walks.needs, &groups, options, budget).ok()?;
        let prices = layout.sets.iter().flat_map(|set| &set.stops).map(|stop| model.columns[stop.entries].cost);
        let (count, total) =
            prices.filter(|&price| price > 0.0).fold((0.0, 0.0), |(count, total), price| (count + 1.0, total + price));
        let program = WorkingSet::new(model, if count > 0.0 { total / count } else { 1.0 });
        Some(Box::new(Self { program, layout, iterations: FIRST_ITERATIONS, bound: 0.0, settled_rounds: 0 }))
    }

    fn round(&mut self, options: FlowOptions, must_stop: &dyn Fn() -> bool) {
        let bound = self.program.round(self.iterations as usize, must_stop);
        self.bound = self.bound.max(bound * (1.0 - TOLERANCE));
        self.iterations = (self.iterations * ITERATION_GROWTH).min(MAX_ITERATIONS);
        let mut cuts = intervals::separate(&self.layout, &self.program.values);
        if options.build_up && self.bound > ROUGHLY_SOLVED * self.program.likely_ceiling() {
            cuts.extend(build_up::separate(&self.layout, &self.program.values, &mut self.program.work));
        }
        self.program.add_cuts(cuts);
    }
}
