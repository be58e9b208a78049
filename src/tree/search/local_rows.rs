//! The rows that hold only in one node's sub-tree: local cuts, and branchings on expressions.
//!
//! They never enter the pool, and so reach no other thread, restart or sub-tree. Each node lists its own and its
//! ancestors', and the LP drops all others as the node is entered.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::pool::{Cut, Violated};
use crate::tree::tolerance::FEASIBILITY;

/// A node shares its parent's list until it adds to it.
#[derive(Clone, Debug, Default)]
pub(crate) struct LocalRows(Option<Arc<Vec<Arc<Cut>>>>);

impl LocalRows {
    pub(super) fn all(&self) -> &[Arc<Cut>] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    /// Returns false if it has that row already.
    pub(super) fn insert(&mut self, cut: &Arc<Cut>) -> bool {
        let is_new = self.all().iter().all(|known| known.id != cut.id);
        if is_new {
            Arc::make_mut(self.0.get_or_insert_default()).push(Arc::clone(cut));
        }
        is_new
    }

    /// Collects the rows that `values` violates, and returns the work.
    pub(super) fn sweep(&self, values: &[f64], in_lp: &FxHashSet<u64>, found: &mut Vec<Violated>) -> u64 {
        let mut work = 0;
        for cut in self.all().iter().filter(|cut| !in_lp.contains(&cut.id)) {
            work += 3 + cut.terms.len() as u64;
            let violation = cut.violation(values);
            found.extend((violation > FEASIBILITY).then(|| Violated { cut: Arc::clone(cut), violation }));
        }
        work
    }

    /// One holder's share of the memory of the list and its rows.
    pub(super) fn share_of_bytes(&self) -> usize {
        let bytes = |rows: &[Arc<Cut>]| size_of_val(rows) + rows.iter().map(Cut::share_of_bytes).sum::<usize>();
        self.0.as_ref().map_or(0, |rows| bytes(rows) / Arc::strong_count(rows))
    }
}
