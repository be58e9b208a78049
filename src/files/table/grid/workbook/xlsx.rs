//! Reads `.xlsx` and `.xlsm` workbooks.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetVisible, Xlsx, XlsxError};
use rustc_hash::{FxHashMap, FxHashSet};

use super::xml::{Tag, for_each_tag};
use super::{Archive, CellBudget, NO_SAVED_VALUE, SHOWS_AN_ERROR, cell, damaged};
use crate::files::table::grid::{Area, Cell, Sheet};
use crate::plant::InputError;

pub(super) fn read(bytes: &[u8], archive: &mut Archive, budget: &mut CellBudget) -> Result<Vec<Sheet>, InputError> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error: XlsxError| damaged(error))?;
    let parts = sheet_parts(archive)?;
    let mut sheets = Vec::new();
    for listed in book.sheets_metadata().to_vec() {
        let mut sheet = Sheet { name: listed.name, ..Sheet::default() };
        sheet.appearance.hidden = listed.visible != SheetVisible::Visible;
        if !matches!(book.worksheet_cells_reader(&sheet.name), Err(XlsxError::NotAWorksheet(_))) {
            let part =
                parts.get(&sheet.name).ok_or_else(|| damaged(format_args!("the sheet {:?} is missing", sheet.name)))?;
            read_appearance(archive, part, &mut sheet, budget)?;
            read_cells(&mut book, &mut sheet, budget)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// The part of the archive that holds each sheet, by the sheet's name.
fn sheet_parts(archive: &mut Archive) -> Result<FxHashMap<String, String>, InputError> {
    let names: Vec<String> =
        (0..archive.len()).filter_map(|at| Some(archive.by_index(at).ok()?.name().ok()?.to_string())).collect();
    // Writers differ in case, in the direction of slashes, and in whether a path is relative.
    let plain = |path: &str| format!("/{}", path.replace('\\', "/").trim_start_matches(['/', '.']).to_lowercase());
    let find = |ending: &str| names.iter().find(|name| plain(name).ends_with(&plain(ending))).cloned();
    let mut targets = FxHashMap::default();
    for_each_tag(archive, &find("_rels/workbook.xml.rels").unwrap_or_default(), |tag| {
        targets.extend(tag.get("Id").zip(tag.get("Target")))
    })?;
    let mut parts = FxHashMap::default();
    for_each_tag(archive, &find("workbook.xml").unwrap_or_default(), |tag| {
        if tag.is("sheet") {
            parts.extend(tag.get("name").zip(tag.get("id").and_then(|id| find(targets.get(&id)?))));
        }
    })?;
    Ok(parts)
}

/// Finds what is hidden or merged. Also marks the cells with error values, of which `calamine` knows only the old kinds.
fn read_appearance(
    archive: &mut Archive,
    part: &str,
    sheet: &mut Sheet,
    budget: &mut CellBudget,
) -> Result<(), InputError> {
    let is_hidden = |tag: &Tag| tag.get("hidden").is_some_and(|value| value == "1" || value == "true");
    let appearance = &mut sheet.appearance;
    let mut errors = Vec::new();
    // The numbers of the last row and cell, from 1. A tag that states none comes next.
    let mut row = 0;
    let mut column = 0;
    for_each_tag(archive, part, |tag| {
        if tag.is("c") {
            column = tag.get("r").and_then(|name| position(&name)).map_or(column, |(_, column)| column) + 1;
            errors.extend((row > 0 && tag.get("t").is_some_and(|kind| kind == "e")).then(|| (row - 1, column - 1)));
        } else if tag.is("row") {
            row = tag.count("r").unwrap_or(row + 1).max(1);
            column = 0;
            appearance.hidden_rows.extend(is_hidden(&tag).then(|| row - 1..row));
        } else if tag.is("col") && is_hidden(&tag) {
            appearance
                .hidden_columns
                .extend(tag.count("min").zip(tag.count("max")).map(|(first, last)| first.saturating_sub(1)..last));
        } else if tag.is("mergeCell") {
            appearance.merged.extend(tag.get("ref").and_then(|name| area(&name)));
        }
    })?;
    errors
        .into_iter()
        .try_for_each(|(row, column)| budget.set(sheet, row, column, Cell::Unreadable(SHOWS_AN_ERROR, "#ERROR".into())))
}

/// The row and column, from 0, of a name such as `B2`.
fn position(name: &str) -> Option<(usize, usize)> {
    let (letters, digits) =
        name.split_at(name.find(|letter: char| !letter.is_ascii_uppercase()).filter(|&length| length <= 3)?);
    let column = letters.bytes().fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1);
    Some(((digits.parse::<u32>().ok()? as usize).checked_sub(1)?, column.checked_sub(1)?))
}

fn area(name: &str) -> Option<Area> {
    let (first, last) = name.split_once(':')?;
    let (top, left) = position(first)?;
    let (bottom, right) = position(last)?;
    Some(Area { rows: top..bottom + 1, columns: left..right + 1 })
}

/// Reads cell by cell, so that a stray one far from the table costs no rectangle of memory.
fn read_cells(book: &mut Xlsx<Cursor<&[u8]>>, sheet: &mut Sheet, budget: &mut CellBudget) -> Result<(), InputError> {
    let mut formulas = FxHashSet::default();
    let mut reader = book.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
    while let Some(found) = reader.next_formula().map_err(damaged)? {
        formulas.extend((!found.get_value().is_empty()).then(|| found.get_position()));
    }
    drop(reader);
    let mut reader = book.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
    loop {
        let found = match reader.next_cell() {
            Err(XlsxError::CellError(_)) => continue,
            Ok(None) => return Ok(()),
            Ok(Some(found)) => found,
            Err(error) => return Err(damaged(error)),
        };
        let value = match found.get_value() {
            DataRef::Empty if formulas.contains(&found.get_position()) => Cell::Unreadable(NO_SAVED_VALUE, "".into()),
            value => cell(&value.clone().into()),
        };
        let (row, column) = found.get_position();
        budget.set(sheet, row as usize, column as usize, value)?;
    }
}
