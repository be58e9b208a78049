//! The simplex on the LPs of plants: what a cold solve, a node and a round of cuts cost, and their parts.

use std::hint::black_box;

use criterion::{BatchSize, Criterion};
use lotcut::{Export, Plant, Settings};
use lotcut_lp::{BasisStatus, Checkpoint, Col, Limits, NewRow, Row, Simplex, Status, mps};

const PLANTS: [&str; 3] = ["feed-carry", "drinks-23", "clsd-15x10-80-50"];

/// A plant's walk model with the cuts that bind at its root.
fn root_model(name: &str) -> mps::Model {
    let plant = Plant::load(format!("{}/instances/{name}.json", env!("CARGO_MANIFEST_DIR"))).expect("a bundled plant");
    let export = Export::new(&plant, &Settings::default(), true).expect("a walk model");
    mps::parse(export.text.as_bytes()).expect("our own file")
}

fn solved(mut lp: Simplex) -> Simplex {
    assert_eq!(lp.solve(&Limits::default()), Status::Optimal);
    lp
}

fn parts(criterion: &mut Criterion, name: &str, root: &Simplex) {
    let (mut group, mut lp, basis) = (criterion.benchmark_group(name), root.clone(), root.basis());
    let mut no_pivots = Limits::default();
    no_pivots.iterations = 0;
    group.bench_function("factorisation", |bencher| {
        bencher.iter(|| {
            lp.set_basis(&basis);
            lp.solve(&no_pivots)
        });
    });
    let with = |standing| Col::all(root.columns()).filter(move |&col| root.status(col) == standing).cycle();
    let mut basic = with(BasisStatus::Basic);
    group.bench_function("btran", |bencher| {
        bencher.iter(|| lp.tableau_multipliers(basic.next().expect("a basic column")))
    });
    let mut nonbasic = with(BasisStatus::AtLower).filter(|&col| root.bounds(col).1 >= 1.0);
    group.bench_function("two ftrans", |bencher| {
        bencher.iter(|| {
            let col = nonbasic.next().expect("a nonbasic column");
            for lower in [1.0, root.bounds(col).0] {
                lp.set_bounds(col, lower, root.bounds(col).1);
                black_box(lp.solve(&no_pivots));
            }
        });
    });
}

fn solves(criterion: &mut Criterion, name: &str, model: &mps::Model, root: &Simplex) {
    let (mut group, mut lp, mut checkpoint) = (criterion.benchmark_group(name), root.clone(), Checkpoint::default());
    group.sample_size(10).bench_function("cold solve", |bencher| bencher.iter(|| solved(Simplex::new(&model.problem))));
    lp.save(&mut checkpoint);
    let is_fractional = |&col: &Col| model.integer[col] && (0.01..0.99).contains(&root.value(col).fract());
    let mut fractional = Col::all(root.columns()).filter(is_fractional).cycle();
    group.bench_function("after a branch", |bencher| {
        bencher.iter(|| {
            let col = fractional.next().expect("a fractional root");
            lp.restore(&checkpoint);
            lp.set_bounds(col, root.bounds(col).0, root.value(col).floor());
            lp.solve(&Limits::default())
        });
    });
    let (problem, matrix) = (&model.problem, model.problem.matrix.to_csr());
    let is_cut = |row: Row| model.row_names[row].starts_with("cut_");
    let terms_of = |row: Row| {
        matrix.outer_view(row.index()).expect("a row").iter().map(|(col, &factor)| (Col::new(col), factor)).collect()
    };
    let cuts: Vec<(Row, Vec<_>)> =
        Row::all(root.rows()).filter(|&row| is_cut(row)).map(|row| (row, terms_of(row))).collect();
    let mut uncut = Simplex::new(problem);
    uncut.retain_rows(|row| !is_cut(row));
    let uncut = solved(uncut);
    let add_cuts = |mut lp: Simplex| {
        lp.add_rows(cuts.iter().map(|(row, terms)| NewRow {
            lower: problem.row_lower[*row],
            upper: problem.row_upper[*row],
            terms,
        }));
        solved(lp)
    };
    group.bench_function("after a round of cuts", |bencher| {
        bencher.iter_batched(|| uncut.clone(), add_cuts, BatchSize::LargeInput)
    });
}

fn plants(criterion: &mut Criterion) {
    for name in PLANTS {
        let model = root_model(name);
        let root = solved(Simplex::new(&model.problem));
        parts(criterion, name, &root);
        solves(criterion, name, &model, &root);
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    plants(&mut criterion);
    criterion.final_summary();
}
