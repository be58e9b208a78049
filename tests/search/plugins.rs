//! Plug-ins from outside the crate, and what the search says of them.

use lotcut::plugin::{
    Bound, Col, Constraint, Cuts, Event, Heuristic, HeuristicContext, LazyConstraint, Linear, LpBranchingRule,
    Observer, Point, ProbingLp, Separator, Timing, Trace, Walks,
};
use lotcut::{Controls, Plan, Solver};

use crate::{bundled, settings, solve};

/// Claims, wrongly, that nothing is made in the last period.
#[derive(Clone)]
struct TooBold;

impl Separator<Walks> for TooBold {
    fn name(&self) -> &str {
        "too-bold"
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let walk = point.formulation().line(0, point.formulation().plant().periods.len() - 1);
        let entries = (0..walk.nodes()).map(|node| walk.entries(node)).sum::<Linear>();
        cuts.add_for_set(entries.at_most(0.0), || vec![walk.name(0)]);
    }
}

#[test]
fn the_validity_check_names_the_first_cut_that_excludes_a_plan() {
    let plant = bundled("clsd-15x5-60-50");
    let plan = solve(&plant, settings(&[])).plan.unwrap();
    let error = Solver::new(&plant, settings(&[])).separator(TooBold).check_against(plan).solve().unwrap_err();
    assert!(
        error.to_string().starts_with("a cut of \"too-bold\" for {L1/5/P1} at node 0 excludes the plan"),
        "{error}"
    );
}

/// Compares the minimum cuts that a plug-in is given with the rows that it can write.
#[derive(Clone)]
struct CutsAgree;

impl Separator<Walks> for CutsAgree {
    fn name(&self) -> &str {
        "cuts-agree"
    }

    fn separate(&mut self, point: &Point<Walks>, _: &mut Cuts) {
        for walk in point.formulation().walks() {
            let support = point.support(walk);
            let by_arcs = |set: &[usize]| {
                let arcs = support.iter().filter(|arc| !set.contains(&arc.0) && set.contains(&arc.1)).map(|arc| arc.2);
                arcs.chain(set.iter().map(|&node| point.value(&walk.opening(node)))).sum::<f64>()
            };
            for node in 0..walk.nodes() {
                let (set, entering) = point.minimum_cut(walk, node);
                let others: Vec<usize> = (0..walk.nodes()).filter(|&other| other != node).collect();
                assert!((by_arcs(&set) - entering).abs() < 1e-5);
                assert!([set, others].iter().all(|set| (point.value(&walk.entering(set)) - by_arcs(set)).abs() < 1e-5));
            }
        }
    }
}

#[test]
fn a_minimum_cut_has_the_value_of_the_row_that_enters_it() {
    let solution =
        Solver::new(&bundled("shortcut-10-tight-never"), settings(&[])).separator(CutsAgree).solve().unwrap();
    assert!(solution.statistics.plugins.iter().any(|own| own.name == "cuts-agree" && own.calls > 1));
}

struct DeepestCut<'a>(&'a mut u32);

impl Observer<Plan> for DeepestCut<'_> {
    fn wants_details(&self) -> bool {
        true
    }

    fn notify(&mut self, _: f64, event: &Event) {
        if let Event::Cut { family, depth, .. } = event {
            *self.0 = if family == "interval" { *depth.max(self.0) } else { *self.0 };
        }
    }
}

#[test]
fn a_family_runs_only_where_its_controls_say() {
    let plant = bundled("shortcut-10-tight-never");
    let calls = |controls: &[_]| {
        let plugins = solve(&plant, settings(controls)).statistics.plugins;
        plugins.into_iter().find(|own| own.name == "interval").unwrap().calls
    };
    assert_eq!(calls(&[("interval", "off")]), 0);
    assert!(calls(&[("interval.depth", "0")]) < calls(&[("interval.every", "1")]));
    let mut deepest = 0;
    Solver::new(&plant, settings(&[("interval.every", "1")])).observer(DeepestCut(&mut deepest)).solve().unwrap();
    assert!(deepest > 0);
}

#[test]
fn a_control_that_names_nothing_or_has_a_wrong_value_is_refused() {
    let wrong = Controls::default().set("cuts.node-rounds", "many").unwrap_err();
    assert_eq!(wrong.to_string(), "control \"cuts.node-rounds\": \"many\" is not a number from 0 up");
    let unknown = Solver::new(&bundled("drinks-4"), settings(&[("gomery", "off")])).solve().unwrap_err();
    assert!(unknown.to_string().contains("\"gomery\": there is no such control or family; the families are gomory"));
}

