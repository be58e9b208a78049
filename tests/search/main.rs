//! The search through the library: its limits, its repeatability, its controls and its plug-ins.

mod limits;
mod plugins;
mod programs;
mod proofs;

use lotcut::{Plant, Settings, Solution, Solver};

fn bundled(name: &str) -> Plant {
    Plant::load(format!("{}/instances/{name}.json", env!("CARGO_MANIFEST_DIR"))).expect("a bundled instance")
}

/// One thread and no clock, with these controls.
fn settings(controls: &[(&str, &str)]) -> Settings {
    let mut settings = Settings::default();
    (settings.threads, settings.time_limit) = (1, None);
    controls.iter().for_each(|(name, value)| settings.controls.set(name, value).expect("a control"));
    settings
}

fn solve(plant: &Plant, settings: Settings) -> Solution {
    Solver::new(plant, settings).solve().expect("a search")
}
