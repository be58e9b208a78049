//! A plan as a file has it: by name, so that it outlives changes to its instance.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::plant::{
    Furnace, FurnacePlan, Line, LinePlan, Load, MaterialId, PeriodStart, Plan, Plant, ProductId, Replay, Run, Solution,
    Status, Violation,
};

/// The version of the file format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) enum Format {
    #[default]
    #[serde(rename = "lotcut-plan/1")]
    First,
}

/// A plan by name, with what its search established.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PlanFile {
    #[serde(default)]
    pub(crate) format: Format,
    /// What the search established.
    pub status: Option<Status>,
    /// The plan's cost when it was written.
    pub objective: Option<f64>,
    /// No plan of the instance that shares the frozen periods costs less.
    pub bound: Option<f64>,
    /// `(objective - bound) / objective`.
    pub gap: Option<f64>,
    /// The wall-clock time taken.
    pub seconds: Option<f64>,
    /// The nodes solved.
    pub nodes: Option<u64>,
    /// How a baseline from the literature went.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub account: Option<crate::Account>,
    /// How many periods were kept from an earlier plan. The status and the bound hold under that freeze.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frozen_periods: Option<usize>,
    /// Why there is no plan: what the nearest one found lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shortfalls: Vec<String>,
    /// What the search did, where that was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statistics: Option<crate::Statistics>,
    /// The periods' names, by which a later instance finds its own.
    #[serde(default)]
    pub(crate) period_names: Vec<String>,
    #[serde(default)]
    pub(crate) lines: Vec<NamedLine>,
    #[serde(default)]
    pub(crate) furnaces: Vec<NamedFurnace>,
    #[serde(skip)]
    pub(crate) origin: super::fitting::Origin,
}

/// One line's runs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NamedLine {
    pub(crate) name: String,
    /// The product that the line is set for at the start.
    pub(crate) start: Option<String>,
    /// Each period's runs, in order.
    pub(crate) periods: Vec<Vec<NamedRun>>,
}

/// A stretch of production of one product.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NamedRun {
    pub(crate) product: String,
    pub(crate) quantity: f64,
    /// Whether it continues the lot of the period before, with no setup.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) continued: bool,
}

/// One furnace's loads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NamedFurnace {
    pub(crate) name: String,
    /// Each period's loads, in order.
    pub(crate) periods: Vec<Vec<NamedLoad>>,
}

/// One melt.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NamedLoad {
    pub(crate) material: String,
    /// What is cast, by product.
    #[serde(default)]
    pub(crate) quantities: BTreeMap<String, f64>,
}

impl PlanFile {
    /// The file for a solution of `plant`.
    pub fn new(plant: &Plant, solution: &Solution) -> Self {
        Self {
            status: Some(solution.status),
            objective: solution.objective,
            bound: solution.bound,
            gap: solution.gap(),
            seconds: Some(solution.seconds),
            nodes: Some(solution.nodes),
            account: solution.account.clone(),
            ..Self::of_plan(plant, solution.plan.as_ref().unwrap_or(&Plan::default()))
        }
    }

    /// The file for a plan of `plant` about which nothing is claimed.
    ///
    /// # Panics
    /// If the plan refers to products or materials that the plant does not have.
    pub fn of_plan(plant: &Plant, plan: &Plan) -> Self {
        let name_line = |(line, schedule): (&Line, &LinePlan)| {
            let name = |item: usize| plant.products[line.items[item].product].name.clone();
            let run =
                |run: &Run| NamedRun { product: name(run.item), quantity: run.quantity, continued: run.continued };
            let periods = schedule.periods.iter().map(|runs| runs.iter().map(run).collect()).collect();
            NamedLine { name: line.name.clone(), start: schedule.start.map(name), periods }
        };
        let name_load = |load: &Load| {
            let mut quantities = BTreeMap::new();
            for &(product, quantity) in &load.quantities {
                *quantities.entry(plant.products[product].name.clone()).or_default() += quantity;
            }
            NamedLoad { material: plant.materials[load.material].clone(), quantities }
        };
        let name_furnace = |(furnace, schedule): (&Furnace, &FurnacePlan)| NamedFurnace {
            name: furnace.name.clone(),
            periods: schedule.periods.iter().map(|loads| loads.iter().map(name_load).collect()).collect(),
        };
        Self {
            period_names: plant.periods.clone(),
            lines: plant.lines.iter().zip(&plan.lines).map(name_line).collect(),
            furnaces: plant.furnaces.iter().zip(&plan.furnaces).map(name_furnace).collect(),
            ..Self::default()
        }
    }

    /// Whether `cost` is the objective that the file states, as it is until the plan or its plant is edited.
    pub fn costs(&self, cost: f64) -> bool {
        self.objective.is_some_and(|stated| (stated - cost).abs() <= 1e-6 * cost.max(1.0))
    }

    /// The plan and its replay on `plant`. A name that the plant lacks is a broken rule, and its step is left out.
    pub fn check(&self, plant: &Plant) -> (Plan, Replay) {
        let mut names = Names::new(plant);
        let mut plan = names.plan(self);
        let extra = self.period_names.len().saturating_sub(plant.periods.len());
        if extra > 0 && self.period_names[extra..] == plant.periods {
            for name in &self.period_names[..extra] {
                names.broken(&plant.name, None, format!("{name:?} is not one of its periods"));
            }
            plan.lines.iter_mut().for_each(|line| align(&mut line.periods, extra, plant.periods.len()));
            plan.furnaces.iter_mut().for_each(|furnace| align(&mut furnace.periods, extra, plant.periods.len()));
        }
        let mut replay = plant.replay(&plan);
        replay.violations.splice(0..0, names.unknown);
        (plan, replay)
    }

