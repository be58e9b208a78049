//! CSV files as spreadsheets save them, in any language's settings.

use super::{Cell, MAX_CELLS, Sheet, plain};
use crate::files::text;
use crate::plant::InputError;

/// A spreadsheet would run text that begins with one of these as a formula, unless an apostrophe comes first.
const GUARDED: [char; 5] = ['=', '+', '-', '@', '\''];

/// Nearly every table has one of these headings, so the right separator sets one apart.
const KEY_HEADINGS: [&str; 9] = ["product", "period", "line", "furnace", "material", "from", "field", "name", "crew"];

/// `cells` counts those of the files before this one.
pub(crate) fn read(name: &str, bytes: &[u8], cells: &mut usize, notes: &mut Vec<String>) -> Result<Sheet, InputError> {
    if bytes.starts_with(b"PK\x03\x04") {
        return Err(InputError::new(name, "is a workbook under another name; save it as CSV"));
    }
    let text = text::decode(bytes).unwrap_or_else(|_| {
        let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let encoding = detector.guess(None, chardetng::Utf8Detection::Deny);
        notes.push(format!(
            "{name} is not UTF-8 and was read as {}; if names look wrong, save it as CSV UTF-8",
            encoding.name()
        ));
        encoding.decode(bytes).0.into_owned()
    });
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let separator = separator(&text);
    let usual_mark = match separator {
        b',' => Some('.'),
        b';' => Some(','),
        _ => None,
    };
    *cells += text.bytes().filter(|&byte| byte == separator || byte == b'\n').count();
    if *cells > MAX_CELLS {
        return Err(InputError::new(name, format_args!("is past the limit of {MAX_CELLS} cells")));
    }
    let mut sheet = Sheet { name: name.to_owned(), usual_mark, is_csv: true, ..Sheet::default() };
    let mut spanning = None;
    for record in records(&text, separator) {
        // The parser skips empty lines, which a spreadsheet shows as rows.
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let skipped = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        sheet.rows.resize(sheet.rows.len() + skipped, Vec::new());
        sheet.rows.push(record.iter().map(cell).collect());
        spanning =
            spanning.or(record.iter().position(|field| field.contains('\n')).map(|at| (sheet.rows.len() - 1, at)));
    }
    // The parser lets an open quote swallow the rows after it.
    if let Some((row, column)) = spanning.filter(|_| text.matches('"').count() % 2 == 1) {
        return Err(InputError::new(sheet.place(row, column), "a quote is never closed; close it"));
    }
    Ok(sheet)
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes()).into_records().flatten()
}

fn separator(text: &str) -> u8 {
    let headings = |separator: &u8| {
        let known =
            |record: csv::StringRecord| record.iter().filter(|field| KEY_HEADINGS.contains(&&*plain(field))).count();
        records(text, *separator).take(30).map(known).max()
    };
    // Failing that, the right one splits the most lines, as a decimal comma leaves at least the header whole.
    let split_lines = |separator: &u8| records(text, *separator).take(30).filter(|record| record.len() > 1).count();
    let merit = |separator: &u8| {
        headings(separator).filter(|&count| count > 0).map_or((0, split_lines(separator)), |count| (count, 0))
    };
    // The last of equals wins.
    [b'|', b'\t', b';', b','].into_iter().max_by_key(merit).unwrap_or(b',')
}

fn cell(field: &str) -> Cell {
    let field = field.trim();
    let guarded = field.strip_prefix('\'').filter(|rest| rest.starts_with(GUARDED));
    let formula_text = field.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    Cell::typed(guarded.or(formula_text).unwrap_or(field))
}

/// UTF-8 with the mark that Excel needs to know it.
pub(crate) fn write(sheet: &Sheet) -> Vec<u8> {
    let width = sheet.rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut writer = csv::Writer::from_writer("\u{feff}".as_bytes().to_vec());
    for row in 0..sheet.rows.len() {
        let fields = (0..width).map(|column| match sheet.cell(row, column) {
            Cell::Text(text) if text.starts_with(GUARDED) => format!("'{text}"),
            Cell::Unreadable(_, shown) => shown.to_string(),
            other => other.text(),
        });
        writer.write_record(fields).expect("rows of one width go into memory");
    }
    writer.into_inner().expect("memory needs no flushing")
}
