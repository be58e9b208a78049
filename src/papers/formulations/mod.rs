//! The formulations of the literature, and the plain walk model that their methods start from.

mod connected;
mod loads;
mod slots;
mod states;

use std::sync::Arc;

pub(crate) use connected::Connection;
pub(crate) use loads::{LoadForm, Loads};
pub(crate) use slots::SlotForm;
pub(crate) use states::Link;

use crate::formulation::rules::{LineId, Shortcut};
use crate::formulation::{Budget, Shape, Walks, may_recur, tidy};
use crate::plant::{Plan, Plant};
use crate::tree::{Formulation, Model};
use connected::Connected;
use slots::Slots;

/// A larger model would take gigabytes, and its root would not finish.
const MOST_COLUMNS: f64 = 3e6;

/// One of these formulations, for one plant.
///
/// The second position in the name of every integer column is its period, and those named `amount` are quantities.
pub(crate) struct PaperModel {
    inner: Arc<dyn Formulation<Plan = Plan>>,
    /// The same model, where it lacks the subtour rows.
    pub(crate) lazy: Option<Arc<Walks>>,
    /// Why it may exclude every best plan, if it may. Its bounds then say nothing of the plant.
    pub(crate) restriction: Option<String>,
}

impl PaperModel {
    fn new(inner: impl Formulation<Plan = Plan> + 'static, restriction: Option<String>) -> Self {
        Self { inner: Arc::new(inner), lazy: None, restriction }
    }

    /// The walk model with a column for every changeover.
    pub(crate) fn walk(plant: &Plant, shape: Shape, budget: &Budget) -> Result<Self, String> {
        let walks = Arc::new(all_arcs(plant, shape, 2, budget)?);
        Ok(Self { inner: walks.clone(), lazy: Some(walks), restriction: None })
    }

    pub(crate) fn connected(
        plant: &Plant,
        shape: Shape,
        connection: Connection,
        budget: &Budget,
    ) -> Result<Self, String> {
        lines_only(plant)?;
        refuse_marked_setups(plant)?;
        let walks = all_arcs(plant, shape, if connection == Connection::Flow { 3 } else { 2 }, budget)?;
        let restriction = one_lot_restriction(plant).filter(|_| connection == Connection::Order);
        Ok(Self::new(Connected::new(walks, connection, budget)?, restriction))
    }

    pub(crate) fn slots(plant: &Plant, form: SlotForm, budget: &Budget) -> Result<Self, String> {
        lines_only(plant)?;
        refuse_further_rules(plant, slots::FURTHER_RULES)?;
        let (slots, restriction) = Slots::new(plant, form, budget)?;
        Ok(Self::new(slots, restriction))
    }

    pub(crate) fn loads(plant: &Plant, form: LoadForm, budget: &Budget) -> Result<Self, String> {
        Ok(Self::new(Loads::new(plant, form, plant.periods.len(), budget)?, form.restriction(plant)))
    }
}

impl Formulation for PaperModel {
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

    fn finish(&self, plan: Plan) -> Plan {
        self.inner.finish(plan)
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.inner.replay(plan)
    }
}

/// The walk model, which has no hub here, if one with `items ^ power` columns for each line and period is small enough.
fn all_arcs(plant: &Plant, shape: Shape, power: i32, budget: &Budget) -> Result<Walks, String> {
    check_size(
        plant.lines.iter().map(|line| (line.items.len() as f64).powi(power) * plant.periods.len() as f64).sum(),
    )?;
    Ok(Walks::new(plant, shape, budget)?)
}

/// Why rows that allow a product one visit a period, and a return to the opening one, may exclude every best plan.
pub(crate) fn one_lot_restriction(plant: &Plant) -> Option<String> {
    let line = &plant.lines[LineId::all(plant.lines.len()).find(|&line| may_recur(plant, line))?];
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

/// Refuses a plant that uses any further rule but those that are `kept`.
pub(crate) fn refuse_further_rules(plant: &Plant, kept: &[&str]) -> Result<(), String> {
    let refused = plant.further_rules().into_iter().find(|rule| !kept.contains(rule));
    refused.map_or(Ok(()), |rule| Err(format!("it cannot keep the rule `{rule}`")))
}

/// Refuses the rules to which a period's first or last setup matters. Only the default method enforces their rows.
pub(crate) fn refuse_marked_setups(plant: &Plant) -> Result<(), String> {
    let shortcuts = [Shortcut::IgnoreFirstSetup, Shortcut::IgnoreLastSetup];
    for (id, line) in LineId::all(plant.lines.len()).zip(&plant.lines) {
        if let Some(rule) = shortcuts.iter().find_map(|shortcut| shortcut.forbidden_by(plant, id)) {
            return Err(format!("it cannot keep the rule `{rule}` on line {:?}", line.name));
        }
    }
    Ok(())
}

fn check_size(columns: f64) -> Result<(), String> {
    if columns > MOST_COLUMNS {
        return Err(format!("it would have about {columns:.0} columns, and {MOST_COLUMNS:.0} is the limit"));
    }
    Ok(())
}

/// A column's value as a quantity of the plant.
fn quantity(value: f64, unit: f64, whole: bool) -> f64 {
    tidy(unit * if whole { value.round() } else { value }.max(0.0))
}

/// The position of the column that is 1 among some that sum to 1.
fn chosen(cols: &[lotcut_lp::Col], values: &[f64]) -> Option<usize> {
    cols.iter().position(|&col| values[col] > 0.5)
}
