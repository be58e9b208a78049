//! A crew: as it is written, as the solver sees it, and the way from the one to the other.

use super::Resolver;

pub(in crate::plant) mod written {
    use schemars::JsonSchema;
    use serde::{Deserialize, Serialize};

    use crate::plant::instance::Series;

    /// A limit on setups that several lines share in each period.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct Crew {
        /// The crew's name.
        pub name: String,
        /// The names of the lines that it sets up. Default: all.
        pub lines: Option<Vec<String>>,
        /// The most setup time on those lines together, start times included. Default: no limit.
        pub setup_time: Option<Series>,
        /// The most changeovers on those lines together. Default: no limit.
        pub changeovers: Option<Series>,
    }

    impl Crew {
        /// A crew for all lines, with no limits yet.
        pub fn new(name: impl Into<String>) -> Self {
            Self { name: name.into(), ..Self::default() }
        }
    }
}

/// A limit on setups that several lines share in each period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crew {
    /// Its name.
    pub name: String,
    /// The positions of its lines in [`Plant::lines`](crate::Plant::lines).
    pub lines: Vec<usize>,
    /// The most setup time on those lines together, start times included.
    pub setup_time: Vec<f64>,
    /// The most changeovers on those lines together.
    pub changeovers: Vec<f64>,
}

impl Resolver<'_> {
    pub(super) fn crew(&self, crew: &written::Crew) -> Crew {
        let lines = match &crew.lines {
            Some(names) => names.iter().map(|name| self.lines[name.as_str()]).collect(),
            None => (0..self.lines.len()).collect(),
        };
        Crew {
            name: crew.name.clone(),
            lines,
            setup_time: self.series(&crew.setup_time, f64::INFINITY),
            changeovers: self.series(&crew.changeovers, f64::INFINITY),
        }
    }
}
