//! Removes columns: those that are fixed, dominated, or tied to another by an equation.

use lotcut_lp::Col;

use super::mapping::{Image, Mapping};
use crate::tree::model::Domain;
use crate::tree::model::linear::{Constraint, exact_dot};
use crate::tree::model::{Column, Kind, Model};
use crate::tree::tolerance::{CANCELLATION, FEASIBILITY, PRESOLVE_FEASIBILITY};

/// A substitution by a larger ratio would magnify the tolerances too much.
const LARGEST_RATIO: f64 = 1e3;

/// A larger constant would cost the rows that it is moved into their last digits.
const LARGEST_CONSTANT: f64 = 1e7;

/// Dual fixing: fixes a column on a bound if moving towards that bound breaks no row and raises no cost.
pub(super) fn fix_dominated(model: &Model, domain: &mut Domain) {
    let mut locked: Vec<[bool; 2]> = model.columns.iter().map(|c| [c.cost < 0.0, c.cost > 0.0]).collect();
    for row in &model.rows {
        for (sign, _) in row.constraint.sides() {
            row.constraint.terms.iter().for_each(|&(col, factor)| locked[col][usize::from(sign * factor > 0.0)] = true);
        }
    }
    for col in model.cols() {
        let ends = [domain.lower[col], domain.upper[col]];
        if let Some(way) = (0..2).find(|&way| !locked[col][way] && ends[way].abs() < LARGEST_CONSTANT) {
            domain.fix(col, ends[way]);
        }
    }
}

/// A model with the columns that remain and no rows yet.
pub(super) fn reduce(model: &Model, domain: &Domain) -> (Model, Mapping) {
    let image = |col| if domain.is_fixed(col) { Image::fixed(domain.lower[col]) } else { Image::same(col) };
    let mut images: Vec<Image> = model.cols().map(image).collect();
    let mut replaced = vec![false; images.len()];
    let mut relied_on = vec![false; images.len()];
    for row in model.rows.iter().filter(|row| row.constraint.lower == row.constraint.upper) {
        let Some((first, second, total)) = two_free_terms(&row.constraint, domain) else { continue };
        for ((gone, own), (kept, other)) in [(second, first), (first, second)] {
            let image = Image { col: kept, factor: -other / own, constant: total / own };
            if !replaced[gone] && !relied_on[gone] && !replaced[kept] && may_replace(model, gone, image) {
                images[gone] = image;
                replaced[gone] = true;
                relied_on[kept] = true;
                break;
            }
        }
    }
    let mut reduced = Model { offset: model.offset, ..Model::default() };
    let mut sources = Vec::new();
    let mut numbers = vec![Col::new(0); images.len()];
    for col in model.cols().filter(|&col| !replaced[col] && !domain.is_fixed(col)) {
        let lower = domain.lower[col];
        let upper = domain.upper[col];
        numbers[col] = reduced.add_column(Column { cost: 0.0, lower, upper, ..model.columns[col] });
        sources.push(col);
    }
    for (col, image) in model.cols().zip(&mut images) {
        let column = &model.columns[col];
        reduced.offset += column.cost * image.constant;
        if !image.is_fixed() {
            image.col = numbers[image.col];
            let kept = &mut reduced.columns[image.col];
            kept.cost += column.cost * image.factor;
            if replaced[col] {
                narrow(kept, image.factor, domain.lower[col] - image.constant, domain.upper[col] - image.constant);
                if column.kind == Kind::Integer {
                    kept.priority = kept.priority.max(column.priority);
                }
            }
        }
    }
    (reduced, Mapping { images, sources, definitions: Default::default() })
}

/// Lets `factor · column` lie between `lower` and `upper`.
pub(super) fn narrow(column: &mut Column, factor: f64, lower: f64, upper: f64) {
    let (mut lower, mut upper) =
        if factor > 0.0 { (lower / factor, upper / factor) } else { (upper / factor, lower / factor) };
    if column.is_whole() {
        // The tolerance is the row's: behind a big M, a millionth of the column is a whole unit of the row.
        let tolerance = |end: f64| PRESOLVE_FEASIBILITY / factor.abs() + 4.0 * f64::EPSILON * end.abs().min(1e13);
        lower = (lower - tolerance(lower)).ceil();
        upper = (upper + tolerance(upper)).floor();
    }
    let old_lower = column.lower;
    let old_upper = column.upper;
    column.lower = old_lower.max(lower);
    column.upper = old_upper.min(upper);
    let overlap = (column.lower - column.upper) * factor.abs();
    if !column.is_whole() && (0.0..FEASIBILITY + CANCELLATION * (factor * column.lower).abs()).contains(&overlap) {
        column.lower = column.lower.min(old_upper);
        column.upper = column.lower;
    }
}

type Term = (Col, f64);

/// An equation's two terms that are not fixed, and what they add up to.
fn two_free_terms(equation: &Constraint, domain: &Domain) -> Option<(Term, Term, f64)> {
    let mut free = equation.terms.iter().filter(|term| !domain.is_fixed(term.0));
    let first = *free.next()?;
    let second = *free.next()?;
    free.next().is_none().then(|| {
        let fixed = equation.terms.iter().filter(|term| domain.is_fixed(term.0));
        (first, second, exact_dot(fixed.map(|&(col, factor)| (-factor, domain.lower[col])), equation.upper))
    })
}

fn may_replace(model: &Model, gone: Col, image: Image) -> bool {
    let stays_whole = image.factor.fract() == 0.0 && image.constant.fract() == 0.0;
    let own = model.columns[gone].kind;
    let other = model.columns[image.col].kind;
    (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&image.factor.abs())
        && (stays_whole || image.constant.abs() < LARGEST_CONSTANT)
        && (own == Kind::Continuous || other >= own && stays_whole)
}
