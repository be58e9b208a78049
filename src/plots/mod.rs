//! Pages for researchers: the figures of a study or a trace, in one HTML file that needs no script and no network.

mod chart;
#[cfg(feature = "cli")]
pub(crate) mod trace;

use crate::chart::Escaped;
pub(crate) use chart::{Chart, Series};

/// Colours that stay apart for the colour-blind (Okabe and Ito).
const COLOURS: [&str; 8] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"];

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;color:#222;\
background:#fff}svg{max-width:100%;height:auto}table{border-collapse:collapse;display:block;overflow-x:auto}\
th,td{padding:.2rem .6rem;border-bottom:1px solid #ddd;text-align:right}th:first-child,td:first-child{text-align:left}";

/// A page of sections, each a heading, a line of plain text, and its HTML.
pub(crate) fn page(title: &str, sections: &[(&str, String, String)]) -> String {
    let section = |(heading, text, html): &(&str, String, String)| {
        format!("<h2>{heading}</h2>\n<p>{}</p>\n{html}\n", Escaped(text))
    };
    let body: String = sections.iter().map(section).collect();
    crate::chart::page(title, STYLE, format_args!("<h1>{}</h1>\n{body}", Escaped(title)))
}

/// A table whose first row is its headings.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let row = |(at, cells): (usize, &Vec<String>)| {
        let tag = if at == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", Escaped(cell))).collect::<String>()
        )
    };
    format!("<table>\n{}</table>", rows.iter().enumerate().map(row).collect::<String>())
}
