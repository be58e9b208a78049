//! A plant's LP points and plans, gathered once, to try separators on without a search.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::watcher::Watcher;
use super::{Progress, Settings, Solver, Unsupported, check_plant, tree};
use crate::formulation::{Budget, Shape, Walks};
use crate::plant::{Plan, Plant, Setup, Setups};
use crate::tree::{Cuts, Ending, Formulation, Options, Point, Search, Separator};

/// A cut counts as violated by a point beyond this, in the cut's own units.
const VIOLATED: f64 = 1e-6;
/// The work of each search for other plans.
const WORK_FOR_PLANS: u64 = 3_000_000;
/// Those searches multiply each cost by a factor between this and its inverse.
const COST_SPREAD: f64 = 30.0;

/// Fractional LP points of a plant's tree, and plans of every quality: see [`Solver::samples`].
#[derive(Clone, Debug)]
pub struct Samples {
    walks: Walks,
    /// Each with its node's depth.
    lp_points: Vec<(Vec<f64>, u32)>,
    /// Each with its point.
    plans: Vec<(Plan, Vec<f64>)>,
}

/// What a separator did on [`Samples`].
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct SeparatorReport {
    /// The LP points that it was given.
    pub points: usize,
    /// Those for which it gave a violated cut.
    pub separated: usize,
    /// The violated cuts that it gave.
    pub cuts: usize,
    /// The most by which a point broke one, in the cut's own units.
    pub largest_violation: f64,
    /// The plans that every cut was held against.
    pub plans: usize,
    /// Each cut that excludes one of those plans, or is no row of the model. A valid separator has none.
    pub invalid: Vec<String>,
}

impl Samples {
    /// The model that the points are of.
    pub fn formulation(&self) -> &Walks {
        &self.walks
    }

    /// The LP points. They have no [node](Point::node).
    pub fn lp_points(&self) -> impl ExactSizeIterator<Item = Point<'_, Walks>> {
        self.lp_points.iter().map(|(values, depth)| Point { depth: *depth, ..Point::new(&self.walks, values, false) })
    }

    /// The plans, each with its whole point.
    pub fn plans(&self) -> impl ExactSizeIterator<Item = (&Plan, Point<'_, Walks>)> {
        self.plans.iter().map(|(plan, values)| (plan, Point::new(&self.walks, values, true)))
    }

    /// Adds a plan, and returns whether it did. It must be new, keep the plant's rules and be in the model, which has no
    /// room for lots and amounts that are of no use.
    pub fn add_plan(&mut self, plan: Plan) -> bool {
        if !self.walks.plant().replay(&plan).is_valid() {
            return false;
        }
        let plan = self.walks.finish(plan);
        let Some(values) = Search::point_of(&self.walks, &plan) else { return false };
        let is_new = self.plans.iter().all(|(_, known)| *known != values);
        let is_added = is_new && self.walks.model.first_clearly_broken(&values).is_none();
        self.plans.extend(is_added.then_some((plan, values)));
        is_added
    }

    /// Calls `separator` at every LP point and every plan, and holds each cut that it gives against every plan. Local
    /// cuts are counted, but only [`Solver::check_against`] can check them.
    pub fn try_separator(&self, separator: &mut dyn Separator<Walks>) -> SeparatorReport {
        let model = &self.walks.model;
        let mut report =
            SeparatorReport { points: self.lp_points.len(), plans: self.plans.len(), ..SeparatorReport::default() };
        for point in self.lp_points().chain(self.plans().map(|(_, point)| point)) {
            let mut cuts = Cuts { described: true, ..Cuts::default() };
            separator.separate(&point, &mut cuts);
            let cuts_before = report.cuts;
            for found in cuts.rows {
                if let Some(defect) = found.row.defect(model.columns.len()) {
                    report.invalid.push(format!("a cut cannot be used: {defect}"));
                    continue;
                }
                let violation = found.row.violation(point.values);
                if violation > VIOLATED && !point.is_whole() {
                    report.cuts += 1;
                    report.largest_violation = report.largest_violation.max(violation);
                }
                let excluded = self.plans.iter().position(|(_, values)| !found.row.roughly_holds(values));
                if let Some(plan) = excluded.filter(|_| !found.is_local) {
                    let row = model.describe_row(&found.row);
                    report.invalid.push(format!("a cut{} excludes plan {plan}: {row}", found.subject()));
                }
            }
            report.separated += usize::from(report.cuts > cuts_before);
        }
        report
    }
}

#[derive(Default)]
struct Recorded {
    points: Vec<(Vec<f64>, u32)>,
    last_node: u64,
}

