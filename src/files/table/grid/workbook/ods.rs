//! Reads OpenDocument spreadsheets.

use std::io::Cursor;

use calamine::{Ods, OdsError, Reader, SheetVisible};

use super::xml::{Tag, for_each_tag};
use super::{Archive, CellBudget, NO_SAVED_VALUE, SHOWS_AN_ERROR, damaged};
use crate::files::table::grid::{Appearance, Area, Cell, Sheet};
use crate::plant::InputError;

pub(super) fn read(bytes: &[u8], archive: &mut Archive, budget: &mut CellBudget) -> Result<Vec<Sheet>, InputError> {
    let mut outlines: Vec<Outline> = Vec::new();
    for_each_tag(archive, "content.xml", |tag| match outlines.last_mut() {
        _ if tag.is("table") => {
            outlines.push(Outline { name: tag.get("name").unwrap_or_default(), ..Outline::default() })
        }
        Some(outline) => outline.note(&tag),
        None => {}
    })?;
    // A few bytes can repeat a cell a million times each way, and `calamine` would lay them all out.
    CellBudget(budget.0).spend(
        outlines
            .iter()
            .fold(0, |cells: usize, outline| cells.saturating_add(outline.height.saturating_mul(outline.width))),
    )?;
    let mut book = Ods::new(Cursor::new(bytes)).map_err(|error: OdsError| damaged(error))?;
    let mut sheets = Vec::new();
    for Outline { name, appearance, unreadable, .. } in outlines {
        let Some(listed) = book.sheets_metadata().iter().find(|listed| listed.name == name) else { continue };
        let appearance = Appearance { hidden: listed.visible != SheetVisible::Visible, ..appearance };
        let mut sheet = Sheet { name, appearance, ..Sheet::default() };
        let values = book.worksheet_range(&sheet.name).map_err(damaged)?;
        budget.fill(&mut sheet, &values)?;
        unreadable.into_iter().try_for_each(|(row, column, cell)| budget.set(&mut sheet, row, column, cell))?;
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// What the tags of one sheet tell, apart from its values.
#[derive(Default)]
struct Outline {
    name: String,
    appearance: Appearance,
    /// The formulas that have no value, with their rows and columns.
    unreadable: Vec<(usize, usize, Cell)>,
    /// The extent of the cells that have values.
    height: usize,
    width: usize,
    /// The rows that the last row tag stands for, and the next cell in them.
    rows: std::ops::Range<usize>,
    next_cell: usize,
    next_column: usize,
}

impl Outline {
    fn note(&mut self, tag: &Tag) {
        let is_hidden = || tag.get("visibility").is_some_and(|value| value != "visible");
        let repeated = |name| tag.count(name).unwrap_or(1);
        if tag.is("table-column") {
            let columns = self.next_column..self.next_column + repeated("number-columns-repeated");
            self.next_column = columns.end;
            self.appearance.hidden_columns.extend(is_hidden().then_some(columns));
        } else if tag.is("table-row") {
            self.rows = self.rows.end..self.rows.end + repeated("number-rows-repeated");
            self.next_cell = 0;
            self.appearance.hidden_rows.extend(is_hidden().then(|| self.rows.clone()));
        } else if tag.is("table-cell") || tag.is("covered-table-cell") {
            let row = self.rows.start;
            let column = self.next_cell;
            self.next_cell += repeated("number-columns-repeated");
            let area = Area {
                rows: row..row + repeated("number-rows-spanned"),
                columns: column..column + repeated("number-columns-spanned"),
            };
            self.appearance.merged.extend((area.rows.len() > 1 || area.columns.len() > 1).then_some(area));
            let kinds: Vec<String> = tag.all("value-type").collect();
            let has_formula = tag.get("formula").is_some();
            if !kinds.is_empty() || has_formula {
                self.height = self.rows.end;
                self.width = self.width.max(self.next_cell);
            }
            if kinds.iter().any(|kind| kind == "error") {
                self.unreadable.push((row, column, Cell::Unreadable(SHOWS_AN_ERROR, "#ERROR".into())));
            } else if kinds.is_empty() && has_formula {
                self.unreadable.push((row, column, Cell::Unreadable(NO_SAVED_VALUE, "".into())));
            }
        }
    }
}
