//! The searches: of a plant, of an MPS file, and of the root for an export.

use std::fs::File;
use std::io::{BufWriter, ErrorKind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use lotcut::cli::embedded::{self, Checkpoint};
use lotcut::plugin::Trace;
use lotcut::{Export, Freeze, Plan, PlanFile, Progress, Settings, Solution, Solver, Status, mps};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use serde_json::json;

use crate::adapter::Plugins;
use crate::convert::{error, plan_file, to_python};
use crate::plant::Source;
use crate::session::{Session, Waited};

/// The limits, controls and method of Python's `Settings`.
pub(crate) fn parsed(settings: &Bound<PyAny>) -> PyResult<Settings> {
    embedded::settings(&settings.call_method0("flags")?.extract::<Vec<String>>()?).map_err(error)
}

/// Passes a search's progress from its thread to the caller's.
#[derive(Clone, Default)]
struct Latest(Arc<Mutex<Option<Progress>>>);

impl Latest {
    fn note(&self, progress: &Progress) {
        self.0.lock().iter_mut().for_each(|latest| **latest = Some(*progress));
    }

    /// Calls `show`, unless it is `None`, with the nodes and with the objective and bound as `figure` gives them.
    fn show(&self, show: &Bound<PyAny>, figure: impl Fn(f64) -> f64) -> PyResult<()> {
        let latest = self.0.lock().ok().and_then(|latest| *latest);
        let figures =
            latest.map_or((0, None, None), |now| (now.nodes, now.objective.map(&figure), now.bound.map(&figure)));
        if show.is_none() { Ok(()) } else { show.call1(figures).map(drop) }
    }
}

/// A plant, and the periods of it that are kept from an earlier plan.
struct Horizon {
    source: Source,
    frozen: Option<(Freeze, usize)>,
}

impl Horizon {
    /// Also gives the plan to start the open periods from.
    fn new(source: &Source, start: Option<PlanFile>, periods: usize) -> PyResult<(Self, Option<Plan>)> {
        let mut horizon = Self { source: source.clone(), frozen: None };
        if periods > 0 {
            let file = start.as_ref().ok_or_else(|| error("freeze needs a plan to start from"))?;
            let plan = file.fit_exactly(&source.plant, periods).map_err(error)?;
            horizon.frozen = Some((Freeze::new(&source.source.instance, &plan, periods).map_err(error)?, periods));
        }
        let start = start.map(|file| PlanFile::of_plan(&source.plant, &file.fit(&source.plant)).fit(horizon.open()));
        Ok((horizon, start))
    }

    fn open(&self) -> &lotcut::Plant {
        self.frozen.as_ref().map_or(&self.source.plant, |(freeze, _)| freeze.rest())
    }

    fn frozen_cost(&self) -> f64 {
        self.frozen.as_ref().map_or(0.0, |(freeze, _)| freeze.cost())
    }

    /// The plan file of the whole plant, for a solution of the open periods.
    fn file(&self, solution: Solution) -> PlanFile {
        let solution = match &self.frozen {
            Some((freeze, _)) => freeze.join(solution),
            None => solution,
        };
        let mut file = PlanFile::new(&self.source.plant, &solution);
        file.frozen_periods = self.frozen.as_ref().map(|&(_, periods)| periods);
        file.statistics = Some(solution.statistics);
        file
    }
}

/// Solves a plant. Returns the fields of Python's `Solution`.
#[pyfunction]
pub(crate) fn solve<'py>(
    source: &Source,
    settings: &Bound<'py, PyAny>,
    start: Option<Bound<PyAny>>,
    freeze: usize,
    check_against: Option<Bound<PyAny>>,
    trace: Option<PathBuf>,
    show: &Bound<PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = settings.py();
    let session = Arc::<Session>::default();
    let plugins = Plugins::of(settings, &session)?;
    let has_rules =
        settings.getattr("lazy_constraints")?.is_truthy()? || settings.getattr("extensions")?.is_truthy()?;
    let mut settings = parsed(settings)?;
    if freeze > 0 && check_against.is_some() {
        return Err(error("check_against cannot be used with freeze"));
    }
    let (horizon, start) = Horizon::new(source, start.as_ref().map(plan_file).transpose()?, freeze)?;
    let fit = |plan| plan_file(&plan)?.fit_exactly(&source.plant, source.plant.periods.len()).map_err(error);
    let check_against = check_against.map(fit).transpose()?;
    let unwritable =
        |path: &PathBuf, cause: ErrorKind| error(format_args!("{}: cannot be written: {cause}", path.display()));
    let trace_file =
        trace.as_ref().map(|path| File::create(path).map_err(|cause| unwritable(path, cause.kind()))).transpose()?;

    let horizon = Arc::new(horizon);
    let checkpoint = Arc::<Checkpoint>::default();
    let trace_failure = Arc::<OnceLock<ErrorKind>>::default();
    let latest = Latest::default();
    let shared = (session.clone(), horizon.clone(), checkpoint.clone(), trace_failure.clone(), latest.clone());
    let work = move || {
        let (session, horizon, checkpoint, trace_failure, latest) = shared;
        let began = Instant::now();
        let plant = horizon.open();
        let mut solver = plugins
            .solver(plant, settings.clone())
            .stop_flag(Arc::clone(&session.stop))
            .on_plan(|plan, progress| {
                if !session.is_closed() {
                    checkpoint.note_plan(plan, progress);
                }
            })
            .on_progress(|progress| {
                latest.note(progress);
                checkpoint.note_progress(progress, |_| Ok(()));
            });
        solver = start.into_iter().fold(solver, Solver::start_from);
        solver = check_against.into_iter().fold(solver, Solver::check_against);
        if let Some(file) = trace_file {
            solver =
                solver.observer(Trace::new(BufWriter::new(file), &plant.name, |cause| _ = trace_failure.set(cause)));
        }
        let solution = solver.solve()?;
        let own_columns = solution.own_columns.clone();
        let mut file = horizon.file(solution);
        // The diagnosis knows only the plant's own rules.
        let mut remedies = String::new();
        if file.status == Some(Status::Infeasible) && !has_rules {
            let mut limits = Settings::default();
            limits.time_limit = settings.time_limit.take().map(|limit| limit.saturating_sub(began.elapsed()));
            limits.threads = settings.threads;
            limits.memory_limit = settings.memory_limit;
            remedies = embedded::remedies(&embedded::diagnose(plant, limits, &session.stop, &mut file));
        }
        Ok::<_, lotcut::Unsupported>((file, own_columns, remedies))
    };
    let Waited { result, interrupted } =
        session.wait(py, || latest.show(show, |cost| cost + horizon.frozen_cost()), work)?;
    let so_far = || Ok((horizon.file(checkpoint.solution()), Default::default(), String::new()));
    let (plan, own_columns, remedies) = result.unwrap_or_else(so_far).map_err(error)?;
    if let Some((path, &cause)) = trace.as_ref().zip(trace_failure.get()) {
        return Err(unwritable(path, cause));
    }
    to_python(py, &json!({"plan": plan, "own_columns": own_columns, "remedies": remedies, "interrupted": interrupted}))
}

