//! Gives a plan its values for the columns that a user has added to the model, and holds it to the user's rows.
//!
//! A plan settles every other column. What is left is a small program of its own, whose cost is added to the plan's.

use lotcut_lp::Col;

use super::{Controls, Options, Search};
use crate::tree::clock::Clock;
use crate::tree::model::{Extension, Linear, Mip, Model};
use crate::tree::plugin::Plugins;

/// The most work for one plan. Giving up only loses that plan: the tree reaches it again, with values from its LP.
const MOST_WORK: u64 = 50_000_000;

/// Fills in the added columns of `values`, and returns their cost, or `None` if no values are found that keep the added
/// rows. Those of the LP point that the plan comes from are tried first. Adds the effort to `work`.
pub(super) fn complete(
    model: &Model,
    values: &mut [f64],
    lp_point: Option<&[f64]>,
    clock: &Clock,
    work: &mut u64,
) -> Option<f64> {
    let Some(Extension { first_column, first_row }) = model.extension else { return Some(0.0) };
    let rows = &model.rows[first_row..];
    let columns = &model.columns[first_column..];
    *work += rows.iter().map(|row| 10 * row.constraint.terms.len() as u64).sum::<u64>();
    let keeps_rows = |values: &[f64]| rows.iter().all(|row| row.constraint.holds(values, &model.columns));
    let cost = |values: &[f64]| columns.iter().zip(&values[first_column..]).map(|(own, value)| own.cost * value).sum();
    if let Some(point) = lp_point {
        for ((value, column), &in_lp) in values[first_column..].iter_mut().zip(columns).zip(&point[first_column..]) {
            *value = if column.is_whole() { in_lp.round() } else { in_lp }.clamp(column.lower, column.upper);
        }
    }
    if (lp_point.is_some() || columns.is_empty()) && keeps_rows(values) {
        return Some(cost(values));
    }

    let mut rest = Model { columns: columns.to_vec(), ..Model::default() };
    for row in rows {
        let term = |&(col, factor): &(Col, f64)| match col.index().checked_sub(first_column) {
            Some(own) => Linear::from(Col::new(own)) * factor,
            None => Linear::from(factor * values[col]),
        };
        let sum: Linear = row.constraint.terms.iter().map(term).sum();
        if !sum.terms.is_empty() {
            rest.add_row(row.name, sum.between(row.constraint.lower, row.constraint.upper));
        } else if !row.constraint.holds(values, &model.columns) {
            return None;
        }
    }
    let options = Options {
        soft_limit: super::SoftLimit::NONE,
        clock: clock.clone(),
        gap: 0.0,
        nodes: u64::MAX,
        work: MOST_WORK,
        memory: usize::MAX,
        threads: 1,
        seed: 0,
        controls: Controls::default(),
    };
    let outcome = Search::new(&Mip(rest), Plugins::default(), &options).run(&mut []);
    *work += outcome.statistics.work;
    values[first_column..].copy_from_slice(&outcome.best?.0);
    keeps_rows(values).then(|| cost(values))
}