    /// What still applies to a plant that has changed, in the plant's shape: a start for a new search. Periods are
    /// matched by name where the plan has the plant's first, and otherwise by position.
    pub fn fit(&self, plant: &Plant) -> Plan {
        let past = self.period_names.iter().position(|name| *name == plant.periods[0]).unwrap_or(0);
        let mut plan = Names::new(plant).plan(self);
        for (line, schedule) in plant.lines.iter().zip(&mut plan.lines) {
            let last_made = schedule.periods.iter().take(past).flatten().last().map(|run| run.item);
            let start = line.initial_setup.or(last_made).or(schedule.start).unwrap_or(0);
            schedule.start = (line.period_start != PeriodStart::Reset).then_some(start);
            align(&mut schedule.periods, past, plant.periods.len());
        }
        for schedule in &mut plan.furnaces {
            align(&mut schedule.periods, past, plant.periods.len());
        }
        plan
    }
}

/// Drops the `past` periods, and leaves `count`.
fn align<T>(periods: &mut Vec<Vec<T>>, past: usize, count: usize) {
    periods.drain(..past.min(periods.len()));
    periods.resize_with(count, Vec::new);
}

/// Looks up a plan's names in a plant.
struct Names<'a> {
    plant: &'a Plant,
    products: FxHashMap<&'a str, ProductId>,
    unknown: Vec<Violation>,
}

impl<'a> Names<'a> {
    fn new(plant: &'a Plant) -> Self {
        let names = plant.products.iter().map(|product| product.name.as_str());
        Self { plant, products: names.zip(ProductId::all(plant.products.len())).collect(), unknown: Vec::new() }
    }

    fn broken(&mut self, owner: &str, period: Option<usize>, cause: String) {
        let when = period.and_then(|period| self.plant.periods.get(period)).map(|name| format!(", period {name}"));
        self.unknown.push(Violation { place: format!("{owner}{}", when.unwrap_or_default()), period, cause });
    }

    fn plan(&mut self, file: &PlanFile) -> Plan {
        let plant = self.plant;
        self.owners("line", file.lines.iter().map(|l| &l.name), plant.lines.iter().map(|l| &l.name));
        self.owners("furnace", file.furnaces.iter().map(|f| &f.name), plant.furnaces.iter().map(|f| &f.name));
        let lines = plant.lines.iter().map(|line| {
            let named = file.lines.iter().find(|named| named.name == line.name);
            named.map(|named| self.line(line, named)).unwrap_or_default()
        });
        let lines = lines.collect();
        let furnaces = plant.furnaces.iter().map(|furnace| {
            let named = file.furnaces.iter().find(|named| named.name == furnace.name);
            named.map(|named| self.furnace(named)).unwrap_or_default()
        });
        Plan { lines, furnaces: furnaces.collect() }
    }

    fn owners<'n>(
        &mut self,
        kind: &str,
        planned: impl Iterator<Item = &'n String>,
        known: impl Iterator<Item = &'n String>,
    ) {
        let mut unplanned: rustc_hash::FxHashSet<_> = known.collect();
        for name in planned.filter(|name| !unplanned.remove(name)) {
            self.broken(name, None, format!("the plant has no such {kind}, or the plan lists it twice"));
        }
    }

    fn line(&mut self, line: &Line, named: &NamedLine) -> LinePlan {
        let mut item = |name: &str, period| {
            let product = self.products.get(name);
            let found = line.items.iter().position(|item| Some(&item.product) == product);
            if found.is_none() {
                self.broken(&line.name, period, format!("the line cannot make {name:?}"));
            }
            found
        };
        let start = named.start.as_ref().filter(|_| line.period_start != PeriodStart::Reset);
        let start = start.and_then(|name| item(name, None));
        let periods = named.periods.iter().enumerate().map(|(period, runs)| {
            let run = |run: &NamedRun| {
                Some(Run { item: item(&run.product, Some(period))?, quantity: run.quantity, continued: run.continued })
            };
            runs.iter().filter_map(run).collect()
        });
        LinePlan { start, periods: periods.collect() }
    }

    fn furnace(&mut self, named: &NamedFurnace) -> FurnacePlan {
        let periods = named.periods.iter().enumerate();
        let periods =
            periods.map(|(at, loads)| loads.iter().filter_map(|load| self.load(&named.name, at, load)).collect());
        FurnacePlan { periods: periods.collect() }
    }

    fn load(&mut self, furnace: &str, period: usize, named: &NamedLoad) -> Option<Load> {
        let Some(material) = self.plant.materials.iter().position(|name| *name == named.material) else {
            self.broken(furnace, Some(period), format!("{:?} is not a material", named.material));
            return None;
        };
        let mut quantities = Vec::new();
        for (name, &quantity) in &named.quantities {
            match self.products.get(name.as_str()) {
                Some(&product) => quantities.push((product, quantity)),
                None => self.broken(furnace, Some(period), format!("the furnace cannot cast {name:?}")),
            }
        }
        Some(Load { material: MaterialId::new(material), quantities })
    }
}
