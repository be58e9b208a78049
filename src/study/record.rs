//! One run's result.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::PlanFile;

/// One run of a study. As JSON it is a file of the folder `runs`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The version of lotcut that made it.
    pub version: String,
    /// The plant's name, or its file.
    pub instance: String,
    /// The setting's name.
    pub setting: String,
    /// The seed.
    pub seed: u64,
    /// The arguments of the `lotcut` process, for a run that had one.
    #[serde(default)]
    pub arguments: Vec<String>,
    /// Why the run failed, if it did.
    pub error: Option<String>,
    /// The plan with its statistics, as `solve --json --statistics` prints it. Null if it failed or is missing.
    pub result: Value,
}

impl Record {
    /// A run that gave a plan file with its statistics, or an error.
    pub fn new(instance: &str, setting: &str, seed: u64, result: Result<PlanFile, String>) -> Self {
        let result = result.and_then(|file| serde_json::to_value(file).map_err(|error| error.to_string()));
        Self::missing(instance, setting, seed).with(result)
    }

    /// A run that has not been made.
    pub(super) fn missing(instance: &str, setting: &str, seed: u64) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            instance: instance.to_owned(),
            setting: setting.to_owned(),
            seed,
            arguments: Vec::new(),
            error: None,
            result: Value::Null,
        }
    }

    pub(super) fn with(self, result: Result<Value, String>) -> Self {
        Self { error: result.as_ref().err().cloned(), result: result.unwrap_or_default(), ..self }
    }

    pub(super) fn is_missing(&self) -> bool {
        self.error.is_none() && self.result.is_null()
    }

    /// The plan's status, `failed` or `missing`.
    pub fn status(&self) -> &str {
        self.result["status"].as_str().unwrap_or(if self.is_missing() { "missing" } else { "failed" })
    }

    pub(super) fn is_solved(&self) -> bool {
        matches!(self.status(), "optimal" | "infeasible")
    }

    /// A figure of the plan or of its statistics, such as `objective` or `nodes`.
    pub fn figure(&self, name: &str) -> Option<f64> {
        self.result[name].as_f64().or(self.result["statistics"][name].as_f64())
    }
}
