//! Diving (Berthold, 2006): round one fractional column, solve the LP again, and repeat until the point is whole.
//!
//! If a rounding leaves no solution below the incumbent the opposite one is tried, and if that fails too the dive ends.
//!
//! A search's first dive, and any without an incumbent, is more careful. At such a dead end it backtracks to the latest
//! rounding whose opposite is untried. And as a model may have penalties in place of limits, as on backlog, it takes the
//! opposite rounding where that raises the objective far less.

use crate::tree::model::Bound;
use crate::tree::plugin::{Candidate, LpHeuristic, ProbingLp};

/// With an incumbent, a dive waits until its budget pays for this many pivots for each fractional column.
const PIVOTS_PER_CANDIDATE: u64 = 3;
/// Added to each expected gain, so that their ratio is defined.
const LEAST_GAIN: f64 = 1e-9;
/// A careful dive tries both roundings under each of these limits in turn, on the rise as a share of the objective. The LP
/// stops as soon as it passes the limit, so a bad rounding costs few pivots.
const RISE_LIMITS: [f64; 3] = [0.02, 0.2, 2.0];
/// The most dead ends that a dive backtracks from. With more, the fault lies too far up for it to reach.
const MOST_DEAD_ENDS: u32 = 10;
/// A dive that is cut short finds nothing, so one that has begun may overdraw its budget by this much work, and by a
/// share of the tree's: the first share as a rule, and the second for the first dive of a search.
const OVERDRAFT: u64 = 1_000_000;
const OVERDRAFT_SHARE: f64 = 1.0 / 3.0;
const FIRST_OVERDRAFT_SHARE: f64 = 6.0;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::tree) struct Diving {
    has_dived: bool,
}

#[derive(Clone, Copy)]
enum Rule {
    /// Fractional diving: the column nearest to a whole number, towards it.
    Nearest,
    /// The column nearest to its ceiling, upwards. That switches setups on, and takes the fewest steps.
    Up,
    /// The column whose pseudocosts favour one direction most clearly.
    Pseudocost,
    /// Guided diving: the column nearest to its value in the incumbent.
    TowardsIncumbent,
}

const RULES: [Rule; 4] = [Rule::Nearest, Rule::Up, Rule::Pseudocost, Rule::TowardsIncumbent];

impl LpHeuristic for Diving {
    fn name(&self) -> &str {
        "diving"
    }

    fn run(&mut self, lp: &mut dyn ProbingLp, budget: u64) {
        let has_incumbent = lp.state().incumbent.is_some();
        let is_first = !self.has_dived && !lp.is_nested();
        let expected_work = PIVOTS_PER_CANDIDATE * lp.candidates().len() as u64 * lp.work_per_pivot();
        if lp.improves_in_background() || has_incumbent && !is_first && budget < expected_work {
            return;
        }
        self.has_dived = true;
        let rule = if is_first { Rule::Up } else { RULES[lp.random_below(RULES.len())] };
        let share = if is_first { FIRST_OVERDRAFT_SHARE } else { OVERDRAFT_SHARE };
        let is_careful = is_first || !has_incumbent;
        let mut dive = Dive {
            work_limit: lp.work() + budget + (share * lp.tree_work() as f64) as u64 + OVERDRAFT,
            rise_limits: if is_careful { &RISE_LIMITS } else { &[] },
            dead_ends_left: if is_careful { MOST_DEAD_ENDS } else { 0 },
            untried: Vec::new(),
            lp,
        };
        loop {
            let roundings = dive.lp.candidates().iter().map(|candidate| rounding(dive.lp, candidate, rule));
            let Some((bound, _)) = roundings.min_by(|a, b| a.1.total_cmp(&b.1)) else { return dive.lp.offer() };
            if !dive.round(bound) && !dive.backtrack() {
                return;
            }
        }
    }
}

struct Dive<'a> {
    lp: &'a mut dyn ProbingLp,
    work_limit: u64,
    rise_limits: &'static [f64],
    dead_ends_left: u32,
    /// For each rounding that holds, its opposite unless that has failed.
    untried: Vec<Option<Bound>>,
}

impl Dive<'_> {
    /// Imposes `bound` or its opposite. Returns false if neither has a solution.
    fn round(&mut self, bound: Bound) -> bool {
        let opposite = bound.opposite();
        let objective = self.lp.objective();
        let mut cutoffs = self.rise_limits.iter().map(|limit| objective + limit * objective.abs());
        cutoffs.any(|cutoff| self.descend(bound, cutoff, Some(opposite)) || self.descend(opposite, cutoff, Some(bound)))
            || self.descend(bound, f64::INFINITY, Some(opposite))
            || self.descend(opposite, f64::INFINITY, None)
    }

    /// Undoes roundings until the opposite of one has a solution. Returns false if the dive must end.
    fn backtrack(&mut self) -> bool {
        while self.dead_ends_left > 0 && !self.untried.is_empty() {
            let Some(opposite) = self.ascend() else { continue };
            self.dead_ends_left -= 1;
            if self.descend(opposite, f64::INFINITY, None) {
                return true;
            }
        }
        false
    }

    /// Imposes `bound` if the LP then has a solution below `cutoff`.
    fn descend(&mut self, bound: Bound, cutoff: f64, untried: Option<Bound>) -> bool {
        if !self.lp.impose(bound) {
            return false;
        }
        self.untried.push(untried);
        let is_solved = self.lp.solve(self.work_limit.saturating_sub(self.lp.work()), cutoff);
        if !is_solved {
            self.ascend();
        }
        is_solved
    }

    /// Undoes the latest rounding, and returns its opposite if that is untried.
    fn ascend(&mut self) -> Option<Bound> {
        self.lp.ascend();
        self.untried.pop().flatten()
    }
}

/// The bound that rounds a candidate under `rule`, and its rank: the least is taken first.
fn rounding(lp: &dyn ProbingLp, candidate: &Candidate, rule: Rule) -> (Bound, f64) {
    let Candidate { col, value, .. } = *candidate;
    let fraction = value - value.floor();
    let (up, risk) = match (rule, lp.incumbent_value(col)) {
        (Rule::Up, _) => (true, 1.0 - fraction),
        (Rule::Pseudocost, _) => {
            let [down, up] = lp.expected_gains(col, value).map(|gain| gain + LEAST_GAIN);
            (up <= down, down.min(up) / down.max(up))
        }
        (Rule::TowardsIncumbent, Some(aim)) => (aim > value, (aim - value).abs()),
        _ => (fraction >= 0.5, fraction.min(1.0 - fraction)),
    };
    let bound = if up { Bound::at_least(col, value.ceil()) } else { Bound::at_most(col, value.floor()) };
    (bound, risk - 2.0 * f64::from(lp.priority(col)))
}
