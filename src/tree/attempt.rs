//! What a heuristic works with: the LP point, the incumbent, a budget, and the tree itself as a sub-solver.

use std::sync::Arc;
use std::time::Instant;

use lotcut_lp::Col;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::board::{Board, Charter, Clock, Incumbent};
use super::domain::{Bound, Domain};
use super::kit::{Family, Kit, Lazy};
use super::ledger::Ledger;
use super::linear::Constraint;
use super::model::{Name, Presence};
use super::plugin::{Formulation, Heuristic, Point};
use super::rounds::Rounds;

/// What one thread has at hand during a round.
pub(crate) struct Turn<'t, 'a, F: Formulation> {
    pub(crate) charter: &'t Charter<'t, 'a, F>,
    pub(crate) board: &'t Board<F>,
    pub(crate) kit: &'t mut Kit<'a, F>,
    pub(crate) ledger: &'t mut Ledger<F>,
}

impl<'a, F: Formulation> Turn<'_, 'a, F> {
    pub(crate) fn target(&self) -> f64 {
        self.ledger.target(self.charter)
    }

    /// Whether there is a plan, and background heuristics to improve it. Starting afresh from an LP point, as diving
    /// and RENS do, then finds too little for its work.
    pub(crate) fn improves_in_background(&self) -> bool {
        self.ledger.best.is_some() && !self.kit.background.is_empty()
    }

    /// Runs a heuristic and returns its work.
    pub(crate) fn attempt(
        &mut self,
        family: Family,
        heuristic: &mut dyn Heuristic<F>,
        point: Option<Point<F>>,
        budget: u64,
    ) -> u64 {
        let (began, before, cost) = (Instant::now(), self.ledger.work, self.ledger.cost());
        let improves_in_background = self.improves_in_background();
        let mut host = Hosting { charter: self.charter, board: self.board, lazy: &mut self.kit.lazy };
        heuristic.run(&mut Attempt {
            host: &mut host,
            clock: self.charter.clock,
            board: self.board,
            formulation: self.charter.formulation,
            ledger: self.ledger,
            family,
            point,
            end: before.saturating_add(budget),
            improves_in_background,
        });
        let work = self.ledger.work - before;
        if work > 0 {
            self.ledger.count_call(family, began);
        }
        let pace = &mut self.kit.paces[family];
        pace.work += work;
        pace.plans += u32::from(self.ledger.cost() < cost);
        work
    }
}

/// A part of the model for a sub-tree to search.
#[derive(Clone, Debug, Default)]
pub(crate) struct Restriction {
    /// The range left to some columns. One that the tree has ruled out already is passed over.
    pub(crate) ranges: Vec<(Col, f64, f64)>,
    pub(crate) rows: Vec<Constraint>,
    /// Columns that the sub-tree takes as continuous. Its best point then comes back instead of a plan.
    pub(crate) relaxed: Vec<Col>,
}

impl Restriction {
    pub(crate) fn fix(&mut self, col: Col, value: f64) {
        self.ranges.push((col, value.round(), value.round()));
    }
}

/// How a sub-tree ended.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verdict {
    /// Whether it was searched to the end.
    pub(crate) exhausted: bool,
    pub(crate) improved: bool,
    /// With relaxed columns, the best point that is whole in the others.
    pub(crate) point: Option<Vec<f64>>,
}

/// The parts of a search whose lifetimes a heuristic need not know.
trait Host<F: Formulation> {
    fn offer(&mut self, ledger: &mut Ledger<F>, plan: F::Plan, family: Family) -> Option<f64>;
    fn search(&self, ledger: &mut Ledger<F>, restriction: &Restriction, work: u64, family: Family) -> Verdict;
    fn is_nested(&self) -> bool;
}

struct Hosting<'t, 'a, F: Formulation> {
    charter: &'t Charter<'t, 'a, F>,
    board: &'t Board<F>,
    lazy: &'t mut Lazy<'a, F>,
}

impl<F: Formulation> Host<F> for Hosting<'_, '_, F> {
    fn offer(&mut self, ledger: &mut Ledger<F>, plan: F::Plan, family: Family) -> Option<f64> {
        ledger.offer(self.charter, self.lazy, plan, family)
    }

    fn is_nested(&self) -> bool {
        self.charter.nested
    }

