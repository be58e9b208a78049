//! One thread's part of the tree: its open nodes, its LP, its cut pool and its pseudocosts.

use std::sync::Arc;

use lotcut_lp::{Basis, BasisStatus, Row};

use super::controls::{Controls, NodeSelection};
use super::node::{ActiveNode, NodeSolver};
use super::node_lp::NodeLp;
use super::open_nodes::{OpenNodes, Reached};
use super::pool::{Cut, Pool, Scope};
use super::pseudocosts::{Observation, Pseudocosts};
use super::queue::{Node, Queue};
use super::reduced_costs::RootReducedCosts;
use super::registry::PluginId;
use super::relaxation::Relaxation;
use super::thread::ThreadContext;
use crate::tree::model::presolve::Reduction;
use crate::tree::model::{Domain, Formulation, Presence};
use crate::tree::tolerance::FEASIBILITY;

const MOST_RESTARTS: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Root,
    /// The root has fixed so many columns that it waits for a restart.
    WantsRestart,
    /// The root has been split, and waits for the other threads to get their copies of it.
    RootFinished,
    Tree,
}

/// What the root hands on to the whole search.
#[derive(Clone, Debug, Default)]
pub(super) struct RootResults {
    /// Its latest LP solution in the formulation's own columns, until that is published.
    pub(super) values: Option<Vec<f64>>,
    pub(super) reduced_costs: Option<RootReducedCosts>,
}

/// What the budgets of plug-ins are measured against.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    restarts: u32,
    /// The work of this thread's tree, that before restarts included.
    pub(super) work: u64,
    /// The nodes entered, and the work of branching rules, since the last restart.
    pub(super) nodes: u64,
    pub(super) branching_work: u64,
}

/// Gives nodes numbers that no other thread or restart uses.
#[derive(Clone, Copy, Debug)]
struct Numbering {
    next: u64,
    stride: u64,
    /// The last node and its parent. The LP's basis suits their children as it is.
    last: [u64; 2],
}

#[derive(Clone, Debug)]
pub(super) struct LocalTree {
    pub(super) phase: Phase,
    pub(super) lp: NodeLp,
    pub(super) open: OpenNodes,
    pub(super) pool: Pool,
    pub(super) pseudocosts: Pseudocosts,
    pub(super) root: RootResults,
    pub(super) counts: Counts,
    pub(super) fixes_by_reduced_cost: bool,
    /// The node that the last round left between two LP solves.
    active: Option<ActiveNode>,
    numbering: Numbering,
}

impl LocalTree {
    /// The root of a reduced model. `cuts` and `last` are of the model before that reduction.
    pub(super) fn new(
        controls: &Controls,
        selection: NodeSelection,
        reduction: &Reduction,
        cuts: &[Arc<Cut>],
        last: Option<&Self>,
        bound: f64,
    ) -> Self {
        let Reduction { model, mapping, domain, .. } = reduction;
        let (pool, first_cuts) = first_pool(reduction, cuts, last);
        let least_cost = |col| match model.columns[col as lotcut_lp::Col].cost {
            0.0 => 0.0,
            cost => cost * if cost > 0.0 { domain.lower[col] } else { domain.upper[col] },
        };
        let mut queue = Queue::new(selection, model.columns.iter().filter(|column| column.is_whole()).count());
        queue.push(Node::root(bound.max(model.offset + model.cols().map(least_cost).sum::<f64>())));
        let mut tree = Self {
            phase: Phase::Root,
            lp: NodeLp::new(model, Relaxation::new(model, first_cuts), domain.clone()),
            open: OpenNodes::new(queue, domain.mark()),
            pool,
            pseudocosts: last.map_or_else(
                || Pseudocosts::new(model.columns.len()),
                |last| last.pseudocosts.inherited(&mapping.sources),
            ),
            root: RootResults::default(),
            counts: last.map_or(Counts::default(), |last| Counts {
                restarts: last.counts.restarts + 1,
                work: last.counts.work,
                ..Counts::default()
            }),
            fixes_by_reduced_cost: controls.is_on("reduced-cost-fixing"),
            active: None,
            numbering: Numbering { next: 0, stride: 1, last: [u64::MAX; 2] },
        };
        if let Some(last) = last.filter(|last| last.phase == Phase::WantsRestart) {
            tree.inherit_basis(&last.lp.relaxation, reduction);
        }
        tree
    }

    /// Takes the basis statuses of the columns and rows that a restart kept. The simplex repairs what is lacking.
    fn inherit_basis(&mut self, old: &Relaxation, reduction: &Reduction) {
        let new = &mut self.lp.relaxation;
        let columns = reduction.mapping.sources.iter().map(|&col| old.lp.status(col)).collect();
        let status = |&row: &usize| match old.permanent_rows.binary_search(&reduction.row_sources[row]) {
            Ok(at) => old.lp.row_status(Row::new(at)),
            Err(_) => BasisStatus::Basic,
        };
        let rows = new.permanent_rows.iter().map(status).chain(new.cuts().map(|_| BasisStatus::AtUpper)).collect();
        new.lp.set_basis(&Basis { columns, rows });
    }

    /// Makes its node numbers those of one of `threads` threads.
    pub(super) fn number_for(&mut self, thread: usize, threads: usize) {
        let first = (u64::from(self.counts.restarts) * 1_000_000_000).max(self.numbering.next);
        self.numbering.next = first + thread as u64;
        self.numbering.stride = threads as u64;
    }

    /// A copy for another thread, without the nodes.
    pub(super) fn fork(&self, thread: usize, threads: usize) -> Self {
        let mut copy = self.clone();
        copy.open.queue.revise(|_| false);
        copy.number_for(thread, threads);
        copy
    }

