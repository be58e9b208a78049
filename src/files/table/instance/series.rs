//! Reads the periods and what differs between them: demand, wide or long, and the sheet of other fields by period.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::super::reader::{At, Names, Table, is_remark};
use super::read::Draft;
use super::{BY_PERIOD, BY_PERIOD_OWNERS, DEMAND, Kind, Layout, PERIODS, PRODUCTS};
use crate::plant::limits::{MAX_ENTRY_PERIODS, MAX_PERIODS};

/// The cells of one field of one record, by period.
type Cells<'a> = BTreeMap<usize, At<'a>>;

impl<'a> Draft<'a> {
    pub(super) fn periods_and_series(&mut self) {
        let demand = self.sheets.get(DEMAND).copied();
        let demand =
            demand.and_then(|sheet| self.reader.open_table(sheet, "product", &["period", "quantity", "demand"]));
        let periods = self.periods(demand.as_ref().filter(|table| !table.has("period")));
        let count = periods.list.len();
        let numbered = periods.list.iter().zip(1..).all(|(name, number)| *name == number.to_string());
        self.document["periods"] = if numbered { json!(count.max(1)) } else { json!(periods.list) };
        // Validation refuses what is too large, before any list is laid out.
        if !(1..=MAX_PERIODS).contains(&count) || count * self.products.list.len() > MAX_ENTRY_PERIODS {
            return;
        }
        if let Some(table) = demand {
            self.demand(&table, &periods);
        }
        self.other_fields(&periods);
    }

    fn periods(&mut self, wide_demand: Option<&Table<'a>>) -> Names {
        if let Some(names) = self.name_list(PERIODS, "period") {
            return names;
        }
        let mut names = Names::default();
        for at in wide_demand.iter().flat_map(|table| table.others.iter().map(|&column| table.heading(column))) {
            if at.cell().text().eq_ignore_ascii_case("total") {
                self.reader.found.add(at, "a total would be planned as a period; head it \"# total\" to skip it");
            } else if !is_remark(at) {
                self.declare(at, "period", &mut names);
            }
        }
        if names.list.is_empty() {
            let cause = "the periods are not given; list them in order under the heading \"period\" in this table";
            self.reader.found.add(PERIODS, cause);
        }
        names
    }

    fn demand(&mut self, table: &Table<'a>, periods: &Names) {
        let long = table.has("period");
        let quantity = if table.has("demand") { "demand" } else { "quantity" };
        if long {
            self.reader.refuse_others(table, &["product", "period", "quantity"]);
        }
        if usize::from(table.has("quantity")) + usize::from(table.has("demand")) != usize::from(long) {
            let cause = "needs the columns product, period and quantity, or else product and a column for each period";
            return self.reader.found.add(&table.sheet.name, cause);
        }
        let columns = if long { Vec::new() } else { self.period_columns(table, periods) };
        let mut by_product = BTreeMap::<usize, Cells<'a>>::new();
        for row in table.rows() {
            let product = self.reader.reference(table.at(row, "product"), "a product", &self.products);
            let period = long.then(|| self.reader.reference(table.at(row, "period"), "a period", periods)).flatten();
            let Some(product) = product else { continue };
            let wide = columns.iter().map(|&(column, period)| (period, table.under(row, column)));
            let cells = wide.chain(period.map(|period| (period, table.at(row, quantity))));
            self.gather(by_product.entry(product).or_default(), cells);
        }
        for (product, cells) in by_product {
            self.set_series(&PRODUCTS, product, "demand", &cells, periods);
        }
    }

    fn period_columns(&mut self, table: &Table<'a>, periods: &Names) -> Vec<(usize, usize)> {
        let columns = self.reader.named_columns(table, "a period", periods);
        if columns.len() < periods.list.len() && table.rows().next().is_some() {
            let absent = (0..).find(|period| columns.iter().all(|(_, given)| given != period)).unwrap_or(0);
            let cause = format!("has no column for period {:?}; add one, even if it stays empty", periods.list[absent]);
            self.reader.found.add(&table.sheet.name, cause);
        }
        columns
    }

    fn other_fields(&mut self, periods: &Names) {
        let Some(&sheet) = self.sheets.get(BY_PERIOD) else { return };
        let Some(table) = self.reader.open_table(sheet, "field", &["name"]) else { return };
        let columns = self.period_columns(&table, periods);
        let owners = BY_PERIOD_OWNERS.map(|layout| self.names_in(layout));
        let fields = BY_PERIOD_OWNERS.iter().enumerate().flat_map(|(owner, layout)| {
            let series = layout.columns.iter().filter(|column| matches!(column.kind, Kind::Series { .. }));
            series.map(move |column| (column.heading, owner))
        });
        let fields: BTreeMap<_, _> = fields.collect();
        let headings: Vec<_> = fields.keys().copied().collect();
        let mut series = BTreeMap::<_, Cells<'a>>::new();
        for row in table.rows() {
            let at = table.at(row, "field");
            let Some(field) = self.reader.required(at, "the field").and_then(|_| self.reader.choice(at, &headings))
            else {
                continue;
            };
            let (layout, names) = (BY_PERIOD_OWNERS[fields[field]], &owners[fields[field]]);
            let record = match layout.list {
                "" => Some(0),
                _ => self.reader.reference(table.at(row, "name"), &format!("a {}", layout.key), names),
            };
            if let Some(record) = record {
                let cells = columns.iter().map(|&(column, period)| (period, table.under(row, column)));
                self.gather(series.entry((field, record)).or_default(), cells);
            }
        }
        for ((field, record), cells) in series {
            self.set_series(BY_PERIOD_OWNERS[fields[field]], record, field, &cells, periods);
        }
    }

    fn gather(&mut self, cells: &mut Cells<'a>, more: impl Iterator<Item = (usize, At<'a>)>) {
        for (period, at) in more.filter(|(_, at)| !at.is_empty()) {
            if let Some(earlier) = cells.insert(period, at) {
                self.reader.found.add(at, format_args!("this is also given at {earlier}; add them up, or keep one"));
            }
        }
    }

    /// A period without a cell takes the value on the record's own row, or else the field's default.
    fn set_series(&mut self, layout: &Layout, record: usize, field: &str, cells: &Cells<'a>, periods: &Names) {
        let Some(first) = cells.values().next() else { return };
        let (slot, path) = match layout.list {
            "" => (&mut self.document[field], field.to_owned()),
            list => (&mut self.document[list][record][field], format!("{list}[{record}].{field}")),
        };
        if slot.is_array() {
            return self.reader.found.add(first, format_args!("this demand is also in {DEMAND}; keep one"));
        }
        let zero = layout.columns.iter().any(|column| column.heading == field && column.kind == super::AMOUNT);
        let fallback = slot.as_f64().or(zero.then_some(0.0));
        let values = periods.list.iter().enumerate().map(|(period, name)| {
            let given = cells.get(&period).and_then(|&at| {
                self.places.insert(format!("{path}[{period}]"), at);
                self.reader.number(at)
            });
            given.or(fallback).unwrap_or_else(|| {
                let remedy = format!("fill the row, or give the usual value in {}", layout.sheet);
                self.reader.found.add(first, format_args!("{field} is missing for period {name:?}; {remedy}"));
                0.0
            })
        });
        *slot = values.collect::<Value>();
    }
}
