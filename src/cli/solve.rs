//! `lotcut solve`.

use std::path::PathBuf;
use std::time::Instant;

use super::limits::{self, Limits};
use super::output::{self, Destination};
use super::progress::Meter;
use super::{Outcome, printed};
use crate::{PlanFile, Plant, Solver};

/// Find the cheapest plan, with a bound that no plan can beat
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lotcut solve plant.xlsx --plan plan.xlsx --report plan.html
  lotcut solve plant.json --time-limit 600 --gap 0.01 --json
  lotcut solve plant.xlsx --start plan.xlsx --freeze 1

Ctrl-C stops the search and gives the best plan so far.")]
pub(super) struct Args {
    /// The plant: a JSON file, an .xlsx workbook or a folder of CSV files
    instance: PathBuf,
    /// Print the plan as JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Keep the best plan so far in this file: .json, .xlsx or .csv
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(args: &Args, began: Instant) -> Outcome {
    let plant = Plant::load(&args.instance)?;
    let keeper = args.plan.as_ref().map(|path| Destination::new(path, &[&args.instance])).transpose()?;
    let settings = args.limits.settings(began);
    let mut meter = Meter::new(settings.time_limit, args.quiet);
    let solver = Solver::new(&plant, settings).stop_flag(limits::stop_on_signal()?);
    let solution = solver.on_progress(move |progress| meter.show(progress)).solve()?;

    let file = PlanFile::new(&plant, &solution);
    let saved = keeper.map_or(Ok(()), |keeper| keeper.write(file.to_json()));
    if args.json {
        output::print(file.to_json())?;
    } else {
        let mut text = printed::verdict(&plant, &file);
        if let Some(plan) = &solution.plan {
            let replay = plant.replay(plan);
            text += &(printed::costs(&replay) + &printed::schedule(&plant, plan, &replay));
        }
        output::print(text)?;
    }
    saved.map(|()| solution.plan.is_some())
}
