//! Writes SVG elements. Text is escaped here, and `attributes` are the caller's own markup.

use std::fmt::{self, Display, Write};

use super::Escaped;

/// A position or size across the drawing.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Length {
    Pixels(f64),
    /// A share of the drawing's width, so that the drawing can be stretched without stretching its text.
    Share(f64),
}

impl Display for Length {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pixels(pixels) => write!(out, "{}", (10.0 * pixels).round() / 10.0),
            Self::Share(share) => write!(out, "{}%", (1e6 * share).round() / 1e4),
        }
    }
}

pub(crate) struct Svg(String);

impl Svg {
    /// `description` is for those who cannot see it.
    pub(crate) fn new(description: &str, attributes: impl Display) -> Self {
        Self(format!("<svg role=\"img\" aria-label=\"{}\" {attributes}>\n", Escaped(description)))
    }

    /// A rectangle, with a `tip` that shows on hovering unless it is empty.
    pub(crate) fn rect(
        &mut self,
        [left, width]: [Length; 2],
        [top, height]: [f64; 2],
        attributes: impl Display,
        tip: &str,
    ) {
        let [top, height] = [top, height].map(Length::Pixels);
        _ = write!(self.0, "<rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" {attributes}");
        _ = if tip.is_empty() {
            writeln!(self.0, "/>")
        } else {
            writeln!(self.0, "><title>{}</title></rect>", Escaped(tip))
        };
    }

    pub(crate) fn text(&mut self, x: Length, y: f64, attributes: impl Display, text: &str) {
        _ = writeln!(self.0, "<text x=\"{x}\" y=\"{}\" {attributes}>{}</text>", Length::Pixels(y), Escaped(text));
    }

    #[cfg(feature = "study")]
    pub(crate) fn path(&mut self, attributes: impl Display, steps: &str) {
        _ = writeln!(self.0, "<path fill=\"none\" {attributes} d=\"{steps}\"/>");
    }

    pub(crate) fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}
