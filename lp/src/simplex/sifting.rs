//! Sifting: where columns far outnumber rows, those with large reduced costs are put to sleep.
//!
//! A sleeping column rests on its lower bound and is left out of the pivot rows, as if it were fixed. Its reduced cost
//! is looked at again with each fresh factorisation and before any verdict. Only columns with two finite bounds
//! sleep, so one whose reduced cost has turned negative is made dual feasible again by a flip to its upper bound.

use super::Simplex;
use crate::tolerance::DUAL_TOLERANCE;

/// The columns kept awake for each row. With fewer, too many turn attractive in their sleep.
const AWAKE_PER_ROW: f64 = 0.7;
/// Sifting pays only where it more than halves the columns, and pivot rows are long.
const LEAST_SAVING: f64 = 2.0;
const SAMPLE: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sift {
    /// Choose afresh which columns sleep.
    Choose,
    /// Wake those that have become nearly attractive.
    Wake,
    WakeAll,
}

impl Simplex {
    /// Brings the sleepers' reduced costs up to date, and returns whether one of them now has the wrong sign.
    pub(super) fn sift(&mut self, how: Sift) -> bool {
        let awake = AWAKE_PER_ROW * self.rows() as f64 + 100.0;
        let how = if how == Sift::Choose && (self.columns as f64) < LEAST_SAVING * awake { Sift::Wake } else { how };
        if self.state.sleep_above.is_infinite() && (how != Sift::Choose || self.row_length < awake) {
            return false;
        }
        let mut movable = std::mem::take(&mut self.scratch.movable);
        let state = &self.state;
        let may_sleep = |&column: &u32| {
            let column = column as usize;
            !state.is_basic(column)
                && state.direction[column] >= 0
                && state.range(column) > 0.0
                && state.range(column).is_finite()
        };
        movable.clear();
        movable.extend((0..self.columns as u32).filter(may_sleep));
        self.price_sleepers();
        self.state.sleep_above = match how {
            Sift::Choose if movable.len() as f64 > LEAST_SAVING * awake => {
                self.quantile(&movable, awake / movable.len() as f64)
            }
            Sift::Wake => self.state.sleep_above,
            _ => f64::INFINITY,
        };
        let mut attractive = false;
        for column in movable.iter().map(|&column| column as usize) {
            let state = &mut self.state;
            let was_asleep = !self.matrix.is_priced(column);
            if was_asleep {
                state.reduced[column] = self.scratch.reduced_costs[column];
                attractive |= state.reduced[column] < -DUAL_TOLERANCE;
            }
            // Between half the threshold and the whole, a column stays as it is.
            let sleeps = state.reduced[column] > state.sleep_above * if was_asleep { 0.5 } else { 1.0 };
            if sleeps != was_asleep && (was_asleep || how == Sift::Choose) {
                state.direction[column] = i8::from(!sleeps);
                self.matrix.set_priced(column, !sleeps);
            }
        }
        self.sweep.work += 5 * self.columns as u64;
        self.scratch.movable = movable;
        attractive
    }

    /// Puts the reduced costs of the unpriced columns into the scratch.
    fn price_sleepers(&mut self) {
        self.scratch.reduced_costs.clear();
        self.scratch.reduced_costs.extend(&self.state.cost[..self.columns]);
        for row in 0..self.rows() {
            let dual = self.scaled_dual(row);
            let entries = self.matrix.unpriced_part(row);
            if dual != 0.0 {
                let reduced = &mut self.scratch.reduced_costs[..];
                entries.iter().for_each(|e| reduced[e.index()] -= dual * e.value);
                self.sweep.work += 6 + entries.len() as u64 / 2;
            }
        }
    }

    /// About the reduced cost that this share of the columns lie below, and well clear of zero.
    fn quantile(&self, columns: &[u32], share: f64) -> f64 {
        let mut sample: [f64; SAMPLE] = std::array::from_fn(|at| {
            let column = columns[at * columns.len() / SAMPLE] as usize;
            if self.matrix.is_priced(column) { self.state.reduced[column] } else { self.scratch.reduced_costs[column] }
        });
        sample.sort_unstable_by(f64::total_cmp);
        sample[(share * SAMPLE as f64) as usize].max(0.02 * sample[SAMPLE * 3 / 4]).max(1e4 * DUAL_TOLERANCE)
    }
}
