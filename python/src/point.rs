//! What separators and branching rules are given: the point, its node, and the place for cuts.

use std::sync::Arc;

use lotcut::plugin::{self, Col, Row, Walks};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{Key, array, error, position, status_name};
use crate::linear::{Constraint, Linear, Space};
use crate::loan::{Borrowing, Loan};
use crate::model::{Model, Walk};

/// The solution of a node's LP, or the point of a plan. It may be kept after the call, but its `node` may not.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Point {
    /// The model, which names the columns in the plant's terms.
    #[pyo3(get)]
    model: Model,
    values: Vec<f64>,
    /// The node's depth; 0 at the root.
    #[pyo3(get)]
    depth: u32,
    /// Whether every integer column is whole here.
    #[pyo3(get)]
    is_whole: bool,
    node: Option<Arc<Loan<NodeLp>>>,
}

impl Point {
    /// A copy without the node.
    pub(crate) fn copy(model: Model, point: &plugin::Point<Walks>) -> Self {
        Self { model, values: point.values().to_vec(), depth: point.depth(), is_whole: point.is_whole(), node: None }
    }

    /// A copy that has the node until `during` returns.
    pub(crate) fn lend<T>(model: Model, point: &plugin::Point<Walks>, during: impl FnOnce(Self) -> T) -> T {
        let copy = Self::copy(model, point);
        match point.node() {
            Some(mut node) => Loan::<NodeLp>::of(&mut node, |loan| during(Self { node: Some(Arc::new(loan)), ..copy })),
            None => during(copy),
        }
    }

    fn point(&self) -> plugin::Point<'_, Walks> {
        plugin::Point::new(&self.model.walks, &self.values, self.is_whole)
    }

    fn own<'w>(&self, walk: &'w Walk) -> PyResult<plugin::Walk<'w>> {
        if walk.model.space == self.model.space { Ok(walk.walk()) } else { Err(error("the walk is of another model")) }
    }
}

#[pymethods]
impl Point {
    /// The value of every column.
    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        array(py, &self.values)
    }

    /// The node with its bounds, duals, basis and tableau. `None` for the point of a plan, a sample or a dive, and in the
    /// background.
    #[getter]
    fn node(&self) -> Option<NodeLp> {
        self.node.as_ref().map(|loan| NodeLp { model: self.model.clone(), loan: Arc::clone(loan) })
    }

    /// The value of an expression here.
    fn value(&self, expression: &Linear) -> PyResult<f64> {
        Ok(self.point().value(self.model.sum(expression)?))
    }

    /// A walk's changeovers as a square array, with a row for each node that they leave. The diagonal is zero.
    fn arcs<'py>(&self, py: Python<'py>, walk: &Walk) -> PyResult<Bound<'py, PyAny>> {
        let walk = self.own(walk)?;
        let size = walk.nodes();
        let mut arcs = vec![0.0; size * size];
        self.point().support(walk).into_iter().for_each(|(from, to, value)| arcs[from * size + to] = value);
        array(py, &arcs)?.call_method1("reshape", (size, size))
    }

    /// The value of `walk.visited` for each node.
    fn visited<'py>(&self, py: Python<'py>, walk: &Walk) -> PyResult<Bound<'py, PyAny>> {
        let walk = self.own(walk)?;
        array(py, &Vec::from_iter((0..walk.nodes()).map(|node| self.point().value(&walk.visited(node)))))
    }

    /// The value of `walk.opening` for each node.
    fn opening<'py>(&self, py: Python<'py>, walk: &Walk) -> PyResult<Bound<'py, PyAny>> {
        let walk = self.own(walk)?;
        array(py, &Vec::from_iter((0..walk.nodes()).map(|node| self.point().value(&walk.opening(node)))))
    }

    /// The set around a node that the walk enters least here, and how much: the minimum of `walk.entering`.
    fn minimum_cut(&self, walk: &Walk, node: Key) -> PyResult<(Vec<usize>, f64)> {
        Ok(self.point().minimum_cut(self.own(walk)?, walk.node(&node)?))
    }
}

/// Where a node stands in the search.
#[pyclass(frozen, get_all, module = "lotcut.plugin")]
#[derive(Clone)]
pub(crate) struct NodeState {
    /// Its number in the trace. A heuristic's sub-tree numbers its own nodes from 0.
    number: u64,
    /// The branchings above it; 0 at the root.
    depth: u32,
    /// Proven: no plan in it costs less.
    bound: f64,
    /// The bound of the whole search, or of the sub-tree that this is a node of.
    global_bound: f64,
    /// The cost of the best plan so far.
    incumbent: Option<f64>,
    /// The search's gap, once there is a plan.
    gap: Option<f64>,
    /// Whether it is a node of a heuristic's sub-tree.
    is_nested: bool,
}

impl From<plugin::NodeState> for NodeState {
    fn from(state: plugin::NodeState) -> Self {
        let plugin::NodeState { number, depth, bound, global_bound, incumbent, is_nested, .. } = state;
        Self { number, depth, bound, global_bound, incumbent, gap: state.gap(), is_nested }
    }
}

/// A node's solved LP, in the model's own columns.
///
/// A column that presolve has fixed or stated by others has no reduced cost and no status. With the controls `presolve`
/// and `substitution` off, all have them.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct NodeLp {
    model: Model,
    loan: Arc<Loan<Self>>,
}

impl Borrowing for NodeLp {
    type For<'a> = &'a dyn plugin::NodeLp;
}

/// Rows, each with its multiple.
pub(crate) type Multipliers = Vec<(usize, f64)>;

