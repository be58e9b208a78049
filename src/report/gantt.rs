//! One Gantt chart of the whole plant: a lane for each line and furnace, on one time axis.
//!
//! A period is as long as the longest time that any line has or uses in it. Positions are shares of the chart's width,
//! so zooming only sets that width. On paper the same chart is cut into bands that each fit the page.

use std::fmt::{self, Formatter};
use std::ops::Range;

use super::Report;
use super::colours::Colour;
use crate::chart::{Escaped, Length, Svg, tick_step};
use crate::outcome::{self, Brief};
use crate::plant::tolerance::CHECK;
use crate::plant::{MaterialId, ProductId};

/// About the width of the chart in a usual window, and on a sheet of A4 across. All sizes are in pixels.
const PAGE_WIDTH: f64 = 940.0;
const WIDEST: f64 = 60_000.0;
/// The mean width that a bar needs for most labels to fit.
const BAR_WIDTH: f64 = 18.0;
/// The width of a letter of a label, and the height of its line.
const LETTER: f64 = 6.3;
const LINE: f64 = 11.0;
/// A label is cut to this many letters.
const LONGEST_LABEL: usize = 14;
const AXIS_HEIGHT: f64 = 34.0;
/// The height of the strip under a lane that shows the material in its tank, and of the gap to the next lane.
const STRIP: f64 = 14.0;
const GAP: f64 = 12.0;
/// A period in which all is shut is drawn this share of the mean period long.
const SHUT_PERIOD: f64 = 0.25;
/// A horizon of more periods than this gets fewer marks on its axis.
const FEW_PERIODS: usize = 12;
/// More families than this get no legend, as their bars' labels say as much.
const MOST_IN_LEGEND: usize = 40;

impl Report<'_> {
    pub(super) fn gantt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let layout = Layout::new(self);
        let periods = self.plant.periods.len();
        writeln!(out, "<h2>Schedule</h2>")?;
        self.legend(out)?;
        let width = layout.width_needed(0..periods);
        let edges: Vec<String> =
            layout.starts.iter().map(|start| format!("{:.6}", start / layout.starts[periods])).collect();
        let only_on_screen = if width > PAGE_WIDTH { " on-screen" } else { "" };
        writeln!(out, "<div class=\"gantt{only_on_screen}\" id=\"gantt\" data-edges=\"{}\">", edges.join(" "))?;
        self.band(out, &layout, 0..periods, Medium::Screen, width.max(PAGE_WIDTH))?;
        let mut first = if width > PAGE_WIDTH { 0 } else { periods };
        while first < periods {
            let end = (first + 2..=periods)
                .take_while(|&end| layout.width_needed(first..end) <= PAGE_WIDTH)
                .last()
                .unwrap_or(first + 1);
            // A short last band keeps about the scale of the others.
            let share = if end == periods {
                (1.5 * layout.width_needed(first..end) / PAGE_WIDTH).clamp(0.15, 1.0)
            } else {
                1.0
            };
            writeln!(out, "<div class=\"gantt on-paper\" data-periods=\"{first} {}\">", end - 1)?;
            self.band(out, &layout, first..end, Medium::Paper, share * PAGE_WIDTH)?;
            first = end;
        }
        Ok(())
    }

    fn legend(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "<p class=\"key\"><span><i class=\"setup\"></i> setup</span> <span><i class=\"idle\"></i> idle</span> "
        )?;
        write!(out, "<span><i class=\"overtime\"></i> overtime</span>")?;
        for (hue, name) in
            self.palette.families.iter().enumerate().filter(|_| self.palette.families.len() <= MOST_IN_LEGEND)
        {
            write!(out, " <span><i style=\"background:{}\"></i> {}</span>", Colour { hue, shade: 0 }, Escaped(name))?;
        }
        writeln!(out, "</p>")
    }

    /// The lanes' names and the drawing of some periods, and the end of the element that holds them.
    fn band(
        &self,
        out: &mut Formatter<'_>,
        layout: &Layout,
        periods: Range<usize>,
        medium: Medium,
        width: f64,
    ) -> fmt::Result {
        let style = match medium {
            Medium::Screen if width > PAGE_WIDTH => format!("min-width:{width:.0}px"),
            Medium::Screen => String::new(),
            Medium::Paper => format!("width:{:.0}%", 100.0 * width / PAGE_WIDTH),
        };
        write!(out, "<div class=\"lanes\" style=\"padding-top:{AXIS_HEIGHT}px\">")?;
        let names = self
            .plant
            .lines
            .iter()
            .map(|line| &line.name)
            .chain(self.plant.furnaces.iter().map(|furnace| &furnace.name));
        for (name, lane) in names.zip(&layout.lanes) {
            write!(out, "<div style=\"height:{}px\">{}</div>", lane.height(), Escaped(name))?;
        }
        let height = AXIS_HEIGHT + layout.lanes.iter().map(Lane::height).sum::<f64>();
        let svg = Svg::new(
            "The schedule, as the dispatch lists give it",
            format_args!("height=\"{height}\" style=\"{style}\""),
        );
        let mut band = Band { report: self, layout, svg, periods, medium, width, top: AXIS_HEIGHT };
        for (at, lane) in layout.lanes.iter().enumerate() {
            match at.checked_sub(self.plant.lines.len()) {
                None => band.line(at, lane),
                Some(furnace) => band.furnace(furnace, lane),
            }
            band.top += lane.height();
        }
        band.axis(height);
        writeln!(out, "</div>\n<div class=\"scroll\">{}</div></div>", band.svg.finish())
    }
}

