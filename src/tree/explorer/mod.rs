//! One thread's part of the tree: its queue, its plunge, and the LP and the domain that follow it.

mod branching;
mod diving;
mod fixing;
mod processing;
mod separation;

use std::sync::Arc;

use lotcut_lp::{Basis, Checkpoint, Col, Row, Standing};

pub(super) use fixing::{Proof, fixed_share};

use super::attempt::Turn;
use super::board::Charter;
use super::controls::Controls;
use super::cuts::GeneralCuts;
use super::domain::{Bound, Domain};
use super::kit::Family;
use super::model::{Kind, Presence};
use super::node::{Node, Queue};
use super::plugin::{Candidate, Formulation};
use super::pool::{Cut, Pool, Violated};
use super::presolve::Reduction;
use super::pseudocosts::{Observation, Pseudocosts};
use super::relaxation::{Relaxation, SavedBasis};

/// A plunge goes on while its bound is within this share of the gap above the best open bound.
const PLUNGE_REACH: f64 = 0.15;
const MOST_RESTARTS: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Root,
    WantsRestart,
    RootFinished,
    Tree,
}

/// The node being solved. It may be left between any two LP solves, and taken up in the next round.
#[derive(Clone, Debug)]
struct Active {
    node: Node,
    number: u64,
    /// The bounds that it has found for itself.
    bounds: Vec<Bound>,
    first_bound: Option<f64>,
    /// Its LP's value after the last solve, and before each round of cuts.
    objective: f64,
    before_rounds: Vec<f64>,
    separating: bool,
    /// The cuts of the last round.
    added: Vec<Violated>,
    heuristics_ran: bool,
    trust_cutoff: bool,
    has_witness: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Explorer {
    pub(super) phase: Phase,
    pub(super) relaxation: Relaxation,
    pub(super) queue: Queue,
    domain: Domain,
    pool: Pool,
    pseudocosts: Pseudocosts,
    general: GeneralCuts,
    /// The siblings left behind by the plunge, each with the trail's length at its parent.
    plunge: Vec<(Node, usize)>,
    active: Option<Active>,
    /// The trail's length with the global bounds alone, and the global trail's length when they were copied.
    base: usize,
    copied: usize,
    integers: Vec<Col>,
    candidates: Vec<Candidate>,
    /// The LP's solution in the formulation's own columns.
    point: Vec<f64>,
    point_is_current: bool,
    root_values: Option<Vec<f64>>,
    root_proof: Option<Proof>,
    /// The bound that goes with the relaxation's reduced costs.
    proven: f64,
    checkpoint: Checkpoint,
    fixes_by_reduced_cost: bool,
    restarts: u32,
    /// Nodes are numbered from `next_number` in steps of `stride`, so that threads never clash.
    next_number: u64,
    stride: u64,
    /// The last node and its parent: the LP's basis suits their children as it is.
    last_numbers: [u64; 2],
    nodes: u64,
    own_work: u64,
    strong_branching_work: u64,
    /// The work of all rounds so far.
    spent: u64,
}

impl Explorer {
    /// The root of a reduced model. `cuts` and `last` are of the model before that reduction.
    pub(super) fn new(
        controls: &Controls,
        reduction: &Reduction,
        cuts: &[Arc<Cut>],
        last: Option<&Self>,
        bound: f64,
    ) -> Self {
        let Reduction { model, mapping, domain, .. } = reduction;
        let carry = |cut: &Arc<Cut>| {
            let row = mapping.rewrite(&cut.constraint());
            Cut::from_row(&row, cut.family, cut.set.clone()).next().filter(|cut| !cut.terms.is_empty())
        };
        let (mut pool, mut initial) = (Pool::default(), cuts.iter().filter_map(carry).collect::<Vec<_>>());
        let carried = initial.len();
        for row in model.rows.iter().filter(|row| row.presence != Presence::Always) {
            for cut in Cut::from_row(&row.constraint, Family::MODEL, Vec::new()) {
                pool.insert(&cut);
                initial.extend((row.presence == Presence::Initial && carried == 0).then_some(cut));
            }
        }
        let waiting = last.into_iter().flat_map(|last| last.pool.cuts()).filter(|cut| cut.family != Family::MODEL);
        waiting.filter_map(carry).for_each(|cut| _ = pool.insert(&cut));
        let cheapest = |(col, column): (Col, &super::model::Column)| match column.cost {
            0.0 => 0.0,
            cost => cost * if cost > 0.0 { domain.lower[col] } else { domain.upper[col] },
        };
        let mut queue =
            Queue::new(controls.node_selection, model.columns.iter().filter(|column| column.is_whole()).count());
        queue.push(Node::root(bound.max(model.offset + model.cols().zip(&model.columns).map(cheapest).sum::<f64>())));
        let mut explorer = Self {
            phase: Phase::Root,
            relaxation: Relaxation::new(model, initial),
            queue,
            domain: domain.clone(),
            pool,
            pseudocosts: last.map_or_else(
                || Pseudocosts::new(model.columns.len()),
                |last| last.pseudocosts.inherited(&mapping.sources),
            ),
            general: GeneralCuts::default(),
            plunge: Vec::new(),
            active: None,
            base: domain.mark(),
            copied: domain.mark(),
            integers: model.cols().filter(|&col| model.columns[col].kind == Kind::Integer).collect(),
            candidates: Vec::new(),
            point: Vec::new(),
            point_is_current: false,
            root_values: None,
            root_proof: None,
            proven: f64::NEG_INFINITY,
            checkpoint: Checkpoint::default(),
            fixes_by_reduced_cost: controls.is_on("reduced-cost-fixing"),
            restarts: last.map_or(0, |last| last.restarts + 1),
            next_number: 0,
            stride: 1,
            last_numbers: [u64::MAX; 2],
            nodes: 0,
            own_work: 0,
            strong_branching_work: 0,
            spent: last.map_or(0, |last| last.spent),
        };
        if let Some(last) = last.filter(|last| last.phase == Phase::WantsRestart) {
            explorer.inherit_basis(last, reduction);
        }
        explorer
    }

