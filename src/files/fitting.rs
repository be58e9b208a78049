//! Whether a plan is one for the plant at hand. A plan that is only a hint may have steps that the plant does not know.
//! One that is frozen or has been carried out may not, as dropping them would pass for idle time.

use std::collections::BTreeMap;

use super::PlanFile;
use crate::plant::{Fault, InputError, Plan, Plant};

/// What a plan that was read from tables remembers of them. It is no part of the plan, so any two are equal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// The first cell with each name: by the column, a product's line or furnace, and the name, in lower case.
    pub(super) cells: BTreeMap<(&'static str, String, String), String>,
    /// The plant's periods that the tables show the plan not to cover.
    pub(super) uncovered: Vec<String>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl PlanFile {
    /// Each period, line, furnace, product and material of this plan that `plant` lacks, at its first place in the
    /// file. [`PlanFile::fit`] drops the steps that have them.
    pub fn unknown_to(&self, plant: &Plant) -> Vec<Fault> {
        self.unknown_names(plant).faults().to_vec()
    }

    /// The plan, in the shape of `plant`, for a caller that takes its first `periods` periods as fact.
    ///
    /// # Errors
    /// If it has a name that the plant lacks, or does not say what each line and furnace does in those periods.
    pub fn fit_exactly(&self, plant: &Plant, periods: usize) -> Result<Plan, InputError> {
        if self.lines.is_empty() && self.furnaces.is_empty() {
            let status = self.status.map(|status| format!(", as its search ended {status}")).unwrap_or_default();
            return Err(InputError::new("", format_args!("holds no plan{status}")));
        }
        let mut found = self.unknown_names(plant);
        let needed = &plant.periods[..periods.min(plant.periods.len())];
        let is_misplaced = |at: usize| {
            found.faults().is_empty() && !self.period_names.is_empty() && self.period_names.get(at) != Some(&needed[at])
        };
        if let Some(at) = (0..needed.len()).find(|&at| self.origin.uncovered.contains(&needed[at]) || is_misplaced(at))
        {
            found.add(
                "",
                format_args!(
                    "does not have {:?} as its period {}, so it is a plan for other periods",
                    needed[at],
                    at + 1
                ),
            );
        }
        let lines = plant
            .lines
            .iter()
            .map(|line| (&line.name, self.lines.iter().find(|own| own.name == line.name).map(|own| own.periods.len())));
        let furnaces = plant.furnaces.iter().map(|furnace| {
            (&furnace.name, self.furnaces.iter().find(|own| own.name == furnace.name).map(|own| own.periods.len()))
        });
        for (name, planned) in lines.chain(furnaces).filter(|(_, planned)| planned.unwrap_or(0) < needed.len()) {
            found.add(
                "",
                format_args!(
                    "does not say what {name:?} does in period {:?}; add it, with no runs if it is idle",
                    needed[planned.unwrap_or(0)]
                ),
            );
        }
        found.or(self.fit(plant))
    }

    fn unknown_names(&self, plant: &Plant) -> InputError {
        let mut found = InputError::default();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut check = |column: &'static str,
                         owner: &str,
                         name: &str,
                         path: &dyn Fn() -> String,
                         kind: &str,
                         known: &[&String]| {
            if !known.iter().any(|known| *known == name) && seen.insert((column, owner.to_owned(), name.to_owned())) {
                let cell = self.origin.cells.get(&(column, owner.to_lowercase(), name.to_lowercase()));
                found.add_unknown(cell.cloned().unwrap_or_else(path), kind, name, known);
            }
        };
        let periods: Vec<_> = plant.periods.iter().collect();
        for (at, name) in self.period_names.iter().enumerate().filter(|&(at, name)| plant.periods.get(at) != Some(name))
        {
            check("period", "", name, &|| format!("period_names[{at}]"), "a period of the plant", &periods);
        }
        let line_names: Vec<_> = plant.lines.iter().map(|line| &line.name).collect();
        for (at, named) in self.lines.iter().enumerate() {
            check("line", "", &named.name, &|| format!("lines[{at}].name"), "a line of the plant", &line_names);
            let Some(line) = plant.lines.iter().find(|line| line.name == named.name) else { continue };
            let products: Vec<_> = line.items.iter().map(|item| &plant.products[item.product].name).collect();
            let kind = format!("a product of {:?}", line.name);
            named.start.iter().for_each(|name| {
                check("product", &line.name, name, &|| format!("lines[{at}].start"), &kind, &products)
            });
            for (period, runs) in named.periods.iter().enumerate() {
                for (order, run) in runs.iter().enumerate() {
                    check(
                        "product",
                        &line.name,
                        &run.product,
                        &|| format!("lines[{at}].periods[{period}][{order}]"),
                        &kind,
                        &products,
                    );
                }
            }
        }
        let furnace_names: Vec<_> = plant.furnaces.iter().map(|furnace| &furnace.name).collect();
        let materials: Vec<_> = plant.materials.iter().collect();
        for (at, named) in self.furnaces.iter().enumerate() {
            check(
                "furnace",
                "",
                &named.name,
                &|| format!("furnaces[{at}].name"),
                "a furnace of the plant",
                &furnace_names,
            );
            let Some(furnace) = plant.furnaces.iter().find(|furnace| furnace.name == named.name) else { continue };
            let products: Vec<_> =
                furnace.castings.iter().map(|casting| &plant.products[casting.product].name).collect();
            let kind = format!("a product of {:?}", furnace.name);
            for (period, loads) in named.periods.iter().enumerate() {
                for (order, load) in loads.iter().enumerate() {
                    let path = || format!("furnaces[{at}].periods[{period}][{order}]");
                    check("material", "", &load.material, &path, "a material of the plant", &materials);
                    load.quantities
                        .keys()
                        .for_each(|name| check("product", &furnace.name, name, &path, &kind, &products));
                }
            }
        }
        for (at, named) in self
            .lines
            .iter()
            .enumerate()
            .filter(|&(at, named)| self.lines[..at].iter().any(|earlier| earlier.name == named.name))
        {
            found.add(format_args!("lines[{at}].name"), format_args!("{:?} is listed twice; keep one", named.name));
        }
        found
    }
}
