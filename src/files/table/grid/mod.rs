//! Sheets of cells, whichever kind of file holds them. Knows nothing of plants.

pub(crate) mod csv;
pub(super) mod number;
pub(crate) mod workbook;

/// Twice the cells of the largest setup tables that an instance may have.
const MAX_CELLS: usize = 2 * crate::plant::limits::MAX_SETUPS;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Cell {
    #[default]
    Empty,
    Text(String),
    Number(f64),
    /// Something that has no usable value, and why.
    Unreadable(&'static str),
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
            Self::Empty | Self::Unreadable(_) => String::new(),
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
}

impl Sheet {
    pub(crate) fn new<C: Into<Cell>>(name: &str, header: impl IntoIterator<Item = C>) -> Self {
        Self { name: name.to_owned(), rows: vec![header.into_iter().map(Into::into).collect()], usual_mark: None }
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> &Cell {
        self.rows[row].get(column).unwrap_or(&Cell::Empty)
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
