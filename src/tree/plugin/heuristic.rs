//! Heuristics, and what they work with: the LP point, the incumbent, a budget, and the tree itself as a sub-solver.

use lotcut_lp::{Col, Limits};
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Point;
use crate::tree::clock::Clock;
use crate::tree::model::{Constraint, Formulation, Kind};

/// When a heuristic runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// At nodes, from their LP points.
    AtNodes,
    /// Between the nodes, with a share of the effort that grows with its success.
    Background,
}

/// Finds plans.
pub trait Heuristic<F: Formulation>: Send {
    /// Its name in the controls, the statistics and the trace.
    fn name(&self) -> &str;

    /// When it runs.
    fn timing(&self) -> Timing {
        Timing::AtNodes
    }

    /// Its share of the effort for heuristics, relative to the usual 1.
    fn weight(&self) -> f64 {
        1.0
    }

    /// Offers plans to `context`.
    fn run(&mut self, context: &mut HeuristicContext<F>);
}

/// A part of the model for a sub-tree to search, in the formulation's own columns.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Restriction {
    /// Columns, each with the least and the most that it may be. A range that the search has already ruled out is ignored.
    pub ranges: Vec<(Col, f64, f64)>,
    /// Rows that hold in the sub-tree alone, such as that of local branching.
    pub rows: Vec<Constraint>,
    /// Columns that the sub-tree takes as continuous. Its best point then comes back instead of a plan.
    pub relaxed: Vec<Col>,
}

impl Restriction {
    /// Fixes an integer column at the whole number nearest to `value`.
    pub fn fix(&mut self, col: Col, value: f64) {
        self.ranges.push((col, value.round(), value.round()));
    }
}

/// How a sub-tree ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SubTreeResult {
    /// Whether it was searched to the end.
    pub exhausted: bool,
    /// Whether it found a better plan, which is now the incumbent.
    pub improved: bool,
    /// With relaxed columns, the best point that is whole in the others.
    pub point: Option<Vec<f64>>,
}

/// The search's side of a [`HeuristicContext`], whose methods say what these do.
pub(in crate::tree) trait Host<F: Formulation> {
    fn incumbent(&self) -> Option<(&F::Plan, f64)>;
    fn incumbent_values(&self) -> Option<&[f64]>;
    fn refused_values(&self) -> Option<&[f64]>;
    fn offer(&mut self, plan: F::Plan);
    fn bound(&self) -> f64;
    fn cutoff(&self) -> f64;
    fn prove_bound(&mut self, bound: f64);
    fn budget(&self) -> u64;
    fn spend(&mut self, work: u64);
    fn random(&mut self) -> &mut Xoshiro256PlusPlus;
    fn thread(&self) -> (usize, usize);
    fn is_nested(&self) -> bool;
    fn improves_in_background(&self) -> bool;
    /// The columns and rows of the presolved model.
    fn model_size(&self) -> usize;
    fn search_within(&mut self, restriction: &Restriction, work: u64) -> SubTreeResult;
}

/// What a heuristic has at hand during one run.
pub struct HeuristicContext<'t, F: Formulation> {
    pub(in crate::tree) host: &'t mut dyn Host<F>,
    pub(in crate::tree) clock: &'t Clock,
    pub(in crate::tree) formulation: &'t F,
    pub(in crate::tree) point: Option<Point<'t, F>>,
}

