//! A user's rule, cut or edit gets the right answer or an error, and never a false claim.

use lotcut::plugin::{Constraint, Cuts, LazyConstraint, Linear, Point, Separator, Walks};
use lotcut::{Export, Plant, ProductId, Solution, Solver, Status, Unsupported};
use serde_json::{Value, json};

use crate::{assert_near, settings};

/// A rule that is one row.
#[derive(Clone)]
struct OneRow(fn(&Walks) -> Constraint);

impl LazyConstraint<Walks> for OneRow {
    fn name(&self) -> &str {
        "one-row"
    }

    fn enforce(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        cuts.add(self.0(point.formulation()));
    }
}

const A: ProductId = ProductId::new(0);

/// Two products that are due once, for a setup of 7.
fn small(unit_time: f64) -> Plant {
    let instance = json!({
        "format": "lotcut/1", "periods": 1,
        "products": [{"name": "A", "demand": 2, "holding_cost": 1, "backlog_cost": 50}, {"name": "B", "demand": 3}],
        "lines": [{
            "name": "L", "capacity": 100, "initial_setup": "A", "setup_cost": [[2, 7], [5, 2]],
            "products": [{"name": "A", "unit_time": unit_time}, {"name": "B", "unit_time": 1}],
        }],
    });
    Plant::from_json(&instance.to_string()).unwrap()
}

fn with_rule(plant: &Plant, rule: fn(&Walks) -> Constraint) -> Result<Solution, Unsupported> {
    Solver::new(plant, settings(&[])).lazy_constraint(OneRow(rule)).solve()
}

#[track_caller]
fn assert_optimum(plant: &Plant, rule: fn(&Walks) -> Constraint, optimum: f64) {
    let solution = with_rule(plant, rule).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_near(solution.objective.unwrap(), optimum);
}

#[test]
fn a_rule_may_force_a_surplus_or_lots_that_have_no_use() {
    let plant = small(1.0);
    assert_optimum(&plant, |walks| walks.made(A, 0).at_least(50.0), 7.0 + 48.0);
    assert_optimum(&plant, |walks| walks.stock(A, 0).at_least(10.0), 7.0 + 10.0);
    assert_optimum(&plant, |walks| walks.line(0, 0).setups(0, 1).at_least(9.0), 9.0 * 7.0 + 8.0 * 5.0);
    assert_optimum(&plant, |walks| walks.line(0, 0).setups(1, 1).at_least(3.0), 7.0 + 3.0 * 2.0);
    assert_optimum(&plant, |walks| walks.line(0, 0).lots(0).at_least(1.0), 7.0 + 2.0);
    assert_eq!(with_rule(&plant, |walks| walks.made(A, 0).at_least(98.0)).unwrap().status, Status::Infeasible);
}

#[test]
fn a_rule_that_rewards_a_surplus_with_no_limit_is_an_error() {
    let plant = small(0.0);
    assert_optimum(&plant, |walks| walks.made(A, 0).at_most(1.0), 7.0 + 50.0);
    let error = with_rule(&plant, |walks| walks.made(A, 0).at_least(50.0)).unwrap_err().to_string();
    assert!(error.contains("\"one-row\" rewards making more of \"A\""), "{error}");
}

/// More setups than the model holds unless it is asked to. Each of three products is due, and one changeover between
/// those costs 10 where the others cost 20; any other setup of the line costs 1, but its product takes all the time.
fn large() -> Plant {
    const SIZE: usize = 204;
    let each = |entry: &dyn Fn(usize) -> Value| (0..SIZE).map(entry).collect::<Vec<_>>();
    let cost = |from: usize, to: usize| match (from, to) {
        (0, 1) => 10,
        _ if from.max(to) < 3 => 20,
        _ => 1,
    };
    let instance = json!({
        "format": "lotcut/1", "periods": 1,
        "products": each(&|at| json!({"name": format!("P{at}"), "demand": u8::from(at < 3)})),
        "lines": [{
            "name": "L", "capacity": 3, "repeats": "never", "initial_setup": "P0",
            "products": each(&|at| json!({"name": format!("P{at}"), "unit_time": 1, "min_lot": if at < 3 { 0 } else { 9 }})),
            "min_lot_scope": "period",
            "setup_cost": each(&|from| each(&|to| cost(from, to).into()).into()),
        }],
    });
    Plant::from_json(&instance.to_string()).unwrap()
}

#[test]
fn a_rule_on_setups_is_kept_on_a_line_with_very_many() {
    assert_optimum(&large(), |walks| walks.line(0, 0).setups(0, 1).at_most(0.0), 40.0);
}

/// Reads every term of each arc in use.
#[derive(Clone)]
struct Pairs;

impl Separator<Walks> for Pairs {
    fn name(&self) -> &str {
        "pairs"
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        for walk in point.formulation().walks() {
            for (from, to, value) in point.support(walk) {
                assert_near(point.value(&walk.setups(from, to)), value);
                cuts.add(walk.entering(&[from, to]).at_least(walk.visited(to)));
            }
            cuts.add((0..walk.nodes()).map(|node| walk.lots(node)).sum::<Linear>().at_least(walk.setup_time()));
        }
    }
}

#[test]
fn a_separator_sees_only_products_on_a_line_with_very_many_setups() {
    let solution = Solver::new(&large(), settings(&[("presolve", "off")])).separator(Pairs).solve().unwrap();
    assert_eq!((solution.status, solution.objective), (Status::Optimal, Some(30.0)));
}

#[test]
fn a_plant_that_was_edited_through_its_fields_is_checked() {
    type Edit = fn(&mut Plant);
    let edits: [(Edit, &str); 9] = [
        (|plant| plant.products[0].demand[0] = f64::NAN, "products[0].demand[0]: NaN is not a number"),
        (|plant| plant.products[1].holding_cost[0] = -1.0, "products[1].holding_cost[0]: -1 is negative"),
        (|plant| plant.products[0].demand.push(1.0), "products[0].demand: has 2 values for 1 periods"),
        (|plant| plant.periods.clear(), "periods: there is no period"),
        (|plant| _ = plant.products.pop(), "lines[0].items: position 1 is not in a list of 1"),
        (|plant| _ = plant.lines[0].items.pop(), "lines[0].setups: has 2 rows for 1 items"),
        (|plant| plant.lines[0].items[1].product = A, "lines[0].items: position 0 is listed twice"),
        (|plant| plant.lines[0].initial_setup = Some(5), "lines[0].initial_setup: position 5"),
        (|plant| plant.lines[0].initial_lot_due = 4.0, "lines[0].initial_lot_due: is over the lot's limit"),
    ];
    let plan = Solver::new(&small(1.0), settings(&[])).solve().unwrap().plan.unwrap();
    for (edit, message) in edits {
        let mut plant = small(1.0);
        edit(&mut plant);
        let error = Solver::new(&plant, settings(&[])).solve().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
        assert!(
            Export::new(&plant, &settings(&[]), false).is_err()
                && plant.diagnose(&settings(&[]), &Default::default()).is_empty()
        );
        // The replay checks the plant's shape, and takes its numbers as they are.
        assert!(!plant.replay(&plan).is_valid() || message.contains("negative"), "{message}");
    }
}
