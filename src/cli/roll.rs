//! `lotcut roll`.

use std::path::PathBuf;

use super::store::{InstanceOutput, Source};
use super::{Outcome, output};
use crate::{InputError, PlanFile, Tables};

/// Move an instance on, with the stocks, setups and running lots that a plan leaves
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lotcut roll plant.xlsx plan.xlsx --append W5 --output next.xlsx")]
pub(super) struct Args {
    /// The plant: a JSON file, a workbook or a folder of CSV files
    instance: PathBuf,
    /// The plan, corrected to what was really made: .json, .xlsx or .csv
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
    let mut source = Source::load(&args.instance)?;
    args.append.iter().try_for_each(|name| source.append_period(name))?;
    let Source { instance, tables, .. } = source;
    let plant = instance.resolve()?;
    let in_plan = |error: InputError| error.in_file(&args.plan);
    let plan = PlanFile::load(&args.plan, &plant)?.fit_exactly(&plant, args.periods).map_err(in_plan)?;
    let (rolled, notes) = instance.rolled_as_made(&plan, args.periods).map_err(in_plan)?;
    output::notes_on(&args.plan, &notes);
    let rolled_tables = || match tables.map(|tables| tables.rolled(&rolled)) {
        Some(Ok(tables)) => Ok(tables),
        changed => {
            if changed.is_some() {
                output::note(
                    "note: the tables could not be moved on as they are, so they are written afresh, with matrices and no remarks",
                );
            }
            Ok(Tables::of_instance(&rolled)?)
        }
    };
    args.to.write(&rolled, &[&args.instance, &args.plan], rolled_tables)?;
    Ok(true)
}
