//! `lotcut plot`.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use super::output::Destination;
use super::{Failure, Outcome};
use crate::plots::trace::Trace;

/// Draw a search from its trace: the bounds over time, the cuts by family and depth, and the tree
#[derive(clap::Args)]
#[command(after_help = "Example:
  lotcut solve plant.json --trace trace.jsonl
  lotcut plot trace.jsonl --output trace.html")]
pub(super) struct Args {
    /// The trace, in JSON Lines
    trace: PathBuf,
    /// The page to write
    #[arg(long, short, value_name = "FILE.html")]
    output: PathBuf,
}

pub(super) fn run(args: &Args) -> Outcome {
    let destination = Destination::new(&args.output, &[&args.trace])?;
    destination.write(page(&args.trace)?)?;
    Ok(true)
}

pub(super) fn page(path: &Path) -> Result<String, Failure> {
    let file = File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let trace = Trace::read(BufReader::new(file)).map_err(|error| error.in_file(path))?;
    Ok(trace.page(&path.file_name().unwrap_or_default().to_string_lossy()))
}