impl<'t, F: Formulation> HeuristicContext<'t, F> {
    /// The formulation.
    pub fn formulation(&self) -> &'t F {
        self.formulation
    }

    /// The formulation's integer columns.
    pub fn integer_columns(&self) -> impl Iterator<Item = Col> + use<'t, F> {
        let model = self.formulation.model();
        model.cols().filter(|&col| model.columns[col].kind == Kind::Integer)
    }

    /// The number of the formulation's columns.
    pub fn columns(&self) -> usize {
        self.formulation.model().columns.len()
    }

    /// The node's LP solution; in the background, the root's, once there is one.
    pub fn point(&self) -> Option<Point<'t, F>> {
        self.point
    }

    /// The best plan so far, and its cost.
    pub fn incumbent(&self) -> Option<(&F::Plan, f64)> {
        self.host.incumbent()
    }

    /// The value of each of the formulation's columns in the best plan so far.
    pub fn incumbent_values(&self) -> Option<&[f64]> {
        self.host.incumbent_values()
    }

    /// The same for this thread's last plan that would have been the best, but broke a user's row or lazy constraint.
    pub fn refused_values(&self) -> Option<&[f64]> {
        self.host.refused_values()
    }

    /// The cost of the best plan so far; infinite without one.
    pub fn cost(&self) -> f64 {
        self.incumbent().map_or(f64::INFINITY, |(_, cost)| cost)
    }

    /// Replays a plan, which becomes the incumbent if it is valid, passes the lazy constraints and costs less.
    /// Returns whether it did.
    pub fn offer(&mut self, plan: F::Plan) -> bool {
        let before = self.cost();
        self.host.offer(plan);
        self.cost() < before
    }

    /// The search's proven bound, as of the last round.
    pub fn bound(&self) -> f64 {
        self.host.bound()
    }

    /// A bound that reaches this closes the gap, and ends the search.
    pub fn cutoff(&self) -> f64 {
        self.host.cutoff()
    }

    /// Reports that no plan costs less than `bound`, as a relaxation of the plug-in's own has proven. The search ends
    /// once that closes the gap, so a bound that is too high gives a false `optimal`. Ignored within a sub-tree.
    pub fn prove_bound(&mut self, bound: f64) {
        self.host.prove_bound(bound);
    }

    /// The effort left for this run, in units of about one nonzero touched.
    pub fn budget(&self) -> u64 {
        self.host.budget()
    }

    /// Reports effort, so that the search can share its time without a clock.
    pub fn spend(&mut self, work: u64) {
        self.host.spend(work);
    }

    /// Whether the search is out of time or has been stopped.
    pub fn must_stop(&self) -> bool {
        self.clock.is_up()
    }

    /// True with this probability, drawn from the thread's seeded generator.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.random().random_bool(probability.clamp(0.0, 1.0))
    }

    /// A number below `count`, drawn from the same generator.
    pub fn random_below(&mut self, count: usize) -> usize {
        self.random().random_range(0..count.max(1))
    }

    /// This thread's number, from 0, and the number of threads.
    pub fn thread(&self) -> (usize, usize) {
        self.host.thread()
    }

    /// Whether this is a run within another heuristic's sub-tree.
    pub fn is_nested(&self) -> bool {
        self.host.is_nested()
    }

    /// Whether there is an incumbent, and background heuristics that improve it. A heuristic that starts afresh from an
    /// LP point then seldom pays.
    pub fn improves_in_background(&self) -> bool {
        self.host.improves_in_background()
    }

    /// The least budget that is worth starting a sub-tree with: about the work of its presolve and its root.
    pub fn least_sub_tree(&self) -> u64 {
        1_000_000 + 1000 * self.host.model_size() as u64
    }

    /// Searches a part of the model for a better plan, with at most this much work.
    pub fn search_within(&mut self, restriction: &Restriction, work: u64) -> SubTreeResult {
        self.host.search_within(restriction, work)
    }

    /// Limits for an LP of the heuristic's own, which stop it when the search must stop.
    pub fn lp_limits(&self) -> Limits<'t> {
        self.clock.limits()
    }

    /// A seed for a generator of the heuristic's own, drawn from the thread's.
    pub fn seed(&mut self) -> u64 {
        self.random().random()
    }

    pub(crate) fn clock(&self) -> &'t Clock {
        self.clock
    }

    pub(crate) fn random(&mut self) -> &mut Xoshiro256PlusPlus {
        self.host.random()
    }
}
