//! Ends a command on time even when its search does not.
//!
//! The search looks at the clock and at Ctrl-C between its steps, but on a very large input one step can take seconds:
//! a factorisation, say. So a second thread waits, and if the search is late it gives the best result so far and exits.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::Outcome;

/// How long the search has to stop by itself, which gives the fuller result.
const GRACE: Duration = Duration::from_millis(600);
const POLL: Duration = Duration::from_millis(25);

/// Returns the result of `search`. If that is still running soon after `deadline` or after `stop` is set, calls
/// `conclude` instead and ends the process with its outcome.
pub(super) fn guard<T>(
    deadline: Option<Instant>,
    stop: &AtomicBool,
    conclude: impl FnOnce() -> Outcome + Send,
    search: impl FnOnce() -> T,
) -> T {
    // Whoever holds this gives the result.
    let finished = Mutex::new(false);
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        let finished = &finished;
        let watch = move || {
            let mut overdue_since = None;
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                let now = Instant::now();
                let overdue = stop.load(Ordering::Relaxed) || deadline.is_some_and(|deadline| now >= deadline);
                if overdue && now - *overdue_since.get_or_insert(now) >= GRACE {
                    let finished = finished.lock().expect("no holder panics");
                    if !*finished {
                        std::process::exit(super::exit_status(conclude()).into());
                    }
                    return;
                }
            }
        };
        // Without a thread to spare, the search is left to stop by itself.
        let _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        let _running = running;
        let result = search();
        *finished.lock().expect("no holder panics") = true;
        result
    })
}
