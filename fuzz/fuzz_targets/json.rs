//! JSON as an instance and as a plan.

#![no_main]

use lotcut::{Instance, PlanFile, Plant};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(instance) = Instance::from_json(text) {
        assert_eq!(Instance::from_json(&instance.to_json()), Ok(instance));
    }
    if let Ok(plan) = PlanFile::from_json(text) {
        let plant = Plant::from_json(include_str!("../../tests/fixtures/works.json")).unwrap();
        plan.report(&plant);
        plant.replay(&plan.fit(&plant));
    }
});
