//! From sheets to an instance: the lists and their records.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::super::grid::{Sheet, plain};
use super::super::reader::{At, Names, Reader, Table};
use super::{Kind, Layout, MATERIALS, PLANT, PRODUCTS, RESOURCES, SETUPS, name_of, records, sheet_names};
use crate::plant::{InputError, Instance, validate};

pub(crate) fn read(sheets: &[Sheet], notes: &mut Vec<String>) -> Result<Instance, InputError> {
    let mut draft = Draft::new(sheets, notes);
    let sheet = PRODUCTS.sheet;
    if !draft.sheets.contains_key(sheet) {
        let cause = format!("there is no sheet or CSV file named {sheet:?}; `lotcut new` writes an example to follow");
        return Err(InputError::new("", cause));
    }
    draft.plant();
    draft.products();
    for (resource, made) in RESOURCES {
        draft.resources(resource, made);
    }
    draft.periods_and_series();
    draft.document["materials"] = json!(draft.materials.list);
    draft.require_values();
    for sheets in &SETUPS {
        draft.setups(sheets);
    }
    notes.extend(draft.doubts());
    draft.finish()
}

/// An instance in the making.
pub(super) struct Draft<'a> {
    pub(super) sheets: FxHashMap<&'static str, &'a Sheet>,
    pub(super) reader: Reader,
    pub(super) document: Value,
    /// The cell that each JSON path came from.
    pub(super) places: FxHashMap<String, At<'a>>,
    pub(super) products: Names,
    pub(super) materials: Names,
    pub(super) families: Names,
    /// The families that a setup rule names.
    pub(super) ruled_families: FxHashSet<usize>,
    /// By position in `products`.
    pub(super) family_of: FxHashMap<usize, usize>,
}

impl<'a> Draft<'a> {
    fn new(all: &'a [Sheet], notes: &mut Vec<String>) -> Self {
        let mut reader = Reader::new(all);
        let mut sheets = FxHashMap::default();
        let stem = |name: &str| {
            plain(name.to_lowercase().trim_end_matches(".csv").trim_end_matches(".tsv"))
                .trim_end_matches('s')
                .to_owned()
        };
        for sheet in all {
            let is_like =
                |known: &&str| strsim::damerau_levenshtein(&stem(known), &stem(&sheet.name)) <= stem(known).len() / 5;
            match sheet_names().find(|known| stem(known) == stem(&sheet.name)) {
                Some(known) if sheets.insert(known, sheet).is_some() => {
                    reader.found.add(&sheet.name, format_args!("is a second table of {known}; keep one"));
                }
                Some(_) => {}
                None if sheet_names().any(|known| is_like(&known)) => {
                    reader.found.add_unknown(
                        &sheet.name,
                        "a table of an instance",
                        &sheet.name,
                        sheet_names().filter(is_like),
                    );
                }
                None if sheet.rows.is_empty() || sheet.name.starts_with('#') => {}
                None => notes.push(format!("{:?} is no table of an instance, and was skipped", sheet.name)),
            }
        }
        let document = json!({"format": "lotcut/1", "products": [], "lines": [], "furnaces": []});
        let [products, materials, families] = std::array::from_fn(|_| Names::default());
        Self {
            sheets,
            reader,
            document,
            places: FxHashMap::default(),
            products,
            materials,
            families,
            ruled_families: FxHashSet::default(),
            family_of: FxHashMap::default(),
        }
    }

