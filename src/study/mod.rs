//! A study: instances by settings by seeds, from a TOML file, with a file for each result and a summary of them all.

mod design;
mod record;
mod summary;

pub(crate) use design::{Run, Study};
pub(crate) use record::Record;
pub(crate) use summary::Summary;
