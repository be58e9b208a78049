//! The facility-location form of lot sizing (Krarup and Bilde, 1977): a *share* is the part of one period's need that
//! one source makes, and is at most 1 where the source is set for the product.
//!
//! Any plan has shares that satisfy these rows: let what is made first meet what is needed first. On long horizons only
//! the sources near a need have shares of their own; the rest is one share made earlier and one made later.
//!
//! Where a safety stock is worth keeping, the needs include it, and a share that is late is paid for as being under it.

use lotcut_lp::Col;

use super::{Network, Source};
use crate::formulation::{Budget, Needs, Stocks, Stopped};
use crate::plant::tolerance::USED_UP;
use crate::plant::{Product, ProductId};
use crate::tree::{Column, Linear, Model, Name, Presence};

/// About the most shares that a model holds.
const MOST_SHARES: usize = 30_000;
/// The most periods after a need that have shares in it. Backlog costs several times what stock does, so an LP seldom
/// gains by being later.
const LATEST: usize = 5;
/// The same for the periods before it.
const EARLIEST: usize = 30;

/// How many periods before and after a need have shares of their own in it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Windows {
    pub(crate) before: usize,
    pub(crate) after: usize,
}

impl Windows {
    /// The widest that keep the number of shares in bounds. `sources` are by product and period.
    pub(super) fn for_size(sources: &[Vec<Vec<Source>>]) -> Self {
        let each = MOST_SHARES / sources.iter().flatten().map(Vec::len).sum::<usize>().max(1);
        Self { before: each.clamp(3, EARLIEST), after: (each / 3).clamp(1, LATEST) }
    }
}

/// The part of a need that one source makes in one period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub(crate) period: usize,
    /// Its position among that period's sources.
    pub(crate) source: usize,
    pub(crate) col: Col,
}

/// One period's need.
#[derive(Clone, Debug)]
pub(crate) struct Need {
    pub(crate) due: usize,
    /// In the product's unit.
    pub(crate) size: f64,
    /// Whether it is lost if it is not met on time, so that later output goes to later needs.
    expires: bool,
    /// Sorted by period and source.
    pub(crate) shares: Vec<Share>,
    /// The periods that have shares of their own.
    near: std::ops::Range<usize>,
    /// The share that is made before those periods.
    earlier: Option<Col>,
    /// The share that is made after them or never, and so the share that is lost.
    later: Option<Col>,
}

/// One product's needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shares(pub(crate) Vec<Need>);

