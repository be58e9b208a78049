//! Linear expressions and rows, each of which knows the model that its columns belong to.

use std::sync::atomic::{AtomicU64, Ordering};

use lotcut::plugin::{self, Col};
use pyo3::exceptions::{PyTypeError, PyZeroDivisionError};
use pyo3::prelude::*;

use crate::convert::error;

/// Tells one model's columns from another's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Space(u64);

impl Space {
    /// That of a constant, which suits any model.
    const ANY: Self = Self(0);

    pub(crate) fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    fn with(self, other: Self) -> PyResult<Self> {
        match (self, other) {
            (Self::ANY, space) | (space, Self::ANY) => Ok(space),
            _ if self == other => Ok(self),
            _ => Err(error("the expression has the columns of another model; make it from the one at hand")),
        }
    }

    pub(crate) fn linear(self, sum: impl Into<plugin::Linear>) -> Linear {
        Linear { sum: sum.into(), space: self }
    }

    pub(crate) fn constraint(self, row: plugin::Constraint) -> Constraint {
        Constraint { row, space: self }
    }
}

pub(crate) fn numbered(terms: &[(Col, f64)]) -> Vec<(usize, f64)> {
    terms.iter().map(|&(col, factor)| (col.index(), factor)).collect()
}

/// A sum of multiples of columns, plus a constant.
///
/// Combine with `+`, `-`, `*` and `total`. `<=`, `>=`, `equals` and `between` make a `Constraint`.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Linear {
    sum: plugin::Linear,
    space: Space,
}

#[derive(FromPyObject)]
pub(crate) enum Operand<'py> {
    #[pyo3(annotation = "Linear")]
    Linear(Bound<'py, Linear>),
    #[pyo3(annotation = "float")]
    Number(f64),
}

impl Linear {
    /// Its sum, if that is one of a model with this space and so many columns.
    pub(crate) fn within(&self, space: Space, columns: usize) -> PyResult<&plugin::Linear> {
        self.space.with(space)?;
        match self.sum.terms().iter().find(|term| term.0.index() >= columns) {
            Some((col, _)) => Err(error(format_args!("there is no column {}: the model has {columns}", col.index()))),
            None => Ok(&self.sum),
        }
    }

    fn scaled(&self, factor: f64) -> Self {
        self.space.linear(self.sum.clone() * factor)
    }

    fn add(mut self, other: &Operand, factor: f64) -> PyResult<Self> {
        match other {
            Operand::Number(number) => self.sum += number * factor,
            Operand::Linear(other) => {
                self.space = self.space.with(other.get().space)?;
                self.sum += other.get().sum.clone() * factor;
            }
        }
        Ok(self)
    }

    /// The row `lower <= self - other <= upper`.
    fn against(&self, other: &Operand, lower: f64, upper: f64) -> PyResult<Constraint> {
        Ok(self.scaled(1.0).add(other, -1.0)?.between(lower, upper))
    }
}

#[pymethods]
impl Linear {
    /// Makes NumPy leave `number * expression` to this class.
    #[classattr]
    fn __array_ufunc__(py: Python) -> Py<PyAny> {
        py.None()
    }

    /// Its columns and their coefficients. A column may come more than once.
    #[getter]
    fn terms(&self) -> Vec<(usize, f64)> {
        numbered(self.sum.terms())
    }

    /// Its constant.
    #[getter]
    fn constant(&self) -> f64 {
        self.sum.constant()
    }

    /// The row `self == other`.
    fn equals(&self, other: Operand) -> PyResult<Constraint> {
        self.against(&other, 0.0, 0.0)
    }

    /// The row `lower <= self <= upper`.
    fn between(&self, lower: f64, upper: f64) -> Constraint {
        self.space.constraint(self.sum.clone().between(lower, upper))
    }

    fn __le__(&self, other: Operand) -> PyResult<Constraint> {
        self.against(&other, f64::NEG_INFINITY, 0.0)
    }

    fn __ge__(&self, other: Operand) -> PyResult<Constraint> {
        self.against(&other, 0.0, f64::INFINITY)
    }

    fn __add__(&self, other: Operand) -> PyResult<Self> {
        self.scaled(1.0).add(&other, 1.0)
    }

    fn __radd__(&self, other: Operand) -> PyResult<Self> {
        self.__add__(other)
    }

    fn __sub__(&self, other: Operand) -> PyResult<Self> {
        self.scaled(1.0).add(&other, -1.0)
    }

    fn __rsub__(&self, other: Operand) -> PyResult<Self> {
        self.scaled(-1.0).add(&other, 1.0)
    }

    fn __mul__(&self, factor: f64) -> Self {
        self.scaled(factor)
    }

    fn __rmul__(&self, factor: f64) -> Self {
        self.scaled(factor)
    }

    fn __truediv__(&self, divisor: f64) -> PyResult<Self> {
        if divisor == 0.0 {
            Err(PyZeroDivisionError::new_err("division by zero"))
        } else {
            Ok(self.scaled(divisor.recip()))
        }
    }

    fn __neg__(&self) -> Self {
        self.scaled(-1.0)
    }

    fn __repr__(&self) -> String {
        format!("Linear(terms={:?}, constant={})", self.terms(), self.constant())
    }
}

/// The sum of expressions and numbers. Unlike `sum`, it takes time in proportion to their terms.
#[pyfunction]
pub(crate) fn total(parts: &Bound<PyAny>) -> PyResult<Linear> {
    parts.try_iter()?.try_fold(Space::ANY.linear(0.0), |sum, part| sum.add(&part?.extract()?, 1.0))
}

/// A row: `lower <= terms <= upper`.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Constraint {
    row: plugin::Constraint,
    space: Space,
}

impl Constraint {
    pub(crate) fn within(&self, space: Space) -> PyResult<plugin::Constraint> {
        self.space.with(space).map(|_| self.row.clone())
    }
}

#[pymethods]
impl Constraint {
    /// Its terms, as an expression.
    #[getter]
    fn expression(&self) -> Linear {
        self.space.linear(self.row.terms().iter().copied().collect::<plugin::Linear>())
    }

    /// Its lower side, or minus infinity.
    #[getter]
    fn lower(&self) -> f64 {
        self.row.lower()
    }

    /// Its upper side, or infinity.
    #[getter]
    fn upper(&self) -> f64 {
        self.row.upper()
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(
            "a row is neither true nor false: compare `point.value(...)`, or use `between` for two sides",
        ))
    }

    fn __repr__(&self) -> String {
        format!("Constraint({} <= {:?} <= {})", self.lower(), numbered(self.row.terms()), self.upper())
    }
}