/// Keeps the root's points until it has half of those wanted, and then one point of each node.
#[derive(Clone)]
struct Recorder {
    recorded: Arc<Mutex<Recorded>>,
    wanted: usize,
    stop: Arc<AtomicBool>,
}

impl Separator<Walks> for Recorder {
    fn name(&self) -> &str {
        "samples"
    }

    fn separate(&mut self, point: &Point<Walks>, _: &mut Cuts) {
        let Some(node) = point.node().map(|node| node.state()).filter(|node| !node.is_nested) else { return };
        let mut recorded = self.recorded.lock().unwrap_or_else(PoisonError::into_inner);
        let room = if node.depth == 0 { self.wanted.div_ceil(2) } else { self.wanted };
        if !point.is_whole() && recorded.points.len() < room && (node.depth == 0 || node.number != recorded.last_node) {
            recorded.points.push((point.values.to_vec(), node.depth));
            recorded.last_node = node.number;
        }
        if recorded.points.len() >= self.wanted {
            self.stop.store(true, Ordering::Relaxed);
        }
    }
}

pub(super) fn gather(mut solver: Solver, count: usize) -> Result<Samples, Unsupported> {
    check_plant(solver.plant)?;
    let options = Options { threads: 1, ..solver.settings.options(Arc::clone(&solver.stop)) };
    let shape = Shape { arcs: Shape::ALL_ARCS, orders_lines: false, ..tree::first_shape(&solver, &options) };
    let mut walks = Walks::new(solver.plant, shape, &Budget::new(&options.clock, options.memory))
        .map_err(|_| Unsupported("the time or the memory ran out before the model was built".to_owned()))?;
    solver.extend(&mut walks)?;

    // The recorder ends the search by a flag of its own, so that the caller's is left as it was.
    let own = Options { threads: 1, ..solver.settings.options(Arc::default()) };
    let recorded = Arc::<Mutex<Recorded>>::default();
    let mut plugins = tree::all_plugins(&solver);
    plugins.add_separator(Recorder {
        recorded: Arc::clone(&recorded),
        wanted: count,
        stop: Arc::clone(&own.clock.stop),
    });
    let search = Search::new(&walks, plugins, &own);
    tree::check_controls(&search)?;
    let pass_on_stop = |_: &Progress| _ = own.clock.stop.fetch_or(options.clock.is_up(), Ordering::Relaxed);
    let outcome = search.run(&mut [Box::new(Watcher::new(pass_on_stop, |_: &Plan, _: &_| {}))]);
    if let Ending::Fault(fault) = outcome.ending {
        return Err(Unsupported(fault));
    }

    let lp_points = std::mem::take(&mut recorded.lock().unwrap_or_else(PoisonError::into_inner).points);
    let mut samples = Samples { walks, lp_points, plans: Vec::new() };
    outcome.best.into_iter().for_each(|(plan, _)| _ = samples.add_plan(plan));
    // A plan for other costs knows nothing of the user's lazy constraints, and a cut may rely on those.
    let searches = if solver.plugins.lazy.is_empty() { count } else { 0 };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(options.seed);
    for _ in 0..searches {
        if samples.plans.len() >= count || options.clock.is_up() {
            break;
        }
        let settings = Settings { threads: 1, work_limit: Some(WORK_FOR_PLANS), ..Settings::default() };
        let plant = with_random_costs(solver.plant, &mut random);
        let solution = Solver::new(&plant, settings).stop_flag(Arc::clone(&solver.stop)).solve();
        solution.into_iter().flat_map(|solution| solution.plan).for_each(|plan| _ = samples.add_plan(plan));
    }
    Ok(samples)
}

/// A plant with the same plans, and quite another order among them.
fn with_random_costs(plant: &Plant, random: &mut impl Rng) -> Plant {
    let mut plant = plant.clone();
    let mut factor = || COST_SPREAD.powf(random.random_range(-1.0..1.0));
    for product in &mut plant.products {
        let factor = factor();
        product.holding_cost.iter_mut().for_each(|cost| *cost *= factor);
    }
    let of_lines = plant.lines.iter_mut().map(|line| &mut line.setups);
    for setups in of_lines.chain(plant.furnaces.iter_mut().map(|furnace| &mut furnace.setups)) {
        let size = setups.size();
        let factors: Vec<f64> = (0..size * size).map(|_| factor()).collect();
        *setups = Setups::from_fn(size, |from, to| {
            setups.get(from, to).map(|setup| Setup { cost: setup.cost * factors[from * size + to], ..setup })
        });
    }
    plant
}
