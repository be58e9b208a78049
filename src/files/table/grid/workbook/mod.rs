//! `.xlsx` workbooks.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx, XlsxError};
use rust_xlsxwriter::{Format, FormatBorder, Workbook};

use super::{Cell, MAX_CELLS, Sheet};
use crate::plant::InputError;
use crate::plant::limits::MAX_FILE_BYTES;

pub(crate) fn read(bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    let damaged = |cause: &dyn std::fmt::Display| {
        InputError::new("", format_args!("is not a readable workbook ({cause}); save it as .xlsx, with no password"))
    };
    if unpacked_size(bytes).map_err(|error| damaged(&error))? > MAX_FILE_BYTES {
        return Err(InputError::new(
            "",
            format_args!("unpacks to more than the limit of {} MiB", MAX_FILE_BYTES >> 20),
        ));
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error: XlsxError| damaged(&error))?;
    let (mut sheets, mut cells) = (Vec::new(), 0);
    for name in book.sheet_names() {
        let mut sheet = Sheet { name, ..Sheet::default() };
        match fill(&mut book, &mut sheet, &mut cells) {
            Ok(()) | Err(XlsxError::NotAWorksheet(_)) => sheets.push(sheet),
            Err(error) => return Err(damaged(&error)),
        }
        if cells > MAX_CELLS {
            return Err(InputError::new("", format_args!("is past the limit of {MAX_CELLS} cells")));
        }
    }
    Ok(sheets)
}

/// Counted by unpacking, up to the limit, since the sizes that an archive states may be false.
fn unpacked_size(bytes: &[u8]) -> io::Result<u64> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut size = 0;
    for part in 0..archive.len() {
        size += io::copy(&mut archive.by_index(part)?.take(MAX_FILE_BYTES + 1 - size), &mut io::sink())?;
    }
    Ok(size)
}

/// Reads cell by cell, so that a stray one far from the table costs no rectangle of memory.
fn fill(book: &mut Xlsx<Cursor<&[u8]>>, sheet: &mut Sheet, cells: &mut usize) -> Result<(), XlsxError> {
    let mut formulas = rustc_hash::FxHashSet::default();
    let mut reader = book.worksheet_cells_reader(&sheet.name)?;
    while let Some(found) = reader.next_formula()? {
        formulas.extend((!found.get_value().is_empty()).then(|| found.get_position()));
    }
    drop(reader);
    let mut reader = book.worksheet_cells_reader(&sheet.name)?;
    while let Some(found) = reader.next_cell()? {
        let value = match found.get_value() {
            DataRef::Empty if formulas.contains(&found.get_position()) => {
                Cell::Unreadable("the formula has no saved value; open the workbook in a spreadsheet and save it")
            }
            value => cell(value),
        };
        if value == Cell::Empty {
            continue;
        }
        let (row, column) = (found.get_position().0 as usize, found.get_position().1 as usize);
        *cells += (row + 1).saturating_sub(sheet.rows.len());
        *cells += (column + 1).saturating_sub(sheet.rows.get(row).map_or(0, Vec::len));
        if *cells > MAX_CELLS {
            break;
        }
        sheet.rows.resize(sheet.rows.len().max(row + 1), Vec::new());
        let row = &mut sheet.rows[row];
        row.resize(row.len().max(column + 1), Cell::Empty);
        row[column] = value;
    }
    Ok(())
}

fn cell(value: &DataRef<'_>) -> Cell {
    match value {
        DataRef::Empty => Cell::Empty,
        DataRef::Int(number) => Cell::Number(*number as f64),
        DataRef::Float(number) if number.is_finite() => Cell::Number(*number),
        DataRef::Bool(flag) => Cell::from(if *flag { "yes" } else { "no" }),
        DataRef::SharedString(text) => Cell::typed(text),
        DataRef::String(text) => Cell::typed(text),
        DataRef::DateTimeIso(text) => Cell::typed(text.trim_end_matches("T00:00:00")),
        DataRef::DateTime(date) if date.is_datetime() && (1.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, hour, minute, ..) = date.to_ymd_hms_milli();
            let time = if (hour, minute) == (0, 0) { String::new() } else { format!(" {hour:02}:{minute:02}") };
            Cell::Text(format!("{year}-{month:02}-{day:02}{time}"))
        }
        DataRef::DateTime(_) | DataRef::DurationIso(_) => {
            Cell::Unreadable("a time such as 1:30 has no unit; give a plain number, in the unit of the capacity")
        }
        DataRef::Error(_) | DataRef::Float(_) => Cell::Unreadable("the cell shows an error; mend its formula"),
    }
}

/// Text is written as text, so a name that begins with `=` is no formula.
pub(crate) fn write(sheets: &[Sheet]) -> Result<Vec<u8>, InputError> {
    let build = || {
        let mut book = Workbook::new();
        let heading = Format::new().set_bold().set_background_color(0xDD_E6_F0).set_border_bottom(FormatBorder::Thin);
        let body = Format::new();
        for sheet in sheets {
            let tab = book.add_worksheet().set_name(&sheet.name)?.set_freeze_panes(1, 0)?;
            for (row, cells) in (0..).zip(&sheet.rows) {
                let format = if row == 0 { &heading } else { &body };
                for (column, cell) in (0..=u16::MAX).zip(cells) {
                    match cell {
                        Cell::Text(text) => tab.write_string_with_format(row, column, text, format)?,
                        Cell::Number(number) => tab.write_number_with_format(row, column, *number, format)?,
                        Cell::Empty | Cell::Unreadable(_) => continue,
                    };
                }
            }
            tab.autofit();
        }
        book.save_to_buffer()
    };
    build().map_err(|error| InputError::new("", format_args!("does not fit in a workbook ({error}); use CSV or JSON")))
}