impl Shares {
    pub(crate) fn add(
        model: &mut Model,
        id: ProductId,
        (product, needs): (&Product, &Needs),
        sources: &[Vec<Source>],
        stocks: &Stocks,
        windows: Option<Windows>,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let with_safety_stock = needs.with_safety_stock(product).map(|(_, needs)| needs);
        let needs = with_safety_stock.as_ref().unwrap_or(needs);
        // What is late at a period's end, and the stock that is left if that is made up.
        let balance = |period: usize| match with_safety_stock {
            Some(_) => {
                let under = stocks.under_target[id][period];
                (Some(under), Linear::from(stocks.stock[id][period]) - stocks.backlog[id][period] + under)
            }
            None => (stocks.short(id, period), stocks.stock[id][period].into()),
        };
        let mut shares = Self::default();
        for due in (0..sources.len()).filter(|&due| needs.due[due] > 0.0) {
            let may_stay_unmet = needs.may_be_late || stocks.lost[id][due].is_some();
            shares.0.extend(windows.map(|windows| Need::add(model, id, needs, sources, due, windows, may_stay_unmet)));
            budget.check(model)?;
        }
        let has_earlier = shares.0.iter().any(|need| need.earlier.is_some());
        let has_later = shares.0.iter().any(|need| need.later.is_some() && need.near.end < sources.len());
        let mut exact = Vec::new();
        for period in 0..sources.len() {
            shares.link_amounts(model, id, needs, period, &sources[period], &mut exact);
            let mut late = Linear::default();
            let mut early = Linear::default();
            for need in shares.near(period, period + 1) {
                let is_due = need.due <= period;
                let crossing =
                    need.shares.iter().filter(|share| (share.period > period) == is_due).map(|share| share.col);
                let sum = if is_due { &mut late } else { &mut early };
                crossing.chain(if is_due { need.later } else { need.earlier }).for_each(|col| sum.push(col, need.size));
            }
            let at = [id.index(), period];
            let (short, held) = balance(period);
            if !late.terms.is_empty() {
                model.add_row(Name::new("late_shares", &at), late.at_most(short));
            }
            // Where every period has its own shares, the stock balance implies this row.
            if (has_earlier || has_later) && !early.terms.is_empty() {
                let row = (early + needs.resting_stock[period] / needs.unit).at_most(held);
                model.add_row_with(
                    if has_earlier { Presence::Initial } else { Presence::Deferred },
                    Name::new("early_shares", &at),
                    row,
                );
            }
            budget.check(model)?;
        }
        // Where each amount is just the sum of its shares, amounts and stocks can be substituted out of the LP, which
        // saves two rows for each period.
        let is_continuous = |&(col, _): &(Col, usize)| !model.columns[col].is_whole();
        if exact.len() == sources.iter().flatten().count()
            && exact.iter().all(is_continuous)
            && !needs.may_be_short
            && !has_earlier
            && !exact.is_empty()
        {
            model.definitions.extend(exact);
            model.definitions.extend(stocks.stock[id].iter().copied().zip(stocks.balances[id].iter().copied()));
        }
        Ok(shares)
    }

    /// The needs that have shares in any of the periods from `first` to `last`.
    fn near(&self, first: usize, last: usize) -> &[Need] {
        let started = &self.0[..self.0.partition_point(|need| need.near.start <= last)];
        &started[started.partition_point(|need| need.near.end <= first)..]
    }

    /// A source makes at least its shares. It makes more only for needs that are too far away to have a share here, for
    /// the product's allowance, or because a minimum lot forces it. Each amount that equals its shares goes into
    /// `exact`, with the position of that equation.
    fn link_amounts(
        &self,
        model: &mut Model,
        id: ProductId,
        needs: &Needs,
        period: usize,
        sources: &[Source],
        exact: &mut Vec<(Col, usize)>,
    ) {
        let near = || self.near(period, period).iter();
        let far = (needs.useful(period) / needs.unit - near().map(|need| need.size).sum::<f64>()).max(0.0);
        let far = if far > USED_UP * (needs.total() + needs.allowance) / needs.unit { far } else { 0.0 };
        for (place, source) in sources.iter().enumerate() {
            let at = [id.index(), period, source.machine];
            let own = |need: &Need| need.share(period, place).map(|col| (col, -need.size));
            let surplus = near().filter_map(own).collect::<Linear>() + source.amount;
            if far == 0.0 && source.forced.terms.iter().all(|term| term.1 == 0.0) {
                exact.push((source.amount, model.rows.len()));
                model.add_row(Name::new("make_shares", &at), surplus.equals(0.0));
                continue;
            }
            model.add_row(Name::new("make_shares", &at), surplus.clone().at_least(0.0));
            for &ready in &source.ready {
                let most = source.forced.clone() + Linear::from(ready) * far.min(model.columns[source.amount].upper);
                let presence = if far > 0.0 { Presence::Initial } else { Presence::Deferred };
                model.add_row_with(presence, Name::new("surplus", &at), surplus.clone().at_most(most));
            }
        }
    }

