//! Local cuts, propagators, node selection, branching on expressions, the LP at a node, and samples.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lotcut::generate::{LotSizing, Recipe};
use lotcut::plugin::{
    BasisStatus, BranchingRule, Child, Col, Cuts, Event, Linear, NodeDomain, NodeOutcome, NodeSelector, Observer,
    Point, Propagator, Row, Separator, Walks,
};
use lotcut::study::{Measure, Study};
use lotcut::{Plan, Plant, PluginStatistics, Settings, Solution, Solver, Status};

use crate::{assert_near, bundled, settings, solve};

fn small(seed: u64) -> Plant {
    let mut factors = LotSizing::default();
    factors.products = 5;
    factors.periods = 4;
    Recipe::LotSizing(factors).generate(seed).unwrap().resolve().unwrap()
}

/// A weak model and no heuristics, so that even a small plant has a tree, and a wrong cut loses its optimum.
fn weak(more: &[(&str, &str)]) -> Settings {
    let off = [
        "shares",
        "interval",
        "annealing",
        "patching",
        "diving",
        "rens",
        "rins",
        "free-periods",
        "free-products",
        "restarts",
    ];
    let controls = off.map(|name| (name, "off")).into_iter().chain([("cuts.root-rounds", "1")]);
    settings(&controls.chain(more.iter().copied()).collect::<Vec<_>>())
}

fn of<'s>(solution: &'s Solution, name: &str) -> &'s PluginStatistics {
    solution.statistics.plugins.iter().find(|own| own.name == name).unwrap()
}

/// Solves some plants with what `equip` adds, on one thread against the optimal plan and on two without it.
fn keeps_the_optimum(controls: &[(&str, &str)], equip: impl Fn(Solver) -> Solver) -> Vec<Solution> {
    let mut solutions = Vec::new();
    for seed in 0..3 {
        let plant = small(seed);
        let usual = solve(&plant, settings(&[]));
        let checked = Solver::new(&plant, weak(controls)).check_against(usual.plan.unwrap());
        let mut threaded = weak(controls);
        threaded.threads = 2;
        for solver in [checked, Solver::new(&plant, threaded)] {
            let solution = equip(solver).solve().unwrap();
            assert_eq!(solution.status, Status::Optimal);
            assert_near(solution.objective.unwrap(), usual.objective.unwrap());
            solutions.push(solution);
        }
    }
    solutions
}

/// Where the node's bounds keep a product out of a period, that period's demand is made with the one before, or comes
/// from earlier stock. Elsewhere that is false.
#[derive(Clone)]
struct AfterBranch {
    is_local: bool,
}

impl Separator<Walks> for AfterBranch {
    fn name(&self) -> &str {
        "after-branch"
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let Some(node) = point.node() else { return };
        let (walks, plant) = (point.formulation(), point.formulation().plant());
        for (item, id) in plant.lines[0].items.iter().map(|item| item.product).enumerate() {
            for period in 0..plant.periods.len() - 1 {
                let visited = |period| walks.line(0, period).visited(item);
                if visited(period + 1).range(|col| node.bounds(col)).1 > 0.5 {
                    continue;
                }
                let demand = &plant.products[id].demand;
                let before =
                    period.checked_sub(1).map_or(plant.products[id].initial_stock.into(), |at| walks.stock(id, at));
                let row = (before + visited(period) * (demand[period] + demand[period + 1]))
                    .at_least(demand[period] + demand[period + 1]);
                if self.is_local { cuts.add_local(row) } else { cuts.add(row) }
            }
        }
    }
}

#[test]
fn a_local_cut_binds_only_its_own_sub_tree() {
    // Gomory's cuts below the root then come from an LP with local rows, and must stay local too.
    let solutions =
        keeps_the_optimum(&[("gomory.depth", "20")], |solver| solver.separator(AfterBranch { is_local: true }));
    assert!(solutions.iter().any(|solution| of(solution, "after-branch").cuts_applied > 0));

    let is_caught = |seed| {
        let plant = small(seed);
        let plan = solve(&plant, settings(&[])).plan.unwrap();
        Solver::new(&plant, weak(&[])).separator(AfterBranch { is_local: false }).check_against(plan).solve().is_err()
    };
    assert!((0..3).any(is_caught), "the same cuts are not valid in the whole tree");
}

/// Branches on what its function gives for a product, for the first product where that is fractional.
#[derive(Clone)]
struct OnExpression(fn(&Walks, usize) -> Linear);

impl BranchingRule<Walks> for OnExpression {
    fn name(&self) -> &str {
        "on-expression"
    }

    fn expression(&mut self, point: &Point<Walks>) -> Option<Linear> {
        let mut sums = (0..5).map(|item| self.0(point.formulation(), item));
        sums.find(|sum| (point.value(sum) - point.value(sum).round()).abs() > 0.01)
    }
}

fn visits(walks: &Walks, item: usize) -> Linear {
    walks.walks().map(|walk| walk.visited(item)).sum()
}

