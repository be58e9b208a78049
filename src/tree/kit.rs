//! The families of a search, built in or plugged in, and one thread's instances of them.

use super::controls::{ControlError, Controls, Schedule};
use super::plugin::{BranchingRule, Factory, Formulation, Heuristic, LazyConstraint, Plugins, Separator, Timing};

lotcut_lp::index_type! {
    /// A source of cuts, plans or reductions that has a name, a schedule and statistics.
    Family
}

impl Family {
    pub(crate) const MODEL: Self = Self::new(0);
    pub(crate) const LP: Self = Self::new(1);
    pub(crate) const GOMORY: Self = Self::new(2);
    pub(crate) const MIR: Self = Self::new(3);
    pub(crate) const MIXING: Self = Self::new(4);
    pub(crate) const COVER: Self = Self::new(5);
    pub(crate) const CLIQUE: Self = Self::new(6);
    pub(crate) const IMPLIED_BOUND: Self = Self::new(7);
    pub(crate) const DIVING: Self = Self::new(8);
}

/// In the order of the constants above. The first two cannot be switched off.
const BUILT_IN: [(&str, Schedule); 9] = [
    ("model-rows", Schedule::EVERYWHERE),
    ("lp", Schedule::EVERYWHERE),
    ("gomory", Schedule::ROOT),
    ("mir", Schedule::ROOT),
    ("mixing", Schedule::ROOT),
    ("cover", Schedule::ROOT),
    ("clique", Schedule::ROOT),
    ("implied-bound", Schedule::ROOT),
    ("diving", Schedule::EVERYWHERE),
];

/// The tree's techniques that are only on or off, and what each does.
pub(crate) const SWITCHES: [(&str, &str); 5] = [
    ("substitution", "state amounts and stocks by their shares, where they are no more than that"),
    ("presolve", "reduce the model before the root"),
    ("probing", "try both values of each binary column in presolve"),
    ("reduced-cost-fixing", "fix the columns whose reduced cost exceeds the gap"),
    ("restarts", "presolve and solve the root again once many columns are fixed"),
];

/// Each family's name and schedule, and the means to make a kit.
pub(crate) struct Roster<'a, F> {
    pub(crate) names: Vec<String>,
    pub(crate) schedules: Vec<Schedule>,
    lazy: Vec<(Family, Factory<'a, dyn LazyConstraint<F> + 'a>)>,
    separators: Vec<(Family, Factory<'a, dyn Separator<F> + 'a>)>,
    heuristics: Vec<(Family, Factory<'a, dyn Heuristic<F> + 'a>)>,
    branching: Vec<(Family, Factory<'a, dyn BranchingRule<F> + 'a>)>,
}

impl<'a, F: Formulation> Roster<'a, F> {
    pub(crate) fn new(plugins: &Plugins<'a, F>, controls: &Controls) -> Self {
        let (mut names, mut schedules) = (Vec::new(), Vec::new());
        let mut enrol = |name: &str, schedule| {
            names.push(name.to_owned());
            schedules.push(controls.schedule(name, schedule));
            Family::new(names.len() - 1)
        };
        BUILT_IN.into_iter().for_each(|(name, schedule)| _ = enrol(name, schedule));
        let always = Schedule::EVERYWHERE;
        let lazy = plugins.lazy.iter().map(|make| (make(), make.clone()));
        let lazy = lazy.map(|(one, make)| (enrol(one.name(), one.schedule()), make)).collect();
        let separators = plugins.separators.iter().map(|make| (make(), make.clone()));
        let separators = separators.map(|(one, make)| (enrol(one.name(), one.schedule()), make)).collect();
        let heuristics = plugins.heuristics.iter().map(|make| (enrol(make().name(), always), make.clone())).collect();
        let branching = plugins.branching.iter().map(|make| (enrol(make().name(), always), make.clone())).collect();
        Self { names, schedules, lazy, separators, heuristics, branching }
    }

