//! Trigeiro, Thomas and McClain's instances of capacitated lot sizing with setup times.
//!
//! Every product that a period makes pays its own setup, whatever ran before. So the line is reset in each period, and
//! a product's setup is both its start setup and its whole column of the setup matrices.

use super::numbers::{Rows, count, fault};
use super::{all_allowed, numbered};
use crate::plant::instance::{Instance, Line, LineProduct, Periods, Product};
use crate::plant::limits::MAX_SETUPS;
use crate::plant::{InputError, PeriodStart};

/// The demand is printed for this many products at a time.
const BLOCK: usize = 15;

/// Whether a `.dat` file is one of these. James and Almada-Lobo's begin with a name, and these with a number.
pub(super) fn is_in(text: &str) -> bool {
    text.trim_start().starts_with(|first: char| first.is_ascii_digit())
}

/// A legend in words may follow the numbers, and is not read.
pub(super) fn read(text: &str) -> Result<Instance, InputError> {
    let mut rows = Rows::new(text);
    let sizes = rows.row(2, "the numbers of products and periods")?;
    let products = count(sizes[0], "the number of products", rows.line)?;
    let periods = count(sizes[1], "the number of periods", rows.line)?;
    if products > MAX_SETUPS.isqrt() {
        return Err(fault(rows.line, format_args!("a line may have at most {} products", MAX_SETUPS.isqrt())));
    }
    rows.row(1, "the line after the sizes")?;
    let capacity = rows.row(1, "the capacity")?[0];
    let figures = rows.table(products, 4, "a product's unit time, holding cost, setup time and setup cost")?;
    let mut demand = vec![Vec::new(); products];
    for block in demand.chunks_mut(BLOCK) {
        for row in rows.table(periods, block.len(), "a period's demand")? {
            block.iter_mut().zip(row).for_each(|(demand, due)| demand.push(due));
        }
    }
    if rows.any().is_ok_and(|numbers| !numbers.is_empty()) {
        return Err(fault(rows.line, "the file goes on after all that its sizes call for"));
    }

    let mut instance = Instance::new(Periods::Count(periods), Vec::new());
    let mut items = Vec::new();
    for (at, (own, demand)) in figures.iter().zip(demand).enumerate() {
        let name = numbered('P', at);
        items.push(LineProduct {
            start_time: Some(own[2]),
            start_cost: Some(own[3]),
            ..LineProduct::new(&name, own[0])
        });
        instance.products.push(Product {
            demand: Some(demand.into()),
            holding_cost: Some(own[1].into()),
            ..Product::new(name)
        });
    }
    let by_destination = |figure: usize| all_allowed(vec![figures.iter().map(|own| own[figure]).collect(); products]);
    instance.lines.push(Line {
        period_start: Some(PeriodStart::Reset),
        setup_time: by_destination(2),
        setup_cost: by_destination(3),
        ..Line::new(numbered('L', 0), capacity, items)
    });
    Ok(instance)
}