#[test]
fn a_trace_has_each_node_once_under_its_parent_and_changes_nothing() {
    let plant = bundled("shortcut-10-tight-never");
    let mut text = Vec::new();
    let mut settings = settings(&[]);
    settings.threads = 2;
    let trace = Trace::new(&mut text, &plant.name, |error| panic!("{error}"));
    let traced = Solver::new(&plant, settings.clone()).observer(trace).solve().unwrap();
    assert_eq!(traced.statistics.work, solve(&plant, settings).statistics.work);
    let events = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    let events: Vec<serde_json::Value> = events.map(|line| serde_json::from_slice(line).unwrap()).collect();
    let nodes = || events.iter().filter(|event| event["event"] == "node");
    let numbers: std::collections::BTreeSet<u64> = nodes().map(|node| node["node"].as_u64().unwrap()).collect();
    assert_eq!((events[0]["format"].as_str(), numbers.len() as u64), (Some("lotcut-trace/1"), traced.nodes));
    assert!(nodes().filter_map(|node| node["parent"].as_u64()).all(|parent| numbers.contains(&parent)));
}

/// Gives one row, whatever the point.
#[derive(Clone)]
struct Gives(Constraint);

impl Separator<Walks> for Gives {
    fn name(&self) -> &str {
        "gives"
    }

    fn separate(&mut self, _: &Point<Walks>, cuts: &mut Cuts) {
        cuts.add(self.0.clone());
    }
}

impl LazyConstraint<Walks> for Gives {
    fn name(&self) -> &str {
        "gives"
    }

    fn enforce(&mut self, _: &Point<Walks>, cuts: &mut Cuts) {
        cuts.add(self.0.clone());
    }
}

#[test]
fn a_row_with_a_nan_or_an_unknown_column_is_an_error() {
    let plant = bundled("clsd-15x5-60-50");
    let first = || Linear::from(Col::new(0));
    let rows = [
        ((first() * f64::NAN).at_most(1.0), "coefficient of column 0 is NaN"),
        (first().at_most(f64::NAN), "its sides are NaN"),
        (Linear::from(Col::new(1 << 30)).at_most(1.0), "the model has only"),
    ];
    for (row, cause) in rows {
        let solver = || Solver::new(&plant, settings(&[]));
        for solver in [solver().separator(Gives(row.clone())), solver().lazy_constraint(Gives(row.clone()))] {
            let error = solver.solve().unwrap_err().to_string();
            assert!(error.contains("\"gives\" gave a row that cannot be used") && error.contains(cause), "{error}");
        }
    }
}

/// Reports a bound that it has been told.
#[derive(Clone)]
struct Knows(f64);

impl Heuristic<Walks> for Knows {
    fn name(&self) -> &str {
        "knows"
    }

    fn timing(&self) -> Timing {
        Timing::Background
    }

    fn weight(&self) -> f64 {
        1000.0
    }

    fn run(&mut self, context: &mut HeuristicContext<Walks>) {
        context.prove_bound(self.0);
    }
}

#[test]
fn a_plugins_bound_counts_and_is_checked() {
    let plant = bundled("clsd-15x5-60-50");
    let best = solve(&plant, settings(&[]));
    let optimum = best.objective.unwrap();
    let solver = |bound| Solver::new(&plant, settings(&[])).heuristic(Knows(bound));
    let helped = solver(optimum).start_from(best.plan.clone().unwrap()).solve().unwrap();
    assert_eq!((helped.status, helped.nodes), (lotcut::Status::Optimal, 0));
    let error = solver(optimum + 1.0).check_against(best.plan.unwrap()).solve().unwrap_err().to_string();
    assert!(error.contains("of \"knows\" is above the plan's cost"), "{error}");
}

/// Tries the up branch of the last candidate, and branches on it.
#[derive(Clone)]
struct Last;

impl LpBranchingRule for Last {
    fn name(&self) -> &str {
        "last"
    }

    fn choose(&mut self, lp: &mut dyn ProbingLp) -> Option<Col> {
        let last = *lp.candidates().last()?;
        lp.trial(Bound::at_least(last.col, last.value.ceil()), 20);
        Some(last.col)
    }
}

#[test]
fn an_outside_rule_can_use_strong_branching() {
    let plant = bundled("clsd-15x5-60-50");
    let few_cuts = || settings(&[("cuts.root-rounds", "2")]);
    let optimum = solve(&plant, few_cuts()).objective.unwrap();
    let solution = Solver::new(&plant, few_cuts()).lp_branching_rule(Last).solve().unwrap();
    assert!((solution.objective.unwrap() - optimum).abs() <= 1e-4 * optimum);
    assert!(solution.statistics.plugins.iter().any(|plugin| plugin.name == "last" && plugin.calls > 0));
}

#[test]
fn a_plan_that_passes_a_capacity_within_the_tolerance_raises_no_alarm() {
    let mut plant = bundled("clsd-15x5-60-50");
    let plan = solve(&plant, settings(&[])).plan.unwrap();
    let used: Vec<f64> = plant.replay(&plan).lines[0].iter().map(|period| period.used).collect();
    plant.lines[0].capacity = used.iter().map(|used| used * (1.0 - 8e-7)).collect();
    let solution = Solver::new(&plant, settings(&[])).check_against(plan).solve();
    assert!(solution.is_ok(), "{:?}", solution.err());
}
