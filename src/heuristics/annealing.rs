//! Simulated annealing on the sequences, with each move priced by the sizing LP.
//!
//! A move is accepted if the new cost is under a random threshold. That is drawn before the move is priced, so the dual
//! simplex can stop as soon as its objective passes it. The search cools in cycles: each is longer than the last, and
//! starts again from the incumbent.

use rand::Rng;

use super::construction::construct;
use super::draft::Draft;
use super::moves::Mover;
use super::sizing::Margins;
use crate::formulation::{Budget, Sequences, Walks};
use crate::plant::tolerance::SAME_COST;
use crate::tree::{Heuristic, HeuristicContext, Timing};

/// A cycle starts at a random temperature between `MILDEST` and `HOTTEST`, and cools to `COLDEST`. Each is a share of
/// the incumbent's cost per visit.
const HOTTEST: f64 = 0.5;
const MILDEST: f64 = 0.15;
const COLDEST: f64 = 0.05;
/// Its claim on the heuristics' effort. On the plants measured it gains more for its work than any kind of sub-tree.
const WEIGHT: f64 = 3.0;
/// The first cycle's moves for each visit, and the growth from one cycle to the next.
const FIRST_CYCLE: f64 = 12.0;
const GROWTH: f64 = 1.5;
/// How often in a cycle the weight of the penalties for broken rules is adjusted: up if the draft is infeasible, and
/// down if it is not.
const REVIEWS: u64 = 20;
/// The range of that weight, as multiples of a lot's price.
const LEAST_WEIGHT: f64 = 10.0;
const MOST_WEIGHT: f64 = 1e7;

/// The state of a local search: a draft, and the best feasible sequences that it has passed through since they were last offered.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    pub(super) draft: Draft,
    best: Sequences,
    best_cost: f64,
    /// Whether `best` is still to be offered.
    unoffered: bool,
    /// The draft's work that the search has been told of.
    reported: u64,
}

impl Chain {
    /// `None` if the search is stopped while the sizing LP is built.
    pub(super) fn new(context: &HeuristicContext<Walks>) -> Option<Self> {
        let walks = context.formulation();
        let mut draft = Draft::new(&walks.plant, &walks.needs, &Budget::new(context.clock(), usize::MAX)).ok()?;
        draft.sizing.set_penalty_weight(LEAST_WEIGHT);
        Some(Self { draft, best: Sequences::default(), best_cost: f64::INFINITY, unoffered: false, reported: 0 })
    }

    /// Begins again from these sequences.
    pub(super) fn load(&mut self, context: &HeuristicContext<Walks>, sequences: &Sequences) -> bool {
        self.best_cost = f64::INFINITY;
        let priced = self.draft.load(&context.formulation().plant, sequences, true, &context.clock().limits());
        self.note(context.cost());
        priced
    }

    /// Takes these margins off the capacities, in place of the last.
    pub(super) fn set_margins(&mut self, context: &mut HeuristicContext<Walks>, margins: Margins) {
        self.draft.sizing.margins = margins;
        self.draft.load(&context.formulation().plant, &self.draft.sequences.clone(), false, &context.clock().limits());
        self.report(context);
    }

    /// Remembers the draft if it is feasible and beats both the incumbent and the best so far.
    fn note(&mut self, incumbent: f64) {
        let cost = self.draft.cost();
        if cost < self.best_cost.min(incumbent) - SAME_COST * cost && self.draft.is_feasible() {
            self.best.0.clone_from(&self.draft.sequences.0);
            self.best_cost = cost;
            self.unoffered = true;
        }
    }

    /// Tries one move.
    pub(super) fn step(&mut self, context: &mut HeuristicContext<Walks>, temperature: f64) {
        let plant = &context.formulation().plant;
        let threshold =
            self.draft.cost() * (1.0 + SAME_COST / 10.0) - temperature * (1.0 - context.random().random::<f64>()).ln();
        if !(Mover { plant, draft: &mut self.draft, random: context.random() }).propose() {
            self.draft.undo();
        } else if self.draft.keep_below(plant, threshold) {
            self.note(context.cost());
        }
        self.report(context);
    }

    fn report(&mut self, context: &mut HeuristicContext<Walks>) {
        context.spend(150 + self.draft.work() - std::mem::replace(&mut self.reported, self.draft.work()));
    }

