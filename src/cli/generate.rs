//! `lotcut generate`.

use std::path::PathBuf;

use super::output::{self, Destination};
use super::{Failure, Outcome};
use crate::Instance;
use crate::generate::Recipe;

/// Make a seeded instance by a recipe from the literature
#[derive(clap::Args)]
#[command(
    subcommand_value_name = "RECIPE",
    subcommand_help_heading = "Recipes",
    after_help = "Examples:
  lotcut generate feed --setups dense --seed 3 --output feed.json
  lotcut generate foundry --help"
)]
pub(super) struct Args {
    #[command(subcommand)]
    recipe: Recipe,
    /// The same seed gives the same file on every platform
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write the JSON to this file, and not to standard output
    #[arg(long, short, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub(super) fn instance(&self) -> Result<Instance, Failure> {
        Ok(self.recipe.generate(self.seed)?)
    }
}

pub(super) fn run(args: &Args) -> Outcome {
    let text = args.instance()?.to_json();
    match &args.output {
        Some(path) if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("json")) => {
            return Err(
                format!("{}: name a .json file; `lotcut convert` makes other forms of it", path.display()).into()
            );
        }
        Some(path) => Destination::new(path, &[])?.write(text)?,
        None => output::print(text)?,
    }
    Ok(true)
}
