//! Which sheet of a workbook is which table of an instance.

use rustc_hash::FxHashMap;

use super::super::grid::{Sheet, plain};
use super::super::layout::Table;
use super::super::reader::Reader;
use super::{
    BY_PERIOD, CREW_LINES, CREWS, DEMAND, FURNACE_PRODUCTS, FURNACES, GUIDE, LINE_PRODUCTS, LINES, MATERIALS, PERIODS,
    PLANT, PRODUCTS, SETUPS,
};

/// Other names for a table. One counts only where no sheet has the table's own name, and the sheet has such a table.
const OTHER_NAMES: [(&str, &[&str]); 7] = [
    (DEMAND, &["Orders", "Order list", "Order book", "Sales orders", "Forecast"]),
    (PRODUCTS.sheet, &["Items", "SKUs", "Articles"]),
    (LINES.sheet, &["Machines", "Resources"]),
    (LINE_PRODUCTS.sheet, &["Rates", "Run rates", "Routings"]),
    (SETUPS[0].rules, &["Changeovers", "Changeover rules", "Changeover matrix", "Setup rules", "Setup matrix"]),
    (SETUPS[0].matrices[0], &["Changeover time"]),
    (SETUPS[0].matrices[1], &["Changeover cost"]),
];

/// The name of each table, and the heading that it is found by.
fn tables() -> impl Iterator<Item = (&'static str, &'static str)> {
    let records = [&PLANT, &PRODUCTS, &LINES, &LINE_PRODUCTS, &FURNACES, &FURNACE_PRODUCTS, &CREWS];
    let setups = SETUPS.iter().flat_map(|sheets| sheets.matrices.iter().copied().chain([sheets.rules]));
    let others = [
        (GUIDE, "sheet"),
        (PERIODS, "period"),
        (MATERIALS, "material"),
        (DEMAND, "product"),
        (BY_PERIOD, "field"),
        (CREW_LINES, "crew"),
    ];
    records.into_iter().map(|layout| (layout.sheet, layout.key)).chain(others).chain(setups.map(|name| (name, "from")))
}

/// A sheet's name without its case, spaces, file ending and plural.
pub(super) fn stem(name: &str) -> String {
    plain(name.to_lowercase().trim_end_matches(".csv").trim_end_matches(".tsv")).trim_end_matches('s').to_owned()
}

/// The sheet of each table that there is. Notes those that are skipped.
pub(super) fn assign<'a>(all: &'a [Sheet], reader: &mut Reader) -> FxHashMap<&'static str, &'a Sheet> {
    let mut sheets = FxHashMap::default();
    let mut others = Vec::new();
    for sheet in all.iter().filter(|sheet| !sheet.name.starts_with('#')) {
        match tables().find(|(known, _)| stem(known) == stem(&sheet.name)) {
            Some((known, _)) if sheets.insert(known, sheet).is_some() => {
                reader.found.add(&sheet.name, format_args!("is a second table of {known}; keep one"));
            }
            Some(_) => {}
            None => others.extend((!sheet.rows.is_empty()).then_some(sheet)),
        }
    }
    for sheet in others {
        let absent = || tables().filter(|(known, _)| !sheets.contains_key(known));
        let has_table = |key: &str| Table::find(sheet, key, &[]).is_some();
        let is_other_name = |known: &str| {
            OTHER_NAMES
                .iter()
                .any(|(own, names)| *own == known && names.iter().any(|name| stem(name) == stem(&sheet.name)))
        };
        let is_misspelt =
            |known: &str| strsim::damerau_levenshtein(&stem(known), &stem(&sheet.name)) <= stem(known).len() / 5;
        // A matrix and a demand table may have anything in their corners.
        let renamed =
            absent().find(|&(known, key)| is_other_name(known) && (has_table(key) || key == "from" || known == DEMAND));
        let misspelt = absent().find(|&(known, key)| is_misspelt(known) && (has_table(key) || known != PLANT.sheet));
        match (renamed, misspelt) {
            (Some((known, _)), _) if !is_given_elsewhere(known, &sheets) => _ = sheets.insert(known, sheet),
            (_, Some((known, _))) => reader.found.add_unknown(
                &sheet.name,
                "a table of an instance (start it with # to skip it)",
                &sheet.name,
                [known],
            ),
            _ => reader.notes.push(format!("{:?} is no table of an instance, and was skipped", sheet.name)),
        }
    }
    sheets
}

/// Whether the plant has what this table says in other tables already, so that a sheet of another name is the author's own.
fn is_given_elsewhere(table: &str, sheets: &FxHashMap<&'static str, &Sheet>) -> bool {
    let [setups, ..] = &SETUPS;
    let has_column = |sheet: &str, key, column| {
        sheets.get(sheet).and_then(|sheet| Table::find(sheet, key, &[column])).is_some_and(|found| found.has(column))
    };
    match table {
        DEMAND => has_column(PRODUCTS.sheet, PRODUCTS.key, "demand"),
        _ if table == setups.rules => {
            setups.matrices.iter().any(|name| sheets.get(name).is_some_and(|sheet| stem(&sheet.name) == stem(name)))
        }
        _ => false,
    }
}
