//! The further rules outside the search: their faults, their violations, their remedies, and the planners' recipes.

use lotcut::{FormulationKind, Plan, Plant, Solver, Status};
use serde_json::{Value, json};

use crate::{assert_near, settings, solve};

/// Two lines that each open with A and could each make the week's A and B alone.
fn instance(edits: &[(&str, Value)]) -> Value {
    let line = |name| {
        json!({
            "name": name, "capacity": 10, "initial_setup": "A", "setup_time": [[1, 2], [2, 1]], "setup_cost": [[1, 5], [5, 1]],
            "products": [{"name": "A", "unit_time": 1}, {"name": "B", "unit_time": 1}],
        })
    };
    let mut instance = json!({
        "format": "lotcut/1", "periods": 2, "lines": [line("L"), line("M")],
        "products": [{"name": "A", "demand": [3, 3], "holding_cost": 1}, {"name": "B", "demand": [0, 4], "holding_cost": 1}],
    });
    for (path, fields) in edits {
        instance.pointer_mut(path).unwrap().as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    }
    instance
}

fn plant(edits: &[(&str, Value)]) -> Plant {
    Plant::from_json(&instance(edits).to_string()).unwrap()
}

#[test]
fn a_rule_that_makes_no_sense_is_refused_with_its_place_and_cause() {
    let product = "/products/0";
    let line = "/lines/0";
    for (path, fields, message) in [
        (product, json!({"lost_sale_cost": 1, "backlog_cost": 1}), "products[0].lost_sale_cost: a shortage is either"),
        (product, json!({"batch_size": 0}), "products[0].batch_size: is 0"),
        (product, json!({"batch_size": 2, "integer": true}), "products[0].batch_size: whole units"),
        (product, json!({"shelf_life": 1.5}), "products[0].shelf_life: 1.5 is a count"),
        (product, json!({"safety_stock": [1]}), "products[0].safety_stock: has 1 values for 2"),
        (product, json!({"initial_expiry": [0, 0]}), "initial_expiry: nothing expires without a shelf_life"),
        (
            product,
            json!({"shelf_life": 2, "initial_stock": 1, "initial_expiry": [1, 1]}),
            "initial_expiry: adds up to 2",
        ),
        ("/lines/0/products/1", json!({"start_cost": 1}), "lines[0].products[1].start_cost: only a line that is reset"),
        (line, json!({"min_lot_after": [[0, 1], [0, 0]]}), "lines[0].min_lot_after: the minimum must be made"),
        (line, json!({"min_lot_after": [[0]]}), "lines[0].min_lot_after: has 1 rows"),
        (line, json!({"initial_lot_made": 1}), "lines[0].initial_lot_made: no campaign is running"),
        (line, json!({"setups_span": true, "period_start": "reset"}), "lines[0].setups_span: a line that is reset"),
        (line, json!({"cyclic": true, "period_start": "reset"}), "lines[0].cyclic: a line that is reset"),
        (line, json!({"initial_changeover": {"to": "B", "done": 1}}), "initial_changeover: no setup can be under way"),
        (
            line,
            json!({"setups_span": true, "initial_changeover": {"to": "C", "done": 1}}),
            "initial_changeover.to: \"C\" is not",
        ),
        ("", json!({"crews": [{"name": "C", "lines": ["N"]}]}), "crews[0].lines[0]: \"N\" is not a line"),
    ] {
        let error = Plant::from_json(&instance(&[(path, fields)]).to_string()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_replay_names_each_rule_that_a_plan_breaks() {
    let run = |item, quantity, continued| lotcut::Run { item, quantity, continued };
    let line = |periods| lotcut::LinePlan { start: Some(0), periods };
    let first = line(vec![vec![run(0, 3.0, true)], vec![run(0, 2.0, true), run(1, 4.0, false)]]);
    let plan = Plan { lines: vec![first, line(vec![vec![run(0, 1.0, true)], vec![]])], furnaces: Vec::new() };
    assert!(plant(&[]).replay(&plan).is_valid());
    let campaign = [("/lines/0", json!({"max_lot_scope": "lot"})), ("/lines/0/products/0", json!({"max_lot": 4}))];
    for (edits, message) in [
        (&[("/products/0", json!({"shelf_life": 0}))][..], "A, period 1: 1 in stock is past its shelf life"),
        (&[("/products/1", json!({"batch_size": 3}))], "4 of B is not whole batches of 3"),
        (&[("/products/0", json!({"max_lines": 1}))], "A, period 1: lines that run it: 2, and at most 1"),
        (
            &[("/lines/0", json!({"min_lot_scope": "period", "min_lot_after": [[0, 5], [0, 0]]}))],
            "minimum of 5 after A",
        ),
        (&campaign, "L, period 2: a lot of 5 A is over its maximum of 4"),
        (&[("/lines/0", json!({"cyclic": true}))], "ends set for B, but must end as it opened"),
        (&[("", json!({"crews": [{"name": "C", "setup_time": 1}]}))], "C, period 2: needs 2 of setup time"),
        (&[("", json!({"crews": [{"name": "C", "changeovers": 0}]}))], "C, period 2: changeovers: 1, and at most 0"),
    ] {
        let broken: Vec<String> = plant(edits).replay(&plan).violations.iter().map(ToString::to_string).collect();
        assert!(broken.len() == 1 && broken[0].contains(message), "{broken:?}");
    }
}

#[test]
fn a_diagnosis_finds_the_further_rule_that_is_in_the_way() {
    let no_room = json!({"batch_size": 5, "max_stock": 0, "demand": [0, 4], "lost_sale_cost": 1, "min_stock": [0, 0]});
    assert_eq!(solve(&plant(&[("/products/1", no_room)]), settings(&[])).status, Status::Optimal);
    let must_keep = json!({"min_stock": [0, 1], "max_lines": 0});
    for (edits, change, cause) in [
        ([("/products/0", json!({"initial_stock": 9, "shelf_life": 1}))], "other stock limits", "past its shelf life"),
        ([("/products/1", must_keep)], "other limits on what lines share", "lines that run it"),
        ([("", json!({"crews": [{"name": "C", "changeovers": 0}]}))], "late delivery", "short of demand"),
    ] {
        let plant = plant(&edits);
        assert_eq!(solve(&plant, settings(&[])).status, Status::Infeasible);
        let remedies = plant.diagnose(&settings(&[]), &Default::default());
        assert!(remedies[0].change == change && remedies[0].shortfalls[0].cause.contains(cause), "{remedies:?}");
    }
}

#[test]
fn a_formulation_from_the_papers_keeps_a_rule_or_refuses_it_by_name() {
    let in_formulation = |formulation, edit: (&str, Value)| {
        let mut settings = settings(&[]);
        settings.approach.formulation = Some(formulation);
        Solver::new(&plant(&[edit]), settings)
            .solve()
            .map(|solution| solution.objective)
            .map_err(|error| error.to_string())
    };
    let kept = in_formulation(FormulationKind::Slots, ("/products/1", json!({"lost_sale_cost": 1})));
    assert_near(kept.unwrap().unwrap(), 4.0);
    let refused = in_formulation(FormulationKind::Slots, ("/products/1", json!({"max_lines": 1}))).unwrap_err();
    assert!(refused.contains("`max_lines`"), "{refused}");
    let refused = in_formulation(FormulationKind::Flow, ("/lines/1", json!({"setups_span": true}))).unwrap_err();
    assert!(refused.contains("`setups_span` on line \"M\""), "{refused}");
}

/// The best plan of one of the examples in `docs/recipes.md`, which must state its cost.
fn recipe(name: &str) -> (Plant, Plan) {
    let root = env!("CARGO_MANIFEST_DIR");
    let plant = Plant::load(format!("{root}/examples/recipes/{name}.json")).unwrap();
    let solution = solve(&plant, settings(&[]));
    assert_eq!(solution.status, Status::Optimal);
    let page = std::fs::read_to_string(format!("{root}/docs/recipes.md")).unwrap();
    let (_, stated) = page.split_once(&format!("{name}.json) costs ")).expect("the page links to it");
    assert_near(solution.objective.unwrap(), stated.split([':', '.']).next().unwrap().parse().unwrap());
    (plant, solution.plan.unwrap())
}

/// The items of a line's lots, by period.
fn lots(plan: &Plan, line: usize) -> Vec<Vec<usize>> {
    plan.lines[line]
        .periods
        .iter()
        .map(|runs| runs.iter().filter(|run| !run.continued).map(|run| run.item).collect())
        .collect()
}

#[test]
fn a_line_is_washed_every_so_many_hours() {
    assert_eq!(lots(&recipe("wash").1, 0).concat(), [0, 0]);
}

#[test]
fn a_changeover_does_not_run_through_a_weekend_shutdown() {
    let (plant, plan) = recipe("weekend");
    assert!(plan.lines[0].periods[1..3].iter().all(Vec::is_empty));
    assert_eq!(plant.replay(&plan).lines[0][3].early, 2.0);
}

#[test]
fn stock_is_built_before_planned_maintenance() {
    let (plant, plan) = recipe("maintenance");
    assert_eq!(plant.replay(&plan).made[0], [35.0, 40.0, 15.0]);
}

#[test]
fn allergens_run_last() {
    assert_eq!(lots(&recipe("allergens").1, 0), [[2, 1, 0], [2, 1, 0]]);
}

#[test]
fn one_mould_serves_two_presses() {
    let (_, plan) = recipe("mould");
    let presses = |period: usize| plan.lines.iter().filter(|line| !line.periods[period].is_empty()).count();
    assert_eq!([presses(0), presses(1)], [1, 1]);
}

#[test]
fn a_wheel_turns_in_its_fixed_order() {
    assert_eq!(lots(&recipe("wheel").1, 0).concat(), [1, 2, 0]);
}
