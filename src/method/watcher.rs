//! Observers that follow the plan and the bound.

use std::sync::{Arc, Mutex};

use super::Progress;
use crate::plant::Plan;
use crate::tree::{Event, Observer, Statistics};

/// Passes progress and plans to two closures.
pub(super) struct Watcher<OnProgress, OnPlan> {
    now: Progress,
    on_progress: OnProgress,
    on_plan: OnPlan,
}

impl<OnProgress, OnPlan> Watcher<OnProgress, OnPlan> {
    pub(super) fn new(on_progress: OnProgress, on_plan: OnPlan) -> Self {
        Self { now: Progress { seconds: 0.0, nodes: 0, objective: None, bound: None }, on_progress, on_plan }
    }
}

impl<Found, OnProgress, OnPlan> Observer<Found> for Watcher<OnProgress, OnPlan>
where
    OnProgress: FnMut(&Progress) + Send,
    OnPlan: FnMut(&Found, &Progress) + Send,
{
    fn notify(&mut self, seconds: f64, event: &Event) {
        self.now.seconds = seconds;
        if let Event::Progress { nodes, objective, bound } = *event {
            self.now = Progress { seconds, nodes, objective, bound };
            (self.on_progress)(&self.now);
        }
    }

    fn improved(&mut self, plan: &Found, cost: f64) {
        self.now.objective = Some(cost);
        (self.on_plan)(plan, &self.now);
    }
}

/// The course of a search, for its integrals.
#[derive(Clone, Debug, Default)]
pub(super) struct History(Arc<Mutex<Vec<Progress>>>);

impl History {
    pub(super) fn observer<'a>(&self) -> Box<dyn Observer<Plan> + 'a> {
        let steps = Arc::clone(&self.0);
        let record = move |now: &Progress| steps.lock().iter_mut().for_each(|steps| steps.push(*now));
        Box::new(Watcher::new(record.clone(), move |_: &Plan, now: &Progress| record(now)))
    }

    /// Fills in the integrals of a search that ended with this objective after so many seconds.
    pub(super) fn integrate(&self, statistics: &mut Statistics, objective: Option<f64>, seconds: f64) {
        statistics.primal_integral = self.integral(|step| step.objective, objective, seconds);
        statistics.dual_integral = self.integral(|step| step.bound, objective, seconds);
    }

    /// The integral up to `end` of a figure's relative distance from `aim`, which is 1 while there is no figure.
    fn integral(&self, figure: fn(&Progress) -> Option<f64>, aim: Option<f64>, end: f64) -> f64 {
        let mut sum = 0.0;
        let mut since = 0.0;
        let mut distance = 1.0;
        for step in self.0.lock().iter().flat_map(|steps| steps.iter()) {
            sum += distance * (step.seconds - since).max(0.0);
            since = step.seconds.max(since);
            distance =
                figure(step).zip(aim).map_or(1.0, |(now, aim)| (now - aim).abs() / now.max(aim).max(f64::MIN_POSITIVE));
        }
        sum + distance * (end - since).max(0.0)
    }
}
