//! The tree on small integer programs, against enumeration: as it is, and with LPs that fail.

use std::cell::Cell;

use lotcut_lp::{Col, Status};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Settings;
use crate::tree::{Column, Ending, Formulation, Linear, Mip, Model, Name, Outcome, Plugins, Search};

thread_local! {
    /// Every so many solves fail, counted from the second number; none if the first is zero.
    static FAILURES: Cell<(u32, u32)> = const { Cell::new((0, 0)) };
}

/// Stands between the tree and each of its LP solves.
pub(super) fn tamper(status: Status) -> Status {
    let (every, count) = FAILURES.get();
    FAILURES.set((every, count + 1));
    if every > 0 && count % every == 0 { Status::Failed } else { status }
}

const INTEGERS: usize = 7;
const LARGEST: [usize; INTEGERS] = [1, 1, 1, 1, 2, 3, 4];

/// Knapsack rows of mixed signs. Every other one has a priced slack, so that there are continuous columns.
fn random_program(seed: u64) -> Mip {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut model = Model::default();
    let mut number = |least: i32, most: i32| f64::from(random.random_range(least..=most));
    let column = |at| Column::integer(Name::new("x", &[at]), LARGEST[at] as f64).cost(number(-20, 8));
    (0..INTEGERS).map(column).collect::<Vec<_>>().into_iter().for_each(|column| _ = model.add_column(column));
    for row in 0..4 {
        let terms: Linear = Col::all(INTEGERS).map(|col| (col, number(-6, 14) * number(0, 3).min(1.0))).collect();
        let slack = (row < 2 && seed.is_multiple_of(2))
            .then(|| model.add_column(Column::continuous(Name::new("s", &[row]), 9.0).cost(1.5)));
        let limit = number(-2, 30) + 0.5;
        model.add_row(
            Name::new("row", &[row]),
            (terms - slack).between(if row == 3 { limit - 4.0 } else { f64::NEG_INFINITY }, limit),
        );
    }
    Mip(model)
}

fn enumerate(program: &Mip) -> Option<(Vec<f64>, f64)> {
    let point = |mut code: usize| {
        let mut values = vec![0.0; program.0.columns.len()];
        for (value, largest) in values.iter_mut().zip(LARGEST) {
            *value = (code % (largest + 1)) as f64;
            code /= largest + 1;
        }
        (INTEGERS..values.len())
            .for_each(|at| values[at] = program.0.rows[at - INTEGERS].constraint.violation(&values).max(0.0));
        program.replay(&values).map(|cost| (values, cost))
    };
    (0..LARGEST.iter().map(|largest| largest + 1).product()).filter_map(point).min_by(|a, b| a.1.total_cmp(&b.1))
}

fn search(program: &Mip, off: &[&str], debug_solution: Option<Vec<f64>>) -> Outcome<Vec<f64>> {
    let mut settings = Settings { gap: 0.0, threads: 1, ..Settings::default() };
    off.iter().for_each(|name| settings.controls.set(name, "off").unwrap());
    let options = settings.options(Default::default());
    let mut search = Search::new(program, Plugins::default(), &options);
    search.debug_solution = debug_solution;
    search.run(&mut [])
}

fn assert_exact(seed: u64, outcome: &Outcome<Vec<f64>>, optimum: Option<f64>) {
    assert_eq!(outcome.ending, if optimum.is_some() { Ending::Optimal } else { Ending::Infeasible }, "seed {seed}");
    assert!(
        outcome.best.as_ref().zip(optimum).is_none_or(|(best, optimum)| (best.1 - optimum).abs() < 1e-5),
        "seed {seed}"
    );
}

#[test]
fn the_optimum_is_that_of_enumeration_and_no_cut_excludes_it() {
    for seed in 0..400 {
        let program = random_program(seed);
        let (debug_solution, optimum) = enumerate(&program).unzip();
        assert_exact(seed, &search(&program, &[], None), optimum);
        for off in [&[][..], &["presolve"], &["gomory", "mir"]] {
            let ending = search(&program, off, debug_solution.clone()).ending;
            assert!(!matches!(ending, Ending::Fault(_)), "seed {seed}: {ending:?}");
        }
    }
}

#[test]
fn a_node_whose_lp_fails_is_solved_again_or_split() {
    for seed in 0..200 {
        let program = random_program(seed);
        FAILURES.set((2 + seed as u32 % 4, 0));
        assert_exact(seed, &search(&program, &["diving"], None), enumerate(&program).map(|best| best.1));
    }
}

#[test]
fn where_every_lp_fails_nothing_false_is_claimed() {
    for seed in 0..20 {
        let program = random_program(seed);
        FAILURES.set((1, 0));
        let outcome = search(&program, &[], None);
        assert!(enumerate(&program).is_none_or(|best| outcome.bound <= best.1 + 1e-9), "seed {seed}");
    }
}

/// Each folder may name only those before it. The built-in plug-ins may name nothing that an outsider lacks.
#[test]
fn the_folders_import_each_other_in_one_direction() {
    const FOLDERS: [&str; 4] = ["model", "plugin", "builtin", "search"];
    let exported = include_str!("../../lib.rs");
    for (level, folder) in FOLDERS.into_iter().enumerate() {
        let mut paths = vec![std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/tree").join(folder)];
        while let Some(path) = paths.pop() {
            if let Ok(entries) = path.read_dir() {
                paths.extend(entries.map(|entry| entry.unwrap().path()));
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            for later in &FOLDERS[level + 1..] {
                let imports = [format!("tree::{later}"), format!("super::{later}")];
                assert!(!imports.iter().any(|import| text.contains(import)), "{} imports {later}", path.display());
            }
            for import in text.split("use crate::").skip(1).filter(|_| folder == "builtin") {
                let names = import.split(';').next().unwrap().rsplit("::").next().unwrap();
                for name in names.split(|letter: char| !letter.is_alphanumeric()) {
                    assert!(exported.contains(name), "{} uses {name}, which is not public", path.display());
                }
            }
        }
    }
}
