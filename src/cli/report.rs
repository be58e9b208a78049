//! `lotcut report`.

use std::path::PathBuf;

use super::{Outcome, output, store};
use crate::PlanFile;

/// Draw a plan as one HTML page: Gantt chart, stocks, costs and dispatch lists
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lotcut report plant.xlsx plan.xlsx --output plan.html")]
pub(super) struct Args {
    /// The plant: a JSON file, a workbook or a folder of CSV files
    instance: PathBuf,
    /// The plan: .json, .xlsx or .csv
    plan: PathBuf,
    /// The page to write
    #[arg(long, short, value_name = "FILE.html")]
    output: PathBuf,
}

pub(super) fn run(args: &Args) -> Outcome {
    let source = store::Source::load(&args.instance)?;
    let plant = source.instance.resolve()?;
    let file = PlanFile::load(&args.plan, &plant)?;
    store::report_destination(&args.output, &[&args.instance, &args.plan])?
        .write(file.report_by_family(&plant, &source.families))?;
    let valid = file.check(&plant).1.is_valid();
    if !valid {
        output::note("note: the plan breaks rules, which the report lists");
    }
    Ok(valid)
}
