//! A search's events as JSON Lines. `docs/laboratory.md` has the schema.

use std::io::{self, Write};

use serde::Serialize;

use crate::tree::{Event, Observer};

/// An observer that writes each event of a search as one line of JSON.
pub struct Trace<W: Write, OnError: FnMut(io::ErrorKind)> {
    /// None after a failure, which ends the trace but not the search.
    out: Option<W>,
    on_error: OnError,
}

#[derive(Serialize)]
struct Timed<'a> {
    seconds: f64,
    #[serde(flatten)]
    event: &'a Event,
}

impl<W: Write, OnError: FnMut(io::ErrorKind)> Trace<W, OnError> {
    /// Begins the trace of the instance called `name`. `on_error` hears of the first write that fails.
    pub fn new(out: W, name: &str, on_error: OnError) -> Self {
        let mut trace = Self { out: Some(out), on_error };
        let version = env!("CARGO_PKG_VERSION");
        trace.write(&serde_json::json!({"seconds": 0, "event": "start", "format": "lotcut-trace/1", "version": version, "instance": name}));
        trace
    }

    fn write(&mut self, record: &impl Serialize) {
        self.attempt(|out| {
            serde_json::to_writer(&mut *out, record).map_err(io::Error::from).and_then(|()| out.write_all(b"\n"))
        });
    }

    fn attempt(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) {
        if let Some(Err(error)) = self.out.as_mut().map(action) {
            self.out = None;
            (self.on_error)(error.kind());
        }
    }
}

impl<Plan, W: Write + Send, OnError: FnMut(io::ErrorKind) + Send> Observer<Plan> for Trace<W, OnError> {
    fn wants_details(&self) -> bool {
        true
    }

    fn notify(&mut self, seconds: f64, event: &Event) {
        self.write(&Timed { seconds: (seconds * 1e6).round() / 1e6, event });
        // Progress ends each round, so a kill loses one round at most.
        if matches!(event, Event::Progress { .. }) {
            self.attempt(W::flush);
        }
    }
}
