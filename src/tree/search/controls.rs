//! The settings that steer the search. Each has a dotted name, the same in the API, on the command line and in a settings file.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::tree::plugin::Schedule;

/// Which open node is taken when a plunge ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeSelection {
    BestBound,
    Estimate,
    DepthFirst,
    /// By a plug-in's ranks. No control sets this.
    Ranked,
}

/// How the column to branch on is chosen, where no plug-in chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Branching {
    Reliability,
    Pseudocost,
    Strong,
    MostFractional,
}

impl Schedule {
    /// Sets one field from the text of a control.
    fn set(&mut self, field: &str, value: &str) -> Result<(), String> {
        match field {
            "" => self.enabled = switch(value)?,
            "depth" => self.depth = if value == "inf" { u32::MAX } else { number(value, 0)? },
            "every" => self.every = number(value, 1)?,
            "points" => self.fractional = choice(value, &[("all", true), ("whole", false)])?,
            "adaptive" => self.adaptive = switch(value)?,
            _ => return Err("a family has the controls depth, every, points and adaptive".to_owned()),
        }
        Ok(())
    }

    pub(crate) fn describe(&self) -> String {
        let depth = if self.depth == u32::MAX { "inf".to_owned() } else { self.depth.to_string() };
        let points = if self.fractional { "all" } else { "whole" };
        let adaptive = on_or_off(self.adaptive);
        format!("depth={depth} every={} points={points} adaptive={adaptive}", self.every)
    }
}

/// A control that does not exist, or a value that it cannot take.
#[derive(Clone, Debug, thiserror::Error)]
#[error("control \"{name}\": {cause}")]
pub struct ControlError {
    pub(crate) name: String,
    pub(crate) cause: String,
}

/// The search's controls: set them by name with [`set`](Self::set). `lotcut controls` lists the names.
#[derive(Clone, Debug, PartialEq)]
pub struct Controls {
    pub(crate) root_rounds: u32,
    pub(crate) node_rounds: u32,
    pub(crate) least_violation: f64,
    pub(crate) cuts_per_round: usize,
    pub(crate) lp_age: u32,
    pub(crate) pool_age: u32,
    pub(crate) node_selection: NodeSelection,
    pub(crate) branching: Branching,
    /// For each family, the fields of its schedule that are set, and their values.
    families: BTreeMap<String, Vec<(String, String)>>,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            root_rounds: 200,
            node_rounds: 1,
            least_violation: 1e-3,
            cuts_per_round: 1000,
            lp_age: 10,
            pool_age: 200,
            node_selection: NodeSelection::BestBound,
            branching: Branching::Reliability,
            families: BTreeMap::new(),
        }
    }
}

const SELECTIONS: &[(&str, NodeSelection)] = &[
    ("best-bound", NodeSelection::BestBound),
    ("estimate", NodeSelection::Estimate),
    ("depth-first", NodeSelection::DepthFirst),
];
const BRANCHINGS: &[(&str, Branching)] = &[
    ("reliability", Branching::Reliability),
    ("pseudocost", Branching::Pseudocost),
    ("strong", Branching::Strong),
    ("most-fractional", Branching::MostFractional),
];

impl Controls {
    /// Sets one control, such as `("cuts.node-rounds", "2")`, `("gomory", "off")` or `("subtour.depth", "5")`.
    ///
    /// A family's name is checked when the search starts, as it may be that of a plug-in added later.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), ControlError> {
        self.assign(name, value).map_err(|cause| ControlError { name: name.to_owned(), cause })
    }

    fn assign(&mut self, name: &str, value: &str) -> Result<(), String> {
        match name {
            "cuts.root-rounds" => self.root_rounds = number(value, 0)?,
            "cuts.node-rounds" => self.node_rounds = number(value, 0)?,
            "cuts.violation" => self.least_violation = number(value, 0.0)?,
            "cuts.per-round" => self.cuts_per_round = number(value, 1)?,
            "cuts.lp-age" => self.lp_age = number(value, 1)?,
            "cuts.pool-age" => self.pool_age = number(value, 0)?,
            "node-selection" => self.node_selection = choice(value, SELECTIONS)?,
            "branching" => self.branching = choice(value, BRANCHINGS)?,
            _ => {
                let (family, field) = name.split_once('.').unwrap_or((name, ""));
                if family == "cuts" {
                    return Err("there is no such control; `lotcut controls` lists them".to_owned());
                }
                Schedule { ..Schedule::EVERYWHERE }.set(field, value)?;
                self.families.entry(family.to_owned()).or_default().push((field.to_owned(), value.to_owned()));
            }
        }
        Ok(())
    }

    /// The name, value and meaning of each control that belongs to no family.
    pub(crate) fn general(&self) -> Vec<(&'static str, String, String)> {
        let row = |name, value: &dyn ToString, meaning: &str| (name, value.to_string(), meaning.to_owned());
        vec![
            row("cuts.root-rounds", &self.root_rounds, "the most rounds of cuts at the root"),
            row("cuts.node-rounds", &self.node_rounds, "the most rounds of cuts at another node"),
            row("cuts.violation", &self.least_violation, "the least violation, over its norm, of a cut worth adding"),
            row("cuts.per-round", &self.cuts_per_round, "the most cuts added in a round"),
            row("cuts.lp-age", &self.lp_age, "the LP solves that a cut may stay slack before it leaves the LP"),
            row(
                "cuts.pool-age",
                &self.pool_age,
                "the looks at the pool that a cut may pass unviolated before it is dropped",
            ),
            row("node-selection", &label(self.node_selection, SELECTIONS), &names(SELECTIONS)),
            row("branching", &label(self.branching, BRANCHINGS), &names(BRANCHINGS)),
        ]
    }

    /// The families that some control names.
    pub(crate) fn families(&self) -> impl Iterator<Item = &str> {
        self.families.keys().map(String::as_str)
    }

    /// A plug-in's own schedule, overridden by the controls. Setting its depth or frequency also stops it adapting them.
    pub(crate) fn schedule(&self, family: &str, mut schedule: Schedule) -> Schedule {
        let changes = self.families.get(family).map_or(&[][..], Vec::as_slice);
        schedule.adaptive &= !changes.iter().any(|(field, _)| field == "depth" || field == "every");
        for (field, value) in changes {
            schedule.set(field, value).expect("it was checked when it was set");
        }
        schedule
    }

    pub(crate) fn is_on(&self, family: &str) -> bool {
        self.schedule(family, Schedule::EVERYWHERE).enabled
    }
}

pub(crate) fn on_or_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

fn switch(value: &str) -> Result<bool, String> {
    choice(value, &[("on", true), ("off", false), ("true", true), ("false", false)])
}

fn number<T: FromStr + PartialOrd + std::fmt::Display>(value: &str, least: T) -> Result<T, String> {
    value.parse().ok().filter(|number| *number >= least).ok_or(format!("\"{value}\" is not a number from {least} up"))
}

fn choice<T: Copy>(value: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1);
    found.ok_or_else(|| format!("\"{value}\" is not one of {}", names(choices)))
}

fn names<T>(choices: &[(&str, T)]) -> String {
    choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ")
}

fn label<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}
