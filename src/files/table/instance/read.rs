//! From sheets to an instance: the lists and their records.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::super::grid::Sheet;
use super::super::headings::says_total;
use super::super::layout::{At, Table};
use super::super::names::Names;
use super::super::reader::Reader;
use super::edit::{Origins, Role, Slice};
use super::{
    CREW_LINES, CREWS, Kind, LINE_PRODUCTS, LINES, Layout, MATERIALS, PLANT, PRODUCTS, RATE, RESOURCES, SETUPS,
    name_of, records, sheets,
};
use crate::plant::{InputError, Instance, validate};

/// An instance that was read from tables.
pub(crate) struct Reading {
    pub(crate) instance: Instance,
    /// For the tables' author: what was skipped or guessed, and what is valid but more likely a slip.
    pub(crate) notes: Vec<String>,
    /// Each product's family, if it has one.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command's report asks for them"))]
    pub(crate) families: Vec<Option<String>>,
    pub(super) origins: Origins,
}

pub(crate) fn read(sheets: &[Sheet]) -> Result<Reading, InputError> {
    let mut draft = Draft::new(sheets);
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
    draft.crews();
    draft.periods_and_series();
    draft.document["materials"] = json!(draft.materials.list);
    draft.require_values();
    for sheets in &SETUPS {
        draft.setups(sheets);
    }
    draft.note_likely_slips();
    draft.finish()
}

/// An instance in the making.
pub(super) struct Draft<'a> {
    pub(super) sheets: FxHashMap<&'static str, &'a Sheet>,
    pub(super) reader: Reader,
    pub(super) document: Value,
    /// The cell that each JSON path came from.
    pub(super) places: FxHashMap<String, At<'a>>,
    pub(super) origins: Origins,
    pub(super) products: Names,
    pub(super) materials: Names,
    pub(super) families: Names,
    /// The families that a setup rule names.
    pub(super) ruled_families: FxHashSet<usize>,
    /// By position in `products`.
    pub(super) family_of: FxHashMap<usize, usize>,
}

impl<'a> Draft<'a> {
    fn new(all: &'a [Sheet]) -> Self {
        let mut reader = Reader::new(all);
        Self {
            sheets: sheets::assign(all, &mut reader),
            reader,
            document: json!({"format": "lotcut/1", "products": [], "lines": [], "furnaces": []}),
            places: FxHashMap::default(),
            origins: Origins::default(),
            products: Names::default(),
            materials: Names::default(),
            families: Names::default(),
            ruled_families: FxHashSet::default(),
            family_of: FxHashMap::default(),
        }
    }

