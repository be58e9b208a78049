//! Reads the binary `.xls` workbooks of Excel 97 to 2003.

use std::io::{Cursor, Read};

use calamine::{Reader, SheetVisible, Xls, XlsError};

use super::{CellBudget, damaged};
use crate::files::table::grid::{Appearance, Area, Sheet};
use crate::plant::InputError;
use crate::plant::limits::MAX_FILE_BYTES;

/// The kinds of record that are looked at.
const END: usize = 0x000A;
const COLUMNS: usize = 0x007D;
const SHEET: usize = 0x0085;
const ROW: usize = 0x0208;

pub(super) fn read(bytes: &[u8], budget: &mut CellBudget) -> Result<Vec<Sheet>, InputError> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let name = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name));
    let source =
        file.open_stream(name.ok_or_else(|| damaged("it has a password, or holds no sheets"))?).map_err(damaged)?;
    let mut stream = Vec::new();
    source.take(MAX_FILE_BYTES).read_to_end(&mut stream).map_err(damaged)?;
    let starts =
        records(&stream, 0).filter(|(kind, _)| *kind == SHEET).map(|(_, data)| word(data, 0) | word(data, 2) << 16);

    let mut book = Xls::new(Cursor::new(bytes)).map_err(|error: XlsError| damaged(error))?;
    let mut sheets = Vec::new();
    for (listed, start) in book.sheets_metadata().to_vec().into_iter().zip(starts) {
        let mut appearance = hidden_lines(&stream, start);
        appearance.hidden = listed.visible != SheetVisible::Visible;
        for merged in book.merge_cells_by_sheet_name(&listed.name).unwrap_or_default() {
            let rows = merged.start.0 as usize..merged.end.0 as usize + 1;
            appearance.merged.push(Area { rows, columns: merged.start.1 as usize..merged.end.1 as usize + 1 });
        }
        let mut sheet = Sheet { name: listed.name, appearance, ..Sheet::default() };
        let values = book.worksheet_range(&sheet.name).map_err(damaged)?;
        budget.fill(&mut sheet, &values)?;
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// The hidden rows and columns of the sheet whose records begin at `start`.
fn hidden_lines(stream: &[u8], start: usize) -> Appearance {
    let mut appearance = Appearance::default();
    for (kind, data) in records(stream, start) {
        match kind {
            ROW if word(data, 12) & 0x20 != 0 => appearance.hidden_rows.push(word(data, 0)..word(data, 0) + 1),
            COLUMNS if word(data, 8) & 1 != 0 => appearance.hidden_columns.push(word(data, 0)..word(data, 2) + 1),
            _ => {}
        }
    }
    appearance
}

/// The kind and data of each record, from `start` to the end of that part of the stream.
fn records(stream: &[u8], mut start: usize) -> impl Iterator<Item = (usize, &[u8])> {
    std::iter::from_fn(move || {
        let kind = word(stream, start);
        let data = stream.get(start + 4..start + 4 + word(stream, start + 2))?;
        start += 4 + data.len();
        (kind != END).then_some((kind, data))
    })
}

/// The little-endian 16-bit number at `at`, or 0 past the end.
fn word(bytes: &[u8], at: usize) -> usize {
    bytes.get(at..at + 2).map_or(0, |pair| usize::from(pair[0]) | usize::from(pair[1]) << 8)
}
