//! The sums of rows that are worth rounding: rows of the tableau, short paths, and single rows.

use lotcut_lp::Row;

use super::knapsack::{Knapsack, Space, Sum};
use super::rounding::{lifted_cover, mixed_integer_rounding, mixing};
use super::{Found, View};
use crate::tree::kit::Family;

const MOST_TABLEAU_ROWS: usize = 150;
const WORK_PER_VARIABLE: u64 = 1500;
const LONGEST_PATH: usize = 6;
/// A row with more slack than this seldom gives a violated cut.
const TIGHT: f64 = 1e-6;

/// The work that one family may take in a round: some multiple of what it took to read the LP.
fn allowance(space: &Space) -> u64 {
    space.work + 1_000_000 + WORK_PER_VARIABLE * space.variables.len() as u64
}

pub(super) fn tableau_rows(view: &mut View, space: &mut Space, found: &mut Found) {
    let mut sums = Vec::new();
    let (mut candidates, lp_work) = (view.candidates.to_vec(), view.relaxation.lp.work());
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
    for candidate in candidates {
        if view.relaxation.lp.work() - lp_work > (allowance(space) - space.work) / 2 {
            break;
        }
        let fraction = candidate.value - candidate.value.floor();
        if let Some(multipliers) = view.relaxation.lp.tableau_multipliers(candidate.col) {
            let promise = fraction * (1.0 - fraction) / (1.0 + multipliers.len() as f64).sqrt();
            sums.extend((0.005..0.995).contains(&fraction).then_some((promise, multipliers)));
        }
    }
    sums.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut equation, mut row, end) = (Sum::new(space.variables.len()), Knapsack::default(), allowance(space));
    for (_, multipliers) in sums.into_iter().take(MOST_TABLEAU_ROWS) {
        if space.work > end || view.clock.is_up() {
            break;
        }
        equation.clear();
        for (at, multiple) in multipliers.into_iter().filter(|multiplier| multiplier.1.abs() > 1e-11) {
            space.add_row(view, &mut equation, at, multiple);
        }
        for sign in [1.0, -1.0] {
            if space.transform(&equation, sign, &mut row) && mixed_integer_rounding(&mut row) {
                found.extend(space.restore(view, &row).map(|cut| (Family::GOMORY, cut)));
            }
        }
    }
}

pub(super) fn single_rows(view: &View, space: &mut Space, found: &mut Found) {
    let (mut equation, mut row) = (Sum::new(space.variables.len()), Knapsack::default());
    for at in Row::all(view.relaxation.standing_rows.len()) {
        let (terms, lower, upper) = view.relaxation.row(view.model, at);
        if terms.iter().all(|term| term.1.abs() == terms[0].1.abs()) {
            continue;
        }
        equation.clear();
        terms.iter().for_each(|&(col, factor)| equation.add(col.index(), factor));
        for (sign, limit) in [(1.0, upper), (-1.0, -lower)].into_iter().filter(|side| side.1.is_finite()) {
            if space.transform(&equation, sign, &mut row) {
                row.limit += limit;
                if lifted_cover(&mut row) {
                    found.extend(space.restore(view, &row).map(|cut| (Family::COVER, cut)));
                }
            }
        }
    }
}

/// From each tight row, adds others to cancel the continuous column that is furthest from its bounds.
pub(super) fn paths(view: &View, space: &mut Space, round: bool, mix: bool, found: &mut Found) {
    let terms_of = |row: Row| view.relaxation.row(view.model, row).0;
    let mut tight: Vec<Row> = Row::all(view.relaxation.lp.rows()).collect();
    tight.retain(|row| space.variables[space.columns + row.index()].distance <= TIGHT);
    let is_loose = |space: &Space, at: usize| {
        at < space.columns && !space.variables[at].whole && space.variables[at].distance > TIGHT
    };
    let mut rows_of: Vec<Vec<(Row, f64)>> = vec![Vec::new(); space.columns];
    for &row in &tight {
        terms_of(row)
            .iter()
            .filter(|term| is_loose(space, term.0.index()))
            .for_each(|&(col, factor)| rows_of[col].push((row, factor)));
    }
    let loose_terms: Vec<usize> = Row::all(view.relaxation.lp.rows())
        .map(|row| terms_of(row).iter().filter(|term| is_loose(space, term.0.index())).count())
        .collect();
    let (mut equation, mut row, end) = (Sum::new(space.variables.len()), Knapsack::default(), allowance(space));
    let mut bases = [Vec::new(), Vec::new()];
    for &start in &tight {
        if space.work > end || view.clock.is_up() {
            break;
        }
        equation.clear();
        bases.iter_mut().for_each(Vec::clear);
        let (mut path, mut next) = (Vec::new(), Some((start, 1.0)));
        while let Some((added, multiple)) = next.filter(|_| path.len() < LONGEST_PATH) {
            path.push(added);
            space.add_row(view, &mut equation, added, multiple);
            let before = found.len();
            for (sign, bases) in [1.0, -1.0].into_iter().zip(&mut bases) {
                if space.transform(&equation, sign, &mut row) {
                    bases.extend(mix.then(|| row.clone()));
                    if round && mixed_integer_rounding(&mut row) {
                        found.extend(space.restore(view, &row).map(|cut| (Family::MIR, cut)));
                    }
                }
            }
            let cancel = |(at, factor): (usize, f64)| {
                let unused = rows_of[at]
                    .iter()
                    .filter(|other| !path.contains(&other.0) && (1e-4..1e4).contains(&(factor / other.1).abs()));
                let &(other, own) = unused.min_by_key(|other| (loose_terms[other.0], terms_of(other.0).len()))?;
                Some((space.variables[at].distance * factor.abs(), other, -factor / own))
            };
            let best = equation
                .terms()
                .filter(|term| is_loose(space, term.0))
                .filter_map(cancel)
                .max_by(|a, b| a.0.total_cmp(&b.0));
            next = best
                .filter(|_| found.len() == before || mix && path.len() < 3)
                .map(|(_, other, multiple)| (other, multiple));
        }
        for cut in bases.iter().filter_map(|bases| mixing(bases)) {
            found.extend(space.restore(view, &cut).map(|cut| (Family::MIXING, cut)));
        }
    }
}
