//! What is wrong with an input: every fault at once, each with its place, cause and remedy.

use std::fmt;
use std::path::{Path, PathBuf};

/// More than a person would mend in one go. It also bounds the work spent on a file of the wrong kind.
const MAX_FAULTS: usize = 100;

/// One thing wrong with an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Where: a path such as `lines[0].capacity`, or a cell such as `Lines!B2`. Empty for the file as a whole.
    pub place: String,
    /// What is wrong, and how to mend it.
    pub cause: String,
}

/// An input that cannot be used. It displays one fault a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputError {
    file: Option<PathBuf>,
    pub(crate) faults: Vec<Fault>,
    unlisted: usize,
}

impl InputError {
    pub(crate) fn new(place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        let mut error = Self::default();
        error.add(place, cause);
        error
    }

    /// The faults, in the order found; at most a hundred.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// Names the file that the faults are in.
    pub fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn add(&mut self, place: impl fmt::Display, cause: impl fmt::Display) {
        if self.faults.len() >= MAX_FAULTS {
            self.unlisted += 1;
            return;
        }
        let fault = Fault { place: place.to_string(), cause: cause.to_string() };
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    /// Adds that `name` is not among the `known` names of this `kind`, with the nearest of them.
    pub(crate) fn add_unknown<S: AsRef<str>>(
        &mut self,
        place: impl fmt::Display,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) {
        let remedy = if self.faults.len() < MAX_FAULTS { suggest(name, known) } else { String::new() };
        self.add(place, format_args!("{name:?} is not {kind}; {remedy}"));
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.unlisted += other.unlisted;
        for fault in other.faults {
            self.add(fault.place, fault.cause);
        }
    }

    /// `value`, if there is no fault.
    pub(crate) fn or<T>(self, value: T) -> Result<T, Self> {
        if self.faults.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.as_ref().map(|file| format!("{}: ", file.display())).unwrap_or_default();
        for (at, Fault { place, cause }) in self.faults.iter().enumerate() {
            let newline = if at > 0 { "\n" } else { "" };
            let colon = if place.is_empty() { "" } else { ": " };
            write!(out, "{newline}{file}{place}{colon}{cause}")?;
        }
        if self.unlisted > 0 {
            write!(out, "\n{file}and {} more", self.unlisted)?;
        }
        Ok(())
    }
}

impl std::error::Error for InputError {}

/// The remedy for an unknown name: the nearest known one, or else the first few.
fn suggest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> String {
    /// Below this, two names share less than half of their letters.
    const MIN_LIKENESS: f64 = 0.5;
    const MAX_LISTED: usize = 12;
    let plain = |name: &str| name.trim().trim_start_matches('0').chars().take(64).collect::<String>().to_lowercase();
    let known: Vec<S> = known.into_iter().take(10_000).collect();
    let wanted = plain(name);
    let likeness = |other: &S| strsim::normalized_damerau_levenshtein(&wanted, &plain(other.as_ref()));
    let nearest = known.iter().rev().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        None => "none is listed, so add it or leave this out".to_owned(),
        Some((likeness, other)) if likeness >= MIN_LIKENESS => format!("did you mean {:?}?", other.as_ref()),
        Some(_) => {
            let listed: Vec<_> = known.iter().take(MAX_LISTED).map(|other| format!("{:?}", other.as_ref())).collect();
            format!("use one of {}{}", listed.join(", "), if known.len() > MAX_LISTED { ", …" } else { "" })
        }
    }
}
