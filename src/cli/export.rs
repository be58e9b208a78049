//! `lotcut export`.

use std::io::Write;
use std::path::PathBuf;

use flate2::{Compression, write::GzEncoder};

use super::Outcome;
use super::laboratory::ControlArgs;
use super::output::{self, Destination};
use crate::{Approach, Export, Plant, Settings};

/// Write a plant's model as an MPS file for another solver
#[derive(clap::Args)]
#[command(
    mut_args(|arg| { let hide = ["method", "rows", "stages", "search", "moves", "step_gap"].contains(&arg.get_id().as_str()); arg.hide(hide) }),
    after_help = "Examples:
  lotcut export plant.json --formulation flow --output plant.mps
  lotcut export plant.json --root-cuts --output plant.mps.gz"
)]
pub(super) struct Args {
    /// The plant
    instance: PathBuf,
    /// The file to write, gzipped if it ends in .gz
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Add the cuts that bind at the root, after at most a minute there
    #[arg(long)]
    root_cuts: bool,
    #[command(flatten)]
    approach: Approach,
    #[command(flatten)]
    controls: ControlArgs,
}

pub(super) fn run(args: &Args) -> Outcome {
    let plant = Plant::load(&args.instance)?;
    let destination = Destination::new(&args.output, &[&args.instance])?;
    let settings =
        Settings { approach: args.approach.clone(), controls: args.controls.controls()?, ..Settings::default() };
    let export = Export::new(&plant, &settings, args.root_cuts)?;
    if args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(export.text.as_bytes())?;
        destination.write(encoder.finish()?)?;
    } else {
        destination.write(&export.text)?;
    }
    export.caveats.iter().for_each(|caveat| output::note(format_args!("warning: {caveat}")));
    Ok(true)
}
