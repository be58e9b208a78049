//! A Python object as a plug-in of any kind. All threads share the one object, and the GIL has them take turns.

use std::sync::Arc;

use lotcut::plugin::{self, Col, Schedule, Timing, Walks};
use lotcut::{Plan, PlanFile, Plant, Solver};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::context::{Additions, Domain, HeuristicContext};
use crate::convert::to_python;
use crate::linear::{Linear, Space};
use crate::loan::Loan;
use crate::lp::{ProbingLp, SeparationLp};
use crate::point::{Candidate, Child, Cuts, Point};
use crate::session::Session;

/// What each run of a heuristic counts as, beside the work that it reports: a few milliseconds. The search shares its
/// time by work, and would call one that reports little without end.
const HEURISTIC_WORK: u64 = 1_000_000;

#[derive(Clone)]
pub(crate) struct Adapter {
    object: Arc<Py<PyAny>>,
    session: Arc<Session>,
    name: String,
    /// Its own choice of where it runs, if it makes one.
    depth: Option<u32>,
    in_background: bool,
    is_rule: bool,
    wants_details: bool,
}

/// An attribute that a plug-in need not have.
fn optional<'py, T: FromPyObjectOwned<'py>>(object: &Bound<'py, PyAny>, name: &str) -> PyResult<Option<T>> {
    let value = object.getattr_opt(name)?.filter(|value| !value.is_none());
    value.map(|value| value.extract().map_err(Into::into)).transpose()
}

impl Adapter {
    /// Refuses an object that has none of the `methods` of its kind.
    pub(crate) fn new(object: &Bound<PyAny>, methods: &[&str], session: &Arc<Session>) -> PyResult<Self> {
        if object.is_instance_of::<pyo3::types::PyType>()
            || !methods.iter().any(|&name| object.hasattr(name).unwrap_or(false))
        {
            let methods = methods.join(" or ");
            return Err(PyTypeError::new_err(format!(
                "{object} is not an instance of a class with the method {methods}"
            )));
        }
        Ok(Self {
            object: Arc::new(object.clone().unbind()),
            session: Arc::clone(session),
            name: optional(object, "name")?.unwrap_or(object.get_type().name()?.to_string().to_lowercase()),
            depth: optional(object, "depth")?,
            in_background: optional(object, "background")?.unwrap_or(false),
            is_rule: optional(object, "is_rule")?.unwrap_or(true),
            wants_details: optional(object, "wants_details")?.unwrap_or(false),
        })
    }

