//! Watches a user's lazy constraint for rows that the model cannot keep exactly.

use std::sync::{Arc, OnceLock};

use crate::formulation::Walks;
use crate::tree::{Cuts, LazyConstraint, Point, Schedule};

#[derive(Clone)]
pub(super) struct UserRule<C> {
    pub(super) constraint: C,
    /// Set at the first such row. The search then ends with this error, as none of its claims could be trusted.
    pub(super) fault: Arc<OnceLock<String>>,
}

impl<C: LazyConstraint<Walks>> LazyConstraint<Walks> for UserRule<C> {
    fn name(&self) -> &str {
        self.constraint.name()
    }

    fn schedule(&self) -> Schedule {
        self.constraint.schedule()
    }

    fn enforce(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let known = cuts.rows.len();
        self.constraint.enforce(point, cuts);
        let walks = point.formulation;
        // The search itself refuses a row that is not of the model.
        let mut rows = cuts.rows[known..].iter().filter(|found| found.row.defect(walks.columns()).is_none());
        if let Some(cause) = rows.find_map(|found| walks.unlimited_reward(&found.row)) {
            self.fault.get_or_init(|| format!("the lazy constraint {:?} {cause}", self.name()));
        }
    }
}
