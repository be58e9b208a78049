//! A scratch folder to run the command in.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) const LOTCUT: &str = env!("CARGO_BIN_EXE_lotcut");

/// A path in the shared material beside the repository.
pub(crate) fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}

pub(crate) struct Workspace(tempfile::TempDir);

impl Workspace {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `lotcut` with these words, which must end with `status`. Gives its output, and its errors after it.
    pub(crate) fn run(&self, words: &str, status: i32) -> String {
        let output = Command::new(LOTCUT).args(words.split(' ')).current_dir(self.0.path()).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}: {text}");
        text
    }

    /// The same for a search, whose result is read as JSON.
    pub(crate) fn json(&self, words: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{words} --json --quiet --threads 1"), status)).unwrap()
    }
}