    fn call<T>(&self, action: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Option<T> {
        self.session.call(|py| action(self.object.bind(py)))
    }

    /// Calls `action` with the object's method of this name, if it has one.
    fn call_optional<T>(&self, name: &str, action: impl FnOnce(Bound<PyAny>) -> PyResult<Option<T>>) -> Option<T> {
        self.call(|object| object.getattr_opt(name)?.map_or(Ok(None), action)).flatten()
    }

    fn within(&self, mut usual: Schedule) -> Schedule {
        usual.depth = self.depth.unwrap_or(usual.depth);
        usual
    }

    fn ask_for_rows(&self, method: &str, point: &plugin::Point<Walks>, cuts: &mut plugin::Cuts) {
        let model = self.session.model(point.formulation());
        let space = model.space;
        Point::lend(model, point, |point| {
            Loan::<Cuts>::of(cuts, |loan| {
                self.call(|object| object.call_method1(method, (point, Cuts { loan, space })).map(drop))
            })
        });
    }
}

/// Implements a plug-in's trait with its name and these other items.
macro_rules! adapt {
    ($kind:path { $($items:tt)* }) => {
        impl $kind for Adapter {
            fn name(&self) -> &str {
                &self.name
            }

            $($items)*
        }
    };
}

adapt!(plugin::Separator<Walks> {
    fn schedule(&self) -> Schedule {
        self.within(Schedule::EVERYWHERE)
    }

    fn separate(&mut self, point: &plugin::Point<Walks>, cuts: &mut plugin::Cuts) {
        self.ask_for_rows("separate", point, cuts);
    }
});

adapt!(plugin::LazyConstraint<Walks> {
    fn schedule(&self) -> Schedule {
        self.within(Schedule::EVERYWHERE)
    }

    fn enforce(&mut self, point: &plugin::Point<Walks>, cuts: &mut plugin::Cuts) {
        self.ask_for_rows("enforce", point, cuts);
    }
});

adapt!(plugin::Propagator<Walks> {
    fn schedule(&self) -> Schedule {
        self.within(Schedule::EVERYWHERE)
    }

    fn propagate(&mut self, domain: &mut plugin::NodeDomain<Walks>) {
        let model = self.session.model(domain.formulation());
        Loan::<Domain>::of(domain, |loan| {
            self.call(|object| object.call_method1("propagate", (Domain { model, loan },)).map(drop))
        });
    }
});

adapt!(plugin::Heuristic<Walks> {
    fn timing(&self) -> Timing {
        if self.in_background { Timing::Background } else { Timing::AtNodes }
    }

    fn run(&mut self, context: &mut plugin::HeuristicContext<Walks>) {
        let model = self.session.model(context.formulation());
        let point = context.point();
        Loan::<HeuristicContext>::of(context, |loan| {
            let run = |point: Option<Point>| {
                self.call(|object| {
                    let point = point.map(|point| Py::new(object.py(), point)).transpose()?;
                    object.call_method1("run", (HeuristicContext { model: model.clone(), point, loan },)).map(drop)
                })
            };
            match point {
                Some(point) => Point::lend(model.clone(), &point, |point| run(Some(point))),
                None => run(None),
            }
        });
        context.spend(HEURISTIC_WORK);
    }
});

adapt!(plugin::BranchingRule<Walks> {
    fn expression(&mut self, point: &plugin::Point<Walks>) -> Option<plugin::Linear> {
        let model = self.session.model(point.formulation());
        self.call_optional("expression", |method| {
            let expression = Point::lend(model.clone(), point, |point| method.call1((point,)))?;
            let expression: Option<Bound<Linear>> = expression.extract()?;
            expression.map(|expression| model.sum(expression.get()).cloned()).transpose()
        })
    }

    fn choose(&mut self, point: &plugin::Point<Walks>, candidates: &[plugin::Candidate]) -> Option<usize> {
        let model = self.session.model(point.formulation());
        self.call_optional("choose", |method| {
            let choice = Point::lend(model, point, |point| method.call1((point, Candidate::list(candidates))))?;
            Candidate::chosen(&choice, candidates.len())
        })
    }
});

adapt!(plugin::NodeSelector<Walks> {
    fn rank(&mut self, walks: &Walks, child: &plugin::Child) -> f64 {
        let model = self.session.model(walks);
        self.call(|object| object.call_method1("rank", (model, Child::from(child)))?.extract()).unwrap_or(child.bound)
    }
});

adapt!(plugin::ModelExtension {
    fn is_rule(&self) -> bool {
        self.is_rule
    }

    fn extend(&mut self, walks: &Walks, additions: &mut plugin::Additions) {
        let model = self.session.model(walks);
        let space = model.space;
        Loan::<Additions>::of(additions, |loan| {
            self.call(|object| object.call_method1("extend", (model, Additions { loan, space })).map(drop))
        });
    }
});

adapt!(plugin::LpSeparator {
    fn schedule(&self) -> Schedule {
        self.within(Schedule::ROOT)
    }

    fn separate(&mut self, lp: &mut dyn plugin::SeparationLp, _: &mut plugin::RoundCache, cuts: &mut plugin::Cuts) {
        let space = Space::new();
        Loan::<SeparationLp>::of(&mut (lp as _), |lp| {
            Loan::<Cuts>::of(cuts, |loan| {
                let arguments = (SeparationLp { loan: lp, space }, Cuts { loan, space });
                self.call(|object| object.call_method1("separate", arguments).map(drop))
            })
        });
    }
});

adapt!(plugin::LpHeuristic {
    fn run(&mut self, lp: &mut dyn plugin::ProbingLp, budget: u64) {
        Loan::<ProbingLp>::of(&mut (lp as _), |loan| {
            self.call(|object| object.call_method1("run", (ProbingLp(loan), budget)).map(drop))
        });
    }
});

adapt!(plugin::LpBranchingRule {
    fn choose(&mut self, lp: &mut dyn plugin::ProbingLp) -> Option<Col> {
        let cols: Vec<Col> = lp.candidates().iter().map(|candidate| candidate.col).collect();
        let choice = Loan::<ProbingLp>::of(&mut (lp as _), |loan| {
            self.call(|object| Candidate::chosen(&object.call_method1("choose", (ProbingLp(loan),))?, cols.len()))
        });
        choice.flatten().map(|at| cols[at])
    }
});

/// An observer, with the plant that names its plans.
struct Watching<'a>(Adapter, &'a Plant);

