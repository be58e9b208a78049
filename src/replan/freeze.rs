//! Keeps the first periods of a plan: the rest is a plant of its own, whose plans and bounds are joined back on.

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
        let rest = instance.rolled(plan, periods)?.resolve()?;
        let kept = plan.first_periods(periods);
        let cost = instance.window(0..periods).resolve()?.replay(&kept).costs.total();
        Ok(Self { whole: instance.resolve()?, kept, cost, rest })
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
        solution.plan = solution.plan.map(|rest| {
            let mut plan = self.kept.clone();
            plan.lines.iter_mut().zip(rest.lines).for_each(|(line, rest)| line.periods.extend(rest.periods));
            plan.furnaces
                .iter_mut()
                .zip(rest.furnaces)
                .for_each(|(furnace, rest)| furnace.periods.extend(rest.periods));
            plan
        });
        solution.objective = solution.plan.as_ref().map(|plan| self.whole.replay(plan).costs.total());
        solution.bound =
            solution.bound.map(|bound| (bound + self.cost).min(solution.objective.unwrap_or(f64::INFINITY)));
        solution
    }
}
