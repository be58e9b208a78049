//! One run of a method: its searches, its best plan, and what it has proven of the plant.

use std::time::Instant;

use super::relay::{LazyRows, Observers, Step, Whole};
use crate::cuts::Subtours;
use crate::formulation::{Budget, Walks};
use crate::papers::Approach;
use crate::papers::formulations::PaperModel;
use crate::plant::tolerance::CHECK;
use crate::plant::{Account, Plan, Plant, Solution, Status};
use crate::tree::{Event, Mip, Options, Outcome, Plugins, Search, SoftLimit, Statistics};

/// A step that has no solution by the end of its share goes on, but leaves this part of the rest to the steps after it.
const RESERVE: f64 = 0.25;

pub(super) struct MethodRun<'s, 'a> {
    pub(super) plant: &'s Plant,
    pub(super) approach: &'s Approach,
    pub(super) options: Options,
    /// For the model that is being built.
    pub(super) budget: Budget,
    pub(super) best: Option<(Plan, f64)>,
    pub(super) account: Account,
    pub(super) statistics: Statistics,
    /// Proven of the plant; infinite if it has no plan.
    bound: Option<f64>,
    /// The same for the model, which may be a restriction.
    model_bound: f64,
    observers: &'s mut Observers<'a>,
}

impl<'s, 'a> MethodRun<'s, 'a> {
    pub(super) fn new(
        plant: &'s Plant,
        approach: &'s Approach,
        options: Options,
        observers: &'s mut Observers<'a>,
    ) -> Self {
        let account = Account {
            formulation: approach.formulation().to_string(),
            method: approach.method().to_string(),
            ..Account::default()
        };
        Self {
            plant,
            approach,
            budget: Budget::new(&options.clock, options.memory),
            options,
            best: None,
            account,
            statistics: Statistics::default(),
            bound: None,
            model_bound: f64::NEG_INFINITY,
            observers,
        }
    }

    /// Keeps a plan if it is valid and the best so far.
    pub(super) fn offer(&mut self, plan: Option<Plan>) {
        let Some(plan) = plan.map(|plan| self.plant.made_exact(plan)) else { return };
        let is_best = |&cost: &f64| self.best.as_ref().is_none_or(|&(_, best)| cost < best);
        if let Some(objective) = self.plant.exact_cost(&plan).filter(is_best) {
            self.tell(&Event::Incumbent { objective, source: self.account.method.clone() });
            self.observers.iter_mut().for_each(|observer| observer.improved(&plan, objective));
            self.best = Some((plan, objective));
        }
    }

    /// Takes the bound of the model or of a relaxation of it. It holds for the plant unless the model is a restriction.
    pub(super) fn raise_bound(&mut self, bound: f64) {
        self.model_bound = self.model_bound.max(bound);
        if self.account.restriction.is_none() {
            self.bound = Some(self.bound.unwrap_or(0.0).max(bound));
        }
    }

    /// Whether the best plan is within the gap of `bound`.
    fn reaches(&self, bound: f64) -> bool {
        self.best.as_ref().is_some_and(|&(_, cost)| cost - bound <= self.options.gap * cost + self.rounding())
    }

