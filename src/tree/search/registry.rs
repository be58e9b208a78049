//! The plug-ins of a search with their names and schedules, and one thread's instances of them.

use super::controls::{Branching, ControlError, Controls, NodeSelection};
use crate::tree::builtin::{
    Cliques, Covers, Diving, FeasibilityJump, Gomory, ImpliedBounds, Mir, Mixing, MostFractional, Mutation,
    Reliability, Rens, Rins, Rounding,
};
use crate::tree::model::{Formulation, Mip};
use crate::tree::plugin::{
    BranchingRule, Entry, Heuristic, LazyConstraint, LpBranchingRule, LpHeuristic, LpSeparator, NodeSelector, Plugins,
    Propagator, Schedule, Separator, Timing,
};

lotcut_lp::index_type! {
    /// The position of a plug-in in the registry, in the statistics and in each thread's histories.
    PluginId
}

/// Two sources that are no plug-ins, but have statistics like them.
impl PluginId {
    /// The model's own rows that wait in the cut pool.
    pub(super) const MODEL: Self = Self::new(0);
    /// Plans that are a node's LP solution.
    pub(super) const LP: Self = Self::new(1);
}

const FIXED_SOURCES: [&str; 2] = ["model-rows", "lp"];

/// The tree's techniques that are only on or off, and what each does.
pub(super) const SWITCHES: [(&str, &str); 5] = [
    ("substitution", "state amounts and stocks by their shares, where they are no more than that"),
    ("presolve", "reduce the model before the root"),
    ("probing", "try both values of each binary column in presolve"),
    ("reduced-cost-fixing", "fix the columns whose reduced cost exceeds the gap"),
    ("restarts", "presolve and solve the root again once many columns are fixed"),
];

/// The caller's plug-ins together with the built-in ones.
fn with_built_ins<'a, F: Formulation>(own: &Plugins<'a, F>) -> Plugins<'a, F> {
    let mut all = Plugins::default();
    all.add_lp_separator(Gomory);
    all.add_lp_separator(Mir);
    all.add_lp_separator(Mixing);
    all.add_lp_separator(Covers);
    all.add_lp_separator(Cliques);
    all.add_lp_separator(ImpliedBounds);
    all.add_lp_heuristic(Diving::default());
    all.add_lp_heuristic(Rounding::default());
    all.add_lp_heuristic(FeasibilityJump::default());
    all.extend(own);
    all.add_heuristic(Rens::default());
    all.add_heuristic(Rins::default());
    all.add_heuristic(Mutation::default());
    all
}

/// The names of the heuristics that every search has.
pub(crate) fn built_in_heuristics() -> Vec<String> {
    let Plugins { lp_heuristics, heuristics, .. } = with_built_ins::<Mip>(&Plugins::default());
    lp_heuristics.into_iter().map(|entry| entry.name).chain(heuristics.into_iter().map(|entry| entry.name)).collect()
}

/// Every plug-in of a search, numbered.
pub(super) struct Registry<'a, F> {
    pub(super) names: Vec<String>,
    schedules: Vec<Schedule>,
    branching: Branching,
    pub(super) node_selection: NodeSelection,
    plugins: Plugins<'a, F>,
}

