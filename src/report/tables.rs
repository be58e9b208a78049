//! The tables of costs, capacity and stock.

use std::fmt::{self, Formatter};

use super::{Escaped, Report, percent};
use crate::plant::Figure;

/// As many as fit across a sheet of paper. A longer horizon gets more tables.
const PERIODS_ACROSS: usize = 10;

/// A figure over a bar that fills `percent` of its cell.
struct Gauge {
    text: String,
    percent: f64,
    alarming: bool,
}

impl fmt::Display for Gauge {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let class = if self.alarming { " class=\"alarm\"" } else { "" };
        write!(out, "<td{class} style=\"--fill:{:.0}%\">{}</td>", self.percent.min(100.0), self.text)
    }
}

impl Report<'_> {
    pub(super) fn costs(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let total = self.replay.costs.total();
        writeln!(out, "<h2>Costs</h2>\n<table class=\"costs\">")?;
        for (kind, cost) in self.replay.costs.by_kind().filter(|&(_, cost)| cost != 0.0) {
            let percent = percent(cost, total);
            let share = Gauge { text: format!("{percent:.0}%"), percent, alarming: false };
            writeln!(out, "<tr><th>{kind}</th><td>{}</td>{share}</tr>", Figure(cost))?;
        }
        writeln!(out, "<tr><th>total</th><td><b>{}</b></td><td></td></tr>\n</table>", Figure(total))
    }

    pub(super) fn capacity(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let gauge = |used: f64, capacity: f64| {
            let percent = percent(used, capacity);
            let text = if capacity > 0.0 { format!("{percent:.0}%") } else { "closed".to_owned() };
            Gauge { text, percent, alarming: used > capacity * (1.0 + 1e-6) + 1e-6 }
        };
        let lines = self.plant.lines.iter().zip(&self.replay.lines).map(|(line, periods)| {
            (
                &line.name,
                periods.iter().zip(&line.capacity).map(|(time, &capacity)| gauge(time.used, capacity)).collect(),
            )
        });
        let furnaces = self.plant.furnaces.iter().zip(&self.replay.furnaces).map(|(furnace, periods)| {
            let used = periods.iter().map(|loads| (loads.iter().map(|load| load.used).sum(), loads.len() as f64));
            (&furnace.name, used.map(|(used, loads)| gauge(used, loads * furnace.load_capacity)).collect())
        });
        writeln!(out, "<h2>Use of capacity</h2>\n<p class=\"key\">Setups included. Past 100% is overtime.</p>")?;
        self.by_period(out, &lines.chain(furnaces).collect::<Vec<_>>())
    }

    pub(super) fn stocks(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let rows = self.plant.products.iter().zip(&self.replay.stocks).map(|(product, stocks)| {
            let scale = stocks.iter().chain(&product.demand).map(|amount| amount.abs()).fold(0.0, f64::max);
            let gauge = |&stock: &f64| {
                let alarming = stock < -1e-7;
                let text = format!("{}{}", Figure(stock.abs()), if alarming { " late" } else { "" });
                Gauge { text, percent: percent(stock.abs(), scale), alarming }
            };
            (&product.name, stocks.iter().map(gauge).collect())
        });
        writeln!(out, "<h2>Stock and backlog</h2>\n<p class=\"key\">At the end of each period.</p>")?;
        self.by_period(out, &rows.collect::<Vec<_>>())
    }

    fn by_period(&self, out: &mut Formatter<'_>, rows: &[(&String, Vec<Gauge>)]) -> fmt::Result {
        for (part, periods) in self.plant.periods.chunks(PERIODS_ACROSS).enumerate() {
            write!(out, "<div class=\"wide\"><table>\n<thead><tr><th>Period</th>")?;
            periods.iter().try_for_each(|period| write!(out, "<th>{}</th>", Escaped(period)))?;
            writeln!(out, "</tr></thead>")?;
            for (name, gauges) in rows {
                write!(out, "<tr><th>{}</th>", Escaped(name))?;
                gauges
                    .iter()
                    .skip(part * PERIODS_ACROSS)
                    .take(PERIODS_ACROSS)
                    .try_for_each(|gauge| write!(out, "{gauge}"))?;
                writeln!(out, "</tr>")?;
            }
            writeln!(out, "</table></div>")?;
        }
        Ok(())
    }
}
