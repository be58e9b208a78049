//! Seeded random programs, and Clarabel's interior-point answer to each.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT};
use lotcut_lp::sprs::TriMat;
use lotcut_lp::{Col, Limits, Problem, Row, Simplex, Status};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) const INF: f64 = f64::INFINITY;

/// A program in a form that is easy to edit: each variable's and row's bounds, and dense rows.
#[derive(Clone)]
pub(crate) struct Dense {
    pub(crate) cost: Vec<f64>,
    pub(crate) bounds: Vec<(f64, f64)>,
    pub(crate) rows: Vec<(Vec<f64>, (f64, f64))>,
    /// Satisfies the program as it was drawn.
    pub(crate) point: Vec<f64>,
    pub(crate) dice: Xoshiro256PlusPlus,
}

impl Dense {
    /// A feasible program in small whole numbers. Half of its limits bind at one point, which makes it degenerate.
    pub(crate) fn new(seed: u64, boxed: bool) -> Self {
        let dice = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut program = Self { cost: vec![], bounds: vec![], rows: vec![], point: vec![], dice };
        (0..program.dice.random_range(2..30)).for_each(|_| program.add_column(boxed));
        (0..program.dice.random_range(1..30)).for_each(|_| program.add_row());
        program
    }

    pub(crate) fn coefficient(&mut self) -> f64 {
        if self.dice.random_bool(0.35) { f64::from(self.dice.random_range(-5..=5)) } else { 0.0 }
    }

    pub(crate) fn around(&mut self, value: f64, finite: bool) -> (f64, f64) {
        let mut room =
            || [0.0, 0.0, 1.0, 4.0, 9.0, INF, INF, INF][self.dice.random_range(0..if finite { 5 } else { 8 })];
        (value - room(), value + room())
    }

    pub(crate) fn add_column(&mut self, boxed: bool) {
        let value = if self.rows.is_empty() { self.coefficient() } else { 0.0 };
        let cost = self.coefficient() + self.coefficient();
        let bounds = self.around(value, boxed);
        self.cost.push(cost);
        self.bounds.push(bounds);
        self.point.push(value);
        for row in 0..self.rows.len() {
            let entry = self.coefficient();
            self.rows[row].0.push(entry);
        }
    }

    pub(crate) fn add_row(&mut self) {
        let row: Vec<_> = (0..self.cost.len()).map(|_| self.coefficient()).collect();
        let sides = self.around(dot(&row, &self.point), false);
        self.rows.push((row, sides));
    }

    pub(crate) fn problem(&self) -> Problem {
        let mut matrix = TriMat::new((self.rows.len(), self.cost.len()));
        for (at, (row, _)) in self.rows.iter().enumerate() {
            row.iter().enumerate().for_each(|(col, &value)| matrix.add_triplet(at, col, value));
        }
        let (lower, upper) = self.bounds.iter().copied().unzip();
        let (row_lower, row_upper) = self.rows.iter().map(|row| row.1).unzip();
        Problem { offset: 0.0, cost: self.cost.clone(), lower, upper, row_lower, row_upper, matrix: matrix.to_csc() }
    }

