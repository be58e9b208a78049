//! Ways to solve a plant.

mod export;
mod program;
mod samples;
mod tree;
mod user_rule;
mod watcher;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::formulation::{ModelExtension, Walks, check_plan_size};
use crate::papers::{self, Approach};
use crate::plant::{Plan, Plant, Solution};
use crate::tree::{
    BranchingRule, Clock, Controls, Heuristic, LazyConstraint, LpBranchingRule, LpHeuristic, LpSeparator, NodeSelector,
    Observer, Options, Plugins, Propagator, Separator, SoftLimit,
};
pub use export::Export;
#[cfg(feature = "cli")]
pub(crate) use program::solve_program_observed;
pub use program::{ProgramSolution, ProgramStatus, solve_program};
pub use samples::{Samples, SeparatorReport};
use user_rule::UserRule;
use watcher::{History, Watcher};

/// About the time that it takes to check and write one run or load of a plan. The search ends that much sooner for each,
/// so that a plan of a million is still written within the time limit.
const TIME_PER_STEP: Duration = Duration::from_micros(3);

/// The limits and choices of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The wall-clock limit. Default: 60 seconds.
    pub time_limit: Option<Duration>,
    /// A plan within this fraction of the bound is optimal. Default: 1e-4.
    pub gap: f64,
    /// The most nodes to solve; 1 stops after the root. Default: no limit.
    pub node_limit: Option<u64>,
    /// The most [work](crate::Statistics::work): a limit that, unlike the clock, gives the same result in every run.
    /// Default: no limit.
    pub work_limit: Option<u64>,
    /// The threads to use. Default: all cores.
    pub threads: usize,
    /// The same seed and thread count give the same run. Default: 0.
    pub seed: u64,
    /// The bytes that the model, the nodes and the cuts may take. To stay within it the search uses fewer threads,
    /// then turns depth-first, and at last stops with its plan and bound. Default: 4,000 MiB.
    pub memory_limit: usize,
    /// What runs where in the tree.
    pub controls: Controls,
    /// The formulation and the method. Default: the walk, in one tree.
    pub approach: Approach,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let time_limit = Some(Duration::from_secs(60));
        let controls = Controls::default();
        Self {
            time_limit,
            gap: 1e-4,
            node_limit: None,
            work_limit: None,
            threads,
            seed: 0,
            memory_limit: 4000 << 20,
            controls,
            approach: Approach::default(),
        }
    }
}

impl Settings {
    /// The options of a tree whose clock starts now.
    pub(crate) fn options(&self, stop: Arc<AtomicBool>) -> Options {
        Options {
            clock: Clock::start(self.time_limit, stop),
            gap: self.gap,
            nodes: self.node_limit.unwrap_or(u64::MAX),
            work: self.work_limit.unwrap_or(u64::MAX),
            soft_limit: SoftLimit::NONE,
            memory: self.memory_limit,
            threads: self.threads,
            seed: self.seed,
            controls: self.controls.clone(),
        }
    }
}

/// Where a running search stands.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The time since it began.
    pub seconds: f64,
    /// The nodes solved.
    pub nodes: u64,
    /// The cost of the best plan.
    pub objective: Option<f64>,
    /// The proven bound.
    pub bound: Option<f64>,
}

/// The search cannot be done as asked: the method cannot model a rule of the plant, a control names nothing, a
/// lazy constraint cannot be kept exactly, or the plan given to [`Solver::check_against`] was excluded.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unsupported(pub(crate) String);

impl Approach {
    /// The error for `cause`, which says what is in the way.
    fn refusal(&self, cause: impl std::fmt::Display) -> Unsupported {
        Unsupported(format!("formulation {} with method {} is refused: {cause}", self.formulation(), self.method()))
    }
}

/// Refuses a plant that has been made invalid through its public fields, or whose plan would be too long.
/// Otherwise gives about the number of runs and loads in a plan.
fn check_plant(plant: &Plant) -> Result<f64, Unsupported> {
    plant.validate().map_err(|error| Unsupported(error.to_string()))?;
    check_plan_size(plant).map_err(Unsupported)
}

