//! A plan as one HTML page that needs no network and runs no script.
//!
//! Every chart has its figures beside it as text, so nothing rests on colour, on hovering or on a wide screen.

mod schedule;
mod totals;

use std::fmt::{self, Display, Formatter};

use crate::PlanFile;
use crate::plant::{Figure, Plan, Plant, Replay};

impl PlanFile {
    /// A page that shows this plan of `plant`: its schedule, stocks, use of capacity, costs and broken rules.
    pub fn report(&self, plant: &Plant) -> String {
        let (plan, replay) = self.check(plant);
        Report { plant, file: self, plan, replay }.to_string()
    }
}

struct Report<'a> {
    plant: &'a Plant,
    file: &'a PlanFile,
    plan: Plan,
    replay: Replay,
}

impl Display for Report<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let name = Escaped(&self.plant.name);
        writeln!(out, "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
        writeln!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
        writeln!(out, "<title>{name}: production plan</title>\n<style>\n{}</style>", include_str!("style.css"))?;
        writeln!(out, "<main>\n<h1>{name}</h1>")?;
        self.verdict(out)?;
        self.lines(out)?;
        self.furnaces(out)?;
        self.costs(out)?;
        self.capacity(out)?;
        self.stocks(out)?;
        writeln!(out, "</main>\n</html>")
    }
}

impl Report<'_> {
    fn verdict(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let cost = self.replay.costs.total();
        write!(out, "<p class=\"verdict\">This plan costs <b>{}</b>. ", Figure(cost))?;
        if !self.replay.is_valid() {
            writeln!(out, "It cannot be carried out as it is:</p>\n<ul class=\"broken\">")?;
            for broken in &self.replay.violations {
                writeln!(out, "<li>{}</li>", Escaped(&broken.to_string()))?;
            }
            return writeln!(out, "</ul>");
        }
        let rivals = match self.file.frozen_periods {
            Some(1) => "plan with the same first period".to_owned(),
            Some(count) => format!("plan with the same first {count} periods"),
            None => "plan".to_owned(),
        };
        // A file that states another cost was edited, or is for other data, and its bound may no longer hold.
        match self.file.bound.filter(|_| self.file.costs(cost)) {
            None => write!(out, "It keeps every rule. Nothing is proven about whether a cheaper plan exists.")?,
            Some(bound) if cost - bound <= 1e-6 * cost => write!(out, "It is proven that no {rivals} costs less.")?,
            Some(bound) if cost - bound <= 1e-4 * cost => {
                write!(out, "It is proven that no {rivals} is cheaper by more than 0.01%.")?;
            }
            Some(bound) => write!(
                out,
                "It is proven that no {rivals} costs less than {}. So a longer search could save at most {}, a gap of \
                 {:.2}%, and perhaps nothing.",
                Figure(bound),
                Figure(cost - bound),
                percent(cost - bound, cost)
            )?,
        }
        writeln!(out, "</p>")
    }
}

/// A name as HTML text, or as a quoted attribute.
pub(crate) struct Escaped<'a>(pub(crate) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' | '<' | '>' | '"' | '\'' => write!(out, "&#{};", u32::from(letter)),
            _ => write!(out, "{letter}"),
        })
    }
}

fn percent(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { 100.0 * part / whole } else { 0.0 }
}
