//! From an instance to sheets, with demand wide and setups as matrices.

use serde_json::Value;

use super::super::grid::{Cell, Sheet};
use super::super::names::Names;
use super::{
    BY_PERIOD, BY_PERIOD_OWNERS, CREW_LINES, CREWS, Column, DEMAND, FORBIDDEN, LINES, Layout, MATERIALS, MEASURES,
    PERIODS, PLANT, PRODUCTS, RESOURCES, SETUPS, SetupSheets, name_of, owners, records,
};
use crate::plant::Instance;

/// The sheets that have something to say.
pub(crate) fn write(instance: &Instance) -> Vec<Sheet> {
    let document = serde_json::to_value(instance).expect("an instance's keys are strings");
    let periods = instance.periods.names();
    let names = |sheet, key: &str, names: &[String]| {
        let mut sheet = Sheet::new(sheet, [key]);
        sheet.rows.extend(names.iter().map(|name| vec![name.into()]));
        sheet
    };
    let mut sheets = vec![
        record_sheet(&PLANT, None, owners(&document, &PLANT).iter().map(|plant| (None, plant))),
        names(PERIODS, "period", &periods),
        names(MATERIALS, "material", &instance.materials),
        record_sheet(&PRODUCTS, None, owners(&document, &PRODUCTS).iter().map(|product| (None, product))),
    ];
    sheets.extend(series_sheets(&document, &periods));
    for (resource, made) in RESOURCES {
        let list = owners(&document, resource);
        sheets.push(record_sheet(resource, None, list.iter().map(|owner| (None, owner))));
        let rows =
            list.iter().flat_map(|owner| records(&owner[made.list]).iter().map(|made| (Some(name_of(owner)), made)));
        sheets.push(record_sheet(made, Some(resource.key), rows));
    }
    let crews = owners(&document, &CREWS);
    sheets.push(record_sheet(&CREWS, None, crews.iter().map(|crew| (None, crew))));
    let mut crew_lines = Sheet::new(CREW_LINES, [CREWS.key, LINES.key]);
    for crew in crews {
        crew_lines.rows.extend(records(&crew["lines"]).iter().map(|line| vec![name_of(crew).into(), cell(line)]));
    }
    sheets.push(crew_lines);
    for setups in &SETUPS {
        sheets.extend(
            (0..setups.matrices.len()).map(|measure| matrix_sheet(&document, &instance.materials, setups, measure)),
        );
    }
    sheets.retain(|sheet| sheet.rows.len() > 1);
    sheets
}

pub(super) fn cell(value: &Value) -> Cell {
    match value {
        Value::String(text) => text.into(),
        Value::Bool(true) => "yes".into(),
        other => other.as_f64().map_or(Cell::Empty, Cell::Number),
    }
}

fn record_sheet<'a>(
    layout: &Layout,
    owner_key: Option<&str>,
    rows: impl Iterator<Item = (Option<&'a str>, &'a Value)> + Clone,
) -> Sheet {
    let is_used = |column: &&Column| rows.clone().any(|(_, record)| cell(column.value_in(record)) != Cell::Empty);
    let columns: Vec<&Column> = layout.columns.iter().filter(is_used).collect();
    let header = owner_key.into_iter().chain([layout.key]).chain(columns.iter().map(|column| column.heading));
    let mut sheet = Sheet::new(layout.sheet, header);
    sheet.rows.extend(rows.map(|(owner, record)| {
        let names = owner.map(Cell::from).into_iter().chain([cell(&record["name"])]);
        names.chain(columns.iter().map(|column| cell(column.value_in(record)))).collect()
    }));
    sheet
}

fn series_sheets(document: &Value, periods: &[String]) -> [Sheet; 2] {
    let wide = |name, keys: &[&str]| Sheet::new(name, keys.iter().copied().chain(periods.iter().map(String::as_str)));
    let [mut demand, mut others] = [wide(DEMAND, &["product"]), wide(BY_PERIOD, &["field", "name"])];
    for layout in BY_PERIOD_OWNERS {
        for record in owners(document, layout) {
            for column in layout.columns {
                let Some(values) = column.value_in(record).as_array() else { continue };
                let row = [cell(&record["name"])].into_iter().chain(values.iter().map(cell));
                match column.heading {
                    "demand" => demand.rows.push(row.collect()),
                    heading => others.rows.push([heading.into()].into_iter().chain(row).collect()),
                }
            }
        }
    }
    [demand, others]
}

/// The owners' matrices one under another, over the names that any of them has.
fn matrix_sheet(document: &Value, materials: &[String], setups: &SetupSheets, measure: usize) -> Sheet {
    let mut names = Names::default();
    let mut rows = Vec::new();
    for owner in owners(document, setups.owner) {
        let Some(matrix) = setups.part.map_or(owner, |part| &owner[part])[MEASURES[measure].1].as_array() else {
            continue;
        };
        let members: Vec<usize> = match setups.between_materials {
            true => materials.iter().map(|name| names.insert(name)).collect(),
            false => records(&owner["products"]).iter().map(|made| names.insert(name_of(made))).collect(),
        };
        for (&from, values) in members.iter().zip(matrix) {
            let mut row = vec![name_of(owner).into(), Cell::from(&names.list[from])];
            row.resize(2 + names.list.len(), Cell::Empty);
            for (&to, value) in members.iter().zip(records(values)) {
                row[2 + to] = value.as_f64().map_or(FORBIDDEN.into(), Cell::Number);
            }
            rows.push(row);
        }
    }
    let header = [setups.owner.key, "from"].into_iter().chain(names.list.iter().map(String::as_str));
    let mut sheet = Sheet::new(setups.matrices[measure], header);
    sheet.rows.append(&mut rows);
    sheet
}