/// What a band is for. One for paper cannot be zoomed or hovered over, so it leaves out the tips and the hidden labels.
#[derive(Clone, Copy, PartialEq)]
enum Medium {
    Screen,
    Paper,
}

struct Lane {
    /// Tall enough for its longest label to stand upright.
    bar_height: f64,
    has_materials: bool,
    /// The bars before each period, and in all.
    bars_before: Vec<usize>,
    /// The time that it uses in each period, that of a later period's setup included.
    used: Vec<f64>,
}

impl Lane {
    fn height(&self) -> f64 {
        self.bar_height + GAP + if self.has_materials { STRIP } else { 0.0 }
    }
}

/// What all bands share.
struct Layout {
    /// When each period starts on the time axis, and when the last ends.
    starts: Vec<f64>,
    /// The time that the axis marks in each period; 0 if it has only furnaces, or is shut.
    times: Vec<f64>,
    lanes: Vec<Lane>,
}

impl Layout {
    fn new(report: &Report) -> Self {
        let Report { plant, plan, replay, .. } = report;
        let periods = 0..plant.periods.len();
        let lane = |letters: Option<usize>, has_materials, bars: &dyn Fn(usize) -> usize, used| Lane {
            bar_height: (LETTER * letters.unwrap_or(0).min(LONGEST_LABEL) as f64 + 8.0).max(38.0).round(),
            has_materials,
            bars_before: running_sums(periods.clone().map(bars)),
            used,
        };
        let mut usage = outcome::usage(plant, replay).into_iter().map(|usage| usage.used);
        let mut lanes = Vec::new();
        for ((line, schedule), used) in plant.lines.iter().zip(&plan.lines).zip(&mut usage) {
            let products = || line.items.iter().map(|item| &plant.products[item.product]);
            let letters = products().map(|product| product.name.chars().count()).max();
            lanes.push(lane(
                letters,
                products().all(|product| product.material.is_some()),
                &|period| schedule.periods.get(period).map_or(0, Vec::len),
                used,
            ));
        }
        let time = |period: usize| {
            let lines = plant.lines.iter().zip(&lanes);
            lines
                .map(|(line, lane)| line.capacity[period].max(lane.used.get(period).copied().unwrap_or(0.0)))
                .fold(0.0, f64::max)
        };
        let times: Vec<f64> = periods.clone().map(time).collect();
        for (schedule, used) in plan.furnaces.iter().zip(usage) {
            let letters = plant.materials.iter().map(|name| name.chars().count()).max();
            lanes.push(lane(letters, false, &|period| schedule.periods.get(period).map_or(0, Vec::len), used));
        }
        let mean = Some(times.iter().sum::<f64>() / times.len() as f64)
            .filter(|&mean| mean > 0.0 && mean.is_finite())
            .unwrap_or(1.0);
        let melts = |period: usize| plant.furnaces.iter().any(|furnace| furnace.loads[period] > 0);
        let length = |period: usize| times[period].max(if melts(period) { mean } else { SHUT_PERIOD * mean });
        Self { starts: running_sums(periods.map(length)), times, lanes }
    }