    fn search(&self, ledger: &mut Ledger<F>, restriction: &Restriction, work: u64, family: Family) -> Verdict {
        let stage = &self.board.stage;
        let (mut domain, mut changed) = (stage.domain.clone(), None);
        if !restriction.rows.is_empty() || !restriction.relaxed.is_empty() {
            let model = changed.insert(stage.model.clone());
            for row in &restriction.rows {
                model.add_row_with(Presence::Always, Name::new("restriction", &[]), stage.mapping.rewrite(row));
            }
            for image in restriction.relaxed.iter().map(|&col| stage.mapping.images[col]).filter(|i| !i.is_fixed()) {
                model.columns[image.col].kind = super::model::Kind::Continuous;
            }
            domain = Domain::new(model);
            stage.domain.changes_since(0).for_each(|bound| domain.tighten(bound));
        }
        for &(col, lower, upper) in &restriction.ranges {
            let image = stage.mapping.images[col];
            let ends = [lower, upper].map(|end| (end - image.constant) / image.factor);
            let (lower, upper) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            if !image.is_fixed() && lower <= domain.upper[image.col] && upper >= domain.lower[image.col] {
                domain.tighten(Bound::at_least(image.col, lower));
                domain.tighten(Bound::at_most(image.col, upper));
            }
        }
        let charter =
            Charter { nested: true, details: false, witness: None, gap: self.charter.gap.min(1e-4), ..*self.charter };
        let model = changed.as_ref().unwrap_or(&stage.model);
        let mut rounds =
            Rounds::nested(&charter, self.board, model, domain, ledger.best.clone(), ledger.random.random());
        rounds.accept_points(!restriction.relaxed.is_empty());
        let exhausted = rounds.run(work, u64::MAX, &mut []);
        ledger.work += rounds.work();
        rounds.fault().into_iter().for_each(|fault| ledger.blame(|| fault.clone()));
        let better = rounds.incumbent().filter(|best| best.cost < ledger.cost());
        if let Some(best) = better {
            let (plan, values) = (best.plan.clone(), best.values.clone());
            ledger.adopt(Arc::new(Incumbent { plan, values, source: family, ..**best }));
        }
        Verdict { exhausted, improved: better.is_some(), point: rounds.unresolved().map(|(_, point)| point) }
    }
}

/// One run of a heuristic.
pub struct Attempt<'t, F: Formulation> {
    host: &'t mut dyn Host<F>,
    clock: &'t Clock,
    board: &'t Board<F>,
    formulation: &'t F,
    ledger: &'t mut Ledger<F>,
    family: Family,
    point: Option<Point<'t, F>>,
    end: u64,
    pub(super) improves_in_background: bool,
}

impl<'t, F: Formulation> Attempt<'t, F> {
    /// The formulation.
    pub fn formulation(&self) -> &'t F {
        self.formulation
    }

    /// The node's LP solution; in the background, the root's, once there is one.
    pub fn point(&self) -> Option<Point<'t, F>> {
        let root = |values| Point { formulation: self.formulation, values, depth: 0, whole: false };
        self.point.or_else(|| self.board.root_values.as_deref().map(root))
    }

    /// The best plan so far, and its cost.
    pub fn incumbent(&self) -> Option<(&F::Plan, f64)> {
        self.ledger.best.as_ref().map(|best| (&best.plan, best.cost))
    }

    /// Replays a plan, which becomes the incumbent if it is valid, passes the lazy constraints and costs less.
    /// Returns whether it did.
    pub fn offer(&mut self, plan: F::Plan) -> bool {
        let before = self.ledger.cost();
        self.host.offer(self.ledger, plan, self.family);
        self.ledger.cost() < before
    }

    /// The effort left for this run, in units of about one nonzero touched.
    pub fn budget(&self) -> u64 {
        self.end.saturating_sub(self.ledger.work)
    }

    /// Reports effort, so that the search can share its time without a clock.
    pub fn spend(&mut self, work: u64) {
        self.ledger.work += work;
    }

    /// Whether the search is out of time or has been stopped.
    pub fn must_stop(&self) -> bool {
        self.clock.is_up()
    }

    pub(crate) fn clock(&self) -> &'t Clock {
        self.clock
    }

    pub(crate) fn cost(&self) -> f64 {
        self.ledger.cost()
    }

    pub(crate) fn bound(&self) -> f64 {
        self.board.bound
    }

    pub(crate) fn incumbent_values(&self) -> Option<&[f64]> {
        self.ledger.best.as_ref().map(|best| &best.values[..])
    }

    pub(crate) fn random(&mut self) -> &mut Xoshiro256PlusPlus {
        &mut self.ledger.random
    }

    pub(crate) fn is_nested(&self) -> bool {
        self.host.is_nested()
    }

    /// The least budget that is worth starting a sub-tree with.
    pub(crate) fn least_sub_tree(&self) -> u64 {
        let model = &self.board.stage.model;
        1_000_000 + 1000 * (model.columns.len() + model.rows.len()) as u64
    }

    /// Searches a part of the model for a better plan, with at most this much work.
    pub(crate) fn search_within(&mut self, restriction: &Restriction, work: u64) -> Verdict {
        self.host.search(self.ledger, restriction, work, self.family)
    }
}