impl plugin::Observer<Plan> for Watching<'_> {
    fn wants_details(&self) -> bool {
        self.0.wants_details
    }

    fn notify(&mut self, seconds: f64, event: &plugin::Event) {
        self.0.call_optional("notify", |method| {
            method.call1((seconds, to_python(method.py(), event)?)).map(|_| Some(()))
        });
    }

    fn improved(&mut self, plan: &Plan, cost: f64) {
        self.0.call_optional("improved", |method| {
            method.call1((to_python(method.py(), &PlanFile::of_plan(self.1, plan))?, cost)).map(|_| Some(()))
        });
    }
}

type Add = for<'a> fn(Solver<'a>, Adapter, &'a Plant) -> Solver<'a>;

/// For each kind of plug-in: its list in Python's `Settings`, its methods, and how a solver takes one.
const KINDS: [(&str, &[&str], Add); 11] = [
    ("extensions", &["extend"], |solver, own, _| solver.extension(own)),
    ("separators", &["separate"], |solver, own, _| solver.separator(own)),
    ("lazy_constraints", &["enforce"], |solver, own, _| solver.lazy_constraint(own)),
    ("propagators", &["propagate"], |solver, own, _| solver.propagator(own)),
    ("heuristics", &["run"], |solver, own, _| solver.heuristic(own)),
    ("branching_rules", &["choose", "expression"], |solver, own, _| solver.branching_rule(own)),
    ("node_selectors", &["rank"], |solver, own, _| solver.node_selector(own)),
    ("lp_separators", &["separate"], |solver, own, _| solver.lp_separator(own)),
    ("lp_heuristics", &["run"], |solver, own, _| solver.lp_heuristic(own)),
    ("lp_branching_rules", &["choose"], |solver, own, _| solver.lp_branching_rule(own)),
    ("observers", &["notify", "improved"], |solver, own, plant| solver.observer(Watching(own, plant))),
];

/// The plug-ins of one search.
pub(crate) struct Plugins(Vec<(Adapter, Add)>);

impl Plugins {
    /// Those that Python's `Settings` lists.
    pub(crate) fn of(settings: &Bound<PyAny>, session: &Arc<Session>) -> PyResult<Self> {
        let mut plugins = Vec::new();
        for (list, methods, add) in KINDS {
            for object in settings.getattr(list)?.try_iter()? {
                plugins.push((Adapter::new(&object?, methods, session)?, add));
            }
        }
        Ok(Self(plugins))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn solver(self, plant: &Plant, settings: lotcut::Settings) -> Solver<'_> {
        self.0.into_iter().fold(Solver::new(plant, settings), |solver, (own, add)| add(solver, own, plant))
    }
}
