//! The native part of the Python package: plants, the search, and what plug-ins see of it.
//!
//! Plans, events and statistics cross over as JSON, and options as the command's flags. The Python files beside this
//! crate give them their public form. A doc comment on a class or method here is its docstring.

mod adapter;
mod context;
mod convert;
mod linear;
mod loan;
mod lp;
mod model;
mod plant;
mod point;
mod samples;
mod search;
mod session;

use std::ffi::OsString;

use lotcut::cli::embedded;
use lotcut::study::Summary;
use pyo3::prelude::*;

use convert::{Error, error, from_python};

/// Runs the command `lotcut`, and returns its exit status. `command` starts another.
#[pyfunction]
fn main(py: Python, command: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| lotcut::cli::run(&command, arguments.into_iter()))
}

/// The name and content of each file of a study's summary.
#[pyfunction]
fn summarise(
    name: &str,
    measure: &Bound<PyAny>,
    settings: Vec<String>,
    records: &Bound<PyAny>,
) -> PyResult<Vec<(&'static str, String)>> {
    Ok(Summary::new(name, from_python(measure)?, settings, from_python(records)?).files())
}

/// The page that draws a trace.
#[pyfunction]
fn plot(trace: std::path::PathBuf) -> PyResult<String> {
    embedded::plot(&trace).map_err(error)
}

/// Replaces a file in one step.
#[pyfunction]
fn write_file(path: std::path::PathBuf, content: &[u8]) -> PyResult<()> {
    embedded::write_file(&path, content).map_err(error)
}

/// The native part of lotcut.
#[pymodule]
mod _native {
    #[pymodule_export]
    use super::context::{Additions, Domain, HeuristicContext};
    #[pymodule_export]
    use super::linear::{Constraint, Linear, total};
    #[pymodule_export]
    use super::lp::{ProbingLp, SeparationLp};
    #[pymodule_export]
    use super::model::{Model, Walk};
    #[pymodule_export]
    use super::plant::Source;
    #[pymodule_export]
    use super::point::{Candidate, Child, Cuts, NodeLp, NodeState, Point};
    #[pymodule_export]
    use super::samples::Samples;
    #[pymodule_export]
    use super::search::{controls, export, solve, solve_mps};
    #[pymodule_export]
    use super::{Error, main, plot, summarise, write_file};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
