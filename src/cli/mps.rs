//! `lotcut mps`.

use std::path::PathBuf;
use std::time::Instant;

use super::Outcome;
use super::limits::{self, Limits};
use super::output::{self, Destination};
use super::progress::Meter;
use crate::{Progress, solve_program};

/// Solve a linear or mixed-integer program from an MPS file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lotcut mps model.mps.gz --solution values.txt
  lotcut mps model.mps --relax --json")]
pub(super) struct Args {
    /// The program: fixed or free MPS, plain or gzipped
    file: PathBuf,
    /// Print the result as JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Let the integer columns be fractional
    #[arg(long)]
    relax: bool,
    /// Write each column's name and value to this file, a tab between them
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    controls: super::laboratory::ControlArgs,
}

pub(super) fn run(args: &Args, began: Instant) -> Outcome {
    let keeper = args.solution.as_ref().map(|path| Destination::new(path, &[&args.file])).transpose()?;
    let mut model = lotcut_lp::mps::read(&args.file).map_err(|error| format!("{}: {error}", args.file.display()))?;
    if args.relax {
        model.integer.fill(false);
    }
    let settings = crate::Settings { controls: args.controls.controls()?, ..args.limits.settings(began) };
    let (mut meter, sign) = (Meter::new(settings.time_limit, args.quiet), if model.maximize { -1.0 } else { 1.0 });
    let show = move |progress: &Progress| {
        let [objective, bound] = [progress.objective, progress.bound].map(|figure| figure.map(|value| sign * value));
        meter.show(&Progress { objective, bound, ..*progress });
    };
    let solution = solve_program(&model, &settings, limits::stop_on_signal()?, show)?;
    args.limits.note_memory(solution.memory);

    let result = serde_json::to_value(&solution)?;
    if args.json {
        output::print(format_args!("{result:#}\n"))?;
    } else {
        for (name, value) in result.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
            output::print(format_args!("{name:<11} {}\n", value.to_string().trim_matches('"')))?;
        }
    }
    if let Some((keeper, values)) = keeper.zip(solution.values.as_ref()) {
        keeper.write(
            model
                .col_names
                .iter()
                .zip(values)
                .map(|(name, value)| format!("{name}\t{}\n", value + 0.0))
                .collect::<String>(),
        )?;
    }
    Ok(solution.values.is_some())
}
