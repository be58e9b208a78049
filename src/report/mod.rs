//! A plan as one HTML page that needs no network.
//!
//! The page is whole without its script, which only zooms and picks out a product. Every bar of the chart is also a row
//! of a dispatch list, so nothing rests on colour, on hovering or on a wide screen.

mod colours;
mod dispatch;
mod gantt;
mod tables;

use std::fmt::{self, Display, Formatter};

use crate::PlanFile;
use crate::chart::{self, Escaped};
use crate::outcome::{self, Brief};
use crate::plant::{Plan, Plant, Replay};
use colours::Palette;

/// More findings than this are put in a box that scrolls, so that the chart stays near the top.
const FEW_FINDINGS: usize = 8;

impl PlanFile {
    /// A page that shows this plan of `plant`: what is late, the Gantt chart, the costs, the stocks, the dispatch lists
    /// and any broken rules. Products that share a material, or have cheap setups between them, share a colour.
    pub fn report(&self, plant: &Plant) -> String {
        self.report_by_family(plant, &[])
    }

    /// The same with a colour for each family. `families` has the family of each product that has one.
    pub fn report_by_family(&self, plant: &Plant, families: &[Option<String>]) -> String {
        let (plan, replay) = self.check(plant);
        let palette = Palette::new(plant, &plan, families);
        let report = Report { plant, file: self, plan, replay, palette };
        chart::page(&format!("{}: production plan", plant.name), include_str!("style.css"), report)
    }
}

struct Report<'a> {
    plant: &'a Plant,
    file: &'a PlanFile,
    plan: Plan,
    replay: Replay,
    palette: Palette,
}

impl Display for Report<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        // A browser would lay out a long page many times as it arrives, so it stays hidden until the script has run.
        writeln!(
            out,
            "<main><script>document.querySelector(\"main\").hidden = true</script>\n<h1>{}</h1>",
            Escaped(&self.plant.name)
        )?;
        self.verdict(out)?;
        self.findings(out)?;
        self.controls(out)?;
        self.gantt(out)?;
        self.costs(out)?;
        self.capacity(out)?;
        self.stocks(out)?;
        self.dispatch_lists(out)?;
        writeln!(out, "</main>\n<script>\n{}</script>", include_str!("view.js"))
    }
}

impl Report<'_> {
    fn verdict(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let cost = self.replay.costs.total();
        write!(out, "<p class=\"verdict\">This plan costs <b>{}</b>. ", Brief(cost))?;
        if !self.replay.is_valid() {
            writeln!(out, "It cannot be carried out as it is:</p>\n<ul class=\"broken many\">")?;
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
                Brief(bound),
                Brief(cost - bound),
                percent(cost - bound, cost)
            )?,
        }
        writeln!(out, "</p>")
    }

    fn findings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut findings = outcome::findings(self.plant, &self.plan, &self.replay);
        findings.sort_by_key(|found| found.topic != "bottleneck");
        writeln!(out, "<ul class=\"findings{}\">", if findings.len() > FEW_FINDINGS { " many" } else { "" })?;
        for found in findings {
            let class = if ["late", "lost"].contains(&found.topic) { " class=\"short\"" } else { "" };
            writeln!(out, "<li{class}>{}</li>", Escaped(&found.text))?;
        }
        writeln!(out, "</ul>")
    }

    /// The choice of periods and of a product. The script shows it.
    fn controls(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let options = |names: &mut dyn Iterator<Item = &String>| {
            names.map(|name| format!("<option>{}</option>", Escaped(name))).collect::<String>()
        };
        let periods = options(&mut self.plant.periods.iter());
        let products = options(&mut self.plant.products.iter().map(|product| &product.name));
        writeln!(out, "<form id=\"view\" hidden><label>Periods <select id=\"from\">{periods}</select></label>")?;
        writeln!(out, "<label>to <select id=\"to\">{periods}</select></label>")?;
        writeln!(out, "<label>Product <select id=\"product\"><option>all</option>{products}</select></label>")?;
        writeln!(
            out,
            "<button type=\"button\" id=\"fit\">Fit all periods</button> <button type=\"button\" id=\"all\">Reset</button></form>"
        )
    }
}

fn percent(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { 100.0 * part / whole } else { 0.0 }
}