    /// The families that can be controlled.
    pub(crate) fn controllable(&self) -> impl Iterator<Item = (&str, Schedule)> {
        self.names.iter().map(String::as_str).zip(self.schedules.iter().copied()).skip(Family::GOMORY.index())
    }

    /// Refuses a control that names neither a family, a switch of the tree nor one of `others`.
    pub(crate) fn check(&self, controls: &Controls, others: &[&str]) -> Result<(), ControlError> {
        let own = self.controllable().map(|family| family.0).chain(SWITCHES.map(|switch| switch.0));
        let known: Vec<&str> = own.chain(others.iter().copied()).collect();
        match controls.families().find(|name| !known.contains(name)) {
            None => Ok(()),
            Some(name) => {
                let cause = format!("there is no such control or family; the families are {}", known.join(", "));
                Err(ControlError { name: name.to_owned(), cause })
            }
        }
    }

    pub(crate) fn has_lazy_rows(&self) -> bool {
        !self.lazy.is_empty()
    }

    pub(crate) fn kit(&self) -> Kit<'a, F> {
        let enabled = |family: Family| self.schedules[family].enabled;
        let heuristics =
            self.heuristics.iter().filter(|entry| enabled(entry.0)).map(|(family, make)| (*family, make()));
        let (at_nodes, background) = heuristics.partition(|(_, heuristic)| heuristic.timing() == Timing::AtNodes);
        Kit {
            paces: self.schedules.iter().map(|&schedule| Pace { schedule, ..Pace::IDLE }).collect(),
            lazy: self.lazy.iter().map(|(family, make)| (*family, make())).collect(),
            separators: self.separators.iter().map(|(family, make)| (*family, make())).collect(),
            branching: self.branching.iter().map(|(family, make)| (*family, make())).collect(),
            at_nodes,
            background,
        }
    }
}

pub(crate) type Lazy<'a, F> = Vec<(Family, Box<dyn LazyConstraint<F> + 'a>)>;

pub(crate) struct Kit<'a, F> {
    pub(crate) paces: Vec<Pace>,
    pub(crate) lazy: Lazy<'a, F>,
    pub(crate) separators: Vec<(Family, Box<dyn Separator<F> + 'a>)>,
    pub(crate) at_nodes: Vec<(Family, Box<dyn Heuristic<F> + 'a>)>,
    pub(crate) background: Vec<(Family, Box<dyn Heuristic<F> + 'a>)>,
    pub(crate) branching: Vec<(Family, Box<dyn BranchingRule<F> + 'a>)>,
}

/// How a family has fared on one thread, which decides when it runs next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub(crate) schedule: Schedule,
    /// An adaptive family runs at every `interval`-th chance.
    interval: u32,
    waited: u32,
    pub(crate) work: u64,
    pub(crate) plans: u32,
    /// For a background heuristic: its work over its weight, and its recent gain and work.
    pub(crate) turn: f64,
    pub(crate) recent_gain: f64,
    pub(crate) recent_work: f64,
}

impl Pace {
    const IDLE: Self = Self {
        schedule: Schedule::EVERYWHERE,
        interval: 1,
        waited: 0,
        work: 0,
        plans: 0,
        turn: 0.0,
        recent_gain: 0.0,
        recent_work: 0.0,
    };
    const LONGEST_INTERVAL: u32 = 64;

    /// Whether to run at the thread's `node`-th node.
    pub(crate) fn is_due(&mut self, depth: u32, node: u64, whole: bool) -> bool {
        let Schedule { enabled, depth: deepest, every, fractional, adaptive } = self.schedule;
        if !enabled || depth > deepest || !whole && !fractional || depth > 0 && !node.is_multiple_of(u64::from(every)) {
            return false;
        }
        self.waited += 1;
        let due = depth == 0 || !adaptive || self.waited >= self.interval;
        if due {
            self.waited = 0;
        }
        due
    }

    pub(crate) fn note(&mut self, success: bool) {
        self.interval = if success { self.interval.div_ceil(2) } else { Self::LONGEST_INTERVAL.min(self.interval + 1) };
    }
}
