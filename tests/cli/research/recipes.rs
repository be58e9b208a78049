//! `lotcut generate`.

use std::hash::Hasher;

use serde_json::Value;

use crate::sandbox::Sandbox;

fn generate(words: &str) -> Value {
    serde_json::from_str(&Sandbox::new().run(&format!("generate {words}"), 0)).unwrap()
}

#[test]
fn a_seed_gives_the_same_plant_on_every_platform() {
    let fingerprint = |recipe| {
        let mut hasher = fnv::FnvHasher::default();
        hasher.write(generate(&format!("{recipe} --seed 1")).to_string().as_bytes());
        assert_ne!(generate(recipe)["products"], generate(&format!("{recipe} --seed 1"))["products"]);
        hasher.finish() % 1_000_000
    };
    assert_eq!(
        ["feed", "shortcut", "drinks", "foundry", "lot-sizing"].map(fingerprint),
        [992464, 995903, 134799, 288395, 882497]
    );
}

#[test]
fn each_recipe_has_a_plan_at_its_defaults() {
    let sandbox = Sandbox::new();
    for recipe in [
        "feed",
        "shortcut",
        "drinks --products 4 --materials 2 --max-lots 6",
        "foundry",
        "lot-sizing --lines 2",
        "dairy",
        "glassworks",
        "moulding",
    ] {
        sandbox.run(&format!("generate {recipe} --output plant.json"), 0);
        assert!(sandbox.json("solve plant.json --gap 1", 0)["objective"].as_f64() > Some(0.0), "{recipe}");
    }
}

#[test]
fn a_perturbation_of_the_feed_plant_changes_only_its_own_part() {
    let plain = generate("feed");
    let parts = [
        ("--holding 2", "products"),
        ("--capacity 0.8", "lines"),
        ("--demand late", "products"),
        ("--demand varied", "products"),
        ("--demand even", "products"),
        ("--whole false", "products"),
        ("--gaps 0.3", "products"),
        ("--setups small", "lines"),
        ("--setups symmetric", "lines"),
        ("--setups dense", "lines"),
    ];
    for (flags, changed) in parts {
        let perturbed = generate(&format!("feed {flags}"));
        for part in ["products", "lines"] {
            assert_eq!(perturbed[part] != plain[part], part == changed, "{flags}: {part}");
        }
    }
}

#[test]
fn a_factor_out_of_range_is_refused() {
    for (words, message) in [
        ("foundry --materials 11", "materials: is 11"),
        ("feed --products 0", "products: is 0"),
        ("lot-sizing --utilisation nan", "utilisation"),
    ] {
        assert!(Sandbox::new().run(&format!("generate {words}"), 2).contains(message), "{words}");
    }
}
