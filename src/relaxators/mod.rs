//! Relaxators: background plug-ins that bound the whole plant by a relaxation of their own.
//!
//! They serve plants whose walk model is too large for the tree to get far. Each runs on one thread alone, and
//! steps aside for a plant with a rule that its relaxation is not known to hold under. A user's lazy constraint only
//! takes plans away, so their bounds hold under it.

mod family_flow;
mod unit_periods;

use crate::formulation::Walks;
pub(crate) use family_flow::{FamilyFlow, FlowOptions};
pub(crate) use unit_periods::UnitPeriods;

/// A search takes about this many times the bytes of its model, and this much besides, before it has any nodes.
const SEARCH_BYTES_PER_MODEL_BYTE: usize = 12;
const BASE_BYTES: usize = 32 << 20;
/// The most that a relaxator takes however high the limit is.
const MAX_BYTES: usize = 400 << 20;

/// The memory that a relaxator may take: a quarter of what the model leaves of the search's limit.
fn memory_for_relaxator(walks: &Walks, memory_limit: usize) -> usize {
    (memory_limit.saturating_sub(BASE_BYTES + SEARCH_BYTES_PER_MODEL_BYTE * walks.model.bytes()) / 4).min(MAX_BYTES)
}
