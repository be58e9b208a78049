//! `lotcut check` without a plan: what was understood of an instance.

use std::path::Path;

use serde::Serialize;

use super::store::Source;
use super::{Outcome, output};
use crate::files::warnings;
use crate::outcome::Brief;
use crate::plant::{Plant, ProductId};

/// More periods than this are shown by their first and last few.
const MOST_PERIODS_SHOWN: usize = 16;

/// The work that the demand asks of a line or a furnace over the whole horizon, without setups.
#[derive(Serialize)]
struct Load<'a> {
    name: &'a str,
    load: f64,
    capacity: f64,
    overtime_limit: f64,
    /// The first period by whose end more is due than the capacity so far can make.
    behind_in: Option<&'a str>,
}

/// What is said of an instance beside its sizes.
struct Overview<'a> {
    families: usize,
    demand: f64,
    loads: Vec<Load<'a>>,
    notes: Vec<String>,
}

impl<'a> Overview<'a> {
    fn new(source: &Source, plant: &'a Plant) -> Self {
        let mut notes = source.notes.clone();
        if source.tables.is_none() {
            notes.extend(warnings::of(plant).into_iter().map(|warning| format!("{}: {}", warning.path, warning.text)));
        }
        Self {
            families: source.families.iter().flatten().collect::<std::collections::BTreeSet<_>>().len(),
            demand: plant.products.iter().flat_map(|product| &product.demand).sum(),
            loads: loads(plant),
            notes,
        }
    }
}

pub(super) fn as_json(source: &Source, plant: &Plant) -> serde_json::Value {
    let Overview { families, demand, loads, notes } = Overview::new(source, plant);
    serde_json::json!({
        "name": plant.name, "periods": plant.periods, "products": plant.products.len(), "families": families,
        "lines": plant.lines.len(), "furnaces": plant.furnaces.len(), "demand": demand, "loads": loads, "notes": notes,
    })
}

pub(super) fn run(path: &Path, json: bool) -> Outcome {
    let source = Source::load_quietly(path)?;
    let plant = source.instance.resolve()?;
    if json {
        return output::print(format_args!("{:#}\n", as_json(&source, &plant))).map(|()| true);
    }
    let Overview { families, demand, loads, notes } = Overview::new(&source, &plant);
    let sizes = [
        (plant.products.len(), "product", "products"),
        (families, "family", "families"),
        (plant.materials.len(), "material", "materials"),
        (plant.lines.len(), "line", "lines"),
        (plant.furnaces.len(), "furnace", "furnaces"),
        (plant.periods.len(), "period", "periods"),
    ];
    let sizes = sizes
        .into_iter()
        .filter(|(count, ..)| *count > 0)
        .map(|(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }));
    let mut periods = plant.periods.clone();
    if periods.len() > MOST_PERIODS_SHOWN {
        periods.splice(4..periods.len() - 2, ["…".to_owned()]);
    }
    let mut text = format!("{}: {}\n", plant.name, sizes.collect::<Vec<_>>().join(", "));
    text += &format!("  periods    {}\n  demand     {} in all\n", periods.join(", "), Brief(demand));
    text += "\nLoad against capacity, net of opening stocks and without setups\n";
    let width = loads.iter().map(|load| load.name.chars().count()).max().unwrap_or(0);
    for Load { name, load, capacity, overtime_limit, behind_in } in loads {
        text += &format!("  {name:<width$}  {} of {}", Brief(load), Brief(capacity));
        text.extend((capacity > 0.0).then(|| format!(" ({:.0}%)", 100.0 * load / capacity)));
        text.extend((overtime_limit > 0.0).then(|| format!(", and up to {} of overtime", Brief(overtime_limit))));
        text.extend(
            behind_in.map(|period| format!("; more is due by period {period} than it can make in regular time")),
        );
        text += "\n";
    }
    text += if notes.is_empty() { "\nNo notes.\n" } else { "\nNotes\n" };
    text.extend(notes.iter().map(|note| format!("  {note}\n")));
    output::print(text).map(|()| true)
}

/// A product that several lines or furnaces make is shared among them in proportion to how much of it each could make.
fn loads(plant: &Plant) -> Vec<Load<'_>> {
    struct Resource<'a> {
        name: &'a str,
        capacity: Vec<f64>,
        overtime_limit: f64,
        /// The capacity that a unit of each of its products takes.
        takes: Vec<(ProductId, f64)>,
    }
    let lines = plant.lines.iter().map(|line| Resource {
        name: &line.name,
        capacity: line.capacity.clone(),
        overtime_limit: line.overtime_limit.iter().sum(),
        takes: line.items.iter().map(|item| (item.product, item.unit_time)).collect(),
    });
    let furnaces = plant.furnaces.iter().map(|furnace| Resource {
        name: &furnace.name,
        capacity: furnace.loads.iter().map(|&loads| loads as f64 * furnace.load_capacity).collect(),
        overtime_limit: 0.0,
        takes: furnace.castings.iter().map(|casting| (casting.product, casting.load_per_unit)).collect(),
    });
    let resources: Vec<Resource> = lines.chain(furnaces).collect();
    // The floors keep a line without capacity, or a product that takes no time, from dividing by zero.
    let could_make = |resource: &Resource, takes: f64| {
        resource.capacity.iter().sum::<f64>().max(f64::EPSILON) / takes.max(f64::EPSILON)
    };
    let mut all_could_make = vec![0.0; plant.products.len()];
    for resource in &resources {
        resource.takes.iter().for_each(|&(product, takes)| all_could_make[product] += could_make(resource, takes));
    }
    let mut loads = Vec::new();
    for resource in resources {
        let mut due_by = vec![0.0; plant.periods.len()];
        for &(id, takes) in &resource.takes {
            let share = could_make(&resource, takes) / all_could_make[id];
            let mut needed = -plant.products[id].initial_stock;
            for (due, demand) in due_by.iter_mut().zip(&plant.products[id].demand) {
                needed += demand;
                *due += share * takes * needed.max(0.0);
            }
        }
        let mut capacity = 0.0;
        let mut behind_in = None;
        for (period, (due, own)) in plant.periods.iter().zip(due_by.iter().zip(&resource.capacity)) {
            capacity += own;
            behind_in =
                behind_in.or((*due > capacity * (1.0 + crate::plant::tolerance::CHECK)).then_some(period.as_str()));
        }
        loads.push(Load {
            name: resource.name,
            load: due_by[due_by.len() - 1],
            capacity,
            overtime_limit: resource.overtime_limit,
            behind_in,
        });
    }
    loads
}
