//! Reads the cells of tables. It records each fault and each note at its cell, and carries on.

use std::fmt::Display;

use rustc_hash::FxHashMap;

use super::grid::number::{self, Marks};
use super::grid::{Cell, Sheet, plain};
use super::headings::{self, Dimension, TimeUnit};
use super::layout::{At, Table};
use super::names::Names;
use crate::plant::InputError;

/// The columns that are amounts of a product, and so must share a unit.
const QUANTITIES: [&str; 9] = [
    "demand",
    "quantity",
    "initial_stock",
    "min_stock",
    "max_stock",
    "safety_stock",
    "batch_size",
    "min_lot",
    "max_lot",
];

/// A number that a sheet holds as text.
pub(super) struct TypedNumber {
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) value: f64,
}

pub(super) struct Reader {
    marks: Marks,
    pub(super) found: InputError,
    pub(super) notes: Vec<String>,
    /// By sheet.
    pub(super) typed_numbers: FxHashMap<String, Vec<TypedNumber>>,
    /// The first unit of time and of quantity that a heading states, with that heading's place.
    time_unit: Option<(TimeUnit, String)>,
    quantity_unit: Option<(String, String)>,
    /// What the numbers of a column are multiplied by to be in that unit of time, by sheet and column.
    factors: FxHashMap<String, FxHashMap<usize, f64>>,
}

impl Reader {
    pub(super) fn new(sheets: &[Sheet]) -> Self {
        Self {
            marks: Marks::seen_in(sheets),
            found: InputError::default(),
            notes: Vec::new(),
            typed_numbers: FxHashMap::default(),
            time_unit: None,
            quantity_unit: None,
            factors: FxHashMap::default(),
        }
    }

    pub(super) fn note(&mut self, place: impl Display, text: impl Display) {
        self.notes.push(format!("{place}: {text}"));
    }

