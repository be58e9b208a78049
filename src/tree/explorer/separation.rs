//! A round of cuts at a node: from the pool, the lazy constraints, the separators and the general families.

use std::time::Instant;

use rustc_hash::FxHashMap;

use super::{Active, Explorer};
use crate::tree::attempt::Turn;
use crate::tree::cuts::{GENERAL_FAMILIES, View};
use crate::tree::event::Event;
use crate::tree::kit::Family;
use crate::tree::linear::Constraint;
use crate::tree::plugin::{Cuts, Formulation, Point};
use crate::tree::pool::{Cut, FEASIBLE, Violated};

/// The root stops when this many rounds together gain less than `ROOT_GAIN` of the gap, or of its gain so far.
const ROOT_PATIENCE: usize = 3;
const ROOT_GAIN: f64 = 0.015;
/// A node stops when a round gains less than this share of its gap.
const NODE_GAIN: f64 = 0.03;
/// A general family may take this share of the work, and this much more for each whole gap that it has closed.
const GENERAL_SHARE: f64 = 0.05;
const GENERAL_REWARD: f64 = 1.0;
/// Below the root a cut must be this many times as deep, as it must pay within fewer nodes.
const NODE_STRICTNESS: f64 = 10.0;
/// A sub-tree has its parent's cuts, and little time.
const NESTED_ROUNDS: usize = 8;

impl Explorer {
    /// Adds cuts to the LP, and returns whether it did. A whole point passes only if it breaks no row of the model.
    pub(super) fn separate<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> bool {
        let (whole, controls) = (self.candidates.is_empty(), turn.charter.controls);
        active.separating &= self.is_worth_a_round(turn, active);
        if !whole && !active.separating {
            return false;
        }
        let mut found = std::mem::take(&mut active.added);
        found.clear();
        self.pool.sweep(&self.relaxation.values, controls.pool_age, &self.relaxation.held, &mut found);
        let least = controls.least_violation * if active.node.depth > 0 { NODE_STRICTNESS } else { 1.0 };
        let is_deep = |cut: &Violated| whole || cut.efficacy() >= least;
        found.retain(is_deep);
        let from_pool = found.len();
        if active.node.depth == 0 || found.is_empty() || !whole && active.before_rounds.is_empty() {
            self.call_plugins(turn, active, &mut found);
        }
        // General cuts are dense and dear, so they wait until the problem's own have done most of their work.
        let quiet =
            found.len() <= 2 + self.relaxation.lp.rows() / 200 || self.has_slowed(turn, active, 1, 2.0 * ROOT_GAIN);
        if !whole && quiet && !turn.charter.nested {
            self.call_general(turn, active, &mut found);
        }
        let fresh: Vec<_> = found.drain(from_pool..).filter(is_deep).collect();
        found.extend(fresh);
        if found.is_empty() {
            active.separating &= whole;
            return false;
        }
        self.pool.select(&mut found, self.relaxation.values.len(), controls.cuts_per_round);
        for Violated { cut, violation } in &found {
            turn.ledger.statistics.plugins[cut.family].cuts_applied += 1;
            turn.ledger.record(turn.charter, || Event::Cut {
                node: active.number,
                depth: active.node.depth,
                family: turn.charter.roster.names[cut.family].clone(),
                violation: *violation,
                terms: cut.terms.len(),
                set: cut.set.clone(),
            });
        }
        let oldest = if active.node.depth == 0 { controls.lp_age.min(3) } else { controls.lp_age };
        // Dropping rows while the bound stands still could go round in circles.
        if active.before_rounds.last().is_none_or(|&before| active.objective > before + 1e-9 * before.abs()) {
            self.relaxation.purge(oldest, |cut| _ = self.pool.insert(cut));
        }
        self.relaxation.add(found.iter().map(|found| found.cut.clone()));
        active.before_rounds.push(active.objective);
        active.added = found;
        true
    }

    fn is_worth_a_round<F: Formulation>(&self, turn: &Turn<F>, active: &Active) -> bool {
        let (controls, rounds) = (turn.charter.controls, active.before_rounds.len());
        if active.node.depth > 0 {
            return rounds < controls.node_rounds as usize && !self.has_slowed(turn, active, 1, NODE_GAIN);
        }
        let rows_were_missing = active.added.iter().any(|added| added.cut.family == Family::MODEL);
        rounds < controls.root_rounds as usize
            && !(turn.charter.nested && rounds >= NESTED_ROUNDS)
            && (!self.has_slowed(turn, active, ROOT_PATIENCE, ROOT_GAIN) || rows_were_missing && rounds < 20)
    }

    /// Whether the last `rounds` rounds have gained less than `share` of what is at stake.
    fn has_slowed<F: Formulation>(&self, turn: &Turn<F>, active: &Active, rounds: usize, share: f64) -> bool {
        let Some(earlier) = active.before_rounds.len().checked_sub(rounds) else { return false };
        let (gap, so_far) = (turn.target() - active.objective, active.objective - active.before_rounds[0]);
        let at_stake = if active.node.depth == 0 {
            gap.min(so_far.max(0.2 * gap.min(active.objective.abs() * 0.01)))
        } else {
            gap.min(active.objective.abs())
        };
        active.objective - active.before_rounds[earlier] <= share * at_stake
    }

