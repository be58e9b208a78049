//! Step lines and dots on two axes, as SVG.

use std::fmt::Write;

use super::{COLOURS, escape};

const SIZE: (f64, f64) = (860.0, 380.0);
/// The plotting area's left and right edges, and its bottom and top.
const ACROSS: (f64, f64) = (80.0, 650.0);
const UP: (f64, f64) = (330.0, 15.0);

type Point = (f64, f64);

/// Named points in one colour.
pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) points: Vec<Point>,
}

#[derive(Default)]
pub(crate) struct Chart {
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
    pixels: (f64, f64),
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, pixels: (f64, f64)) -> Self {
        let (low, high) = (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
        let span = if high - low > 1e-9 * high.abs() { high - low } else { high.abs().max(1.0) };
        let power = (span / 6.0).log10().floor();
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|digit| digit * 10f64.powf(power))
            .into_iter()
            .find(|step| span / step <= 7.0)
            .unwrap_or(span);
        let (first, last) = ((low / step).floor(), (high / step).ceil());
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
    pub(crate) fn svg(&self) -> String {
        let series = || self.steps.iter().chain(&self.dots);
        let points = series().flat_map(|series| &series.points);
        let (x, y) =
            (Axis::new(points.clone().map(|point| point.0), ACROSS), Axis::new(points.map(|point| point.1), UP));
        let at = |point: &Point| format!("{} {}", x.place(point.0), y.place(point.1));
        let (width, height) = (SIZE.0, SIZE.1.max(UP.1 + 20.0 * series().count() as f64));
        let (across, up) = (escape(&self.labels.0), escape(&self.labels.1));
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" role=\"img\" \
             font-family=\"sans-serif\" font-size=\"13\">\n<title>{up} against {across}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
        );
        let mut text = |x: f64, y: f64, anchor: &str, text: String| {
            _ = writeln!(svg, "<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>")
        };
        x.ticks.iter().for_each(|tick| text(x.place(*tick), UP.0 + 18.0, "middle", format!("{tick:.*}", x.decimals)));
        y.ticks
            .iter()
            .for_each(|tick| text(ACROSS.0 - 6.0, y.place(*tick) + 4.0, "end", format!("{tick:.*}", y.decimals)));
        text(ACROSS.0.midpoint(ACROSS.1), UP.0 + 40.0, "middle", across);
        let legend = |number: usize| UP.1 + 6.0 + 20.0 * number as f64;
        series()
            .enumerate()
            .for_each(|(number, series)| text(ACROSS.1 + 50.0, legend(number) + 4.0, "start", escape(&series.name)));
        _ = writeln!(
            svg,
            "<text transform=\"translate(13 {}) rotate(-90)\" text-anchor=\"middle\">{up}</text>",
            UP.0.midpoint(UP.1)
        );

        let mut path = |colour: &str, style: &str, steps: String| {
            _ = writeln!(svg, "<path fill=\"none\" stroke=\"{colour}\" {style} d=\"{steps}\"/>")
        };
        let uprights = x.ticks.iter().map(|&tick| format!("M{} {}V{}", x.place(tick), UP.0, UP.1));
        let levels = y.ticks.iter().map(|&tick| format!("M{} {}H{}", ACROSS.0, y.place(tick), ACROSS.1));
        path("#e4e4e4", "", uprights.chain(levels).collect());
        path(
            "#bbb",
            "stroke-width=\"0.6\"",
            self.links.iter().map(|[from, to]| format!("M{}L{}", at(from), at(to))).collect(),
        );
        for (number, series) in series().enumerate() {
            let (colour, key) = (COLOURS[number % COLOURS.len()], (ACROSS.1 + 18.0, legend(number)));
            if number < self.steps.len() {
                let start = series.points.first().map(|first| format!("M{}", at(first)));
                let steps = series.points.iter().map(|point| format!("H{}V{}", x.place(point.0), y.place(point.1)));
                let style = format!("stroke-width=\"2\" stroke-dasharray=\"{}\"", ["none", "8 3", "3 3"][number % 3]);
                path(
                    colour,
                    &style,
                    format!("M{} {}h26", key.0, key.1) + &start.into_iter().chain(steps).collect::<String>(),
                );
            } else {
                let dots: String = series.points.iter().map(|point| format!("M{}h0", at(point))).collect();
                path(
                    colour,
                    "stroke-width=\"5\" stroke-linecap=\"round\"",
                    format!("M{} {}h0{dots}", key.0 + 13.0, key.1),
                );
            }
        }
        svg + "</svg>\n"
    }
}
