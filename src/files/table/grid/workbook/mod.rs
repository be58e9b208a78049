//! Workbooks: `.xlsx`, `.ods` and `.xls` are read, and `.xlsx` is written.
//!
//! `calamine` reads the cells. It does not tell which rows and columns are hidden, so each format's file finds that out.

mod ods;
mod xls;
mod xlsx;
mod xml;

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{Data, Range};
use rust_xlsxwriter::{Format, FormatBorder, Workbook};

use super::{Cell, MAX_CELLS, Sheet};
use crate::plant::InputError;
use crate::plant::limits::MAX_FILE_BYTES;

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

/// The first bytes of a compound file, which holds an `.xls` workbook or any workbook with a password.
const COMPOUND_FILE: [u8; 4] = [0xD0, 0xCF, 0x11, 0xE0];

const SHOWS_AN_ERROR: &str = "the cell shows an error; mend its formula";
const NO_SAVED_VALUE: &str = "the formula has no saved value; open the workbook in a spreadsheet and save it";

/// Reads a workbook in whichever format its content shows.
pub(crate) fn read(bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    let mut budget = CellBudget(MAX_CELLS);
    let mut sheets = if bytes.starts_with(&COMPOUND_FILE) {
        xls::read(bytes, &mut budget)?
    } else {
        let mut archive = Archive::new(Cursor::new(bytes)).map_err(damaged)?;
        if unpacked_size(&mut archive).map_err(damaged)? > MAX_FILE_BYTES {
            return Err(InputError::new(
                "",
                format_args!("unpacks to more than the limit of {} MiB", MAX_FILE_BYTES >> 20),
            ));
        }
        let read = if archive.index_for_name("content.xml").is_some() { ods::read } else { xlsx::read };
        read(bytes, &mut archive, &mut budget)?
    };
    sheets.iter_mut().try_for_each(|sheet| fill_merged_rows(sheet, &mut budget))?;
    Ok(sheets)
}

fn damaged(cause: impl Display) -> InputError {
    InputError::new("", format_args!("is not a readable workbook ({cause}); save it as .xlsx, with no password"))
}

/// Counted by unpacking, up to the limit, since the sizes that an archive states may be false.
fn unpacked_size(archive: &mut Archive) -> io::Result<u64> {
    let mut size = 0;
    for part in 0..archive.len() {
        size += io::copy(&mut archive.by_index(part)?.take(MAX_FILE_BYTES + 1 - size), &mut io::sink())?;
    }
    Ok(size)
}

/// The number of cells that a workbook may still take.
struct CellBudget(usize);

impl CellBudget {
    fn spend(&mut self, cells: usize) -> Result<(), InputError> {
        let left = self.0.checked_sub(cells);
        self.0 = left.ok_or_else(|| InputError::new("", format_args!("is past the limit of {MAX_CELLS} cells")))?;
        Ok(())
    }

    fn set(&mut self, sheet: &mut Sheet, row: usize, column: usize, cell: Cell) -> Result<(), InputError> {
        if cell != Cell::Empty {
            self.spend(sheet.growth(row, column))?;
            sheet.set(row, column, cell);
        }
        Ok(())
    }

    /// Copies a sheet that was read whole.
    fn fill(&mut self, sheet: &mut Sheet, values: &Range<Data>) -> Result<(), InputError> {
        let (top, left) = values.start().unwrap_or_default();
        values.used_cells().try_for_each(|(row, column, value)| {
            self.set(sheet, top as usize + row, left as usize + column, cell(value))
        })
    }
}

/// A cell that is merged down several rows stands for each of them. A row with nothing else in it stays empty, as it
/// only makes the row above taller.
fn fill_merged_rows(sheet: &mut Sheet, budget: &mut CellBudget) -> Result<(), InputError> {
    let has_content: Vec<bool> = (0..sheet.rows.len()).map(|row| sheet.has_content(row)).collect();
    for area in sheet.appearance.merged.clone() {
        let value = sheet.cell(area.rows.start, area.columns.start).clone();
        let rows = area.rows.start + 1..area.rows.end.min(has_content.len());
        budget.spend(rows.len())?;
        rows.filter(|&row| has_content[row])
            .try_for_each(|row| budget.set(sheet, row, area.columns.start, value.clone()))?;
    }
    Ok(())
}

fn cell(value: &Data) -> Cell {
    const TIME: &str = "a time such as 1:30 has no unit; give a plain number, in the unit of the capacity";
    match value {
        Data::Empty => Cell::Empty,
        Data::Int(number) => Cell::Number(*number as f64),
        Data::Float(number) if number.is_finite() => Cell::Number(*number),
        Data::Bool(flag) => Cell::from(if *flag { "yes" } else { "no" }),
        Data::String(text) => Cell::typed(text),
        Data::DateTimeIso(text) => Cell::typed(text.trim_end_matches("T00:00:00")),
        Data::DateTime(date) if date.is_datetime() && (1.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, hour, minute, ..) = date.to_ymd_hms_milli();
            let time = if (hour, minute) == (0, 0) { String::new() } else { format!(" {hour:02}:{minute:02}") };
            Cell::Text(format!("{year}-{month:02}-{day:02}{time}"))
        }
        Data::DateTime(days) => {
            let minutes = (days.as_f64() * 1440.0).round() as i64;
            Cell::Unreadable(TIME, format!("{}:{:02}", minutes / 60, minutes % 60).into())
        }
        Data::DurationIso(text) => Cell::Unreadable(TIME, text.as_str().into()),
        Data::Error(_) | Data::Float(_) => Cell::Unreadable(SHOWS_AN_ERROR, value.to_string().into()),
    }
}

/// Text is written as text, so a name that begins with `=` is no formula.
pub(crate) fn write(sheets: &[Sheet]) -> Result<Vec<u8>, InputError> {
    let build = || {
        let mut book = Workbook::new();
        let heading = Format::new().set_bold().set_background_color(0xDD_E6_F0).set_border_bottom(FormatBorder::Thin);
        let body = Format::new();
        let two_decimals = Format::new().set_num_format("0.00");
        for sheet in sheets {
            let tab = book.add_worksheet().set_name(&sheet.name)?.set_freeze_panes(1, 0)?;
            for (row, cells) in (0..).zip(&sheet.rows) {
                let format = if row == 0 { &heading } else { &body };
                for (column, cell) in (0..=u16::MAX).zip(cells) {
                    match cell {
                        Cell::Text(text) => tab.write_string_with_format(row, column, text, format)?,
                        Cell::Number(number)
                            if sheet.shows_two_decimals && number.fract() != 0.0 && number.abs() >= 1.0 =>
                        {
                            tab.write_number_with_format(row, column, *number, &two_decimals)?
                        }
                        Cell::Number(number) => tab.write_number_with_format(row, column, *number, format)?,
                        Cell::Unreadable(_, shown) => tab.write_string_with_format(row, column, &**shown, format)?,
                        Cell::Empty => continue,
                    };
                }
            }
            tab.autofit();
        }
        book.save_to_buffer()
    };
    build().map_err(|error| InputError::new("", format_args!("does not fit in a workbook ({error}); use CSV or JSON")))
}
