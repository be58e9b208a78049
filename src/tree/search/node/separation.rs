//! A round of cuts at a node: from the pool, the lazy constraints, the separators and the LP separators.

use std::sync::Arc;
use std::time::Instant;

use lotcut_lp::{BasisStatus, Col, Row};
use rustc_hash::FxHashMap;

use super::NodeSolver;
use crate::tree::clock::Clock;
use crate::tree::model::{Bound, Domain, Formulation, Model};
use crate::tree::plugin::{Candidate, Cuts, Event, FoundRow, LpRow, NodeState, RoundCache, SeparationLp};
use crate::tree::search::local_tree::Phase;
use crate::tree::search::pool::{Cut, Scope, Violated};
use crate::tree::search::registry::PluginId;
use crate::tree::search::relaxation::Relaxation;
use crate::tree::tolerance::{FEASIBILITY, OBJECTIVE_PROGRESS};

/// The root stops when this many rounds together gain less than `ROOT_GAIN` of the gap, or of its gain so far.
const ROOT_PATIENCE: usize = 3;
const ROOT_GAIN: f64 = 0.015;
/// Until this round, a root that has stalled goes on while rows of the model are still entering its LP.
const ROUNDS_FOR_MODEL_ROWS: usize = 20;
/// At the root, a cut leaves the LP after this many slack solves at most.
const ROOT_LP_AGE: u32 = 3;
/// Another node stops when a round gains less than this share of its gap.
const NODE_GAIN: f64 = 0.03;
/// An adaptive LP separator may take this share of the work, plus the share of the gap that its cuts have closed.
const LP_SEPARATOR_SHARE: f64 = 0.05;
/// Below the root a cut must be this many times as deep, as it has fewer nodes to pay off in.
const NODE_STRICTNESS: f64 = 10.0;
/// The most rounds at the root of a sub-tree, which starts with its parent's cuts and has little time.
const NESTED_ROUNDS: usize = 8;

impl<F: Formulation> NodeSolver<'_, '_, F> {
    /// Adds cuts to the LP, and returns whether it did. A whole point passes only if it breaks no row of the model.
    pub(super) fn separate(&mut self) -> bool {
        let whole = self.tree.lp.is_whole();
        self.active.cut_rounds.ended |= !self.is_worth_a_round();
        if !whole && self.active.cut_rounds.ended {
            return false;
        }
        let mut found = self.find_cuts();
        if found.is_empty() {
            self.active.cut_rounds.added.clear();
            self.active.cut_rounds.ended |= !whole;
            return false;
        }
        let columns = self.tree.lp.relaxation.values.len();
        self.tree.pool.select(&mut found, columns, self.thread.settings.controls.cuts_per_round);
        self.add_to_lp(found);
        true
    }

    fn is_worth_a_round(&self) -> bool {
        let settings = self.thread.settings;
        let rounds = self.active.cut_rounds.objectives.len();
        if !self.is_root() {
            return rounds < settings.controls.node_rounds as usize && !self.has_stalled(1, NODE_GAIN);
        }
        let rows_were_missing = self.active.cut_rounds.added.iter().any(|added| added.cut.source == PluginId::MODEL);
        rounds < settings.controls.root_rounds as usize
            && !(settings.nested && rounds >= NESTED_ROUNDS)
            && (!self.has_stalled(ROOT_PATIENCE, ROOT_GAIN) || rows_were_missing && rounds < ROUNDS_FOR_MODEL_ROWS)
    }

    /// Whether the last `rounds` rounds have gained less than `share` of what there is to gain.
    fn has_stalled(&self, rounds: usize, share: f64) -> bool {
        let before = &self.active.cut_rounds.objectives;
        let Some(earlier) = before.len().checked_sub(rounds) else { return false };
        let objective = self.active.objective;
        let gap = self.thread.cutoff() - objective;
        // The gap overstates that at a root with a poor incumbent, so there the gain so far stands in for it.
        let to_gain = match self.is_root() {
            true => gap.min((objective - before[0]).max(0.2 * gap.min(objective.abs() * 0.01))),
            false => gap.min(objective.abs()),
        };
        objective - before[earlier] <= share * to_gain
    }

