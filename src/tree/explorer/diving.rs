//! Diving: round one column at a time and re-solve, backing up once from a dead end, until the point is whole.

use std::time::Instant;

use lotcut_lp::Status;
use rand::Rng;

use super::processing::WHOLE;
use super::{Active, Explorer};
use crate::tree::attempt::Turn;
use crate::tree::domain::Bound;
use crate::tree::kit::Family;
use crate::tree::plugin::{Candidate, Formulation, Point};

/// With a plan in hand, a dive waits until it has the credit for this many pivots for each fractional column.
const PIVOTS_PER_CANDIDATE: u64 = 3;

/// Which way a column is rounded.
#[derive(Clone, Copy)]
enum Rule {
    Nearest,
    Up,
    Pseudocost,
    TowardsIncumbent,
}

impl Explorer {
    pub(super) fn dive<F: Formulation>(&mut self, turn: &mut Turn<F>, active: &Active) {
        if turn.improves_in_background() {
            return;
        }
        let Some(credit) = self.credit(turn, Family::DIVING, 1.0, active) else { return };
        let lp = &self.relaxation.lp;
        if turn.ledger.best.is_some()
            && credit < PIVOTS_PER_CANDIDATE * self.candidates.len() as u64 * (lp.work() / (lp.iterations() + 1))
        {
            return;
        }
        let (began, start, cost) = (Instant::now(), self.work() + turn.ledger.work, turn.ledger.cost());
        let rules = [Rule::Nearest, Rule::Up, Rule::Pseudocost, Rule::TowardsIncumbent];
        let rule = rules[turn.ledger.random.random_range(0..rules.len())];
        let (values, candidates, mark) = (self.relaxation.values.clone(), self.candidates.clone(), self.domain.mark());
        self.save_lp();
        let end = self.work() + credit + self.spent / 3 + 1_000_000;
        while !self.candidates.is_empty() && self.work() < end && self.round_one(turn, rule, end) {
            self.relaxation.read_values(&self.domain);
            self.list_candidates(WHOLE);
            self.point_is_current = false;
            self.own_work += 3 * values.len() as u64;
        }
        let whole = self.candidates.is_empty();
        if whole && self.offer_point(turn, Family::DIVING).is_none() {
            // A lazy row is in the way, which a heuristic such as patching may mend.
            let mut heuristics = std::mem::take(&mut turn.kit.at_nodes);
            for (family, heuristic) in &mut heuristics {
                let point = Point {
                    formulation: turn.charter.formulation,
                    values: &self.point,
                    depth: active.node.depth + 1,
                    whole,
                };
                turn.attempt(*family, heuristic.as_mut(), Some(point), 0);
            }
            turn.kit.at_nodes = heuristics;
        }
        self.restore_lp(mark);
        (self.relaxation.values, self.candidates, self.point_is_current) = (values, candidates, false);
        let pace = &mut turn.kit.paces[Family::DIVING];
        pace.work += self.work() + turn.ledger.work - start;
        pace.plans += u32::from(turn.ledger.cost() < cost);
        turn.ledger.count_call(Family::DIVING, began);
    }

    /// Returns whether the LP still has a solution below the incumbent.
    fn round_one<F: Formulation>(&mut self, turn: &Turn<F>, rule: Rule, end: u64) -> bool {
        let stage = &turn.board.stage;
        let rounding = |candidate: &Candidate| {
            let Candidate { col, value, .. } = *candidate;
            let fraction = value - value.floor();
            let (up, doubt) = match (rule, &turn.ledger.best) {
                (Rule::Up, _) => (true, 1.0 - fraction),
                (Rule::Pseudocost, _) => {
                    let [down, up] = self.pseudocosts.gains(col, value).map(|gain| gain + 1e-9);
                    (up <= down, down.min(up) / down.max(up))
                }
                (Rule::TowardsIncumbent, Some(best)) => {
                    let aim = best.values[stage.mapping.sources[col]];
                    (aim > value, (aim - value).abs())
                }
                _ => (fraction >= 0.5, fraction.min(1.0 - fraction)),
            };
            let bound = if up { Bound::at_least(col, value.ceil()) } else { Bound::at_most(col, value.floor()) };
            (doubt - 2.0 * f64::from(stage.model.columns[col].priority), bound)
        };
        let Some((_, bound)) = self.candidates.iter().map(rounding).min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return false;
        };
        let (mark, mut limits) = (self.domain.mark(), turn.charter.clock.limits());
        (limits.cutoff, limits.work) = (stage.lp_cutoff(turn.target()), end - self.work());
        [bound, bound.opposite()].into_iter().any(|bound| {
            self.domain.backtrack(mark);
            self.domain.assume(bound) && self.relaxation.solve(&mut self.domain, &limits) == Status::Optimal
        })
    }
}
