//! A first-order method for a linear program with bounded columns: the primal-dual hybrid gradient method, with the
//! diagonal step sizes of Pock and Chambolle (2011), and Halpern's anchoring and reflection (Lu and Yang, 2024).
//!
//! An iteration is two passes over the matrix, in single precision. Nothing is claimed of its result: any duals give a
//! valid bound, which the caller works out in double precision.

/// Stands for a missing side of a row, since a step times infinity could be no number.
const NO_LIMIT: f32 = 1e30;
/// The steps are this share of the longest for which the method converges.
const STEP_SHARE: f32 = 0.998;

/// A sparse matrix, row by row.
#[derive(Clone, Debug, Default)]
struct Sparse {
    ends: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Sparse {
    fn rows(&self) -> impl Iterator<Item = &[(u32, f32)]> {
        let mut rest = &self.entries[..];
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            let (row, later) = rest.split_at((end - start) as usize);
            rest = later;
            start = end;
            row
        })
    }

    fn transposed(&self, columns: usize) -> Self {
        let mut ends = vec![0; columns + 1];
        self.entries.iter().for_each(|&(column, _)| ends[column as usize + 1] += 1);
        (0..columns).for_each(|column| ends[column + 1] += ends[column]);
        let mut entries = vec![(0, 0.0); self.entries.len()];
        for (row, terms) in self.rows().enumerate() {
            for &(column, factor) in terms {
                entries[ends[column as usize] as usize] = (row as u32, factor);
                ends[column as usize] += 1;
            }
        }
        ends.pop();
        Self { ends, entries }
    }
}

#[inline]
fn dot(terms: &[(u32, f32)], values: &[f32]) -> f32 {
    terms.iter().fold(0.0, |sum, &(at, factor)| sum + factor * values[at as usize])
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    lower: f32,
    upper: f32,
    /// Zero for a dual.
    cost: f32,
    step: f32,
    /// Where the iterations began, which they are drawn back to less and less.
    anchor: f32,
}

/// A program, and a point to begin at.
#[derive(Clone, Debug, Default)]
pub(super) struct Pdhg {
    matrix: Sparse,
    columns: Vec<Variable>,
    rows: Vec<Variable>,
}

/// Where the iterations ended.
#[derive(Clone, Debug)]
pub(super) struct Iterate {
    pub(super) values: Vec<f32>,
    pub(super) duals: Vec<f32>,
    pub(super) work: u64,
}

impl Pdhg {
    /// Returns the column's number.
    pub(super) fn add_column(&mut self, cost: f64, [lower, upper]: [f64; 2], value: f64) -> u32 {
        self.columns.push(Variable {
            lower: lower as f32,
            upper: upper as f32,
            cost: cost as f32,
            step: 0.0,
            anchor: value as f32,
        });
        self.columns.len() as u32 - 1
    }

    pub(super) fn add_row(&mut self, terms: impl Iterator<Item = (u32, f64)>, [lower, upper]: [f64; 2], dual: f64) {
        self.matrix.entries.extend(terms.map(|(column, factor)| (column, factor as f32)));
        self.matrix.ends.push(self.matrix.entries.len() as u32);
        let [lower, upper] = [lower, upper].map(|side| (side as f32).clamp(-NO_LIMIT, NO_LIMIT));
        self.rows.push(Variable { lower, upper, cost: 0.0, step: 0.0, anchor: dual as f32 });
    }

    /// `primal_weight` is the size of a typical dual over that of a typical value.
    pub(super) fn run(mut self, iterations: usize, primal_weight: f64, must_stop: &dyn Fn() -> bool) -> Iterate {
        let transposed = self.matrix.transposed(self.columns.len());
        // Each step is 1 over the sum of its row or column. A nearly empty one must not take a huge step.
        let step = |terms: &[(u32, f32)]| STEP_SHARE / terms.iter().map(|term| term.1.abs()).sum::<f32>().max(1.0);
        let weight = primal_weight as f32;
        self.columns.iter_mut().zip(transposed.rows()).for_each(|(column, terms)| column.step = step(terms) / weight);
        self.rows.iter_mut().zip(self.matrix.rows()).for_each(|(row, terms)| row.step = step(terms) * weight);
        let mut values: Vec<f32> = self.columns.iter().map(|column| column.anchor).collect();
        let mut duals: Vec<f32> = self.rows.iter().map(|row| row.anchor).collect();
        let mut reflected = values.clone();
        for iteration in 1..=iterations {
            // The new point is a mean of the step, its reflection and the anchor. The last is the plain step.
            let is_last = iteration == iterations || must_stop();
            let pull = 1.0 / (iteration + 1) as f32;
            let [of_step, of_old, of_anchor] =
                if is_last { [1.0, 0.0, 0.0] } else { [2.0 - 2.0 * pull, pull - 1.0, pull] };
            for (((value, reflected), column), terms) in
                values.iter_mut().zip(&mut reflected).zip(&self.columns).zip(transposed.rows())
            {
                let free = *value - column.step * (column.cost - dot(terms, &duals));
                let stepped = at_most(at_least(free, column.lower), column.upper);
                *reflected = 2.0 * stepped - *value;
                *value = of_step * stepped + of_old * *value + of_anchor * column.anchor;
            }
            for ((dual, row), terms) in duals.iter_mut().zip(&self.rows).zip(self.matrix.rows()) {
                let free = *dual - row.step * dot(terms, &reflected);
                let stepped = at_least(free + row.step * row.lower, 0.0) + at_most(free + row.step * row.upper, 0.0);
                *dual = of_step * stepped + of_old * *dual + of_anchor * row.anchor;
            }
            if is_last {
                break;
            }
        }
        let work = (iterations + 10) * (2 * self.matrix.entries.len() + 3 * (values.len() + duals.len()));
        Iterate { values, duals, work: work as u64 }
    }
}

/// Unlike `f32::max`, one instruction.
#[inline]
fn at_least(value: f32, lower: f32) -> f32 {
    if value > lower { value } else { lower }
}

#[inline]
fn at_most(value: f32, upper: f32) -> f32 {
    if value < upper { value } else { upper }
}
