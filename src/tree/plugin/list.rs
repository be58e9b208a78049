//! The plug-ins that are given to a search.

use std::sync::Arc;

use super::{
    BranchingRule, Heuristic, LazyConstraint, LpBranchingRule, LpHeuristic, LpSeparator, NodeSelector, Propagator,
    Schedule, Separator,
};
use crate::tree::model::Formulation;

/// One plug-in: its name, its own schedule, and the means to clone it for a thread or a sub-tree.
pub(crate) struct Entry<'a, T: ?Sized> {
    pub(crate) name: String,
    pub(crate) schedule: Schedule,
    pub(crate) make: Arc<dyn Fn() -> Box<T> + Send + Sync + 'a>,
}

impl<T: ?Sized> Clone for Entry<'_, T> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), schedule: self.schedule, make: Arc::clone(&self.make) }
    }
}

/// The plug-ins of a search, observers aside. Those of one kind are called in the order of their list.
pub(crate) struct Plugins<'a, F> {
    pub(crate) lazy: Vec<Entry<'a, dyn LazyConstraint<F> + 'a>>,
    pub(crate) separators: Vec<Entry<'a, dyn Separator<F> + 'a>>,
    pub(crate) heuristics: Vec<Entry<'a, dyn Heuristic<F> + 'a>>,
    pub(crate) branching: Vec<Entry<'a, dyn BranchingRule<F> + 'a>>,
    pub(crate) lp_separators: Vec<Entry<'a, dyn LpSeparator + 'a>>,
    pub(crate) lp_heuristics: Vec<Entry<'a, dyn LpHeuristic + 'a>>,
    pub(crate) lp_branching: Vec<Entry<'a, dyn LpBranchingRule + 'a>>,
    pub(crate) propagators: Vec<Entry<'a, dyn Propagator<F> + 'a>>,
    pub(crate) selectors: Vec<Entry<'a, dyn NodeSelector<F> + 'a>>,
}

impl<F> Default for Plugins<'_, F> {
    fn default() -> Self {
        Self {
            lazy: Vec::new(),
            separators: Vec::new(),
            heuristics: Vec::new(),
            branching: Vec::new(),
            lp_separators: Vec::new(),
            lp_heuristics: Vec::new(),
            lp_branching: Vec::new(),
            propagators: Vec::new(),
            selectors: Vec::new(),
        }
    }
}

impl<'a, F: Formulation> Plugins<'a, F> {
    pub(crate) fn add_lazy(&mut self, plugin: impl LazyConstraint<F> + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = plugin.schedule();
        self.lazy.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_separator(&mut self, plugin: impl Separator<F> + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = plugin.schedule();
        self.separators.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_heuristic(&mut self, plugin: impl Heuristic<F> + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = Schedule::EVERYWHERE;
        self.heuristics.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_branching(&mut self, plugin: impl BranchingRule<F> + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = Schedule::EVERYWHERE;
        self.branching.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_lp_separator(&mut self, plugin: impl LpSeparator + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = plugin.schedule();
        self.lp_separators.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_lp_heuristic(&mut self, plugin: impl LpHeuristic + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = Schedule::EVERYWHERE;
        self.lp_heuristics.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_lp_branching(&mut self, plugin: impl LpBranchingRule + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = Schedule::EVERYWHERE;
        self.lp_branching.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_propagator(&mut self, plugin: impl Propagator<F> + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = plugin.schedule();
        self.propagators.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn add_selector(&mut self, plugin: impl NodeSelector<F> + Clone + Sync + 'a) {
        let name = plugin.name().to_owned();
        let schedule = Schedule::EVERYWHERE;
        self.selectors.push(Entry { name, schedule, make: Arc::new(move || Box::new(plugin.clone())) });
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lazy.is_empty()
            && self.separators.is_empty()
            && self.heuristics.is_empty()
            && self.branching.is_empty()
            && self.lp_separators.is_empty()
            && self.lp_heuristics.is_empty()
            && self.lp_branching.is_empty()
            && self.propagators.is_empty()
            && self.selectors.is_empty()
    }

    pub(crate) fn extend(&mut self, other: &Self) {
        self.lazy.extend(other.lazy.iter().cloned());
        self.separators.extend(other.separators.iter().cloned());
        self.heuristics.extend(other.heuristics.iter().cloned());
        self.branching.extend(other.branching.iter().cloned());
        self.lp_separators.extend(other.lp_separators.iter().cloned());
        self.lp_heuristics.extend(other.lp_heuristics.iter().cloned());
        self.lp_branching.extend(other.lp_branching.iter().cloned());
        self.propagators.extend(other.propagators.iter().cloned());
        self.selectors.extend(other.selectors.iter().cloned());
    }
}
