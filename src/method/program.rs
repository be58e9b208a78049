//! Linear and mixed-integer programs that are no plant: the first go to the simplex, and the second to the tree.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lotcut_lp::mps::{INFINITE, Model};
use lotcut_lp::{Problem, Simplex, Status};
use serde::Serialize;

use super::watcher::Watcher;
use super::{Progress, Settings, Unsupported};
use crate::tree::{Ending, Mip, Observer, Options, Plugins, Search};

/// The memory of the program itself and its stacks.
const BASE_BYTES: usize = 8 << 20;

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
    /// The most bytes that it needed, by its own count. If that is past the memory limit, it stopped for it.
    #[serde(skip)]
    pub memory: u64,
    /// The best solution, by column.
    #[serde(skip)]
    pub values: Option<Vec<f64>>,
}

impl ProgramSolution {
    /// The result of a solve that was stopped before it began.
    pub(crate) fn unknown() -> Self {
        Self {
            status: ProgramStatus::Unknown,
            objective: None,
            bound: None,
            iterations: 0,
            nodes: 0,
            seconds: 0.0,
            memory: 0,
            values: None,
        }
    }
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
    solve_program_observed(model, settings, stop, report, |_, _| {})
}

/// Like [`solve_program`], and gives each better solution to `improved`.
pub(crate) fn solve_program_observed(
    model: &Model,
    settings: &Settings,
    stop: Arc<AtomicBool>,
    report: impl FnMut(&Progress) + Send,
    mut improved: impl FnMut(&[f64], &Progress) + Send,
) -> Result<ProgramSolution, Unsupported> {
    let mut options = settings.options(stop);
    let (rows, columns) = model.problem.matrix.shape();
    let held = BASE_BYTES + 16 * model.problem.matrix.nnz() + 96 * (rows + columns);
    let needed = held + Simplex::bytes_for(rows, columns, model.problem.matrix.nnz());
    let mut solution = if needed > options.memory {
        ProgramSolution { memory: needed as u64, ..ProgramSolution::unknown() }
    } else {
        let problem = with_infinite_bounds(&model.problem);
        options.memory -= held;
        let solution = if model.integer.contains(&true) {
            let watcher = Watcher::new(report, |values: &Vec<f64>, now: &Progress| improved(&values[..columns], now));
            search(&problem, &model.integer, &options, Box::new(watcher))?
        } else {
            solve_linear(&problem, &options)
        };
        ProgramSolution { memory: solution.memory + held as u64, ..solution }
    };
    for figure in [&mut solution.objective, &mut solution.bound] {
        *figure =
            figure.filter(|value| value.is_finite()).map(|value| 0.0 + if model.maximize { -value } else { value });
    }
    Ok(ProgramSolution { seconds: options.clock.seconds(), ..solution })
}

/// The problem with each bound of `1e20` or more in size made infinite, as the MPS reader does.
fn with_infinite_bounds(problem: &Problem) -> Cow<'_, Problem> {
    let stands_for_infinity = |bound: f64| bound.is_finite() && bound.abs() >= INFINITE;
    let lists = [&problem.lower, &problem.upper, &problem.row_lower, &problem.row_upper];
    if !lists.into_iter().flatten().any(|&bound| stands_for_infinity(bound)) {
        return Cow::Borrowed(problem);
    }
    let mut copy = problem.clone();
    let lists = [&mut copy.lower, &mut copy.upper, &mut copy.row_lower, &mut copy.row_upper];
    lists.into_iter().flatten().filter(|bound| stands_for_infinity(**bound)).for_each(|bound| *bound *= f64::INFINITY);
    Cow::Owned(copy)
}

fn solve_linear(problem: &Problem, options: &Options) -> ProgramSolution {
    let mut lp = Simplex::new(problem);
    let mut limits = options.clock.limits();
    limits.work = options.work;
    limits.memory = options.memory;
    let (status, bound) = match lp.solve(&limits) {
        Status::Optimal => (ProgramStatus::Optimal, Some(lp.objective())),
        Status::Infeasible => (ProgramStatus::Infeasible, None),
        Status::Unbounded => (ProgramStatus::Unbounded, None),
        _ => (ProgramStatus::Unknown, Some(lp.proven_bound(&mut Vec::new()))),
    };
    let (objective, values) =
        (status == ProgramStatus::Optimal).then(|| (lp.objective(), lp.values().collect())).unzip();
    let memory = lp.bytes() as u64;
    ProgramSolution {
        status,
        objective,
        bound,
        iterations: lp.iterations(),
        memory,
        values,
        ..ProgramSolution::unknown()
    }
}

fn search(
    problem: &Problem,
    integer: &[bool],
    options: &Options,
    observer: Box<dyn Observer<Vec<f64>> + '_>,
) -> Result<ProgramSolution, Unsupported> {
    let mut mip = Mip::new(problem, integer);
    let search = Search::new(&mip, Plugins::default(), options);
    search.check_controls(&[]).map_err(|error| Unsupported(error.to_string()))?;
    let outcome = search.run(&mut [observer]);
    let mut statistics = outcome.statistics;
    let mut best = outcome.best;
    let mut bound = Some(outcome.bound);
    let status = match outcome.ending {
        Ending::Optimal => ProgramStatus::Optimal,
        Ending::Infeasible => ProgramStatus::Infeasible,
        // With rational data, an unbounded relaxation leaves only the question whether there is any solution.
        Ending::Unbounded => {
            mip.0.columns.iter_mut().for_each(|column| column.cost = 0.0);
            let any = Search::new(&mip, Plugins::default(), options).run(&mut []);
            statistics.absorb(&any.statistics);
            best = None;
            bound = None;
            match any.ending {
                _ if any.best.is_some() => ProgramStatus::Unbounded,
                Ending::Infeasible => ProgramStatus::Infeasible,
                _ => ProgramStatus::Unknown,
            }
        }
        _ if best.is_some() => ProgramStatus::Feasible,
        _ => ProgramStatus::Unknown,
    };
    let (mut values, objective) = best.unzip();
    values.iter_mut().for_each(|values| values.truncate(integer.len()));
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