    /// Offers the plan of the best sequences, and then returns the draft to its own sequences.
    pub(super) fn offer(&mut self, context: &mut HeuristicContext<Walks>) {
        let plant = &context.formulation().plant;
        let limits = context.clock().limits();
        if std::mem::take(&mut self.unoffered) {
            let elsewhere = (self.draft.sequences != self.best).then(|| self.draft.sequences.clone());
            if elsewhere.is_none() || self.draft.load(plant, &self.best, false, &limits) {
                context.offer(self.draft.plan(plant, &limits));
            }
            elsewhere.iter().for_each(|sequences| _ = self.draft.load(plant, sequences, false, &limits));
        }
        self.report(context);
    }

    pub(super) fn visits(&self) -> f64 {
        self.draft.sequences.0.iter().flatten().map(|visits| visits.len().max(1)).sum::<usize>() as f64
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Annealing {
    /// Sequences to begin with, in place of constructed ones.
    start: Option<Sequences>,
    chain: Option<Chain>,
    cycles: i32,
    /// The moves made in this cycle, and its length in moves.
    moves: u64,
    length: u64,
    temperature: f64,
    cooling: f64,
    penalty_weight: f64,
}

impl Annealing {
    pub(crate) fn starting_from(start: Option<Sequences>) -> Self {
        Self { start, penalty_weight: LEAST_WEIGHT, ..Self::default() }
    }

    fn begin_cycle(&mut self, chain: &mut Chain, context: &mut HeuristicContext<Walks>) {
        let walks = context.formulation();
        chain.offer(context);
        let from = match (self.start.take(), context.incumbent()) {
            (Some(start), _) => Some(start),
            (None, Some((plan, _))) => Some(Sequences::of(&walks.plant, plan)),
            (None, None) => (self.cycles % 4 == 0).then(|| construct(&walks.plant, &walks.needs, &chain.draft)),
        };
        from.iter().for_each(|sequences| _ = chain.load(context, sequences));
        chain.offer(context);
        let lot = ((context.cost() - unavoidable(walks)) / chain.visits()).min(20.0 * chain.draft.lot_price).max(0.0);
        let hottest =
            if self.cycles == 0 { MILDEST } else { MILDEST * (HOTTEST / MILDEST).powf(context.random().random()) };
        self.length = (FIRST_CYCLE * chain.visits() * GROWTH.powi(self.cycles.min(40))) as u64 + REVIEWS;
        self.temperature = hottest * lot;
        self.cooling = (COLDEST / hottest).powf(1.0 / self.length as f64);
        self.cycles += 1;
        self.moves = 0;
    }

    fn review_penalty_weight(&mut self, chain: &mut Chain, context: &HeuristicContext<Walks>) {
        let wanted =
            (self.penalty_weight * if chain.draft.is_feasible() { 0.8 } else { 2.0 }).clamp(LEAST_WEIGHT, MOST_WEIGHT);
        if std::mem::replace(&mut self.penalty_weight, wanted) != wanted {
            chain.draft.sizing.set_penalty_weight(wanted);
            chain.draft.resolve(&context.clock().limits());
            chain.note(context.cost());
        }
    }
}

/// What making every need costs on its cheapest line, which no sequence changes.
fn unavoidable(walks: &Walks) -> f64 {
    let of_product = |(needs, sources): (&crate::formulation::Needs, &Vec<Vec<crate::formulation::Source>>)| {
        let cheapest = sources.iter().flatten().map(|source| walks.model.columns[source.amount].cost).reduce(f64::min);
        cheapest.unwrap_or(0.0) * needs.total() / needs.unit
    };
    walks.needs.iter().zip(&walks.sources).map(of_product).sum()
}

impl Heuristic<Walks> for Annealing {
    fn name(&self) -> &str {
        "annealing"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        WEIGHT
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        let Some(mut chain) = self.chain.take().or_else(|| Chain::new(context)) else { return };
        let first_plan = context.incumbent().is_none();
        while context.budget() > 0 {
            if first_plan && chain.unoffered || context.must_stop() {
                break;
            }
            if self.moves >= self.length {
                self.begin_cycle(&mut chain, context);
            }
            chain.step(context, self.temperature);
            self.moves += 1;
            self.temperature *= self.cooling;
            if self.moves.is_multiple_of(self.length / REVIEWS) {
                self.review_penalty_weight(&mut chain, context);
            }
        }
        chain.offer(context);
        self.chain = Some(chain);
    }
}