    /// Costs that differ by less are equal. It is half the tolerance that plans are checked to.
    fn rounding(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| CHECK / 2.0 * best.1.max(1.0))
    }

    /// Whether a limit is reached or nothing is left to gain.
    pub(super) fn is_over(&self) -> bool {
        let left = self.remaining();
        left.clock.is_up() || left.nodes == 0 || left.work == 0 || self.reaches(self.model_bound)
    }

    /// The options with the nodes and the work that are left.
    pub(super) fn remaining(&self) -> Options {
        let nodes = self.options.nodes.saturating_sub(self.statistics.nodes);
        Options { nodes, work: self.options.work.saturating_sub(self.statistics.work), ..self.options.clone() }
    }

    /// The options of a step that gets this part of the time and the work left, and more if it has no solution by then.
    pub(super) fn share(&self, part: f64) -> Options {
        let mut options = self.remaining();
        let now = Instant::now();
        let limit = |part: f64| SoftLimit {
            work: (part * options.work as f64) as u64,
            deadline: options.clock.deadline.map(|end| now + end.saturating_duration_since(now).mul_f64(part)),
        };
        let hard_limit = limit(1.0 - RESERVE * (1.0 - part));
        options.soft_limit = limit(part);
        options.work = hard_limit.work;
        options.clock.deadline = hard_limit.deadline;
        options
    }

    /// The part of the time limit or of the work limit that is left, whichever is less.
    pub(super) fn part_left(&self) -> f64 {
        let clock = &self.options.clock;
        let seconds = clock.deadline.map_or(f64::INFINITY, |end| end.duration_since(clock.start).as_secs_f64());
        let spent = (clock.seconds() / seconds).max(self.statistics.work as f64 / self.options.work as f64);
        (1.0 - spent).max(0.0)
    }

    /// One tree on a formulation that lacks no rows.
    pub(super) fn search(&mut self, paper_model: &PaperModel) {
        let mut search = Search::new(paper_model, Plugins::default(), &self.options);
        search.starts.extend(self.best.as_ref().map(|best| best.0.clone()));
        let relay = Whole { observers: self.observers, exact: paper_model.restriction.is_none() };
        let outcome = search.run(&mut [Box::new(relay)]);
        self.statistics.absorb(&outcome.statistics);
        self.account.rounds += 1;
        self.raise_bound(outcome.bound);
        self.best = outcome.best.or(self.best.take());
    }

    /// One tree on a model of the method's own making. `lazy` is the walk model whose subtour rows it needs.
    pub(super) fn solve(
        &mut self,
        model: &Mip,
        lazy: Option<&Walks>,
        start: Option<Vec<f64>>,
        options: Options,
    ) -> Outcome<Vec<f64>> {
        let mut plugins = Plugins::default();
        lazy.into_iter().for_each(|walks| plugins.add_lazy(LazyRows(walks, Subtours::default())));
        let mut search = Search::new(model, plugins, &options);
        search.starts.extend(start);
        let relay = Step { before: self.progress(), observers: self.observers };
        let outcome = search.run(&mut [Box::new(relay)]);
        self.statistics.absorb(&outcome.statistics);
        outcome
    }

    /// Solves one step of a heuristic, with this [share](Self::share) and the whole node limit.
    pub(super) fn step(&mut self, model: &Mip, lazy: Option<&Walks>, part: f64, usual_gap: f64) -> Outcome<Vec<f64>> {
        self.account.rounds += 1;
        let gap = self.approach.step_gap.unwrap_or(usual_gap);
        self.solve(model, lazy, None, Options { gap, nodes: self.options.nodes, ..self.share(part) })
    }

    fn progress(&self) -> Event {
        let objective = self.best.as_ref().map(|best| best.1);
        Event::Progress { nodes: self.statistics.nodes, objective, bound: self.reported_bound() }
    }

    fn reported_bound(&self) -> Option<f64> {
        match (self.bound?, &self.best) {
            (bound, Some((_, cost))) if bound >= cost - self.rounding() => Some(*cost),
            (bound, _) => bound.is_finite().then_some(bound),
        }
    }

    fn tell(&mut self, event: &Event) {
        let seconds = self.options.clock.seconds();
        self.observers.iter_mut().for_each(|observer| observer.notify(seconds, event));
    }

    /// Tells the observers where the method stands.
    pub(super) fn report(&mut self) {
        self.tell(&self.progress());
    }

    pub(super) fn finish(mut self) -> Solution {
        self.report();
        let status = match (&self.best, self.bound) {
            (Some(_), Some(bound)) if self.reaches(bound) => Status::Optimal,
            (Some(_), _) => Status::Feasible,
            (None, Some(f64::INFINITY)) => Status::Infeasible,
            (None, _) => Status::Unknown,
        };
        let bound = self.reported_bound();
        let seconds = self.options.clock.seconds();
        let (plan, objective) = self.best.unzip();
        let statistics = self.statistics;
        Solution {
            status,
            plan,
            objective,
            bound,
            seconds,
            nodes: statistics.nodes,
            statistics,
            account: Some(self.account),
            own_columns: Default::default(),
        }
    }
}
