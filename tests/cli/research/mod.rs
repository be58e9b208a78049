//! What researchers use: the baselines, the generators, the published formats, MPS, studies and traces.

mod baselines;
mod exports;
mod programs;
mod published;
mod recipes;
mod studies;
mod traces;

use std::path::PathBuf;

use serde_json::Value;

use crate::sandbox::{Sandbox, in_project};

fn shared(path: &str) -> PathBuf {
    in_project("../shared").join(path)
}

impl Sandbox {
    /// The result of a search on one thread, which must exit with `status`.
    #[track_caller]
    fn json(&self, arguments: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json --quiet --threads 1"), status)).unwrap()
    }
}
