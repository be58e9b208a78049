//! Whole columns for sums of visits. They leave the LP as it is, and give the tree better things to branch on.
//!
//! A branch that keeps a product off one line only moves it to a similar line, and one that keeps it out of a full
//! period only lets another product in; either way the bound hardly rises. A branch on how many lines make the product,
//! or on how many visits the period has, allows no such swap.

use lotcut_lp::Col;

use super::network::{Network, Stop};
use super::{SETUP_PRIORITY, Source};
use crate::formulation::{Budget, Stopped};
use crate::tree::{Column, Linear, Model, Name};

/// Each total's column and the sum that it equals. A total comes after any that it is a sum of.
#[derive(Clone, Debug, Default)]
pub(super) struct Totals(Vec<(Col, Linear)>);

impl Totals {
    /// `sources` are by product and period.
    pub(super) fn add(
        model: &mut Model,
        networks: &[Network],
        sources: &[Vec<Vec<Source>>],
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let mut totals = Self::default();
        for (product, periods) in sources.iter().enumerate() {
            for (period, sources) in periods.iter().enumerate() {
                let visited = sources.iter().map(|source| source.ready[0]).sum();
                totals.count(model, Name::new("places", &[product, period]), visited);
            }
            budget.check(model)?;
        }
        for period in 0..networks.first().map_or(0, |network| network.stops.len()) {
            let of_machine = |(machine, network): (usize, &Network)| {
                let visits = network.stops[period].iter().map(Stop::visits).sum();
                totals.count(model, Name::new("visits", &[machine, period]), visits)
            };
            let all = networks.iter().enumerate().map(of_machine).sum();
            totals.count(model, Name::new("all_visits", &[period]), all);
            budget.check(model)?;
        }
        Ok(totals)
    }

    /// The sum as one column.
    fn count(&mut self, model: &mut Model, name: Name, sum: Linear) -> Linear {
        if sum.terms.len() < 2 {
            return sum;
        }
        let most = sum.terms.iter().map(|&(col, _)| model.columns[col].upper).sum();
        let col = model.add_column(Column::integer(name, most).priority(SETUP_PRIORITY));
        model.add_row(name, sum.clone().equals(col));
        self.0.push((col, sum));
        col.into()
    }

    pub(super) fn encode(&self, values: &mut [f64]) {
        self.0.iter().for_each(|(col, sum)| values[*col] = sum.value(values));
    }
}
