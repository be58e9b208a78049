//! Reads the fields that differ by period.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::super::headings::is_remark;
use super::super::layout::At;
use super::super::names::Names;
use super::edit::{Role, Slice};
use super::read::Draft;
use super::{BY_PERIOD, BY_PERIOD_OWNERS, DEMAND, Kind, Layout};
use crate::plant::limits::{MAX_ENTRY_PERIODS, MAX_PERIODS};

/// The cells of one field of one record, by period. Those of one period add up.
pub(super) type Cells<'a> = BTreeMap<usize, Vec<At<'a>>>;

impl<'a> Draft<'a> {
    pub(super) fn periods_and_series(&mut self) {
        let mut demand = self.demand_table();
        let periods = self.periods(demand.as_mut());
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

    /// Each label with the period that it names. If the table `has_data`, every period needs one.
    pub(super) fn period_labels(&mut self, labels: &[At<'a>], periods: &Names, has_data: bool) -> Vec<(At<'a>, usize)> {
        let mut seen = vec![false; periods.list.len()];
        let mut labelled = Vec::new();
        for &at in labels.iter().filter(|at| !is_remark(&at.text()) || periods.find(&at.text()).is_some()) {
            match self.reader.reference(at, "a period", periods) {
                Some(period) if std::mem::replace(&mut seen[period], true) => {
                    self.reader.found.add(at, format_args!("{:?} is listed twice; keep one", periods.list[period]));
                }
                period => labelled.extend(period.map(|period| (at, period))),
            }
        }
        if let Some((absent, first)) = seen.iter().position(|seen| !seen).zip(labels.first()).filter(|_| has_data) {
            let cause =
                format!("has no column or row for period {:?}; add one, even if it stays empty", periods.list[absent]);
            self.reader.found.add(&first.sheet.name, cause);
        }
        labelled
    }

    fn other_fields(&mut self, periods: &Names) {
        let Some(&sheet) = self.sheets.get(BY_PERIOD) else { return };
        let Some(table) = self.reader.open_table(sheet, "field", &["name"]) else { return };
        let headings: Vec<_> = table.others.iter().map(|&column| table.heading(column)).collect();
        let labelled = self.period_labels(&headings, periods, table.rows().next().is_some());
        self.origins
            .slices
            .extend(labelled.iter().map(|&(label, period)| (Slice::column_of(label), Role::Period(period))));
        let owners = BY_PERIOD_OWNERS.map(|layout| self.names_in(layout));
        let fields = BY_PERIOD_OWNERS.iter().enumerate().flat_map(|(owner, layout)| {
            layout.columns.iter().filter(|column| column.is_by_period()).map(move |column| (column.heading, owner))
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
            let layout = BY_PERIOD_OWNERS[fields[field]];
            let record = match layout.list {
                "" => Some(0),
                _ => self.reader.reference(table.at(row, "name"), &format!("a {}", layout.key), &owners[fields[field]]),
            };
            let Some(record) = record else { continue };
            self.origins.series_rows.push((field, record, row));
            let cells = series.entry((field, record)).or_default();
            for (at, period) in
                labelled.iter().map(|&(label, period)| (At { row, ..label }, period)).filter(|(at, _)| !at.is_empty())
            {
                if let Some(earlier) = cells.insert(period, vec![at]) {
                    self.reader.found.add(at, format_args!("this is also given at {}; keep one", earlier[0]));
                }
            }
        }
        for ((field, record), cells) in series {
            self.set_series(BY_PERIOD_OWNERS[fields[field]], record, field, &cells, periods);
        }
    }

    /// A period without a cell takes the value on the record's own row, or else the field's default.
    pub(super) fn set_series(
        &mut self,
        layout: &Layout,
        record: usize,
        field: &str,
        cells: &Cells<'a>,
        periods: &Names,
    ) {
        let Some(first) = cells.values().flatten().next() else { return };
        let (slot, path) = match layout.list {
            "" => (&mut self.document[field], field.to_owned()),
            list => (&mut self.document[list][record][field], format!("{list}[{record}].{field}")),
        };
        if slot.is_array() {
            return self.reader.found.add(first, format_args!("this demand is also in {DEMAND}; keep one"));
        }
        let zero = layout
            .columns
            .iter()
            .any(|column| column.heading == field && matches!(column.kind, super::AMOUNT | Kind::List));
        let fallback = slot.as_f64().or(zero.then_some(0.0));
        let values = periods.list.iter().enumerate().map(|(period, name)| {
            let given = cells.get(&period).map(|cells| {
                let numbers: Vec<f64> = cells.iter().map(|&at| self.reader.number(at).unwrap_or(0.0)).collect();
                // A negative number must not vanish in a sum, so it stands for the period and is refused at its cell.
                let negative = numbers.iter().position(|&number| number < 0.0);
                self.places.insert(format!("{path}[{period}]"), cells[negative.unwrap_or(0)]);
                negative.map_or_else(|| numbers.iter().sum(), |at| numbers[at])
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
