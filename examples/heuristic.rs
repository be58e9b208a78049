//! A heuristic: make each period's demand in that period, always going to the nearest product next.

use lotcut::plugin::{Heuristic, HeuristicContext, Timing, Walks};
use lotcut::{LinePlan, Plan, Plant, Run, Settings, Solver};

#[derive(Clone)]
struct NearestNext;

impl Heuristic<Walks> for NearestNext {
    fn name(&self) -> &str {
        "nearest-next"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        if context.incumbent().is_some() {
            return;
        }
        let plant = context.formulation().plant();
        let line = &plant.lines[0];
        let mut state = 0;
        let mut periods = Vec::new();
        for period in 0..plant.periods.len() {
            let run = |item: usize, continued| Run {
                item,
                quantity: plant.products[line.items[item].product].demand[period],
                continued,
            };
            let mut runs = vec![run(state, true)];
            let mut left: Vec<usize> = (0..line.items.len()).filter(|&item| item != state).collect();
            while !left.is_empty() {
                let cost = |to| line.setups.get(state, to).map_or(f64::INFINITY, |setup| setup.cost);
                left.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
                state = left.remove(0);
                runs.push(run(state, false));
            }
            periods.push(runs);
        }
        // The search replays the plan, and ignores it if it breaks a rule.
        context.offer(Plan { lines: vec![LinePlan { start: Some(0), periods }], furnaces: Vec::new() });
        context.spend(10_000);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plant = Plant::load("instances/clsd-15x5-60-50.json")?;
    let mut settings = Settings::default();
    settings.controls.set("annealing", "off")?;
    let solution = Solver::new(&plant, settings).heuristic(NearestNext).solve()?;
    let own = solution.statistics.plugins.iter().find(|own| own.name == "nearest-next").ok_or("it did not run")?;
    println!("{:?} at {:?}; nearest-next found {} plans", solution.status, solution.objective, own.plans);
    assert!(own.plans > 0);
    Ok(())
}
