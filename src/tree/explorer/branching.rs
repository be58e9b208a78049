//! Reliability branching (Achterberg, Koch and Martin, 2005): pseudocosts, with strong branching until they are known.

use std::sync::Arc;
use std::time::Instant;

use lotcut_lp::Status;

use super::{Active, Explorer};
use crate::tree::attempt::Turn;
use crate::tree::controls::Branching;
use crate::tree::domain::Bound;
use crate::tree::event::Event;
use crate::tree::node::{Decision, Node, Path};
use crate::tree::plugin::{Candidate, Formulation, Point};
use crate::tree::pseudocosts::Observation;

/// A pseudocost is trusted after this many observations each way.
const RELIABLE: u32 = 2;
/// Strong branching stops after this many candidates that are no better.
const LOOKAHEAD: u32 = 6;
/// A trial has the pivots of a usual node over this, within these limits. The root counts as `ROOT_NODES` nodes, so
/// the first branchings, which matter most, get the longest trials.
const TRIALS_PER_NODE: u64 = 6;
const FEWEST_PIVOTS: u64 = 15;
const MOST_PIVOTS: u64 = 50;
const ROOT_NODES: u64 = 15;
/// A trial that is cut short has seen only part of its gain, and would rank below the columns already branched on.
const UNFINISHED: f64 = 2.0;
/// Strong branching may take this share of the tree's work.
const TRIAL_SHARE: f64 = 0.4;

pub(super) enum Verdict {
    /// With the bounds that its down and its up branch are known to reach.
    Split(Candidate, [f64; 2]),
    /// One branch of some column holds nothing better, so the node is now the other.
    Narrowed,
}

pub(super) const UNKNOWN: [f64; 2] = [f64::NEG_INFINITY; 2];

fn branches(candidate: Candidate) -> [(Bound, f64); 2] {
    let Candidate { col, value, .. } = candidate;
    let floor = value.floor();
    [(Bound::at_most(col, floor), value - floor), (Bound::at_least(col, floor + 1.0), floor + 1.0 - value)]
}

