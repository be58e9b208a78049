//! `lotcut check`.

use std::path::PathBuf;

use super::{Outcome, output, overview, printed, store};
use crate::plant::Figure;
use crate::{PlanFile, Replay};

/// Say how an instance was understood, or price a plan and list every rule that it breaks
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  lotcut check plant.xlsx\n  lotcut check plant.xlsx my-plan.xlsx")]
pub(super) struct Args {
    /// The plant: a JSON file, a workbook or a folder of CSV files
    instance: PathBuf,
    /// The plan: .json, .xlsx or .csv
    plan: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Outcome {
    let Some(plan) = &args.plan else { return overview::run(&args.instance, args.json) };
    let plant = store::instance(&args.instance)?.resolve()?;
    let file = PlanFile::load(plan, &plant)?;
    let (plan, replay) = file.check(&plant);
    let cost = replay.costs.total();
    if args.json {
        output::print(format_args!("{:#}\n", as_json(&replay)))?;
    } else {
        let mut text = format!("{}, cost {}\n", if replay.is_valid() { "valid" } else { "broken" }, Figure(cost));
        text.extend(replay.violations.iter().map(|rule| format!("  {rule}\n")));
        if let Some(stated) = file.objective.filter(|_| !file.costs(cost)) {
            text += &format!("The file says {}, so the plan or the plant has changed since.\n", Figure(stated));
        }
        output::print(text + &printed::findings(&plant, &plan, &replay) + &printed::costs(&replay))?;
    }
    Ok(replay.is_valid())
}

pub(super) fn as_json(replay: &Replay) -> serde_json::Value {
    let costs: serde_json::Map<_, _> = replay.costs.by_kind().map(|(kind, cost)| (kind.into(), cost.into())).collect();
    let broken: Vec<_> = replay.violations.iter().map(ToString::to_string).collect();
    serde_json::json!({"valid": replay.is_valid(), "objective": replay.costs.total(), "costs": costs, "broken": broken})
}
