//! Errors, JSON, arrays and names between Rust and Python.

use std::fmt::Display;

use lotcut::PlanFile;
use lotcut::plugin::BasisStatus;
use pyo3::exceptions::{PyIndexError, PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyDict};
use serde::Serialize;
use serde::de::DeserializeOwned;

pyo3::create_exception!(
    lotcut,
    Error,
    PyValueError,
    "Input that cannot be used, or a search that cannot be done as asked. The message is the command's."
);

pub(crate) fn error(cause: impl Display) -> PyErr {
    Error::new_err(cause.to_string())
}

pub(crate) fn to_python<'py>(py: Python<'py>, value: &impl Serialize) -> PyResult<Bound<'py, PyAny>> {
    py.import("json")?.call_method1("loads", (serde_json::to_string(value).map_err(error)?,))
}

/// The JSON of an object, in which NumPy's numbers and arrays stand for Python's.
pub(crate) fn to_json(object: &Bound<PyAny>) -> PyResult<String> {
    let py = object.py();
    let options = PyDict::new(py);
    options.set_item("default", py.import("operator")?.call_method1("methodcaller", ("tolist",))?)?;
    options.set_item("allow_nan", false)?;
    let text = py.import("json")?.call_method("dumps", (object,), Some(&options));
    text.map_err(|cause| error(format_args!("it must be made of dicts, lists, text and finite numbers: {cause}")))?
        .extract()
}

pub(crate) fn from_python<T: DeserializeOwned>(object: &Bound<PyAny>) -> PyResult<T> {
    serde_json::from_str(&to_json(object)?).map_err(error)
}

pub(crate) fn plan_file(plan: &Bound<PyAny>) -> PyResult<PlanFile> {
    PlanFile::from_json(&to_json(plan)?).map_err(error)
}

/// A NumPy array of its own, with one dimension.
pub(crate) fn array<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyAny>> {
    let bytes = PyByteArray::new_with(py, size_of_val(values), |bytes| {
        bytes.chunks_exact_mut(8).zip(values).for_each(|(place, value)| place.copy_from_slice(&value.to_ne_bytes()));
        Ok(())
    })?;
    static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    FROM_BUFFER.import(py, "numpy", "frombuffer")?.call1((bytes,))
}

pub(crate) fn status_name(status: BasisStatus) -> &'static str {
    match status {
        BasisStatus::Basic => "basic",
        BasisStatus::AtLower => "lower",
        BasisStatus::AtUpper => "upper",
    }
}

/// Refuses a position that is not that of one of `count` things of this kind.
pub(crate) fn position(at: i64, count: usize, kind: &str) -> PyResult<usize> {
    let at_or_none = usize::try_from(at).ok().filter(|&at| at < count);
    at_or_none.ok_or_else(|| PyIndexError::new_err(format!("there is no {kind} {at}: there are {count}, from 0")))
}

/// A product, period, line or node, by its position or by its name.
#[derive(FromPyObject)]
pub(crate) enum Key {
    #[pyo3(annotation = "int")]
    Position(i64),
    #[pyo3(annotation = "str")]
    Name(String),
}

impl Key {
    pub(crate) fn among<'n>(
        &self,
        kind: &str,
        mut names: impl ExactSizeIterator<Item = &'n String>,
    ) -> PyResult<usize> {
        match self {
            Self::Position(at) => position(*at, names.len(), kind),
            Self::Name(name) => names
                .position(|known| known == name)
                .ok_or_else(|| PyKeyError::new_err(format!("there is no {kind} named {name:?}"))),
        }
    }
}
