//! Pseudocosts: the mean rise of the LP objective for each unit that branching has moved a column, down and up.

use lotcut_lp::Col;

use crate::tree::model::Side;

/// In a score, a gain counts as at least this share of the typical one.
const LEAST_GAIN: f64 = 1e-4;

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Observation {
    pub(crate) col: Col,
    /// The bound that moved: the upper one in a down branch.
    pub(crate) side: Side,
    pub(crate) gain_per_unit: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Pseudocosts {
    columns: Vec<[Mean; 2]>,
    all: Mean,
}

impl Pseudocosts {
    pub(crate) fn new(columns: usize) -> Self {
        Self { columns: vec![Default::default(); columns], all: Mean::default() }
    }

    /// Those of the columns that a restart keeps. Each counts as one observation, as the model has changed.
    pub(crate) fn inherited(&self, sources: &[Col]) -> Self {
        let once = |mean: Mean| Mean { sum: mean.sum / f64::from(mean.count.max(1)), count: mean.count.min(1) };
        Self { columns: sources.iter().map(|&col| self.columns[col].map(once)).collect(), all: once(self.all) }
    }

    pub(crate) fn record(&mut self, seen: Observation) {
        for mean in [&mut self.columns[seen.col][seen.side as usize], &mut self.all] {
            mean.sum += seen.gain_per_unit;
            mean.count += 1;
        }
    }

    pub(crate) fn observations(&self, col: Col) -> u32 {
        self.columns[col][0].count.min(self.columns[col][1].count)
    }

    fn typical(&self) -> f64 {
        if self.all.sum > 0.0 { self.all.sum / f64::from(self.all.count) } else { 1.0 }
    }

    /// The gains expected of the down and the up branch.
    pub(crate) fn gains(&self, col: Col, value: f64) -> [f64; 2] {
        let per_unit = |side: Side| match self.columns[col][side as usize] {
            Mean { count: 0, .. } => self.typical(),
            Mean { sum, count } => sum / f64::from(count),
        };
        let fraction = value - value.floor();
        [fraction * per_unit(Side::Upper), (1.0 - fraction) * per_unit(Side::Lower)]
    }

    /// The product rule. A branch that gains nothing still counts a little, so that the other one decides.
    pub(crate) fn score(&self, gains: [f64; 2]) -> f64 {
        let least = LEAST_GAIN * self.typical();
        gains[0].max(least) * gains[1].max(least)
    }
}
