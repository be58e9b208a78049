//! The choice of formulation and method, and their options.

use std::fmt;

use super::formulations::{Connection, Link, LoadForm, PaperModel, SlotForm};
use crate::formulation::{Budget, Shape};
use crate::plant::Plant;
use crate::tree::Controls;

/// Declares a choice whose variants have the same names in messages and on the command line.
macro_rules! choice {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[cfg_attr(feature = "cli", value(name = $text))] $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str(match self { $(Self::$variant => $text,)* })
            }
        }
    };
}

choice! {
    /// How the plant is stated as a model.
    FormulationKind {
        /// A walk through the products in each period, with lazy subtour cuts.
        Walk = "walk",
        /// The walk with Miller-Tucker-Zemlin rows (F1).
        Mtz = "mtz",
        /// The walk with a multi-commodity flow (ML and AM1L).
        Flow = "flow",
        /// Micro-periods of one lot each (R1).
        Slots = "slots",
        /// The same with the setups as a flow (R2).
        SlotsFlow = "slots-flow",
        /// A material for each load of a furnace (OF).
        Loads = "loads",
        /// The same in facility-location form (EF + V1 + E1).
        LoadsShares = "loads-shares",
    }
}

choice! {
    /// How the model is solved.
    Method {
        /// One branch-and-cut tree.
        Tree = "tree",
        /// Solve, forbid the subtours found, and solve again (ATSP-Subtour and SF2).
        Subtour = "subtour",
        /// The same, with a plan patched together in each round (ATSP-Patching and PS).
        Patching = "patching",
        /// Settle the integers in stages.
        RelaxAndFix = "relax-and-fix",
        /// Plan a furnace's periods one at a time, with a rough model of the rest (RH and EF-RH).
        Rolling = "rolling",
        /// Make a product only in periods where some of it is due.
        Chase = "chase",
    }
}

choice! {
    /// The rows that forbid a subtour.
    SubtourRows {
        /// Its products must be entered from outside: (35) of the drinks paper.
        Sets = "sets",
        /// Not all of its changeovers, either way round: (12) of the feed paper.
        Cycles = "cycles",
    }
}

choice! {
    /// The stages of relax-and-fix.
    Stages {
        /// Each period in turn.
        Periods = "periods",
        /// All setups, and then the whole quantities (GLSP-RF).
        Setups = "setups",
    }
}

choice! {
    /// How a rolling horizon chooses a period's materials.
    FirstStep {
        /// Branch-and-cut (RF).
        Tree = "tree",
        /// Random moves that are kept if they improve (DH).
        Descent = "descent",
        /// The same, with moves that change fewer and fewer loads (DN).
        Diminishing = "diminishing",
        /// Simulated annealing (SA).
        Annealing = "annealing",
    }
}

/// A formulation and a method. The default is the walk in one tree; the others are baselines from the literature.
///
/// `None` is an option's default. One that is set but has no bearing on the choice is refused.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Formulation and method", about = None, long_about = None))]
#[non_exhaustive]
pub struct Approach {
    /// How the plant is stated as a model. Default: walk, or loads for the method rolling.
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub formulation: Option<FormulationKind>,
    /// How the model is solved. Default: tree.
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub method: Option<Method>,
    /// For mtz, flow, and walk outside the tree: lot sizing in facility-location form. Default: only for walk.
    #[cfg_attr(feature = "cli", arg(long))]
    pub shares: Option<bool>,
    /// For slots and slots-flow: the slots in a period. Default: the line's max_lots, or as many as a best plan can need.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub slots: Option<usize>,
    /// For loads and loads-shares: the changes as a flow (V1). Default: only for loads-shares.
    #[cfg_attr(feature = "cli", arg(long))]
    pub change_flow: Option<bool>,
    /// For loads and loads-shares: at most one change to a material in a period (E1). Default: only for loads-shares,
    /// and there only for the materials where it is proven to keep a best plan.
    #[cfg_attr(feature = "cli", arg(long))]
    pub once: Option<bool>,
    /// For subtour and patching: the rows that forbid a subtour. Default: sets.
    #[cfg_attr(feature = "cli", arg(long))]
    pub rows: Option<SubtourRows>,
    /// For relax-and-fix: its stages. Default: periods.
    #[cfg_attr(feature = "cli", arg(long))]
    pub stages: Option<Stages>,
    /// For rolling: how a period's materials are chosen. Default: tree.
    #[cfg_attr(feature = "cli", arg(long))]
    pub search: Option<FirstStep>,
    /// For rolling with a local search: the moves tried in each period. Default: 1000.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub moves: Option<usize>,
    /// For relax-and-fix and rolling: the gap at which a step stops. Default: the search's gap, or 0.01 for rolling.
    #[cfg_attr(feature = "cli", arg(long, value_name = "FRACTION"))]
    pub step_gap: Option<f64>,
}