/// Each control of a search: its name, its value and what it means.
#[pyfunction]
pub(crate) fn controls(source: &Source, settings: &Bound<PyAny>) -> PyResult<Vec<(String, String, String)>> {
    Plugins::of(settings, &Arc::default())?.solver(&source.plant, parsed(settings)?).controls().map_err(error)
}

/// The settings of work that takes no plug-ins.
fn without_plugins(settings: &Bound<PyAny>, work: &str) -> PyResult<Settings> {
    match Plugins::of(settings, &Arc::default())?.is_empty() {
        true => parsed(settings),
        false => Err(error(format_args!("{work} takes no plug-ins"))),
    }
}

/// A plant's model as the text of an MPS file, and its caveats.
#[pyfunction]
pub(crate) fn export(source: &Source, settings: &Bound<PyAny>, root_cuts: bool) -> PyResult<(String, Vec<String>)> {
    let plant = Arc::clone(&source.plant);
    let own = without_plugins(settings, "an export")?;
    let export =
        Session::default().finish(settings.py(), move || Export::new(&plant, &own, root_cuts))?.map_err(error)?;
    Ok((export.text, export.caveats))
}

/// Solves an MPS file. Returns the fields of Python's `ProgramSolution`.
#[pyfunction]
pub(crate) fn solve_mps<'py>(
    path: PathBuf,
    settings: &Bound<'py, PyAny>,
    relax: bool,
    show: &Bound<PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = settings.py();
    let settings = without_plugins(settings, "an MPS file")?;
    let session = Session::default();
    let read = move || mps::read(&path).map_err(|cause| error(format_args!("{}: {cause}", path.display())));
    let mut model = session.finish(py, read)??;
    if relax {
        model.integer.fill(false);
    }
    let sign = if model.maximize { -1.0 } else { 1.0 };
    let names = std::mem::take(&mut model.col_names);
    let latest = Latest::default();
    let noting = latest.clone();
    let stop = Arc::clone(&session.stop);
    let work = move || lotcut::solve_program(&model, &settings, stop, |progress| noting.note(progress));
    let Waited { result, interrupted } = session.wait(py, || latest.show(show, |figure| sign * figure), work)?;
    let solution = result.ok_or_else(|| PyKeyboardInterrupt::new_err(()))?.map_err(error)?;
    let mut fields = serde_json::to_value(&solution).map_err(error)?;
    fields["values"] = solution.values.map(|values| serde_json::Value::from_iter(names.into_iter().zip(values))).into();
    fields["interrupted"] = interrupted.into();
    to_python(py, &fields)
}
