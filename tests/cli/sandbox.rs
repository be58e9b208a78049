//! A scratch folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) const LOTCUT: &str = env!("CARGO_BIN_EXE_lotcut");

pub(crate) fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// With a copy of the fixtures.
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.copy("tests/fixtures", "");
        sandbox
    }

    pub(crate) fn copy(&self, folder: &str, to: &str) {
        fs::create_dir_all(self.path(to)).unwrap();
        for file in in_project(folder).read_dir().unwrap().flatten().filter(|file| file.path().is_file()) {
            fs::copy(file.path(), self.path(to).join(file.file_name())).unwrap();
        }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub(crate) fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "no {old:?} in {text}");
        self.write(name, text.replace(old, new));
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// What a command that must exit with `status` prints: its results, or for status 2 its errors.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, status: i32) -> String {
        finish(self.command(LOTCUT).args(arguments.split(' ')), status)
    }

    /// What a command that must exit with `status` writes to standard error.
    #[track_caller]
    pub(crate) fn notes(&self, arguments: &str, status: i32) -> String {
        let output = self.command(LOTCUT).args(arguments.split(' ')).output().unwrap();
        let notes = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}\n{notes}");
        notes
    }

    /// The plan that a search to the end finds.
    #[track_caller]
    pub(crate) fn solve(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("solve {arguments} --json --gap 0 --threads 1"), 0)).unwrap()
    }
}

#[track_caller]
pub(crate) fn finish(command: &mut Command, status: i32) -> String {
    let output = command.output().unwrap();
    let [results, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{results}{errors}");
    if status == 2 { errors } else { results }
}

#[track_caller]
pub(crate) fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

#[track_caller]
pub(crate) fn assert_close(value: &Value, expected: f64) {
    assert!(
        value.as_f64().is_some_and(|value| (value - expected).abs() <= 1e-6 * expected.max(1.0)),
        "{value} is not {expected}"
    );
}
