//! Instances and plans in files.

#[cfg(feature = "cli")]
mod controls;
mod fitting;
pub(crate) mod json;
mod plan;
mod published;
#[cfg(feature = "tables")]
mod table;
pub(crate) mod text;
mod trace;
#[cfg(feature = "tables")]
pub(crate) mod warnings;

use std::path::Path;

use crate::plant::{InputError, Instance, Plant};
#[cfg(feature = "cli")]
pub(crate) use controls::read_controls;
pub use plan::PlanFile;
#[cfg(feature = "tables")]
pub use table::Tables;
pub use trace::Trace;

/// The kind of file that a path names.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Json,
    Workbook,
    Csv,
    Folder,
}

impl Form {
    /// `None` for an ending that names no kind.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            _ if path.is_dir() => Some(Self::Folder),
            Some("json") => Some(Self::Json),
            Some("xlsx" | "xlsm" | "xls" | "ods") => Some(Self::Workbook),
            Some("csv" | "tsv") => Some(Self::Csv),
            _ => None,
        }
    }

    #[cfg(not(feature = "tables"))]
    fn left_out() -> InputError {
        InputError::new("", "holds tables, and lotcut was built without its feature `tables`")
    }
}

impl Instance {
    /// Reads and checks the instance in a JSON file, in a published format or, with the feature `tables`, in a
    /// workbook or a folder of CSV files. One without a name takes the file's.
    ///
    /// # Errors
    /// Every fault of the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Ok(Self::load_with_notes(path)?.0)
    }

    /// As [`Instance::load`], with notes for the file's author on what was skipped or guessed.
    pub fn load_with_notes(path: impl AsRef<Path>) -> Result<(Self, Vec<String>), InputError> {
        let path = path.as_ref();
        let read = || match Form::of(path) {
            Some(Form::Json) | None => {
                let text = text::decode(&text::read_bytes(path)?)?;
                Ok((published::read(path, &text).unwrap_or_else(|| Self::from_json(&text))?, Vec::new()))
            }
            Some(Form::Csv) => Err(InputError::new("", "is one table, and an instance has several; name their folder")),
            #[cfg(feature = "tables")]
            Some(_) => Tables::load(path)?.instance(),
            #[cfg(not(feature = "tables"))]
            Some(_) => Err(Form::left_out()),
        };
        let (instance, notes) = read().map_err(|error| error.in_file(path))?;
        Ok((instance.named_after(path), notes))
    }

    /// Gives it the name of its file, unless it has one.
    pub(crate) fn named_after(mut self, path: &Path) -> Self {
        self.name = self.name.take().or_else(|| Some(path.file_stem()?.to_string_lossy().into_owned()));
        self
    }
}

impl Plant {
    /// Reads the plant of the instance at `path`.
    ///
    /// # Errors
    /// As [`Instance::load`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Instance::load(path)?.resolve()
    }
}

impl PlanFile {
    /// Reads a plan for `plant` from a JSON file or, with the feature `tables`, from an `.xlsx` or `.csv` file.
    ///
    /// # Errors
    /// Every fault of the file. A plan that only breaks rules is read: see [`PlanFile::check`].
    #[cfg_attr(not(feature = "tables"), expect(unused_variables))]
    pub fn load(path: impl AsRef<Path>, plant: &Plant) -> Result<Self, InputError> {
        let path = path.as_ref();
        let read = || match Form::of(path) {
            Some(Form::Json) | None => Self::from_json(&text::decode(&text::read_bytes(path)?)?),
            #[cfg(feature = "tables")]
            Some(_) => Tables::load(path)?.plan(plant),
            #[cfg(not(feature = "tables"))]
            Some(_) => Err(Form::left_out()),
        };
        read().map_err(|error| error.in_file(path))
    }
}
