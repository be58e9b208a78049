//! A study that a program sets up, with its own plug-ins among the settings.

use super::{Measure, Record, Summary};
use crate::{PlanFile, Plant, Settings, Solver};

struct Setting<'a> {
    name: String,
    settings: Settings,
    equip: Box<dyn Fn(Solver<'a>) -> Solver<'a> + 'a>,
}

/// Solves each plant under each setting with each seed, one run after another.
pub struct Study<'a> {
    name: String,
    measure: Measure,
    plants: Vec<&'a Plant>,
    seeds: Vec<u64>,
    settings: Vec<Setting<'a>>,
}

impl<'a> Study<'a> {
    /// A study with the seed 0, whose performance profile compares `measure`.
    pub fn new(name: impl Into<String>, measure: Measure) -> Self {
        Self { name: name.into(), measure, plants: Vec::new(), seeds: vec![0], settings: Vec::new() }
    }

    /// Adds a plant. The summary lists it by its name.
    pub fn plant(mut self, plant: &'a Plant) -> Self {
        self.plants.push(plant);
        self
    }

    /// Replaces the seeds.
    pub fn seeds(mut self, seeds: impl IntoIterator<Item = u64>) -> Self {
        self.seeds = seeds.into_iter().collect();
        self
    }

    /// Adds a setting. `equip` gives each run's solver its plug-ins, as in `|solver| solver.separator(Pairs)`.
    pub fn setting(
        mut self,
        name: impl Into<String>,
        settings: Settings,
        equip: impl Fn(Solver<'a>) -> Solver<'a> + 'a,
    ) -> Self {
        self.settings.push(Setting { name: name.into(), settings, equip: Box::new(equip) });
        self
    }

    /// Makes the runs. One that ends with an error is recorded as failed, and the rest go on.
    pub fn run(&self) -> Summary {
        let mut records = Vec::new();
        for &plant in &self.plants {
            for &seed in &self.seeds {
                for Setting { name, settings, equip } in &self.settings {
                    let solution = equip(Solver::new(plant, Settings { seed, ..settings.clone() })).solve();
                    let result = solution.map_err(|error| error.to_string()).map(|solution| PlanFile {
                        statistics: Some(solution.statistics.clone()),
                        ..PlanFile::new(plant, &solution)
                    });
                    records.push(Record::new(&plant.name, name, seed, result));
                }
            }
        }
        Summary::new(&self.name, self.measure, self.settings.iter().map(|own| own.name.clone()).collect(), records)
    }
}
