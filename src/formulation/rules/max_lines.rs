//! `max_lines`: at most so many lines run a product in one period, as if each needed one of its moulds.

use super::{MachineRows, Relaxation, Rule, Shift};
use crate::formulation::Stopped;
use crate::plant::Plant;
use crate::tree::Linear;

pub(super) const RULE: Rule = Rule {
    name: "max_lines",
    is_used: Some(|plant| plant.products.iter().any(|product| product.max_lines.is_some())),
    machine_rows,
    relaxation: Some((Relaxation::SharedLimits, relax)),
    ..Rule::NOTHING
};

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    let mut makers = vec![Vec::new(); rows.plant.products.len()];
    for (id, line) in rows.lines() {
        line.items.iter().enumerate().for_each(|(item, made)| makers[made.product].push((id, item)));
    }
    for (index, makers) in makers.iter().enumerate() {
        let Some(most) = rows.plant.products[index].max_lines.filter(|&most| most < makers.len()) else { continue };
        rows.for_periods(|rows, period| {
            let running: Linear =
                makers.iter().map(|&(line, item)| rows.terms.runs(Shift { line, period }, item)).sum();
            rows.add_row("max_lines", &[index, period.index()], running.at_most(most as f64));
        })?;
    }
    Ok(())
}

fn relax(plant: &mut Plant) {
    plant.products.iter_mut().for_each(|product| product.max_lines = None);
}