    /// The violated cuts that are deep enough to be worth a row.
    fn find_cuts(&mut self) -> Vec<Violated> {
        let controls = self.thread.settings.controls;
        let whole = self.tree.lp.is_whole();
        let least_efficacy = controls.least_violation * if self.is_root() { 1.0 } else { NODE_STRICTNESS };
        let is_deep = |cut: &Violated| whole || cut.efficacy() >= least_efficacy;
        let relaxation = &self.tree.lp.relaxation;
        let mut found = Vec::new();
        self.tree.pool.sweep(&relaxation.values, controls.pool_age, &relaxation.in_lp, &mut found);
        self.tree.pool.work += self.active.node.local_rows.sweep(&relaxation.values, &relaxation.in_lp, &mut found);
        found.retain(is_deep);
        let is_first_round = self.active.cut_rounds.objectives.is_empty();
        if self.is_root() || found.is_empty() || !whole && is_first_round {
            self.call_separators(&mut found);
        }
        // General cuts are dense and slow the LP, so they wait until the formulation's own have done most of their work.
        let few_found = found.len() <= 2 + self.tree.lp.relaxation.lp.rows() / 200;
        if !whole && !self.thread.settings.nested && (few_found || self.has_stalled(1, 2.0 * ROOT_GAIN)) {
            self.call_lp_separators(&mut found);
        }
        found.retain(is_deep);
        found
    }

    fn add_to_lp(&mut self, found: Vec<Violated>) {
        let settings = self.thread.settings;
        for Violated { cut, violation } in &found {
            self.thread.results.statistics.plugins[cut.source].cuts_applied += 1;
            self.thread.results.record(settings, || Event::Cut {
                node: self.active.number,
                depth: self.active.node.depth,
                family: settings.registry.names[cut.source].clone(),
                violation: *violation,
                terms: cut.terms.len(),
                set: cut.set.clone(),
            });
        }
        let oldest = if self.is_root() { settings.controls.lp_age.min(ROOT_LP_AGE) } else { settings.controls.lp_age };
        let objective = self.active.objective;
        let rounds = &mut self.active.cut_rounds;
        // Dropping rows while the bound stands still could go round in circles.
        if rounds.objectives.last().is_none_or(|&before| objective > before + OBJECTIVE_PROGRESS * before.abs()) {
            self.tree.lp.relaxation.purge(oldest, |cut| _ = self.tree.pool.insert(cut));
        }
        self.tree.lp.relaxation.add(found.iter().map(|found| Arc::clone(&found.cut)));
        rounds.objectives.push(objective);
        rounds.added = found;
    }

    /// Calls the lazy constraints and then the separators, which see the formulation's own columns.
    fn call_separators(&mut self, found: &mut Vec<Violated>) {
        let settings = self.thread.settings;
        let mapping = &self.thread.shared.presolved.mapping;
        let whole = self.tree.lp.is_whole();
        let state = self.state();
        let lazy = self.thread.plugins.lazy.len();
        for at in 0..lazy + self.thread.plugins.separators.len() {
            let plugins = &mut *self.thread.plugins;
            let id = if at < lazy { plugins.lazy[at].0 } else { plugins.separators[at - lazy].0 };
            let must_run = at < lazy && whole;
            if !must_run
                && (self.active.cut_rounds.ended
                    || !plugins.histories[id].is_due(state.depth, self.tree.counts.nodes, whole))
            {
                continue;
            }
            let view = self.tree.lp.view(state, &self.thread.shared.presolved, &settings.registry.names);
            let point = view.point(settings.formulation);
            let began = Instant::now();
            let mut cuts = Cuts { described: settings.details || settings.debug_solution.is_some(), ..Cuts::default() };
            match at.checked_sub(lazy) {
                None => plugins.lazy[at].1.enforce(&point, &mut cuts),
                Some(at) => plugins.separators[at].1.separate(&point, &mut cuts),
            }
            self.thread.results.work += cuts.work;
            self.thread.refuse_defective_rows(id, &mut cuts, mapping.images.len());
            let found_before = found.len();
            for mut cut in cuts.rows {
                match settings.debug_solution.filter(|_| self.must_keep_debug_solution(&cut)) {
                    Some(solution) if cut.row.roughly_holds(&solution.values) => cut.row.widen_to(&solution.values),
                    Some(_) => self.report_excluding_cut(id, settings.formulation.model(), &cut),
                    None => {}
                }
                self.collect(FoundRow { row: mapping.rewrite(&cut.row), ..cut }, id, found);
            }
            self.thread.plugins.histories[id].note_cuts(found.len() - found_before);
            self.thread.results.count_call(id, began);
        }
    }

