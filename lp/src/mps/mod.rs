//! MPS files: fixed and free, plain and gzipped.
//!
//! Where programs differ on the format, the reader takes these conventions:
//!
//! - The objective is the `N` row that `OBJNAME` names, or else the first. Other `N` rows are dropped.
//! - A right-hand side on the objective is the negative of its constant.
//! - Of several `RHS`, `RANGES` or `BOUNDS` sets, the first counts.
//! - A column between integer markers is binary until a bound is given for it.
//! - A negative upper bound on a column with no stated lower bound makes that minus infinity.
//! - A bound or right-hand side of `1e20` or more in size is infinite. A coefficient that large is refused.
//! - A semi-continuous (`SC`) or semi-integer column (`SI`) gains a binary switch and two rows, named after it.
//! - The rows of `LAZYCONS` and `USERCUTS` are rows like any other.
//! - `*SENSE:Maximize` before the first section, as PuLP writes it, counts unless `OBJSENSE` follows.
//! - From a line's third field on, a `$` opens a comment, unless the field is the name of a row or column.
//! - Quadratic, conic, SOS, indicator and general constraints are refused by name, also after `ENDATA`.
//!
//! ```
//! use lotcut_lp::mps;
//!
//! let model = mps::parse(b"NAME tiny
//! ROWS
//!  N cost
//!  G need
//! COLUMNS
//!  x cost 3 need 2
//! RHS
//!  rhs need 4
//! ENDATA")?;
//! assert_eq!(model.problem.row_lower, [4.0]);
//! assert_eq!(mps::parse(mps::format(&model, mps::Layout::Fixed)?.as_bytes())?, model);
//! # Ok::<(), mps::Error>(())
//! ```

mod fields;
mod reader;
mod writer;

use std::io::{self, Read, Write};
use std::path::Path;

use flate2::{Compression, read::MultiGzDecoder, write::GzEncoder};

use crate::Problem;
pub use writer::format;

/// The most text that is read from one file, after decompression: 256 MiB.
pub const MAX_BYTES: u64 = 256 << 20;

/// Bounds and right-hand sides of this size stand for infinity.
pub const INFINITE: f64 = 1e20;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A linear or mixed-integer program with its names.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// The name on the `NAME` line.
    pub name: String,
    /// Always a minimisation: if `maximize` is set, the file's costs and constant are negated here.
    pub problem: Problem,
    /// Whether the file asks for the greatest objective.
    pub maximize: bool,
    /// Whether each column must be whole.
    pub integer: Vec<bool>,
    /// Each row's name. The objective is not among the rows.
    pub row_names: Vec<String>,
    /// Each column's name.
    pub col_names: Vec<String>,
}

/// How the fields of a line are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// By position. Names have at most 8 bytes and may hold spaces; numbers have at most 12 characters.
    Fixed,
    /// By white space. Names and numbers have any length.
    Free,
}

/// Why a model could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be opened, decompressed or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The text is longer than [`MAX_BYTES`].
    #[error("holds more than {} MiB of text, which is the most that is read", MAX_BYTES >> 20)]
    TooLarge,
    /// The caller of [`read_while`] asked to stop.
    #[error("the reading was stopped")]
    Stopped,
    /// The text is not valid MPS.
    #[error("line {line}: {cause}")]
    Syntax {
        /// Counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// The layout cannot hold the model as it is.
    #[error("cannot be written as MPS: {0}")]
    Unwritable(String),
}

/// Reads a file in either layout. Gzip is recognised by content, whatever the file is called.
pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
    read_while(path, |_| true)
}

/// Like [`read`], for a caller with limits on time or memory.
///
/// `may_go_on` is asked many times a second, with an estimate of the bytes that the reading needs so far. Once it
/// returns false the result is [`Error::Stopped`].
pub fn read_while(path: impl AsRef<Path>, mut may_go_on: impl FnMut(usize) -> bool) -> Result<Model, Error> {
    let file = std::fs::File::open(path)?;
    if file.metadata()?.len() > MAX_BYTES {
        return Err(Error::TooLarge);
    }
    let mut text = Vec::new();
    copy_at_most(file, &mut text, MAX_BYTES, &mut may_go_on)?;
    if text.starts_with(&GZIP_MAGIC) {
        let packed = std::mem::take(&mut text);
        let mut may_unpack = |bytes| may_go_on(packed.len() + bytes);
        // It is measured first, so that one which is too large takes no memory.
        let size = copy_at_most(MultiGzDecoder::new(packed.as_slice()), &mut io::sink(), MAX_BYTES, &mut may_unpack)?;
        text.reserve_exact(size);
        copy_at_most(MultiGzDecoder::new(packed.as_slice()), &mut text, MAX_BYTES, &mut |_| may_unpack(size))?;
    }
    parse_while(&text, &mut |bytes| may_go_on(text.len() + bytes))
}

/// Reads uncompressed text in either layout.
pub fn parse(text: &[u8]) -> Result<Model, Error> {
    parse_while(text, &mut |_| true)
}

fn parse_while(text: &[u8], may_go_on: &mut dyn FnMut(usize) -> bool) -> Result<Model, Error> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    // A name with a space breaks the free reading, so a file that passes it means the same in both layouts.
    let free = reader::read(text, Layout::Free, may_go_on);
    let Err(Error::Syntax { line: free_line, .. }) = free else { return free };
    // Of two failures, the one that got further is more likely about the layout that the author meant.
    match reader::read(text, Layout::Fixed, may_go_on) {
        Err(Error::Syntax { line, .. }) if line <= free_line => free,
        fixed => fixed,
    }
}

/// Writes [`format()`]'s text to a file, gzipped if its name ends in `.gz`.
pub fn write(path: impl AsRef<Path>, model: &Model, layout: Layout) -> Result<(), Error> {
    let mut bytes = format(model, layout)?.into_bytes();
    if path.as_ref().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&bytes)?;
        bytes = encoder.finish()?;
    }
    Ok(std::fs::write(path, bytes)?)
}

/// Copies `source` a mebibyte at a time, and returns its length.
fn copy_at_most(
    source: impl Read,
    target: &mut impl Write,
    limit: u64,
    may_go_on: &mut dyn FnMut(usize) -> bool,
) -> Result<usize, Error> {
    const CHUNK: u64 = 1 << 20;
    let mut source = source.take(limit + 1);
    let mut copied = 0;
    loop {
        let chunk = io::copy(&mut source.by_ref().take(CHUNK), target)?;
        copied += chunk;
        if copied > limit {
            return Err(Error::TooLarge);
        } else if chunk < CHUNK {
            return Ok(copied as usize);
        } else if !may_go_on(copied as usize) {
            return Err(Error::Stopped);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_source_is_cut_off() {
        assert!(matches!(copy_at_most(io::repeat(b' '), &mut io::sink(), 100, &mut |_| true), Err(Error::TooLarge)));
        assert!(copy_at_most(io::repeat(b' ').take(100), &mut io::sink(), 100, &mut |_| true).is_ok());
    }
}