pub(crate) fn multipliers(rows: Vec<(Row, f64)>) -> Multipliers {
    rows.into_iter().map(|(row, factor)| (row.index(), factor)).collect()
}

#[pymethods]
impl NodeLp {
    /// The node's depth, its bound and the gap.
    #[getter]
    fn state(&self) -> PyResult<NodeState> {
        self.loan.with(|node| node.state().into())
    }

    /// The LP's objective.
    #[getter]
    fn objective(&self) -> PyResult<f64> {
        self.loan.with(|node| node.objective())
    }

    /// The least and the most that an expression can be within this node's bounds.
    fn range(&self, expression: &Linear) -> PyResult<(f64, f64)> {
        let sum = self.model.sum(expression)?;
        self.loan.with(|node| sum.range(|col| node.bounds(col)))
    }

    /// Each column's reduced cost; NaN for one that is not in the LP.
    fn reduced_costs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let cols = Col::all(self.model.walks.columns());
        array(py, &self.loan.with(|node| Vec::from_iter(cols.map(|col| node.reduced_cost(col).unwrap_or(f64::NAN))))?)
    }

    /// Each column's place in the basis: `basic`, `lower`, `upper`, or `None` for one that is not in the LP.
    fn basis(&self) -> PyResult<Vec<Option<&'static str>>> {
        self.loan
            .with(|node| Col::all(self.model.walks.columns()).map(|col| node.status(col).map(status_name)).collect())
    }

    /// The LP's rows, cuts included, each with its `name`, `constraint`, `activity`, `dual` and `status`.
    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let rows = self.loan.with(|node| Vec::from_iter(Row::all(node.rows()).filter_map(|row| node.row(row))))?;
        let as_dict = |row: plugin::NodeRow| {
            let dict = row_dict(py, self.model.space.constraint(row.constraint), row.activity, row.dual, row.status)?;
            dict.set_item("name", row.name).map(|()| dict)
        };
        rows.into_iter().map(as_dict).collect()
    }

    /// The tableau row of a basic column, and the positions and multiples of the `rows` that it sums. `None` for any other
    /// column. What is derived from it holds only in this node's sub-tree.
    fn tableau_row(&self, column: i64) -> PyResult<Option<(Linear, Multipliers)>> {
        let col = self.model.col(column)?;
        Ok(self.loan.with(|node| node.tableau_row(col))?.map(|row| {
            (self.model.space.linear(plugin::Linear::from_iter(row.coefficients)), multipliers(row.multipliers))
        }))
    }
}

pub(crate) fn row_dict(
    py: Python<'_>,
    constraint: Constraint,
    activity: f64,
    dual: f64,
    status: plugin::BasisStatus,
) -> PyResult<Bound<'_, PyDict>> {
    let dict = PyDict::new(py);
    dict.set_item("constraint", constraint)?;
    dict.set_item("activity", activity)?;
    dict.set_item("dual", dual)?;
    dict.set_item("status", status_name(status))?;
    Ok(dict)
}

/// Takes the rows that a plug-in finds.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Cuts {
    pub(crate) loan: Loan<Self>,
    pub(crate) space: Space,
}

impl Borrowing for Cuts {
    type For<'a> = plugin::Cuts;
}

#[pymethods]
impl Cuts {
    /// Offers a row that holds in the whole tree. `about` names its set, for a trace or a validity check.
    #[pyo3(signature = (row, about = None))]
    fn add(&self, row: &Constraint, about: Option<Vec<String>>) -> PyResult<()> {
        let row = row.within(self.space)?;
        self.loan.with(|cuts| cuts.add_for_set(row, || about.unwrap_or_default()))
    }

    /// Offers a row that holds only within this node's bounds, and so in its sub-tree.
    fn add_local(&self, row: &Constraint) -> PyResult<()> {
        let row = row.within(self.space)?;
        self.loan.with(|cuts| cuts.add_local(row))
    }

    /// Reports effort, in units of about one nonzero touched. Work limits and the measure `work` count no other.
    fn spend(&self, work: u32) -> PyResult<()> {
        self.loan.with(|cuts| cuts.spend(work.into()))
    }
}

/// A column that a node may be split on.
#[pyclass(frozen, get_all, module = "lotcut.plugin")]
pub(crate) struct Candidate {
    /// The column's position.
    column: usize,
    /// Its fractional value.
    value: f64,
    /// The gain that pseudocosts expect of the two branches, as their product.
    score: f64,
}

impl Candidate {
    pub(crate) fn list(candidates: &[plugin::Candidate]) -> Vec<Self> {
        candidates.iter().map(|own| Self { column: own.col.index(), value: own.value, score: own.score }).collect()
    }

    /// The position that a branching rule has returned, if it has.
    pub(crate) fn chosen(choice: &Bound<PyAny>, count: usize) -> PyResult<Option<usize>> {
        choice.extract::<Option<i64>>()?.map(|at| position(at, count, "candidate")).transpose()
    }
}

/// A node that a branching has just made.
#[pyclass(frozen, get_all, module = "lotcut.plugin")]
pub(crate) struct Child {
    /// The node that was split.
    parent: NodeState,
    /// Proven: no plan in it costs less.
    bound: f64,
    /// What pseudocosts expect its best plan to cost.
    estimate: f64,
    /// Whether it is the branch that rounds up.
    is_up: bool,
    /// The column that was branched on; `None` for an expression.
    column: Option<usize>,
}

impl From<&plugin::Child> for Child {
    fn from(&plugin::Child { parent, bound, estimate, is_up, branch, .. }: &plugin::Child) -> Self {
        Self { parent: parent.into(), bound, estimate, is_up, column: branch.map(|branch| branch.col.index()) }
    }
}