impl Explorer {
    pub(super) fn choose_branching<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active) -> Verdict {
        if let Some(choice) = self.ask_rules(turn, active) {
            return Verdict::Split(choice, UNKNOWN);
        }
        let columns = &turn.board.stage.model.columns;
        // A column that is all but whole is a poor choice, whatever its priority.
        let rank = |c: &Candidate| ((c.value - c.value.round()).abs() > 1e-3, columns[c.col].priority);
        let top = self.candidates.iter().map(rank).max();
        self.candidates.retain(|candidate| Some(rank(candidate)) == top);
        let rule = turn.charter.controls.branching;
        if rule == Branching::MostFractional {
            self.candidates.iter_mut().for_each(|c| c.score = (c.value - c.value.round()).abs());
        }
        self.candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        match rule {
            Branching::Reliability => self.try_candidates(turn, active, false),
            Branching::Strong => self.try_candidates(turn, active, true),
            Branching::Pseudocost | Branching::MostFractional => Verdict::Split(self.candidates[0], UNKNOWN),
        }
    }

    fn ask_rules<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &Active) -> Option<Candidate> {
        for at in 0..turn.kit.branching.len() {
            let family = turn.kit.branching[at].0;
            if turn.kit.paces[family].is_due(active.node.depth, self.nodes, false) {
                self.expand_point(turn);
                let (began, sources) = (Instant::now(), &turn.board.stage.mapping.sources);
                let shown: Vec<_> = self.candidates.iter().map(|c| Candidate { col: sources[c.col], ..*c }).collect();
                let (formulation, depth) = (turn.charter.formulation, active.node.depth);
                let choice = turn.kit.branching[at]
                    .1
                    .choose(&Point { formulation, values: &self.point, depth, whole: false }, &shown);
                turn.ledger.count_call(family, began);
                if let Some(&candidate) = choice.and_then(|at| self.candidates.get(at)) {
                    return Some(candidate);
                }
            }
        }
        None
    }

    fn try_candidates<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &mut Active, all: bool) -> Verdict {
        let (mut best, mut in_vain, mut saved) = (Candidate { score: -1.0, ..self.candidates[0] }, 0, false);
        let (start, share) = (self.work(), if turn.charter.nested { TRIAL_SHARE / 2.0 } else { TRIAL_SHARE });
        let allowed = ((share * self.spent as f64) as u64 + 1_000_000).saturating_sub(self.strong_branching_work);
        let (mut verdict, mut best_bounds) = (None, UNKNOWN);
        for at in 0..self.candidates.len() {
            let (mut candidate, mut bounds) = (self.candidates[at], UNKNOWN);
            let unknown = self.pseudocosts.observations(candidate.col) < RELIABLE && self.work() - start < allowed;
            if (all || unknown && in_vain < LOOKAHEAD) && !turn.charter.clock.is_up() {
                if !std::mem::replace(&mut saved, true) {
                    self.save_lp();
                }
                let mut gains = [0.0; 2];
                for (side, (bound, distance)) in branches(candidate).into_iter().enumerate() {
                    match self.try_branch(turn, active, bound, distance) {
                        Some(trial) => (gains[side], bounds[side]) = trial,
                        None => {
                            active.bounds.push(bound.opposite());
                            self.domain.tighten(bound.opposite());
                            self.audit(turn, active, "strong branching");
                            verdict = Some(Verdict::Narrowed);
                            break;
                        }
                    }
                }
                candidate.score = self.pseudocosts.score(gains);
            }
            if verdict.is_some() {
                break;
            }
            in_vain += 1;
            if candidate.score > best.score {
                (best, best_bounds, in_vain) = (candidate, bounds, 0);
            }
        }
        self.strong_branching_work += self.work() - start;
        verdict.unwrap_or(Verdict::Split(best, best_bounds))
    }

    pub(super) fn save_lp(&mut self) {
        self.relaxation.follow(&mut self.domain);
        self.relaxation.lp.save(&mut self.checkpoint);
    }

    /// Goes back to the saved LP, and to the point of the trail where it was saved.
    pub(super) fn restore_lp(&mut self, mark: usize) {
        self.domain.backtrack(mark);
        self.domain.drain_changed(|_, _, _| {});
        self.relaxation.lp.restore(&self.checkpoint);
    }

    /// The gain of a few pivots in a branch and the bound that they prove, or `None` if it is proven to hold nothing better.
    fn try_branch<F: Formulation>(
        &mut self,
        turn: &mut Turn<F>,
        active: &Active,
        bound: Bound,
        distance: f64,
    ) -> Option<(f64, f64)> {
        let (stage, mark, mut limits) = (&turn.board.stage, self.domain.mark(), turn.charter.clock.limits());
        let usual = self.relaxation.lp.iterations() / (self.nodes + ROOT_NODES);
        limits.iterations = (usual / TRIALS_PER_NODE).clamp(FEWEST_PIVOTS, MOST_PIVOTS);
        limits.cutoff = stage.lp_cutoff(turn.target());
        let status = if self.domain.assume(bound) {
            self.relaxation.solve(&mut self.domain, &limits)
        } else {
            Status::Infeasible
        };
        let seen = self.relaxation.lp.objective() - active.objective;
        let gain = if status == Status::Limit { UNFINISHED * seen } else { seen };
        if matches!(status, Status::Optimal | Status::Cutoff | Status::Limit) {
            self.observe(turn, bound, distance, gain);
        }
        let proven = match status {
            Status::Infeasible => f64::INFINITY,
            Status::Cutoff | Status::Optimal | Status::Limit if gain > 0.0 => {
                stage.round_up(self.relaxation.prove_bound())
            }
            _ => f64::NEG_INFINITY,
        };
        self.restore_lp(mark);
        if proven >= turn.target() {
            turn.ledger.close(proven);
            return None;
        }
        Some((gain.max(0.0), proven))
    }

    pub(super) fn observe<F: Formulation>(&mut self, turn: &mut Turn<F>, bound: Bound, distance: f64, gain: f64) {
        if gain.is_finite() && distance > 1e-3 {
            let seen = Observation { col: bound.col, side: bound.side, gain_per_unit: gain.max(0.0) / distance };
            self.pseudocosts.record(seen);
            turn.ledger.observations.push(seen);
        }
    }

    /// Makes the node's two children. The plunge goes on with the one that promises more.
    pub(super) fn branch<F: Formulation>(
        &mut self,
        turn: &mut Turn<F>,
        active: &mut Active,
        candidate: Candidate,
        bounds: [f64; 2],
    ) {
        let (stage, node) = (&turn.board.stage, &active.node);
        turn.ledger.record(turn.charter, || Event::Branch {
            node: active.number,
            column: stage.model.columns[candidate.col].name.to_string(),
            value: candidate.value,
        });
        // The root's bounds hold everywhere, and need no path.
        let path = node.decision.map(|decision| {
            let bounds = active.bounds.drain(..).chain([decision.bound]).collect();
            Arc::new(Path { parent: node.path.clone(), bounds })
        });
        let basis = (!turn.board.cramped).then(|| Arc::new(self.relaxation.save_basis()));
        self.own_work += 3 * self.relaxation.lp.columns() as u64;
        let least_gain =
            |c: &Candidate| self.pseudocosts.gains(c.col, c.value).into_iter().fold(f64::INFINITY, f64::min);
        let estimate =
            node.bound + self.candidates.iter().filter(|c| c.col != candidate.col).map(least_gain).sum::<f64>();
        let gains = self.pseudocosts.gains(candidate.col, candidate.value);
        let order = if turn.ledger.best.is_some() && gains[0] < 0.5 * gains[1] { [1, 0] } else { [0, 1] };
        for side in order {
            let (bound, distance) = branches(candidate)[side];
            let child = Node {
                bound: node.bound.max(bounds[side]),
                estimate: estimate + gains[side],
                depth: node.depth + 1,
                decision: Some(Decision { bound, distance, parent: active.number, parent_objective: active.objective }),
                path: path.clone(),
                basis: basis.clone(),
            };
            if node.depth == 0 { self.queue.push(child) } else { self.plunge.push((child, self.domain.mark())) }
        }
    }
}
