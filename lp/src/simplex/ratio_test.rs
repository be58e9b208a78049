//! The bound-flipping ratio test, with Harris's groups.
//!
//! The dual objective rises along the leaving row at a slope that each passed breakpoint lowers by its pivot times its
//! variable's range. Breakpoints are passed in groups that are tied within the dual tolerance, until the slope is used
//! up. The entering variable is the largest pivot of the last group that has a large one; earlier groups flip.

use super::state::State;
use crate::sparse::Entry;
use crate::tolerance::DUAL_TOLERANCE;

#[derive(Clone, Copy, Debug, Default)]
struct Breakpoint {
    variable: u32,
    /// The size of its pivot.
    rate: f64,
    /// How far its reduced cost is from the wrong sign.
    room: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RatioTest {
    breakpoints: Vec<Breakpoint>,
    group_ends: Vec<usize>,
    flips: usize,
}

pub(super) struct Choice {
    pub(super) entering: usize,
    /// The entering variable's entry of the pivot row.
    pub(super) pivot: f64,
    /// The violation that would remain if every candidate flipped, or less than zero.
    pub(super) shortfall: f64,
}

impl RatioTest {
    /// `excess` is the leaving variable's value less its violated bound.
    pub(super) fn choose(&mut self, state: &State, row: &[Entry], excess: f64, least_pivot: f64) -> Option<Choice> {
        let sign = excess.signum();
        let directions = &state.direction[..];
        let reduced = &state.reduced[..directions.len()];
        let all = row.iter().map(|&entry| {
            let direction = f64::from(directions[entry.index()]);
            let rate = entry.value * sign * direction;
            Breakpoint { variable: entry.index() as u32, rate, room: reduced[entry.index()] * direction }
        });
        // Each breakpoint is written before it is known to count, which takes one place more.
        if self.breakpoints.len() <= row.len() {
            self.breakpoints.resize(row.len() + 1, Breakpoint::default());
        }
        let points = &mut self.breakpoints[..];
        // Leaps first, so that the groups need only be formed among the nearest few. One leap is mostly enough.
        let (count, first_step) = list_first_leap(all.clone(), least_pivot, points);
        if count == 0 {
            return None;
        }
        let mut slope = excess.abs();
        let mut reach = leap(first_step);
        let mut near = pass(state, &mut points[..count], reach, &mut slope);
        if slope > 0.0 {
            let mut count = near;
            for point in all {
                points[count] = point;
                count += usize::from((point.rate > least_pivot) & (point.room > reach * point.rate));
            }
            while slope > 0.0 && near < count {
                reach = leap(reach);
                near += pass(state, &mut points[near..count], reach, &mut slope);
            }
        }
        let shortfall = slope;
        let mut passed = 0;
        let mut slope = excess.abs();
        let mut step = first_step;
        self.group_ends.clear();
        loop {
            passed += pass(state, &mut points[passed..near], step, &mut slope).max(1);
            self.group_ends.push(passed);
            if slope <= 0.0 || passed >= near {
                break;
            }
            step = harris_step(&points[passed..near]);
        }
        let large = points[..passed].iter().fold(0.0, |most, point| point.rate.max(most)).min(10.0) * 0.1;
        for group in (0..self.group_ends.len()).rev() {
            self.flips = if group == 0 { 0 } else { self.group_ends[group - 1] };
            let best = points[self.flips..self.group_ends[group]].iter().max_by(|a, b| a.rate.total_cmp(&b.rate))?;
            if best.rate >= large {
                let entering = best.variable as usize;
                let pivot = best.rate * sign * f64::from(state.direction[entering]);
                return Some(Choice { entering, pivot, shortfall });
            }
        }
        None
    }

    /// How many variables the last choice sends to their other bound.
    pub(super) fn flips(&self) -> usize {
        self.flips
    }

    pub(super) fn flipped(&self, at: usize) -> usize {
        self.breakpoints[at].variable as usize
    }
}

/// The step that one leap beyond `step` reaches.
#[inline]
fn leap(step: f64) -> f64 {
    8.0 * step + DUAL_TOLERANCE
}

/// Lists the breakpoints within one leap of the [`harris_step`] of all, and a few beyond. Returns their number and that
/// step.
#[inline]
fn list_first_leap(all: impl Iterator<Item = Breakpoint>, least_pivot: f64, list: &mut [Breakpoint]) -> (usize, f64) {
    let mut count = 0;
    let mut step = f64::INFINITY;
    let mut reach = f64::INFINITY;
    for point in all {
        // One test that seldom holds, as a branch on the rate's sign could not be predicted.
        let rate = if point.rate > least_pivot { point.rate } else { 0.0 };
        let room = if point.room > 0.0 { point.room } else { 0.0 };
        if room < reach * rate {
            list[count] = point;
            count += 1;
            step = step.min(harris_step(&[point]));
            reach = leap(step) + DUAL_TOLERANCE;
        }
    }
    (count, step)
}

/// The longest step that leaves every reduced cost within the tolerance.
#[inline]
fn harris_step(points: &[Breakpoint]) -> f64 {
    let mut step = f64::INFINITY;
    for point in points {
        if point.room + DUAL_TOLERANCE < step * point.rate {
            step = (point.room + DUAL_TOLERANCE) / point.rate;
        }
    }
    step.max(0.0)
}

/// Moves the breakpoints within `step` to the front, takes them off the slope, and counts them.
#[inline]
fn pass(state: &State, points: &mut [Breakpoint], step: f64, slope: &mut f64) -> usize {
    let mut passed = 0;
    for at in 0..points.len() {
        let point = points[at];
        if point.room <= step * point.rate {
            *slope -= point.rate * state.range(point.variable as usize);
            points.swap(at, passed);
            passed += 1;
        }
    }
    passed
}
