//! A branching rule: settle what is made in the earliest period first.

use lotcut::plugin::{BranchingRule, Candidate, Point, Walks};
use lotcut::{Plant, Settings, Solver};

#[derive(Clone)]
struct EarliestVisit;

impl BranchingRule<Walks> for EarliestVisit {
    fn name(&self) -> &str {
        "earliest-visit"
    }

    fn choose(&mut self, point: &Point<Walks>, candidates: &[Candidate]) -> Option<usize> {
        let visits = candidates.iter().enumerate().filter_map(|(at, candidate)| {
            match point.formulation().describe(candidate.col) {
                ("visited", &[_line, period, _item]) => Some((period, at)),
                _ => None,
            }
        });
        visits.min().map(|(_, at)| at)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plant = Plant::load("instances/shortcut-10-tight-never.json")?;
    let solution = Solver::new(&plant, Settings::default()).branching_rule(EarliestVisit).solve()?;
    let own = solution.statistics.plugins.iter().find(|own| own.name == "earliest-visit").ok_or("it did not run")?;
    println!(
        "{:?} at {:?} in {} nodes; the rule was asked {} times",
        solution.status, solution.objective, solution.nodes, own.calls
    );
    assert!(own.calls > 0);
    Ok(())
}
