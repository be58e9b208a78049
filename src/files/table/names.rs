//! The names of products, periods and the like, as cells refer to them.

use rustc_hash::FxHashMap;

/// A list of names. A reference that matches none exactly may differ from just one in case, spacing or leading zeros,
/// which a spreadsheet drops from a code without being asked.
#[derive(Default)]
pub(super) struct Names {
    pub(super) list: Vec<String>,
    exact: FxHashMap<String, usize>,
    loose: FxHashMap<String, Option<usize>>,
}

impl Names {
    /// The position of `name`, which is added if it is new.
    pub(super) fn insert(&mut self, name: &str) -> usize {
        *self.exact.entry(name.to_owned()).or_insert_with(|| {
            self.loose.entry(Self::loosely(name)).and_modify(|only| *only = None).or_insert(Some(self.list.len()));
            self.list.push(name.to_owned());
            self.list.len() - 1
        })
    }

    pub(super) fn exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied()
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.exactly(name).or_else(|| *self.loose.get(&Self::loosely(name))?).filter(|_| !name.is_empty())
    }

    fn loosely(name: &str) -> String {
        name.trim_start_matches('0').split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
    }
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(list: I) -> Self {
        let mut names = Self::default();
        list.into_iter().for_each(|name| _ = names.insert(name.as_ref()));
        names
    }
}
