//! The researcher's side of a search: its controls, its statistics, its trace and its validity check.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::output::{self, Destination};
use super::{Failure, Outcome};
use crate::files::{Trace, read_controls};
use crate::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::{Controls, PlanFile, Plant, Settings, Solver, Statistics};

/// The controls that a command is given.
#[derive(clap::Args)]
#[command(next_help_heading = "Controls")]
pub(super) struct ControlArgs {
    /// Read controls from a TOML file
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
    /// Set a control, such as gomory=off or subtour.depth=5; `lotcut controls` lists them
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
}

impl ControlArgs {
    pub(super) fn controls(&self) -> Result<Controls, Failure> {
        let mut controls = self.settings.as_deref().map(read_controls).transpose()?.unwrap_or_default();
        for pair in &self.set {
            let (name, value) =
                pair.split_once('=').ok_or(format!("--set {pair}: give NAME=VALUE, such as gomory=off"))?;
            controls.set(name.trim(), value.trim())?;
        }
        Ok(controls)
    }
}

/// `lotcut controls`.
pub(super) fn list_controls(args: &ControlArgs) -> Outcome {
    let mut any = Instance::new(Periods::Count(1), vec![Product::new("any")]);
    any.lines.push(Line::new("any", 1.0, vec![LineProduct::new("any", 1.0)]));
    let plant = any.resolve()?;
    let settings = Settings { controls: args.controls()?, ..Settings::default() };
    let mut text = String::new();
    for (name, value, meaning) in Solver::new(&plant, settings).controls()? {
        writeln!(text, "{name:21} {value:12} {meaning}")?;
    }
    output::print(
        text + "\nSet where a family runs with NAME.depth, NAME.every, NAME.points (all or whole) and NAME.adaptive.\n",
    )?;
    Ok(true)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
pub(super) struct Laboratory {
    /// Show what each cut family and heuristic did; with --json, add that to the plan
    #[arg(long)]
    pub(super) statistics: bool,
    /// Write the nodes, branchings, cuts and plans to this JSON Lines file
    #[arg(long, value_name = "FILE")]
    pub(super) trace: Option<PathBuf>,
    /// Fail at the first cut, fixing, reduction or pruned node that wrongly excludes this plan
    #[arg(long, value_name = "PLAN", conflicts_with = "freeze")]
    pub(super) check_against: Option<PathBuf>,
    #[command(flatten)]
    pub(super) controls: ControlArgs,
}

/// Whether the trace could be written, once the search is over.
#[derive(Default)]
pub(super) struct TraceResult(Option<(PathBuf, Arc<Mutex<Option<io::Error>>>)>);

impl TraceResult {
    pub(super) fn check(self) -> Result<(), Failure> {
        let failure = self.0.and_then(|(path, error)| Some((path, error.lock().ok()?.take()?)));
        failure.map_or(Ok(()), |(path, error)| Err(format!("{}: cannot be written: {error}", path.display()).into()))
    }
}

impl Laboratory {
    /// Gives `solver` its trace and its plan to check against. `used` are the command's other files.
    pub(super) fn equip<'a>(
        &self,
        mut solver: Solver<'a>,
        plant: &Plant,
        used: &[&Path],
    ) -> Result<(Solver<'a>, TraceResult), Failure> {
        let mut result = TraceResult::default();
        if let Some(path) = &self.check_against {
            solver = solver.check_against(
                PlanFile::load(path, plant)?
                    .fit_exactly(plant, plant.periods.len())
                    .map_err(|error| error.in_file(path))?,
            );
        }
        if let Some(path) = &self.trace {
            let inputs = [&self.check_against, &self.controls.settings].into_iter().flatten().map(PathBuf::as_path);
            Destination::new(path, &used.iter().copied().chain(inputs).collect::<Vec<_>>())?;
            let error = Arc::<Mutex<Option<io::Error>>>::default();
            result.0 = Some((path.clone(), Arc::clone(&error)));
            let keep = move |failure| error.lock().iter_mut().for_each(|kept| **kept = Some(io::Error::from(failure)));
            solver = solver.observer(Trace::new(BufWriter::new(File::create(path)?), &plant.name, keep));
        }
        Ok((solver, result))
    }
}

pub(super) fn table(statistics: &Statistics) -> String {
    let Statistics { nodes, lp_iterations, restarts, primal_integral, dual_integral, .. } = statistics;
    let mut text = format!(
        "\n{nodes} nodes, {lp_iterations} LP iterations, {restarts} restarts; primal integral {primal_integral:.4}, dual integral {dual_integral:.4}\n\n\
         {:17} {:>8} {:>8} {:>8} {:>8} {:>8} {:>13} {:>6}\n",
        "Family", "Calls", "Seconds", "Found", "Applied", "Binding", "Bound gained", "Plans"
    );
    for own in statistics.plugins.iter().filter(|own| own.calls + own.cuts_applied + own.plans > 0) {
        text += &format!(
            "{:17} {:8} {:8.3} {:8} {:8} {:8} {:13.2} {:6}\n",
            own.name,
            own.calls,
            own.seconds,
            own.cuts_found,
            own.cuts_applied,
            own.cuts_binding,
            own.bound_gained,
            own.plans
        );
    }
    let bounds: Vec<String> = statistics.root_bounds.iter().map(|bound| format!("{bound:.2}")).collect();
    bounds.chunks(8).fold(text + "\nRoot bound by round\n", |text, row| text + "  " + &row.join("  ") + "\n")
}
