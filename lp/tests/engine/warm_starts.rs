//! Solving again after every kind of edit, and after every kind of stop.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use lotcut_lp::{BasisStatus, Checkpoint, Col, Limits, NewColumn, NewRow, Row, Simplex, Status};
use rand::Rng;

use crate::random::{Dense, close};

fn solved(seed: u64) -> (Dense, Simplex) {
    let program = Dense::new(seed, true);
    let mut lp = Simplex::new(&program.problem());
    assert_eq!(lp.solve(&Limits::default()), Status::Optimal);
    (program, lp)
}

/// Makes the same random change to both.
fn edit(program: &mut Dense, lp: &mut Simplex) {
    let col = program.dice.random_range(0..program.cost.len());
    let row = program.dice.random_range(0..program.rows.len());
    match program.dice.random_range(0..7) {
        0 => {
            program.bounds[col] = program.around(program.point[col] + 1.0, true);
            lp.set_bounds(Col::new(col), program.bounds[col].0, program.bounds[col].1);
        }
        1 => {
            let (lower, upper) = program.around(lp.activity(Row::new(row)).round().clamp(-50.0, 50.0), false);
            program.rows[row].1 = (lower, upper);
            lp.set_row_bounds(Row::new(row), lower, upper);
        }
        2 => {
            program.cost[col] = program.coefficient();
            lp.set_cost(Col::new(col), program.cost[col]);
        }
        3 if program.rows.len() > 1 => {
            program.rows.remove(row);
            lp.retain_rows(|kept| kept.index() != row);
        }
        4 if program.cost.len() > 1 => {
            program.bounds.remove(col);
            for list in program.rows.iter_mut().map(|row| &mut row.0).chain([&mut program.cost, &mut program.point]) {
                list.remove(col);
            }
            lp.retain_columns(|kept| kept.index() != col);
        }
        5 => {
            let col = program.cost.len();
            program.add_column(true);
            let terms: Vec<_> = Row::all(program.rows.len()).map(|row| (row, program.rows[row].0[col])).collect();
            let (lower, upper) = program.bounds[col];
            lp.add_columns([NewColumn { cost: program.cost[col], lower, upper, terms: &terms }]);
        }
        _ => {
            program.add_row();
            let (row, (lower, upper)) = program.rows[program.rows.len() - 1].clone();
            lp.add_rows([NewRow { lower, upper, terms: &Col::all(row.len()).zip(row).collect::<Vec<_>>() }]);
        }
    }
}

#[test]
fn any_run_of_edits_agrees_with_a_fresh_solve() {
    for seed in 0..100 {
        let (mut program, mut lp) = solved(seed);
        for step in 0..12 {
            (0..=step % 3).for_each(|_| edit(&mut program, &mut lp));
            program.check(&mut lp, seed);
        }
    }
}

#[test]
fn a_saved_basis_or_checkpoint_is_optimal_without_a_pivot() {
    for seed in 0..50 {
        let (program, mut lp) = solved(seed);
        let optimum = lp.objective();
        let mut checkpoint = Checkpoint::default();
        let mut fresh = Simplex::new(&program.problem());
        fresh.set_basis(&lp.basis());
        lp.save(&mut checkpoint);
        Col::all(2).for_each(|col| lp.set_bounds(col, program.point[col], program.point[col]));
        lp.solve(&Limits::default());
        lp.restore(&checkpoint);
        for lp in [&mut lp, &mut fresh] {
            let pivots = lp.iterations();
            assert_eq!((lp.solve(&Limits::default()), lp.iterations()), (Status::Optimal, pivots), "seed {seed}");
            assert!(close(lp.objective(), optimum), "seed {seed}");
        }
    }
}

#[test]
fn the_basis_of_another_program_is_mended() {
    for seed in 0..100 {
        let (program, mut lp) = solved(seed);
        lp.set_basis(&solved(seed + 1).1.basis());
        assert_eq!(program.check(&mut lp, seed), Status::Optimal);
    }
}

#[test]
fn each_limit_stops_with_a_valid_bound_and_the_solve_goes_on() {
    let raised = AtomicBool::new(true);
    for (kind, expected) in
        [Status::Limit, Status::Limit, Status::Stopped, Status::Stopped, Status::Cutoff].into_iter().enumerate()
    {
        let mut stops = 0;
        for seed in 0..50 {
            let (program, done) = solved(seed);
            let mut limits = Limits::default();
            match kind {
                0 => limits.iterations = 1,
                1 => limits.work = 1,
                2 => limits.stop = Some(&raised),
                3 => limits.deadline = Some(Instant::now()),
                _ => limits.cutoff = done.objective() - 1.0,
            }
            let mut lp = Simplex::new(&program.problem());
            let status = lp.solve(&limits);
            assert!(status == expected || status == Status::Optimal, "seed {seed}: {status:?}");
            stops += usize::from(status == expected);
            assert!(lp.proven_bound(&mut Vec::new()) <= done.objective() + 1e-7, "seed {seed}");
            limits = Limits::default();
            limits.cutoff = done.objective() + 1e-3;
            assert_eq!(lp.solve(&limits), Status::Optimal, "seed {seed}");
            assert!(close(lp.proven_bound(&mut Vec::new()), done.objective()), "seed {seed}");
        }
        assert!(stops > 0, "limit {kind} never stopped a solve");
    }
}

#[test]
fn tableau_multipliers_isolate_their_column_among_the_basic_ones() {
    for seed in 0..50 {
        let (program, mut lp) = solved(seed);
        let basic: Vec<_> = Col::all(lp.columns()).filter(|&col| lp.status(col) == BasisStatus::Basic).collect();
        for col in Col::all(lp.columns()) {
            assert_eq!(lp.tableau_row(col).is_some(), basic.contains(&col));
            let Some(multipliers) = lp.tableau_multipliers(col) else { continue };
            for &other in &basic {
                let entry: f64 = multipliers.iter().map(|&(row, factor)| factor * program.rows[row].0[other]).sum();
                assert!(close(entry.abs(), f64::from(other == col)), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_solve_that_is_cut_short_proves_a_rising_bound_without_upper_bounds() {
    let size = 200;
    let mut matrix = lotcut_lp::sprs::TriMat::new((size, size));
    for row in 0..size {
        matrix.add_triplet(row, row, 2.0);
        matrix.add_triplet(row, (row + 7) % size, 1.0);
    }
    let mut lp = Simplex::new(&lotcut_lp::Problem {
        offset: 0.0,
        cost: (0..size).map(|column| (3 + column % 3) as f64).collect(),
        lower: vec![0.0; size],
        upper: vec![f64::INFINITY; size],
        row_lower: (0..size).map(|row| (5 + row % 4) as f64).collect(),
        row_upper: vec![f64::INFINITY; size],
        matrix: matrix.to_csc(),
    });
    let mut limits = Limits::default();
    limits.iterations = 30;
    let mut bounds = vec![0.0];
    while lp.solve(&limits) == Status::Limit {
        bounds.push(lp.proven_bound(&mut Vec::new()));
    }
    bounds.push(lp.objective());
    assert!(bounds.len() > 4 && bounds.is_sorted_by(|earlier, later| earlier < later), "{bounds:?}");
}