    /// The width at which these periods are legible.
    fn width_needed(&self, periods: Range<usize>) -> f64 {
        let bars = self.lanes.iter().map(|lane| lane.bars_before[periods.end] - lane.bars_before[periods.start]).max();
        (BAR_WIDTH * bars.unwrap_or(0).max(periods.len()) as f64).min(WIDEST)
    }
}

/// 0, and the sum up to each value.
fn running_sums<T: Copy + Default + std::ops::Add<Output = T>>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut sums = vec![T::default()];
    values.for_each(|value| sums.push(sums[sums.len() - 1] + value));
    sums
}

/// The drawing of some periods.
struct Band<'a> {
    report: &'a Report<'a>,
    layout: &'a Layout,
    svg: Svg,
    periods: Range<usize>,
    medium: Medium,
    /// The width for which labels are shown or hidden, until the script knows better.
    width: f64,
    /// The top of the lane being drawn.
    top: f64,
}

/// The left edge and the width of something, as shares of the band's width.
#[derive(Clone, Copy)]
struct Span {
    left: f64,
    width: f64,
}

impl Span {
    fn lengths(self) -> [Length; 2] {
        [Length::Share(self.left), Length::Share(self.width)]
    }
}

impl Band<'_> {
    fn span(&self, period: usize, times: Range<f64>) -> Span {
        let starts = &self.layout.starts;
        let whole = starts[self.periods.end] - starts[self.periods.start];
        Span {
            left: (starts[period] - starts[self.periods.start] + times.start) / whole,
            width: (times.end - times.start).max(0.0) / whole,
        }
    }

    fn whole_period(&self, period: usize) -> Span {
        self.span(period, 0.0..self.layout.starts[period + 1] - self.layout.starts[period])
    }

    fn rect(&mut self, across: [Length; 2], down: [f64; 2], attributes: impl fmt::Display, tip: &str) {
        self.svg.rect(across, down, attributes, if self.medium == Medium::Screen { tip } else { "" });
    }

    /// A text that lies across from the first of these widths of the chart, stands upright from the second, and else is
    /// hidden. It carries the two for the script.
    fn fitted_text(
        &mut self,
        [x, y]: [f64; 2],
        [across, upright]: [f64; 2],
        class: &str,
        attributes: &str,
        text: &str,
    ) {
        let state = [(across, ""), (upright, " up")]
            .into_iter()
            .find(|&(needed, _)| self.width >= needed)
            .map(|(_, state)| state);
        let fits = match self.medium {
            Medium::Screen if upright.is_finite() => format!(" data-fits=\"{across:.0} {upright:.0}\""),
            Medium::Paper if state.is_some() => String::new(),
            _ => return,
        };
        self.svg.text(
            Length::Share(x),
            y,
            format_args!("class=\"{class}{}\"{fits}{attributes}", state.unwrap_or(" off")),
            text,
        );
    }

    /// A label in the middle of a span. Where it does not fit across, it `may_stand` upright.
    fn label(&mut self, span: Span, y: f64, text: &str, may_stand: bool, product: Option<ProductId>) {
        let letters = text.chars().count();
        let text: String = if letters > LONGEST_LABEL {
            text.chars().take(LONGEST_LABEL - 1).chain(['…']).collect()
        } else {
            text.to_owned()
        };
        let across = (LETTER * letters.min(LONGEST_LABEL) as f64 + 4.0) / span.width;
        let upright = if may_stand { (LINE / span.width).min(across) } else { across };
        let product = product.map(|product| format!(" data-product=\"{}\"", product.index())).unwrap_or_default();
        self.fitted_text([span.left + span.width / 2.0, y], [across, upright], "", &product, &text);
    }

    fn axis(&mut self, height: f64) {
        let names = &self.report.plant.periods;
        for period in self.periods.clone() {
            let span = self.whole_period(period);
            self.rect([Length::Share(span.left), Length::Pixels(1.0)], [0.0, height - GAP / 2.0], "class=\"edge\"", "");
            let time = self.layout.times[period];
            let step = tick_step(time, if names.len() > FEW_PERIODS { 3.0 } else { 6.0 });
            for tick in
                (1..=6).map(|tick| f64::from(tick) * step).filter(|&tick| time > 0.0 && tick < time - 0.3 * step)
            {
                // A tick is shown once the step to the next has room for its number.
                let letters = Brief(time.round()).to_string().len().max(Brief(step).to_string().len()) as f64;
                let to_next = self.span(period, tick..tick + step);
                let needed = (LETTER * letters + 8.0) / to_next.width;
                self.fitted_text([to_next.left, AXIS_HEIGHT - 8.0], [needed; 2], "tick", "", &Brief(tick).to_string());
            }
            // Where the periods are too narrow for their names, every fifth or twenty-fifth is named over its neighbours.
            let reach = [25, 5]
                .into_iter()
                .find(|&every| names.len() > FEW_PERIODS && period.is_multiple_of(every))
                .unwrap_or(1);
            let needed = (1.15 * LETTER * names[period].chars().count() as f64 + 6.0) / (reach as f64 * span.width);
            self.fitted_text([span.left, 9.0], [needed; 2], "period", " dx=\"4\"", &names[period]);
        }
    }

    fn line(&mut self, at: usize, lane: &Lane) {
        let Report { plant, plan, replay, palette, .. } = self.report;
        let line = &plant.lines[at];
        let rows = [self.top, lane.bar_height];
        let setup_rows = [self.top + 0.25 * lane.bar_height, 0.5 * lane.bar_height];
        let mut last_colour = None;
        for period in self.periods.clone() {
            let Some((runs, times)) = plan.lines[at].periods.get(period).zip(replay.lines[at].get(period)) else {
                break;
            };
            let capacity = line.capacity[period];
            self.rect(self.span(period, 0.0..capacity).lengths(), rows, "class=\"idle\"", "");
            for (run, time) in runs.iter().zip(&times.runs) {
                let id = line.items[run.item].product;
                let name = &plant.products[id].name;
                let span = self.span(period, time.start..time.end);
                let colour = last_colour.filter(|_| run.continued).unwrap_or(palette.of(id).after(last_colour));
                last_colour = if span.width > 0.0 { Some(colour) } else { last_colour.filter(|_| run.continued) };
                let tip = format!(
                    "{name} × {}, period {}, {} to {}",
                    Brief(run.quantity),
                    plant.periods[period],
                    Brief(time.start),
                    Brief(time.end)
                );
                self.rect(
                    span.lengths(),
                    rows,
                    format_args!("class=\"run\" fill=\"{colour}\" data-product=\"{}\"", id.index()),
                    &tip,
                );
                self.label(span, self.top + lane.bar_height / 2.0, name, true, Some(id));
                if !run.continued && time.setup != Default::default() {
                    let setup = self.span(period, (time.start - time.setup.time).max(0.0)..time.start);
                    let width = if setup.width > 0.0 { Length::Share(setup.width) } else { Length::Pixels(1.0) };

                    self.rect([Length::Share(setup.left), width], setup_rows, "class=\"setup\"", "");
                }
            }
            let early = lane.used[period] - times.used;
            if early > 0.0 {
                self.rect(
                    self.span(period, capacity - early..capacity).lengths(),
                    setup_rows,
                    "class=\"setup\"",
                    "the start of the setup for the next run",
                );
            }
            if times.overtime > CHECK * capacity.max(1.0) {
                let tip = format!("overtime {}", Brief(times.overtime));
                self.rect(
                    self.span(period, capacity..times.used).lengths(),
                    [self.top - 2.0, lane.bar_height + 4.0],
                    "class=\"overtime\"",
                    &tip,
                );
            }
            if lane.has_materials {
                let material = |run: usize| plant.products[line.items[runs[run].item].product].material;
                for same in Vec::from_iter(0..runs.len()).chunk_by(|&a, &b| material(a) == material(b)) {
                    let span = self.span(period, times.runs[same[0]].start..times.runs[same[same.len() - 1]].end);
                    material(same[0]).into_iter().for_each(|material| self.strip(span, material, lane));
                }
            }
        }
    }

    /// The material in a line's tank.
    fn strip(&mut self, span: Span, material: MaterialId, lane: &Lane) {
        let name = &self.report.plant.materials[material];
        self.rect(span.lengths(), [self.top + lane.bar_height + 1.0, STRIP - 1.0], "class=\"material\"", name);
        self.label(span, self.top + lane.bar_height + STRIP / 2.0 + 1.0, name, false, None);
    }

    /// A period's loads stand side by side, each filled from the bottom: first its change, then what it casts.
    fn furnace(&mut self, at: usize, lane: &Lane) {
        let Report { plant, plan, replay, palette, .. } = self.report;
        let capacity = plant.furnaces[at].load_capacity;
        let mut last_colour = None;
        for period in self.periods.clone() {
            let Some((loads, uses)) = plan.furnaces[at].periods.get(period).zip(replay.furnaces[at].get(period)) else {
                break;
            };
            let whole = self.whole_period(period);
            for (number, (load, used)) in loads.iter().zip(uses).enumerate() {
                let width = whole.width / loads.len() as f64;
                let span = Span { left: whole.left + width * number as f64, width };
                let height =
                    |amount: f64| lane.bar_height * (amount / capacity.max(used.used).max(f64::MIN_POSITIVE)).max(0.0);
                let bottom = self.top + lane.bar_height;
                let material = &plant.materials[load.material];
                let cast: Vec<String> = load
                    .quantities
                    .iter()
                    .map(|&(id, quantity)| format!("{} × {}", plant.products[id].name, Brief(quantity)))
                    .collect();
                let tip = format!(
                    "{material}, period {}, load {}: {}",
                    plant.periods[period],
                    number + 1,
                    if cast.is_empty() { "nothing".to_owned() } else { cast.join(", ") }
                );
                self.rect(span.lengths(), [self.top, lane.bar_height], "class=\"idle run\"", &tip);
                if let Some(&(first, _)) = load.quantities.first() {
                    let colour = *last_colour.insert(palette.of(first).after(last_colour));
                    let products: Vec<String> = load.quantities.iter().map(|(id, _)| id.index().to_string()).collect();
                    let attributes = format!("fill=\"{colour}\" data-product=\"{}\"", products.join(" "));
                    self.rect(
                        span.lengths(),
                        [bottom - height(used.used), height(used.used - used.setup.time)],
                        attributes,
                        &tip,
                    );
                }
                if used.setup != Default::default() {
                    let lost = height(used.setup.time).max(2.0);
                    self.rect(
                        span.lengths(),
                        [bottom - lost, lost],
                        "class=\"setup\"",
                        &format!("change to {material}"),
                    );
                }
                self.label(span, self.top + lane.bar_height / 2.0, material, true, None);
            }
        }
    }
}
