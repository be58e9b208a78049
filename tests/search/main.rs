//! The search through the library: its limits, its repeatability, its controls and its plug-ins.

mod extensions;
mod further_rules;
mod laboratory;
mod limits;
mod plugins;
mod programs;
mod proofs;
mod shapes;
mod tolerances;
mod tree;
mod user_rules;

use lotcut::{Plant, Settings, Solution, Solver};

fn bundled(name: &str) -> Plant {
    Plant::load(format!("{}/instances/{name}.json", env!("CARGO_MANIFEST_DIR"))).expect("a bundled instance")
}

/// One of the plants beside these tests.
fn sample(name: &str) -> Plant {
    Plant::load(format!("{}/tests/search/plants/{name}.json", env!("CARGO_MANIFEST_DIR"))).expect("a sample")
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-4 * expected.abs().max(1.0), "{found} is not {expected}");
}

/// One thread and no clock, with these controls.
fn settings(controls: &[(&str, &str)]) -> Settings {
    let mut settings = Settings::default();
    settings.threads = 1;
    settings.time_limit = None;
    controls.iter().for_each(|(name, value)| settings.controls.set(name, value).expect("a control"));
    settings
}

fn solve(plant: &Plant, settings: Settings) -> Solution {
    Solver::new(plant, settings).solve().expect("a search")
}
