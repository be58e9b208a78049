//! Controls from TOML, where a dotted name is a key or a table and a key.

use std::path::Path;

use super::text;
use crate::plant::InputError;
use crate::tree::{ControlError, Controls};

pub(crate) fn read_controls(path: &Path) -> Result<Controls, InputError> {
    let read = || {
        let table = text::decode(&text::read_bytes(path)?)?.parse().map_err(|error| InputError::new("", error))?;
        let mut controls = Controls::default();
        apply_controls(&mut controls, "", &table).map_err(|error| InputError::new("", error)).map(|()| controls)
    };
    read().map_err(|error| error.in_file(path))
}

fn apply_controls(controls: &mut Controls, prefix: &str, table: &toml::Table) -> Result<(), ControlError> {
    table.iter().try_for_each(|(key, value)| match value {
        toml::Value::Table(inner) => apply_controls(controls, &format!("{prefix}{key}."), inner),
        toml::Value::String(text) => controls.set(&format!("{prefix}{key}"), text),
        toml::Value::Integer(number) => controls.set(&format!("{prefix}{key}"), &number.to_string()),
        toml::Value::Float(number) => controls.set(&format!("{prefix}{key}"), &number.to_string()),
        toml::Value::Boolean(on) => controls.set(&format!("{prefix}{key}"), &on.to_string()),
        other => controls.set(&format!("{prefix}{key}"), other.type_str()),
    })
}
