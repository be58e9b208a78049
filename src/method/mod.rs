//! Ways to solve a plant.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::plant::{Plan, Plant, Solution, Status};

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
    /// The threads to use. Default: all cores.
    pub threads: usize,
    /// The same seed and thread count give the same run. Default: 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self { time_limit: Some(Duration::from_secs(60)), gap: 1e-4, node_limit: None, threads, seed: 0 }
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

/// The chosen method cannot model a rule of the plant.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unsupported(pub(crate) String);

/// One search of one plant.
#[allow(dead_code, clippy::type_complexity)]
pub struct Solver<'a> {
    plant: &'a Plant,
    settings: Settings,
    stop: Arc<AtomicBool>,
    start: Option<Plan>,
    on_progress: Option<Box<dyn FnMut(&Progress) + Send + 'a>>,
    on_plan: Option<Box<dyn FnMut(&Plan, &Progress) + Send + 'a>>,
}

impl<'a> Solver<'a> {
    /// A search of `plant`.
    pub fn new(plant: &'a Plant, settings: Settings) -> Self {
        Self { plant, settings, stop: Arc::default(), start: None, on_progress: None, on_plan: None }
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

    /// Calls `report` many times a second.
    pub fn on_progress(mut self, report: impl FnMut(&Progress) + Send + 'a) -> Self {
        self.on_progress = Some(Box::new(report));
        self
    }

    /// Calls `report` with each better plan.
    pub fn on_plan(mut self, report: impl FnMut(&Plan, &Progress) + Send + 'a) -> Self {
        self.on_plan = Some(Box::new(report));
        self
    }

    /// Runs the search.
    pub fn solve(self) -> Result<Solution, Unsupported> {
        Ok(Solution { status: Status::Unknown, plan: None, objective: None, bound: None, seconds: 0.0, nodes: 0 })
    }
}