    fn call_plugins<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &Active, found: &mut Vec<Violated>) {
        let (whole, depth) = (self.candidates.is_empty(), active.node.depth);
        let lazy = turn.kit.lazy.len();
        for at in 0..lazy + turn.kit.separators.len() {
            let family = if at < lazy { turn.kit.lazy[at].0 } else { turn.kit.separators[at - lazy].0 };
            let pace = &mut turn.kit.paces[family];
            let due =
                if at < lazy && whole { true } else { active.separating && pace.is_due(depth, self.nodes, whole) };
            if !due {
                continue;
            }
            self.expand_point(turn);
            let (began, before) = (Instant::now(), found.len());
            let point = Point { formulation: turn.charter.formulation, values: &self.point, depth, whole };
            let mut cuts =
                Cuts { described: turn.charter.details || turn.charter.witness.is_some(), ..Cuts::default() };
            match at.checked_sub(lazy) {
                None => turn.kit.lazy[at].1.enforce(&point, &mut cuts),
                Some(at) => turn.kit.separators[at].1.separate(&point, &mut cuts),
            }
            turn.ledger.work += cuts.work;
            turn.ledger.refuse_defective_rows(turn.charter, family, &mut cuts);
            for (row, set) in cuts.rows {
                if turn.charter.witness.is_some_and(|witness| !row.roughly_holds(&witness.values)) {
                    turn.ledger.blame(|| {
                        excluded_by(turn.charter.formulation, &turn.charter.roster.names[family], active, &row, &set)
                    });
                }
                self.collect(turn, &turn.board.stage.mapping.rewrite(&row), family, set, found);
            }
            turn.kit.paces[family].note(found.len() > before);
            turn.ledger.count_call(family, began);
        }
    }

    fn call_general<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &Active, found: &mut Vec<Violated>) {
        let gap = (turn.target() - active.objective).min(active.objective.abs()).max(f64::MIN_POSITIVE);
        let due = GENERAL_FAMILIES.map(|family| {
            let (pace, gained) = (&mut turn.kit.paces[family], turn.ledger.statistics.plugins[family].bound_gained);
            let earned = (GENERAL_SHARE + GENERAL_REWARD * gained / (gap + gained)) * self.spent as f64;
            (!pace.schedule.adaptive || pace.work as f64 <= earned) && pace.is_due(active.node.depth, self.nodes, false)
        });
        if !due.contains(&true) {
            return;
        }
        let stage = &turn.board.stage;
        let mut global = (active.node.depth > 0).then(|| stage.domain.clone());
        let domain = global.as_mut().unwrap_or(&mut self.domain);
        let mut view = View {
            model: &stage.model,
            relaxation: &mut self.relaxation,
            domain,
            candidates: &self.candidates,
            clock: turn.charter.clock,
        };
        let rows = self.general.separate(&mut view, due, |family, began, work| {
            turn.ledger.count_call(family, began);
            turn.kit.paces[family].work += work;
        });
        for (family, row) in rows {
            if stage.witness.as_ref().is_some_and(|witness| !row.roughly_holds(witness)) {
                turn.ledger.blame(|| {
                    format!("a {} cut at node {} excludes the plan", turn.charter.roster.names[family], active.number)
                });
            }
            self.collect(turn, &row, family, Vec::new(), found);
        }
    }

    fn collect<F: Formulation>(
        &mut self,
        turn: &mut Turn<F>,
        row: &Constraint,
        family: Family,
        set: Vec<String>,
        found: &mut Vec<Violated>,
    ) {
        self.own_work += 200 + 25 * row.terms.len() as u64;
        for cut in Cut::from_row(row, family, set) {
            let violation = cut.violation(&self.relaxation.values);
            let is_new = self.pool.insert(&cut);
            if is_new && self.stride > 1 && self.phase == super::Phase::Tree {
                turn.ledger.cuts.push(cut.clone());
            }
            let is_listed =
                || self.relaxation.held.contains(&cut.id) || found.iter().any(|other| other.cut.id == cut.id);
            if violation > FEASIBLE && (is_new && !self.relaxation.held.contains(&cut.id) || !is_listed()) {
                turn.ledger.statistics.plugins[family].cuts_found += 1;
                found.push(Violated { cut, violation });
            }
        }
    }

    /// Shares a round's gain among its cuts' families, by each cut's dual times its violation.
    pub(super) fn credit_cuts<F: Formulation>(&self, turn: &mut Turn<F>, active: &Active, gain: f64) {
        if turn.charter.nested {
            return;
        }
        let violations: FxHashMap<u64, f64> =
            active.added.iter().map(|added| (added.cut.id, added.violation)).collect();
        let part = |(row, cut): (_, &std::sync::Arc<Cut>)| {
            Some((cut.family, violations.get(&cut.id)? * self.relaxation.lp.dual(row).abs()))
        };
        let parts: Vec<_> = self.relaxation.cuts().filter_map(part).collect();
        let total: f64 = parts.iter().map(|part| part.1).sum();
        for (family, part) in parts.into_iter().filter(|_| total > 0.0 && gain > 0.0) {
            turn.ledger.statistics.plugins[family].bound_gained += gain * part / total;
        }
    }
}

fn excluded_by<F: Formulation>(
    formulation: &F,
    family: &str,
    active: &Active,
    row: &Constraint,
    set: &[String],
) -> String {
    const SHOWN: usize = 12;
    let term =
        |&(col, factor): &(_, f64)| format!("{factor:+} {}", formulation.model().columns[col as lotcut_lp::Col].name);
    let mut terms: Vec<String> = row.terms.iter().take(SHOWN).map(term).collect();
    terms.extend((row.terms.len() > SHOWN).then(|| "...".to_owned()));
    let set = if set.is_empty() { String::new() } else { format!(" for {{{}}}", set.join(", ")) };
    let (lower, upper, terms) = (row.lower + 0.0, row.upper + 0.0, terms.join(" "));
    format!("a cut of \"{family}\"{set} at node {} excludes the plan: {lower} <= {terms} <= {upper}", active.number)
}
