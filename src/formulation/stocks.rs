//! The stock balance, which every formulation shares.

use lotcut_lp::Col;

use super::needs::{Needs, unit_near};
use crate::plant::{Plant, ProductId};
use crate::tree::{Column, Kind, Linear, Model, Name};

/// Each product's stock and backlog at each period's end, in its [`Needs::unit`].
#[derive(Clone, Debug)]
pub(crate) struct Stocks {
    pub(crate) stock: Vec<Vec<Col>>,
    pub(crate) backlog: Vec<Vec<Option<Col>>>,
    /// The positions of the balances among the rows.
    pub(crate) balances: Vec<Vec<usize>>,
}

impl Stocks {
    /// `supply` gives what comes in for a product in a period. It must be bounded by the model's columns.
    pub(crate) fn add(
        model: &mut Model,
        plant: &Plant,
        needs: &[Needs],
        mut supply: impl FnMut(&mut Model, ProductId, usize) -> Linear,
    ) -> Self {
        let mut stocks = Self { stock: Vec::new(), backlog: Vec::new(), balances: Vec::new() };
        for (id, product) in ProductId::all(needs.len()).zip(&plant.products) {
            let unit = needs[id].unit;
            let numbers = || product.demand.iter().chain(&product.min_stock).chain([&product.initial_stock]);
            let kind =
                if product.integer && numbers().all(|n| n.fract() == 0.0) { Kind::Implied } else { Kind::Continuous };
            let (mut stock, mut backlog, mut balances) = (Vec::new(), Vec::new(), Vec::new());
            let (mut carried, mut net, mut most_made) =
                (Linear::from(product.initial_stock / unit), product.initial_stock, 0.0);
            for period in 0..plant.periods.len() {
                let (at, made) = ([id.index(), period], supply(model, id, period));
                net -= product.demand[period];
                most_made += unit
                    * made
                        .terms
                        .iter()
                        .filter(|term| term.1 > 0.0)
                        .map(|&(col, factor)| factor * model.columns[col].upper)
                        .sum::<f64>();
                let column = |name, upper: f64| {
                    let upper = if kind == Kind::Implied { (upper + 1e-6).floor() } else { upper / unit };
                    Column { kind, ..Column::continuous(Name::new(name, &at), upper) }
                };
                let (floor, reach) = (product.min_stock[period], (net + most_made) * (1.0 + 1e-9));
                let held = column("stock", product.max_stock[period].min(reach.max(floor)));
                stock.push(model.add_column(held.lower(floor / unit).cost(product.holding_cost[period] * unit)));
                let price = product.backlog_price(period).filter(|_| net < 0.0);
                backlog.push(price.map(|price| model.add_column(column("backlog", -net).cost(price * unit))));
                let left = Linear::from(stock[period]) - backlog[period];
                balances.push(model.rows.len());
                model.add_row(
                    Name::new("balance", &at),
                    (carried + made - left.clone()).equals(product.demand[period] / unit),
                );
                carried = left;
            }
            stocks.stock.push(stock);
            stocks.backlog.push(backlog);
            stocks.balances.push(balances);
        }
        for (period, &room) in plant.warehouse_capacity.iter().enumerate().filter(|(_, room)| room.is_finite()) {
            let scale = unit_near(room).recip();
            let held: Linear =
                stocks.stock.iter().zip(needs).map(|(stock, needs)| (stock[period], needs.unit * scale)).collect();
            model.add_row(Name::new("warehouse", &[period]), held.at_most(room * scale));
        }
        stocks
    }

    /// Fills in a product's columns, given what is made of it in each period.
    pub(crate) fn encode(
        &self,
        plant: &Plant,
        id: ProductId,
        unit: f64,
        made: impl Iterator<Item = f64>,
        values: &mut [f64],
    ) {
        let (product, mut net) = (&plant.products[id], plant.products[id].initial_stock);
        for (period, made) in made.enumerate() {
            net += made - product.demand[period];
            values[self.stock[id][period]] = net.max(0.0) / unit;
            self.backlog[id][period].iter().for_each(|&col| values[col] = (-net).max(0.0) / unit);
        }
    }
}