    /// The optimum: plus infinity if there is no solution, and minus infinity if there is no least.
    pub(crate) fn optimum(&self) -> f64 {
        let size = self.cost.len();
        let unit = |col| (0..size).map(|at| f64::from(at == col)).collect::<Vec<_>>();
        let mut equal = vec![];
        let mut at_most = vec![(vec![0.0; size], 1.0)];
        for (row, (lower, upper)) in self.rows.iter().cloned().chain((0..size).map(|col| (unit(col), self.bounds[col])))
        {
            if lower == upper {
                equal.push((row, upper));
            } else {
                let sides = [(row.iter().map(|value| -value).collect(), -lower), (row, upper)];
                at_most.extend(sides.into_iter().filter(|side| side.1 < INF));
            }
        }
        let cones = [ZeroConeT(equal.len()), NonnegativeConeT(at_most.len())];
        let (rows, limits): (Vec<_>, Vec<_>) = equal.into_iter().chain(at_most).unzip();
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let square = CscMatrix::zeros((size, size));
        let matrix = CscMatrix::from(&rows);
        let mut solver = DefaultSolver::new(&square, &self.cost, &matrix, &limits, &cones, settings).unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => solver.solution.obj_val,
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => INF,
            SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => -INF,
            other => panic!("Clarabel ended with {other:?}"),
        }
    }

    /// Solves `lp`, which must hold this program, and checks its answer and its certificate.
    pub(crate) fn check(&self, lp: &mut Simplex, seed: u64) -> Status {
        let status = lp.solve(&Limits::default());
        let optimum = self.optimum();
        match status {
            Status::Infeasible => assert!(optimum == INF && ray_proves(lp, &self.problem()), "seed {seed}"),
            Status::Unbounded => assert_eq!(optimum, -INF, "seed {seed}"),
            _ => {
                assert_eq!(status, Status::Optimal, "seed {seed}");
                assert!(close(lp.objective(), optimum), "seed {seed}: {} against {optimum}", lp.objective());
                assert!(self.is_complementary(lp), "seed {seed}");
            }
        }
        status
    }

    /// Whether the values are feasible, and each dual is nonzero only on the bound that its sign calls for.
    fn is_complementary(&self, lp: &Simplex) -> bool {
        let values: Vec<_> = lp.values().collect();
        let fits = |value: f64, (lower, upper): (f64, f64), dual: f64| {
            value > lower - 1e-5
                && value < upper + 1e-5
                && (dual.abs() < 1e-5 || close(value, if dual > 0.0 { lower } else { upper }))
        };
        let rows = || Row::all(self.rows.len()).zip(&self.rows);
        rows().all(|(at, (row, sides))| {
            close(lp.activity(at), dot(row, &values)) && fits(lp.activity(at), *sides, lp.dual(at))
        }) && Col::all(values.len()).all(|col| {
            let reduced = self.cost[col] - rows().map(|(at, (row, _))| lp.dual(at) * row[col]).sum::<f64>();
            close(reduced, lp.reduced_cost(col)) && fits(values[col], self.bounds[col], reduced)
        })
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * a.abs().min(b.abs()).max(1.0)
}

/// Whether the ray's sum of rows must be above all that the columns' bounds let it be.
pub(crate) fn ray_proves(lp: &Simplex, problem: &Problem) -> bool {
    let mut ray = vec![0.0; problem.row_lower.len()];
    lp.ray().for_each(|(row, multiplier)| ray[row] = multiplier);
    let noise = 1e-9 * ray.iter().fold(0.0, |most: f64, multiplier| most.max(multiplier.abs()));
    let least = |factor: f64, lower: f64, upper: f64| match factor * if factor > 0.0 { lower } else { upper } {
        term if !term.is_finite() && factor.abs() <= noise => 0.0,
        term => term,
    };
    let mut summed = vec![0.0; problem.cost.len()];
    problem.matrix.iter().for_each(|(value, (row, col))| summed[col] += ray[row] * value);
    let rows = (0..ray.len()).map(|row| least(ray[row], problem.row_lower[row], problem.row_upper[row]));
    let cols = (0..summed.len()).map(|col| least(-summed[col], problem.lower[col], problem.upper[col]));
    rows.chain(cols).sum::<f64>() > 0.0
}

#[test]
fn degenerate_and_unbounded_programs_agree_with_clarabel() {
    let solve = |seed| {
        let program = Dense::new(seed, false);
        program.check(&mut Simplex::new(&program.problem()), seed)
    };
    let statuses: Vec<_> = (0..400).map(solve).collect();
    assert!(statuses.contains(&Status::Optimal) && statuses.contains(&Status::Unbounded));
}

#[test]
fn infeasible_programs_have_rays() {
    for seed in 0..200 {
        let mut program = Dense::new(seed, true);
        let beyond = program.optimum() - 0.5;
        program.rows.push((program.cost.clone(), (-INF, beyond)));
        assert_eq!(program.check(&mut Simplex::new(&program.problem()), seed), Status::Infeasible);
    }
}

#[test]
fn bad_scaling_leaves_the_optimum() {
    for seed in 0..200 {
        let mut program = Dense::new(seed, true);
        let optimum = program.optimum();
        for col in 0..program.cost.len() {
            let factor = 10f64.powf(program.dice.random_range(-4.0..4.0));
            program.cost[col] *= factor;
            program.bounds[col] = (program.bounds[col].0 / factor, program.bounds[col].1 / factor);
            program.rows.iter_mut().for_each(|row| row.0[col] *= factor);
        }
        for (row, sides) in &mut program.rows {
            let factor = 10f64.powf(program.dice.random_range(-4.0..4.0));
            row.iter_mut().chain([&mut sides.0, &mut sides.1]).for_each(|value| *value *= factor);
        }
        let mut lp = Simplex::new(&program.problem());
        assert_eq!(lp.solve(&Limits::default()), Status::Optimal, "seed {seed}");
        assert!(close(lp.objective(), optimum), "seed {seed}: {} against {optimum}", lp.objective());
    }
}
