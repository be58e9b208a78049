//! What propagators, heuristics and extensions are given.

use lotcut::PlanFile;
use lotcut::plugin::{self, Restriction, Walks};
use pyo3::prelude::*;

use crate::convert::{array, error, plan_file, to_python};
use crate::linear::{Constraint, Linear, Space};
use crate::loan::{Borrowing, Loan};
use crate::model::Model;
use crate::point::{NodeState, Point};

/// The bounds of the model's columns at one node.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Domain {
    /// The model, which names the columns in the plant's terms.
    #[pyo3(get)]
    pub(crate) model: Model,
    pub(crate) loan: Loan<Self>,
}

impl Borrowing for Domain {
    type For<'a> = plugin::NodeDomain<'a, Walks>;
}

#[pymethods]
impl Domain {
    /// The node's depth, its bound and the gap.
    #[getter]
    fn state(&self) -> PyResult<NodeState> {
        self.loan.with(|domain| domain.state().into())
    }

    /// The least and the most that an expression can be within its columns' bounds.
    fn range(&self, expression: &Linear) -> PyResult<(f64, f64)> {
        let sum = self.model.sum(expression)?;
        self.loan.with(|domain| domain.range(sum))
    }

    /// Narrows the columns of a row that holds at this node, as far as their bounds allow. The row itself is not kept.
    fn require(&self, row: &Constraint) -> PyResult<()> {
        let row = row.within(self.model.space)?;
        self.loan.with(|domain| domain.require(&row))
    }

    /// Ends the node, as it holds no better plan.
    fn prune(&self) -> PyResult<()> {
        self.loan.with(|domain| domain.prune())
    }

    /// Reports effort, in units of about one nonzero touched.
    fn spend(&self, work: u32) -> PyResult<()> {
        self.loan.with(|domain| domain.spend(work.into()))
    }
}

/// What a heuristic has at hand during one run.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct HeuristicContext {
    /// The model, which names the columns in the plant's terms.
    #[pyo3(get)]
    pub(crate) model: Model,
    /// The node's LP solution; in the background the root's, once there is one.
    #[pyo3(get)]
    pub(crate) point: Option<Py<Point>>,
    pub(crate) loan: Loan<Self>,
}

impl Borrowing for HeuristicContext {
    type For<'a> = plugin::HeuristicContext<'a, Walks>;
}

#[pymethods]
impl HeuristicContext {
    /// The cost of the best plan so far; infinite without one.
    #[getter]
    fn cost(&self) -> PyResult<f64> {
        self.loan.with(|context| context.cost())
    }

    /// The search's proven bound.
    #[getter]
    fn bound(&self) -> PyResult<f64> {
        self.loan.with(|context| context.bound())
    }

    /// The work left for this run.
    #[getter]
    fn budget(&self) -> PyResult<u64> {
        self.loan.with(|context| context.budget())
    }

    /// Whether this is a run within another heuristic's sub-tree.
    #[getter]
    fn is_nested(&self) -> PyResult<bool> {
        self.loan.with(|context| context.is_nested())
    }

    /// Whether the search is out of time or has been stopped.
    #[getter]
    fn must_stop(&self) -> PyResult<bool> {
        self.loan.with(|context| context.must_stop())
    }

    /// The best plan so far, as a plan file has it.
    fn incumbent<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let plant = self.model.walks.plant();
        to_python(py, &self.loan.with(|context| context.incumbent().map(|(plan, _)| PlanFile::of_plan(plant, plan)))?)
    }

    /// The value of each column in the best plan so far.
    fn incumbent_values<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.loan.with(|context| context.incumbent_values().map(|values| array(py, values)))?.transpose()
    }

    /// Replays a plan, which becomes the incumbent if it is valid and costs less. Returns whether it did.
    fn offer(&self, plan: &Bound<PyAny>) -> PyResult<bool> {
        let plant = self.model.walks.plant();
        let plan = plan_file(plan)?.fit_exactly(plant, plant.periods.len()).map_err(error)?;
        self.loan.with(|context| context.offer(plan))
    }

    /// Searches a sub-tree in which `rows` hold, with at most this much work. Returns whether it found a better plan.
    fn search_within(&self, py: Python, rows: Vec<Bound<Constraint>>, work: u64) -> PyResult<bool> {
        let mut restriction = Restriction::default();
        restriction.rows = rows.iter().map(|row| row.get().within(self.model.space)).collect::<PyResult<_>>()?;
        py.detach(|| self.loan.with(|context| context.search_within(&restriction, work).improved))
    }

    /// Reports that no plan costs less than `bound`. One that is too high gives a false `optimal`.
    fn prove_bound(&self, bound: f64) -> PyResult<()> {
        self.loan.with(|context| context.prove_bound(bound))
    }

    /// Reports effort, in units of about one nonzero touched. Each run counts as a million beside that.
    fn spend(&self, work: u32) -> PyResult<()> {
        self.loan.with(|context| context.spend(work.into()))
    }
}

/// Takes an extension's columns and rows.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Additions {
    pub(crate) loan: Loan<Self>,
    pub(crate) space: Space,
}

impl Borrowing for Additions {
    type For<'a> = plugin::Additions;
}

#[pymethods]
impl Additions {
    /// Adds a column, which `model.column(name)` finds later. With no `upper` it has no limit.
    ///
    /// Its cost is added to the objective and must never be negative, so a column with a cost starts at 0 or above.
    #[pyo3(signature = (name, *, lower = 0.0, upper = None, cost = 0.0, integer = false))]
    fn column(&self, name: String, lower: f64, upper: Option<f64>, cost: f64, integer: bool) -> PyResult<Linear> {
        let upper = upper.unwrap_or(f64::INFINITY);
        let add = if integer { plugin::Additions::integer } else { plugin::Additions::continuous };
        self.loan.with(|model| self.space.linear(add(model, name, lower, upper, cost)))
    }

    /// Adds a row.
    fn add(&self, row: &Constraint) -> PyResult<()> {
        let row = row.within(self.space)?;
        self.loan.with(|model| model.add_row(row))
    }
}
