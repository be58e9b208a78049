//! The published formats.

use lotcut::Plant;

use super::shared;
use crate::sandbox::Sandbox;

const TOUR: &str =
    "TYPE: ATSP\nDIMENSION : 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n99 1 5\n5 99\n2 4 5 0\nEOF\n";
const PIGMENT: &str = "3\n2\n0 1 0\n0 1 1\n10\n \n0 7\n3 0\n\n17";
const JAMES: &str =
    "NProducts = 2;\nNPeriods = 1;\nNMachines = 1;\nh = [1 1];\np = [[1 1]];\nstimes = [[[0 1],[1 0]]\n];
Cap = [[9] ];\nd = [[2],[3]];\nscosts = [[[0 8]\n[6 0]]];\nmp = [[1 1 ] ];\n";
const CARE: &str = "2 1 3 1\n100\n02 01\n1 1\n9\n1 1\n0 0\n1 0\n2\n3\n0 1\n1 0\n1 1\n50 50\n2 1\n0 4\n9 0\n";

const TRIGEIRO: &str = "2 2\n1\n9\n1 1 2 10.\n1 3 1 4.\n2 1\n2 2\nBi hi su su\n";

#[test]
fn each_format_is_solved_as_it_is() {
    let sandbox = Sandbox::new();
    for (file, text, optimum) in [
        ("a.atsp", TOUR, 7.0),
        ("a.psp", PIGMENT, 17.0),
        ("a.dat", JAMES, 6.0),
        ("a.txt", CARE, 13.0),
        ("A.DAT", TRIGEIRO, 20.0),
    ] {
        sandbox.write(file, text.replace('\n', "\r\n"));
        assert_eq!(sandbox.json(&format!("solve {file}"), 0)["objective"], optimum, "{file}");
    }
}

#[test]
fn a_file_whose_sizes_disagree_is_refused() {
    let sandbox = Sandbox::new();
    for (file, text, message) in [
        ("a.atsp", TOUR.replace(": 3", ": 4"), "has 9 distances"),
        ("a.atsp", TOUR.replace("FULL_MATRIX", "UPPER_ROW"), "line 3"),
        ("a.psp", PIGMENT.replace("0 7", "0 7 7"), "line 7: a row of changeover costs should be 2 numbers"),
        ("a.psp", PIGMENT.replace("3 0", "3 0\n1 1"), "line 11: the file goes on"),
        ("a.dat", JAMES.replace("[[2],[3]]", "[[2 3]]"), "line 9: d should have the shape [2, 1]"),
        ("a.dat", JAMES.replace("Cap", "Kap"), "Cap: is missing"),
        ("a.dat", TRIGEIRO.replace("2 1\n", "2\n"), "line 6: a period's demand should be 2 numbers"),
        ("a.txt", CARE.replace("02 01", "02 03"), "line 3"),
        ("a.txt", CARE.replace("9 0\n", ""), "ends before a row of setup costs"),
    ] {
        sandbox.write(file, &text);
        let error = sandbox.run(&format!("solve {file}"), 2);
        assert!(error.contains(file) && error.contains(message), "{error}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_samples_equal_their_conversions() {
    let tours = ["br17", "ft53", "ftv170", "ftv33", "ftv70", "kro124p", "ry48p"]
        .map(|name| (format!("tsplib/{name}.atsp"), format!("atsp-{name}")));
    let pigments = [15, 20, 30].map(|size| (format!("psp/pigment{size}a.psp"), format!("pigment{size}a")));
    let care = (1..=8).map(|number| (format!("glsppl/P{number}.txt"), format!("care-P{number}")));
    let james = [(15, 5, 6, 50), (15, 10, 8, 50), (25, 15, 8, 100)].map(|(products, periods, load, price)| {
        (
            format!("james/Data1-{products}-{periods}-0.{load}-0.5-{price}-100-100-0.dat"),
            format!("james-{products}x{periods}-{load}0-{price}"),
        )
    });
    for (sample, name) in care.chain(tours).chain(pigments).chain(james) {
        let mut plant = Plant::load(shared("formats").join(&sample)).unwrap();
        plant.name.clone_from(&name);
        assert!(plant == Plant::load(shared(&format!("real/{name}.json"))).unwrap(), "{sample}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn trigeiros_smallest_instance_has_its_published_optimum() {
    let file = shared("formats/trigeiro/F1.DAT");
    let plan = Sandbox::new().json(&format!("solve {} --gap 0 --time-limit inf", file.display()), 0);
    assert_eq!(
        (plan["status"].as_str(), plan["objective"].as_f64().map(f64::round)),
        (Some("optimal"), Some(40_854.0))
    );
}
