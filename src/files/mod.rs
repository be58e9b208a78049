//! Instances and plans in files.

mod json;
mod plan;
pub(crate) mod text;

use std::path::Path;

use crate::plant::{InputError, Instance, Plant};
pub use plan::PlanFile;

impl Instance {
    /// Reads and checks the instance in a JSON file. One without a name takes the file's.
    ///
    /// # Errors
    /// Every fault of the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let read = || Self::from_json(&text::decode(&text::read_bytes(path)?)?);
        let mut instance = read().map_err(|error| error.in_file(path))?;
        instance.name = instance.name.or_else(|| Some(path.file_stem()?.to_string_lossy().into_owned()));
        Ok(instance)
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
    /// Reads the plan in a JSON file.
    ///
    /// # Errors
    /// Every fault of the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let read = || Self::from_json(&text::decode(&text::read_bytes(path)?)?);
        read().map_err(|error| error.in_file(path))
    }
}
