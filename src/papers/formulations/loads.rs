//! The foundry papers' models, with a material for each load: OF, EF, and their rolling-horizon forms RH and EF-RH.
//!
//! In the rolling forms only the first period has single loads. A later one has a count of loads for each material, no
//! setups, and castings that need not be whole.

use lotcut_lp::Col;

use super::states::{Link, add_changes, add_states};
use super::{check_size, chosen, quantity};
use crate::formulation::rules::Replayed;
use crate::formulation::{Budget, Needs, Shares, Source, Stocks, Stopped, Windows, unit_near};
use crate::plant::tolerance::SMALL_NEED;
use crate::plant::{Furnace, FurnacePlan, Load, MaterialId, Plan, Plant, ProductId};
use crate::tree::{Column, Formulation, Kind, Linear, Model, Name};

/// Which of the reformulations are made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoadForm {
    /// EF: the facility-location form.
    pub(crate) shares: bool,
    /// V1: the changes as a flow.
    pub(crate) flow: bool,
    /// E1: at most one change to a material in a period. `None` states it only where that is proven harmless.
    pub(crate) once: Option<bool>,
}

impl LoadForm {
    pub(super) fn restriction(self, plant: &Plant) -> Option<String> {
        let size = plant.materials.len();
        let may_gain = |furnace: &&Furnace| {
            furnace.loads.iter().any(|&loads| loads > 2) && !(0..size).all(|k| once_is_enough(furnace, k, size))
        };
        let furnace = plant.furnaces.iter().find(may_gain).filter(|_| self.once == Some(true))?;
        Some(format!(
            "furnace {:?} may gain by changing to a material twice in a period, which --once forbids",
            furnace.name
        ))
    }
}

/// Whether a stretch of `material` between any two others can always be moved to a later one.
///
/// Triangular times are not enough: the time of the direct change falls wholly on the next material's first load.
fn once_is_enough(furnace: &Furnace, material: usize, size: usize) -> bool {
    let others = || (0..size).filter(|&other| other != material);
    others().flat_map(|from| others().map(move |to| (from, to))).all(|(from, to)| {
        let (Some(first), Some(second)) = (furnace.setups.get(from, material), furnace.setups.get(material, to)) else {
            return true;
        };
        furnace
            .setups
            .get(from, to)
            .is_some_and(|direct| direct.time <= second.time && direct.cost <= first.cost + second.cost)
    })
}

/// One load, or all of a later period's.
struct Melt {
    /// By material, whether it is melted, or how often.
    materials: Vec<Col>,
    changes: Vec<(usize, usize, Col)>,
    /// By casting.
    amount: Vec<Col>,
}

pub(crate) struct Loads {
    plant: Plant,
    needs: Vec<Needs>,
    model: Model,
    /// By furnace and period.
    melts: Vec<Vec<Vec<Melt>>>,
    /// By product and period.
    sources: Vec<Vec<Vec<Source>>>,
    stocks: Stocks,
    shares: Vec<Shares>,
}

impl Loads {
    /// The model in which the first `detailed` periods have single loads.
    pub(crate) fn new(plant: &Plant, form: LoadForm, detailed: usize, budget: &Budget) -> Result<Self, String> {
        if let Some(line) = plant.lines.first() {
            return Err(format!("it models furnaces only, and {:?} is a line", line.name));
        }
        let periods = plant.periods.len();
        let size = plant.materials.len();
        let per_load = |furnace: &Furnace| {
            (size * size + furnace.castings.len() * if form.shares { periods + 1 } else { 1 }) as f64
        };
        let melts = |furnace: &Furnace| (furnace.loads[..detailed].iter().sum::<usize>() + periods - detailed) as f64;
        check_size(plant.furnaces.iter().map(|furnace| per_load(furnace) * melts(furnace)).sum())?;
        let needs = Needs::all(plant);
        let sources = vec![vec![Vec::new(); periods]; needs.len()];
        let mut builder = Builder { plant, form, needs: &needs, model: Model::default(), sources };
        let melts = (0..plant.furnaces.len())
            .map(|number| builder.add_furnace(number, detailed, budget))
            .collect::<Result<_, _>>()?;
        let Builder { mut model, sources, .. } = builder;
        let supply = Source::supply(&model, &sources);
        let stocks = Stocks::add(&mut model, plant, &needs, &supply, budget)?;
        if detailed < periods {
            model
                .columns
                .iter_mut()
                .filter(|column| column.kind == Kind::Implied)
                .for_each(|column| column.kind = Kind::Continuous);
        }
        let windows = Some(Windows { before: periods, after: periods });
        let add_shares =
            |id| Shares::add(&mut model, id, (&plant.products[id], &needs[id]), &sources[id], &stocks, windows, budget);
        let shares =
            ProductId::all(if form.shares { needs.len() } else { 0 }).map(add_shares).collect::<Result<_, _>>()?;
        Ok(Self { plant: plant.clone(), needs, model, melts, sources, stocks, shares })
    }

