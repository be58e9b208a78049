//! `lotcut convert`.

use std::path::PathBuf;

use super::Outcome;
use super::store::{InstanceOutput, Source};

/// Write an instance as JSON, as a workbook or as CSV files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lotcut convert plant.json --output plant.xlsx
  lotcut convert plant.xlsx --output plant-tables")]
pub(super) struct Args {
    /// The plant: a JSON file, a workbook or a folder of CSV files
    file: PathBuf,
    #[command(flatten)]
    to: InstanceOutput,
}

pub(super) fn run(args: &Args) -> Outcome {
    let source = Source::load(&args.file)?;
    args.to.write(&source.instance, &[&args.file], || source.portable_tables())?;
    Ok(true)
}
