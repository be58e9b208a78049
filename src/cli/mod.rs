//! The command line: arguments, progress and printing. Each command has a file.

mod check;
mod checkpoint;
mod convert;
pub mod embedded;
mod export;
mod generate;
mod laboratory;
mod limits;
mod mps;
mod new;
mod output;
mod overview;
mod plot;
mod printed;
mod progress;
mod report;
mod roll;
mod solve;
mod store;
mod study;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, Parser, Subcommand};

use crate::files::json;
use crate::{Instance, PlanFile};

/// Whether a command ends with a plan or solution (exit status 0) or without (1), or why it could not run (2).
type Outcome = Result<bool, Failure>;
type Failure = Box<dyn std::error::Error>;

/// Plans lots and their sequence on lines and furnaces, and proves how good the plan is.
#[derive(Parser)]
#[command(
    name = "lotcut",
    version,
    after_help = "Examples:
  lotcut new plant.xlsx                         a workbook to fill in
  lotcut solve plant.xlsx --report plan.html    the best plan, with its charts
  lotcut check plant.xlsx plan.xlsx             the cost and the broken rules of a plan

Exit status: 0 with a plan, 1 with none or a broken one, 2 for bad input or usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Args),
    Check(check::Args),
    Report(report::Args),
    New(new::Args),
    Convert(convert::Args),
    Roll(roll::Args),
    /// List the controls of the search, with their values
    Controls(laboratory::ControlArgs),
    /// Print the JSON Schema of a file format, for editors
    #[command(after_help = "Example:\n  lotcut schema instance > lotcut.schema.json")]
    Schema {
        /// The format
        #[arg(value_parser = ["instance", "plan"])]
        of: String,
    },
    Generate(generate::Args),
    Mps(mps::Args),
    Export(export::Args),
    Study(study::Args),
    Plot(plot::Args),
    /// Print the script that completes these commands in a shell
    #[command(after_help = "Example:\n  source <(lotcut completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let program = std::env::current_exe().map_or_else(|_| "lotcut".into(), OsString::from);
    ExitCode::from(run(&[program], std::env::args_os().skip(1)))
}

/// Runs the command that `arguments` name, and gives its exit status. It may end the process itself, and it takes over
/// Ctrl-C. `command` starts another `lotcut`: a program, and any arguments that it needs first.
pub fn run(command: &[OsString], arguments: impl Iterator<Item = OsString>) -> u8 {
    let began = Instant::now();
    let outcome = match Cli::parse_from(["lotcut".into()].into_iter().chain(arguments)).command {
        Command::Solve(args) => solve::run(&args, began),
        Command::Check(args) => check::run(&args),
        Command::Report(args) => report::run(&args),
        Command::New(args) => new::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Roll(args) => roll::run(&args),
        Command::Controls(args) => laboratory::list_controls(&args),
        Command::Schema { of } => schema(&of),
        Command::Generate(args) => generate::run(&args),
        Command::Mps(args) => mps::run(&args, began),
        Command::Export(args) => export::run(&args),
        Command::Study(args) => study::run(&args, command),
        Command::Plot(args) => plot::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    exit_status(outcome)
}

/// Prints a failure, and gives the exit status.
fn exit_status(outcome: Outcome) -> u8 {
    match outcome {
        Ok(found) => u8::from(!found),
        Err(failure) => {
            failure.to_string().lines().for_each(|line| output::note(format_args!("error: {line}")));
            2
        }
    }
}

fn schema(of: &str) -> Outcome {
    output::print(if of == "plan" { json::schema::<PlanFile>() } else { json::schema::<Instance>() })?;
    Ok(true)
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "lotcut", &mut script);
    output::print(String::from_utf8(script)?)?;
    Ok(true)
}