    /// For each load of the first period, furnace by furnace, its column for each material.
    pub(crate) fn first_loads(&self) -> Vec<&[Col]> {
        self.melts.iter().flat_map(|periods| &periods[0]).map(|melt| melt.materials.as_slice()).collect()
    }

    /// A furnace's loads in a period that has single ones.
    pub(crate) fn decode_period(&self, furnace: usize, period: usize, values: &[f64]) -> Option<Vec<Load>> {
        let load = |melt: &Melt| {
            let material = MaterialId::new(chosen(&melt.materials, values)?);
            let own = self.plant.furnaces[furnace]
                .castings
                .iter()
                .zip(&melt.amount)
                .filter(|(casting, _)| casting.material == material);
            let cast = own.map(|(casting, &col)| (casting.product, col));
            let cast = cast.map(|(id, col)| {
                (id, quantity(values[col], self.needs[id].unit, self.plant.products[id].step().is_some()))
            });
            Some(Load { material, quantities: cast.filter(|cast| cast.1 > 0.0).collect() })
        };
        self.melts[furnace][period].iter().map(load).collect()
    }
}

struct Builder<'a> {
    plant: &'a Plant,
    form: LoadForm,
    needs: &'a [Needs],
    model: Model,
    sources: Vec<Vec<Vec<Source>>>,
}

impl Builder<'_> {
    fn add_furnace(&mut self, number: usize, detailed: usize, budget: &Budget) -> Result<Vec<Vec<Melt>>, Stopped> {
        let furnace = &self.plant.furnaces[number];
        let size = self.plant.materials.len();
        let link = if self.form.flow { Link::Flow } else { Link::Pairs };
        let mut before = Vec::new();
        if let Some(material) = furnace.initial_setup {
            before = add_states(&mut self.model, "opening", [number, 0, 0], size);
            self.model.columns[before[material]].lower = 1.0;
        }
        let once = |&material: &usize| self.form.once.unwrap_or_else(|| once_is_enough(furnace, material, size));
        let (once, mut periods): (Vec<usize>, _) = ((0..size).filter(once).collect(), Vec::new());
        for (period, &loads) in furnace.loads[..detailed].iter().enumerate() {
            let mut melts = Vec::new();
            for at in (1..=loads).map(|place| [number, period, place]) {
                let materials = add_states(&mut self.model, "melts", at, size);
                let cost = |from, to| Some(furnace.setups.get(from, to)?.cost);
                let changes = add_changes(&mut self.model, at, link, (&before, &materials), &[], cost);
                before.clone_from(&materials);
                melts.push(self.add_melt(at, materials, changes, true));
                budget.check(&self.model)?;
            }
            for &material in &once {
                let entries =
                    melts.iter().flat_map(|melt| &melt.changes).filter(|&&(from, to, _)| to == material && from != to);
                let row = entries.map(|change| change.2).sum::<Linear>().at_most(1.0);
                self.model.add_row(Name::new("once", &[number, period, material]), row);
            }
            periods.push(melts);
        }
        for (period, &loads) in furnace.loads.iter().enumerate().skip(detailed) {
            let count = |material| {
                self.model.add_column(Column::integer(Name::new("loads", &[number, period, material]), loads as f64))
            };
            let counts: Vec<Col> = (0..size).map(count).collect();
            self.model.add_row(
                Name::new("all_loads", &[number, period]),
                counts.iter().copied().sum::<Linear>().equals(loads as f64),
            );
            periods.push(vec![self.add_melt([number, period, 0], counts, Vec::new(), false)]);
            budget.check(&self.model)?;
        }
        Ok(periods)
    }

    fn add_melt(
        &mut self,
        [number, period, place]: [usize; 3],
        materials: Vec<Col>,
        changes: Vec<(usize, usize, Col)>,
        single: bool,
    ) -> Melt {
        let furnace = &self.plant.furnaces[number];
        let mut used = vec![Linear::default(); materials.len()];
        let mut amounts = Vec::new();
        changes.iter().for_each(|&(from, to, col)| {
            used[to].push(col, furnace.setups.get(from, to).map_or(0.0, |setup| setup.time))
        });
        for (index, casting) in furnace.castings.iter().enumerate() {
            let at = [number, period, place, index];
            let needs = &self.needs[casting.product];
            let melted = materials[casting.material];
            let name = Name::new("amount", &at);
            let most = needs.useful(period) / needs.unit;
            let whole = single && self.plant.products[casting.product].step().is_some();
            let amount =
                self.model.add_column(if whole { Column::integer(name, most) } else { Column::continuous(name, most) });
            used[casting.material].push(amount, casting.load_per_unit * needs.unit);
            // Only for such a casting could a load of another material, within the tolerances, make any of it.
            if casting.load_per_unit * needs.useful(period) < SMALL_NEED * furnace.load_capacity
                || casting.load_per_unit == 0.0
            {
                self.model.add_row(Name::new("melted", &at), Linear::from(amount).at_most(Linear::from(melted) * most));
            }
            let sources = &mut self.sources[casting.product][period];
            let machine = sources.len();
            let node = casting.material.index();
            let batches = melted.into();
            sources.push(Source {
                machine,
                node,
                amount,
                ready: vec![melted],
                forced: Linear::default(),
                batch: most,
                batches,
            });
            amounts.push(amount);
        }
        let scale = unit_near(furnace.load_capacity).recip();
        for (material, used) in used.into_iter().enumerate() {
            let row = (used * scale).at_most(Linear::from(materials[material]) * (furnace.load_capacity * scale));
            self.model.add_row(Name::new("capacity", &[number, period, place, material]), row);
        }
        Melt { materials, changes, amount: amounts }
    }
}

