//! The tables of costs, capacity and stock.

use std::fmt::{self, Formatter};

use super::{Report, percent};
use crate::chart::Escaped;
use crate::outcome::{self, Brief, is_real_amount};
use crate::plant::Product;
use crate::plant::tolerance::CHECK;

/// As many as fit across a sheet of paper. A longer horizon gets more tables.
const PERIODS_ACROSS: usize = 14;

/// A cell of a table by period.
struct Entry {
    text: String,
    /// The class that marks it, if anything is amiss.
    mark: Option<&'static str>,
}

/// A row of a table by period.
struct Row<'a> {
    name: &'a str,
    product: Option<usize>,
    entries: Vec<Entry>,
}

impl Report<'_> {
    pub(super) fn costs(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let total = self.replay.costs.total();
        writeln!(out, "<section><h2>Costs</h2>\n<table class=\"costs\">")?;
        for (kind, cost) in self.replay.costs.by_kind().filter(|&(_, cost)| cost != 0.0) {
            let share = percent(cost, total);
            writeln!(out, "<tr><th>{kind}<td>{}<td style=\"--fill:{share:.0}%\">{share:.0}%", Brief(cost))?;
        }
        writeln!(out, "<tr><th>total<td><b>{}</b><td>\n</table></section>", Brief(total))
    }

    pub(super) fn capacity(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let entry = |(&used, &capacity): (&f64, &f64)| {
            let is_over = used > capacity + CHECK * capacity.max(1.0);
            let text = match capacity > 0.0 {
                true => format!("{:.0}%", percent(used, capacity)),
                false if is_over => format!("shut, {} over", Brief(used)),
                false => "shut".to_owned(),
            };
            Entry { text, mark: is_over.then_some("short") }
        };
        let usage = outcome::usage(self.plant, &self.replay);
        let rows = usage.iter().map(|usage| Row {
            name: usage.name,
            product: None,
            entries: usage.used.iter().zip(&usage.capacity).map(entry).collect(),
        });
        writeln!(out, "<h2>Use of capacity</h2>\n<p class=\"key\">Setups included. Past 100% is overtime.</p>")?;
        self.by_period(out, &rows.collect::<Vec<_>>())
    }

    pub(super) fn stocks(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let products = self.plant.products.iter().enumerate().take(self.replay.stocks.len());
        let rows = products.map(|(at, product)| {
            let entry =
                |(period, &stock): (usize, &f64)| stock_entry(product, period, stock, self.replay.lost[at][period]);
            Row {
                name: &product.name,
                product: Some(at),
                entries: self.replay.stocks[at].iter().enumerate().map(entry).collect(),
            }
        });
        writeln!(out, "<h2>Stock and backlog</h2>\n<p class=\"key\">At the end of each period.")?;
        if self.plant.products.iter().any(|product| product.safety_stock.is_some()) {
            write!(out, "“3 of 10” is a stock under its safety target.")?;
        }
        writeln!(out, "</p>")?;
        self.by_period(out, &rows.collect::<Vec<_>>())
    }

    fn by_period(&self, out: &mut Formatter<'_>, rows: &[Row]) -> fmt::Result {
        let count = self.plant.periods.len();
        let across = count.div_ceil(count.div_ceil(PERIODS_ACROSS).max(1)).max(1);
        writeln!(out, "<div class=\"long\">")?;
        for (first, periods) in (0..).step_by(across).zip(self.plant.periods.chunks(across)) {
            write!(out, "<table data-periods=\"{first} {}\">\n<thead><tr><th>Period", first + periods.len() - 1)?;
            periods.iter().try_for_each(|period| write!(out, "<th>{}", Escaped(period)))?;
            write!(out, "<tbody>")?;
            for row in rows {
                let product = row.product.map(|at| format!(" data-product=\"{at}\"")).unwrap_or_default();
                write!(out, "\n<tr{product}><th>{}", Escaped(row.name))?;
                for Entry { text, mark } in row.entries.iter().skip(first).take(across) {
                    write!(out, "<td{}>{text}", mark.map(|class| format!(" class=\"{class}\"")).unwrap_or_default())?;
                }
            }
            writeln!(out, "</table>")?;
        }
        writeln!(out, "</div>")
    }
}

fn stock_entry(product: &Product, period: usize, stock: f64, lost: f64) -> Entry {
    let target = product.safety_stock.as_ref().map_or(0.0, |safety| safety.target[period]);
    let least = product.min_stock[period];
    let (text, mark) = if is_real_amount(product, -stock) {
        (format!("{} late", Brief(-stock)), Some("short"))
    } else if is_real_amount(product, lost) {
        (format!("{} lost", Brief(lost)), Some("short"))
    } else if is_real_amount(product, least - stock) {
        (format!("{}, needs {}", Brief(stock), Brief(least)), Some("short"))
    } else if is_real_amount(product, target - stock) {
        (format!("{} of {}", Brief(stock), Brief(target)), Some("low"))
    } else if is_real_amount(product, stock) {
        (Brief(stock).to_string(), None)
    } else {
        ("0".to_owned(), Some("none"))
    };
    Entry { text, mark }
}
