//! The search's side of [`NodeLp`]: a node's LP, translated from the presolved model back to the formulation's columns.

use std::sync::{Mutex, MutexGuard, PoisonError};

use lotcut_lp::{BasisStatus, Col, Row, TableauRow};

use super::relaxation::Relaxation;
use super::shared::PresolvedModel;
use crate::tree::model::{Domain, Linear};
use crate::tree::plugin::{NodeLp, NodeRow, NodeState, Point};

pub(super) struct NodeView<'v> {
    pub(super) state: NodeState,
    /// The solution in the formulation's own columns.
    pub(super) values: &'v [f64],
    pub(super) whole: bool,
    /// A tableau row needs the simplex's workspace, and a point may be shared among threads.
    pub(super) relaxation: Mutex<&'v mut Relaxation>,
    pub(super) domain: &'v Domain,
    pub(super) presolved: &'v PresolvedModel,
    pub(super) plugin_names: &'v [String],
}

impl<'v> NodeView<'v> {
    pub(super) fn point<'p, F>(&'p self, formulation: &'p F) -> Point<'p, F> {
        Point { formulation, values: self.values, depth: self.state.depth, whole: self.whole, node: Some(self) }
    }

    fn relaxation(&self) -> MutexGuard<'_, &'v mut Relaxation> {
        self.relaxation.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn in_formulation(&self, &(col, factor): &(Col, f64)) -> (Col, f64) {
        (self.presolved.mapping.sources[col], factor)
    }
}

impl NodeLp for NodeView<'_> {
    fn state(&self) -> NodeState {
        self.state
    }

    fn objective(&self) -> f64 {
        self.relaxation().lp.objective()
    }

    fn bounds(&self, col: Col) -> (f64, f64) {
        self.presolved.mapping.bounds(col, self.domain)
    }

    fn reduced_cost(&self, col: Col) -> Option<f64> {
        self.presolved.mapping.kept(col).map(|col| self.relaxation().lp.reduced_cost(col))
    }

    fn status(&self, col: Col) -> Option<BasisStatus> {
        self.presolved.mapping.kept(col).map(|col| self.relaxation().lp.status(col))
    }

    fn rows(&self) -> usize {
        self.relaxation().lp.rows()
    }

    fn row(&self, row: Row) -> Option<NodeRow> {
        let relaxation = self.relaxation();
        let model = &self.presolved.model;
        let name = match row.index().checked_sub(relaxation.permanent_rows.len()) {
            None => model.rows[relaxation.permanent_rows[row]].name.to_string(),
            Some(at) => self.plugin_names[relaxation.cuts().nth(at)?.1.source].clone(),
        };
        let stated = relaxation.row(model, row);
        let terms: Linear = stated.terms.iter().map(|term| self.in_formulation(term)).collect();
        Some(NodeRow {
            name,
            constraint: terms.between(stated.lower, stated.upper),
            activity: relaxation.lp.activity(row),
            dual: relaxation.lp.dual(row),
            status: relaxation.lp.row_status(row),
        })
    }

    fn tableau_row(&self, col: Col) -> Option<TableauRow> {
        let mut row = self.relaxation().lp.tableau_row(self.presolved.mapping.kept(col)?)?;
        row.coefficients.iter_mut().for_each(|term| *term = self.in_formulation(term));
        Some(row)
    }
}
