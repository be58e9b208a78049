//! What is valid in the tables but more likely a slip than meant, such as a product left without a family.

use rustc_hash::FxHashSet;

use super::read::Draft;
use super::{PRODUCTS, RESOURCES, name_of, records};

impl Draft<'_> {
    pub(super) fn note_likely_slips(&mut self) {
        let resources = RESOURCES.iter().flat_map(|(resource, _)| records(&self.document[resource.list]));
        let made: FxHashSet<&str> = resources.flat_map(|owner| records(&owner["products"])).map(name_of).collect();
        let cell =
            |product: usize, field: &str| self.places.get(&format!("{}[{product}]{field}", PRODUCTS.list)).copied();
        let mut without_family = Vec::new();
        let mut noted_families = FxHashSet::default();
        for (product, name) in self.products.list.iter().enumerate() {
            let Some((own, family_cell)) = cell(product, "").zip(cell(product, ".family")) else { continue };
            if !made.contains(name.as_str()) {
                self.reader
                    .note(own, format_args!("nothing makes {name:?}; put it on a line or furnace, or remove it"));
            }
            match self.family_of.get(&product) {
                _ if self.ruled_families.is_empty() => {}
                None => without_family.push((family_cell, name)),
                Some(family) if !self.ruled_families.contains(family) && noted_families.insert(*family) => {
                    let family = &self.families.list[*family];
                    self.reader.note(
                        family_cell,
                        format_args!("no setup rule names the family {family:?}; check its spelling"),
                    );
                }
                Some(_) => {}
            }
        }
        if let Some((_, name)) = without_family.first() {
            let cells: Vec<_> = without_family.iter().map(|(cell, _)| *cell).collect();
            self.reader.note_all(
                &cells,
                format_args!("{name:?} has no family, so the setup rules for families pass it by; give it one"),
            );
        }
        if records(&self.document[PRODUCTS.list]).iter().all(|product| product["demand"].is_null()) {
            self.reader.notes.push("there is no demand for any product".to_owned());
        }
    }
}