    /// Adds the interval cuts of the first need, which say that a line that makes the product is set up for it at least
    /// once. Without them, an LP with cheap stock keeps a fraction of the line set for each product throughout, and it
    /// takes many rounds of cuts to stop that.
    pub(super) fn require_first_visit(
        &self,
        model: &mut Model,
        product: usize,
        sources: &[Vec<Source>],
        networks: &[Network],
    ) {
        let Some(need) = self.0.first().filter(|need| need.near.len() > 1) else { return };
        for (place, source) in sources[0].iter().enumerate().filter(|(_, source)| !networks[source.machine].resets) {
            let stops = &networks[source.machine].stops[need.near.clone()];
            let made = need.shares.iter().filter(|share| share.source == place);
            let visits = stops[1..].iter().map(|stops| stops[source.node].entries()).sum::<Linear>()
                + stops[0][source.node].visited;
            let row = made.map(|share| share.col).sum::<Linear>().at_most(visits);
            model.add_row_with(Presence::Initial, Name::new("first_visit", &[product, source.machine]), row);
        }
    }

    /// Fills in the shares from the amounts in `values`, first in, first out.
    pub(crate) fn encode(&self, sources: &[Vec<Source>], values: &mut [f64]) {
        let made = sources.iter().enumerate().flat_map(|(period, all)| {
            all.iter().enumerate().map(move |(place, source)| (period, place, source.amount))
        });
        let mut made: Vec<_> = made.map(|(period, place, col)| (period, place, values[col])).rev().collect();
        for need in &self.0 {
            let mut lacking = need.size;
            let is_in_time = |made: &&mut (usize, usize, f64)| !need.expires || made.0 <= need.due;
            while let Some((period, place, left)) = made.last_mut().filter(is_in_time).filter(|_| lacking > 0.0) {
                let taken = lacking.min(*left);
                let own = need.share(*period, *place);
                let col = own.or(if *period < need.due { need.earlier } else { need.later });
                col.iter().for_each(|&col| values[col] += taken / need.size);
                lacking -= taken;
                *left -= taken;
                if *left <= USED_UP * need.size {
                    made.pop();
                }
            }
            need.later.iter().for_each(|&col| values[col] += lacking / need.size);
        }
    }
}

impl Need {
    /// The share of the source at `place` among a period's sources, if it has one.
    fn share(&self, period: usize, place: usize) -> Option<Col> {
        let at = self.shares.binary_search_by_key(&(period, place), |share| (share.period, share.source)).ok()?;
        Some(self.shares[at].col)
    }

    fn add(
        model: &mut Model,
        id: ProductId,
        needs: &Needs,
        sources: &[Vec<Source>],
        due: usize,
        windows: Windows,
        may_stay_unmet: bool,
    ) -> Self {
        let earliest = due.saturating_sub(needs.shelf_life);
        let after = if needs.may_be_late { windows.after } else { 0 };
        let near = due.saturating_sub(windows.before).max(earliest)..sources.len().min(due + 1 + after);
        let mut shares = Vec::new();
        for period in near.clone() {
            for (place, source) in sources[period].iter().enumerate() {
                let at = [id.index(), period, source.machine, due];
                let col = model.add_column(Column::continuous(Name::new("share", &at), 1.0));
                for (nth, &ready) in source.ready.iter().enumerate() {
                    let presence = if nth == 0 && period <= due && due - period <= 1 {
                        Presence::Initial
                    } else {
                        Presence::Deferred
                    };
                    model.add_row_with(presence, Name::new("share_ready", &at), Linear::from(col).at_most(ready));
                }
                shares.push(Share { period, source: place, col });
            }
        }
        let mut rest = |kind, exists: bool| {
            exists.then(|| model.add_column(Column::continuous(Name::new(kind, &[id.index(), due]), 1.0)))
        };
        let earlier = rest("share_earlier", near.start > earliest);
        let later = rest("share_later", may_stay_unmet);
        let all = shares.iter().map(|share| share.col).sum::<Linear>() + earlier + later;
        model.add_row(Name::new("need", &[id.index(), due]), all.equals(1.0));
        Self {
            due,
            expires: needs.may_be_short && !needs.may_be_late,
            size: needs.due[due] / needs.unit,
            shares,
            near,
            earlier,
            later,
        }
    }
}
