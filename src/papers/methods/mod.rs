//! The methods of the literature, and the one tree on its formulations. They use the tree's general cuts and
//! heuristics, as their authors used a general solver's, and none of the plug-ins that know the plant.

mod chase;
mod iteration;
mod melt_search;
mod method_run;
mod patching;
mod relax_and_fix;
mod relay;
mod rolling;

use super::formulations::{lines_only, refuse_marked_setups};
use super::{Approach, Method};
use crate::plant::{Plan, Plant, Solution};
use crate::tree::{Column, Kind, Model, Options};
use method_run::MethodRun;
use relay::Observers;

/// Solves `plant` by an approach other than the default, or gives the rule that is in the way.
pub(crate) fn solve(
    plant: &Plant,
    approach: &Approach,
    options: Options,
    start: Option<Plan>,
    observers: &mut Observers,
) -> Result<Solution, String> {
    let mut run = MethodRun::new(plant, approach, options, observers);
    run.offer(start);
    let refusal = apply_method(&mut run).err();
    match (refusal, run.budget.stopped_at()) {
        (Some(cause), None) => return Err(cause),
        (_, memory) => run.statistics.memory = run.statistics.memory.max(memory.unwrap_or(0) as u64),
    }
    Ok(run.finish())
}

fn apply_method(run: &mut MethodRun) -> Result<(), String> {
    let method = run.approach.method();
    match method {
        Method::Rolling => return rolling::solve(run),
        Method::Subtour | Method::Patching => lines_only(run.plant)?,
        _ => {}
    }
    refuse_marked_setups(run.plant)?;
    let stated = run.approach.state(run.plant, &run.options.controls, &run.budget)?;
    run.account.restriction.clone_from(&stated.restriction);
    match (method, &stated.lazy) {
        (Method::RelaxAndFix, _) => relax_and_fix::solve(run, &stated),
        (Method::Chase, Some(walks)) => chase::solve(run, walks),
        (Method::Subtour | Method::Patching, Some(walks)) => iteration::solve(run, &stated, walks),
        _ => run.search(&stated),
    }
    Ok(())
}

/// Lets these columns be fractional, and with them those that were whole only by implication.
fn relax(model: &mut Model, relaxed: impl Fn(&Column) -> bool) {
    for column in &mut model.columns {
        if column.kind != Kind::Integer || relaxed(column) {
            column.kind = Kind::Continuous;
        }
    }
}
