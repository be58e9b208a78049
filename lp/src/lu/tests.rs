//! The factors against nalgebra's dense LU.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Factors, Markowitz, Purpose, Sweep};
use crate::sparse::{Entry, Packed};

/// Twice as many columns as rows; the first half has a strong diagonal.
fn random_columns(random: &mut impl Rng, size: usize, density: f64) -> Packed {
    let mut columns = Packed::default();
    for column in 0..2 * size {
        for row in 0..size {
            if row == column % size {
                columns.entries.push(Entry::new(row, random.random_range(2.0..4.0)));
            } else if random.random_bool(density) {
                columns.entries.push(Entry::new(row, random.random_range(-1.0..1.0)));
            }
        }
        columns.close();
    }
    columns
}

fn dense(size: usize, vector: &[Entry]) -> DVector<f64> {
    let mut result = DVector::zeros(size);
    vector.iter().for_each(|e| result[e.index()] = e.value);
    result
}

fn basis_matrix(columns: &Packed, basic: &[u32]) -> DMatrix<f64> {
    let column = |&variable: &u32| match (variable as usize).checked_sub(columns.len()) {
        Some(row) => dense(basic.len(), &[Entry::new(row, 1.0)]),
        None => dense(basic.len(), columns.get(variable as usize)),
    };
    DMatrix::from_columns(&basic.iter().map(column).collect::<Vec<_>>())
}

#[test]
fn both_solves_agree_with_a_dense_lu_through_many_updates() {
    for seed in 0..24 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let size = random.random_range(1..90);
        let columns = random_columns(&mut random, size, [0.01, 0.04, 0.4][seed as usize % 3]);
        let mut basic: Vec<u32> =
            (0..size).map(|row| if random.random_bool(0.2) { 2 * size + row } else { row } as u32).collect();
        let mut factors = Factors::default();
        let mut sweep = Sweep::default();
        sweep.fit(size);
        Markowitz::default().factor(&columns, &basic, 0.1, &mut factors).expect("a regular basis");
        let mut column = Vec::new();
        let mut row = Vec::new();
        for entering in (size..2 * size).take(25) {
            let matrix = basis_matrix(&columns, &basic);
            factors.ftran(&mut sweep, Purpose::Pivot, columns.get(entering), &mut column);
            let expected = matrix.clone().lu().solve(&dense(size, columns.get(entering))).unwrap();
            assert!((dense(size, &column) - &expected).amax() < 1e-8 * (1.0 + expected.amax()), "seed {seed}");
            let position = expected.iamax();
            let unit = [Entry::new(position, 1.0)];
            factors.btran(&mut sweep, &unit, &mut row);
            let expected_row = matrix.transpose().lu().solve(&dense(size, &unit)).unwrap();
            assert!((dense(size, &row) - &expected_row).amax() < 1e-8 * (1.0 + expected_row.amax()), "seed {seed}");
            let mut beside = vec![0.0; size];
            factors.ftran_pair(&mut sweep, [columns.get(entering), &row], &mut column, &mut beside);
            assert!((dense(size, &column) - &expected).amax() < 1e-8 * (1.0 + expected.amax()), "seed {seed}");
            let expected_beside = matrix.lu().solve(&expected_row).unwrap();
            for at in column.iter().map(|entry| entry.index()) {
                assert!(
                    (beside[at] - expected_beside[at]).abs() < 1e-8 * (1.0 + expected_beside.amax()),
                    "seed {seed}"
                );
            }
            factors.update(&sweep, position, expected[position]);
            basic[position] = entering as u32;
        }
    }
}

#[test]
fn a_singular_basis_names_the_logicals_that_mend_it() {
    for (seed, density) in [(1, 0.03), (2, 0.6)] {
        let mut columns = random_columns(&mut Xoshiro256PlusPlus::seed_from_u64(seed), 60, density);
        let twin = columns.get(7).to_vec();
        columns.entries.extend(twin);
        columns.close();
        let mut basic: Vec<u32> = (0..60).collect();
        basic[30] = 120;
        let mut markowitz = Markowitz::default();
        let mut factors = Factors::default();
        let repairs = markowitz.factor(&columns, &basic, 0.1, &mut factors).expect_err("two equal columns");
        assert_eq!(repairs.len(), 1);
        basic[repairs[0].0] = (columns.len() + repairs[0].1) as u32;
        assert!(markowitz.factor(&columns, &basic, 0.1, &mut factors).is_ok());
    }
}
