//! The walk model in the plant's terms.

use std::sync::Arc;

use lotcut::ProductId;
use lotcut::plugin::{self, Col, Walks};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

use crate::convert::{Key, array, position};
use crate::linear::{Linear, Space};

/// The model that is searched. Products, periods and lines are given by name or by position, from 0.
///
/// Quantities are in the plant's own units. With frozen periods it is the model of the periods after them.
#[pyclass(frozen, module = "lotcut.plugin")]
#[derive(Clone)]
pub(crate) struct Model {
    pub(crate) walks: Arc<Walks>,
    pub(crate) space: Space,
}

/// A need's period, its quantity, and each walk that can make a share of it, with that share.
type Need = (usize, f64, Vec<(Walk, Linear)>);

impl Model {
    fn product(&self, key: &Key) -> PyResult<ProductId> {
        key.among("product", self.walks.plant().products.iter().map(|product| &product.name)).map(ProductId::new)
    }

    fn period(&self, key: &Key) -> PyResult<usize> {
        key.among("period", self.walks.plant().periods.iter())
    }

    fn walk_at(&self, at: usize) -> Walk {
        Walk { model: self.clone(), at }
    }

    pub(crate) fn col(&self, column: i64) -> PyResult<Col> {
        position(column, self.walks.columns(), "column").map(Col::new)
    }

    pub(crate) fn sum<'l>(&self, expression: &'l Linear) -> PyResult<&'l plugin::Linear> {
        expression.within(self.space, self.walks.columns())
    }
}

#[pymethods]
impl Model {
    /// The products' names.
    #[getter]
    fn products(&self) -> Vec<&str> {
        self.walks.plant().products.iter().map(|product| product.name.as_str()).collect()
    }

    /// The periods' names.
    #[getter]
    fn periods(&self) -> &[String] {
        &self.walks.plant().periods
    }

    /// The demand, by product and period.
    #[getter]
    fn demand<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let plant = self.walks.plant();
        let demand: Vec<f64> = plant.products.iter().flat_map(|product| &product.demand).copied().collect();
        array(py, &demand)?.call_method1("reshape", (plant.products.len(), plant.periods.len()))
    }

    /// The number of columns.
    #[getter]
    fn columns(&self) -> usize {
        self.walks.columns()
    }

    /// Every walk: each line's by period, then each furnace's.
    #[getter(walks)]
    fn all_walks(&self) -> Vec<Walk> {
        (0..self.walks.walks().count()).map(|at| self.walk_at(at)).collect()
    }

    /// The walk of a line in a period.
    fn line(&self, line: Key, period: Key) -> PyResult<Walk> {
        let plant = self.walks.plant();
        let line = line.among("line", plant.lines.iter().map(|line| &line.name))?;
        Ok(self.walk_at(line * plant.periods.len() + self.period(&period)?))
    }

    /// What all lines and furnaces make of a product in a period.
    fn made(&self, product: Key, period: Key) -> PyResult<Linear> {
        Ok(self.space.linear(self.walks.made(self.product(&product)?, self.period(&period)?)))
    }

    /// A product's stock at a period's end, never below zero.
    fn stock(&self, product: Key, period: Key) -> PyResult<Linear> {
        Ok(self.space.linear(self.walks.stock(self.product(&product)?, self.period(&period)?)))
    }

    /// A product's backlog at a period's end.
    fn backlog(&self, product: Key, period: Key) -> PyResult<Linear> {
        Ok(self.space.linear(self.walks.backlog(self.product(&product)?, self.period(&period)?)))
    }

    /// The demand for a product that is lost in a period.
    fn lost(&self, product: Key, period: Key) -> PyResult<Linear> {
        Ok(self.space.linear(self.walks.lost(self.product(&product)?, self.period(&period)?)))
    }

    /// A product's needs in facility-location form: each one's period, its quantity, and the walks that can make it,
    /// each with its share from 0 to 1.
    fn needs(&self, product: Key) -> PyResult<Vec<Need>> {
        let share = |(walk, col): (usize, Col)| (self.walk_at(walk), self.space.linear(col));
        let needs = self.walks.needs(self.product(&product)?);
        Ok(needs.map(|need| (need.period, need.quantity, need.shares.into_iter().map(share).collect())).collect())
    }

    /// One column: by its position, or by the name under which an extension added it.
    fn column(&self, column: Key) -> PyResult<Linear> {
        let unknown = |name| PyKeyError::new_err(format!("no extension has added a column named {name:?}"));
        Ok(self.space.linear(match column {
            Key::Position(at) => self.col(at)?,
            Key::Name(name) => self.walks.column(&name).ok_or_else(|| unknown(name))?,
        }))
    }

    /// A column's kind, such as `visited`, `opening` or `setup`, and its positions: for those three the line or furnace,
    /// the period, and the node or nodes.
    fn describe(&self, column: i64) -> PyResult<(&'static str, Vec<u32>)> {
        let (kind, positions) = self.walks.describe(self.col(column)?);
        Ok((kind, positions.to_vec()))
    }
}

