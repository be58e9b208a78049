//! Simulated annealing on the sequences, with each move priced by the sizing LP.
//!
//! The threshold of acceptance is drawn before a move is priced, so the dual simplex stops as soon as it passes it.
//! The search cools in cycles, each longer than the last and each from the best plan that anyone has found.

use rand::Rng;

use super::construction::construct;
use super::draft::Draft;
use super::moves::Mover;
use crate::formulation::{Budget, Sequences, Walks};
use crate::plant::tolerance::SAME_COST;
use crate::tree::{Attempt, Heuristic, Timing};

/// A cycle begins between these temperatures and ends at the last, as shares of what a lot costs in the plan.
const HOTTEST: f64 = 0.5;
const MILDEST: f64 = 0.15;
const COLDEST: f64 = 0.05;
/// On the plants measured it gains more for its work than any one kind of sub-tree.
const WEIGHT: f64 = 3.0;
/// The first cycle's moves for each visit, and the growth from one cycle to the next.
const FIRST_CYCLE: f64 = 12.0;
const GROWTH: f64 = 1.5;
/// The price of breaking a rule is reviewed this often in a cycle, and stays within these multiples of a lot's price.
const REVIEWS: u64 = 20;
const STRICTNESS: (f64, f64) = (10.0, 1e7);

/// A draft, and the best feasible sequences that it has passed through since they were last offered.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    pub(super) draft: Draft,
    best: Sequences,
    best_cost: f64,
    unoffered: bool,
    reported: u64,
}

impl Chain {
    /// `None` if the search is stopped while the sizing LP is built.
    pub(super) fn new(attempt: &Attempt<Walks>) -> Option<Self> {
        let walks = attempt.formulation();
        let mut draft = Draft::new(&walks.plant, &walks.needs, &Budget::new(attempt.clock(), usize::MAX)).ok()?;
        draft.sizing.set_strictness(STRICTNESS.0);
        Some(Self { draft, best: Sequences::default(), best_cost: f64::INFINITY, unoffered: false, reported: 0 })
    }

    /// Begins again from these sequences.
    pub(super) fn load(&mut self, attempt: &Attempt<Walks>, sequences: &Sequences) -> bool {
        self.best_cost = f64::INFINITY;
        let priced = self.draft.load(&attempt.formulation().plant, sequences, true, &attempt.clock().limits());
        self.note(attempt.cost());
        priced
    }

    fn note(&mut self, incumbent: f64) {
        let cost = self.draft.cost();
        if cost < self.best_cost.min(incumbent) - SAME_COST * cost && self.draft.is_feasible() {
            self.best.0.clone_from(&self.draft.sequences.0);
            (self.best_cost, self.unoffered) = (cost, true);
        }
    }

    /// Tries one move.
    pub(super) fn step(&mut self, attempt: &mut Attempt<Walks>, temperature: f64) {
        let plant = &attempt.formulation().plant;
        let threshold =
            self.draft.cost() * (1.0 + SAME_COST / 10.0) - temperature * (1.0 - attempt.random().random::<f64>()).ln();
        if !(Mover { plant, draft: &mut self.draft, random: attempt.random() }).propose() {
            self.draft.undo();
        } else if self.draft.keep_below(plant, threshold) {
            self.note(attempt.cost());
        }
        self.report(attempt);
    }

    fn report(&mut self, attempt: &mut Attempt<Walks>) {
        attempt.spend(150 + self.draft.work() - std::mem::replace(&mut self.reported, self.draft.work()));
    }

    /// Offers the plan of the best sequences, and goes back to where it was.
    pub(super) fn offer(&mut self, attempt: &mut Attempt<Walks>) {
        let (plant, limits) = (&attempt.formulation().plant, attempt.clock().limits());
        if std::mem::take(&mut self.unoffered) {
            let elsewhere = (self.draft.sequences != self.best).then(|| self.draft.sequences.clone());
            if elsewhere.is_none() || self.draft.load(plant, &self.best, false, &limits) {
                attempt.offer(self.draft.plan(plant, &limits));
            }
            elsewhere.iter().for_each(|sequences| _ = self.draft.load(plant, sequences, false, &limits));
        }
        self.report(attempt);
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
    moves: u64,
    length: u64,
    temperature: f64,
    cooling: f64,
    strictness: f64,
}

impl Annealing {
    pub(crate) fn starting_from(start: Option<Sequences>) -> Self {
        Self { start, strictness: STRICTNESS.0, ..Self::default() }
    }

    fn begin_cycle(&mut self, chain: &mut Chain, attempt: &mut Attempt<Walks>) {
        let walks = attempt.formulation();
        chain.offer(attempt);
        let from = match (self.start.take(), attempt.incumbent()) {
            (Some(start), _) => Some(start),
            (None, Some((plan, _))) => Some(Sequences::of(&walks.plant, plan)),
            (None, None) => (self.cycles % 4 == 0).then(|| construct(&walks.plant, &walks.needs, &chain.draft)),
        };
        from.iter().for_each(|sequences| _ = chain.load(attempt, sequences));
        chain.offer(attempt);
        let lot = ((attempt.cost() - unavoidable(walks)) / chain.visits()).min(20.0 * chain.draft.lot_price).max(0.0);
        let hottest =
            if self.cycles == 0 { MILDEST } else { MILDEST * (HOTTEST / MILDEST).powf(attempt.random().random()) };
        self.length = (FIRST_CYCLE * chain.visits() * GROWTH.powi(self.cycles.min(40))) as u64 + REVIEWS;
        (self.temperature, self.cooling) = (hottest * lot, (COLDEST / hottest).powf(1.0 / self.length as f64));
        (self.cycles, self.moves) = (self.cycles + 1, 0);
    }

    fn review_strictness(&mut self, chain: &mut Chain, attempt: &Attempt<Walks>) {
        let wanted =
            (self.strictness * if chain.draft.is_feasible() { 0.8 } else { 2.0 }).clamp(STRICTNESS.0, STRICTNESS.1);
        if std::mem::replace(&mut self.strictness, wanted) != wanted {
            chain.draft.sizing.set_strictness(wanted);
            chain.draft.resolve(&attempt.clock().limits());
            chain.note(attempt.cost());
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

    fn run(&mut self, attempt: &mut Attempt<Walks>) {
        let Some(mut chain) = self.chain.take().or_else(|| Chain::new(attempt)) else { return };
        let first_plan = attempt.incumbent().is_none();
        while attempt.budget() > 0 {
            if first_plan && chain.unoffered || attempt.must_stop() {
                break;
            }
            if self.moves >= self.length {
                self.begin_cycle(&mut chain, attempt);
            }
            chain.step(attempt, self.temperature);
            (self.moves, self.temperature) = (self.moves + 1, self.temperature * self.cooling);
            if self.moves.is_multiple_of(self.length / REVIEWS) {
                self.review_strictness(&mut chain, attempt);
            }
        }
        chain.offer(attempt);
        self.chain = Some(chain);
    }
}