/// One search of one plant.
pub struct Solver<'a> {
    plant: &'a Plant,
    settings: Settings,
    stop: Arc<AtomicBool>,
    start: Option<Plan>,
    debug_solution: Option<Plan>,
    plugins: Plugins<'a, Walks>,
    extensions: Vec<Box<dyn ModelExtension + 'a>>,
    /// Why a lazy constraint of the user's cannot be kept exactly, once one has shown that.
    rule_fault: Arc<OnceLock<String>>,
    observers: Vec<Box<dyn Observer<Plan> + 'a>>,
}

impl<'a> Solver<'a> {
    /// A search of `plant`.
    pub fn new(plant: &'a Plant, settings: Settings) -> Self {
        let stop = Arc::default();
        let plugins = Plugins::default();
        Self {
            plant,
            settings,
            stop,
            start: None,
            debug_solution: None,
            plugins,
            extensions: Vec::new(),
            rule_fault: Arc::default(),
            observers: Vec::new(),
        }
    }

    /// Stops the search, with the best plan so far, soon after `flag` is set.
    pub fn stop_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.stop = flag;
        self
    }

    /// Begins from the sequences of an earlier plan, which is repaired if it breaks a rule.
    pub fn start_from(mut self, plan: Plan) -> Self {
        self.start = Some(plan);
        self
    }

    /// Fails at the first cut, fixing, reduction or pruned node that wrongly excludes this valid plan.
    ///
    /// The search then prunes only what is dearer than the plan, so it is quickest with an optimal one.
    pub fn check_against(mut self, plan: Plan) -> Self {
        self.debug_solution = Some(plan);
        self
    }

    /// Calls `report` many times a second.
    pub fn on_progress(self, report: impl FnMut(&Progress) + Send + 'a) -> Self {
        self.observer(Watcher::new(report, |_: &Plan, _: &Progress| {}))
    }

    /// Calls `report` with each better plan.
    pub fn on_plan(self, report: impl FnMut(&Plan, &Progress) + Send + 'a) -> Self {
        self.observer(Watcher::new(|_: &Progress| {}, report))
    }

    /// Adds a separator. Each thread gets a clone of it.
    pub fn separator(mut self, separator: impl Separator<Walks> + Clone + Sync + 'a) -> Self {
        self.plugins.add_separator(separator);
        self
    }

    /// Adds a rule of your own to the problem. The status and the bound are then those of the plant with that rule.
    ///
    /// The model then holds every setup, and every plan with up to 1,000 refills and revisits of a product in a period.
    /// The search fails if the rule rewards making more of a product that takes no time, as nothing bounds that.
    pub fn lazy_constraint(mut self, constraint: impl LazyConstraint<Walks> + Clone + Sync + 'a) -> Self {
        self.plugins.add_lazy(UserRule { constraint, fault: Arc::clone(&self.rule_fault) });
        self
    }

    /// Adds columns and rows of your own to the model. The status, the objective and the bound are then those of the
    /// plant with them, and [`Solution::own_columns`] has the columns' values.
    pub fn extension(mut self, extension: impl ModelExtension + 'a) -> Self {
        self.extensions.push(Box::new(extension));
        self
    }

    /// Adds a propagator. Each thread gets a clone of it.
    pub fn propagator(mut self, propagator: impl Propagator<Walks> + Clone + Sync + 'a) -> Self {
        self.plugins.add_propagator(propagator);
        self
    }

    /// Orders the open nodes. Of several selectors, the last that is on counts.
    pub fn node_selector(mut self, selector: impl NodeSelector<Walks> + Clone + Sync + 'a) -> Self {
        self.plugins.add_selector(selector);
        self
    }

    /// Adds a heuristic. Each thread gets a clone of it.
    pub fn heuristic(mut self, heuristic: impl Heuristic<Walks> + Clone + Sync + 'a) -> Self {
        self.plugins.add_heuristic(heuristic);
        self
    }

    /// Adds a branching rule, which is asked before the built-in one.
    pub fn branching_rule(mut self, rule: impl BranchingRule<Walks> + Clone + Sync + 'a) -> Self {
        self.plugins.add_branching(rule);
        self
    }

    /// Adds a separator that works on the presolved LP, as the built-in general cuts do.
    pub fn lp_separator(mut self, separator: impl LpSeparator + Clone + Sync + 'a) -> Self {
        self.plugins.add_lp_separator(separator);
        self
    }

    /// Adds a heuristic that works on the presolved LP, as diving does.
    pub fn lp_heuristic(mut self, heuristic: impl LpHeuristic + Clone + Sync + 'a) -> Self {
        self.plugins.add_lp_heuristic(heuristic);
        self
    }

    /// Adds a branching rule that may use strong branching. It is asked before the built-in one.
    pub fn lp_branching_rule(mut self, rule: impl LpBranchingRule + Clone + Sync + 'a) -> Self {
        self.plugins.add_lp_branching(rule);
        self
    }

    /// Adds an observer.
    pub fn observer(mut self, observer: impl Observer<Plan> + 'a) -> Self {
        self.observers.push(Box::new(observer));
        self
    }

    /// Each control of this search: its name, its value, and what it means or where its family runs.
    ///
    /// # Errors
    /// A control that names nothing in this search.
    pub fn controls(&self) -> Result<Vec<(String, String, String)>, Unsupported> {
        tree::list_controls(self)
    }

    /// Gathers up to `count` fractional LP points of this search, and as many plans, to try separators on.
    ///
    /// The search runs on one thread until it has the points. Most plans come from short searches with random costs;
    /// with a lazy constraint there is only the search's best.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), and a limit that leaves no time or memory for the model.
    pub fn samples(self, count: usize) -> Result<Samples, Unsupported> {
        samples::gather(self, count)
    }

    /// Runs the search.
    ///
    /// # Errors
    /// A plant that is not valid or whose plan would be too long, and each cause that [`Unsupported`] lists.
    pub fn solve(self) -> Result<Solution, Unsupported> {
        let mut options = self.settings.options(Arc::clone(&self.stop));
        let reserve = TIME_PER_STEP.mul_f64(check_plant(self.plant)?);
        options.clock.deadline =
            options.clock.deadline.map(|end| end.checked_sub(reserve).unwrap_or(options.clock.start));
        let approach = &self.settings.approach;
        approach.check().map_err(|cause| approach.refusal(cause))?;
        if approach.is_walk_tree() { tree::solve(self, options) } else { self.solve_baseline(options) }
    }

    fn has_plugins(&self) -> bool {
        !self.plugins.is_empty() || !self.extensions.is_empty()
    }

    /// Whether the user has a rule that the plant's replay does not know.
    fn has_rule(&self) -> bool {
        !self.plugins.lazy.is_empty() || self.extensions.iter().any(|extension| extension.is_rule())
    }

    fn extend(&mut self, walks: &mut Walks) -> Result<(), Unsupported> {
        self.extensions.iter_mut().try_for_each(|extension| walks.extend(extension.as_mut())).map_err(Unsupported)
    }

    fn solve_baseline(mut self, options: Options) -> Result<Solution, Unsupported> {
        let approach = &self.settings.approach;
        if self.has_plugins() || self.debug_solution.is_some() {
            return Err(
                approach.refusal("plug-ins and the check against a plan need the formulation walk and the method tree")
            );
        }
        // Listing the controls refuses one that names nothing.
        self.controls()?;
        let history = History::default();
        self.observers.push(history.observer());
        let mut solution = papers::solve(self.plant, approach, options, self.start, &mut self.observers)
            .map_err(|cause| approach.refusal(cause))?;
        history.integrate(&mut solution.statistics, solution.objective, solution.seconds);
        Ok(solution)
    }
}
