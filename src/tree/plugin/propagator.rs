//! Propagators, and the bounds of a node that they narrow.

use lotcut_lp::Col;

use super::{NodeState, Schedule};
use crate::tree::model::presolve::Mapping;
use crate::tree::model::{Bound, Constraint, Domain, Linear, Side};

/// Narrows a node's bounds by reasoning, before its LP is solved. The search is right without it.
///
/// It may remove any point of the node that is no plan, or that costs at least the incumbent. It is called again
/// whenever the node's bounds have changed, and the node's children inherit what it finds.
pub trait Propagator<F>: Send {
    /// Its name in the controls and the statistics.
    fn name(&self) -> &str;

    /// Where it runs unless the controls say otherwise.
    fn schedule(&self) -> Schedule {
        Schedule::EVERYWHERE
    }

    /// Reads the bounds of `domain`, and tightens them.
    fn propagate(&mut self, domain: &mut NodeDomain<F>);
}

/// The bounds of the formulation's own columns at one node.
pub struct NodeDomain<'a, F> {
    pub(in crate::tree) formulation: &'a F,
    pub(in crate::tree) state: NodeState,
    pub(in crate::tree) mapping: &'a Mapping,
    pub(in crate::tree) domain: &'a mut Domain,
    /// What was wrong with the first bound or row that could not be used.
    pub(in crate::tree) defect: Option<String>,
}

impl<'a, F> NodeDomain<'a, F> {
    /// The formulation, which names the columns in the plant's terms.
    pub fn formulation(&self) -> &'a F {
        self.formulation
    }

    /// The node's depth, its bound and the gap.
    pub fn state(&self) -> NodeState {
        self.state
    }

    /// A column's lower and upper bound.
    ///
    /// # Panics
    /// If the column is not of this formulation.
    pub fn bounds(&self, col: Col) -> (f64, f64) {
        self.mapping.bounds(col, self.domain)
    }

    /// The least and the most that an expression can be within its columns' bounds.
    pub fn range(&self, expression: &Linear) -> (f64, f64) {
        expression.range(|col| self.bounds(col))
    }

    /// Narrows one column. The LP takes a continuous column's new bound only once that fixes it.
    pub fn tighten(&mut self, bound: Bound) {
        let column = Linear::from(bound.col);
        self.require(&if bound.side == Side::Lower {
            column.at_least(bound.value)
        } else {
            column.at_most(bound.value)
        });
    }

    /// Narrows the columns of a row that holds at this node, as far as their bounds allow. The row itself is not kept.
    ///
    /// A row with a NaN, an infinite coefficient or an unknown column ends the search with an error.
    pub fn require(&mut self, row: &Constraint) {
        match row.defect(self.mapping.images.len()) {
            None => self.domain.require(&self.mapping.rewrite(row)),
            defect => self.defect = self.defect.take().or(defect),
        }
    }

    /// Ends the node, as it holds no better plan.
    pub fn prune(&mut self) {
        self.domain.clear();
    }

    /// Whether the node is known to hold no better plan.
    pub fn is_empty(&self) -> bool {
        self.domain.is_empty()
    }

    /// Reports effort, in units of about one nonzero touched, so that the search can share its time without a clock.
    pub fn spend(&mut self, work: u64) {
        self.domain.work += work;
    }
}