    fn call_lp_separators(&mut self, found: &mut Vec<Violated>) {
        let presolved = &self.thread.shared.presolved;
        let mut cache = RoundCache::default();
        let mut global_domain = None;
        for at in 0..self.thread.plugins.lp_separators.len() {
            let id = self.thread.plugins.lp_separators[at].0;
            if !self.lp_separator_is_due(id) {
                continue;
            }
            let began = Instant::now();
            let state = self.state();
            let lp = &mut self.tree.lp;
            // The root's own bounds are global, and may be tighter than those that it has published so far.
            let (domain, local_domain) = match state.depth {
                0 => (&mut lp.domain, None),
                _ => (global_domain.get_or_insert_with(|| presolved.domain.clone()), Some(&lp.domain)),
            };
            let clock = self.thread.settings.clock;
            let mut view = LpView {
                model: &presolved.model,
                relaxation: &mut lp.relaxation,
                domain,
                local_domain,
                state,
                candidates: &lp.candidates,
                clock,
            };
            let work_before = view.work();
            let mut cuts = Cuts { described: self.thread.settings.details, ..Cuts::default() };
            self.thread.plugins.lp_separators[at].1.separate(&mut view, &mut cache, &mut cuts);
            self.thread.plugins.histories[id].work += view.work() - work_before + cuts.work;
            lp.other_work += cuts.work;
            self.thread.refuse_defective_rows(id, &mut cuts, presolved.model.columns.len());
            for mut cut in cuts.rows {
                cut.is_local |= self.tree.lp.relaxation.has_local_rows();
                let solution = presolved.debug_solution.as_ref().filter(|_| self.must_keep_debug_solution(&cut));
                if solution.is_some_and(|values| !cut.row.roughly_holds(values)) {
                    self.report_excluding_cut(id, &presolved.model, &cut);
                }
                self.collect(cut, id, found);
            }
            self.thread.results.count_call(id, began);
        }
    }

    fn lp_separator_is_due(&mut self, id: PluginId) -> bool {
        let objective = self.active.objective;
        let gap = (self.thread.cutoff() - objective).min(objective.abs()).max(f64::MIN_POSITIVE);
        let gained = self.thread.results.statistics.plugins[id].bound_gained;
        let earned = (LP_SEPARATOR_SHARE + gained / (gap + gained)) * self.tree.counts.work as f64;
        let history = &mut self.thread.plugins.histories[id];
        (!history.schedule.adaptive || history.work as f64 <= earned)
            && history.is_due(self.active.node.depth, self.tree.counts.nodes, false)
    }

    fn must_keep_debug_solution(&self, cut: &FoundRow) -> bool {
        !cut.is_local || self.active.holds_debug_solution
    }

    /// Puts a row of the presolved model in the pool or among the node's local rows, and in `found` if it is violated
    /// and not yet there or in the LP.
    fn collect(&mut self, FoundRow { row, set, is_local }: FoundRow, source: PluginId, found: &mut Vec<Violated>) {
        // The root's sub-tree is the whole tree.
        let scope = if is_local && !self.is_root() { Scope::Local } else { Scope::Global };
        let tree = &mut *self.tree;
        tree.lp.other_work += 200 + 25 * row.terms.len() as u64;
        for cut in Cut::within(scope, &row, source, set) {
            let violation = cut.violation(&tree.lp.relaxation.values);
            let is_new =
                if scope == Scope::Local { self.active.node.local_rows.insert(&cut) } else { tree.pool.insert(&cut) };
            if is_new && scope == Scope::Global && self.thread.settings.threads > 1 && tree.phase == Phase::Tree {
                self.thread.results.cuts.push(Arc::clone(&cut));
            }
            let is_listed = || !is_new && found.iter().any(|other| other.cut.id == cut.id);
            if violation > FEASIBILITY && !tree.lp.relaxation.in_lp.contains(&cut.id) && !is_listed() {
                self.thread.results.statistics.plugins[source].cuts_found += 1;
                found.push(Violated { cut, violation });
            }
        }
    }

