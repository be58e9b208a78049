//! The formulations of the literature, and the plain walk model that their methods start from.

mod connected;
mod loads;
mod slots;
mod states;

use std::sync::Arc;

pub(crate) use connected::Connection;
pub(crate) use loads::{LoadForm, Loads};

use super::{Shape, Walks};
use crate::plant::{Plan, Plant};
use crate::tree::{Formulation, Model};
use connected::Connected;
use slots::Slots;

/// A larger model would take gigabytes, and its root would not finish.
const MOST_COLUMNS: f64 = 3e6;

/// One of these formulations, for one plant.
///
/// The second position in the name of every integer column is its period, and those named `amount` are quantities.
pub(crate) struct Stated {
    inner: Arc<dyn Formulation<Plan = Plan>>,
    /// The same model, where it lacks the subtour rows.
    pub(crate) lazy: Option<Arc<Walks>>,
    /// Why it may exclude every best plan, if it may. Its bounds then say nothing of the plant.
    pub(crate) restriction: Option<String>,
}

impl Stated {
    fn new(inner: impl Formulation<Plan = Plan> + 'static, restriction: Option<String>) -> Self {
        Self { inner: Arc::new(inner), lazy: None, restriction }
    }

    /// The walk model with a column for every changeover.
    pub(crate) fn walk(plant: &Plant, shares: bool) -> Result<Self, String> {
        let walks = Arc::new(all_arcs(plant, shares, 2)?);
        Ok(Self { inner: walks.clone(), lazy: Some(walks), restriction: None })
    }

    pub(crate) fn connected(plant: &Plant, shares: bool, connection: Connection) -> Result<Self, String> {
        lines_only(plant)?;
        let walks = all_arcs(plant, shares, if connection == Connection::Flow { 3 } else { 2 })?;
        let restriction = one_lot_restriction(plant).filter(|_| connection == Connection::Order);
        Ok(Self::new(Connected::new(walks, connection), restriction))
    }

    pub(crate) fn slots(plant: &Plant, count: Option<usize>, flow: bool) -> Result<Self, String> {
        lines_only(plant)?;
        let (slots, restriction) = Slots::new(plant, count, flow)?;
        Ok(Self::new(slots, restriction))
    }

    pub(crate) fn loads(plant: &Plant, form: LoadForm) -> Result<Self, String> {
        Ok(Self::new(Loads::new(plant, form, plant.periods.len())?, form.restriction(plant)))
    }
}

impl Formulation for Stated {
    type Plan = Plan;

    fn model(&self) -> &Model {
        self.inner.model()
    }

    fn decode(&self, values: &[f64]) -> Option<Plan> {
        self.inner.decode(values)
    }

    fn encode(&self, plan: &Plan) -> Vec<f64> {
        self.inner.encode(plan)
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.inner.replay(plan)
    }
}

/// The walk model with no hub, if one with `items ^ power` columns for each line and period is small enough.
fn all_arcs(plant: &Plant, shares: bool, power: i32) -> Result<Walks, String> {
    check_size(
        plant.lines.iter().map(|line| (line.items.len() as f64).powi(power) * plant.periods.len() as f64).sum(),
    )?;
    Ok(Walks::new(plant, Shape { shares, totals: false, arcs: usize::MAX, ..Shape::new() }))
}

/// Why rows that allow a product one visit a period, and a return to the opening one, may exclude every best plan.
pub(crate) fn one_lot_restriction(plant: &Plant) -> Option<String> {
    let line = plant.lines.iter().find(|line| super::walk::may_recur(plant, line))?;
    Some(format!(
        "line {:?} has `repeats: any` and may gain by it, but the model visits a product once a period",
        line.name
    ))
}

pub(crate) fn lines_only(plant: &Plant) -> Result<(), String> {
    plant
        .furnaces
        .first()
        .map_or(Ok(()), |furnace| Err(format!("it models lines only, and {:?} is a furnace", furnace.name)))
}

fn check_size(columns: f64) -> Result<(), String> {
    if columns > MOST_COLUMNS {
        return Err(format!("it would have about {columns:.0} columns, and {MOST_COLUMNS:.0} is the limit"));
    }
    Ok(())
}

fn cost_if_valid(plant: &Plant, plan: &Plan) -> Option<f64> {
    plant.exact_cost(plan)
}

/// A column's value as a quantity of the plant.
fn quantity(value: f64, unit: f64, whole: bool) -> f64 {
    if whole { value.round().max(0.0) } else { super::sequences::tidy(value.max(0.0) * unit) }
}

/// The position of the column that is 1 among some that sum to 1.
fn chosen(cols: &[lotcut_lp::Col], values: &[f64]) -> Option<usize> {
    cols.iter().position(|&col| values[col] > 0.5)
}
