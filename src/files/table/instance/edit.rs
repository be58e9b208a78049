//! Changes an instance's own tables, so that a copy keeps their families, rules, remarks and other sheets.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::super::grid::{Appearance, Cell, Sheet, plain};
use super::super::layout::{At, Table};
use super::super::reader::TypedNumber;
use super::read::Reading;
use super::{BY_PERIOD, BY_PERIOD_OWNERS, Column, GUIDE, Kind, Layout, PERIODS, name_of, owners, write};
use crate::plant::Instance;

/// A whole row or column of a sheet, known by the cell that labels it.
#[derive(Clone, Debug)]
pub(super) struct Slice {
    sheet: String,
    row: usize,
    column: usize,
    is_row: bool,
}

impl Slice {
    pub(super) fn row_of(label: At<'_>) -> Self {
        Self { sheet: label.sheet.name.clone(), row: label.row, column: label.column.unwrap_or(0), is_row: true }
    }

    pub(super) fn column_of(label: At<'_>) -> Self {
        Self { is_row: false, ..Self::row_of(label) }
    }

    fn position(&self) -> usize {
        if self.is_row { self.row } else { self.column }
    }
}

/// What a row or column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// The values of one period.
    Period(usize),
    /// An order that is due in this period.
    Order(usize),
    /// Totals or stocks that were not read, and that no longer hold once the periods change.
    Summary,
}

/// Where in its sheets the parts of an instance were found.
#[derive(Default)]
pub(super) struct Origins {
    /// The name of each table's sheet.
    pub(super) sheets: FxHashMap<&'static str, String>,
    pub(super) slices: Vec<(Slice, Role)>,
    /// For each table of records, the row of each.
    pub(super) record_rows: FxHashMap<&'static str, Vec<usize>>,
    /// The field, the record and the row of each row of By period.
    pub(super) series_rows: Vec<(&'static str, usize, usize)>,
    pub(super) typed_numbers: FxHashMap<String, Vec<TypedNumber>>,
}

/// A copy that means the same in a workbook and in CSV files: the numbers that were read are numbers, whichever way
/// they were typed, and the sheets have no file endings. The guide is left out.
pub(crate) fn portable_copy(sheets: &[Sheet], reading: &Reading) -> Vec<Sheet> {
    finish(with_numbers(sheets, &reading.origins), &reading.origins)
}

fn with_numbers(sheets: &[Sheet], origins: &Origins) -> Vec<Sheet> {
    let mut sheets = sheets.to_vec();
    for sheet in &mut sheets {
        for number in origins.typed_numbers.get(&sheet.name).into_iter().flatten() {
            sheet.set(number.row, number.column, Cell::Number(number.value));
        }
    }
    sheets
}

fn finish(mut sheets: Vec<Sheet>, origins: &Origins) -> Vec<Sheet> {
    sheets.retain(|sheet| origins.sheets.get(GUIDE) != Some(&sheet.name));
    for sheet in &mut sheets {
        sheet.appearance = Appearance::default();
        if std::mem::take(&mut sheet.is_csv) {
            let name = sheet.name.rsplit_once('.').map_or(&*sheet.name, |(stem, _)| stem).replace('_', " ");
            sheet.name = name.chars().take(1).flat_map(char::to_uppercase).chain(name.chars().skip(1)).collect();
        }
        sheet.name =
            sheet.name.chars().map(|letter| if "[]:*?/\\".contains(letter) { '-' } else { letter }).take(31).collect();
    }
    sheets
}

#[cfg(feature = "cli")]
pub(crate) fn add_name(sheets: &mut Vec<Sheet>, name: Option<&String>) {
    use super::{PLANT, sheets::stem};
    if let Some(name) = name.filter(|_| sheets.iter().all(|sheet| stem(&sheet.name) != stem(PLANT.sheet))) {
        let mut sheet = Sheet::new(PLANT.sheet, [PLANT.key]);
        sheet.rows.push(vec![name.into()]);
        sheets.push(sheet);
    }
}

fn sheet_named<'s>(sheets: &'s mut [Sheet], name: &str) -> &'s mut Sheet {
    sheets.iter_mut().find(|sheet| sheet.name == name).expect("the origins are of these sheets")
}

fn period_list(names: &[String]) -> Sheet {
    let mut sheet = Sheet::new(PERIODS, ["period"]);
    sheet.rows.extend(names.iter().map(|name| vec![name.into()]));
    sheet
}

/// Whether the periods are known only from the orders. They then need a table, as the first or last may have no order.
fn lacks_period_list(origins: &Origins) -> bool {
    !origins.sheets.contains_key(PERIODS) && origins.slices.iter().any(|(_, role)| matches!(role, Role::Order(_)))
}