#[derive(Default)]
struct Tree {
    branches: Vec<String>,
    /// The depth of each node that was split, in their order.
    depths: Vec<u32>,
}

impl Observer<Plan> for &mut Tree {
    fn wants_details(&self) -> bool {
        true
    }

    fn notify(&mut self, _: f64, event: &Event) {
        match event {
            Event::Branch { column, .. } => self.branches.push(column.clone()),
            Event::Node { depth, outcome: NodeOutcome::Branched, .. } => self.depths.push(*depth),
            _ => {}
        }
    }
}

#[test]
fn branching_on_a_sum_of_integers_keeps_the_optimum() {
    keeps_the_optimum(&[("gomory.depth", "20")], |solver| solver.branching_rule(OnExpression(visits)));
    let mut tree = Tree::default();
    Solver::new(&small(0), weak(&[])).branching_rule(OnExpression(visits)).observer(&mut tree).solve().unwrap();
    assert!(tree.branches.iter().any(|branch| branch.matches("visited").count() == 4), "{:?}", tree.branches);
}

#[test]
fn branching_on_what_need_not_be_whole_is_an_error() {
    let rule = OnExpression(|walks, item| visits(walks, item) * 0.5);
    let error = Solver::new(&small(0), weak(&[])).branching_rule(rule).solve().unwrap_err().to_string();
    assert!(error.contains("\"on-expression\" gave an expression") && error.contains("+0.5 visited"), "{error}");
}

#[derive(Clone)]
struct BreadthFirst;

impl NodeSelector<Walks> for BreadthFirst {
    fn name(&self) -> &str {
        "breadth-first"
    }

    fn rank(&mut self, _: &Walks, child: &Child) -> f64 {
        f64::from(child.parent.depth)
    }
}

#[test]
fn nodes_are_solved_in_the_order_of_their_ranks() {
    keeps_the_optimum(&[], |solver| solver.node_selector(BreadthFirst));
    let mut tree = Tree::default();
    Solver::new(&small(0), weak(&[])).node_selector(BreadthFirst).observer(&mut tree).solve().unwrap();
    assert!(tree.depths.is_sorted() && tree.depths.last() > Some(&2), "{:?}", tree.depths);
}

#[derive(Clone)]
struct Propagating(fn(&mut NodeDomain<Walks>));

impl Propagator<Walks> for Propagating {
    fn name(&self) -> &str {
        "propagating"
    }

    fn propagate(&mut self, domain: &mut NodeDomain<Walks>) {
        self.0(domain);
    }
}

/// Where a line changes over from one product to another, and opens with neither, it does not change back.
fn no_loop_of_two(domain: &mut NodeDomain<Walks>) {
    for walk in domain.formulation().walks() {
        for (from, to) in (0..5).flat_map(|from| (0..5).map(move |to| (from, to))).filter(|(from, to)| from != to) {
            if domain.range(&walk.setups(from, to)).0 > 0.5 {
                domain.require(&walk.entering(&[from, to]).at_least(1.0));
            }
        }
    }
    // No other cost is negative, so a better plan holds less than the incumbent's cost would pay for.
    let plant = domain.formulation().plant();
    if let Some(cost) = domain.state().incumbent {
        for id in lotcut::ProductId::all(5) {
            domain.require(&(domain.formulation().stock(id, 0) * plant.products[id].holding_cost[0]).at_most(cost));
        }
    }
}

#[test]
fn a_propagator_narrows_nodes_and_is_named_if_it_excludes_a_plan() {
    let solutions = keeps_the_optimum(&[], |solver| solver.propagator(Propagating(no_loop_of_two)));
    assert!(solutions.iter().any(|solution| of(solution, "propagating").reductions > 0));

    let plant = small(0);
    let plan = solve(&plant, settings(&[])).plan.unwrap();
    let solver = Solver::new(&plant, weak(&[])).propagator(Propagating(|domain| domain.prune()));
    let error = solver.check_against(plan).solve().unwrap_err().to_string();
    assert_eq!(error, "the propagator \"propagating\" at node 0 excludes the plan");
}

/// Holds what a node says of its LP against the conditions of optimality. It keeps the depths that it has seen.
#[derive(Clone)]
struct Optimality<'a>(&'a Mutex<Vec<u32>>);

