//! Plug-ins for the searches that a method runs: they pass events on to the user's observers, so that the many searches
//! look like one, and they add the subtour rows.

use crate::cuts::Subtours;
use crate::formulation::Walks;
use crate::plant::Plan;
use crate::tree::{Cuts, Event, LazyConstraint, Mip, Observer, Point};

pub(crate) type Observers<'a> = [Box<dyn Observer<Plan> + 'a>];

/// Passes on the search of a whole formulation, without its bounds unless they hold for the plant.
pub(super) struct Whole<'s, 'a> {
    pub(super) observers: &'s mut Observers<'a>,
    pub(super) exact: bool,
}

impl Observer<Plan> for Whole<'_, '_> {
    fn wants_details(&self) -> bool {
        self.observers.iter().any(|observer| observer.wants_details())
    }

    fn notify(&mut self, seconds: f64, event: &Event) {
        let event = match *event {
            Event::Progress { nodes, objective, .. } if !self.exact => {
                &Event::Progress { nodes, objective, bound: None }
            }
            _ => event,
        };
        self.observers.iter_mut().for_each(|observer| observer.notify(seconds, event));
    }

    fn improved(&mut self, plan: &Plan, cost: f64) {
        self.observers.iter_mut().for_each(|observer| observer.improved(plan, cost));
    }
}

/// Passes on only the nodes of one step, as its costs and bounds are not the plant's.
pub(super) struct Step<'s, 'a> {
    pub(super) observers: &'s mut Observers<'a>,
    /// The method's progress as the step begins.
    pub(super) before: Event,
}

impl Observer<Vec<f64>> for Step<'_, '_> {
    fn notify(&mut self, seconds: f64, event: &Event) {
        if let (&Event::Progress { nodes: more, .. }, &Event::Progress { nodes, objective, bound }) =
            (event, &self.before)
        {
            let event = Event::Progress { nodes: nodes + more, objective, bound };
            self.observers.iter_mut().for_each(|observer| observer.notify(seconds, &event));
        }
    }
}

/// The subtour rows, for a walk model that has been fixed or relaxed in part.
#[derive(Clone)]
pub(super) struct LazyRows<'a>(pub(super) &'a Walks, pub(super) Subtours);

impl LazyConstraint<Mip> for LazyRows<'_> {
    fn name(&self) -> &str {
        self.1.name()
    }

    fn enforce(&mut self, point: &Point<Mip>, cuts: &mut Cuts) {
        // A point that is whole for the step may have fractional walks, and only minimum cuts separate those.
        self.1.enforce(&Point::new(self.0, point.values, false), cuts);
    }
}
