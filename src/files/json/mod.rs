//! Instances and plans as JSON.

mod layout;
mod shape;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;

use super::PlanFile;
use crate::plant::{InputError, Instance, Plant, validate};

impl Instance {
    /// Reads and checks an instance in the format `lotcut/1`.
    ///
    /// # Errors
    /// Every fault of the text, each at its JSON path.
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        let (instance, mut found) = parse(text)?;
        found.append(validate(&instance).err().unwrap_or_default());
        found.or(instance)
    }

    /// The instance in the format `lotcut/1`, with a line for each product and each row of a matrix.
    pub fn to_json(&self) -> String {
        let mut document = serde_json::to_value(self).expect("an instance's keys are strings");
        layout::drop_null_fields(&mut document);
        layout::print(&document)
    }
}

impl Plant {
    /// Reads the plant of an instance in the format `lotcut/1`.
    ///
    /// # Errors
    /// As [`Instance::from_json`].
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        Instance::from_json(text)?.resolve()
    }
}

impl PlanFile {
    /// Reads a plan in the format `lotcut-plan/1`.
    ///
    /// # Errors
    /// Every fault of the text, each at its JSON path.
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        let (plan, found) = parse(text)?;
        found.or(plan)
    }

    /// The plan in the format `lotcut-plan/1`.
    pub fn to_json(&self) -> String {
        layout::print(self)
    }
}

/// Reads a document. Serde stops at the first fault, so one that it refuses is held against the schema to find all.
/// If only unknown keys are wrong, the document comes back with those faults, for its content to be checked too.
fn parse<T: DeserializeOwned + JsonSchema>(text: &str) -> Result<(T, InputError), InputError> {
    let text = text.trim_start_matches('\u{feff}');
    let first = match serde_json::from_str(text) {
        Ok(document) => return Ok((document, InputError::default())),
        Err(first) => first,
    };
    let mut value = serde_json::from_str(text).map_err(|error| syntax_error(&error))?;
    let found = shape::check(&mut value, schemars::schema_for!(T).as_value());
    if found.faults().is_empty() {
        return Err(syntax_error(&first));
    }
    match serde_json::from_value(value) {
        Ok(document) => Ok((document, found)),
        Err(_) => Err(found),
    }
}

fn syntax_error(error: &serde_json::Error) -> InputError {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    let remedy = match error.classify() {
        serde_json::error::Category::Eof => "the file is empty or cut short",
        serde_json::error::Category::Data => "mend it there",
        _ => "this is not valid JSON, so check the commas, quotes and brackets there",
    };
    InputError::new(format_args!("line {}, column {}", error.line(), error.column()), format_args!("{cause}; {remedy}"))
}

/// The JSON Schema of a kind of document, for editors.
#[cfg(feature = "cli")]
pub(crate) fn schema<T: JsonSchema>() -> String {
    let draft = schemars::generate::SchemaSettings::draft07();
    layout::print(draft.into_generator().into_root_schema_for::<T>().as_value())
}
