//! Each primal heuristic on its own, in the first nodes of a small program.

use lotcut_lp::Col;

use crate::Settings;
use crate::tree::builtin::Mutation;
use crate::tree::{Column, Heuristic, HeuristicContext, Linear, Mip, Model, Name, Plugins, Search};

const HEURISTICS: [&str; 7] = ["diving", "rounding", "feasibility-jump", "rens", "rins", "mutation", "eager-mutation"];

/// Mutation with a budget from the first nodes on, which a search of a small program would end before it had earned.
#[derive(Clone, Default)]
struct EagerMutation(Mutation);

impl Heuristic<Mip> for EagerMutation {
    fn name(&self) -> &str {
        "eager-mutation"
    }

    fn weight(&self) -> f64 {
        1e6
    }

    fn run(&mut self, context: &mut HeuristicContext<Mip>) {
        self.0.run(context);
    }
}

/// The cost of the best plan within `nodes`, with no presolve, no cuts and no other heuristic, if `heuristic` found one.
fn cost_found_by(heuristic: &str, model: Model, nodes: u64, start: Option<Vec<f64>>) -> Option<f64> {
    let mut settings = Settings { threads: 1, node_limit: Some(nodes), ..Settings::default() };
    for name in HEURISTICS.into_iter().filter(|&name| name != heuristic).chain(["presolve"]) {
        settings.controls.set(name, "off").unwrap();
    }
    settings.controls.set("cuts.root-rounds", "0").unwrap();
    let options = settings.options(Default::default());
    let program = Mip(model);
    let mut plugins = Plugins::default();
    plugins.add_heuristic(EagerMutation::default());
    let mut search = Search::new(&program, plugins, &options);
    search.starts.extend(start);
    let outcome = search.run(&mut []);
    let has_plans = outcome.statistics.plugins.iter().any(|plugin| plugin.name == heuristic && plugin.plans > 0);
    outcome.best.filter(|_| has_plans).map(|(_, cost)| cost)
}

fn binary(model: &mut Model, cost: f64, priority: i8) -> Col {
    model.add_column(Column::integer(Name::new("x", &[model.columns.len()]), 1.0).cost(cost).priority(priority))
}

#[test]
fn a_dive_backtracks_from_a_dead_end() {
    // The LP has half of `trap`. With all of it, three binaries must cover a triangle with one and a half.
    let mut model = Model::default();
    let trap = binary(&mut model, -1.0, 1);
    let rival = binary(&mut model, -1.001, 1);
    let corners = [0; 3].map(|_| binary(&mut model, 0.0, 0));
    model.offset = 1000.0;
    model.add_row(Name::new("room", &[]), (Linear::from(trap) + rival).at_most(1.5));
    for at in 0..3 {
        model.add_row(Name::new("side", &[at]), (Linear::from(corners[at]) + corners[(at + 1) % 3]).at_least(trap));
    }
    model.add_row(Name::new("corners", &[]), corners.into_iter().sum::<Linear>().at_most(1.5));
    assert_eq!(cost_found_by("diving", model, 1, None), Some(1000.0 - 1.001));
}

#[test]
fn a_dive_rounds_the_other_way_where_that_avoids_a_penalty() {
    let mut model = Model::default();
    let wanted = binary(&mut model, -1.0, 0);
    let excess = model.add_column(Column::continuous(Name::new("excess", &[]), 1.0).cost(1000.0));
    model.add_row(Name::new("room", &[]), (Linear::from(wanted) - excess).at_most(0.9));
    assert_eq!(cost_found_by("diving", model, 1, None), Some(0.0));
}

/// Each of `size` jobs goes to one of as many machines, and two jobs clash at a price where they share one. The
/// LP spreads each job over two machines and sees no clash. Returns the model and the point with all on one machine.
fn clashing_jobs(size: usize) -> (Model, Vec<f64>) {
    let mut model = Model { offset: 1.0, ..Model::default() };
    let mut start = Vec::new();
    let mut jobs: Vec<Vec<Col>> = Vec::new();
    for job in 0..size {
        let machines: Vec<Col> = (0..size).map(|machine| binary(&mut model, machine as f64, 0)).collect();
        start.extend((0..size).map(|machine| f64::from(machine == 0)));
        model.add_row(Name::new("job", &[job]), machines.iter().copied().sum::<Linear>().equals(1.0));
        for other in &jobs {
            let clash = model.add_column(Column::continuous(Name::new("clash", &[start.len()]), 1.0).cost(100.0));
            start.push(1.0);
            for (&own, &other) in machines.iter().zip(other) {
                model.add_row(Name::new("clash", &[]), (Linear::from(own) + other - clash).at_most(1.0));
            }
        }
        jobs.push(machines);
    }
    (model, start)
}

#[test]
fn rounding_and_feasibility_jump_each_find_a_first_plan() {
    for heuristic in ["rounding", "feasibility-jump"] {
        assert!(cost_found_by(heuristic, clashing_jobs(8).0, 1, None).is_some(), "{heuristic}");
    }
}

#[test]
fn mutation_improves_a_plan_where_the_lp_is_no_guide() {
    let (model, start) = clashing_jobs(10);
    let first_cost = model.objective(&start);
    assert!(cost_found_by("eager-mutation", model, 3, Some(start)).is_some_and(|cost| cost < first_cost));
}
