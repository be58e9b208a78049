//! `lotcut report`.

use std::path::PathBuf;

use super::{Outcome, output, store};
use crate::PlanFile;

/// Draw a plan as one HTML page: schedule, stocks, capacity and costs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lotcut report plant.xlsx plan.xlsx --output plan.html")]
pub(super) struct Args {
    /// The plant: a JSON file, an .xlsx workbook or a folder of CSV files
    instance: PathBuf,
    /// The plan: .json, .xlsx or .csv
    plan: PathBuf,
    /// The page to write
    #[arg(long, short, value_name = "FILE.html")]
    output: PathBuf,
}

pub(super) fn run(args: &Args) -> Outcome {
    let plant = store::instance(&args.instance)?.resolve()?;
    let file = PlanFile::load(&args.plan, &plant)?;
    store::report_destination(&args.output, &[&args.instance, &args.plan])?.write(file.report(&plant))?;
    let valid = file.check(&plant).1.is_valid();
    if !valid {
        output::note("note: the plan breaks rules, which the report lists");
    }
    Ok(valid)
}