impl Formulation for Loads {
    type Plan = Plan;

    fn model(&self) -> &Model {
        &self.model
    }

    fn decode(&self, values: &[f64]) -> Option<Plan> {
        let of_furnace = |furnace| {
            let periods = (0..self.plant.periods.len()).map(|period| self.decode_period(furnace, period, values));
            Some(FurnacePlan { periods: periods.collect::<Option<_>>()? })
        };
        Some(Plan { lines: Vec::new(), furnaces: (0..self.melts.len()).map(of_furnace).collect::<Option<_>>()? })
    }

    fn encode(&self, plan: &Plan) -> Vec<f64> {
        // Only the opening states and the stocks have lower bounds.
        let mut values: Vec<f64> = self.model.columns.iter().map(|column| column.lower).collect();
        for ((furnace, melts), plan) in self.plant.furnaces.iter().zip(&self.melts).zip(&plan.furnaces) {
            let mut state = furnace.initial_setup.map(MaterialId::index);
            for (melt, load) in melts.iter().flatten().zip(plan.periods.iter().flatten()) {
                let change = (state.replace(load.material.index()), load.material.index());
                values[melt.materials[load.material]] = 1.0;
                melt.changes.iter().for_each(|&(from, to, col)| values[col] = f64::from(change == (Some(from), to)));
                for (casting, &col) in
                    furnace.castings.iter().zip(&melt.amount).filter(|(casting, _)| casting.material == load.material)
                {
                    let cast = load.quantities.iter().filter(|cast| cast.0 == casting.product);
                    values[col] = cast.map(|cast| cast.1 / self.needs[cast.0].unit).sum();
                }
            }
        }
        self.stocks.columns.encode(&self.model, &Replayed::new(&self.plant, &self.needs, plan), &mut values);
        self.shares.iter().zip(&self.sources).for_each(|(shares, sources)| shares.encode(sources, &mut values));
        values
    }

    fn finish(&self, plan: Plan) -> Plan {
        self.plant.made_exact(plan)
    }

    fn replay(&self, plan: &Plan) -> Option<f64> {
        self.plant.exact_cost(plan)
    }
}
