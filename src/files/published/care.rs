//! The personal-care plant's files of Araujo, Birgin, Kawamura and Ronconi.
//!
//! Their model cuts a period into subperiods of one lot each. Here the first is kept for the lot that is carried in, so
//! every plan of ours is one of theirs.

use super::numbers::{Rows, count, fault};
use super::{all_allowed, numbered};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::{InputError, LotScope};

pub(super) fn read(text: &str) -> Result<Instance, InputError> {
    let mut rows = Rows::new(text);
    let sizes = rows.row(4, "the counts of products, periods, subperiods and machines")?;
    let size = |at: usize, what| count(sizes[at], what, rows.line);
    let products = size(0, "the number of products")?;
    let periods = size(1, "the number of periods")?;
    let subperiods = size(2, "the number of subperiods")?;
    let machines = size(3, "the number of machines")?;
    if subperiods % periods != 0 {
        return Err(fault(rows.line, format_args!("{subperiods} subperiods do not divide among {periods} periods")));
    }
    let warehouse = rows.row(1, "the warehouse's capacity")?[0];
    let mut lines = Vec::new();
    for machine in 0..machines {
        lines.push(Line {
            min_lot_scope: Some(LotScope::Period),
            max_lots: Some(((subperiods / periods - 1) as f64).into()),
            ..Line::new(numbered('L', machine), 0.0, listed_products(&mut rows, products)?)
        });
    }
    fill_products(&mut rows, &mut lines, "a machine's minimum lots", |made, lot| made.min_lot = Some(lot))?;
    for line in &mut lines {
        line.capacity = rows.row(periods, "a machine's hours")?.into();
    }
    fill_products(&mut rows, &mut lines, "a machine's unit times", |made, time| made.unit_time = time)?;
    let stock = rows.row(products, "the opening stock")?;
    let owed = rows.row(products, "the opening backorders")?;
    let demands = rows.table(products, periods, "a product's demand")?;
    for line in &mut lines {
        line.setup_time = all_allowed(rows.table(line.products.len(), line.products.len(), "a row of setup times")?);
    }
    let holding = rows.row(products, "the holding costs")?;
    let backlog = rows.row(products, "the backorder costs")?;
    fill_products(&mut rows, &mut lines, "a machine's unit costs", |made, cost| made.unit_cost = Some(cost))?;
    for line in &mut lines {
        line.setup_cost = all_allowed(rows.table(line.products.len(), line.products.len(), "a row of setup costs")?);
    }
    rows.end()?;

    let product = |(at, demand): (usize, Vec<f64>)| Product {
        demand: Some(demand.into()),
        initial_stock: Some(stock[at] - owed[at]),
        holding_cost: Some(holding[at].into()),
        backlog_cost: Some(backlog[at].into()),
        ..Product::new(numbered('P', at))
    };
    let mut instance = Instance::new(Periods::Count(periods), demands.into_iter().enumerate().map(product).collect());
    instance.warehouse_capacity = Some(warehouse.into());
    instance.lines = lines;
    Ok(instance)
}

fn listed_products(rows: &mut Rows, products: usize) -> Result<Vec<LineProduct>, InputError> {
    let listed = rows.any()?;
    if listed.is_empty() || listed.iter().any(|&at| at.fract() != 0.0 || !(1.0..=products as f64).contains(&at)) {
        return Err(fault(rows.line, format_args!("expected a machine's products, numbered from 1 to {products}")));
    }
    Ok(listed.iter().map(|&at| LineProduct::new(numbered('P', at as usize - 1), 0.0)).collect())
}

/// Reads a row for each machine, with a number for each of its products.
fn fill_products(
    rows: &mut Rows,
    lines: &mut [Line],
    what: &str,
    set: fn(&mut LineProduct, f64),
) -> Result<(), InputError> {
    for line in lines {
        let row = rows.row(line.products.len(), what)?;
        line.products.iter_mut().zip(row).for_each(|(made, value)| set(made, value));
    }
    Ok(())
}
