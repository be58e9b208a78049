//! What the plug-ins that work on the presolved LP are given. Its columns are not the model's, and mean something only
//! within one call.

use lotcut::plugin::{self, Col, Row};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{array, error, position, status_name};
use crate::linear::{Linear, Space};
use crate::loan::{Borrowing, Loan};
use crate::point::{Candidate, Multipliers, NodeState, multipliers, row_dict};

/// A solved LP after presolve. Its columns are not the model's, and change from call to call.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct SeparationLp {
    pub(crate) loan: Loan<Self>,
    pub(crate) space: Space,
}

impl Borrowing for SeparationLp {
    type For<'a> = &'a mut dyn plugin::SeparationLp;
}

impl SeparationLp {
    fn col(&self, column: i64) -> PyResult<Col> {
        position(column, self.loan.with(|lp| lp.values().len())?, "column").map(Col::new)
    }
}

#[pymethods]
impl SeparationLp {
    /// The node's depth, its bound and the gap.
    #[getter]
    fn state(&self) -> PyResult<NodeState> {
        self.loan.with(|lp| lp.state().into())
    }

    /// The LP's solution, by column.
    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.loan.with(|lp| array(py, lp.values()))?
    }

    /// The integer columns with fractional values.
    #[getter]
    fn candidates(&self) -> PyResult<Vec<Candidate>> {
        self.loan.with(|lp| Candidate::list(lp.candidates()))
    }

    /// One column, to write rows with.
    fn column(&self, column: i64) -> PyResult<Linear> {
        Ok(self.space.linear(self.col(column)?))
    }

    /// A column's bounds in the whole tree, or with `local` at this node.
    #[pyo3(signature = (column, *, local = false))]
    fn bounds(&self, column: i64, local: bool) -> PyResult<(f64, f64)> {
        let col = self.col(column)?;
        self.loan.with(|lp| if local { lp.local_bounds(col) } else { lp.bounds(col) })
    }

    /// Whether a cut may assume that a column is whole.
    fn is_whole(&self, column: i64) -> PyResult<bool> {
        let col = self.col(column)?;
        self.loan.with(|lp| lp.is_whole(col))
    }

    /// A column's cost, less its product with the duals.
    fn reduced_cost(&self, column: i64) -> PyResult<f64> {
        let col = self.col(column)?;
        self.loan.with(|lp| lp.reduced_cost(col))
    }

    /// A column's place in the basis: `basic`, `lower` or `upper`.
    fn status(&self, column: i64) -> PyResult<&'static str> {
        let col = self.col(column)?;
        self.loan.with(|lp| status_name(lp.status(col)))
    }

    /// The LP's rows, cuts included, each with its `constraint`, `activity`, `dual` and `status`.
    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        self.loan.with(|lp| {
            let as_dict = |row: Row| {
                let stated = lp.row(row);
                let constraint =
                    plugin::Linear::from_iter(stated.terms.iter().copied()).between(stated.lower, stated.upper);
                row_dict(py, self.space.constraint(constraint), lp.activity(row), lp.dual(row), lp.row_status(row))
            };
            Row::all(lp.rows()).map(as_dict).collect()
        })?
    }

    /// The positions and multiples of the rows whose sum is the tableau row of a basic column; `None` for any other.
    fn tableau_multipliers(&self, column: i64) -> PyResult<Option<Multipliers>> {
        let col = self.col(column)?;
        self.loan.with(|lp| lp.tableau_multipliers(col).map(multipliers))
    }
}

/// A node's LP after presolve, in which a plug-in may round its candidates. It cannot make the search wrong.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct ProbingLp(pub(crate) Loan<Self>);

impl Borrowing for ProbingLp {
    type For<'a> = &'a mut dyn plugin::ProbingLp;
}

impl ProbingLp {
    fn candidate(&self, column: usize) -> PyResult<plugin::Candidate> {
        let found = self.0.with(|lp| lp.candidates().iter().find(|own| own.col.index() == column).copied())?;
        found.ok_or_else(|| error(format_args!("column {column} is not among the candidates")))
    }

    fn rounding(&self, column: usize, up: bool) -> PyResult<plugin::Bound> {
        let plugin::Candidate { col, value, .. } = self.candidate(column)?;
        Ok(if up { plugin::Bound::at_least(col, value.ceil()) } else { plugin::Bound::at_most(col, value.floor()) })
    }
}

#[pymethods]
impl ProbingLp {
    /// The node's depth, its bound and the gap.
    #[getter]
    fn state(&self) -> PyResult<NodeState> {
        self.0.with(|lp| lp.state().into())
    }

    /// The integer columns that are fractional in the LP's latest solution.
    #[getter]
    fn candidates(&self) -> PyResult<Vec<Candidate>> {
        self.0.with(|lp| Candidate::list(lp.candidates()))
    }

    /// A candidate's value in the best plan so far.
    fn incumbent_value(&self, column: usize) -> PyResult<Option<f64>> {
        let col = self.candidate(column)?.col;
        self.0.with(|lp| lp.incumbent_value(col))
    }

    /// Strong branching: rounds a candidate, takes at most so many pivots, and goes back to the node's LP.
    ///
    /// Returns the rise of the objective, or `None` for a branch that is infeasible or whose LP failed; and whether the
    /// branch was pruned. The node is then solved again, so a branching rule should return at once.
    #[pyo3(signature = (column, *, up, pivots = 100))]
    fn trial(&self, py: Python, column: usize, up: bool, pivots: u64) -> PyResult<(Option<f64>, bool)> {
        let bound = self.rounding(column, up)?;
        py.detach(|| self.0.with(|lp| lp.trial(bound, pivots))).map(|trial| (trial.gain, trial.pruned))
    }

    /// Diving: rounds a candidate on top of the earlier ones, and solves the LP with at most this much work. Returns
    /// whether it has a solution that beats the incumbent; if not, the rounding is taken back.
    #[pyo3(signature = (column, *, up, work = 100_000_000))]
    fn descend(&self, py: Python, column: usize, up: bool, work: u64) -> PyResult<bool> {
        let bound = self.rounding(column, up)?;
        py.detach(|| self.0.with(|lp| lp.descend(bound, work)))
    }

    /// Offers the plan that the LP's latest solution stands for.
    fn offer(&self) -> PyResult<()> {
        self.0.with(|lp| lp.offer())
    }
}