    pub(super) fn work(&self) -> u64 {
        self.lp.work() + self.pool.work
    }

    /// Solves nodes until the work or the nodes allowed are used up, and returns the work.
    pub(super) fn run<F: Formulation>(&mut self, thread: &mut ThreadContext<F>, budget: u64, nodes: u64) -> u64 {
        let node_limit = thread.results.statistics.nodes.saturating_add(nodes);
        let mut spent = 0;
        while spent < budget && matches!(self.phase, Phase::Root | Phase::Tree) && !thread.settings.clock.is_up() {
            let work_before = self.work() + thread.results.work;
            let pivots_before = self.lp.relaxation.lp.iterations();
            let may_begin_node = thread.results.statistics.nodes < node_limit;
            let Some(active) = self.active.take().or_else(|| may_begin_node.then(|| self.enter_next_node(thread))?)
            else {
                break;
            };
            self.active = NodeSolver { thread: thread.reborrow(), tree: self, active }.advance(budget - spent);
            let work = self.work() + thread.results.work - work_before + 200;
            spent += work;
            self.counts.work += work;
            thread.results.statistics.lp_iterations += self.lp.relaxation.lp.iterations() - pivots_before;
        }
        spent
    }

    /// Moves the domain and the LP's basis to the next open node.
    fn enter_next_node<F: Formulation>(&mut self, thread: &mut ThreadContext<F>) -> Option<ActiveNode> {
        let NodeLp { domain, relaxation, .. } = &mut self.lp;
        let (node, reached) = self.open.pop(thread, domain)?;
        let parent = node.decision.map(|decision| decision.parent);
        let lost_rows = relaxation.enter(&node.local_rows);
        let basis_suits = !lost_rows
            && reached == Reached::InPlunge
            && parent.is_some_and(|parent| self.numbering.last.contains(&parent));
        node.decision.and_then(|decision| decision.bound).into_iter().for_each(|bound| domain.tighten(bound));
        if let Some(basis) = node.basis.as_ref().filter(|_| !basis_suits && domain.propagate()) {
            // The bounds come first: a column that is still fixed could not take its place in the basis.
            relaxation.follow(domain);
            relaxation.restore_basis(basis, thread.settings.controls.lp_age, |cut| _ = self.pool.insert(cut));
        }
        let number = self.numbering.next;
        self.numbering.next += self.numbering.stride;
        self.numbering.last = [number, parent.unwrap_or(u64::MAX)];
        self.counts.nodes += 1;
        let debug_solution = thread.shared.presolved.debug_solution.as_ref();
        let holds_debug_solution = debug_solution.is_some_and(|values| {
            let mut branches = node.local_rows.all().iter().filter(|cut| cut.scope == Scope::Branch);
            !domain.is_empty() && domain.contains(values) && branches.all(|cut| cut.violation(values) <= FEASIBILITY)
        });
        Some(ActiveNode { holds_debug_solution, ..ActiveNode::new(node, number) })
    }

    pub(super) fn may_restart(&self, controls: &Controls) -> bool {
        self.counts.restarts < MOST_RESTARTS && controls.is_on("restarts") && controls.is_on("presolve")
    }

    pub(super) fn is_idle(&self) -> bool {
        self.active.is_none() && self.open.is_empty()
    }

    pub(super) fn least_bound(&self) -> f64 {
        self.open.least_bound().min(self.active.as_ref().map_or(f64::INFINITY, |active| active.node.bound))
    }

    /// The memory of the cuts in its pool and in its nodes' bases.
    pub(super) fn cut_bytes(&self) -> usize {
        self.pool.bytes() + self.open.cut_bytes()
    }

    /// Takes in what another thread has found.
    pub(super) fn learn(&mut self, cuts: &[Arc<Cut>], observations: &[Observation]) {
        cuts.iter().for_each(|cut| _ = self.pool.insert(cut));
        observations.iter().for_each(|&seen| self.pseudocosts.record(seen));
    }

    /// Makes the bounds that the root has found global, unless it has been pruned.
    pub(super) fn publish_root_bounds(&mut self, global: &mut Domain) {
        if !self.is_idle() {
            self.open.publish_root_bounds(&self.lp.domain, global);
        }
    }
}

/// The cut pool of a new root, and the cuts that its LP starts with: those that were binding before the reduction, or
/// else the model's initial rows.
fn first_pool(reduction: &Reduction, binding: &[Arc<Cut>], last: Option<&LocalTree>) -> (Pool, Vec<Arc<Cut>>) {
    let rewrite = |cut: &Arc<Cut>| {
        let row = reduction.mapping.rewrite(&cut.constraint());
        Cut::from_row(&row, cut.source, cut.set.clone()).next().filter(|cut| !cut.terms.is_empty())
    };
    let mut pool = Pool::default();
    let mut first_cuts: Vec<_> = binding.iter().filter_map(rewrite).collect();
    let is_first_root = first_cuts.is_empty();
    for row in reduction.model.rows.iter().filter(|row| row.presence != Presence::Always) {
        for cut in Cut::from_row(&row.constraint, PluginId::MODEL, Vec::new()) {
            pool.insert(&cut);
            first_cuts.extend((row.presence == Presence::Initial && is_first_root).then_some(cut));
        }
    }
    let waiting = last.into_iter().flat_map(|last| last.pool.cuts()).filter(|cut| cut.source != PluginId::MODEL);
    waiting.filter_map(rewrite).for_each(|cut| _ = pool.insert(&cut));
    (pool, first_cuts)
}