    /// Takes the standings of the columns and rows that a restart kept. The LP mends what is lacking.
    fn inherit_basis(&mut self, last: &Self, reduction: &Reduction) {
        let old = &last.relaxation;
        let columns = reduction.mapping.sources.iter().map(|&col| old.lp.standing(col)).collect();
        let standing = |&row: &usize| match old.standing_rows.binary_search(&reduction.row_sources[row]) {
            Ok(at) => old.lp.row_standing(Row::new(at)),
            Err(_) => Standing::Basic,
        };
        let rows = self.relaxation.standing_rows.iter().map(standing);
        let rows = rows.chain(self.relaxation.cuts().map(|_| Standing::AtUpper)).collect();
        self.relaxation.lp.set_basis(&Basis { columns, rows });
    }

    pub(super) fn number(&mut self, thread: usize, threads: usize) {
        let first = (u64::from(self.restarts) * 1_000_000_000).max(self.next_number);
        (self.next_number, self.stride) = (first + thread as u64, threads as u64);
    }

    /// A copy for another thread, without the nodes.
    pub(super) fn fork(&self, thread: usize, threads: usize) -> Self {
        let mut copy = self.clone();
        copy.queue.revise(|_| false);
        copy.number(thread, threads);
        copy
    }

    fn work(&self) -> u64 {
        self.relaxation.lp.work() + self.domain.work + self.pool.work + self.general.work + self.own_work
    }

    /// Solves nodes until the work or the nodes allowed are used up, and returns the work.
    pub(super) fn run<F: Formulation>(&mut self, turn: &mut Turn<F>, budget: u64, nodes: u64) -> u64 {
        let (mut spent, last_node) = (0, turn.ledger.statistics.nodes.saturating_add(nodes));
        while spent < budget && matches!(self.phase, Phase::Root | Phase::Tree) && !turn.charter.clock.is_up() {
            let (work, pivots) = (self.work() + turn.ledger.work, self.relaxation.lp.iterations());
            let active = self.active.take();
            let active = active.or_else(|| (turn.ledger.statistics.nodes < last_node).then(|| self.next_node(turn))?);
            let Some(active) = active else { break };
            self.active = self.advance(turn, active, budget - spent);
            let work = self.work() + turn.ledger.work - work + 200;
            (spent, self.spent) = (spent + work, self.spent + work);
            turn.ledger.statistics.lp_iterations += self.relaxation.lp.iterations() - pivots;
        }
        spent
    }

    /// Goes on with the plunge if that is promising, and otherwise to the best node of the queue.
    fn next_node<F: Formulation>(&mut self, turn: &mut Turn<F>) -> Option<Active> {
        while let Some((node, mark)) = self.plunge.pop() {
            if node.bound >= turn.target() {
                turn.ledger.close(node.bound);
            } else if self.is_promising(turn, &node) {
                let near = node.decision.is_some_and(|decision| self.last_numbers.contains(&decision.parent));
                self.domain.backtrack(mark);
                return Some(self.enter(turn, node, !near));
            } else {
                self.queue.push(node);
            }
        }
        let mut node = self.queue.pop()?;
        while node.bound >= turn.target() {
            turn.ledger.close(node.bound);
            node = self.queue.pop()?;
        }
        self.domain.backtrack(self.base);
        let global = &turn.board.stage.domain;
        global.changes_since(self.copied).for_each(|bound| self.domain.tighten(bound));
        if self.domain.propagate() {
            (self.base, self.copied) = (self.domain.mark(), global.mark());
        }
        let ancestors = std::iter::successors(node.path.as_deref(), |path| path.parent.as_deref());
        ancestors.flat_map(|path| &path.bounds).for_each(|&bound| self.domain.tighten(bound));
        Some(self.enter(turn, node, true))
    }

