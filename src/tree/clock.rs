//! When a search began, and the deadline and the flag that stop it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use lotcut_lp::Limits;

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub(crate) start: Instant,
    pub(crate) deadline: Option<Instant>,
    pub(crate) stop: Arc<AtomicBool>,
}

impl Clock {
    pub(crate) fn start(limit: Option<Duration>, stop: Arc<AtomicBool>) -> Self {
        let start = Instant::now();
        Self { start, deadline: limit.and_then(|limit| start.checked_add(limit)), stop }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    pub(crate) fn is_up(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Limits for an LP solve that stop it when the search must stop.
    pub(crate) fn limits(&self) -> Limits<'_> {
        let mut limits = Limits::default();
        limits.deadline = self.deadline;
        limits.stop = Some(&*self.stop);
        limits
    }
}
