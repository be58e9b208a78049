//! Reads the demand and the periods, from a list of orders or from a grid of products and periods either way round.

use std::collections::BTreeMap;

use chrono::{Datelike, Months, NaiveDate};

use super::super::grid::Cell;
use super::super::grid::date::{self, Order};
use super::super::headings::{self, says_total};
use super::super::layout::{At, Table};
use super::super::names::Names;
use super::edit::{Role, Slice};
use super::labels::{self, Pattern, says_stock};
use super::read::Draft;
use super::series::Cells;
use super::totals::Lines;
use super::{DEMAND, PERIODS, PRODUCTS, records};

const ORDER_COLUMNS: [&str; 2] = ["period", "quantity"];

pub(super) enum DemandTable<'a> {
    Orders(Table<'a>),
    Grid(Grid<'a>),
}

/// A table with a product on each row and a period on each column, or the reverse. It holds the cells of their names.
pub(super) struct Grid<'a> {
    products: Vec<At<'a>>,
    periods: Vec<At<'a>>,
    periods_are_rows: bool,
}

impl<'a> Grid<'a> {
    fn cell(&self, product: At<'a>, period: At<'a>) -> At<'a> {
        if self.periods_are_rows { At { row: period.row, ..product } } else { At { row: product.row, ..period } }
    }

    fn period_slice(&self, label: At<'_>) -> Slice {
        if self.periods_are_rows { Slice::row_of(label) } else { Slice::column_of(label) }
    }

    fn product_slice(&self, label: At<'_>) -> Slice {
        if self.periods_are_rows { Slice::column_of(label) } else { Slice::row_of(label) }
    }
}

/// Whether some of the cells are filled, and none has a number or what may be a mistyped one.
fn is_text<'a>(cells: impl Iterator<Item = At<'a>>) -> bool {
    let has_a_word = |at: At<'_>| matches!(at.cell(), Cell::Text(text) if text.starts_with(char::is_alphabetic));
    let mut filled = cells.filter(|at| !at.is_empty()).peekable();
    filled.peek().is_some() && filled.all(has_a_word)
}