    fn table(&mut self, layout: &Layout, extra: &[&str]) -> Option<Table<'a>> {
        let columns = layout.columns.iter().filter(|column| column.kind != Kind::List);
        let headings: Vec<_> = columns.map(|column| column.heading).chain(extra.iter().copied()).collect();
        self.reader.table(self.sheets.get(layout.sheet)?, layout.key, &headings)
    }

    /// The names on a sheet of one column, and their cells.
    pub(super) fn name_list(&mut self, sheet: &str, key: &str) -> Option<(Names, Vec<At<'a>>)> {
        let table = self.reader.table(self.sheets.get(sheet)?, key, &[])?;
        Some(self.declare_all(table.rows().map(|row| table.at(row, key)), key))
            .filter(|(names, _)| !names.list.is_empty())
    }

    /// The names in these cells, and the cell of each. A name that is missing or repeated is a fault.
    pub(super) fn declare_all(&mut self, cells: impl Iterator<Item = At<'a>>, kind: &str) -> (Names, Vec<At<'a>>) {
        let mut names = Names::default();
        let mut declared = Vec::new();
        for at in cells {
            match self.reader.required(at, &format!("the {kind}'s name")) {
                Some(name) if names.exactly(&name).is_some() => {
                    self.reader.found.add(at, format_args!("{name:?} is listed twice; keep one"))
                }
                Some(name) => {
                    names.insert(&name);
                    declared.push(at);
                }
                None => {}
            }
        }
        (names, declared)
    }

    /// Whether a row of a list of products, lines or furnaces holds its totals: it says so, and nothing is made by or of
    /// what it names.
    fn is_total_row(&mut self, name: At<'a>) -> bool {
        let label =
            name.sheet.rows[name.row].iter().map(|cell| cell.text()).find(|text| !text.is_empty()).unwrap_or_default();
        let is_used = |label: &str| {
            let sheets = RESOURCES.iter().filter_map(|(_, made)| self.sheets.get(made.sheet));
            sheets.flat_map(|sheet| &sheet.rows).any(|row| {
                row.iter().filter(|cell| cell.text().parse::<f64>().is_err() && !cell.text().is_empty()).count() > 1
                    && row.iter().any(|cell| cell.text() == label)
            })
        };
        let is_last = (name.row + 1..name.sheet.rows.len()).all(|row| !name.sheet.has_content(row));
        let is_total = says_total(&label)
            && (name.is_empty()
                || label == name.text() && is_last && label.split_whitespace().count() <= 2 && !is_used(&label));
        if is_total {
            self.reader.note(name, format_args!("{label:?} seems to be a row of totals, and was skipped"));
            self.origins.slices.push((Slice::row_of(name), Role::Summary));
        }
        is_total
    }

    fn plant(&mut self) {
        self.materials = self.name_list(MATERIALS, "material").unwrap_or_default().0;
        let Some(table) = self.table(&PLANT, &[]) else { return };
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
        let Some(table) = self.table(&PRODUCTS, &["family"]) else { return };
        if self.materials.list.is_empty() {
            let named = table.rows().map(|row| table.at(row, "material").cell().text());
            named.filter(|name| !name.is_empty()).for_each(|name| _ = find_or_insert(&mut self.materials, &name));
        }
        let (names, rows) = self.list(&PRODUCTS, &table);
        self.products = names;
        for (product, row) in rows.into_iter().enumerate() {
            self.places.insert(format!("{}[{product}].family", PRODUCTS.list), table.at(row, "family"));
            if let Some(family) = self.reader.text(table.at(row, "family")) {
                self.family_of.insert(product, find_or_insert(&mut self.families, &family));
            }
        }
    }

    /// Reads a record from each row, and gives their names and rows.
    fn list(&mut self, layout: &Layout, table: &Table<'a>) -> (Names, Vec<usize>) {
        let cells: Vec<_> =
            table.rows().map(|row| table.at(row, layout.key)).filter(|&at| !self.is_total_row(at)).collect();
        let (names, cells) = self.declare_all(cells.into_iter(), layout.key);
        let rows: Vec<usize> = cells.iter().map(|at| at.row).collect();
        let record = |(at, name): (usize, &String)| {
            self.record(layout, table, rows[at], &format!("{}[{at}].", layout.list), Some(name.clone()))
        };
        let list: Vec<Value> = names.list.iter().enumerate().map(record).collect();
        self.document[layout.list] = list.into();
        self.origins.record_rows.insert(layout.sheet, rows.clone());
        (names, rows)
    }

    fn resources(&mut self, resource: &Layout, made: &Layout) {
        let owners = self.table(resource, &[]).map(|table| self.list(resource, &table).0).unwrap_or_default();
        let mut lists = vec![Vec::new(); owners.list.len()];
        let extra = if made.sheet == LINE_PRODUCTS.sheet { vec![resource.key, RATE] } else { vec![resource.key] };
        if let Some(table) = self.table(made, &extra) {
            for row in table.rows() {
                let at = table.at(row, resource.key);
                let name = table.at(row, made.key);
                if self.products.find(&name.text()).is_none()
                    && [at, name].iter().any(|at| says_total(&at.text()))
                    && owners.find(&at.text()).is_none()
                {
                    self.reader.note(name, "this seems to be a row of totals, and was skipped");
                    continue;
                }
                let only = (at.is_empty() && owners.list.len() == 1).then_some(0);
                let owner = only.or_else(|| self.reader.reference(at, &format!("a {}", resource.key), &owners));
                let product = self.reader.reference(name, "a product", &self.products);
                if let Some((owner, product)) = owner.zip(product) {
                    let path = format!("{}[{owner}].products[{}].", resource.list, lists[owner].len());
                    let mut record = self.record(made, &table, row, &path, Some(self.products.list[product].clone()));
                    self.rate(table.at(row, RATE), &mut record);
                    lists[owner].push(record);
                }
            }
        }
        for (owner, list) in lists.into_iter().enumerate() {
            self.document[resource.list][owner][made.list] = list.into();
        }
    }

    /// Gives a line's product the `unit_time` of the rate in a cell.
    fn rate(&mut self, at: At<'a>, record: &mut Value) {
        /// A rate and a time that are both given may differ by this share, as one of them is rounded.
        const ROUNDING: f64 = 0.01;
        let Some(rate) = self.reader.number(at) else { return };
        match record["unit_time"].as_f64() {
            Some(time) if (time * rate - 1.0).abs() <= ROUNDING => {}
            Some(_) => self.reader.found.add(at, "this rate is not 1 / unit_time; give one of the two"),
            None if rate.recip().is_finite() && rate > 0.0 => record["unit_time"] = rate.recip().into(),
            None => {
                self.reader.found.add(at, "a rate must be above 0; leave the row out if the line cannot make this");
                record["unit_time"] = 0.into();
            }
        }
    }

    fn crews(&mut self) {
        let crews = self.table(&CREWS, &[]).map(|table| self.list(&CREWS, &table).0).unwrap_or_default();
        let Some(table) =
            self.sheets.get(CREW_LINES).and_then(|sheet| self.reader.table(sheet, CREWS.key, &[LINES.key]))
        else {
            return;
        };
        let lines = self.names_in(&LINES);
        for row in table.rows() {
            let crew = self.reader.reference(table.at(row, CREWS.key), "a crew", &crews);
            if let Some((crew, line)) = crew.zip(self.reader.reference(table.at(row, LINES.key), "a line", &lines)) {
                let own = &mut self.document[CREWS.list][crew]["lines"];
                self.places
                    .insert(format!("{}[{crew}].lines[{}]", CREWS.list, records(own).len()), table.at(row, LINES.key));
                *own = records(own).iter().cloned().chain([json!(lines.list[line])]).collect();
            }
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
                Kind::List => None,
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
                if let Some(changeover) = owner.get_mut("initial_changeover") {
                    let path = format!("{path}.initial_changeover");
                    require(changeover, &path, "done", "initial_changeover_done");
                    require(changeover, &path, "to", "initial_changeover_to");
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

    fn finish(mut self) -> Result<Reading, InputError> {
        let instance: Instance = match serde_json::from_value(self.document.take()) {
            Ok(instance) => instance,
            Err(error) => return self.reader.found.or(()).and(Err(InputError::new("", error))),
        };
        self.report_by_cell(&validate(&instance).err().unwrap_or_default());
        std::mem::take(&mut self.reader.found).or(())?;
        for warning in crate::files::warnings::of(&instance.resolve()?) {
            let place = self.place_of(&warning.path);
            self.reader.note(place, warning.text);
        }
        let family = |product| self.family_of.get(&product).map(|&family| self.families.list[family].clone());
        let families = (0..self.products.list.len()).map(family).collect();
        self.origins.sheets = self.sheets.iter().map(|(&table, sheet)| (table, sheet.name.clone())).collect();
        self.origins.typed_numbers = self.reader.typed_numbers;
        Ok(Reading { instance, notes: self.reader.notes, families, origins: self.origins })
    }

    /// The cell that a JSON path came from, or else that of the nearest record that holds it.
    pub(super) fn place_of(&self, path: &str) -> String {
        let mut paths = std::iter::successors(Some(path), |path| Some(&path[..path.rfind(['.', '['])?]));
        paths.find_map(|path| self.places.get(path).filter(|_| !path.is_empty())).map_or(path.to_owned(), At::to_string)
    }

    fn report_by_cell(&mut self, by_path: &InputError) {
        for fault in by_path.faults() {
            let place = self.place_of(&fault.place);
            self.reader.found.add(place, &fault.cause);
        }
    }
}

fn find_or_insert(names: &mut Names, name: &str) -> usize {
    names.find(name).unwrap_or_else(|| names.insert(name))
}