/// One line or furnace in one period. Its nodes are a line's products or a furnace's materials, by name or by position.
#[pyclass(frozen, module = "lotcut.plugin")]
pub(crate) struct Walk {
    pub(crate) model: Model,
    /// Its position among the model's walks.
    at: usize,
}

impl Walk {
    pub(crate) fn walk(&self) -> plugin::Walk<'_> {
        self.model.walks.walks().nth(self.at).expect("it was made from this model")
    }

    fn node_names(&self) -> impl ExactSizeIterator<Item = &String> {
        let plant = self.model.walks.plant();
        let walk = self.walk();
        (0..walk.nodes()).map(move |node| match walk.line() {
            Some(line) => &plant.products[plant.lines[line].items[node].product].name,
            None => &plant.materials[node],
        })
    }

    pub(crate) fn node(&self, key: &Key) -> PyResult<usize> {
        key.among("node", self.node_names())
    }
}

#[pymethods]
impl Walk {
    /// The line's position, or `None` for a furnace.
    #[getter]
    fn line(&self) -> Option<usize> {
        self.walk().line()
    }

    /// The period's position.
    #[getter]
    fn period(&self) -> usize {
        self.walk().period()
    }

    /// The nodes' names, in the order of their positions.
    #[getter]
    fn nodes(&self) -> Vec<&String> {
        self.node_names().collect()
    }

    /// Whether the model has this walk's order. It has none where every order costs the same, and its openings, closings
    /// and setups are then all zero.
    #[getter]
    fn is_ordered(&self) -> bool {
        self.walk().is_ordered()
    }

    /// 1 if the period opens set for this node; under `reset`, if its first lot is of it.
    fn opening(&self, node: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().opening(self.node(&node)?)))
    }

    /// 1 if the period closes set for this node.
    fn closing(&self, node: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().closing(self.node(&node)?)))
    }

    /// 1 if it is ever set for this node in the period.
    fn visited(&self, node: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().visited(self.node(&node)?)))
    }

    /// The changeovers to this node.
    fn entries(&self, node: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().entries(self.node(&node)?)))
    }

    /// The lots of this node that start in the period, or a furnace's loads of it.
    fn lots(&self, node: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().lots(self.node(&node)?)))
    }

    /// The changeovers from one node to another, or a node's refills. Zero where the setup is forbidden.
    fn setups(&self, source: Key, target: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().setups(self.node(&source)?, self.node(&target)?)))
    }

    /// The time of the period's setups.
    fn setup_time(&self) -> Linear {
        self.model.space.linear(self.walk().setup_time())
    }

    /// What this line or furnace makes of a product in the period.
    fn amount(&self, product: Key) -> PyResult<Linear> {
        Ok(self.model.space.linear(self.walk().amount(self.model.product(&product)?)))
    }

    /// The whole tankfuls, loads or periods in which it makes a product, and the most that each holds.
    fn batches(&self, product: Key) -> PyResult<Option<(Linear, f64)>> {
        let batches = self.walk().batches(self.model.product(&product)?);
        Ok(batches.map(|(count, size)| (self.model.space.linear(count), size)))
    }

    /// How often the walk enters a set of nodes, or opens in it.
    fn entering(&self, nodes: &Bound<PyAny>) -> PyResult<Linear> {
        let mut set = nodes.try_iter()?.map(|key| self.node(&key?.extract()?)).collect::<PyResult<Vec<_>>>()?;
        set.sort_unstable();
        set.dedup();
        Ok(self.model.space.linear(self.walk().entering(&set)))
    }
}
