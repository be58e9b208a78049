//! The rolling horizon of Araujo, Arenales and Clark (2007). For each period in turn: choose its loads' materials with
//! all else relaxed, fix them, make its castings and the later counts of loads whole, and keep that period alone.

use super::{MethodRun, melt_search, relax};
use crate::formulation::Budget;
use crate::papers::FirstStep;
use crate::papers::formulations::{Loads, refuse_further_rules};
use crate::plant::{FurnacePlan, Plan, Plant};
use crate::tree::{Formulation, Mip};

/// The gap to which the paper solves its steps.
const STEP_GAP: f64 = 0.01;
/// The share of a period's limit for choosing its materials: at 100 castings the paper allows 20 minutes of 25.
const SHARE_FOR_MATERIALS: f64 = 0.8;

pub(super) fn solve(run: &mut MethodRun) -> Result<(), String> {
    refuse_further_rules(run.plant, &["batch_size"])?;
    let mut rest = run.plant.clone();
    let mut plan = Plan { lines: Vec::new(), furnaces: vec![FurnacePlan::default(); rest.furnaces.len()] };
    while !rest.periods.is_empty() {
        run.budget = Budget::new(&run.options.clock, run.options.memory);
        let loads = Loads::new(&rest, run.approach.load_form(), 1, &run.budget)?;
        let Some(values) = solve_first_period(run, &rest, &loads) else { return Ok(()) };
        for (number, plan) in plan.furnaces.iter_mut().enumerate() {
            let Some(melted) = loads.decode_period(number, 0, &values) else { return Ok(()) };
            melted
                .iter()
                .flat_map(|load| &load.quantities)
                .for_each(|&(id, cast)| rest.products[id].initial_stock += cast);
            let furnace = &mut rest.furnaces[number];
            furnace.initial_setup = melted.last().map(|load| load.material).or(furnace.initial_setup);
            plan.periods.push(melted);
        }
        drop_first_period(&mut rest);
    }
    run.offer(Some(plan));
    Ok(())
}

fn solve_first_period(run: &mut MethodRun, rest: &Plant, loads: &Loads) -> Option<Vec<f64>> {
    let periods = rest.periods.len() as f64;
    let for_materials = SHARE_FOR_MATERIALS / periods;
    let for_castings = (1.0 - SHARE_FOR_MATERIALS) / (periods - SHARE_FOR_MATERIALS);
    let states = loads.first_loads();
    let mut relaxed = loads.model().clone();
    relax(&mut relaxed, |column| column.name.kind != "melts");
    let materials = match run.approach.search.unwrap_or(FirstStep::Tree) {
        FirstStep::Tree => {
            let (values, _) = run.step(&Mip(relaxed), None, for_materials, STEP_GAP).best?;
            states.iter().map(|cols| cols.iter().position(|&col| values[col] > 0.5)).collect::<Option<_>>()?
        }
        search => melt_search::solve(run, search, rest, &relaxed, &states, for_materials)?,
    };
    let mut fixed = loads.model().clone();
    states.iter().zip::<Vec<usize>>(materials).for_each(|(cols, material)| fixed.columns[cols[material]].lower = 1.0);
    Some(run.step(&Mip(fixed), None, for_castings, STEP_GAP).best?.0)
}

fn drop_first_period(plant: &mut Plant) {
    plant.periods.remove(0);
    plant.warehouse_capacity.remove(0);
    plant.furnaces.iter_mut().for_each(|furnace| _ = furnace.loads.remove(0));
    for product in &mut plant.products {
        product.initial_stock -= product.demand.remove(0);
        let lists = [&mut product.holding_cost, &mut product.min_stock, &mut product.max_stock];
        lists.into_iter().chain(&mut product.backlog_cost).for_each(|list| _ = list.remove(0));
    }
}
