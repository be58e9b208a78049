//! Remembers the best plan and bound of a running search, and saves them now and then, so that a kill loses little.

use std::sync::{Mutex, MutexGuard};

use super::{Failure, output};
use crate::{Plan, Progress, Solution, Status};

/// The seconds between saves. A search that ends sooner saves only its result.
const INTERVAL: f64 = 1.0;

/// The best plan and bound of a running search.
#[derive(Default)]
pub struct Checkpoint(Mutex<State>);

#[derive(Default)]
struct State {
    plan: Option<Plan>,
    objective: Option<f64>,
    progress: Option<Progress>,
    unsaved: bool,
    saved_at: f64,
    warned: bool,
}

impl Checkpoint {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("no holder panics")
    }

    /// Keeps a better plan.
    pub fn note_plan(&self, plan: &Plan, progress: &Progress) {
        let mut state = self.state();
        state.plan = Some(plan.clone());
        state.objective = progress.objective;
        state.unsaved = true;
    }

    /// Calls `save` if there is a new plan and the last save is long enough ago. A failure does not end the search,
    /// whose result is still printed.
    pub fn note_progress(&self, progress: &Progress, save: impl FnOnce(Solution) -> Result<(), Failure>) {
        let mut state = self.state();
        state.progress = Some(*progress);
        if !state.unsaved || progress.seconds < state.saved_at + INTERVAL {
            return;
        }
        state.unsaved = false;
        state.saved_at = progress.seconds;
        if let Err(failure) = save(state.solution())
            && !std::mem::replace(&mut state.warned, true)
        {
            output::note(format_args!("warning: {failure}"));
        }
    }

    /// The result if the search ended now.
    pub fn solution(&self) -> Solution {
        self.state().solution()
    }
}

impl State {
    fn solution(&self) -> Solution {
        let bound = self.progress.and_then(|progress| progress.bound);
        Solution {
            status: if self.plan.is_some() { Status::Feasible } else { Status::Unknown },
            plan: self.plan.clone(),
            objective: self.objective,
            bound: bound.map(|bound| bound.min(self.objective.unwrap_or(bound))),
            seconds: self.progress.map_or(0.0, |progress| progress.seconds),
            nodes: self.progress.map_or(0, |progress| progress.nodes),
            statistics: Default::default(),
            account: None,
            own_columns: Default::default(),
        }
    }
}
