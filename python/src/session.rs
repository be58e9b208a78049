//! One long call from Python. Its work runs on a thread of its own, while the caller's waits without the GIL, looks for
//! Ctrl-C and shows the progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lotcut::plugin::Walks;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;

use crate::linear::Space;
use crate::model::Model;

const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted search has to stop by itself, which gives the fuller result. One step on a very large plant
/// can take longer, and is then left to end in the background.
const GRACE: Duration = Duration::from_millis(600);
/// As much as a program's main thread has, where the command searches.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
pub(crate) struct Session {
    pub(crate) stop: Arc<AtomicBool>,
    /// Whether Python is no longer called: it has raised an exception, or the caller has stopped waiting.
    closed: AtomicBool,
    exception: Mutex<Option<PyErr>>,
    /// Python's copy of the model that is being searched.
    model: Mutex<Option<Model>>,
}

pub(crate) struct Waited<T> {
    /// `None` if the work was interrupted and did not end in time.
    pub(crate) result: Option<T>,
    pub(crate) interrupted: bool,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Session {
    /// A session whose model Python has already.
    pub(crate) fn of(model: Model) -> Self {
        Self { model: Mutex::new(Some(model)), ..Self::default() }
    }

    /// Calls into Python. An exception stops the search, and is kept for the caller.
    pub(crate) fn call<T>(&self, action: impl FnOnce(Python) -> PyResult<T>) -> Option<T> {
        if self.closed.load(Ordering::SeqCst) {
            return None;
        }
        Python::try_attach(|py| action(py).map_err(|exception| self.fail(exception)).ok()).flatten()
    }

    fn fail(&self, exception: PyErr) {
        locked(&self.exception).get_or_insert(exception);
        self.closed.store(true, Ordering::SeqCst);
        self.stop.store(true, Ordering::SeqCst);
    }

    /// Whether plug-ins are passed over. No plan can be trusted then, as a lazy constraint may not have seen it.
    pub(crate) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::SeqCst)
    }

    /// Raises the exception of a plug-in, if there was one.
    pub(crate) fn raise(&self) -> PyResult<()> {
        locked(&self.exception).take().map_or(Ok(()), Err)
    }

    /// A copy of `walks` that Python may keep. It is made again only when the model has been extended or refined.
    pub(crate) fn model(&self, walks: &Walks) -> Model {
        let mut kept = locked(&self.model);
        let earlier = kept.as_ref().filter(|model| model.walks.refinement() == walks.refinement());
        if let Some(model) = earlier.filter(|model| model.walks.columns() == walks.columns()) {
            return model.clone();
        }
        let space = earlier.map_or_else(Space::new, |model| model.space);
        kept.insert(Model { walks: Arc::new(walks.clone()), space }).clone()
    }

    /// Does `work`, and calls `tick` many times a second meanwhile.
    pub(crate) fn wait<T: Send + 'static>(
        &self,
        py: Python,
        mut tick: impl FnMut() -> PyResult<()>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<Waited<T>> {
        let (sender, mut receiver) = channel();
        // Python keeps its state for the thread as long as this outer attachment lasts, and need not make it for each call.
        let attached = move || _ = sender.send(Python::attach(|py| py.detach(work)));
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(attached)?;
        let mut stopped_at = None;
        let mut interrupted = false;
        let result = loop {
            let receiver = &mut receiver;
            match py.detach(move || receiver.recv_timeout(POLL)) {
                Ok(result) => break Some(result),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("lotcut has a bug: it panicked"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            match py.check_signals().and_then(|()| if self.is_closed() { Ok(()) } else { tick() }) {
                Ok(()) => {}
                Err(exception) if exception.is_instance_of::<PyKeyboardInterrupt>(py) => interrupted = true,
                Err(exception) => self.fail(exception),
            }
            if interrupted || self.is_closed() {
                self.stop.store(true, Ordering::SeqCst);
                if stopped_at.get_or_insert_with(Instant::now).elapsed() >= GRACE {
                    self.closed.store(true, Ordering::SeqCst);
                    break None;
                }
            }
        };
        self.raise().map(|()| Waited { result, interrupted })
    }

    /// Does `work` that has no result to give early, so that Ctrl-C is raised as usual.
    pub(crate) fn finish<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        let Waited { result, interrupted } = self.wait(py, || Ok(()), work)?;
        result.filter(|_| !interrupted).ok_or_else(|| PyKeyboardInterrupt::new_err(()))
    }
}