    /// Notes the first of several cells that have the same cause.
    pub(super) fn note_all(&mut self, cells: &[At<'_>], text: impl Display) {
        match cells {
            [] => {}
            [only] => self.note(only, text),
            [first, more @ ..] => self.note(format_args!("{first} and {} more", more.len()), text),
        }
    }

    /// The table with the column `key`, whose other headings are for the caller to read.
    pub(super) fn open_table<'a>(&mut self, sheet: &'a Sheet, key: &str, known: &[&str]) -> Option<Table<'a>> {
        self.accept(sheet, key, Table::find(sheet, key, known))
    }

    /// Checks a table that was looked for on `sheet`, and notes what a person would see there and not the reader.
    pub(super) fn accept<'a>(&mut self, sheet: &Sheet, key: &str, table: Option<Table<'a>>) -> Option<Table<'a>> {
        let Some(table) = table else {
            if (0..sheet.rows.len()).any(|row| sheet.has_content(row)) {
                self.found.add(&sheet.name, format_args!("no header was found; one column must be headed {key:?}"));
            }
            return None;
        };
        self.check_headless_cells(&table);
        self.note_hidden(&table);
        self.note_merged(&table);
        let mut columns: Vec<_> = table.columns.iter().collect();
        // The capacity comes first, as its unit is the one that other times are converted to.
        columns.sort_by_key(|&(name, &column)| (name != "capacity", column));
        for (name, &column) in columns {
            self.read_unit(table.heading(column), name, &[column]);
        }
        Some(table)
    }

    /// The table with the column `key`, in which any heading that is not `known` is the author's own.
    pub(super) fn table<'a>(&mut self, sheet: &'a Sheet, key: &str, known: &[&str]) -> Option<Table<'a>> {
        let table = self.open_table(sheet, key, known)?;
        self.skip_others(&table, known);
        Some(table)
    }

    /// Notes that the other columns are skipped. One that repeats or misspells a `known` heading is a fault.
    pub(super) fn skip_others(&mut self, table: &Table<'_>, known: &[&str]) {
        for at in table.others.iter().map(|&column| table.heading(column)).filter(|at| !headings::is_remark(&at.text()))
        {
            let heading = at.text();
            let is_misspelt = |name: &&&str| !table.has(name) && headings::is_misspelling(&heading, name);
            if table.columns.keys().any(|seen| plain(seen) == plain(&heading)) {
                self.found.add(at, format_args!("{heading:?} heads two columns; keep one"));
            } else if let Some(name) = known.iter().find(is_misspelt) {
                self.found.add_unknown(at, "a column here (start it with # to skip it)", &heading, [name]);
            } else {
                self.note_skipped(at, "is no column of this table");
            }
        }
    }

    /// Notes that the row or column with this label is skipped, and why.
    pub(super) fn note_skipped(&mut self, label: At<'_>, why: &str) {
        self.note(label, format_args!("{:?} {why}, and was skipped", label.text()));
    }

    fn check_headless_cells(&mut self, table: &Table<'_>) {
        let mut headless = Vec::new();
        for row in table.rows() {
            let has_no_heading = |&column: &usize| {
                table.heading(column).is_empty()
                    && !table.under(row, column).is_empty()
                    && !table.columns.values().any(|&known| known == column)
            };
            headless
                .extend((0..table.sheet.rows[row].len()).find(has_no_heading).map(|column| table.under(row, column)));
        }
        if !table.sheet.is_csv {
            return self.note_all(&headless, "this column has no heading, and was skipped");
        }
        for at in headless {
            self.found
                .add(at, "this column has no heading; head it \"note\" if it is one, or check the row's separators");
        }
    }

    fn note_hidden(&mut self, table: &Table<'_>) {
        const ADVICE: &str = "is hidden, and was read like any other; delete it if it should not count";
        let appearance = &table.sheet.appearance;
        if appearance.hidden {
            self.note(&table.sheet.name, format_args!("this sheet {ADVICE}"));
        }
        let within = |ranges: &[std::ops::Range<usize>], end: usize| {
            let mut hidden = vec![false; end];
            ranges
                .iter()
                .for_each(|range| hidden.get_mut(range.start..range.end.min(end)).unwrap_or_default().fill(true));
            hidden
        };
        let hidden_rows = within(&appearance.hidden_rows, table.sheet.rows.len());
        let first_column = table.columns.values().copied().min().unwrap_or(0);
        let rows: Vec<_> =
            table.rows().filter(|&row| hidden_rows[row]).map(|row| table.under(row, first_column)).collect();
        self.note_all(&rows, format_args!("this row {ADVICE}"));
        let hidden_columns = within(&appearance.hidden_columns, table.sheet.rows[table.header].len());
        let columns =
            (0..hidden_columns.len()).filter(|&column| hidden_columns[column]).map(|column| table.heading(column));
        let columns: Vec<_> = columns.filter(|at| !at.is_empty() && !headings::is_remark(&at.text())).collect();
        if let Some(first) = columns.first() {
            self.note_all(&columns, format_args!("the column {:?} {ADVICE}", first.text()));
        }
    }

    /// A name that is merged down its rows is plain enough. A merged number may be meant for each cell or for all.
    fn note_merged(&mut self, table: &Table<'_>) {
        let mut across = Vec::new();
        let mut down = Vec::new();
        for area in table.sheet.appearance.merged.iter().filter(|area| area.rows.start > table.header) {
            let at = table.under(area.rows.start, area.columns.start);
            if at.is_empty() || headings::is_remark(&table.heading(area.columns.start).text()) {
                continue;
            }
            let width = table.sheet.rows[table.header].len();
            let covers_a_column =
                (area.columns.start + 1..area.columns.end.min(width)).any(|column| !table.heading(column).is_empty());
            across.extend(covers_a_column.then_some(at));
            down.extend((area.rows.len() > 1 && self.peek_number(at).is_some()).then_some(at));
        }
        self.note_all(
            &across,
            "this cell is merged across columns, and counts for the first alone; unmerge it and fill in each",
        );
        self.note_all(&down, "this number is merged down several rows, and counts in full for each");
    }

    /// Takes the unit that `heading` states for the numbers in `columns`, which are those of the field `name`.
    pub(super) fn read_unit(&mut self, heading: At<'_>, name: &str, columns: &[usize]) {
        let text = heading.text();
        let bracketed = headings::bracketed(&text).unwrap_or_default().to_lowercase();
        let is_scaled = bracketed.contains("00")
            || ["%", "year", "annum", "thousand", "million"].iter().any(|word| bracketed.contains(word));
        let dimension = Dimension::of(name);
        if is_scaled {
            self.found.add(
                heading,
                format_args!(
                    "the unit of {text:?} cannot be converted; give plain numbers, for one unit and one period"
                ),
            );
        } else if let Some((dimension, unit)) =
            dimension.and_then(|dimension| Some((dimension, TimeUnit::stated_in(&text, dimension)?)))
        {
            let Some(factor) = self.time_factor(heading, name, unit) else { return };
            let factor = if dimension == Dimension::Time { factor } else { factor.recip() };
            self.factors
                .entry(heading.sheet.name.clone())
                .or_default()
                .extend(columns.iter().map(|&column| (column, factor)));
        } else if dimension == Some(Dimension::Time) && !bracketed.is_empty() {
            self.note(heading, format_args!("{text:?} states no unit of time, but was read as a time"));
        } else if QUANTITIES.contains(&name) && !bracketed.is_empty() {
            let (first, place) =
                self.quantity_unit.get_or_insert_with(|| (bracketed.clone(), heading.to_string())).clone();
            if first != bracketed {
                self.note(
                    heading,
                    format_args!(
                        "this is in {bracketed} and {place} is in {first}, but nothing was converted; use one unit"
                    ),
                );
            }
        }
    }

    /// What turns `unit` into the plant's unit of time. `None` if nothing need be done, or nothing can.
    fn time_factor(&mut self, heading: At<'_>, name: &str, unit: TimeUnit) -> Option<f64> {
        let Some((first, place)) = self.time_unit.clone() else {
            if name != "capacity" && unit != TimeUnit::Hours {
                self.note(heading, format_args!("this is in {unit}, so the capacity was read as {unit} too; if it is not, head it \"capacity (h)\""));
            }
            self.time_unit = Some((unit, heading.to_string()));
            return None;
        };
        let factor = unit.in_units_of(first);
        match factor {
            _ if unit == first => return None,
            Some(_) => {
                self.note(heading, format_args!("this was converted from {unit} to {first}, the unit of {place}"))
            }
            None => self
                .found
                .add(heading, format_args!("this is in {unit} and {place} is in {first}; use one unit of time")),
        }
        factor
    }

    pub(super) fn text(&mut self, at: At<'_>) -> Option<String> {
        if let Cell::Unreadable(cause, _) = at.cell() {
            self.found.add(at, cause);
        }
        Some(at.cell().text()).filter(|text| !text.is_empty())
    }

    pub(super) fn required(&mut self, at: At<'_>, what: &str) -> Option<String> {
        if at.is_empty() {
            self.found.add(at, format_args!("{what} is missing; give one"));
        }
        self.text(at)
    }

    pub(super) fn reference(&mut self, at: At<'_>, kind: &str, names: &Names) -> Option<usize> {
        let name = self.required(at, kind)?;
        let found = names.find(&name);
        if found.is_none() {
            self.found.add_unknown(at, kind, &name, &names.list);
        }
        found
    }

    /// The number in a cell, if it has one. Finds no fault.
    pub(super) fn peek_number(&self, at: At<'_>) -> Option<f64> {
        match at.cell() {
            Cell::Number(number) => Some(*number),
            Cell::Text(text) => number::parse(text, at.sheet.usual_mark, self.marks).ok(),
            Cell::Empty | Cell::Unreadable(..) => None,
        }
    }

    /// The number in a cell, in the plant's unit of time if it is a time. `None` for an empty cell, and 0 after a fault.
    pub(super) fn number(&mut self, at: At<'_>) -> Option<f64> {
        let column = at.column?;
        let read = match at.cell() {
            Cell::Empty => return None,
            Cell::Number(number) => Ok(*number),
            Cell::Text(text) => number::parse(text, at.sheet.usual_mark, self.marks).inspect(|&value| {
                self.typed_numbers.entry(at.sheet.name.clone()).or_default().push(TypedNumber {
                    row: at.row,
                    column,
                    value,
                });
            }),
            Cell::Unreadable(cause, _) => Err((*cause).to_owned()),
        };
        let factor = self.factors.get(&at.sheet.name).and_then(|factors| factors.get(&column)).unwrap_or(&1.0);
        Some(factor * read.map_err(|cause| self.found.add(at, cause)).unwrap_or(0.0))
    }

    pub(super) fn flag(&mut self, at: At<'_>) -> Option<bool> {
        let text = self.text(at)?;
        let among = |words: [&str; 4]| words.contains(&text.to_lowercase().as_str());
        let yes = among(["yes", "y", "true", "1"]);
        if !yes && !among(["no", "n", "false", "0"]) {
            self.found.add(at, format_args!("{text:?} does not belong here; give yes or no"));
        }
        Some(yes)
    }

    pub(super) fn choice(&mut self, at: At<'_>, words: &[&'static str]) -> Option<&'static str> {
        let text = self.text(at)?;
        let found = words.iter().copied().find(|word| plain(word) == plain(&text));
        if found.is_none() {
            self.found.add_unknown(at, "a choice here", &text, words);
        }
        found
    }
}