    fn is_promising<F: Formulation>(&self, turn: &Turn<F>, node: &Node) -> bool {
        if self.queue.is_drifting(node) && !turn.board.cramped {
            return false;
        }
        let best = self.queue.best_bound().unwrap_or(turn.board.bound);
        let depth_first = turn.charter.controls.node_selection == super::controls::NodeSelection::DepthFirst;
        let reach = if turn.target().is_finite() { PLUNGE_REACH * (turn.target() - best) } else { f64::INFINITY };
        depth_first || turn.board.cramped || turn.board.finishing || node.bound <= best || node.bound - best <= reach
    }

    fn enter<F: Formulation>(&mut self, turn: &Turn<F>, node: Node, restore_basis: bool) -> Active {
        node.decision.iter().for_each(|decision| self.domain.tighten(decision.bound));
        if let Some(basis) = node.basis.as_ref().filter(|_| restore_basis && self.domain.propagate()) {
            // The bounds come first: a column that is still fixed could not take its place in the basis.
            self.relaxation.follow(&mut self.domain);
            self.relaxation.restore_basis(basis, turn.charter.controls.lp_age, |cut| _ = self.pool.insert(cut));
        }
        self.last_numbers = [self.next_number, node.decision.map_or(u64::MAX, |decision| decision.parent)];
        (self.nodes, self.next_number) = (self.nodes + 1, self.next_number + self.stride);
        Active {
            number: self.next_number - self.stride,
            bounds: Vec::new(),
            first_bound: None,
            objective: node.bound,
            before_rounds: Vec::new(),
            separating: true,
            added: Vec::new(),
            heuristics_ran: false,
            trust_cutoff: true,
            has_witness: turn
                .board
                .stage
                .witness
                .as_ref()
                .is_some_and(|witness| !self.domain.is_empty() && self.domain.contains(witness)),
            node,
        }
    }

    pub(super) fn may_restart<F>(&self, charter: &Charter<F>) -> bool {
        self.restarts < MOST_RESTARTS && charter.controls.is_on("restarts") && charter.controls.is_on("presolve")
    }

    pub(super) fn is_idle(&self) -> bool {
        self.active.is_none() && self.plunge.is_empty() && self.queue.len() == 0
    }

    pub(super) fn least_bound(&self) -> f64 {
        let near = self.plunge.iter().map(|(node, _)| node).chain(self.active.as_ref().map(|active| &active.node));
        near.fold(self.queue.least_bound(), |least, node| least.min(node.bound))
    }

    /// Drops the queued nodes that reach `target`, and returns their least bound.
    pub(super) fn drop_nodes(&mut self, target: f64) -> f64 {
        let mut least = f64::INFINITY;
        self.queue.revise(|node| {
            least = if node.bound >= target { least.min(node.bound) } else { least };
            node.bound < target
        });
        least
    }

    /// The memory of the cuts in its pool and in its nodes' bases.
    pub(super) fn cut_bytes(&self) -> usize {
        self.pool.bytes() + self.queue.bases().map(SavedBasis::cut_bytes).sum::<usize>()
    }

    pub(super) fn drop_bases(&mut self) {
        self.queue.revise(|node| {
            node.basis = None;
            true
        });
    }

    /// Its best nodes; if the queue is short, also those that the plunge would come back to last.
    pub(super) fn give_up_nodes(&mut self, most: usize) -> Vec<Node> {
        let spare = if self.queue.len() < most { self.plunge.len().saturating_sub(1) } else { 0 };
        self.plunge.drain(..spare).for_each(|(node, _)| self.queue.push(node));
        let count = most.max(self.queue.len() / 16);
        std::iter::from_fn(|| self.queue.pop()).take(count).collect()
    }

    pub(super) fn learn(&mut self, cuts: &[Arc<Cut>], observations: &[Observation]) {
        cuts.iter().for_each(|cut| _ = self.pool.insert(cut));
        observations.iter().for_each(|&seen| self.pseudocosts.record(seen));
    }

    pub(super) fn take_root_values(&mut self) -> Option<Vec<f64>> {
        self.root_values.take()
    }

    /// What the root has found holds everywhere.
    pub(super) fn publish_bounds(&mut self, global: &mut Domain) {
        if !self.is_idle() {
            self.domain.changes_since(self.base).for_each(|bound| global.tighten(bound));
            global.propagate();
            (self.base, self.copied) = (self.domain.mark(), global.mark());
        }
    }

    /// Leaves the root behind, and hands over the proof of its bound.
    pub(super) fn enter_tree(&mut self) -> Option<Proof> {
        self.phase = Phase::Tree;
        self.root_proof.take()
    }
}
