//! Diving (Berthold, 2006): round one fractional column, solve the LP again, and repeat until the point is whole.
//!
//! If a rounding leaves no solution below the incumbent the opposite one is tried, and if that fails too the dive ends.
//! Each dive draws one of four rules for which column to round, and which way.

use crate::tree::model::Bound;
use crate::tree::plugin::{Candidate, LpHeuristic, ProbingLp};

/// With an incumbent, a dive waits until its budget pays for this many pivots for each fractional column.
const PIVOTS_PER_CANDIDATE: u64 = 3;
/// Added to each expected gain, so that their ratio is defined.
const LEAST_GAIN: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Diving;

#[derive(Clone, Copy)]
enum Rule {
    /// Fractional diving: the column nearest to a whole number, towards it.
    Nearest,
    /// The column nearest to its ceiling, upwards, which switches setups on.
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
        let has_incumbent = lp.incumbent_value(lp.candidates()[0].col).is_some();
        let expected_work = PIVOTS_PER_CANDIDATE * lp.candidates().len() as u64 * lp.work_per_pivot();
        if lp.improves_in_background() || has_incumbent && budget < expected_work {
            return;
        }
        let rule = RULES[lp.random_below(RULES.len())];
        // A dive that is cut short finds nothing, so one that has begun may overdraw its budget.
        let work_limit = lp.work() + budget + lp.tree_work() / 3 + 1_000_000;
        loop {
            let roundings = lp.candidates().iter().map(|candidate| rounding(lp, candidate, rule));
            let Some((bound, _)) = roundings.min_by(|a, b| a.1.total_cmp(&b.1)) else { return lp.offer() };
            let work = work_limit.saturating_sub(lp.work());
            if work == 0 || !lp.descend(bound, work) && !lp.descend(bound.opposite(), work) {
                return;
            }
        }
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
