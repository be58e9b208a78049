//! An instance as its author wrote it: by name, and with `None` wherever a default is meant.
//!
//! [`Instance::resolve`] checks one and gives the [`Plant`](crate::Plant) that the solver takes.
//!
//! ```
//! use lotcut::instance::{Instance, Line, LineProduct, Periods, Product};
//!
//! let mut white = Product::new("white");
//! white.demand = Some(vec![30.0, 20.0].into());
//! let mut instance = Instance::new(Periods::Count(2), vec![white]);
//! instance.lines.push(Line::new("Mixer", 70.0, vec![LineProduct::new("white", 1.0)]));
//! assert_eq!(instance.resolve()?.lines[0].capacity, [70.0, 70.0]);
//! # Ok::<(), lotcut::InputError>(())
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use super::fields::crew::written::Crew;
pub use super::fields::furnace::written::{Furnace, FurnaceProduct};
pub use super::fields::line::written::{InitialChangeover, Line, LineProduct, Tank};
pub use super::fields::product::written::Product;
pub use super::fields::written::Instance;

/// A square table of setup times or costs, with a row for each origin. `None` forbids a setup.
pub type Matrix = Vec<Vec<Option<f64>>>;

/// One number for all periods, or a list with one for each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Series {
    /// The same in every period.
    Constant(f64),
    /// One for each period.
    ByPeriod(Vec<f64>),
}

impl Series {
    /// The value in each of `periods` periods.
    pub(crate) fn expand(&self, periods: usize) -> Vec<f64> {
        match self {
            Self::Constant(value) => vec![*value; periods],
            Self::ByPeriod(values) => values.clone(),
        }
    }
}

impl Default for Series {
    fn default() -> Self {
        Self::Constant(0.0)
    }
}

impl From<f64> for Series {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl From<Vec<f64>> for Series {
    fn from(values: Vec<f64>) -> Self {
        Self::ByPeriod(values)
    }
}

/// A count of periods, or a list of their names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Periods {
    /// So many, named by their numbers from 1.
    Count(usize),
    /// One for each name.
    Named(Vec<String>),
}

impl Periods {
    /// How many there are.
    pub fn count(&self) -> usize {
        match self {
            Self::Count(count) => *count,
            Self::Named(names) => names.len(),
        }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        match self {
            Self::Count(count) => (1..=*count).map(|number| number.to_string()).collect(),
            Self::Named(names) => names.clone(),
        }
    }
}
