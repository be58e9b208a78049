//! `lotcut study`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Parser;

use super::output::{self, Destination};
use super::{Cli, Failure, Outcome};
use crate::study::{Run, StudyFile};

/// Solve instances under several settings and seeds, and compare the settings
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lotcut study cuts.toml
  parallel lotcut study cuts.toml --shard {}/8 ::: $(seq 8)
  lotcut study cuts.toml --summarise

A study that was stopped goes on where it was. Exit status 1 means that a run failed or is missing.")]
pub(super) struct Args {
    /// The study, in TOML
    file: PathBuf,
    /// The folder for the results [default: the study's name with .results, beside it]
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Make only the K-th of N parts of the runs, from 1, and no summary
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Make no runs, only the summary of the results that are there
    #[arg(long, conflicts_with_all = ["shard", "retry"])]
    summarise: bool,
    /// Make the failed runs again
    #[arg(long)]
    retry: bool,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(part, parts)| part.parse().ok().zip(parts.parse().ok()));
    numbers
        .filter(|&(part, parts)| (1..=parts).contains(&part))
        .ok_or("give a part from 1 and the number of parts, such as 3/8")
}

pub(super) fn run(args: &Args, command: &[OsString]) -> Outcome {
    let study = StudyFile::load(&args.file).map_err(|error| error.in_file(&args.file))?;
    for run in &study.runs {
        if let Err(error) = Cli::try_parse_from(["lotcut"].into_iter().chain(run.arguments.iter().map(String::as_str)))
        {
            let cause = error.to_string().lines().next().unwrap_or_default().replace("error: ", "");
            return Err(format!(
                "{}: settings.{}: {cause}; see `lotcut solve --help`",
                args.file.display(),
                run.setting
            )
            .into());
        }
    }
    let folder = args.output.clone().unwrap_or_else(|| args.file.with_extension("results"));
    let results = folder.join("runs");
    std::fs::create_dir_all(&results).map_err(|error| format!("{}: cannot be made: {error}", results.display()))?;
    if let Some((part, parts)) = args.shard {
        // The runs are dealt to the shards in turn, each round starting one shard later, so that no shard gets every run of a
        // slow setting.
        let own = study.runs.iter().enumerate().filter(|(at, _)| (at + at / parts) % parts == part - 1);
        return make(args, command, &study, &own.map(|(_, run)| run).collect::<Vec<_>>(), &results);
    } else if !args.summarise {
        make(args, command, &study, &study.runs.iter().collect::<Vec<_>>(), &results)?;
    }
    let summary = study.summary(&results);
    for (name, content) in summary.files() {
        Destination::new(&folder.join(name), &[&args.file])?.write(content)?;
    }
    print_table(&summary.by_setting())?;
    Ok(summary.is_complete())
}

/// Makes those of `runs` that have no result yet. Returns whether all of `runs` have now succeeded.
fn make(args: &Args, command: &[OsString], study: &StudyFile, runs: &[&Run], results: &Path) -> Outcome {
    let mut sound = true;
    for (number, run) in (1..).zip(runs) {
        if let Some(record) = run.find(results).filter(|record| !args.retry || record.error.is_none()) {
            sound &= record.error.is_none();
            continue;
        }
        let destination = Destination::new(&results.join(run.file_name()), &[])?;
        let record = run.make(command, &study.folder);
        destination.write(serde_json::to_string(&record)? + "\n")?;
        sound &= record.error.is_none();
        if !args.quiet || record.error.is_some() {
            let outcome = record.error.as_deref().unwrap_or(record.status());
            output::note(format_args!(
                "{number}/{}  {}  {}  seed {}  {outcome}",
                runs.len(),
                run.instance,
                run.setting,
                run.seed
            ));
        }
    }
    Ok(sound)
}

fn print_table(rows: &[Vec<String>]) -> Result<(), Failure> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    for row in rows {
        let figures: String = (1..row.len()).map(|column| format!("  {:>1$}", row[column], width(column))).collect();
        output::print(format_args!("{:1$}{figures}\n", row[0], width(0)))?;
    }
    Ok(())
}
