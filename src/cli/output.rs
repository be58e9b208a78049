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

/// Shows notes on a file, up to as many as anyone would read.
pub(super) fn notes_on(path: &Path, notes: &[impl Display]) {
    const MOST: usize = 30;
    notes.iter().take(MOST).for_each(|text| note(format_args!("note: {}: {text}", path.display())));
    if notes.len() > MOST {
        note(format_args!("note: {}: and {} more", path.display(), notes.len() - MOST));
    }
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
            _ => drop(tempfile::tempfile_in(destination.folder()).map_err(|error| destination.failure(error.kind()))?),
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
            let fill = |mut file: &fs::File| {
                file.write_all(content.as_ref())?;
                before.as_ref().map_or(Ok(()), |found| file.set_permissions(found.permissions()))?;
                file.sync_all()
            };
            #[cfg(target_os = "linux")]
            if self.write_unnamed(fill).is_ok() {
                return Ok(());
            }
            let draft = draft_name().make_in(self.folder(), |path| fs::File::create_new(path))?;
            fill(draft.as_file())?;
            draft.persist(&self.path).map(drop).map_err(|refused| refused.error)
        };
        replace().map_err(|error| self.failure(error))
    }

    /// Fills a file that has no name yet, so that a kill meanwhile leaves nothing behind. Not every file system can.
    #[cfg(target_os = "linux")]
    fn write_unnamed(&self, fill: impl Fn(&fs::File) -> io::Result<()>) -> io::Result<()> {
        use rustix::fs::{AtFlags, CWD, Mode, OFlags};
        use std::os::fd::AsRawFd;

        let flags = OFlags::WRONLY | OFlags::TMPFILE | OFlags::CLOEXEC;
        let file = fs::File::from(rustix::fs::open(self.folder(), flags, Mode::from_raw_mode(0o666))?);
        fill(&file)?;
        let source = format!("/proc/self/fd/{}", file.as_raw_fd());
        let link = |path: &Path| Ok(rustix::fs::linkat(CWD, &source, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
        // A link cannot replace a file. That takes a temporary name, for the instant between two system calls.
        link(&self.path).or_else(|_: io::Error| {
            draft_name().make_in(self.folder(), link)?.persist(&self.path).map_err(|refused| refused.error)
        })
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    fn failure(&self, cause: impl Display) -> Failure {
        format!("{}: cannot be written: {cause}", self.path.display()).into()
    }
}

fn draft_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".lotcut");
    builder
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
        let draft = draft_name().tempdir_in(folder.path.parent().unwrap_or(path))?;
        files.iter().try_for_each(|(name, content)| fs::write(draft.path().join(name), content))?;
        fs::rename(draft.path(), &folder.path)
    };
    fill().map_err(|error| folder.failure(error.kind()))
}
