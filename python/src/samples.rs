//! A plant's LP points and plans, to try separators on without a search.

use std::sync::Arc;

use lotcut::{PlanFile, plugin};
use pyo3::prelude::*;

use crate::adapter::{Adapter, Plugins};
use crate::convert::{error, plan_file, to_python};
use crate::model::Model;
use crate::plant::Source;
use crate::point::Point;
use crate::search::parsed;
use crate::session::Session;

/// Fractional LP points of a plant's tree, and plans of every quality. `lotcut.samples` gathers them.
#[pyclass(module = "lotcut.plugin")]
pub(crate) struct Samples {
    samples: plugin::Samples,
    /// The model that the points are of.
    #[pyo3(get)]
    model: Model,
}

#[pymethods]
impl Samples {
    #[staticmethod]
    fn _gather(source: &Source, settings: &Bound<PyAny>, count: usize) -> PyResult<Self> {
        let session = Arc::<Session>::default();
        let plugins = Plugins::of(settings, &session)?;
        let own = parsed(settings)?;
        let plant = Arc::clone(&source.plant);
        let stop = Arc::clone(&session.stop);
        let gather = move || plugins.solver(&plant, own).stop_flag(stop).samples(count);
        let samples = session.finish(settings.py(), gather)?.map_err(error)?;
        Ok(Self { model: session.model(samples.formulation()), samples })
    }

    /// The LP points.
    #[getter]
    fn lp_points(&self) -> Vec<Point> {
        self.samples.lp_points().map(|point| Point::copy(self.model.clone(), &point)).collect()
    }

    /// The plans, each as a plan file has it and with its whole point.
    #[getter]
    fn plans<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Bound<'py, PyAny>, Point)>> {
        let plant = self.model.walks.plant();
        let pair = |(plan, point)| {
            Ok((to_python(py, &PlanFile::of_plan(plant, plan))?, Point::copy(self.model.clone(), &point)))
        };
        self.samples.plans().map(pair).collect()
    }

    /// Adds a plan, and returns whether it did. It must be new, keep the plant's rules and be in the model, which has no
    /// room for lots and amounts that are of no use.
    fn add_plan(&mut self, plan: &Bound<PyAny>) -> PyResult<bool> {
        let plant = self.model.walks.plant();
        Ok(self.samples.add_plan(plan_file(plan)?.fit_exactly(plant, plant.periods.len()).map_err(error)?))
    }

    /// Calls a separator at every LP point and every plan, and holds each cut that it gives against every plan.
    ///
    /// Returns the `points`, those `separated`, the violated `cuts`, the `largest_violation`, the `plans`, and as
    /// `invalid` a message for each cut that excludes one of them.
    fn try_separator<'py>(&self, separator: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let session = Arc::new(Session::of(self.model.clone()));
        let report = self.samples.try_separator(&mut Adapter::new(separator, &["separate"], &session)?);
        session.raise()?;
        to_python(separator.py(), &report)
    }
}
