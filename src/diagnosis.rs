//! Why a plant has no plan.
//!
//! A copy of the plant has some rules relaxed, and its only cost is the use of that slack. Replayed on the true
//! plant, the copy's best plan breaks just the rules that stand in the way, and the replay says where and by how much.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::formulation::rules::{RULES, Relaxation};
use crate::plant::{Plant, Status, Violation};
use crate::{Settings, Solver};

/// One change that would give a plant a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remedy {
    /// The kind of change, such as "more time on the lines".
    pub change: &'static str,
    /// Whether it is proven that no less of it would do.
    pub least: bool,
    /// What is short, where and by how much.
    pub shortfalls: Vec<Violation>,
}

/// A kind of change in a planner's words, and the rules that it relaxes.
type Change = (&'static str, &'static [Relaxation]);

/// Alternatives that a planner can weigh. Their slack is priced, so a proven optimum is the least of it.
const MEASURED: [Change; 2] =
    [("more time on the lines", &[Relaxation::Time]), ("late delivery", &[Relaxation::Lateness])];

/// Tried in turn where neither of those helps.
const LAST_RESORTS: [Change; 4] = [
    ("other stock limits", &[Relaxation::StockLimits]),
    ("other limits on what lines share", &[Relaxation::SharedLimits]),
    ("other rules for lots", &[Relaxation::LotRules]),
    (
        "several changes together",
        &[Relaxation::StockLimits, Relaxation::SharedLimits, Relaxation::LotRules, Relaxation::Lateness],
    ),
];

impl Plant {
    /// Alternative changes, each of which gives this infeasible plant a plan. The searches share the time limit of
    /// `settings` and end once `stop` is set, so there may be none.
    pub fn diagnose(&self, settings: &Settings, stop: &Arc<AtomicBool>) -> Vec<Remedy> {
        if self.validate().is_err() {
            return Vec::new();
        }
        let began = Instant::now();
        let attempt = |(change, relaxations): Change, measured: bool| {
            let mut settings = settings.clone();
            settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(began.elapsed()) / 2);
            if stop.load(Ordering::Relaxed) || settings.time_limit.is_some_and(|limit| limit.is_zero()) {
                return None;
            }
            let loose = relaxed(self, relaxations)?;
            let solution = Solver::new(&loose, settings).stop_flag(stop.clone()).solve().ok()?;
            let shortfalls = self.replay(&solution.plan?).violations;
            // Extra time counts overtime as regular time, in which a setup that spans periods could then begin.
            let is_inexact = relaxations == [Relaxation::Time] && self.lines.iter().any(|line| line.setups_span);
            let least = measured && !is_inexact && solution.status == Status::Optimal;
            (!shortfalls.is_empty()).then_some(Remedy { change, least, shortfalls })
        };
        let mut remedies: Vec<_> = MEASURED.into_iter().filter_map(|way| attempt(way, true)).collect();
        if remedies.is_empty() {
            remedies.extend(LAST_RESORTS.into_iter().find_map(|way| attempt(way, false)));
        }
        remedies
    }
}

/// The plant with no prices but those of the slack, or `None` if it has no rule of these kinds to relax.
fn relaxed(plant: &Plant, relaxations: &[Relaxation]) -> Option<Plant> {
    let mut unpriced = plant.clone();
    RULES.iter().for_each(|rule| (rule.clear_prices)(&mut unpriced));
    let mut loose = unpriced.clone();
    let chosen = RULES.iter().filter_map(|rule| rule.relaxation).filter(|(kind, _)| relaxations.contains(kind));
    chosen.for_each(|(_, relax)| relax(&mut loose));
    (loose != unpriced).then_some(loose)
}
