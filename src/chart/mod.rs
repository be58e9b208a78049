//! The one way in which the report and the plots draw: inline SVG in an HTML page that needs no network.

mod svg;

use std::fmt::{self, Display, Formatter};

pub(crate) use svg::{Length, Svg};

/// A user's text as HTML text, or as a quoted attribute.
pub(crate) struct Escaped<'a>(pub(crate) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' | '<' | '>' | '"' | '\'' => write!(out, "&#{};", u32::from(letter)),
            _ => write!(out, "{letter}"),
        })
    }
}

/// A whole page around the HTML of its `body`.
pub(crate) fn page(title: &str, style: &str, body: impl Display) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{style}</style>\n{body}</html>\n",
        Escaped(title)
    )
}

/// The least step of 1, 2 or 5 times a power of ten that divides `span` into at most so many parts.
pub(crate) fn tick_step(span: f64, parts: f64) -> f64 {
    let power = 10f64.powf((span / parts).log10().floor());
    [1.0, 2.0, 5.0, 10.0].into_iter().map(|digit| digit * power).find(|step| span / step <= parts).unwrap_or(span)
}
