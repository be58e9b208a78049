//! One run's result. Each run is a process of its own, so that no failure of it can end the study.

use std::path::Path;
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Run;

#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    version: String,
    instance: String,
    setting: String,
    seed: u64,
    arguments: Vec<String>,
    /// Why the run failed, if it did.
    pub(crate) error: Option<String>,
    /// What `solve --json` printed.
    pub(super) result: Value,
}

impl Record {
    /// Makes the run with the `lotcut` at `program`, in `folder`.
    pub(crate) fn make(run: &Run, program: &Path, folder: &Path) -> Self {
        let outcome = match Command::new(program).args(&run.arguments).current_dir(folder).stdin(Stdio::null()).output()
        {
            Err(error) => Err(format!("{} could not be started: {error}", program.display())),
            Ok(output) => serde_json::from_slice(&output.stdout)
                .map_err(|_| format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim())),
        };
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            instance: run.instance.clone(),
            setting: run.setting.clone(),
            seed: run.seed,
            arguments: run.arguments.clone(),
            error: outcome.as_ref().err().cloned(),
            result: outcome.unwrap_or_default(),
        }
    }

    /// The run's result in `results`, if it is there and whole.
    pub(crate) fn find(run: &Run, results: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(results.join(&run.file_name)).ok()?).ok()
    }

    /// The plan's status, or `failed`.
    pub(crate) fn status(&self) -> &str {
        self.result["status"].as_str().unwrap_or("failed")
    }

    pub(super) fn is_solved(&self) -> bool {
        matches!(self.status(), "optimal" | "infeasible")
    }

    /// A figure of the plan or of its statistics.
    pub(super) fn figure(&self, name: &str) -> Option<f64> {
        self.result[name].as_f64().or(self.result["statistics"][name].as_f64())
    }
}