    /// Shares a round's gain among the sources of its cuts, by each cut's dual times its violation.
    pub(super) fn credit_cuts(&mut self, gain: f64) {
        if self.thread.settings.nested {
            return;
        }
        let relaxation = &self.tree.lp.relaxation;
        let violations: FxHashMap<u64, f64> =
            self.active.cut_rounds.added.iter().map(|added| (added.cut.id, added.violation)).collect();
        let part =
            |(row, cut): (Row, &Arc<Cut>)| Some((cut.source, violations.get(&cut.id)? * relaxation.lp.dual(row).abs()));
        let parts: Vec<_> = relaxation.cuts().filter_map(part).collect();
        let total: f64 = parts.iter().map(|(_, part)| part).sum();
        for (source, part) in parts.into_iter().filter(|_| total > 0.0 && gain > 0.0) {
            self.thread.results.statistics.plugins[source].bound_gained += gain * part / total;
        }
    }

    /// Fails with the cut that the debug solution breaks. `model` names its columns.
    fn report_excluding_cut(&mut self, source: PluginId, model: &Model, cut: &FoundRow) {
        let name = &self.thread.settings.registry.names[source];
        let node = self.active.number;
        self.thread.results.fail(|| {
            let row = model.describe_row(&cut.row);
            format!("a cut of \"{name}\"{} at node {node} excludes the plan: {row}", cut.subject())
        });
    }
}

/// The search's side of [`SeparationLp`].
struct LpView<'v> {
    model: &'v Model,
    relaxation: &'v mut Relaxation,
    /// Has the global bounds.
    domain: &'v mut Domain,
    /// Has the node's bounds, below the root.
    local_domain: Option<&'v Domain>,
    state: NodeState,
    candidates: &'v [Candidate],
    clock: &'v Clock,
}

impl SeparationLp for LpView<'_> {
    fn state(&self) -> NodeState {
        self.state
    }

    fn values(&self) -> &[f64] {
        &self.relaxation.values
    }

    fn bounds(&self, col: Col) -> (f64, f64) {
        (self.domain.lower[col], self.domain.upper[col])
    }

    fn local_bounds(&self, col: Col) -> (f64, f64) {
        let domain = self.local_domain.unwrap_or(self.domain);
        (domain.lower[col], domain.upper[col])
    }

    fn reduced_cost(&self, col: Col) -> f64 {
        self.relaxation.lp.reduced_cost(col)
    }

    fn status(&self, col: Col) -> BasisStatus {
        self.relaxation.lp.status(col)
    }

    fn is_whole(&self, col: Col) -> bool {
        self.domain.is_whole(col)
    }

    fn candidates(&self) -> &[Candidate] {
        self.candidates
    }

    fn rows(&self) -> usize {
        self.relaxation.lp.rows()
    }

    fn permanent_rows(&self) -> usize {
        self.relaxation.permanent_rows.len()
    }

    fn row(&self, row: Row) -> LpRow<'_> {
        self.relaxation.row(self.model, row)
    }

    fn activity(&self, row: Row) -> f64 {
        self.relaxation.lp.activity(row)
    }

    fn dual(&self, row: Row) -> f64 {
        self.relaxation.lp.dual(row)
    }

    fn row_status(&self, row: Row) -> BasisStatus {
        self.relaxation.lp.row_status(row)
    }

    fn model_rows(&self) -> Box<dyn ExactSizeIterator<Item = LpRow<'_>> + '_> {
        LpRow::all_of(self.model)
    }

    fn tableau_multipliers(&mut self, col: Col) -> Option<Vec<(Row, f64)>> {
        self.relaxation.lp.tableau_multipliers(col)
    }

    fn implications(&mut self, bound: Bound) -> Option<Vec<Bound>> {
        let mark = self.domain.mark();
        let is_feasible = self.domain.assume(bound);
        let implied =
            is_feasible.then(|| self.domain.changes_since(mark).filter(|other| other.col != bound.col).collect());
        self.domain.backtrack(mark);
        implied
    }

    fn work(&self) -> u64 {
        self.domain.work + self.relaxation.lp.work()
    }

    fn must_stop(&self) -> bool {
        self.clock.is_up()
    }
}