    fn table(&mut self, layout: &Layout, extra: Option<&str>) -> Option<Table<'a>> {
        let headings: Vec<_> = layout.columns.iter().map(|column| column.heading).chain(extra).collect();
        self.reader.table(self.sheets.get(layout.sheet)?, layout.key, &headings)
    }

    /// The names on a sheet of one column.
    pub(super) fn name_list(&mut self, sheet: &str, key: &str) -> Option<Names> {
        let table = self.reader.table(self.sheets.get(sheet)?, key, &[])?;
        let mut names = Names::default();
        for at in table.rows().map(|row| table.at(row, key)) {
            self.declare(at, key, &mut names);
        }
        Some(names).filter(|names| !names.list.is_empty())
    }

    /// Adds the name in a cell to `names`, and gives it if it is new.
    pub(super) fn declare(&mut self, at: At<'_>, kind: &str, names: &mut Names) -> Option<String> {
        let name = self.reader.required(at, &format!("the {kind}'s name"))?;
        if names.exactly(&name).is_some() {
            self.reader.found.add(at, format_args!("{name:?} is listed twice; keep one"));
            return None;
        }
        names.insert(&name);
        Some(name)
    }

    fn plant(&mut self) {
        self.materials = self.name_list(MATERIALS, "material").unwrap_or_default();
        let Some(table) = self.table(&PLANT, None) else { return };
        let mut rows = table.rows();
        if let Some(row) = rows.next() {
            let name = self.reader.text(table.at(row, PLANT.key));
            let record = self.record(&PLANT, &table, row, "", name);
            record.as_object().into_iter().flatten().for_each(|(key, value)| self.document[key] = value.clone());
        }
        if let Some(row) = rows.next() {
            self.reader.found.add(table.at(row, PLANT.key), "a second plant; keep one row");
        }
    }

    fn products(&mut self) {
        let Some(table) = self.table(&PRODUCTS, Some("family")) else { return };
        if self.materials.list.is_empty() {
            let named = table.rows().map(|row| table.at(row, "material").cell().text());
            named.filter(|name| !name.is_empty()).for_each(|name| _ = find_or_insert(&mut self.materials, &name));
        }
        let (names, rows) = self.list(&PRODUCTS, &table);
        self.products = names;
        for (product, row) in rows.into_iter().enumerate() {
            if let Some(family) = self.reader.text(table.at(row, "family")) {
                self.family_of.insert(product, find_or_insert(&mut self.families, &family));
            }
        }
    }

    /// Reads a record from each row, and gives their names and rows.
    fn list(&mut self, layout: &Layout, table: &Table<'a>) -> (Names, Vec<usize>) {
        let (mut names, mut rows, mut list) = (Names::default(), Vec::new(), Vec::new());
        for row in table.rows() {
            if let Some(name) = self.declare(table.at(row, layout.key), layout.key, &mut names) {
                list.push(self.record(layout, table, row, &format!("{}[{}].", layout.list, list.len()), Some(name)));
                rows.push(row);
            }
        }
        self.document[layout.list] = list.into();
        (names, rows)
    }

    fn resources(&mut self, resource: &Layout, made: &Layout) {
        let owners = self.table(resource, None).map(|table| self.list(resource, &table).0).unwrap_or_default();
        let mut lists = vec![Vec::new(); owners.list.len()];
        if let Some(table) = self.table(made, Some(resource.key)) {
            for row in table.rows() {
                let at = table.at(row, resource.key);
                let only = (at.is_empty() && owners.list.len() == 1).then_some(0);
                let owner = only.or_else(|| self.reader.reference(at, &format!("a {}", resource.key), &owners));
                let product = self.reader.reference(table.at(row, made.key), "a product", &self.products);
                if let Some((owner, product)) = owner.zip(product) {
                    let path = format!("{}[{owner}].products[{}].", resource.list, lists[owner].len());
                    lists[owner].push(self.record(made, &table, row, &path, Some(self.products.list[product].clone())));
                }
            }
        }
        for (owner, list) in lists.into_iter().enumerate() {
            self.document[resource.list][owner][made.list] = list.into();
        }
    }

    fn record(&mut self, layout: &Layout, table: &Table<'a>, row: usize, path: &str, name: Option<String>) -> Value {
        let mut record = json!({ "name": name });
        self.places.insert(path.trim_end_matches('.').to_owned(), table.at(row, layout.key));
        for column in layout.columns {
            let at = table.at(row, column.heading);
            let (part, key) = column.key();
            if column.required || !at.is_empty() {
                self.places
                    .insert(format!("{path}{}{key}", part.map(|part| format!("{part}.")).unwrap_or_default()), at);
            }
            let mut named = |kind, names: &Names| Some(json!(names.list[self.reader.reference(at, kind, names)?]));
            let value = match column.kind {
                _ if at.is_empty() => None,
                Kind::Product => named("a product", &self.products),
                Kind::Material => named("a material", &self.materials),
                Kind::Number | Kind::Series { .. } => self.reader.number(at).map(Value::from),
                Kind::Flag => self.reader.flag(at).map(Value::from),
                Kind::Choice(words) => self.reader.choice(at, words).map(Value::from),
            };
            match (value, part) {
                (Some(value), Some(part)) => record[part][key] = value,
                (Some(value), None) => record[key] = value,
                (None, _) => {}
            }
        }
        record
    }

    /// Notes each missing value, and puts in a 0 so that the rest can still be checked.
    fn require_values(&mut self) {
        let mut missing = InputError::default();
        let mut require = |record: &mut Value, path: &str, key: &str, heading: &str| {
            if record[key].is_null() {
                missing.add(format_args!("{path}.{key}"), format_args!("{heading} is missing; give one"));
                record[key] = 0.into();
            }
        };
        let required =
            |layout: &'static Layout| layout.columns.iter().filter(|column| column.required).map(|c| c.heading);
        for (resource, made) in RESOURCES {
            for (at, owner) in self.document[resource.list].as_array_mut().into_iter().flatten().enumerate() {
                let path = format!("{}[{at}]", resource.list);
                required(resource).for_each(|key| require(owner, &path, key, key));
                if let Some(tank) = owner.get_mut("tank") {
                    require(tank, &format!("{path}.tank"), "capacity", "tank_capacity");
                }
                for (at, record) in owner[made.list].as_array_mut().into_iter().flatten().enumerate() {
                    required(made).for_each(|key| require(record, &format!("{path}.products[{at}]"), key, key));
                }
            }
        }
        self.report_by_cell(&missing);
    }

    pub(super) fn names_in(&self, layout: &Layout) -> Names {
        records(&self.document[layout.list]).iter().map(name_of).collect()
    }

    fn finish(mut self) -> Result<Instance, InputError> {
        let instance = serde_json::from_value(self.document.take()).map_err(|error| InputError::new("", error))?;
        self.report_by_cell(&validate(&instance).err().unwrap_or_default());
        self.reader.found.or(instance)
    }

    /// Reports each fault at the cell of its path, or of the nearest record that holds it.
    fn report_by_cell(&mut self, by_path: &InputError) {
        for fault in by_path.faults() {
            let mut paths =
                std::iter::successors(Some(fault.place.as_str()), |path| Some(&path[..path.rfind(['.', '['])?]));
            match paths.find_map(|path| self.places.get(path).filter(|_| !path.is_empty())) {
                Some(at) => self.reader.found.add(at, &fault.cause),
                None => self.reader.found.add(&fault.place, &fault.cause),
            }
        }
    }
}

fn find_or_insert(names: &mut Names, name: &str) -> usize {
    names.find(name).unwrap_or_else(|| names.insert(name))
}
