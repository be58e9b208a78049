//! `lotcut mps`.

use super::shared;
use crate::sandbox::Sandbox;

/// Maximise 5x + 4y + 1 with 6x + 4y <= 24 and x + 2y <= 6: 21 when whole, and 22 when not.
const KNAPSACK: &str =
    "OBJSENSE MAX\nROWS\n N gain\n L wood\n L time\nCOLUMNS\n x gain 5 wood 6\n x time 1\n y gain 4 wood 4\n y time 2
RHS\n r gain -1 wood 24\n r time 6\nBOUNDS\n LI b x 0\n LI b y 0\nENDATA\n";

#[test]
fn a_maximisation_is_reported_in_its_own_sense() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mps", KNAPSACK);
    let whole = sandbox.json("mps a.mps --solution values.txt", 0);
    assert_eq!(
        (whole["status"].as_str(), whole["objective"].as_f64(), whole["bound"].as_f64()),
        (Some("optimal"), Some(21.0), Some(21.0))
    );
    assert_eq!(sandbox.read("values.txt"), "x\t4\ny\t0\n");
    assert!((sandbox.json("mps a.mps --relax", 0)["objective"].as_f64().unwrap() - 22.0).abs() < 1e-9);
}

#[test]
fn a_program_without_an_optimum_says_why() {
    let sandbox = Sandbox::new();
    for (text, status) in
        [(KNAPSACK.replace("time 6", "time -6"), "infeasible"), (KNAPSACK.replace(" L ", " G "), "unbounded")]
    {
        sandbox.write("a.mps", &text);
        for words in ["mps a.mps", "mps a.mps --relax"] {
            let result = sandbox.json(words, 1);
            assert!(
                result["status"] == status && result["objective"].is_null() && result["bound"].is_null(),
                "{words}: {result}"
            );
        }
    }
}

#[test]
fn a_broken_file_is_bad_input() {
    let sandbox = Sandbox::new();
    sandbox.write("a.mps", KNAPSACK.replace("wood 4", "wool 4"));
    assert!(sandbox.run("mps a.mps", 2).contains("a.mps: line 9: row \"wool\""));
}

#[test]
fn a_linear_program_keeps_its_limits_from_the_reading_on() {
    let sandbox = Sandbox::new();
    let size = 30_000;
    let rows: String = (0..size).map(|at| format!(" G r{at}\n")).collect();
    let columns: String = (0..size).map(|at| format!(" x{at} z 1 r{at} 1\n x{at} r{} 2\n", (at + 1) % size)).collect();
    let sides: String = (0..size).map(|at| format!(" b r{at} {}\n", at % 7)).collect();
    sandbox.write("a.mps", format!("ROWS\n N z\n{rows}COLUMNS\n{columns}RHS\n{sides}ENDATA\n"));
    for limit in ["--time-limit 0", "--memory-limit 5", "--memory-limit 25", "--work-limit 0.0001"] {
        assert_eq!(sandbox.json(&format!("mps a.mps {limit}"), 1)["status"], "unknown", "{limit}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_quick_part_of_miplib_is_proved() {
    let quick = [
        "dcmulti", "egout", "flugpl", "gen", "gt2", "khb05250", "lseu", "misc03", "mod008", "p0033", "p0201", "p0282",
        "stein27", "vpm1",
    ];
    let (sandbox, values) = (Sandbox::new(), std::fs::read_to_string(shared("lp/miplib3/values.csv")).unwrap());
    for name in quick {
        let row = values.lines().find(|row| row.split(',').next() == Some(name)).unwrap();
        let listed: f64 = row.rsplit(',').next().unwrap().parse().unwrap();
        std::fs::copy(shared(&format!("lp/miplib3/{name}.mps.gz")), sandbox.path("a.mps.gz")).unwrap();
        let result = sandbox.json("mps a.mps.gz --gap 1e-6 --time-limit 120", 0);
        assert!(
            result["status"] == "optimal" && (result["objective"].as_f64().unwrap() / listed - 1.0).abs() < 1e-5,
            "{name}: {result}"
        );
    }
}
