//! `lotcut mps`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use lotcut_lp::mps;

use super::limits::{self, Limits};
use super::output::{self, Destination};
use super::progress::Meter;
use super::{Failure, Outcome, watchdog};
use crate::method::solve_program_observed;
use crate::{ProgramSolution, ProgramStatus, Progress};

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
    let stop = limits::stop_on_signal()?;
    let destination = args.solution.as_ref().map(|path| Destination::new(path, &[&args.file])).transpose()?;
    let controls = args.controls.controls()?;
    let model = OnceLock::new();
    let so_far = Mutex::new(ProgramSolution::unknown());
    let conclude = |solution: &ProgramSolution| print_and_save(args, solution, model.get(), destination.as_ref());

    let read_and_solve = || -> Result<ProgramSolution, Failure> {
        let memory_limit = args.limits.settings(began).memory_limit;
        let mut needed = 0;
        let may_go_on = |bytes| {
            needed = bytes;
            bytes <= memory_limit
                && !stop.load(Ordering::Relaxed)
                && args.limits.deadline(began).is_none_or(|end| Instant::now() < end)
        };
        let mut program = match mps::read_while(&args.file, may_go_on) {
            Err(mps::Error::Stopped) => {
                return Ok(ProgramSolution { memory: needed as u64, ..ProgramSolution::unknown() });
            }
            read => read.map_err(|error| format!("{}: {error}", args.file.display()))?,
        };
        if args.relax {
            program.integer.fill(false);
        }
        let settings = crate::Settings { controls, ..args.limits.settings(began) };
        solve(model.get_or_init(|| program), &settings, args.quiet, Arc::clone(&stop), &so_far)
    };
    let conclude_early = || conclude(&so_far.lock().expect("no holder panics"));
    conclude(&watchdog::guard(args.limits.deadline(began), &stop, conclude_early, read_and_solve)?)
}

/// Solves with a progress display, and keeps `so_far` up to date.
fn solve(
    model: &mps::Model,
    settings: &crate::Settings,
    quiet: bool,
    stop: Arc<AtomicBool>,
    so_far: &Mutex<ProgramSolution>,
) -> Result<ProgramSolution, Failure> {
    let mut meter = Meter::new(settings.time_limit, quiet);
    let in_own_sense = |figure: Option<f64>| figure.map(|value| if model.maximize { -value } else { value });
    let show = |progress: &Progress| {
        let bound = in_own_sense(progress.bound);
        meter.show(&Progress { objective: in_own_sense(progress.objective), bound, ..*progress });
        let mut so_far = so_far.lock().expect("no holder panics");
        so_far.bound = bound;
        so_far.nodes = progress.nodes;
        so_far.seconds = progress.seconds;
    };
    let keep = |values: &[f64], progress: &Progress| {
        let mut so_far = so_far.lock().expect("no holder panics");
        so_far.status = ProgramStatus::Feasible;
        so_far.objective = in_own_sense(progress.objective);
        so_far.values = Some(values.to_vec());
    };
    Ok(solve_program_observed(model, settings, stop, show, keep)?)
}

fn print_and_save(
    args: &Args,
    solution: &ProgramSolution,
    model: Option<&mps::Model>,
    destination: Option<&Destination>,
) -> Outcome {
    args.limits.note_memory(solution.memory);
    let result = serde_json::to_value(solution)?;
    if args.json {
        output::print(format_args!("{result:#}\n"))?;
    } else {
        for (name, value) in result.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
            output::print(format_args!("{name:<11} {}\n", value.to_string().trim_matches('"')))?;
        }
    }
    if let (Some(destination), Some(model), Some(values)) = (destination, model, &solution.values) {
        let lines = model.col_names.iter().zip(values).map(|(name, value)| format!("{name}\t{}\n", value + 0.0));
        destination.write(lines.collect::<String>())?;
    }
    Ok(solution.values.is_some())
}
