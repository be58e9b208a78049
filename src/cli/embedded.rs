//! The commands' work without their printing, for a program that embeds them, as the Python package does.
//!
//! Options come as the command's own flags, so that they have its names, defaults and messages. This is no part of the
//! library's stable interface.

use std::path::Path;
use std::time::Instant;

use clap::{Args, FromArgMatches};
use serde_json::{Value, json};

pub use super::checkpoint::Checkpoint;
pub use super::solve::diagnose;
pub use super::store::Source;
use super::{Failure, check, generate, laboratory, limits, output, overview, printed, store};
use crate::outcome::dispatch_lists;
use crate::{Approach, Instance, PlanFile, Plant, Remedy, Settings, Tables};

#[derive(clap::Args)]
struct SearchFlags {
    #[command(flatten)]
    limits: limits::Limits,
    #[command(flatten)]
    approach: Approach,
    #[command(flatten)]
    controls: laboratory::ControlArgs,
}

fn parse<T: Args + FromArgMatches>(flags: &[String]) -> Result<T, Failure> {
    let command = T::augment_args(clap::Command::new("lotcut").no_binary_name(true));
    command.try_get_matches_from(flags).and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        let cause = text.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
        cause.flat_map(str::split_whitespace).skip_while(|&word| word == "error:").collect::<Vec<_>>().join(" ").into()
    })
}

/// The settings that these flags of `lotcut solve` give.
pub fn settings(flags: &[String]) -> Result<Settings, Failure> {
    let SearchFlags { limits, approach, controls } = parse(flags)?;
    Ok(Settings { controls: controls.controls()?, approach, ..limits.settings(Instant::now()) })
}

/// The instance that `lotcut generate` makes with these arguments.
pub fn generate(arguments: &[String]) -> Result<Instance, Failure> {
    parse::<generate::Args>(arguments)?.instance()
}

/// What `lotcut check --json` says of a plant.
pub fn overview(source: &Source, plant: &Plant) -> Value {
    overview::as_json(source, plant)
}

/// What `lotcut check --json` says of a plan.
pub fn check(plant: &Plant, file: &PlanFile) -> Value {
    check::as_json(&file.check(plant).1)
}

/// What `lotcut solve` prints of a result.
pub fn text(plant: &Plant, file: &PlanFile) -> String {
    let plan = file.objective.map(|_| printed::plan(plant, &file.check(plant).0));
    printed::verdict(plant, file) + &plan.unwrap_or_default()
}

/// What `lotcut solve` prints of the remedies for a plant without a plan.
pub fn remedies(remedies: &[Remedy]) -> String {
    printed::remedies(remedies)
}

/// A row for each run of a line and each casting of a furnace's load.
pub fn schedule(plant: &Plant, file: &PlanFile) -> Vec<Value> {
    let (plan, replay) = file.check(plant);
    let mut rows = Vec::new();
    for list in dispatch_lists(plant, &plan, &replay) {
        for (period, jobs) in plant.periods.iter().zip(&list.periods) {
            rows.extend(jobs.iter().map(|job| {
                json!({
                    "line": list.name, "period": period, "order": job.order,
                    "product": job.product.map(|id| &plant.products[id].name), "quantity": job.quantity,
                    "start": job.times.map(|times| times[0]), "end": job.times.map(|times| times[1]),
                    "setup": job.setup, "setup_time": job.setup_time,
                })
            }));
        }
    }
    rows
}

/// A row for each product and period.
pub fn stocks(plant: &Plant, file: &PlanFile) -> Vec<Value> {
    let replay = file.check(plant).1;
    let mut rows = Vec::new();
    for (id, product) in plant.products.iter().enumerate() {
        rows.extend(plant.periods.iter().enumerate().map(|(at, period)| {
            let stock = replay.stocks[id][at];
            json!({
                "product": product.name, "period": period, "demand": product.demand[at], "made": replay.made[id][at],
                "stock": stock.max(0.0) + 0.0, "backlog": (-stock).max(0.0) + 0.0, "lost": replay.lost[id][at],
            })
        }));
    }
    rows
}

/// Writes an instance as `lotcut convert` does.
pub fn write_instance(source: &Source, path: &Path, replace: bool) -> Result<(), Failure> {
    store::write_instance(path, replace, &[], &source.instance, || source.portable_tables())
}

/// Writes a plan as `lotcut solve --plan` does.
pub fn write_plan(plant: &Plant, file: &PlanFile, path: &Path) -> Result<(), Failure> {
    store::PlanDestination::new(path, &[])?.write(plant, file)
}

/// Replaces a file in one step.
pub fn write_file(path: &Path, content: &[u8]) -> Result<(), Failure> {
    output::Destination::new(path, &[])?.write(content)
}

/// The page that `lotcut plot` makes of a trace.
pub fn plot(trace: &Path) -> Result<String, Failure> {
    super::plot::page(trace)
}

/// The instance in tables that are given as the names and contents of CSV files.
pub fn read_tables(files: Vec<(String, String)>) -> Result<Source, Failure> {
    let tables = Tables::from_csv(files)?;
    let reading = tables.read()?;
    Ok(Source { instance: reading.instance, tables: Some(tables), families: reading.families, notes: reading.notes })
}
