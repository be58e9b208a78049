//! Columns and rows of a user's own.

use lotcut::generate::{LotSizing, Recipe};
use lotcut::plugin::{Additions, Col, Event, Linear, ModelExtension, Observer, Walks};
use lotcut::{Plan, Plant, ProductId, Solution, Solver, Status, Unsupported};
use serde_json::json;

use crate::{assert_near, bundled, settings, solve};

struct Adding {
    is_rule: bool,
    add: fn(&Walks, &mut Additions),
}

impl ModelExtension for Adding {
    fn name(&self) -> &str {
        "adding"
    }

    fn is_rule(&self) -> bool {
        self.is_rule
    }

    fn extend(&mut self, walks: &Walks, model: &mut Additions) {
        (self.add)(walks, model);
    }
}

const A: ProductId = ProductId::new(0);

/// One product, of which 10 are due in each of two periods. Holding one costs 1, and the best plan costs nothing.
fn with_rule(add: fn(&Walks, &mut Additions)) -> Result<Solution, Unsupported> {
    let instance = json!({
        "format": "lotcut/1", "periods": 2, "products": [{"name": "A", "demand": 10, "holding_cost": 1}],
        "lines": [{"name": "L", "capacity": 100, "products": [{"name": "A", "unit_time": 1}]}],
    });
    let plant = Plant::from_json(&instance.to_string()).unwrap();
    Solver::new(&plant, settings(&[])).extension(Adding { is_rule: true, add }).solve()
}

fn shifts(walks: &Walks, model: &mut Additions, wage: f64) {
    for period in 0..2 {
        let shifts = model.integer(format!("shifts {period}"), 0.0, f64::INFINITY, wage);
        model.add_row(walks.made(A, period).at_most(Linear::from(shifts) * 8.0));
    }
}

#[test]
fn own_columns_are_priced_and_come_back_with_their_values() {
    // Shifts that make 8 each: two and two make just in time, and two and one hold 2 units.
    for (solution, optimum, second) in [
        (with_rule(|walks, model| shifts(walks, model, 1.0)), 4.0, 2.0),
        (with_rule(|walks, model| shifts(walks, model, 5.0)), 17.0, 1.0),
    ] {
        let solution = solution.unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert_near(solution.objective.unwrap(), optimum);
        assert_eq!(solution.own_columns, [("shifts 0".into(), 2.0), ("shifts 1".into(), second)].into());
    }
}

#[test]
fn own_rows_may_force_a_surplus_or_leave_no_plan() {
    let surplus = with_rule(|walks, model| model.add_row(walks.stock(A, 1).at_least(7.0))).unwrap();
    assert_near(surplus.objective.unwrap(), 7.0);
    let none = with_rule(|walks, model| model.add_row(walks.made(A, 0).at_most(9.0))).unwrap();
    assert_eq!(none.status, Status::Infeasible);
}

#[test]
fn a_column_or_row_that_cannot_be_used_is_an_error() {
    let error = |add| with_rule(add).unwrap_err().to_string();
    assert!(error(|_, model| _ = model.continuous("x", 0.0, 1.0, -1.0)).contains("\"x\" has the cost -1"));
    assert!(error(|_, model| _ = model.integer("x", 0.2, 0.8, 0.0)).contains("leave it no value"));
    assert!(error(|_, model| (0..2).for_each(|_| _ = model.integer("x", 0.0, 1.0, 0.0))).contains("two columns named"));
    assert!(
        error(|_, model| model.add_row(Linear::from(Col::new(999)).at_most(1.0))).contains("row 0: it has column 999")
    );
}

/// Each product gets a position in its period's order, which rises along every changeover but those into the opening.
fn positions(walks: &Walks, model: &mut Additions) {
    for walk in walks.walks() {
        let size = walk.nodes() as f64;
        let at: Vec<Col> = (0..walk.nodes()).map(|node| model.continuous(walk.name(node), 0.0, size, 0.0)).collect();
        for from in 0..walk.nodes() {
            for to in (0..walk.nodes()).filter(|&to| to != from) {
                let unused = Linear::from(1.0) - walk.setups(from, to) + walk.opening(to);
                model.add_row((Linear::from(at[to]) + unused * (size + 1.0)).at_least(Linear::from(at[from]) + 1.0));
            }
        }
    }
}

#[test]
fn an_extended_formulation_keeps_the_optimum_and_the_heuristics_plans() {
    let plant = bundled("shortcut-10-tight-never");
    let usual = solve(&plant, settings(&[]));
    let solver = Solver::new(&plant, settings(&[])).extension(Adding { is_rule: false, add: positions });
    let solution = solver.check_against(usual.plan.unwrap()).solve().unwrap();
    assert_near(solution.objective.unwrap(), usual.objective.unwrap());
    assert!(solution.statistics.plugins.iter().any(|own| own.name == "annealing" && own.plans > 0));
}

#[test]
fn rins_repairs_the_plans_that_a_rule_refuses() {
    let mut factors = LotSizing::default();
    factors.products = 10;
    factors.utilisation = 0.7;
    let apart = |walks: &Walks, model: &mut Additions| {
        for walk in walks.walks().skip(1) {
            [0, 2]
                .into_iter()
                .for_each(|item| model.add_row((walk.visited(item) + walk.visited(item + 1)).at_most(1.0)));
        }
    };
    let is_repaired = |seed| {
        let plant = Recipe::LotSizing(factors.clone()).generate(seed).unwrap().resolve().unwrap();
        let mut first = FirstSource(None);
        let solver = Solver::new(&plant, settings(&[("diving", "off"), ("rens", "off")])).observer(&mut first);
        let plan = solver.extension(Adding { is_rule: true, add: apart }).solve().unwrap().plan.unwrap();
        for runs in &plan.lines[0].periods[1..] {
            let makes = |item| runs.iter().any(|run| run.item == item);
            assert!([0, 2].into_iter().all(|item| !makes(item) || !makes(item + 1)));
        }
        first.0.unwrap() == "rins"
    };
    assert!((2..8).any(is_repaired));
}

/// Notes what found the first plan.
struct FirstSource(Option<String>);

impl Observer<Plan> for &mut FirstSource {
    fn notify(&mut self, _: f64, event: &Event) {
        if let Event::Incumbent { source, .. } = event {
            self.0.get_or_insert_with(|| source.clone());
        }
    }
}
