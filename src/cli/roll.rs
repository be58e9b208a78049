//! `lotcut roll`.

use std::path::PathBuf;

use super::Outcome;
use super::store::{self, InstanceOutput};
use crate::PlanFile;

/// Move an instance on, with the stocks, setups and running lots that a plan leaves
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lotcut roll plant.xlsx plan.xlsx --append W5 --output next.xlsx")]
pub(super) struct Args {
    /// The plant: a JSON file, an .xlsx workbook or a folder of CSV files
    instance: PathBuf,
    /// The plan that was carried out: .json, .xlsx or .csv
    plan: PathBuf,
    /// The periods that are done
    #[arg(long, value_name = "N", default_value_t = 1)]
    periods: usize,
    /// Add a period of this name at the end, like the last one but with its demand still to fill in
    #[arg(long, value_name = "NAME")]
    append: Vec<String>,
    #[command(flatten)]
    to: InstanceOutput,
}

pub(super) fn run(args: &Args) -> Outcome {
    let mut instance = store::instance(&args.instance)?;
    args.append.iter().for_each(|name| instance.append_period(name));
    let plant = instance.resolve().map_err(|error| format!("--append: {error}"))?;
    let plan = PlanFile::load(&args.plan, &plant)?.fit(&plant);
    let rolled = instance.rolled(&plan, args.periods).map_err(|error| error.in_file(&args.plan))?;
    args.to.write(&rolled, &[&args.instance, &args.plan])?;
    Ok(true)
}
