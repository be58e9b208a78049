//! CSPLib's problem 058, pigment sequencing: one unit a period at most, and none beyond the demand.

use super::numbers::{Rows, fault};
use super::{all_allowed, numbered};
use crate::plant::InputError;
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};

pub(super) fn read(text: &str) -> Result<Instance, InputError> {
    let mut rows = Rows::new(text);
    let periods = rows.count("the number of periods")?;
    let items = rows.count("the number of items")?;
    let demands = rows.table(items, periods, "an item's demand")?;
    let holding_cost = rows.row(1, "the stocking cost")?[0];
    let setup_cost = all_allowed(rows.table(items, items, "a row of changeover costs")?);
    if rows.any()?.len() > 2 {
        return Err(fault(rows.line, "only the optimum, or two bounds on it, may follow the changeover costs"));
    }
    rows.end()?;

    let product = |(at, demand): (usize, Vec<f64>)| {
        let mut to_come: f64 = demand.iter().sum();
        let after = |due: &f64| {
            to_come -= due;
            to_come
        };
        Product {
            max_stock: Some(demand.iter().map(after).collect::<Vec<_>>().into()),
            demand: Some(demand.into()),
            holding_cost: Some(holding_cost.into()),
            integer: true,
            ..Product::new(numbered('P', at))
        }
    };
    let mut instance = Instance::new(Periods::Count(periods), demands.into_iter().enumerate().map(product).collect());
    let made = (0..items).map(|at| LineProduct { min_lot: Some(1.0), ..LineProduct::new(numbered('P', at), 1.0) });
    instance.lines.push(Line { setup_cost, ..Line::new("L1", 1.0, made.collect()) });
    Ok(instance)
}