/// The sheets with one more period, which is like the last but has no demand of its own.
pub(crate) fn append_period(sheets: &[Sheet], reading: &Reading, name: &str) -> Vec<Sheet> {
    let origins = &reading.origins;
    let mut sheets = with_numbers(sheets, origins);
    let mut names = reading.instance.periods.names();
    let last = Role::Period(names.len() - 1);
    for (slice, _) in origins.slices.iter().filter(|(_, role)| *role == last) {
        let sheet = sheet_named(&mut sheets, &slice.sheet);
        let next = slice.position() + 1;
        if slice.is_row {
            sheet.rows.insert(next, Vec::new());
            sheet.set(next, slice.column, name.into());
            continue;
        }
        sheet.rows.iter_mut().filter(|row| row.len() > next).for_each(|row| row.insert(next, Cell::Empty));
        sheet.set(slice.row, next, name.into());
        let repeats = |field: &str| {
            origins.sheets.get(BY_PERIOD) == Some(&slice.sheet) && !["demand", "initial_expiry"].contains(&field)
        };
        for &(_, _, row) in origins.series_rows.iter().filter(|(field, ..)| repeats(field)) {
            sheet.set(row, next, sheet.cell(row, slice.column).clone());
        }
    }
    names.push(name.to_owned());
    sheets.extend(lacks_period_list(origins).then(|| period_list(&names)));
    finish(sheets, origins)
}

/// The sheets of `rolled`, which is the instance that was read, less its first `done` periods and with a new opening state.
pub(crate) fn roll(sheets: &[Sheet], reading: &Reading, rolled: &Instance, done: usize) -> Vec<Sheet> {
    let origins = &reading.origins;
    let mut sheets = with_numbers(sheets, origins);
    let names = rolled.periods.names();
    let is_past = |role: &Role| {
        matches!(*role, Role::Period(period) | Role::Order(period) if period < done) || *role == Role::Summary
    };
    let mut removed: Vec<Slice> =
        origins.slices.iter().filter(|(_, role)| is_past(role)).map(|(slice, _)| slice.clone()).collect();
    let [before, after] = [&reading.instance.window(done..done + names.len()), rolled]
        .map(|instance| serde_json::to_value(instance).expect("an instance's keys are strings"));
    let mut new_series = Vec::new();
    for layout in BY_PERIOD_OWNERS {
        for (at, (old, new)) in owners(&before, layout).iter().zip(owners(&after, layout)).enumerate() {
            for column in layout.columns.iter().filter(|column| column.value_in(old) != column.value_in(new)) {
                let value = column.value_in(new);
                let rows =
                    origins.series_rows.iter().filter(|&&(field, record, _)| field == column.heading && record == at);
                removed.extend(rows.map(|&(.., row)| Slice {
                    sheet: origins.sheets[BY_PERIOD].clone(),
                    row,
                    column: 0,
                    is_row: true,
                }));
                match (value, origins.record_rows.get(layout.sheet)) {
                    (Value::Array(values), _) => new_series.push((column.heading, name_of(new), values)),
                    (_, Some(rows)) => set_field(
                        sheet_named(&mut sheets, &origins.sheets[layout.sheet]),
                        layout,
                        column,
                        rows[at],
                        value,
                    ),
                    (_, None) => {}
                }
            }
        }
    }
    // From the last on, so that the positions of the others stay right.
    removed.sort_by_key(|slice| std::cmp::Reverse(slice.position()));
    for slice in removed {
        let sheet = sheet_named(&mut sheets, &slice.sheet);
        match slice.is_row {
            true => _ = sheet.rows.remove(slice.row),
            false => sheet
                .rows
                .iter_mut()
                .filter(|row| row.len() > slice.column)
                .for_each(|row| _ = row.remove(slice.column)),
        }
    }
    if !new_series.is_empty() && !origins.sheets.contains_key(BY_PERIOD) {
        sheets.push(Sheet::new(BY_PERIOD, ["field", "name"].into_iter().chain(names.iter().map(String::as_str))));
    }
    for (field, owner, values) in new_series {
        let sheet = sheet_named(&mut sheets, origins.sheets.get(BY_PERIOD).map_or(BY_PERIOD, String::as_str));
        let cells = [("field", field.into()), ("name", owner.into())]
            .into_iter()
            .chain(names.iter().map(String::as_str).zip(values.iter().map(write::cell)));
        add_row(sheet, cells);
    }
    sheets.extend(lacks_period_list(origins).then(|| period_list(&names)));
    finish(sheets, origins)
}

/// Sets a record's cell in a column, which is added if the table lacks it.
fn set_field(sheet: &mut Sheet, layout: &Layout, column: &Column, row: usize, value: &Value) {
    let Some(table) = Table::find(sheet, layout.key, &[column.heading]) else { return };
    let header = table.header;
    let position = match table.columns.get(column.heading) {
        Some(&position) => position,
        None if value.is_null() => return,
        None => {
            let width = sheet.rows.iter().map(Vec::len).max().unwrap_or(0);
            sheet.set(header, width, column.heading.into());
            width
        }
    };
    let is_zero = value.is_null() && column.kind == Kind::Number && !column.heading.starts_with("initial_changeover");
    sheet.set(row, position, if is_zero { Cell::Number(0.0) } else { write::cell(value) });
}

/// Adds a row to By period, with each cell under its heading.
fn add_row<'h>(sheet: &mut Sheet, cells: impl Iterator<Item = (&'h str, Cell)>) {
    let Some(header) = Table::find(sheet, "field", &[]).map(|table| table.header) else { return };
    let row = sheet.rows.len();
    for (heading, cell) in cells {
        let exact = sheet.rows[header].iter().position(|own| own.text() == heading);
        if let Some(column) =
            exact.or_else(|| sheet.rows[header].iter().position(|own| plain(&own.text()) == plain(heading)))
        {
            sheet.set(row, column, cell);
        }
    }
}
