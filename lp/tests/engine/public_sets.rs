//! Netlib, its infeasible set and MIPLIB 3, which are read from `../shared/lp` beside the repository.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lotcut_lp::mps::{self, Layout};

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
#[ignore = "reads ../shared"]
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
