//! What stops the building of a model: the clock, a request to stop, and the memory limit.

use std::cell::Cell;

use crate::tree::{Clock, Model};

/// A search needs a dozen times the bytes of its model, and its first heuristics alone about this many.
const MEMORY_PER_MODEL_BYTE: usize = 8;
/// A model of up to this many bytes is always built. That takes a few milliseconds, and lets a search that is stopped
/// at once still check and return the plan that it was started from.
const SMALL_MODEL: usize = 1 << 20;

/// The model was given up, as the time or the memory ran out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopped;

impl From<Stopped> for String {
    fn from(_: Stopped) -> Self {
        "the time or the memory ran out before its model was built".to_owned()
    }
}

/// The limits on building one model.
#[derive(Debug)]
pub(crate) struct Budget {
    clock: Clock,
    memory_limit: usize,
    /// The rows whose terms are in `term_bytes`.
    rows_counted: Cell<usize>,
    term_bytes: Cell<usize>,
    /// The memory that the model called for when it was given up.
    stopped_at: Cell<Option<usize>>,
}

impl Budget {
    /// `memory_limit` is that of the whole search, in bytes.
    pub(crate) fn new(clock: &Clock, memory_limit: usize) -> Self {
        Self {
            clock: clock.clone(),
            memory_limit,
            rows_counted: Cell::new(0),
            term_bytes: Cell::new(0),
            stopped_at: Cell::new(None),
        }
    }

    /// The budget of a model that is not searched, and may take this many bytes itself.
    pub(crate) fn for_model_bytes(clock: &Clock, bytes: usize) -> Self {
        Self::new(clock, bytes.saturating_mul(MEMORY_PER_MODEL_BYTE))
    }

    #[cfg(test)]
    pub(crate) fn unlimited() -> Self {
        Self::new(&Clock::start(None, std::sync::Arc::default()), usize::MAX)
    }

    /// Whether building may go on. It takes time in proportion to the rows added since the last call.
    pub(crate) fn check(&self, model: &Model) -> Result<(), Stopped> {
        let new_rows = &model.rows[self.rows_counted.replace(model.rows.len())..];
        let new_bytes: usize = new_rows.iter().map(|row| size_of_val(&row.constraint.terms[..])).sum();
        self.term_bytes.set(self.term_bytes.get() + new_bytes);
        let bytes = size_of_val(&model.columns[..]) + size_of_val(&model.rows[..]) + self.term_bytes.get();
        let needed = bytes * MEMORY_PER_MODEL_BYTE;
        if bytes > SMALL_MODEL && (needed > self.memory_limit || self.clock.is_up()) {
            self.stopped_at.set(Some(needed));
            return Err(Stopped);
        }
        Ok(())
    }

    /// If the model was given up, the bytes of memory that it called for by then.
    pub(crate) fn stopped_at(&self) -> Option<usize> {
        self.stopped_at.get()
    }
}
