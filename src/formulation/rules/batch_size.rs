//! `batch_size`: every quantity made is a whole multiple of it.
//!
//! This needs no row. Models count such a product in batches, with whole columns, just as they count an `integer`
//! product in units; and [`LotLimits`](crate::formulation::LotLimits) rounds a lot's minimum up and its maximum down.

use super::{Relaxation, Rule};
use crate::plant::Plant;

pub(super) const RULE: Rule = Rule {
    name: "batch_size",
    is_used: Some(|plant| plant.products.iter().any(|product| product.batch_size.is_some())),
    relaxation: Some((Relaxation::LotRules, relax)),
    ..Rule::NOTHING
};

fn relax(plant: &mut Plant) {
    plant.products.iter_mut().for_each(|product| product.batch_size = None);
}
