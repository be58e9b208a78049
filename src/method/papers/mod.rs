//! The methods of the literature, and the one tree on its formulations. They use the tree's general cuts and
//! heuristics, as their authors used a general solver's, and none of the plug-ins that know the plant.

mod chase;
mod iteration;
mod melt_search;
mod patching;
mod relax_and_fix;
mod relay;
mod rolling;
mod session;

use super::watcher::History;
use super::{Method, Solver, Unsupported};
use crate::formulation::papers::lines_only;
use crate::plant::Solution;
use crate::tree::{Column, Kind, Model, Options};
use session::Session;

pub(super) fn solve(mut solver: Solver, options: Options) -> Result<Solution, Unsupported> {
    let (approach, history) = (&solver.settings.approach, History::default());
    if !solver.plugins.is_empty() || solver.witness.is_some() {
        return Err(
            approach.refusal("plug-ins and the check against a plan need the formulation walk and the method tree")
        );
    }
    // Listing the controls refuses one that names nothing.
    solver.controls()?;
    solver.observers.push(history.observer());
    let mut session = Session::new(solver.plant, approach, options, &mut solver.observers);
    session.offer(solver.start);
    run(&mut session).map_err(|cause| approach.refusal(cause))?;
    Ok(session.finish(&history))
}

fn run(session: &mut Session) -> Result<(), String> {
    let method = session.approach.method();
    match method {
        Method::Rolling => return rolling::run(session),
        Method::Subtour | Method::Patching => lines_only(session.plant)?,
        _ => {}
    }
    let stated = session.approach.state(session.plant)?;
    session.account.restriction.clone_from(&stated.restriction);
    match (method, &stated.lazy) {
        (Method::RelaxAndFix, _) => relax_and_fix::run(session, &stated),
        (Method::Chase, Some(walks)) => chase::run(session, walks),
        (Method::Subtour | Method::Patching, Some(walks)) => iteration::run(session, &stated, walks),
        _ => session.search(&stated),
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
