//! `lotcut solve`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::checkpoint::Checkpoint;
use super::laboratory::{self, Laboratory};
use super::limits::{self, Limits};
use super::output;
use super::progress::Meter;
use super::store::{self, PlanDestination};
use super::{Failure, Outcome, printed, watchdog};
use crate::{Freeze, Plan, PlanFile, Plant, Progress, Remedy, Settings, Solution, Solver, Status};

/// Whoever is told that there is no plan will wait this long to hear why.
const DIAGNOSIS_TIME: Duration = Duration::from_secs(20);

/// Find the cheapest plan, with a bound that no plan can beat
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lotcut solve plant.xlsx --plan plan.xlsx --report plan.html
  lotcut solve plant.json --time-limit 600 --gap 0.01 --json
  lotcut solve plant.xlsx --start plan.xlsx --freeze 1

Ctrl-C stops the search and gives the best plan so far.")]
pub(super) struct Args {
    /// The plant: a JSON file, a workbook or a folder of CSV files
    instance: PathBuf,
    /// Print the plan as JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Keep the best plan so far in this file: .json, .xlsx or .csv
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Write the plan's charts to this HTML file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Begin from an earlier plan, which is repaired if the data has changed
    #[arg(long, value_name = "PLAN")]
    start: Option<PathBuf>,
    /// Keep the first N periods of that plan as they are
    #[arg(long, value_name = "N", requires = "start", default_value_t = 0, hide_default_value = true)]
    freeze: usize,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    approach: crate::Approach,
    #[command(flatten)]
    laboratory: Laboratory,
}

pub(super) fn run(args: &Args, began: Instant) -> Outcome {
    let stop = limits::stop_on_signal()?;
    let store::Source { instance, families, .. } = store::Source::load(&args.instance)?;
    let plant = instance.resolve()?;
    let mut used: Vec<&Path> = [&args.instance].into_iter().chain(&args.start).map(PathBuf::as_path).collect();
    let plan_file = args.plan.as_ref().map(|path| PlanDestination::new(path, &used)).transpose()?;
    used.extend(args.plan.as_deref());
    let report = args.report.as_ref().map(|path| store::report_destination(path, &used)).transpose()?;
    let earlier = args.start.as_ref().map(|path| earlier_plan(path, &plant, args.freeze)).transpose()?;
    let freeze = earlier
        .as_ref()
        .filter(|_| args.freeze > 0)
        .map(|plan| Freeze::new(&instance, plan, args.freeze))
        .transpose()?;
    let (open, frozen_cost) = freeze.as_ref().map_or((&plant, 0.0), |freeze| (freeze.rest(), freeze.cost()));
    let whole = |solution| match &freeze {
        Some(freeze) => freeze.join(solution),
        None => solution,
    };
    let to_file = |solution: &Solution| PlanFile {
        frozen_periods: freeze.as_ref().map(|_| args.freeze),
        ..PlanFile::new(&plant, solution)
    };

    let settings = args.limits.settings(began);
    let settings =
        Settings { controls: args.laboratory.controls.controls()?, approach: args.approach.clone(), ..settings };
    let mut meter = Meter::new(settings.time_limit, args.quiet);
    let checkpoint = Checkpoint::default();
    let save = |best| plan_file.as_ref().map_or(Ok(()), |file| file.write(&plant, &to_file(&whole(best))));
    let mut solver = Solver::new(open, settings)
        .stop_flag(stop.clone())
        .on_plan(|plan, progress| checkpoint.note_plan(plan, progress))
        .on_progress(|progress| checkpoint.note_progress(progress, save))
        .on_progress(move |&progress| {
            let [objective, bound] = [progress.objective, progress.bound].map(|cost| Some(cost? + frozen_cost));
            meter.show(&Progress { objective, bound, ..progress });
        });
    if let Some(plan) = earlier {
        solver = solver.start_from(if freeze.is_some() { PlanFile::of_plan(&plant, &plan).fit(open) } else { plan });
    }
    used.extend(args.report.as_deref());
    let (solver, traced) = args.laboratory.equip(solver, &plant, &used)?;

    let conclude = |solution: Solution| -> Outcome {
        let solution = whole(solution);
        args.limits.note_memory(solution.statistics.memory);
        let mut file = to_file(&solution);
        let mut text = printed::verdict(&plant, &file);
        if solution.status == Status::Infeasible {
            text += &printed::remedies(&diagnose(open, args.limits.settings(began), &stop, &mut file));
        }
        // One that fails must not keep the plan from the others.
        let saved = plan_file.as_ref().map_or(Ok(()), |destination| destination.write(&plant, &file));
        let page = report.as_ref().filter(|_| solution.plan.is_some());
        let reported = page.map_or(Ok(()), |page| page.write(file.report_by_family(&plant, &families)));
        let statistics = args.laboratory.statistics.then_some(&solution.statistics);
        file.statistics = statistics.cloned();
        let statistics = statistics.map(laboratory::table).unwrap_or_default();
        let shown = output::print(match &solution.plan {
            _ if args.json => file.to_json(),
            Some(plan) => text + &printed::plan(&plant, plan) + &statistics,
            None => text + &statistics,
        });
        saved.and(reported).and(shown).map(|()| solution.plan.is_some())
    };
    let deadline = args.limits.deadline(began);
    let solution = watchdog::guard(deadline, &stop, || conclude(checkpoint.solution()), || solver.solve())?;
    let found = conclude(solution)?;
    traced.check().map(|()| found)
}

/// The remedies for a plant that has no plan. `file` gets the shortfalls of the first.
pub fn diagnose(plant: &Plant, mut settings: Settings, stop: &Arc<AtomicBool>, file: &mut PlanFile) -> Vec<Remedy> {
    settings.time_limit = Some(settings.time_limit.map_or(DIAGNOSIS_TIME, |left| left.min(DIAGNOSIS_TIME)));
    let remedies = plant.diagnose(&settings, stop);
    file.shortfalls = remedies.iter().take(1).flat_map(|first| &first.shortfalls).map(ToString::to_string).collect();
    remedies
}

/// The plan to start from. With periods `frozen` it must be one of this plant. A mere hint may have lost its fit.
fn earlier_plan(path: &Path, plant: &Plant, frozen: usize) -> Result<Plan, Failure> {
    let file = PlanFile::load(path, plant)?;
    if frozen > 0 {
        return Ok(file.fit_exactly(plant, frozen).map_err(|error| error.in_file(path))?);
    }
    let dropped = file.unknown_to(plant).into_iter().map(|fault| {
        let cause = fault.cause.rsplit_once("; ").map_or(fault.cause.as_str(), |(cause, _)| cause);
        let by_position = fault.place.starts_with("period_names") && !file.period_names.contains(&plant.periods[0]);
        format!(
            "{}: {cause}, so {}",
            fault.place,
            if by_position { "the periods were matched by position" } else { "that part of the start was dropped" }
        )
    });
    output::notes_on(path, &dropped.collect::<Vec<_>>());
    Ok(file.fit(plant))
}