impl Approach {
    pub(crate) fn method(&self) -> Method {
        self.method.unwrap_or(Method::Tree)
    }

    pub(crate) fn formulation(&self) -> FormulationKind {
        self.formulation.unwrap_or(if self.method() == Method::Rolling {
            FormulationKind::Loads
        } else {
            FormulationKind::Walk
        })
    }

    pub(crate) fn is_walk_tree(&self) -> bool {
        (self.formulation(), self.method()) == (FormulationKind::Walk, Method::Tree)
    }

    /// Refuses a method that does not go with the formulation, and an option that has no bearing on either.
    pub(crate) fn check(&self) -> Result<(), String> {
        use FormulationKind::{Flow, Loads, LoadsShares, Mtz, Slots, SlotsFlow, Walk};
        let formulation = self.formulation();
        let method = self.method();
        let by_load = matches!(formulation, Loads | LoadsShares);
        let rolls = method == Method::Rolling;
        let iterates = matches!(method, Method::Subtour | Method::Patching);
        if (iterates || method == Method::Chase) && formulation != Walk {
            return Err("that method works on the formulation walk".into());
        } else if rolls && !by_load {
            return Err("that method works on the formulations loads and loads-shares".into());
        } else if self.step_gap.is_some_and(|gap| !(0.0..=1.0).contains(&gap)) {
            return Err("--step-gap must be from 0 to 1".into());
        }
        let options = [
            ("shares", self.shares.is_some(), matches!(formulation, Walk | Mtz | Flow) && !self.is_walk_tree()),
            ("slots", self.slots.is_some(), matches!(formulation, Slots | SlotsFlow)),
            ("change-flow", self.change_flow.is_some(), by_load),
            ("once", self.once.is_some(), by_load),
            ("rows", self.rows.is_some(), iterates),
            ("stages", self.stages.is_some(), method == Method::RelaxAndFix),
            ("search", self.search.is_some(), rolls),
            ("moves", self.moves.is_some(), self.search.is_some_and(|search| search != FirstStep::Tree)),
            ("step-gap", self.step_gap.is_some(), rolls || method == Method::RelaxAndFix),
        ];
        let idle = options.iter().find(|(_, given, applies)| *given && !applies);
        idle.map_or(Ok(()), |(name, ..)| Err(format!("--{name} has no bearing on it")))
    }

    pub(crate) fn load_form(&self) -> LoadForm {
        let shares = self.formulation() == FormulationKind::LoadsShares;
        LoadForm { shares, flow: self.change_flow.unwrap_or(shares), once: self.once.or((!shares).then_some(false)) }
    }

    /// The formulation's model of `plant`, or what is in the way. It obeys the controls that switch parts of a model.
    pub(crate) fn state(&self, plant: &Plant, controls: &Controls, budget: &Budget) -> Result<PaperModel, String> {
        let switch = |name: &str| controls.families().any(|named| named == name).then(|| controls.is_on(name));
        let formulation = self.formulation();
        if self.shares.zip(switch("shares")).is_some_and(|(option, control)| option != control) {
            return Err("--shares and the control `shares` disagree".into());
        }
        let shares = self.shares.or(switch("shares"));
        let is_walk = matches!(formulation, FormulationKind::Walk | FormulationKind::Mtz | FormulationKind::Flow);
        if !is_walk && shares.is_some_and(|shares| shares != (formulation == FormulationKind::LoadsShares)) {
            return Err("the control `shares` cannot change that formulation".into());
        }
        let shape = Shape {
            shares: shares.unwrap_or(formulation == FormulationKind::Walk),
            dominance: controls.is_on("dominance"),
            totals: switch("totals").unwrap_or(false),
            arcs: Shape::ALL_ARCS,
            ..Shape::new()
        };
        // Totals lead a stage to good plans, but make a proof many times longer.
        let totals = switch("totals").unwrap_or(self.method() == Method::RelaxAndFix);
        let slot_form = |link| SlotForm { count: self.slots, link, totals };
        match formulation {
            FormulationKind::Walk => PaperModel::walk(plant, shape, budget),
            FormulationKind::Mtz => PaperModel::connected(plant, shape, Connection::Order, budget),
            FormulationKind::Flow => PaperModel::connected(plant, shape, Connection::Flow, budget),
            FormulationKind::Slots => PaperModel::slots(plant, slot_form(Link::Pairs), budget),
            FormulationKind::SlotsFlow => PaperModel::slots(plant, slot_form(Link::Flow), budget),
            FormulationKind::Loads | FormulationKind::LoadsShares => PaperModel::loads(plant, self.load_form(), budget),
        }
    }
}
