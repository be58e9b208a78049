//! The Gantt charts of the lines, and the loads of the furnaces.

use std::fmt::{self, Formatter};

use super::{Escaped, Report, percent};
use crate::plant::{Figure, Line, LinePeriod, Run};

/// Steps of the golden angle keep neighbours in a list far apart in hue.
fn hue(position: usize) -> usize {
    (205 + position * 137) % 360
}

/// Opens a piece of a track that spans `scale`.
fn piece(out: &mut Formatter<'_>, class: &str, from: f64, to: f64, scale: f64, hue: usize) -> fmt::Result {
    let (left, width) = (percent(from, scale), percent(to - from, scale));
    write!(out, "<span class=\"{class}\" style=\"left:{left:.2}%;width:{width:.2}%;--hue:{hue}\">")
}

impl Report<'_> {
    pub(super) fn lines(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for ((line, schedule), periods) in self.plant.lines.iter().zip(&self.plan.lines).zip(&self.replay.lines) {
            writeln!(out, "<h2>Line {}</h2>", Escaped(&line.name))?;
            write!(out, "<p class=\"key\"><i class=\"run\"></i> run <i class=\"setup\"></i> setup ")?;
            write!(out, "<i class=\"regular\"></i> idle <i class=\"overtime\"></i> overtime")?;
            if let Some(item) = schedule.start {
                write!(out, " · set for {} at the start", self.item_name(line, item))?;
            }
            writeln!(out, "</p>")?;
            let scale = periods.iter().map(|time| time.used).chain(line.capacity.iter().copied()).fold(0.0, f64::max);
            for (period, (runs, time)) in schedule.periods.iter().zip(periods).enumerate() {
                self.line_period(out, line, period, runs, time, scale)?;
            }
        }
        Ok(())
    }

    fn item_name(&self, line: &Line, item: usize) -> Escaped<'_> {
        Escaped(&self.plant.products[line.items[item].product].name)
    }

    fn line_period(
        &self,
        out: &mut Formatter<'_>,
        line: &Line,
        period: usize,
        runs: &[Run],
        time: &LinePeriod,
        scale: f64,
    ) -> fmt::Result {
        let capacity = line.capacity[period];
        let name = Escaped(&self.plant.periods[period]);
        write!(out, "<section><h3>Period {name} <small>time {} of {}", Figure(time.used), Figure(capacity))?;
        if time.overtime > 1e-7 {
            write!(out, ", <em>overtime {}</em>", Figure(time.overtime))?;
        }
        write!(out, "</small></h3>\n<div class=\"track\" aria-hidden=\"true\">")?;
        piece(out, "regular", 0.0, capacity, scale, 0)?;
        write!(out, "</span>")?;
        for (run, at) in runs.iter().zip(&time.runs) {
            if at.setup.time > 0.0 {
                piece(out, "setup", at.start - at.setup.time, at.start, scale, 0)?;
                write!(out, "</span>")?;
            }
            piece(out, "run", at.start, at.end, scale, hue(line.items[run.item].product.index()))?;
            write!(out, "<b>{}</b></span>", self.item_name(line, run.item))?;
        }
        if time.overtime > 1e-7 {
            piece(out, "overtime", capacity, time.used, scale, 0)?;
            write!(out, "</span>")?;
        }
        writeln!(out, "</div>\n<ol class=\"steps\">")?;
        for (run, at) in runs.iter().zip(&time.runs) {
            let (hue, name) = (hue(line.items[run.item].product.index()), self.item_name(line, run.item));
            let (quantity, start, end) = (Figure(run.quantity), Figure(at.start), Figure(at.end));
            let continued = if run.continued { ", continued" } else { "" };
            write!(out, "<li><i class=\"run\" style=\"--hue:{hue}\"></i> <b>{name}</b> × {quantity} ")?;
            writeln!(out, "<small>{start}–{end}{continued}</small></li>")?;
        }
        writeln!(out, "</ol></section>")
    }

    pub(super) fn furnaces(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let plant = self.plant;
        for ((furnace, schedule), periods) in plant.furnaces.iter().zip(&self.plan.furnaces).zip(&self.replay.furnaces)
        {
            writeln!(out, "<h2>Furnace {}</h2>", Escaped(&furnace.name))?;
            write!(out, "<p class=\"key\"><i class=\"run\"></i> cast <i class=\"setup\"></i> lost to a change ")?;
            writeln!(out, "<i class=\"regular\"></i> spare · a load holds {}</p>", Figure(furnace.load_capacity))?;
            for ((loads, uses), period) in schedule.periods.iter().zip(periods).zip(&plant.periods) {
                writeln!(out, "<section><h3>Period {}</h3>\n<ol class=\"loads\">", Escaped(period))?;
                for (number, (load, used)) in (1..).zip(loads.iter().zip(uses)) {
                    let (material, scale) =
                        (Escaped(&plant.materials[load.material]), furnace.load_capacity.max(used.used));
                    let full = percent(used.used, furnace.load_capacity);
                    write!(out, "<li>{number}. <b>{material}</b> <small>{full:.0}% full</small>")?;
                    write!(out, "<div class=\"track regular\" aria-hidden=\"true\">")?;
                    piece(out, "setup", 0.0, used.setup.time, scale, 0)?;
                    write!(out, "</span>")?;
                    piece(out, "run", used.setup.time, used.used, scale, hue(load.material.index()))?;
                    write!(out, "</span></div><small>")?;
                    for (at, &(product, quantity)) in load.quantities.iter().enumerate() {
                        let (comma, name) = (if at > 0 { ", " } else { "" }, Escaped(&plant.products[product].name));
                        write!(out, "{comma}{name}&nbsp;×&nbsp;{}", Figure(quantity))?;
                    }
                    writeln!(out, "</small></li>")?;
                }
                writeln!(out, "</ol></section>")?;
            }
        }
        Ok(())
    }
}
