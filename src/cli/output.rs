//! Where results go: streams that may be closed, and files that are replaced whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Failure;

/// Writes a result to standard output. A reader that has left, as `head` does, is no error.
pub(super) fn print(text: impl Display) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.to_string().as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot print the result: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, whose own failure could be reported nowhere.
pub(super) fn note(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// A file that a command will write.
pub(super) struct Destination {
    path: PathBuf,
}

impl Destination {
    /// Makes sure, before any work, that `path` can be written and is none of the `others` that the command uses.
    pub(super) fn new(path: &Path, others: &[&Path]) -> Result<Self, Failure> {
        let destination = Self { path: real_path(path) };
        if let Some(other) = others.iter().find(|other| destination.path.starts_with(real_path(other))) {
            return Err(destination.failure(format_args!("this command also uses {}; name another", other.display())));
        }
        match fs::metadata(&destination.path) {
            Ok(found) if found.is_dir() => return Err(destination.failure("it is a folder; name a file")),
            Ok(found) if found.permissions().readonly() => return Err(destination.failure("it is read-only")),
            Ok(found) if !found.is_file() => {}
            _ => drop(destination.draft().map_err(|error| destination.failure(error.kind()))?),
        }
        Ok(destination)
    }

    /// Replaces the file in one step. A device or a pipe is written to instead.
    pub(super) fn write(&self, content: impl AsRef<[u8]>) -> Result<(), Failure> {
        let replace = || -> io::Result<()> {
            let before = fs::metadata(&self.path).ok();
            if before.as_ref().is_some_and(|found| !found.is_file()) {
                return fs::write(&self.path, content);
            }
            let mut draft = self.draft()?;
            draft.as_file_mut().write_all(content.as_ref())?;
            before.map_or(Ok(()), |found| draft.as_file().set_permissions(found.permissions()))?;
            draft.as_file().sync_all()?;
            draft.persist(&self.path).map(drop).map_err(|refused| refused.error)
        };
        replace().map_err(|error| self.failure(error))
    }

    fn draft(&self) -> io::Result<tempfile::NamedTempFile> {
        let folder = self.path.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".lotcut").make_in(folder, |path| fs::File::create_new(path))
    }

    fn failure(&self, cause: impl Display) -> Failure {
        format!("{}: cannot be written: {cause}", self.path.display()).into()
    }
}

/// The path with its links followed, as far as it exists.
fn real_path(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_real_folder = || Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?));
    whole.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| whole.clone())
}

/// Makes a folder of `files` in one step. Only an empty folder can be replaced that way.
pub(super) fn write_folder(path: &Path, files: &[(String, Vec<u8>)]) -> Result<(), Failure> {
    let folder = Destination { path: real_path(path) };
    if folder.path.is_file() || folder.path.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(folder.failure("it exists and is not an empty folder; name a new one"));
    }
    let fill = || {
        let draft = tempfile::Builder::new().prefix(".lotcut").tempdir_in(folder.path.parent().unwrap_or(path))?;
        files.iter().try_for_each(|(name, content)| fs::write(draft.path().join(name), content))?;
        fs::rename(draft.path(), &folder.path)
    };
    fill().map_err(|error| folder.failure(error.kind()))
}
