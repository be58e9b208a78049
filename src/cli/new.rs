//! `lotcut new`.

use std::path::PathBuf;

use super::{Outcome, output, store};
use crate::Tables;

/// A small paint works, as a planner would type it.
const EXAMPLE: [(&str, &str); 6] = [
    ("Plant", include_str!("../../instances/paints/plant.csv")),
    ("Products", include_str!("../../instances/paints/products.csv")),
    ("Demand", include_str!("../../instances/paints/demand.csv")),
    ("Lines", include_str!("../../instances/paints/lines.csv")),
    ("Line products", include_str!("../../instances/paints/line_products.csv")),
    ("Setups", include_str!("../../instances/paints/setups.csv")),
];

/// Write a small filled-in plant that explains its columns, to edit into your own
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lotcut new plant.xlsx")]
pub(super) struct Args {
    /// An .xlsx workbook, a .json file, or a folder for CSV files
    #[arg(default_value = "plant.xlsx")]
    file: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
}

pub(super) fn run(args: &Args) -> Outcome {
    let tables = Tables::from_csv(EXAMPLE)?.portable()?;
    store::write_instance(&args.file, args.force, &[], &tables.instance()?.0, || Ok(tables))?;
    let file = args.file.display();
    output::print(format_args!("Wrote {file}. Edit it, then run: lotcut solve {file} --report plan.html\n"))?;
    Ok(true)
}
