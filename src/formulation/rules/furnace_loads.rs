//! `load_capacity`, with a material's loads of one period pooled:
//!
//! ```text
//! capacity taken by castings + capacity lost to changes <= load_capacity · loads.
//! ```
//!
//! Whole castings may fit the pool and still not pack into the loads, so this is a relaxation. The walk model splits
//! the loads where that happens.

use super::{MachineRows, Melt, Rule};
use crate::formulation::lots::round_down;
use crate::formulation::{Stopped, unit_near};
use crate::plant::{Casting, Furnace, Plant};
use crate::tree::{Linear, Name, Presence};

pub(crate) const RULE: Rule = Rule { name: "load_capacity", machine_rows, ..Rule::NOTHING };

/// The most of a casting that one load holds, in the plant's units.
pub(crate) fn most_in_a_load(plant: &Plant, furnace: &Furnace, casting: &Casting) -> f64 {
    let fits = if casting.load_per_unit > 0.0 { furnace.load_capacity / casting.load_per_unit } else { f64::INFINITY };
    round_down(fits, plant.products[casting.product].step())
}

fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    let plant = rows.plant;
    for (index, furnace) in plant.furnaces.iter().enumerate() {
        let machine = plant.lines.len() + index;
        let scale = unit_near(furnace.load_capacity).recip();
        rows.for_periods(|rows, period| {
            let melt = Melt { furnace: index, period };
            let lost = |material| rows.terms.lost_capacity(melt, material);
            let mut used: Vec<Linear> = (0..plant.materials.len()).map(lost).collect();
            for (at, casting) in furnace.castings.iter().enumerate() {
                let needs = &rows.needs[casting.product];
                let cast = rows.terms.cast(melt, at);
                used[casting.material] += cast.clone() * (casting.load_per_unit * needs.unit);
                let most = most_in_a_load(plant, furnace, casting);
                if plant.products[casting.product].step().is_some() && most < needs.useful(period.index()) {
                    let row = cast.at_most(rows.terms.loads(melt, casting.material.index()) * (most / needs.unit));
                    let name = Name::new("whole_castings", &[machine, period.index(), at]);
                    rows.terms.model().add_row_with(Presence::Deferred, name, row);
                }
            }
            for (material, used) in used.into_iter().enumerate() {
                let room = rows.terms.loads(melt, material) * furnace.load_capacity;
                rows.add_row("capacity", &[machine, period.index(), material], (used * scale).at_most(room * scale));
            }
        })?;
    }
    Ok(())
}
