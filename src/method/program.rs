//! Linear and mixed-integer programs that are no plant: the first go to the simplex, and the second to the tree.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lotcut_lp::mps::Model;
use lotcut_lp::{Problem, Simplex, Status};
use serde::Serialize;

use super::watcher::Watcher;
use super::{Progress, Settings, Unsupported};
use crate::tree::{Ending, Mip, Options, Plugins, Search};

/// What was established of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ProgramStatus {
    /// A solution whose gap is within the one asked for.
    Optimal,
    /// A solution, but no such proof.
    Feasible,
    /// Proven: there is no solution.
    Infeasible,
    /// Proven: there are solutions, and no best one.
    Unbounded,
    /// Stopped with neither solution nor proof.
    Unknown,
}

/// The result of [`solve_program`]. The objective and the bound are in the model's own sense.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProgramSolution {
    /// What was established.
    pub status: ProgramStatus,
    /// The best solution's objective.
    pub objective: Option<f64>,
    /// No solution is better than this.
    pub bound: Option<f64>,
    /// The simplex pivots.
    pub iterations: u64,
    /// The nodes of the tree; none for a linear program.
    pub nodes: u64,
    /// The wall-clock time.
    pub seconds: f64,
    /// The tree's [memory](crate::Statistics::memory); none for a linear program.
    #[serde(skip)]
    pub memory: u64,
    /// The best solution, by column.
    #[serde(skip)]
    pub values: Option<Vec<f64>>,
}

/// Solves a model read from MPS, until it is done, a limit is reached or `stop` is set.
///
/// `report` is told of the search for the minimum, so its figures are negated for a maximisation.
///
/// # Errors
/// A control that names nothing in the search.
pub fn solve_program(
    model: &Model,
    settings: &Settings,
    stop: Arc<AtomicBool>,
    report: impl FnMut(&Progress) + Send,
) -> Result<ProgramSolution, Unsupported> {
    let options = settings.options(stop);
    let mut solution = if model.integer.contains(&true) {
        search(model, &options, report)?
    } else {
        solve_linear(&model.problem, &options)
    };
    for figure in [&mut solution.objective, &mut solution.bound] {
        *figure =
            figure.filter(|value| value.is_finite()).map(|value| 0.0 + if model.maximize { -value } else { value });
    }
    Ok(ProgramSolution { seconds: options.clock.seconds(), ..solution })
}

fn solve_linear(problem: &Problem, options: &Options) -> ProgramSolution {
    let mut lp = Simplex::new(problem);
    let (status, bound) = match lp.solve(&options.clock.limits()) {
        Status::Optimal => (ProgramStatus::Optimal, Some(lp.objective())),
        Status::Infeasible => (ProgramStatus::Infeasible, None),
        Status::Unbounded => (ProgramStatus::Unbounded, None),
        _ => (ProgramStatus::Unknown, Some(lp.proven_bound(&mut Vec::new()))),
    };
    let (objective, values) =
        (status == ProgramStatus::Optimal).then(|| (lp.objective(), lp.values().collect())).unzip();
    ProgramSolution { status, objective, bound, iterations: lp.iterations(), nodes: 0, seconds: 0.0, memory: 0, values }
}

fn search(
    model: &Model,
    options: &Options,
    report: impl FnMut(&Progress) + Send,
) -> Result<ProgramSolution, Unsupported> {
    let mut mip = Mip::new(&model.problem, &model.integer);
    let search = Search::new(&mip, Plugins::default(), options);
    search.check_controls(&[]).map_err(|error| Unsupported(error.to_string()))?;
    let outcome = search.run(&mut [Box::new(Watcher::new(report, |_: &Vec<f64>, _: &Progress| {}))]);
    let (mut statistics, mut best, mut bound) = (outcome.statistics, outcome.best, Some(outcome.bound));
    let status = match outcome.ending {
        Ending::Optimal => ProgramStatus::Optimal,
        Ending::Infeasible => ProgramStatus::Infeasible,
        // With rational data, an unbounded relaxation leaves only the question whether there is any solution.
        Ending::Unbounded => {
            mip.0.columns.iter_mut().for_each(|column| column.cost = 0.0);
            let any = Search::new(&mip, Plugins::default(), options).run(&mut []);
            statistics.absorb(&any.statistics);
            (best, bound) = (None, None);
            match any.ending {
                _ if any.best.is_some() => ProgramStatus::Unbounded,
                Ending::Infeasible => ProgramStatus::Infeasible,
                _ => ProgramStatus::Unknown,
            }
        }
        _ if best.is_some() => ProgramStatus::Feasible,
        _ => ProgramStatus::Unknown,
    };
    let (values, objective) = best.unzip();
    Ok(ProgramSolution {
        status,
        objective,
        bound,
        iterations: statistics.lp_iterations,
        nodes: statistics.nodes,
        seconds: 0.0,
        memory: statistics.memory,
        values,
    })
}
