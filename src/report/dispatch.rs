//! The dispatch lists. On paper each line and furnace begins a page of its own.

use std::fmt::{self, Formatter};

use super::Report;
use crate::chart::Escaped;
use crate::outcome::{self, Brief};

impl Report<'_> {
    pub(super) fn dispatch_lists(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for list in outcome::dispatch_lists(self.plant, &self.plan, &self.replay) {
            let (kind, headings) = match list.is_furnace {
                true => ("Furnace", &["Period", "Load", "Product", "Quantity", "Material", "Lost to the change"][..]),
                false => (
                    "Line",
                    &["Period", "Order", "Product", "Quantity", "Start", "End", "Setup before it", "Setup time"][..],
                ),
            };
            let name = Escaped(list.name);
            writeln!(
                out,
                "<section class=\"dispatch\"><h2>{kind} {name}: dispatch list</h2>\n<div class=\"long\"><table>"
            )?;
            write!(
                out,
                "<thead><tr class=\"on-paper\"><th colspan=\"{}\" class=\"text\">{kind} {name}: dispatch list<tr>",
                headings.len()
            )?;
            for heading in headings {
                let is_text = ["Product", "Material", "Setup before it"].contains(heading);
                write!(out, "<th{}>{heading}", if is_text { " class=\"text\"" } else { "" })?;
            }
            for (period, (name, jobs)) in self.plant.periods.iter().zip(&list.periods).enumerate() {
                write!(out, "\n<tbody data-periods=\"{period} {period}\">")?;
                if jobs.is_empty() {
                    write!(
                        out,
                        "<tr data-product><th>{}<td><td class=\"text\" colspan=\"{}\">idle",
                        Escaped(name),
                        headings.len() - 2
                    )?;
                }
                for job in jobs {
                    let product = job.product.map_or("nothing", |product| &self.plant.products[product].name);
                    let id = job.product.map(|product| product.index().to_string()).unwrap_or_default();
                    write!(out, "\n<tr data-product=\"{id}\"><th>{}<td>{}", Escaped(name), job.order)?;
                    write!(out, "<td class=\"text\"><b>{}</b><td>{}", Escaped(product), Brief(job.quantity))?;
                    job.times.iter().flatten().try_for_each(|&time| write!(out, "<td>{}", Brief(time)))?;
                    let setup_time =
                        if job.setup_time > 0.0 { Brief(job.setup_time).to_string() } else { String::new() };
                    write!(out, "<td class=\"text\">{}<td>{setup_time}", Escaped(&job.setup))?;
                }
            }
            writeln!(out, "</table></div></section>")?;
        }
        Ok(())
    }
}