impl<'a, F: Formulation> Registry<'a, F> {
    pub(super) fn new(own: &Plugins<'a, F>, controls: &Controls) -> Self {
        fn described<'e, T: ?Sized>(entries: &'e [Entry<T>]) -> impl Iterator<Item = (&'e str, Schedule)> {
            entries.iter().map(|entry| (entry.name.as_str(), entry.schedule))
        }
        let plugins = with_built_ins(own);
        // `instantiate` numbers them in this order too.
        let (names, schedules) = (FIXED_SOURCES.map(|name| (name, Schedule::EVERYWHERE)).into_iter())
            .chain(described(&plugins.lp_separators))
            .chain(described(&plugins.lp_heuristics))
            .chain(described(&plugins.lazy))
            .chain(described(&plugins.separators))
            .chain(described(&plugins.heuristics))
            .chain(described(&plugins.branching))
            .chain(described(&plugins.lp_branching))
            .chain(described(&plugins.propagators))
            .chain(described(&plugins.selectors))
            .map(|(name, schedule)| (name.to_owned(), controls.schedule(name, schedule)))
            .unzip();
        let has_selector = plugins.selectors.iter().any(|selector| controls.is_on(&selector.name));
        let node_selection = if has_selector { NodeSelection::Ranked } else { controls.node_selection };
        Self { names, schedules, branching: controls.branching, node_selection, plugins }
    }

    /// The name and schedule of each plug-in.
    pub(super) fn controllable(&self) -> impl Iterator<Item = (&str, Schedule)> {
        self.names.iter().map(String::as_str).zip(self.schedules.iter().copied()).skip(FIXED_SOURCES.len())
    }

    /// Refuses a control that names neither a plug-in, a switch of the tree nor one of `others`.
    pub(super) fn check(&self, controls: &Controls, others: &[&str]) -> Result<(), ControlError> {
        let own = self.controllable().map(|(name, _)| name).chain(SWITCHES.map(|(name, _)| name));
        let known: Vec<&str> = own.chain(others.iter().copied()).collect();
        match controls.families().find(|name| !known.contains(name)) {
            None => Ok(()),
            Some(name) => {
                let cause = format!("there is no such control or family; the families are {}", known.join(", "));
                Err(ControlError { name: name.to_owned(), cause })
            }
        }
    }

    pub(super) fn has_lazy_rows(&self) -> bool {
        !self.plugins.lazy.is_empty()
    }

    /// A fresh instance of each plug-in, for one thread.
    pub(super) fn instantiate(&self) -> ThreadPlugins<'a, F> {
        fn make<T: ?Sized>(entries: &[Entry<T>], ids: &mut impl Iterator<Item = PluginId>) -> Instances<T> {
            entries.iter().zip(ids).map(|(entry, id)| (id, (entry.make)())).collect()
        }
        let ids = &mut PluginId::all(self.names.len()).skip(FIXED_SOURCES.len());
        let lp_separators = make(&self.plugins.lp_separators, ids);
        let lp_heuristics = make(&self.plugins.lp_heuristics, ids);
        let lazy = make(&self.plugins.lazy, ids);
        let separators = make(&self.plugins.separators, ids);
        let heuristics = make(&self.plugins.heuristics, ids).into_iter().filter(|(id, _)| self.schedules[*id].enabled);
        let (at_nodes, background) = heuristics.partition(|(_, heuristic)| heuristic.timing() == Timing::AtNodes);
        ThreadPlugins {
            histories: self.schedules.iter().map(|&schedule| CallHistory::new(schedule)).collect(),
            lp_separators,
            lp_heuristics,
            lazy,
            separators,
            at_nodes,
            background,
            branching: make(&self.plugins.branching, ids),
            lp_branching: make(&self.plugins.lp_branching, ids),
            propagators: make(&self.plugins.propagators, ids),
            selector: make(&self.plugins.selectors, ids).into_iter().rfind(|(id, _)| self.schedules[*id].enabled),
            default_branching: match self.branching {
                Branching::Reliability => Some(Box::new(Reliability::UntilReliable)),
                Branching::Pseudocost => Some(Box::new(Reliability::Never)),
                Branching::Strong => Some(Box::new(Reliability::Always)),
                Branching::MostFractional => Some(Box::new(MostFractional)),
            },
        }
    }
}

pub(super) type Instances<T> = Vec<(PluginId, Box<T>)>;

/// One thread's instances of the plug-ins. While one runs, its list is taken out, so that it can borrow the rest.
pub(super) struct ThreadPlugins<'a, F> {
    pub(super) histories: Vec<CallHistory>,
    pub(super) lp_separators: Instances<dyn LpSeparator + 'a>,
    pub(super) lp_heuristics: Instances<dyn LpHeuristic + 'a>,
    pub(super) lazy: Instances<dyn LazyConstraint<F> + 'a>,
    pub(super) separators: Instances<dyn Separator<F> + 'a>,
    pub(super) at_nodes: Instances<dyn Heuristic<F> + 'a>,
    pub(super) background: Instances<dyn Heuristic<F> + 'a>,
    pub(super) branching: Instances<dyn BranchingRule<F> + 'a>,
    pub(super) lp_branching: Instances<dyn LpBranchingRule + 'a>,
    pub(super) propagators: Instances<dyn Propagator<F> + 'a>,
    /// The last that was added and is on.
    pub(super) selector: Option<(PluginId, Box<dyn NodeSelector<F> + 'a>)>,
    /// The rule that the control `branching` names, which is asked last.
    pub(super) default_branching: Option<Box<dyn LpBranchingRule>>,
}

/// How a plug-in has fared on one thread, which decides when it is called next.
#[derive(Clone, Copy, Debug)]
pub(super) struct CallHistory {
    pub(super) schedule: Schedule,
    /// An adaptive plug-in is called at every `interval`-th chance, and has let `skipped` chances pass.
    interval: u32,
    skipped: u32,
    pub(super) work: u64,
    /// The calls that gave a better plan.
    pub(super) successes: u32,
}

impl CallHistory {
    const LONGEST_INTERVAL: u32 = 64;

    fn new(schedule: Schedule) -> Self {
        Self { schedule, interval: 1, skipped: 0, work: 0, successes: 0 }
    }

    /// Whether to call it at the thread's `node`-th node, for a point that is `whole` or not.
    pub(super) fn is_due(&mut self, depth: u32, node: u64, whole: bool) -> bool {
        let Schedule { enabled, depth: deepest, every, fractional, adaptive } = self.schedule;
        if !enabled || depth > deepest || !whole && !fractional || depth > 0 && !node.is_multiple_of(u64::from(every)) {
            return false;
        }
        self.skipped += 1;
        let due = depth == 0 || !adaptive || self.skipped >= self.interval;
        if due {
            self.skipped = 0;
        }
        due
    }

    /// Calls a separator or propagator more often after it has found something, and less often after it has not.
    pub(super) fn note_cuts(&mut self, found: usize) {
        self.interval =
            if found > 0 { self.interval.div_ceil(2) } else { Self::LONGEST_INTERVAL.min(self.interval + 1) };
    }
}
