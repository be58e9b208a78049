//! Keeps the first periods of a plan: the rest is a plant of its own, whose plans and bounds are joined back on.

use super::roll::Past;
use crate::plant::{InputError, Instance, Plan, Plant, Solution};

/// The first periods of a plan, which stay as they are, and the plant that remains to be planned.
#[derive(Clone, Debug)]
pub struct Freeze {
    whole: Plant,
    kept: Plan,
    cost: f64,
    rest: Plant,
}

impl Freeze {
    /// Keeps the first `periods` periods of `plan`.
    ///
    /// # Errors
    /// As [`Instance::rolled`].
    pub fn new(instance: &Instance, plan: &Plan, periods: usize) -> Result<Self, InputError> {
        let past = Past::new(instance, plan, periods)?;
        past.check()?;
        let whole = instance.resolve()?;
        let mut rest = past.rest(instance, plan, &mut Vec::new())?.resolve()?;
        // An instance can state only one setup under way, and a wheel only by its own opening. The plant can say more.
        for (at, (line, open)) in whole.lines.iter().zip(&mut rest.lines).enumerate() {
            let frozen = &past.replay.lines[at];
            if line.setups_span {
                open.initial_idle = frozen[periods - 1].idle;
                open.initial_changeover =
                    line.initial_changeover.filter(|_| frozen.iter().all(|period| period.runs.is_empty()));
            }
            if std::mem::take(&mut open.cyclic) {
                open.required_closing = line.initial_setup.or(plan.lines[at].start);
            }
        }
        Ok(Self { whole, cost: past.replay.costs.total(), kept: past.plan, rest })
    }

    /// The plant to solve.
    pub fn rest(&self) -> &Plant {
        &self.rest
    }

    /// The cost of the frozen periods.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The solution of the whole plant that follows from one of [`Freeze::rest`]. Its status and bound hold among the
    /// plans that share the frozen periods.
    pub fn join(&self, mut solution: Solution) -> Solution {
        // The replay below knows nothing of what a user's own columns cost.
        let in_full = solution.objective.zip(solution.plan.as_ref()).filter(|_| !solution.own_columns.is_empty());
        let own_cost = in_full.map_or(0.0, |(objective, plan)| objective - self.rest.replay(plan).costs.total());
        solution.plan = solution.plan.map(|rest| {
            let mut plan = self.kept.clone();
            plan.lines.iter_mut().zip(rest.lines).for_each(|(line, rest)| line.periods.extend(rest.periods));
            plan.furnaces
                .iter_mut()
                .zip(rest.furnaces)
                .for_each(|(furnace, rest)| furnace.periods.extend(rest.periods));
            plan
        });
        solution.objective = solution.plan.as_ref().map(|plan| self.whole.replay(plan).costs.total() + own_cost);
        solution.bound =
            solution.bound.map(|bound| (bound + self.cost).min(solution.objective.unwrap_or(f64::INFINITY)));
        solution
    }
}
