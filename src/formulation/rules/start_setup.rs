//! `start_time` and `start_cost`: on a line that is reset, the setup of a period's first lot.
//!
//! This needs no row. Like every other setup, a model prices it on its own columns and counts it in
//! [`Terms::setup_time`](super::Terms::setup_time).

use super::Rule;
use crate::plant::{Plant, Setup};

pub(super) const RULE: Rule = Rule {
    name: "start_time",
    is_used: Some(|plant| plant.lines.iter().flat_map(|line| &line.items).any(|item| item.start != Setup::default())),
    clear_prices,
    ..Rule::NOTHING
};

fn clear_prices(plant: &mut Plant) {
    plant.lines.iter_mut().flat_map(|line| &mut line.items).for_each(|item| item.start.cost = 0.0);
}
