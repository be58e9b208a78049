//! Plans as text for a person.

use crate::outcome::{self, Brief};
use crate::plant::tolerance::CHECK;
use crate::plant::{Load, Plan, Plant, Replay, Run, Status};
use crate::{PlanFile, Remedy};

/// The status, with the cost, bound and gap where there are any.
pub(super) fn verdict(plant: &Plant, file: &PlanFile) -> String {
    let status = file.status.unwrap_or(Status::Unknown);
    let mut text = format!("{}: {status}", plant.name);
    text += match status {
        Status::Infeasible => " (proven: no plan keeps every rule)\n",
        Status::Unknown if file.account.is_some() => {
            " (this method found neither a plan nor a proof that there is none)\n"
        }
        Status::Unknown => " (stopped with neither a plan nor a proof that there is none; allow more time)\n",
        _ => "\n",
    };
    let frozen = file
        .frozen_periods
        .map(|count| format!("the first {count} of the periods; the status and bound hold under this freeze"));
    let rows = [
        ("cost", file.objective.map(|cost| Brief(cost).to_string())),
        ("bound", file.bound.map(|bound| Brief(bound).to_string())),
        ("gap", file.gap.map(|gap| format!("{:.2}%", 100.0 * gap))),
        ("frozen", frozen),
        ("method", file.account.as_ref().map(ToString::to_string)),
        ("restricted", file.account.as_ref().and_then(|account| account.restriction.clone())),
        ("search", file.seconds.zip(file.nodes).map(|(seconds, nodes)| format!("{seconds:.2} s, {nodes} nodes"))),
    ];
    text.extend(rows.into_iter().filter_map(|(label, value)| Some(format!("  {label:<11}{}\n", value?))));
    text
}

pub(super) fn remedies(remedies: &[Remedy]) -> String {
    if remedies.is_empty() {
        let advice = "check that each product is on a line or furnace, and can be reached by setups that are allowed";
        return format!("\nNo change that gives a plan was found in the time left; {advice}.\n");
    }
    let mut text = String::new();
    for (at, Remedy { change, least, shortfalls }) in remedies.iter().enumerate() {
        let opening = if at == 0 { "There would be a plan with" } else { "Or with" };
        text += &format!("\n{opening} {change}{}:\n", if *least { ", and no less than this in all" } else { "" });
        text.extend(shortfalls.iter().map(|short| format!("  {short}\n")));
    }
    text
}

pub(super) fn costs(replay: &Replay) -> String {
    let rows = replay.costs.by_kind().filter(|&(_, cost)| cost != 0.0).chain([("total", replay.costs.total())]);
    rows.fold("\nCosts\n".to_owned(), |text, (kind, cost)| text + &format!("  {kind:<13}{:>10}\n", Brief(cost)))
}

/// What is late or lost, and the bottleneck.
pub(super) fn findings(plant: &Plant, plan: &Plan, replay: &Replay) -> String {
    outcome::findings(plant, plan, replay).iter().fold("\n".to_owned(), |text, found| text + &found.text + "\n")
}

/// The findings and the costs, then each line's sequences and each furnace's loads by period.
pub(super) fn plan(plant: &Plant, plan: &Plan) -> String {
    let replay = plant.replay(plan);
    let mut text = findings(plant, plan, &replay) + &costs(&replay);
    for ((line, schedule), periods) in plant.lines.iter().zip(&plan.lines).zip(&replay.lines) {
        let name = |item: usize| &plant.products[line.items[item].product].name;
        let start = schedule.start.map(|item| format!(", set for {} at the start", name(item)));
        text += &format!("\nLine {}{}\n", line.name, start.unwrap_or_default());
        for (period, (runs, time)) in schedule.periods.iter().zip(periods).enumerate() {
            let used = Brief(time.used);
            let capacity = Brief(line.capacity[period]);
            let overtime = if time.overtime > CHECK * line.capacity[period].max(1.0) {
                format!(", overtime {}", Brief(time.overtime))
            } else {
                String::new()
            };
            text += &format!("  Period {}: time {used} of {capacity}{overtime}\n", plant.periods[period]);
            let run = |run: &Run| {
                format!(
                    "{} × {}{}",
                    name(run.item),
                    Brief(run.quantity),
                    if run.continued { " (continued)" } else { "" }
                )
            };
            text += &wrapped(runs.iter().map(run), " →", "idle");
        }
    }
    for ((furnace, schedule), periods) in plant.furnaces.iter().zip(&plan.furnaces).zip(&replay.furnaces) {
        text += &format!("\nFurnace {}\n", furnace.name);
        for ((loads, uses), period) in schedule.periods.iter().zip(periods).zip(&plant.periods) {
            text += &format!("  Period {period}\n");
            for (number, (Load { material, quantities }, load)) in loads.iter().zip(uses).enumerate() {
                let full = 100.0 * load.used / furnace.load_capacity.max(f64::MIN_POSITIVE);
                let cast =
                    quantities.iter().map(|&(id, made)| format!("{} × {}", plant.products[id].name, Brief(made)));
                let head = format!("{:>2}. {} {full:3.0}% full:", number + 1, plant.materials[*material]);
                text += &format!("    {head} {}", wrapped(cast, ",", "nothing").trim_start());
            }
        }
    }
    text
}

/// The `steps` on indented lines that fit a terminal.
fn wrapped(steps: impl Iterator<Item = String>, separator: &str, none: &str) -> String {
    const WIDTH: usize = 76;
    let mut text = String::new();
    let mut column = 0;
    for step in steps {
        let width = step.chars().count() + separator.chars().count() + 1;
        if column > 0 {
            text += separator;
            column = if column + width > WIDTH { 0 } else { column };
            text += if column == 0 { "\n    " } else { " " };
        }
        text += &step;
        column += width;
    }
    format!("    {}\n", if text.is_empty() { none } else { &text })
}
