//! The study file, and the runs that it calls for.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde::Deserialize;
use toml::{Table, Value};

use super::Measure;
use crate::files::text;
use crate::{InputError, Instance};

/// Flags that a study file may not give: the study sets them itself, or every run would write to the same file.
const RESERVED: [&str; 7] = ["seed", "statistics", "json", "quiet", "plan", "report", "trace"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    instances: Vec<String>,
    seeds: Option<BTreeSet<u64>>,
    #[serde(default)]
    measure: Measure,
    #[serde(default)]
    defaults: Table,
    #[serde(default)]
    settings: Table,
}

/// One solve.
pub(crate) struct Run {
    /// Relative to the study's folder.
    pub(crate) instance: String,
    pub(crate) setting: String,
    pub(crate) seed: u64,
    /// The arguments of the `lotcut` process.
    pub(crate) arguments: Vec<String>,
    /// The instance as JSON, and what the files among the flags hold.
    pub(super) content: Rc<str>,
    pub(super) files: Vec<u8>,
}

pub(crate) struct StudyFile {
    pub(super) name: String,
    /// The folder that its paths start from.
    pub(crate) folder: PathBuf,
    pub(super) measure: Measure,
    pub(super) settings: Vec<String>,
    /// By instance, then seed, then setting.
    pub(crate) runs: Vec<Run>,
}

impl StudyFile {
    pub(crate) fn load(path: &Path) -> Result<Self, InputError> {
        let mut file: File = toml::from_str(&text::decode(&text::read_bytes(path)?)?)
            .map_err(|error| InputError::new("", error.to_string().trim_end()))?;
        let folder = std::path::absolute(path)
            .map_err(|error| InputError::new("", error))?
            .parent()
            .map(Path::to_owned)
            .unwrap_or_default();
        if file.settings.is_empty() {
            file.settings.insert("default".into(), Table::new().into());
        }
        let flags =
            file.settings.iter().map(|(name, own)| flags(&file.defaults, name, own)).collect::<Result<Vec<_>, _>>()?;
        let seeds = file.seeds.unwrap_or([0].into());
        let mut runs = Vec::new();
        for instance in matches(&folder, &file.instances)? {
            // One that cannot be read is left to fail in its runs.
            let content: Rc<str> =
                Instance::load(folder.join(&instance)).map(|instance| instance.to_json()).unwrap_or_default().into();
            for (&seed, (setting, flags)) in
                seeds.iter().flat_map(|seed| file.settings.keys().zip(&flags).map(move |setting| (seed, setting)))
            {
                let fixed =
                    ["solve", "--json", "--quiet", "--statistics", &format!("--seed={seed}")].map(str::to_owned);
                let arguments = [&fixed[..], flags, &["--".to_owned(), instance.clone()]].concat();
                let files =
                    flags.iter().filter_map(|flag| text::read_bytes(&folder.join(flag.split_once('=')?.1)).ok());
                runs.push(Run {
                    instance: instance.clone(),
                    setting: setting.clone(),
                    seed,
                    arguments,
                    content: Rc::clone(&content),
                    files: files.flatten().collect(),
                });
            }
        }
        if runs.is_empty() {
            return Err(InputError::new("", "calls for no run; give at least one instance and one seed"));
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, folder, measure: file.measure, settings: file.settings.keys().cloned().collect(), runs })
    }
}

/// The paths that the patterns match, in an order that is the same on every machine.
fn matches(folder: &Path, patterns: &[String]) -> Result<BTreeSet<String>, InputError> {
    let mut found = BTreeSet::new();
    for (at, pattern) in patterns.iter().enumerate() {
        let fault = |cause: &dyn std::fmt::Display| {
            InputError::new(format_args!("instances[{at}]"), format_args!("{pattern:?} {cause}"))
        };
        let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
        let paths = glob::glob(&whole.to_string_lossy())
            .map_err(|error| fault(&format_args!("is no pattern: {}", error.msg)))?;
        let paths = paths.collect::<Result<Vec<_>, _>>().map_err(|error| fault(&error))?;
        if paths.is_empty() {
            return Err(fault(&"matches no file; paths start from the study's folder"));
        }
        found.extend(paths.iter().map(|path| path.strip_prefix(folder).unwrap_or(path).to_string_lossy().into_owned()));
    }
    Ok(found)
}

/// A setting's keys, over the defaults, as flags of `solve`. A list repeats its flag.
fn flags(defaults: &Table, name: &str, own: &Value) -> Result<Vec<String>, InputError> {
    let own =
        own.as_table().ok_or_else(|| InputError::new(format_args!("settings.{name}"), "must be a table of flags"))?;
    let mut flags = Vec::new();
    // Lists add to the defaults' lists; other values replace them.
    let inherited = defaults.iter().filter(|(key, value)| value.is_array() || !own.contains_key(*key));
    for (key, value) in inherited.chain(own) {
        let fault = |cause| InputError::new(format_args!("settings.{name}.{key}"), cause);
        if RESERVED.contains(&key.as_str()) {
            return Err(fault("cannot be set in a study"));
        }
        for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            flags.push(match value {
                Value::String(text) => format!("--{key}={text}"),
                Value::Integer(number) => format!("--{key}={number}"),
                Value::Float(number) => format!("--{key}={number}"),
                Value::Boolean(switch) => format!("--{key}={switch}"),
                _ => return Err(fault("must be a string, a number, true, false or a list of them")),
            });
        }
    }
    Ok(flags)
}
