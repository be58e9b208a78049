//! Netlib, its infeasible set and MIPLIB 3, which are read from `../shared/lp` beside the repository.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lotcut_lp::mps::{self, Layout};
use lotcut_lp::{Limits, Simplex, Status};

use crate::random::ray_proves;

/// The quick part of a set: the problems with at most this many nonzeros.
const QUICK_NONZEROS: usize = 25_000;

fn folder(set: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/lp").join(set)
}

/// Each problem of a set, with its figures from `values.csv` by heading.
fn catalogue(set: &str) -> Vec<(PathBuf, HashMap<String, f64>)> {
    let text = std::fs::read_to_string(folder(set).join("values.csv")).unwrap();
    let headings = text.lines().next().unwrap().split(',');
    let entry = |line: &str| {
        let path = folder(set).join(format!("{}.mps.gz", line.split(',').next().unwrap()));
        let cells = headings.clone().zip(line.split(','));
        (path, cells.filter_map(|(heading, cell)| Some((heading.to_owned(), cell.parse().ok()?))).collect())
    };
    text.lines().skip(1).map(entry).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_file_has_its_listed_size_and_survives_a_round_trip() {
    for (path, listed) in [catalogue("netlib"), catalogue("miplib3")].concat() {
        let model = mps::read(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let (rows, cols) = model.problem.matrix.shape();
        assert_eq!((rows as f64, cols as f64), (listed["rows"], listed["columns"]), "{path:?}");
        let integers = model.integer.iter().filter(|&&integer| integer).count();
        assert_eq!(integers as f64, listed.get("integers").copied().unwrap_or(0.0), "{path:?}");
        let text = mps::format(&model, Layout::Fixed).or_else(|_| mps::format(&model, Layout::Free)).unwrap();
        assert!(mps::parse(text.as_bytes()).unwrap() == model, "{path:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_quick_programs_and_relaxations_reach_their_optima() {
    for (set, heading) in [("netlib", "objective"), ("miplib3", "lp_objective")] {
        for (path, listed) in catalogue(set) {
            let problem = mps::read(&path).unwrap().problem;
            if problem.matrix.nnz() <= QUICK_NONZEROS {
                let mut lp = Simplex::new(&problem);
                assert_eq!(lp.solve(&Limits::default()), Status::Optimal, "{path:?}");
                let error = (lp.objective() - listed[heading]).abs() / listed[heading].abs().max(1.0);
                assert!(error <= 1e-6, "{path:?}: {}", lp.objective());
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_degenerate_program_whose_factors_fill_in_takes_few_pivots() {
    let mut lp = Simplex::new(&mps::read(folder("netlib").join("qap12.mps.gz")).unwrap().problem);
    let mut limits = Limits::default();
    limits.iterations = 20_000;
    assert_eq!(lp.solve(&limits), Status::Optimal);
    assert!((lp.objective() - 522.894_350_559).abs() < 1e-6);
}

#[test]
#[ignore = "needs ../shared"]
fn the_infeasible_programs_have_rays() {
    let paths = std::fs::read_dir(folder("infeasible")).unwrap().map(|entry| entry.unwrap().path());
    // cplex2 is feasible within the tolerances.
    let paths: Vec<_> = paths.filter(|path| !path.ends_with("SOURCE.md") && !path.ends_with("cplex2.mps.gz")).collect();
    assert_eq!(paths.len(), 28);
    let unproven = |path: &PathBuf| {
        let problem = mps::read(path).unwrap().problem;
        let mut lp = Simplex::new(&problem);
        lp.solve(&Limits::default()) != Status::Infeasible || !ray_proves(&lp, &problem)
    };
    assert_eq!(paths.into_iter().filter(unproven).collect::<Vec<_>>(), [] as [PathBuf; 0]);
}
