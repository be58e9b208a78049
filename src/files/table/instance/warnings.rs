//! What is valid but more likely a slip than meant, such as a row of totals read as a product.

use rustc_hash::FxHashSet;

use super::read::Draft;
use super::{PERIODS, PRODUCTS, RESOURCES, name_of, records};

impl Draft<'_> {
    pub(super) fn doubts(&self) -> Vec<String> {
        let resources = RESOURCES.iter().flat_map(|(resource, _)| records(&self.document[resource.list]));
        let made: FxHashSet<&str> = resources.flat_map(|owner| records(&owner["products"])).map(name_of).collect();
        let unmade = self.products.list.iter().filter(|name| !made.contains(name.as_str()));
        let mut doubts: Vec<String> =
            unmade.map(|name| format!("nothing makes {name:?}; put it on a line or furnace, or remove it")).collect();
        for (family, name) in self.families.list.iter().enumerate() {
            if !self.ruled_families.is_empty() && !self.ruled_families.contains(&family) {
                doubts.push(format!("no setup rule names the family {name:?}; check its spelling"));
            }
        }
        let number = |period: &serde_json::Value| {
            period.as_str()?.chars().filter(char::is_ascii_digit).collect::<String>().parse::<u64>().ok()
        };
        let numbers: Option<Vec<u64>> = records(&self.document["periods"]).iter().map(number).collect();
        if numbers.is_some_and(|numbers| numbers.len() > 2 && numbers.is_sorted_by(|earlier, later| earlier > later)) {
            doubts.push(format!("the periods seem to run backwards; the table {PERIODS} sets their order"));
        }
        if records(&self.document[PRODUCTS.list]).iter().all(|product| product["demand"].is_null()) {
            doubts.push("there is no demand for any product".to_owned());
        }
        doubts
    }
}
