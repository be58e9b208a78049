//! Saves the best plan so far while a search runs, so that a kill loses little.

use std::sync::Mutex;

use super::{Failure, output};
use crate::{Plan, Progress, Solution, Status};

/// The seconds between saves. A search that ends sooner saves only its result.
const INTERVAL: f64 = 1.0;

pub(super) struct Keeper<F> {
    save: F,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    unsaved: Option<(Plan, Option<f64>)>,
    saved_at: f64,
    warned: bool,
}

impl<F: Fn(Solution) -> Result<(), Failure>> Keeper<F> {
    pub(super) fn new(save: F) -> Self {
        Self { save, state: Mutex::default() }
    }

    pub(super) fn offer(&self, plan: &Plan, progress: &Progress) {
        self.state.lock().expect("no holder panics").unsaved = Some((plan.clone(), progress.objective));
    }

    /// A failure does not end the search, whose result is still printed.
    pub(super) fn save_if_due(&self, &Progress { seconds, nodes, bound, .. }: &Progress) {
        let mut state = self.state.lock().expect("no holder panics");
        let due = seconds >= state.saved_at + INTERVAL;
        let Some((plan, objective)) = state.unsaved.take_if(|_| due) else { return };
        state.saved_at = seconds;
        let statistics = Default::default();
        let best = Solution {
            status: Status::Feasible,
            plan: Some(plan),
            objective,
            bound,
            seconds,
            nodes,
            statistics,
            account: None,
        };
        if let Err(failure) = (self.save)(best)
            && !std::mem::replace(&mut state.warned, true)
        {
            output::note(format_args!("warning: {failure}"));
        }
    }
}
