//! Lends Python a borrow of the search for the length of one call.
//!
//! Python may keep any object for ever, so the object holds a pointer that is cleared as the call returns.

use std::marker::PhantomData;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// A type that borrows for some lifetime.
pub(crate) trait Borrowing {
    type For<'a>;
}

pub(crate) struct Loan<B> {
    /// The address of the lent value, while the loan lasts.
    address: Arc<Mutex<Option<usize>>>,
    lender: ThreadId,
    borrowing: PhantomData<fn() -> B>,
}

/// Ends a loan, even in a panic.
struct Recall(Arc<Mutex<Option<usize>>>);

impl Drop for Recall {
    fn drop(&mut self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl<B: Borrowing> Loan<B> {
    /// Lends `value` until `during` returns.
    pub(crate) fn of<T>(value: &mut B::For<'_>, during: impl FnOnce(Self) -> T) -> T {
        let recall = Recall(Arc::new(Mutex::new(Some(std::ptr::from_mut(value).expose_provenance()))));
        during(Self { address: Arc::clone(&recall.0), lender: thread::current().id(), borrowing: PhantomData })
    }

    pub(crate) fn with<T>(&self, action: impl for<'a> FnOnce(&mut B::For<'a>) -> T) -> PyResult<T> {
        let guard = (thread::current().id() == self.lender).then(|| self.address.try_lock().ok()).flatten();
        let Some(address) = guard.as_ref().and_then(|address| **address) else {
            return Err(PyRuntimeError::new_err("this object can be used only within the call that it was given to"));
        };
        // SAFETY: The address is set, so `of` is still running on this thread and holds the value's only borrow. The
        // lock keeps a nested call from making a second reference. `action` works for any lifetime, so it can neither
        // keep a borrow nor put a shorter one in.
        Ok(action(unsafe { &mut *std::ptr::with_exposed_provenance_mut(address) }))
    }
}
