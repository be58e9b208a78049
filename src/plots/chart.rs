//! Step lines and dots on two axes, as SVG.

use super::COLOURS;
use crate::chart::Length::{Pixels, Share};
use crate::chart::{Svg, tick_step};

const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 380.0;
/// The edges of the plotting area.
const LEFT: f64 = 80.0;
const RIGHT: f64 = 650.0;
const BOTTOM: f64 = 330.0;
const TOP: f64 = 15.0;

type Point = (f64, f64);

/// Named points in one colour.
pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) points: Vec<Point>,
}

#[derive(Default)]
pub(crate) struct Chart {
    /// Those of the horizontal and the vertical axis.
    pub(crate) labels: (String, String),
    /// Each keeps its value until its next point.
    pub(crate) steps: Vec<Series>,
    pub(crate) dots: Vec<Series>,
    /// Thin lines beneath the dots.
    pub(crate) links: Vec<[Point; 2]>,
}

/// A range that starts and ends on a round tick.
struct Axis {
    ticks: Vec<f64>,
    decimals: usize,
    /// Where its first and its last tick are drawn.
    pixels: (f64, f64),
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, pixels: (f64, f64)) -> Self {
        let low = values.clone().reduce(f64::min).unwrap_or(0.0);
        let high = values.reduce(f64::max).unwrap_or(1.0);
        let span = if high - low > 1e-9 * high.abs() { high - low } else { high.abs().max(1.0) };
        let step = tick_step(span, 7.0);
        let first = (low / step).floor();
        let last = (high / step).ceil();
        let ticks =
            (0..=((last - first) as usize).clamp(1, 12)).map(|tick| (first + tick as f64) * step + 0.0).collect();
        Self { ticks, decimals: (-step.log10().floor()).clamp(0.0, 15.0) as usize, pixels }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (value - self.ticks[0]) / (self.ticks[self.ticks.len() - 1] - self.ticks[0]);
        (10.0 * (self.pixels.0 + share * (self.pixels.1 - self.pixels.0))).round() / 10.0
    }
}

impl Chart {
    fn series(&self) -> impl Iterator<Item = &Series> + Clone {
        self.steps.iter().chain(&self.dots)
    }

    pub(crate) fn svg(&self) -> String {
        let points = self.series().flat_map(|series| &series.points);
        let x = Axis::new(points.clone().map(|point| point.0), (LEFT, RIGHT));
        let y = Axis::new(points.map(|point| point.1), (BOTTOM, TOP));
        let height = HEIGHT.max(TOP + 20.0 * self.series().count() as f64);
        let (across, up) = &self.labels;
        let mut svg = Svg::new(
            &format!("{up} against {across}"),
            format_args!(
                "xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" font-family=\"sans-serif\" font-size=\"13\""
            ),
        );
        svg.rect([Share(0.0), Share(1.0)], [0.0, height], "fill=\"#fff\"", "");
        self.draw_axes(&mut svg, &x, &y);
        self.draw_series(&mut svg, &x, &y);
        svg.finish()
    }

    fn draw_axes(&self, svg: &mut Svg, x: &Axis, y: &Axis) {
        const CENTRED: &str = "text-anchor=\"middle\"";
        for tick in &x.ticks {
            svg.text(Pixels(x.place(*tick)), BOTTOM + 18.0, CENTRED, &format!("{tick:.*}", x.decimals));
        }
        for tick in &y.ticks {
            svg.text(
                Pixels(LEFT - 6.0),
                y.place(*tick) + 4.0,
                "text-anchor=\"end\"",
                &format!("{tick:.*}", y.decimals),
            );
        }
        svg.text(Pixels(LEFT.midpoint(RIGHT)), BOTTOM + 40.0, CENTRED, &self.labels.0);
        svg.text(
            Pixels(-BOTTOM.midpoint(TOP)),
            13.0,
            format_args!("transform=\"rotate(-90)\" {CENTRED}"),
            &self.labels.1,
        );
        let verticals = x.ticks.iter().map(|&tick| format!("M{} {BOTTOM}V{TOP}", x.place(tick)));
        let horizontals = y.ticks.iter().map(|&tick| format!("M{LEFT} {}H{RIGHT}", y.place(tick)));
        svg.path("stroke=\"#e4e4e4\"", &verticals.chain(horizontals).collect::<String>());
    }

    /// Draws each series, with its sample and name in the legend.
    fn draw_series(&self, svg: &mut Svg, x: &Axis, y: &Axis) {
        let at = |point: &Point| format!("{} {}", x.place(point.0), y.place(point.1));
        let links: String = self.links.iter().map(|[from, to]| format!("M{}L{}", at(from), at(to))).collect();
        svg.path("stroke=\"#bbb\" stroke-width=\"0.6\"", &links);
        for (number, series) in self.series().enumerate() {
            let colour = COLOURS[number % COLOURS.len()];
            let legend_y = TOP + 6.0 + 20.0 * number as f64;
            svg.text(Pixels(RIGHT + 50.0), legend_y + 4.0, "", &series.name);
            if number < self.steps.len() {
                let start = series.points.first().map(|first| format!("M{}", at(first)));
                let steps = series.points.iter().map(|point| format!("H{}V{}", x.place(point.0), y.place(point.1)));
                let line: String = start.into_iter().chain(steps).collect();
                let dashes = ["none", "8 3", "3 3"][number % 3];
                svg.path(
                    format_args!("stroke=\"{colour}\" stroke-width=\"2\" stroke-dasharray=\"{dashes}\""),
                    &format!("M{} {legend_y}h26{line}", RIGHT + 18.0),
                );
            } else {
                let dots: String = series.points.iter().map(|point| format!("M{}h0", at(point))).collect();
                svg.path(
                    format_args!("stroke=\"{colour}\" stroke-width=\"5\" stroke-linecap=\"round\""),
                    &format!("M{} {legend_y}h0{dots}", RIGHT + 31.0),
                );
            }
        }
    }
}
