//! The LP and the domain that follow a thread from node to node, and what is read off the LP's latest solution.

use std::sync::Mutex;

use lotcut_lp::{Checkpoint, Col, Limits, Status};

use super::node_view::NodeView;
use super::pseudocosts::Pseudocosts;
use super::relaxation::Relaxation;
use super::shared::PresolvedModel;
use crate::tree::model::presolve::Mapping;
use crate::tree::model::{Domain, Kind, Model};
use crate::tree::plugin::{Candidate, NodeState};

#[derive(Clone, Debug)]
pub(super) struct NodeLp {
    pub(super) relaxation: Relaxation,
    pub(super) domain: Domain,
    /// The columns that may be branched on, and those of them that are fractional.
    pub(super) integers: Vec<Col>,
    pub(super) candidates: Vec<Candidate>,
    /// The bound that goes with the relaxation's reduced costs.
    pub(super) proven_bound: f64,
    /// The solution in the formulation's own columns. It is worked out only when a plug-in needs it.
    point: Vec<f64>,
    point_is_current: bool,
    checkpoint: Checkpoint,
    /// The work that neither the simplex nor the domain counts.
    pub(super) other_work: u64,
}

impl NodeLp {
    pub(super) fn new(model: &Model, relaxation: Relaxation, domain: Domain) -> Self {
        Self {
            relaxation,
            domain,
            integers: model.cols().filter(|&col| model.columns[col].kind == Kind::Integer).collect(),
            candidates: Vec::new(),
            proven_bound: f64::NEG_INFINITY,
            point: Vec::new(),
            point_is_current: false,
            checkpoint: Checkpoint::default(),
            other_work: 0,
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.relaxation.lp.work() + self.domain.work + self.other_work
    }

    pub(super) fn solve(&mut self, limits: &Limits) -> Status {
        self.relaxation.solve(&mut self.domain, limits)
    }

    /// Takes the LP's solution as the current one.
    pub(super) fn read_solution(&mut self) {
        self.relaxation.read_values(&self.domain);
        self.point_is_current = false;
    }

    /// Takes other values as the current solution.
    pub(super) fn set_solution(&mut self, values: Vec<f64>) {
        self.relaxation.values = values;
        self.point_is_current = false;
    }

    /// Lists the integers that are further than `tolerance` from a whole number.
    pub(super) fn list_candidates(&mut self, pseudocosts: &Pseudocosts, tolerance: f64) {
        self.candidates.clear();
        for &col in &self.integers {
            let value = self.relaxation.values[col];
            // Most are zero, and rounding is a function call on plain x86-64.
            if value != 0.0 && (value - value.round()).abs() > tolerance {
                let score = pseudocosts.score(pseudocosts.gains(col, value));
                self.candidates.push(Candidate { col, value, score });
            }
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.candidates.is_empty()
    }

    /// The current solution in the formulation's own columns.
    pub(super) fn point(&mut self, mapping: &Mapping) -> &[f64] {
        if !std::mem::replace(&mut self.point_is_current, true) {
            mapping.expand_into(&self.relaxation.values, &mut self.point);
            self.other_work += self.point.len() as u64;
        }
        &self.point
    }

    /// The current solution and its LP, for a plug-in.
    pub(super) fn view<'v>(
        &'v mut self,
        state: NodeState,
        presolved: &'v PresolvedModel,
        plugin_names: &'v [String],
    ) -> NodeView<'v> {
        self.point(&presolved.mapping);
        NodeView {
            state,
            values: &self.point,
            whole: self.is_whole(),
            relaxation: Mutex::new(&mut self.relaxation),
            domain: &self.domain,
            presolved,
            plugin_names,
        }
    }

    /// Saves the LP, and returns the mark of the domain's trail to [`restore`](Self::restore) it with.
    pub(super) fn save(&mut self) -> usize {
        self.relaxation.follow(&mut self.domain);
        self.relaxation.lp.save(&mut self.checkpoint);
        self.domain.mark()
    }

    pub(super) fn restore(&mut self, mark: usize) {
        self.domain.backtrack(mark);
        // The checkpoint has these bounds already.
        self.domain.drain_changed(|_, _, _| {});
        self.relaxation.lp.restore(&self.checkpoint);
    }
}
