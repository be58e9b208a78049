//! A nearly optimal point without any factors, by the primal-dual hybrid gradient method.
//!
//! The steps are Pock and Chambolle's (2011), which converge with no estimate of the matrix's norm. Each is reflected
//! and pulled towards an anchor, which moves whenever the steps have shrunk enough (Lu and Yang, 2024).

use super::Simplex;
use super::driver::Budget;
use crate::sparse::Packed;

/// The errors left, relative to the largest cost and value. Looser points leave many pivots to the simplex.
const ACCURACY: f64 = 1e-9;
/// A run that has come this near gets so many times the work. Ill-conditioned problems stall a little short of it.
const PROMISING: f64 = 1e-5;
const EXTENSION: u64 = 12;
const STEPS_PER_CHECK: u32 = 50;
/// The anchor moves once the step has shrunk to the first share, or to the second and grows again, or once it has
/// stood for the third share of all steps.
const SHRUNK: f64 = 0.2;
const STALLED: f64 = 0.8;
const STALE: f64 = 0.36;

/// The columns' values, or the rows' duals.
pub(super) struct Side {
    /// The result of the last step.
    pub(super) point: Vec<f64>,
    start: Vec<f64>,
    reflected: Vec<f64>,
    anchor: Vec<f64>,
    steps: Vec<f64>,
}

impl Side {
    fn new(vectors: &Packed) -> Self {
        let size = |at| vectors.get(at).iter().map(|e| e.value.abs()).sum::<f64>();
        let steps = (0..vectors.len()).map(size).map(|size| if size > 0.0 { 0.99 / size } else { 1.0 }).collect();
        let zeros = || vec![0.0; vectors.len()];
        Self { point: zeros(), start: zeros(), reflected: zeros(), anchor: zeros(), steps }
    }

    /// Steps each entry by `next`, from its position, value, step length and vector's product with `other`.
    #[inline(always)]
    fn step(&mut self, vectors: &Packed, other: &[f64], next: impl Fn(usize, f64, f64, f64) -> f64) {
        for at in 0..self.point.len() {
            let product = vectors.get(at).iter().map(|e| e.value * other[e.index()]).sum();
            self.point[at] = next(at, self.start[at], self.steps[at], product);
            self.reflected[at] = 2.0 * self.point[at] - self.start[at];
        }
    }

    fn pull_to_anchor(&mut self, share: f64) {
        let ends = self.reflected.iter().zip(&self.anchor);
        self.start.iter_mut().zip(ends).for_each(|(start, (own, anchor))| *start = own + share * (anchor - own));
    }

    fn distance(&self, from: &[f64]) -> f64 {
        let parts = self.point.iter().zip(from).zip(&self.steps);
        parts.map(|((to, from), step)| (to - from).powi(2) / step).sum::<f64>().sqrt()
    }

    /// The largest violation that drove the last step.
    fn error(&self) -> f64 {
        largest((0..self.point.len()).map(|at| (self.point[at] - self.start[at]) / self.steps[at]))
    }

    fn move_anchor(&mut self) {
        self.anchor.copy_from_slice(&self.point);
        self.start.copy_from_slice(&self.point);
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| value.abs().max(most))
}

impl Simplex {
    /// The columns' values and the rows' duals, or `None` if they show no sign of settling within `work`.
    pub(super) fn approach_optimum(&mut self, work: u64, budget: &Budget) -> Option<(Side, Side)> {
        let mut primal = Side::new(&self.matrix.columns);
        let mut dual = Side::new(&self.matrix.rows);
        let dearest = 1.0 + largest(self.cost.iter().copied());
        // `balance` lengthens the dual steps at the expense of the primal ones.
        let mut balance = 1.0f64;
        let mut since = 0;
        let mut first = 0.0;
        let mut last = 0.0;
        let first_work = self.work();
        let mut least_error = f64::INFINITY;
        for done in 1u32.. {
            self.step_both(&mut primal, &mut dual, balance);
            since += 1;
            if since == 1 || since % STEPS_PER_CHECK == 0 {
                let step = f64::hypot(balance * primal.distance(&primal.start), dual.distance(&dual.start));
                let size = 1.0 + largest(primal.point.iter().copied());
                let error = f64::max(balance * primal.error() / dearest, dual.error() / balance / size);
                if !step.is_finite() {
                    break;
                } else if error <= ACCURACY {
                    return Some((primal, dual));
                }
                least_error = error.min(least_error);
                let patience = if least_error <= PROMISING { EXTENSION * work } else { work };
                if self.work() - first_work > patience || budget.is_spent(self) {
                    break;
                }
                first = if since == 1 { step } else { first };
                let stalled = step <= STALLED * first && step > std::mem::replace(&mut last, step);
                if since > 1 && (step <= SHRUNK * first || stalled || f64::from(since) >= STALE * f64::from(done)) {
                    let moved = dual.distance(&dual.anchor) / primal.distance(&primal.anchor);
                    balance = if moved.is_normal() { (balance * moved).sqrt() } else { balance };
                    [&mut primal, &mut dual].into_iter().for_each(Side::move_anchor);
                    since = 0;
                    last = f64::INFINITY;
                    continue;
                }
            }
            [&mut primal, &mut dual].into_iter().for_each(|side| side.pull_to_anchor(1.0 / f64::from(since + 1)));
        }
        None
    }

    fn step_both(&mut self, primal: &mut Side, dual: &mut Side, balance: f64) {
        let lower = &self.state.lower;
        let upper = &self.state.upper;
        let inverse = balance.recip();
        primal.step(&self.matrix.columns, &dual.start, |column, value, step, credit| {
            (value - inverse * step * (self.cost[column] - credit)).max(lower[column]).min(upper[column])
        });
        dual.step(&self.matrix.rows, &primal.reflected, |row, value, step, activity| {
            let logical = self.columns + row;
            let wanted = value / (balance * step) - activity;
            balance * step * (wanted - wanted.max(lower[logical]).min(upper[logical]))
        });
        self.sweep.work += (self.matrix.rows.entries.len() + 3 * self.variables()) as u64;
    }
}
