//! Holds a document against the schema derived from its Rust type, to name every wrong key and type at once.

use serde_json::{Map, Value};

use crate::plant::InputError;

/// The faults of `document`, from which the unknown keys are removed.
pub(super) fn check(document: &mut Value, schema: &Value) -> InputError {
    let mut walk = Walk { root: schema, found: InputError::default() };
    let formats = walk.words(&schema["properties"]["format"]);
    match document["format"].as_str() {
        // Another kind of file would be wrong in every key.
        Some(format) if !formats.contains(&format) => {
            let cause = format!("{format:?} is not the format needed here, which is {:?}", formats.join(" or "));
            walk.found.add("format", cause + "; check the order of the files, or use a newer lotcut");
        }
        _ => walk.value("", document, schema),
    }
    walk.found
}

struct Walk<'a> {
    root: &'a Value,
    found: InputError,
}

impl<'a> Walk<'a> {
    /// The alternatives that `schema` allows, with references followed.
    fn choices(&self, schema: &'a Value) -> Vec<&'a Value> {
        if let Some(target) = schema["$ref"].as_str().and_then(|path| self.root.pointer(&path[1..])) {
            return self.choices(target);
        }
        match schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
            Some(choices) => choices.iter().flat_map(|choice| self.choices(choice)).collect(),
            None => vec![schema],
        }
    }

    /// The only strings that `schema` allows; none if it allows any.
    fn words(&self, schema: &'a Value) -> Vec<&'a str> {
        self.choices(schema)
            .into_iter()
            .flat_map(|choice| strings(&choice["const"]).chain(strings(&choice["enum"])))
            .collect()
    }

    fn value(&mut self, place: &str, value: &mut Value, schema: &'a Value) {
        let choices = self.choices(schema);
        let Some(&choice) = choices.iter().find(|choice| strings(&choice["type"]).any(|kind| is_a(value, kind))) else {
            let mut kinds: Vec<_> =
                choices.iter().flat_map(|choice| strings(&choice["type"])).filter_map(describe).collect();
            kinds.dedup();
            let shown = match value {
                Value::Array(_) => "a list".to_owned(),
                Value::Object(_) => "an object".to_owned(),
                _ => value.to_string().chars().take(40).collect(),
            };
            return self.found.add(place, format_args!("{shown} does not belong here; give {}", kinds.join(" or ")));
        };
        match value {
            Value::String(word) => {
                let words = self.words(schema);
                if !words.is_empty() && !words.contains(&word.as_str()) {
                    self.found.add_unknown(place, "a choice here", word, words);
                }
            }
            Value::Array(entries) => {
                for (at, entry) in entries.iter_mut().enumerate() {
                    self.value(&format!("{place}[{at}]"), entry, &choice["items"]);
                }
            }
            Value::Object(fields) => self.record(place, fields, choice),
            _ => {}
        }
    }

    fn record(&mut self, place: &str, fields: &mut Map<String, Value>, schema: &'a Value) {
        for key in strings(&schema["required"]).filter(|key| !fields.contains_key(*key)) {
            let only = self.words(&schema["properties"][key]).first().map(|word| format!(" as {word:?}"));
            self.found.add(place, format_args!("{key:?} is missing; add it{}", only.unwrap_or_default()));
        }
        fields.retain(|key, field| {
            let inner = if place.is_empty() { key.clone() } else { format!("{place}.{key}") };
            match schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]) {
                Value::Bool(false) => {
                    let known = schema["properties"].as_object().into_iter().flat_map(Map::keys);
                    self.found.add_unknown(inner, "a key here", key, known);
                    return false;
                }
                rule @ Value::Object(_) => self.value(&inner, field, rule),
                _ => {}
            }
            true
        });
    }
}

/// The one string that `value` is, or those that it lists.
fn strings(value: &Value) -> impl Iterator<Item = &str> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().filter_map(Value::as_str)
}

fn is_a(value: &Value, kind: &str) -> bool {
    match value {
        Value::Null => kind == "null",
        Value::Bool(_) => kind == "boolean",
        Value::Number(number) => kind == "number" || (kind == "integer" && number.is_u64()),
        Value::String(_) => kind == "string",
        Value::Array(_) => kind == "array",
        Value::Object(_) => kind == "object",
    }
}

fn describe(kind: &str) -> Option<&'static str> {
    Some(match kind {
        "boolean" => "true or false",
        "number" => "a number without quotes",
        "integer" => "a whole number",
        "string" => "text in quotes",
        "array" => "a list in [ ]",
        "object" => "an object in { }",
        _ => return None,
    })
}