impl Separator<Walks> for Optimality<'_> {
    fn name(&self) -> &str {
        "optimality"
    }

    fn separate(&mut self, point: &Point<Walks>, _: &mut Cuts) {
        let node = point.node().unwrap();
        let state = node.state();
        assert!(state.depth == point.depth() && state.global_bound <= state.incumbent.unwrap_or(f64::INFINITY));
        assert!(state.bound >= node.objective() - 1e-3 && state.gap().is_some() == state.incumbent.is_some());
        let rows: Vec<_> = Row::all(node.rows()).map(|row| node.row(row).unwrap()).collect();
        assert!(node.row(Row::new(rows.len())).is_none());
        for row in &rows {
            assert_near(point.value(&row.constraint.terms().iter().copied().collect()), row.activity);
            let slack = (row.activity - row.constraint.lower()).min(row.constraint.upper() - row.activity);
            assert!(row.dual.abs() < 1e-6 || slack < 1e-5, "{} has a dual and is slack", row.name);
        }
        let cols = || Col::all(point.values().len());
        for col in cols() {
            let (lower, upper) = node.bounds(col);
            assert!((lower - 1e-4..=upper + 1e-4).contains(&point.column(col)));
        }
        let basic: Vec<Col> = cols().filter(|&col| node.status(col) == Some(BasisStatus::Basic)).collect();
        assert_eq!(basic.len() + rows.iter().filter(|row| row.status == BasisStatus::Basic).count(), rows.len());
        assert!(basic.iter().all(|&col| node.reduced_cost(col).unwrap().abs() < 1e-4));
        let tableau = node.tableau_row(basic[0]).unwrap();
        let summed = tableau.multipliers.iter().map(|&(row, factor)| factor * rows[row].activity).sum();
        assert_near(point.value(&tableau.coefficients.into_iter().collect()), summed);
        self.0.lock().unwrap().push(state.depth);
    }
}

#[test]
fn a_nodes_duals_basis_and_tableau_agree_with_its_point() {
    let depths = Mutex::default();
    Solver::new(&small(0), weak(&[])).separator(Optimality(&depths)).solve().unwrap();
    assert!(depths.into_inner().unwrap().iter().any(|&depth| depth > 1));
}

/// Counts its calls in the tree, and in sub-trees.
#[derive(Clone)]
struct Counting<'a>(&'a [AtomicU64; 2]);

impl Separator<Walks> for Counting<'_> {
    fn name(&self) -> &str {
        "counting"
    }

    fn separate(&mut self, point: &Point<Walks>, _: &mut Cuts) {
        self.0[usize::from(point.node().unwrap().state().is_nested)].fetch_add(1, Relaxed);
    }
}

#[test]
fn calls_in_sub_trees_are_counted() {
    let counts = Default::default();
    let mut settings = settings(&[]);
    settings.work_limit = Some(250_000_000);
    let solution = Solver::new(&bundled("drinks-10"), settings).separator(Counting(&counts)).solve().unwrap();
    let [in_tree, nested] = counts.map(AtomicU64::into_inner);
    let own = of(&solution, "counting");
    assert!(nested > 0);
    assert_eq!((own.calls, own.sub_tree_calls), (in_tree + nested, nested));
}

#[test]
fn a_study_compares_plug_ins_as_settings() {
    let plant = small(0);
    let summary = Study::new("order", Measure::Nodes)
        .plant(&plant)
        .seeds([0, 1])
        .setting("usual", weak(&[]), |solver| solver)
        .setting("breadth-first", weak(&[]), |solver| solver.node_selector(BreadthFirst))
        .setting("refused", weak(&[("breadth-first", "on")]), |solver| solver)
        .run();
    let statuses: Vec<&str> = summary.records().iter().map(|record| record.status()).collect();
    assert_eq!(statuses, ["optimal", "optimal", "failed"].repeat(2));
    assert!(summary.records()[1].result["statistics"].to_string().contains("breadth-first"));
    assert_eq!(summary.by_setting()[2][..3], ["breadth-first", "2", "2"]);
}

/// `visits >= least` for each product.
struct LeastVisits(f64);

impl Separator<Walks> for LeastVisits {
    fn name(&self) -> &str {
        "least-visits"
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        (0..5).for_each(|item| cuts.add(visits(point.formulation(), item).at_least(self.0)));
    }
}

#[test]
fn samples_tell_a_valid_separator_from_an_invalid_one() {
    let plant = small(0);
    let samples = Solver::new(&plant, weak(&[])).samples(8).unwrap();
    assert!(samples.lp_points().len() == 8 && samples.lp_points().any(|point| point.depth() > 0));
    assert!(samples.plans().len() > 4 && samples.plans().all(|(plan, _)| plant.replay(plan).is_valid()));
    assert_eq!(samples.try_separator(&mut LeastVisits(1.0)).invalid, [""; 0]);
    let report = samples.try_separator(&mut LeastVisits(4.0));
    assert!(report.separated == 8 && report.invalid[0].contains("excludes plan"), "{report:?}");
}

#[test]
fn the_shares_of_a_need_say_what_is_made_for_it() {
    let plant = small(0);
    let samples = Solver::new(&plant, settings(&[])).samples(1).unwrap();
    let (_, point) = samples.plans().next().unwrap();
    let id = lotcut::ProductId::new(0);
    let mut made = [0.0; 4];
    for need in point.formulation().needs(id) {
        need.shares.iter().for_each(|&(walk, share)| made[walk] += need.quantity * point.column(share));
    }
    assert!(made.iter().sum::<f64>() > 0.0);
    (0..4).for_each(|period| assert_near(made[period], point.value(&point.formulation().made(id, period))));
}
