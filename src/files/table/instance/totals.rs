//! Recognises a row or column of totals by its numbers, whatever it is called.

/// A total may be off by this share, as a sheet may have saved it rounded.
const TOLERANCE: f64 = 1e-6;

/// The rows of a table of numbers, or its columns.
pub(super) struct Lines {
    values: Vec<Vec<f64>>,
    sums: Vec<f64>,
    /// Those that are totals themselves, or no numbers at all.
    left_out: Vec<bool>,
}

impl Lines {
    pub(super) fn new(values: Vec<Vec<f64>>) -> Self {
        Self {
            sums: values.iter().map(|line| line.iter().sum()).collect(),
            left_out: vec![false; values.len()],
            values,
        }
    }

    pub(super) fn leave_out(&mut self, line: usize) {
        self.left_out[line] = true;
    }

    pub(super) fn values(&self, line: usize) -> &[f64] {
        &self.values[line]
    }

    /// Whether a line is the sum of all the others, which are two or more.
    pub(super) fn is_grand_total(&self, line: usize) -> bool {
        self.is_sum_of(line, &self.kept(0..self.values.len()).filter(|&other| other != line).collect::<Vec<_>>())
    }

    /// Whether it is that, or the sum of two or more lines right before or right after it.
    pub(super) fn is_total(&self, line: usize) -> bool {
        self.is_grand_total(line)
            || self.is_sum_of_first(line, (0..line).rev())
            || self.is_sum_of_first(line, line + 1..self.values.len())
    }

    fn kept(&self, lines: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
        lines.filter(|&line| !self.left_out[line])
    }

    /// Whether it is the sum of the first so many `others`.
    fn is_sum_of_first(&self, line: usize, others: impl Iterator<Item = usize>) -> bool {
        let mut parts = Vec::new();
        let mut missing = self.sums[line];
        for other in self.kept(others) {
            missing -= self.sums[other];
            if missing < -TOLERANCE * self.sums[line] {
                break;
            }
            parts.push(other);
        }
        self.is_sum_of(line, &parts)
    }

    fn is_sum_of(&self, line: usize, parts: &[usize]) -> bool {
        let agrees = |(at, total): (usize, &f64)| {
            (parts.iter().map(|&part| self.values[part][at]).sum::<f64>() - total).abs() <= TOLERANCE * total.abs()
        };
        parts.len() >= 2 && self.sums[line] > 0.0 && self.values[line].iter().enumerate().all(agrees)
    }
}
