//! The runs of a study file and their folder of results. Each run is a process of its own, so that no failure of it can
//! end the study.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::hash::Hasher;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{Record, Run, StudyFile, Summary};

const THIS_VERSION: &str = env!("CARGO_PKG_VERSION");

fn read(path: &Path) -> Option<Record> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

impl Run {
    /// The name of its result. It changes with the version, the arguments and what the files among them hold.
    pub(crate) fn file_name(&self) -> String {
        self.file_name_in(THIS_VERSION)
    }

    fn file_name_in(&self, version: &str) -> String {
        let mut hasher = fnv::FnvHasher::default();
        hasher.write([version, &self.setting, &self.arguments.join("\0"), &self.content].join("\0").as_bytes());
        hasher.write(&self.files);
        let stem = Path::new(&self.instance).file_stem().unwrap_or_default().to_string_lossy();
        let label = format!("{stem:.60}-{:.40}-{}", self.setting, self.seed);
        format!(
            "{}-{:016x}.json",
            label.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_"),
            hasher.finish()
        )
    }

    /// Makes it in `folder`. `command` is the program that is `lotcut`, with any arguments that it needs first.
    pub(crate) fn make(&self, command: &[OsString], folder: &Path) -> Record {
        let mut process = Command::new(&command[0]);
        process.args(&command[1..]).args(&self.arguments).current_dir(folder).stdin(Stdio::null());
        let result = match process.output() {
            Err(error) => Err(format!("{} could not be started: {error}", command[0].display())),
            Ok(output) => serde_json::from_slice(&output.stdout)
                .map_err(|_| format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim())),
        };
        Record { arguments: self.arguments.clone(), ..self.missing() }.with(result)
    }

    fn missing(&self) -> Record {
        Record::missing(&self.instance, &self.setting, self.seed)
    }

    /// Its result by this version in `results`, if that is there and whole.
    pub(crate) fn find(&self, results: &Path) -> Option<Record> {
        read(&results.join(self.file_name()))
    }
}

impl StudyFile {
    /// The summary of one version's results, as a change of version may change any figure. That is the version which
    /// has made the most of the runs, and among equals this one.
    pub(crate) fn summary(&self, results: &Path) -> Summary {
        let of_version = |version: &str| -> Vec<Record> {
            let find = |run: &Run| read(&results.join(run.file_name_in(version))).unwrap_or_else(|| run.missing());
            self.runs.iter().map(find).collect()
        };
        let missing = |records: &[Record]| records.iter().filter(|record| record.is_missing()).count();
        let mut records = of_version(THIS_VERSION);
        if missing(&records) > 0 {
            let files = results.read_dir().into_iter().flatten().flatten();
            let versions: BTreeSet<String> = files.filter_map(|file| Some(read(&file.path())?.version)).collect();
            for other in versions.iter().rev().map(|version| of_version(version)) {
                if missing(&other) < missing(&records) {
                    records = other;
                }
            }
        }
        Summary::new(&self.name, self.measure, self.settings.clone(), records)
    }
}
