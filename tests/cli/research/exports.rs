//! `lotcut export`.

use crate::sandbox::Sandbox;

fn objective(sandbox: &Sandbox, words: &str) -> f64 {
    sandbox.json(&format!("{words} --gap 0"), 0)["objective"].as_f64().unwrap()
}

#[test]
fn a_complete_export_has_the_optimum_of_its_plant() {
    let sandbox = Sandbox::new();
    let lines = ("lot-sizing --products 4 --periods 2", &["mtz", "flow", "slots", "slots-flow"][..]);
    for (recipe, formulations) in [lines, ("foundry --products 3 --periods 2 --loads 3", &["loads", "loads-shares"])] {
        sandbox.run(&format!("generate {recipe} --output plant.json"), 0);
        let optimum = objective(&sandbox, "solve plant.json");
        for flags in formulations
            .iter()
            .flat_map(|name| [format!("--formulation {name}"), format!("--formulation {name} --root-cuts")])
        {
            assert_eq!(sandbox.notes(&format!("export plant.json {flags} --output a.mps.gz"), 0), "");
            assert!((objective(&sandbox, "mps a.mps.gz") / optimum - 1.0).abs() < 1e-6, "{flags}");
        }
    }
}

#[test]
fn the_walk_says_that_it_lacks_rows_and_its_cuts_raise_the_bound() {
    let sandbox = Sandbox::new();
    sandbox.run("generate lot-sizing --products 8 --periods 3 --output plant.json", 0);
    assert!(sandbox.notes("export plant.json --output plain.mps", 0).contains("lacks its lazy subtour rows"));
    sandbox.run("export plant.json --root-cuts --output cut.mps", 0);
    let text = sandbox.read("cut.mps");
    assert!(
        ["* this model lacks", "* product 0: \"P1\"", "setup(0,0,0,1)", "cut_subtour("]
            .iter()
            .all(|part| text.contains(part))
    );
    let [plain, cut, optimum] =
        ["mps plain.mps --relax", "mps cut.mps --relax", "solve plant.json"].map(|words| objective(&sandbox, words));
    assert!(plain < cut && cut <= optimum * (1.0 + 1e-9));
}
