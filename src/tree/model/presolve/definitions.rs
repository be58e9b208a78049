//! Removes the columns that a model defines by equations, and those equations.
//!
//! A defined column's bounds become a deferred row, so this keeps every solution whatever the model chose to define.

use std::sync::Arc;

use super::mapping::Mapping;
use crate::tree::clock::Clock;
use crate::tree::model::linear::{Constraint, Linear};
use crate::tree::model::{Column, Model, Presence};

/// The model with each defined column unused and fixed at zero, and the mapping that gives them their values.
/// Returns `None` if the time runs out.
pub(crate) fn substitute(model: &Model, clock: &Clock) -> Option<(Model, Mapping)> {
    let mut mapping = Mapping::identity(model.columns.len());
    let mut reduced = Model { offset: model.offset, columns: model.columns.clone(), ..Model::default() };
    let mut defining = vec![false; model.rows.len()];
    for &(col, row) in &model.definitions {
        if clock.is_up() {
            return None;
        }
        let Constraint { terms, upper, .. } = mapping.rewrite(&model.rows[row].constraint);
        let own = terms.iter().find(|term| term.0 == col).expect("a column is in the row that defines it").1;
        let value =
            (Linear::from(upper) - terms.into_iter().filter(|term| term.0 != col).collect::<Linear>()) * own.recip();
        let Column { name, cost, lower, upper, .. } = model.columns[col];
        reduced.columns[col] = Column::continuous(name, 0.0);
        reduced.offset += cost * value.constant;
        value.terms.iter().for_each(|&(other, factor)| reduced.columns[other].cost += cost * factor);
        reduced.add_row_with(Presence::Deferred, name, value.clone().between(lower, upper));
        Arc::make_mut(&mut mapping.definitions).insert(col, value);
        defining[row] = true;
    }
    for (row, _) in model.rows.iter().zip(defining).filter(|(_, defining)| !defining) {
        if reduced.rows.len().is_multiple_of(1024) && clock.is_up() {
            return None;
        }
        reduced.add_row_with(row.presence, row.name, mapping.rewrite(&row.constraint));
    }
    Some((reduced, mapping))
}
