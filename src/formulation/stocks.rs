//! The stock balance, which every model shares:
//!
//! ```text
//! stock before - backlog before + made + lost  =  demand + stock - backlog.
//! ```

use lotcut_lp::Col;

use super::needs::Needs;
use super::rules::{self, Period, Replayed, RuleColumns, StockRows};
use super::{Budget, Stopped};
use crate::plant::tolerance::{LIMIT_ROUNDING, WHOLE_BOUND, stock_noise};
use crate::plant::{Plant, ProductId};
use crate::tree::{Column, Kind, Linear, Model, Name};

/// What a model makes of one product in one period, in its [`Needs::unit`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Supply {
    pub(crate) made: Linear,
    /// An upper bound on `made`.
    pub(crate) most: f64,
    /// A sum of whole columns that is at least 1 where anything is made, if the model needs help with small needs.
    pub(crate) ready: Option<Linear>,
}

impl Supply {
    /// Adds a column of what is made, and what is at least 1 where it is positive.
    pub(crate) fn add(&mut self, model: &Model, amount: Col, ready: impl Into<Linear>) {
        self.made += amount;
        self.most += model.columns[amount].upper;
        *self.ready.get_or_insert_default() += ready;
    }
}

/// Each product's stock, backlog and lost sales, by product and period, in its [`Needs::unit`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Stocks {
    pub(crate) stock: Vec<Vec<Col>>,
    pub(crate) backlog: Vec<Vec<Option<Col>>>,
    pub(crate) lost: Vec<Vec<Option<Col>>>,
    /// How far the stock is under its safety target, for the periods in which that has a price.
    pub(crate) under_target: Vec<Vec<Col>>,
    /// The positions of the balances among the rows.
    pub(crate) balances: Vec<Vec<usize>>,
    /// Those columns, and the ones that the rules of stock have added.
    pub(crate) columns: RuleColumns,
}

impl Stocks {
    /// Adds the balances and the rows of every rule of stock. `supply` is by product and period.
    pub(crate) fn add(
        model: &mut Model,
        plant: &Plant,
        needs: &[Needs],
        supply: &[Vec<Supply>],
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let mut rows = StockRows { plant, needs, supply, stocks: Self::default(), model, budget };
        for id in ProductId::all(needs.len()) {
            rows.add_balances(id)?;
        }
        rules::add_stock_rows(&mut rows)?;
        Ok(rows.stocks)
    }

    /// The backlog at a period's end or the sales lost in it; a product has at most one of the two.
    pub(crate) fn short(&self, id: ProductId, period: usize) -> Option<Col> {
        self.backlog[id][period].or(self.lost[id][period])
    }
}

impl StockRows<'_> {
    fn add_balances(&mut self, id: ProductId) -> Result<(), Stopped> {
        let product = &self.plant.products[id];
        let needs = &self.needs[id];
        let unit = needs.unit;
        let mut numbers = product.demand.iter().chain(&product.min_stock).chain([&product.initial_stock]);
        let is_whole = product.step().is_some() && numbers.all(|number| (number / unit).fract() == 0.0);
        let column = |name: Name, upper: f64| match is_whole {
            true => Column { kind: Kind::Implied, ..Column::continuous(name, (upper / unit + WHOLE_BOUND).floor()) },
            false => Column::continuous(name, upper / unit),
        };
        self.stocks.stock.push(Vec::new());
        self.stocks.backlog.push(Vec::new());
        self.stocks.lost.push(Vec::new());
        self.stocks.balances.push(Vec::new());
        self.stocks.under_target.push(Vec::new());
        let mut carried = Linear::from(product.initial_stock / unit);
        // The stock if nothing were made, and if the most were.
        let mut lowest = product.initial_stock;
        let mut highest = product.initial_stock;
        let mut turnover = product.initial_stock.abs();
        for (period, (demand, supply)) in product.demand.iter().zip(&self.supply[id]).enumerate() {
            let at = [id.index(), period];
            lowest -= demand;
            highest += unit * supply.most - demand;
            highest = if product.lost_sale_cost.is_some() { highest.max(0.0) } else { highest };
            turnover += demand;

            let backlog_price = product.backlog_price(period).filter(|_| lowest < 0.0);
            let forgiven = if backlog_price.is_some() { 0.0 } else { needs.forgiven[period] };
            let least = product.min_stock[period] - forgiven;
            let limit = product.max_stock[period];
            let tolerated = limit + stock_noise(turnover + limit) / 2.0;
            // An LP would use up the tolerance to no purpose, so a divisible product gets only what it cannot avoid.
            let most =
                if product.step().is_some() { tolerated } else { needs.resting_stock[period].clamp(limit, tolerated) };
            let held =
                column(Name::new("stock", &at), most.min((highest * (1.0 + LIMIT_ROUNDING)).max(least).max(0.0)));
            let stock = self.add_column(held.lower(least / unit).cost(product.holding_cost[period] * unit), stock_in);
            let backlog = backlog_price.map(|price| {
                self.add_column(column(Name::new("backlog", &at), -lowest).cost(price * unit), backlog_in)
            });
            let lost = product.lost_sale_price(period).filter(|_| needs.due[period] > 0.0).map(|price| {
                self.add_column(column(Name::new("lost", &at), needs.due[period]).cost(price * unit), lost_in)
            });
            self.stocks.stock[id].push(stock);
            self.stocks.backlog[id].push(backlog);
            self.stocks.lost[id].push(lost);
            self.stocks.balances[id].push(self.model.rows.len());
            let left = Linear::from(stock) - backlog;
            let balance = (carried + supply.made.clone() + lost - left.clone()).equals(demand / unit);
            self.model.add_row(Name::new("balance", &at), balance);
            carried = left;
            self.budget.check(self.model)?;
        }
        Ok(())
    }

    /// Lets a product be short in a period only if it has no stock then. An LP may otherwise hold stock back from a
    /// customer, which pays only if some rule rewards stock.
    pub(super) fn forbid_stock_while_short(&mut self, id: ProductId, period: Period, most_stock: f64) {
        let Some(short) = self.stocks.short(id, period.index()) else { return };
        let at = [id.index(), period.index()];
        let stock = self.stocks.stock[id][period];
        let most_stock = most_stock.min(self.model.columns[stock].upper);
        let is_out = |plan: &Replayed, [id, period, _]: [usize; 3]| f64::from(plan.replay.stocks[id][period] <= 0.0);
        let out = self.add_column(Column::integer(Name::new("stock_out", &at), 1.0), is_out);
        let most_short = self.model.columns[short].upper;
        self.model.add_row(Name::new("short_if_out", &at), Linear::from(short).at_most(Linear::from(out) * most_short));
        self.model
            .add_row(Name::new("no_stock_if_out", &at), (Linear::from(out) * most_stock + stock).at_most(most_stock));
    }
}

fn stock_in(plan: &Replayed, [id, period, _]: [usize; 3]) -> f64 {
    let stock = plan.replay.stocks[id][period];
    let has_backlog = plan.plant.products[id].backlog_price(period).is_some();
    (if has_backlog { stock.max(0.0) } else { stock }) / plan.needs[id].unit
}

fn backlog_in(plan: &Replayed, [id, period, _]: [usize; 3]) -> f64 {
    (-plan.replay.stocks[id][period]).max(0.0) / plan.needs[id].unit
}

fn lost_in(plan: &Replayed, [id, period, _]: [usize; 3]) -> f64 {
    plan.replay.lost[id][period] / plan.needs[id].unit
}
