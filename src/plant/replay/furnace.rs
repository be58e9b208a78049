//! The rules of a furnace.

use super::{LoadUse, Place, Replayer};
use crate::plant::{Casting, Furnace, FurnacePlan, Load, MaterialId, Setup};

pub(super) fn follow(replayer: &mut Replayer<'_>, furnace: &Furnace, schedule: &FurnacePlan) {
    let plant = replayer.plant;
    let whole = Place { owner: &furnace.name, period: None, load: None };
    replayer.expect_count(whole, "periods", schedule.periods.len(), plant.periods.len());
    let mut castings = vec![None; plant.products.len()];
    for casting in &furnace.castings {
        castings[casting.product] = Some(casting);
    }
    let mut state = furnace.initial_setup;
    let mut periods = Vec::with_capacity(plant.periods.len());
    for (period, (loads, &needed)) in schedule.periods.iter().zip(&furnace.loads).enumerate() {
        let at = Place::new(&furnace.name, period);
        replayer.expect_count(at, "loads", loads.len(), needed);
        let uses = loads.iter().enumerate().map(|(number, load)| {
            let at = Place { load: Some(number), ..at };
            let setup = change(replayer, at, furnace, &mut state, load.material);
            let used = setup.time + cast(replayer, at, period, &castings, load);
            replayer.replay.costs.setup += setup.cost;
            replayer.expect_within(at, "capacity", used, furnace.load_capacity);
            LoadUse { setup, used }
        });
        periods.push(uses.collect());
    }
    replayer.replay.furnaces.push(periods);
}

fn change(
    replayer: &mut Replayer<'_>,
    at: Place<'_>,
    furnace: &Furnace,
    state: &mut Option<MaterialId>,
    to: MaterialId,
) -> Setup {
    let materials = &replayer.plant.materials;
    if to.index() >= materials.len() {
        replayer.broken(at, "the material is not one of the plant's");
        return Setup::default();
    }
    let Some(from) = state.replace(to) else { return Setup::default() };
    furnace.setups.get(from.index(), to.index()).unwrap_or_else(|| {
        replayer.broken(at, format_args!("the change from {} to {} is forbidden", materials[from], materials[to]));
        Setup::default()
    })
}

/// Books a load's castings, and gives the capacity that they take.
fn cast(replayer: &mut Replayer<'_>, at: Place<'_>, period: usize, castings: &[Option<&Casting>], load: &Load) -> f64 {
    let plant = replayer.plant;
    let mut used = 0.0;
    for &(product, quantity) in &load.quantities {
        let name = plant.products.get(product.index()).map_or("an unknown product", |known| &known.name);
        let Some(Some(casting)) = castings.get(product.index()) else {
            replayer.broken(at, format_args!("the furnace cannot cast {name}"));
            continue;
        };
        if casting.material != load.material {
            replayer.broken(at, format_args!("{name} needs a load of {}", plant.materials[casting.material]));
        }
        replayer.book(at, product, period, quantity);
        used += casting.load_per_unit * quantity;
    }
    used
}
