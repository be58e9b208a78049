//! Finds the table on a sheet and reads its cells, noting each fault at its cell and carrying on.

use rustc_hash::FxHashMap;

use super::grid::number::{self, Marks};
use super::grid::{Cell, Sheet, plain};
use crate::plant::InputError;

/// Headings of columns that are for people.
const REMARKS: [&str; 7] = ["note", "notes", "comment", "comments", "description", "remark", "remarks"];

/// The rows under a sheet's header.
pub(super) struct Table<'a> {
    pub(super) sheet: &'a Sheet,
    header: usize,
    columns: FxHashMap<String, usize>,
    /// The columns with other headings: periods, or the products of a matrix.
    pub(super) others: Vec<usize>,
}

/// A cell of a table. A column that the table lacks has only empty cells.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    sheet: &'a Sheet,
    row: usize,
    column: Option<usize>,
}

impl<'a> At<'a> {
    pub(super) fn cell(self) -> &'a Cell {
        self.column.map_or(&Cell::Empty, |column| self.sheet.cell(self.row, column))
    }

    pub(super) fn is_empty(self) -> bool {
        *self.cell() == Cell::Empty
    }
}

impl std::fmt::Display for At<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.column {
            Some(column) => out.write_str(&self.sheet.place(self.row, column)),
            None => write!(out, "{}, row {}", self.sheet.name, self.row + 1),
        }
    }
}

impl<'a> Table<'a> {
    pub(super) fn rows(&self) -> impl Iterator<Item = usize> + use<'a> {
        let sheet = self.sheet;
        (self.header + 1..sheet.rows.len()).filter(move |&row| sheet.rows[row].iter().any(|cell| *cell != Cell::Empty))
    }

    pub(super) fn has(&self, heading: &str) -> bool {
        self.columns.contains_key(heading)
    }

    pub(super) fn at(&self, row: usize, heading: &str) -> At<'a> {
        At { sheet: self.sheet, row, column: self.columns.get(heading).copied() }
    }

    pub(super) fn under(&self, row: usize, column: usize) -> At<'a> {
        At { sheet: self.sheet, row, column: Some(column) }
    }

    pub(super) fn heading(&self, column: usize) -> At<'a> {
        self.under(self.header, column)
    }
}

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

pub(super) struct Reader {
    marks: Marks,
    pub(super) found: InputError,
}

impl Reader {
    pub(super) fn new(sheets: &[Sheet]) -> Self {
        Self { marks: Marks::seen_in(sheets), found: InputError::default() }
    }

    /// The table whose header is the first row with the heading `key`. Rows above it are a title.
    pub(super) fn open_table<'a>(&mut self, sheet: &'a Sheet, key: &str, known: &[&str]) -> Option<Table<'a>> {
        let means = |cell: &Cell, heading: &str| plain(&cell.text()) == plain(heading);
        let filled = |row: &&Vec<Cell>| row.iter().filter(|cell| **cell != Cell::Empty).count();
        let candidates = sheet.rows.iter().enumerate().filter(|(_, row)| filled(row) > 0).take(30);
        let mut candidates = candidates.filter(|(_, row)| row.iter().any(|cell| means(cell, key)));
        let Some((header, headings)) = candidates.next() else {
            if sheet.rows.iter().any(|row| filled(&row) > 0) {
                self.found.add(&sheet.name, format_args!("no header was found; one column must be headed {key:?}"));
            }
            return None;
        };
        let mut table = Table { sheet, header, columns: FxHashMap::default(), others: Vec::new() };
        for (column, cell) in headings.iter().enumerate().filter(|(_, cell)| **cell != Cell::Empty) {
            match known.iter().chain([&key]).find(|heading| means(cell, heading) && !table.has(heading)) {
                Some(&heading) => _ = table.columns.insert(heading.to_owned(), column),
                None => table.others.push(column),
            }
        }
        for row in table.rows() {
            let stray = |&column: &usize| table.heading(column).is_empty() && !table.under(row, column).is_empty();
            if let Some(column) = (0..sheet.rows[row].len()).find(stray) {
                let cause = "this column has no heading; head it \"note\" if it is one, or check the row's separators";
                self.found.add(table.under(row, column), cause);
            }
        }
        Some(table)
    }

    /// As [`Reader::open_table`], where any other heading is a fault.
    pub(super) fn table<'a>(&mut self, sheet: &'a Sheet, key: &str, known: &[&str]) -> Option<Table<'a>> {
        let table = self.open_table(sheet, key, known)?;
        self.refuse_others(&table, known);
        Some(table)
    }

    pub(super) fn refuse_others(&mut self, table: &Table<'_>, known: &[&str]) {
        for at in table.others.iter().map(|&column| table.heading(column)).filter(|at| !is_remark(*at)) {
            let heading = at.cell().text();
            match table.columns.keys().any(|seen| plain(seen) == plain(&heading)) {
                true => self.found.add(at, format_args!("{heading:?} heads two columns; keep one")),
                false => self.found.add_unknown(at, "a column here (start it with # to skip it)", &heading, known),
            }
        }
    }

    /// The other columns, each with the position of its heading among `names`.
    pub(super) fn named_columns(&mut self, table: &Table<'_>, kind: &str, names: &Names) -> Vec<(usize, usize)> {
        let mut seen = vec![false; names.list.len()];
        let mut columns = Vec::new();
        for &column in &table.others {
            let at = table.heading(column);
            if is_remark(at) && names.find(&at.cell().text()).is_none() {
                continue;
            }
            match self.reference(at, kind, names) {
                Some(name) if std::mem::replace(&mut seen[name], true) => {
                    self.found.add(at, format_args!("{:?} heads two columns; keep one", names.list[name]));
                }
                name => columns.extend(name.map(|name| (column, name))),
            }
        }
        columns
    }

    pub(super) fn text(&mut self, at: At<'_>) -> Option<String> {
        if let Cell::Unreadable(cause) = at.cell() {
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

    /// `None` for an empty cell, and 0 after a fault.
    pub(super) fn number(&mut self, at: At<'_>) -> Option<f64> {
        let read = match at.cell() {
            Cell::Empty => return None,
            Cell::Number(number) => Ok(*number),
            Cell::Text(text) => number::parse(text, at.sheet.usual_mark, self.marks),
            Cell::Unreadable(cause) => Err((*cause).to_owned()),
        };
        Some(read.map_err(|cause| self.found.add(at, cause)).unwrap_or(0.0))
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

pub(super) fn is_remark(heading: At<'_>) -> bool {
    let text = heading.cell().text();
    text.starts_with('#') || REMARKS.contains(&plain(&text).as_str())
}
