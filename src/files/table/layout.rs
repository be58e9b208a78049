//! Finds the table on a sheet: its header, and which column is which.

use rustc_hash::FxHashMap;

use super::grid::{Cell, Sheet};
use super::headings;

/// The header is among so many rows with content. Those above it are a title.
const MOST_TITLE_ROWS: usize = 30;

/// The rows under a sheet's header.
pub(super) struct Table<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) header: usize,
    /// The position of each known column that it has.
    pub(super) columns: FxHashMap<String, usize>,
    /// The columns with other headings: periods, the products of a matrix, or the author's own.
    pub(super) others: Vec<usize>,
}

/// A cell of a table. A column that the table lacks has only empty cells.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) row: usize,
    pub(super) column: Option<usize>,
}

impl<'a> At<'a> {
    pub(super) fn cell(self) -> &'a Cell {
        self.column.map_or(&Cell::Empty, |column| self.sheet.cell(self.row, column))
    }

    pub(super) fn text(self) -> String {
        self.cell().text()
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
    /// The table whose header is the first row with the heading `key`, or else the first with another word for it.
    pub(super) fn find(sheet: &'a Sheet, key: &str, known: &[&str]) -> Option<Self> {
        let fit = |row: usize| sheet.rows[row].iter().filter_map(|cell| headings::fit(&cell.text(), key)).min();
        let exact = top_rows(sheet).find(|&row| fit(row) == Some(0));
        let mut header = exact.or_else(|| top_rows(sheet).find(|&row| fit(row).is_some()))?;
        // In a header of two rows the key is merged down both, and the lower has the other headings.
        let merged_down =
            |row: usize| sheet.appearance.merged.iter().any(|area| area.rows.start <= row && row + 1 < area.rows.end);
        while header + 1 < sheet.rows.len() && merged_down(header) && fit(header + 1).is_some() {
            header += 1;
        }
        Some(Self::under_header(sheet, header, FxHashMap::default(), &[&[key], known].concat()))
    }

    /// The table whose rows are labelled with names that `is_name` accepts, whatever stands above them in its corner.
    pub(super) fn find_by_labels(
        sheet: &'a Sheet,
        key: &str,
        known: &[&str],
        is_name: impl Fn(&str) -> bool,
    ) -> Option<Self> {
        let rows: Vec<usize> = top_rows(sheet).collect();
        let first_name = |row: usize| sheet.rows[row].iter().position(|cell| is_name(&cell.text()));
        let (column, at) = (1..rows.len()).filter_map(|at| Some((first_name(rows[at])?, at))).min()?;
        Some(Self::under_header(sheet, rows[at - 1], [(key.to_owned(), column)].into_iter().collect(), known))
    }

    /// The table whose header has names that `is_name` accepts, and whose rows are labelled in the column before them.
    pub(super) fn find_by_headings(sheet: &'a Sheet, key: &str, is_name: impl Fn(&str) -> bool) -> Option<Self> {
        let first_name = |row: usize| sheet.rows[row].iter().position(|cell| is_name(&cell.text()));
        let (header, column) = top_rows(sheet).find_map(|row| Some((row, first_name(row)?)))?;
        let has_names_below = (header + 1..sheet.rows.len())
            .any(|row| is_name(&sheet.cell(row, column).text()) && !matches!(sheet.cell(row, column), Cell::Number(_)));
        (column > 0 && !has_names_below)
            .then(|| Self::under_header(sheet, header, [(key.to_owned(), column - 1)].into_iter().collect(), &[]))
    }

    /// Gives each of the `known` columns the heading that fits it best.
    fn under_header(sheet: &'a Sheet, header: usize, mut columns: FxHashMap<String, usize>, known: &[&str]) -> Self {
        let mut fits = Vec::new();
        for (column, cell) in sheet.rows[header].iter().enumerate() {
            fits.extend(known.iter().filter_map(|&name| Some((headings::fit(&cell.text(), name)?, column, name))));
        }
        fits.sort_unstable();
        for (_, column, name) in fits {
            if !columns.contains_key(name) && !columns.values().any(|&taken| taken == column) {
                columns.insert(name.to_owned(), column);
            }
        }
        let is_other = |column: &usize| {
            *sheet.cell(header, *column) != Cell::Empty && !columns.values().any(|taken| taken == column)
        };
        let others = (0..sheet.rows[header].len()).filter(is_other).collect();
        Self { sheet, header, columns, others }
    }

    /// The rows under the header that are not empty.
    pub(super) fn rows(&self) -> impl Iterator<Item = usize> + use<'a> {
        let sheet = self.sheet;
        (self.header + 1..sheet.rows.len()).filter(move |&row| sheet.has_content(row))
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

fn top_rows(sheet: &Sheet) -> impl Iterator<Item = usize> {
    (0..sheet.rows.len()).filter(|&row| sheet.has_content(row)).take(MOST_TITLE_ROWS)
}
