//! Sheets of cells, whichever kind of file holds them. Knows nothing of plants.

pub(crate) mod csv;
pub(super) mod date;
pub(super) mod number;
pub(crate) mod workbook;

use std::ops::Range;

/// Twice the cells of the largest setup tables that an instance may have.
const MAX_CELLS: usize = 2 * crate::plant::limits::MAX_SETUPS;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Cell {
    #[default]
    Empty,
    Text(String),
    Number(f64),
    /// Something that has no usable value: why not, and what a spreadsheet shows for it.
    Unreadable(&'static str, Box<str>),
}

impl Cell {
    /// Text as it was typed, without the spaces and invisible marks around it.
    fn typed(text: &str) -> Self {
        match text.trim_matches(|letter: char| letter.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(letter)) {
            "" => Self::Empty,
            text => Self::Text(text.to_owned()),
        }
    }

    pub(crate) fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => number.to_string(),
            Self::Empty | Self::Unreadable(..) => String::new(),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    /// The tab's or the file's name.
    pub(crate) name: String,
    /// Every row from the first, each as long as it needs to be.
    pub(crate) rows: Vec<Vec<Cell>>,
    /// The decimal mark that goes with a CSV file's separator.
    pub(crate) usual_mark: Option<char>,
    /// Whether it was read from a CSV file, where a stray cell more likely comes from a stray separator.
    pub(crate) is_csv: bool,
    /// Whether a workbook should show its fractions to two decimals. The cells keep all their digits.
    pub(crate) shows_two_decimals: bool,
    pub(crate) appearance: Appearance,
}

/// How a spreadsheet shows a sheet, where that differs from what its cells hold.
#[derive(Clone, Debug, Default)]
pub(crate) struct Appearance {
    pub(crate) hidden: bool,
    pub(crate) hidden_rows: Vec<Range<usize>>,
    pub(crate) hidden_columns: Vec<Range<usize>>,
    pub(crate) merged: Vec<Area>,
}

/// A rectangle of cells.
#[derive(Clone, Debug)]
pub(crate) struct Area {
    pub(crate) rows: Range<usize>,
    pub(crate) columns: Range<usize>,
}

impl Sheet {
    pub(crate) fn new<C: Into<Cell>>(name: &str, header: impl IntoIterator<Item = C>) -> Self {
        Self { name: name.to_owned(), rows: vec![header.into_iter().map(Into::into).collect()], ..Self::default() }
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> &Cell {
        self.rows.get(row).and_then(|cells| cells.get(column)).unwrap_or(&Cell::Empty)
    }

    /// Sets a cell, and returns how many cells and rows the sheet has grown by.
    pub(super) fn set(&mut self, row: usize, column: usize, cell: Cell) -> usize {
        let growth = self.growth(row, column);
        self.rows.resize(self.rows.len().max(row + 1), Vec::new());
        let cells = &mut self.rows[row];
        cells.resize(cells.len().max(column + 1), Cell::Empty);
        cells[column] = cell;
        growth
    }

    fn growth(&self, row: usize, column: usize) -> usize {
        (row + 1).saturating_sub(self.rows.len()) + (column + 1).saturating_sub(self.rows.get(row).map_or(0, Vec::len))
    }

    pub(super) fn has_content(&self, row: usize) -> bool {
        self.rows[row].iter().any(|cell| *cell != Cell::Empty)
    }

    /// As a spreadsheet names it: `Products!B2`.
    pub(super) fn place(&self, row: usize, column: usize) -> String {
        let digits = std::iter::successors(Some(column), |&rest| (rest / 26).checked_sub(1));
        let letters: Vec<char> = digits.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
        format!("{}!{}{}", self.name, letters.iter().rev().collect::<String>(), row + 1)
    }
}

/// A heading without its case, spaces and punctuation, so that `Unit time` is `unit_time`.
pub(super) fn plain(heading: &str) -> String {
    heading.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
