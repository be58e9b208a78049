//! Reads files of unlabelled numbers, where only a line's length can show that the sizes disagree.

use crate::plant::InputError;

pub(super) fn fault(line: usize, cause: impl std::fmt::Display) -> InputError {
    InputError::new(format_args!("line {line}"), cause)
}

pub(super) fn number(word: &str, line: usize) -> Result<f64, InputError> {
    let value = word.parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| fault(line, format_args!("\"{word:.40}\" is not a number")))
}

/// A size of the instance.
pub(super) fn count(value: f64, what: &str, line: usize) -> Result<usize, InputError> {
    if value.fract() != 0.0 || !(1.0..=1e6).contains(&value) {
        return Err(fault(line, format_args!("{what} must be a whole number from 1 to 1000000, not {value}")));
    }
    Ok(value as usize)
}

/// The lines of a file that are not blank.
pub(super) struct Rows<'a> {
    rest: std::str::Lines<'a>,
    /// The number of the line read last.
    pub(super) line: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text.lines(), line: 0 }
    }

    /// The next line's numbers, or none at the end of the file.
    pub(super) fn any(&mut self) -> Result<Vec<f64>, InputError> {
        for text in self.rest.by_ref() {
            self.line += 1;
            if !text.trim().is_empty() {
                return text.split_whitespace().map(|word| number(word, self.line)).collect();
            }
        }
        Ok(Vec::new())
    }

    pub(super) fn row(&mut self, length: usize, what: &str) -> Result<Vec<f64>, InputError> {
        let row = self.any()?;
        match row.len() {
            0 => Err(fault(self.line.max(1), format_args!("the file ends before {what}"))),
            found if found == length => Ok(row),
            found => Err(fault(self.line, format_args!("{what} should be {length} numbers, but the line has {found}"))),
        }
    }

    pub(super) fn count(&mut self, what: &str) -> Result<usize, InputError> {
        count(self.row(1, what)?[0], what, self.line)
    }

    pub(super) fn table(&mut self, rows: usize, length: usize, what: &str) -> Result<Vec<Vec<f64>>, InputError> {
        (0..rows).map(|_| self.row(length, what)).collect()
    }

    pub(super) fn end(mut self) -> Result<(), InputError> {
        if self.any()?.is_empty() {
            return Ok(());
        }
        Err(fault(self.line, "the file goes on after all that its sizes call for"))
    }
}
