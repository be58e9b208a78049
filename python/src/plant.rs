//! A plant, and all that needs no search: reading, writing, checking, rolling and reporting.

use std::path::PathBuf;
use std::sync::Arc;

use lotcut::cli::embedded;
use lotcut::{Instance, PlanFile, Plant};
use pyo3::prelude::*;

use crate::convert::{error, plan_file, to_json, to_python};

/// An instance with its plant. Plans are dicts in the format of a plan file.
#[pyclass(frozen, module = "lotcut._native")]
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) source: Arc<embedded::Source>,
    pub(crate) plant: Arc<Plant>,
}

impl Source {
    fn new(source: embedded::Source) -> PyResult<Self> {
        Ok(Self { plant: Arc::new(source.instance.resolve().map_err(error)?), source: Arc::new(source) })
    }
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        Self::new(embedded::Source::load_quietly(&path).map_err(error)?)
    }

    #[staticmethod]
    fn from_dict(instance: &Bound<PyAny>, families: Vec<Option<String>>) -> PyResult<Self> {
        Self::new(embedded::Source { families, ..Instance::from_json(&to_json(instance)?).map_err(error)?.into() })
    }

    #[staticmethod]
    fn from_csv(files: Vec<(String, String)>) -> PyResult<Self> {
        Self::new(embedded::read_tables(files).map_err(error)?)
    }

    #[staticmethod]
    fn generate(arguments: Vec<String>) -> PyResult<Self> {
        Self::new(embedded::generate(&arguments).map_err(error)?.into())
    }

    #[getter]
    fn name(&self) -> &str {
        &self.plant.name
    }

    #[getter]
    fn families(&self) -> Vec<Option<String>> {
        self.source.families.clone()
    }

    #[getter]
    fn notes(&self) -> &[String] {
        &self.source.notes
    }

    fn to_json(&self) -> String {
        self.source.instance.to_json()
    }

    fn save(&self, path: PathBuf, replace: bool) -> PyResult<()> {
        embedded::write_instance(&self.source, &path, replace).map_err(error)
    }

    fn overview<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, &embedded::overview(&self.source, &self.plant))
    }

    fn load_plan<'py>(&self, py: Python<'py>, path: PathBuf) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, &PlanFile::load(path, &self.plant).map_err(error)?)
    }

    fn save_plan(&self, plan: &Bound<PyAny>, path: PathBuf) -> PyResult<()> {
        embedded::write_plan(&self.plant, &plan_file(plan)?, &path).map_err(error)
    }

    fn check<'py>(&self, plan: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        to_python(plan.py(), &embedded::check(&self.plant, &plan_file(plan)?))
    }

    fn schedule<'py>(&self, plan: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        to_python(plan.py(), &embedded::schedule(&self.plant, &plan_file(plan)?))
    }

    fn stocks<'py>(&self, plan: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        to_python(plan.py(), &embedded::stocks(&self.plant, &plan_file(plan)?))
    }

    fn text(&self, plan: &Bound<PyAny>) -> PyResult<String> {
        Ok(embedded::text(&self.plant, &plan_file(plan)?))
    }

    fn report(&self, plan: &Bound<PyAny>) -> PyResult<String> {
        Ok(plan_file(plan)?.report_by_family(&self.plant, &self.source.families))
    }

    fn roll(&self, plan: &Bound<PyAny>, periods: usize, append: Vec<String>) -> PyResult<Self> {
        let mut source = embedded::Source::clone(&self.source);
        append.iter().try_for_each(|name| source.append_period(name)).map_err(error)?;
        let plant = source.instance.resolve().map_err(error)?;
        let plan = plan_file(plan)?.fit_exactly(&plant, periods).map_err(error)?;
        let (instance, notes) = source.instance.rolled_as_made(&plan, periods).map_err(error)?;
        let tables = source.tables.and_then(|tables| tables.rolled(&instance).ok());
        Self::new(embedded::Source { instance, tables, families: source.families, notes })
    }
}
