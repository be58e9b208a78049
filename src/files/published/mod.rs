//! The formats in which others have published instances, read as they are.

mod care;
mod james;
mod numbers;
mod pigment;
mod trigeiro;
mod tsplib;

use std::path::Path;

use crate::plant::instance::{Instance, Matrix};
use crate::plant::{InputError, validate};

type Reader = fn(&str) -> Result<Instance, InputError>;

/// The instance in `text`, if files with the ending of `path` are in a published format.
pub(super) fn read(path: &Path, text: &str) -> Option<Result<Instance, InputError>> {
    let reader: Reader = match path.extension()?.to_string_lossy().to_lowercase().as_str() {
        _ if text.trim_start().starts_with('{') => return None,
        "atsp" => tsplib::read,
        "dat" if trigeiro::is_in(text) => trigeiro::read,
        "dat" => james::read,
        "txt" => care::read,
        "psp" => pigment::read,
        _ => return None,
    };
    Some(reader(text).and_then(|instance| validate(&instance).map(|()| instance)))
}

/// These formats know their products and lines by number alone.
fn numbered(prefix: char, position: usize) -> String {
    format!("{prefix}{}", position + 1)
}

fn all_allowed(rows: Vec<Vec<f64>>) -> Option<Matrix> {
    Some(rows.into_iter().map(|row| row.into_iter().map(Some).collect()).collect())
}