impl<'a> Draft<'a> {
    /// Finds out which form the sheet Demand has.
    pub(super) fn demand_table(&mut self) -> Option<DemandTable<'a>> {
        let sheet = *self.sheets.get(DEMAND)?;
        let is_product = |name: &str| self.products.find(name).is_some();
        if let Some(table) = Table::find(sheet, "product", &ORDER_COLUMNS) {
            let is_literal = |name: &&str| {
                table.has(name) && headings::fit(&table.heading(table.columns[*name]).text(), name) == Some(0)
            };
            if ORDER_COLUMNS.iter().all(|name| table.has(name)) {
                let table = self.reader.accept(sheet, "product", Some(table))?;
                self.reader.skip_others(&table, &ORDER_COLUMNS);
                return Some(DemandTable::Orders(table));
            } else if ORDER_COLUMNS.iter().any(is_literal) {
                let cause =
                    "needs the columns product, period and quantity, or else product and a column for each period";
                self.reader.found.add(&sheet.name, cause);
                return None;
            }
        }
        let has_products_across =
            |table: &Table<'_>| table.others.iter().any(|&column| is_product(&table.heading(column).text()));
        let by_product = Table::find(sheet, "product", &[]).filter(|table| {
            !has_products_across(table) || table.rows().all(|row| is_product(&table.at(row, "product").text()))
        });
        let by_period = || {
            Table::find(sheet, "period", &[])
                .or_else(|| Table::find_by_headings(sheet, "period", is_product))
                .filter(has_products_across)
        };
        let table = by_product.or_else(by_period).or_else(|| Table::find_by_labels(sheet, "product", &[], is_product));
        let table = self.reader.accept(sheet, "product", table)?;
        let periods_are_rows = table.has("period");
        let down = table.rows().map(|row| table.at(row, if periods_are_rows { "period" } else { "product" })).collect();
        let across = table.others.iter().map(|&column| table.heading(column)).collect();
        let (products, periods) = if periods_are_rows { (across, down) } else { (down, across) };
        Some(DemandTable::Grid(Grid { products, periods, periods_are_rows }))
    }

    /// The periods: those of the sheet Periods, or else those that the demand has.
    pub(super) fn periods(&mut self, demand: Option<&mut DemandTable<'a>>) -> Names {
        let listed = self.name_list(PERIODS, "period");
        let (names, cells) = match (listed, demand) {
            (listed, Some(DemandTable::Grid(grid))) => {
                self.drop_what_is_no_period(grid, listed.as_ref().map(|(names, _)| names));
                listed.unwrap_or_else(|| self.declare_all(grid.periods.iter().copied(), "period"))
            }
            (Some(listed), _) => listed,
            (None, Some(DemandTable::Orders(table))) => (self.periods_of_orders(table), Vec::new()),
            (None, None) => Default::default(),
        };
        if names.list.is_empty() {
            let cause = "the periods are not given; list them in order under the heading \"period\" in this table, by their first days if the orders have dates";
            self.reader.found.add(PERIODS, cause);
        }
        if let Some(at) = labels::first_out_of_order(&names.list).filter(|_| !cells.is_empty()) {
            let cause = format!(
                "the periods seem to run backwards or out of order here, and are planned as they stand; sort them, or list them in a table {PERIODS}"
            );
            self.reader.note(cells[at], format_args!("{:?} follows {:?}: {cause}", names.list[at], names.list[at - 1]));
        }
        if self.sheets.get(PERIODS).zip(cells.first()).is_some_and(|(sheet, first)| std::ptr::eq(*sheet, first.sheet)) {
            self.origins
                .slices
                .extend(cells.iter().enumerate().map(|(period, &at)| (Slice::row_of(at), Role::Period(period))));
        }
        names
    }

    fn periods_of_orders(&mut self, table: &Table<'a>) -> Names {
        let named: Names =
            table.rows().map(|row| table.at(row, "period").text()).filter(|name| !name.is_empty()).collect();
        labels::sorted_without_gaps(named.list).into_iter().flatten().collect()
    }

    /// Takes out of the grid's periods the remarks, descriptions, totals and stocks that stand among them.
    fn drop_what_is_no_period(&mut self, grid: &mut Grid<'a>, listed: Option<&Names>) {
        let labels: Vec<String> = grid.periods.iter().map(|at| at.text()).collect();
        let pattern = Pattern::of(listed.map_or(&labels, |names| &names.list));
        let cells = |period: At<'a>| {
            grid.products
                .iter()
                .map(move |&product| (product, period))
                .map(|(product, period)| grid.cell(product, period))
        };
        let mut lines = Lines::new(
            grid.periods
                .iter()
                .map(|&period| cells(period).map(|at| self.reader.peek_number(at).unwrap_or(0.0)).collect())
                .collect(),
        );
        let stock_of = |label: &At<'_>| {
            self.products
                .find(&label.text())
                .and_then(|product| records(&self.document[PRODUCTS.list])[product]["initial_stock"].as_f64())
        };
        let stocks: Vec<f64> = grid.products.iter().map(|label| stock_of(label).unwrap_or(0.0)).collect();

        // The doubtful labels. First go those that are known by their names, so that the sums are tested without them.
        let is_doubtful =
            |&at: &usize| listed.map_or(!pattern.fits(&labels[at]), |names| names.find(&labels[at]).is_none());
        let doubtful: Vec<usize> = (0..labels.len()).filter(is_doubtful).collect();
        let mut dropped = vec![false; labels.len()];
        for &at in &doubtful {
            let label = grid.periods[at];
            if headings::is_remark(&labels[at]) {
                dropped[at] = true;
            } else if is_text(cells(label)) && !pattern.fits(&labels[at]) {
                self.reader.note_skipped(label, "holds text, so it is no period");
                dropped[at] = true;
            } else if says_stock(&labels[at])
                || pattern.excludes(&labels[at])
                    && lines.values(at) == stocks
                    && stocks.iter().any(|&stock| stock != 0.0)
            {
                self.reader.note(label, format_args!("{:?} looks like a stock and not a period, and was skipped; the opening stock is initial_stock in {}", labels[at], PRODUCTS.sheet));
                self.origins.slices.push((grid.period_slice(label), Role::Summary));
                dropped[at] = true;
            }
            if dropped[at] || says_total(&labels[at]) {
                lines.leave_out(at);
            }
        }
        for &at in doubtful.iter().filter(|&&at| !dropped[at]).collect::<Vec<_>>() {
            let label = grid.periods[at];
            let is_odd = pattern.excludes(&labels[at]) || labels[at].is_empty();
            // Where no name stands out, a sum in a row or two may be chance.
            let is_sure =
                is_odd || listed.is_some() || lines.values(at).iter().filter(|&&value| value != 0.0).count() >= 3;
            if says_total(&labels[at]) || is_sure && lines.is_total(at) {
                self.reader.note_skipped(label, "is a total of other periods");
                self.origins.slices.push((grid.period_slice(label), Role::Summary));
                lines.leave_out(at);
                dropped[at] = true;
            } else if is_odd && listed.is_some() {
                self.reader.note_skipped(label, &format!("is not listed in {PERIODS}"));
                dropped[at] = true;
            } else if is_odd {
                self.reader.note(
                    label,
                    format_args!(
                        "{:?} is unlike the other periods, but is planned as one; if it is none, start it with #",
                        labels[at]
                    ),
                );
            }
        }
        let last = (0..labels.len()).rfind(|&at| !dropped[at]).filter(|_| listed.is_none());
        if let Some(at) = last.filter(|&at| {
            lines.is_grand_total(at) && lines.values(at).iter().filter(|&&value| value != 0.0).count() >= 2
        }) {
            self.reader.note(
                grid.periods[at],
                format_args!(
                    "{:?} is the sum of the other periods, but is planned as one; if it is a total, start it with #",
                    labels[at]
                ),
            );
        }
        let mut dropped = dropped.into_iter();
        grid.periods.retain(|_| dropped.next() == Some(false));
    }

    pub(super) fn demand(&mut self, table: &DemandTable<'a>, periods: &Names) {
        let by_product = match table {
            DemandTable::Orders(table) => self.orders(table, periods),
            DemandTable::Grid(grid) => self.grid(grid, periods),
        };
        for (product, cells) in by_product {
            self.set_series(&PRODUCTS, product, "demand", &cells, periods);
        }
    }

    fn grid(&mut self, grid: &Grid<'a>, periods: &Names) -> BTreeMap<usize, Cells<'a>> {
        let labelled = self.period_labels(&grid.periods, periods, !grid.products.is_empty());
        self.origins
            .slices
            .extend(labelled.iter().map(|&(label, period)| (grid.period_slice(label), Role::Period(period))));
        let cells = |product: At<'a>| labelled.iter().map(move |&(label, period)| (period, grid.cell(product, label)));
        let mut lines = Lines::new(
            grid.products
                .iter()
                .map(|&product| cells(product).map(|(_, at)| self.reader.peek_number(at).unwrap_or(0.0)).collect())
                .collect(),
        );
        let mut by_product = BTreeMap::<usize, Cells<'a>>::new();
        let mut repeated = Vec::new();
        for (at, &label) in grid.products.iter().enumerate() {
            let name = label.text();
            let is_known = self.products.find(&name).is_some();
            if !is_known && (says_total(&name) || lines.is_total(at)) {
                // A row that says Total and is one needs no remark.
                if !says_total(&name) || !lines.is_total(at) {
                    self.reader.note_skipped(label, "seems to be a total of other products");
                }
                self.origins.slices.push((grid.product_slice(label), Role::Summary));
                lines.leave_out(at);
            } else if !is_known
                && grid.periods_are_rows
                && (headings::is_remark(&name) || is_text(cells(label).map(|(_, at)| at)))
            {
                lines.leave_out(at);
            } else if let Some(product) = self.reader.reference(label, "a product", &self.products) {
                repeated.extend(by_product.contains_key(&product).then_some(label));
                let own = by_product.entry(product).or_default();
                cells(label)
                    .filter(|(_, at)| !at.is_empty())
                    .for_each(|(period, at)| own.entry(period).or_default().push(at));
            }
        }
        self.reader.note_all(&repeated, "this product is listed again, and its demands were added up");
        by_product
    }

    fn orders(&mut self, table: &Table<'a>, periods: &Names) -> BTreeMap<usize, Cells<'a>> {
        let order =
            Order::seen_in(table.rows().map(|row| table.at(row, "period").text()).chain(periods.list.iter().cloned()));
        let calendar = Calendar::of(periods, order);
        let mut by_product = BTreeMap::<usize, Cells<'a>>::new();
        let rows: Vec<usize> = table.rows().collect();
        let mut lines = Lines::new(
            rows.iter().map(|&row| vec![self.reader.peek_number(table.at(row, "quantity")).unwrap_or(0.0)]).collect(),
        );
        let [mut dated, mut overdue, mut beyond, mut blank] = [const { Vec::new() }; 4];
        for (at, &row) in rows.iter().enumerate() {
            let [product, due, quantity] = ["product", "period", "quantity"].map(|column| table.at(row, column));
            let is_known = self.products.find(&product.text()).is_some();
            let is_labelled_total = !is_known
                && table.sheet.rows[row].iter().any(|cell| says_total(&cell.text()))
                && (due.is_empty() || says_total(&due.text()) || product.is_empty());
            if is_labelled_total || !is_known && due.is_empty() && lines.is_total(at) {
                self.origins.slices.push((Slice::row_of(product), Role::Summary));
                lines.leave_out(at);
                continue;
            }
            let product = self.reader.reference(product, "a product", &self.products);
            let period = match (periods.find(&due.text()), calendar.as_ref().zip(date::parse(&due.text(), order))) {
                (None, Some((_, Err(cause)))) => {
                    self.reader.found.add(due, cause);
                    None
                }
                (None, Some((calendar, Ok(date)))) => {
                    let period = calendar.period_of(date);
                    match period {
                        None => beyond.push(due),
                        Some(_) if date < calendar.starts[0] => overdue.push(due),
                        Some(_) => dated.push(due),
                    }
                    period
                }
                _ => self.reader.reference(due, "a period", periods),
            };
            let Some((product, period)) = product.zip(period) else { continue };
            self.origins.slices.push((Slice::row_of(due), Role::Order(period)));
            match quantity.is_empty() {
                true => blank.push(quantity),
                false => by_product.entry(product).or_default().entry(period).or_default().push(quantity),
            }
        }
        self.reader.note_all(&dated, "an order with a date is due at the end of the period that has that day; each period's name was taken as its first day");
        self.reader.note_all(&overdue, "this order was due before the first period, and is planned for that one");
        self.reader.note_all(&beyond, "this order is due after the last period, and is not planned");
        self.reader.note_all(&blank, "this order has no quantity, and was skipped");
        by_product
    }
}

/// Periods that are named by their first days.
struct Calendar {
    starts: Vec<NaiveDate>,
    /// The first day after the last period, which is as long as the one before it. Unknown if there is only one.
    end: Option<NaiveDate>,
}

impl Calendar {
    fn of(periods: &Names, order: Order) -> Option<Self> {
        let starts: Vec<NaiveDate> =
            periods.list.iter().map(|name| date::parse(name, order)?.ok()).collect::<Option<_>>()?;
        let end = match starts[..] {
            [] => return None,
            [_] => None,
            [.., before, last] if before.day() == last.day() && before < last => last.checked_add_months(Months::new(
                (12 * (last.year() - before.year()) + last.month() as i32 - before.month() as i32) as u32,
            )),
            [.., before, last] => last.checked_add_signed(last - before),
        };
        starts.is_sorted_by(|earlier, later| earlier < later).then_some(Self { starts, end })
    }

    /// The first period for an earlier date, and `None` for one after the last.
    fn period_of(&self, date: NaiveDate) -> Option<usize> {
        self.end
            .is_none_or(|end| date < end)
            .then(|| self.starts.partition_point(|&start| start <= date).saturating_sub(1))
    }
}
