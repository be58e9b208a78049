//! The last step of every plan that the solver finds: makes its stocks keep their limits exactly.
//!
//! An LP keeps a row only to about 1e-7 of its largest term, and a plan must keep a stock's limits to 1e-9 of the
//! demand so far. So where a stock is short or over by an LP's error, the difference goes onto or comes off the latest
//! run or load of that product that can take it. The limits on time and lots are checked less closely, and have room.

use super::tolerance::{CHECK, LP_STOCK_ERROR, SAME_COST, SUM_ERROR, stock_noise};
use super::{PeriodStart, Plan, Plant, Product, ProductId, Replay, Run, Strictness};

/// How many of a product's latest runs and loads are tried. It keeps the step linear in the size of the plan.
const MOST_TRIED: usize = 32;

/// Where a plan makes a product, or could make it without a further setup.
#[derive(Clone, Copy)]
enum Outlet {
    /// The run at this position, not counting a continued one.
    Lot {
        line: usize,
        position: usize,
    },
    /// The continued run, which the plan leaves out where it is empty.
    Continued {
        line: usize,
        item: usize,
    },
    Load {
        furnace: usize,
        load: usize,
        load_per_unit: f64,
    },
}

impl Plant {
    /// `plan`, with the rounding errors in its stocks mended as far as they can be. Any other fault stays.
    pub(crate) fn made_exact(&self, plan: Plan) -> Plan {
        if !self.has_shape_of(&plan) {
            return plan;
        }
        let replay = self.replay_within(&plan, Strictness::Solver);
        let cost = replay.is_valid().then(|| replay.costs.total());
        let mut mender = Mender { plant: self, original: &plan, replay, mended: None, outlets: Vec::new() };
        ProductId::all(self.products.len()).for_each(|id| mender.mend_product(id));
        // A plan that was exact enough already is changed only if it stays so, and costs no more.
        let is_as_good =
            |mended: &Plan, cost: f64| self.exact_cost(mended).is_some_and(|new| new <= cost * (1.0 + SAME_COST));
        match mender.mended {
            Some(mended) if cost.is_none_or(|cost| is_as_good(&mended, cost)) => mended,
            _ => plan,
        }
    }

    /// Whether the plan has this plant's lines, furnaces, periods and items.
    fn has_shape_of(&self, plan: &Plan) -> bool {
        let periods = self.periods.len();
        plan.lines.len() == self.lines.len()
            && plan.furnaces.len() == self.furnaces.len()
            && plan.furnaces.iter().all(|furnace| furnace.periods.len() == periods)
            && plan.lines.iter().zip(&self.lines).all(|(plan, line)| {
                let mut items = plan.periods.iter().flatten().map(|run| run.item).chain(plan.start);
                plan.periods.len() == periods && items.all(|item| item < line.items.len())
            })
    }
}

struct Mender<'a> {
    plant: &'a Plant,
    original: &'a Plan,
    /// Of the original plan, with the time and the capacity used kept up to date.
    replay: Replay,
    /// A copy of the plan, from its first change on.
    mended: Option<Plan>,
    /// For the product in hand, its outlets with their periods, in order. Filled in when first needed.
    outlets: Vec<(usize, Outlet)>,
}

impl Mender<'_> {
    fn mend_product(&mut self, id: ProductId) {
        let product: &Product = &self.plant.products[id];
        let sizes = product.demand.iter().chain(&product.min_stock);
        let mendable = LP_STOCK_ERROR * sizes.fold(product.initial_stock.abs(), |most, &size| most.max(size));
        let fresh = product.fresh_stock(&self.replay.made[id]);
        let mut stock = product.initial_stock;
        let mut turnover = stock.abs();
        self.outlets.clear();
        for (period, demand) in product.demand.iter().enumerate() {
            stock += self.replay.made[id][period] - demand;
            turnover += demand;
            let short = product.min_stock[period] - stock;
            let over = stock - product.max_stock[period];
            let expired = fresh.as_ref().map_or(0.0, |fresh| stock - fresh[period]);
            // Only a change to what was made before the shelf life began has a bearing on what has expired.
            let before_life = period.checked_sub(product.shelf_life.unwrap_or(0));
            let (error, sign, latest) = match (short > 0.0, over >= expired) {
                (true, _) => (short, 1.0, Some(period)),
                (false, true) => (over, -1.0, Some(period)),
                (false, false) => (expired, -1.0, before_life),
            };
            // Such an error is mended only where that is easy: a tiny backlog breaks no rule, but it has a price.
            let is_allowed =
                error <= stock_noise(turnover + stock.abs()) || short > 0.0 && product.may_be_short(period);
            let change = match product.step() {
                Some(_) if is_allowed => 0.0,
                Some(step) => (error / step).ceil() * step,
                None => error,
            };
            if let Some(latest) = latest.filter(|_| change > SUM_ERROR * turnover && change <= mendable)
                && self.change(id, latest, sign * change, !is_allowed)
            {
                stock += sign * change;
            }
            if product.lost_sale_cost.is_some() {
                stock = stock.max(0.0);
            }
        }
    }

    /// Changes what is made of a product in period `latest` or before. Returns whether an outlet could take it.
    fn change(&mut self, id: ProductId, latest: usize, change: f64, may_add_run: bool) -> bool {
        if self.outlets.is_empty() {
            self.list_outlets(id);
        }
        let end = self.outlets.partition_point(|&(period, _)| period <= latest);
        let passes = if may_add_run { &[false, true][..] } else { &[false] };
        passes.iter().any(|&may_add_run| {
            (end.saturating_sub(MOST_TRIED)..end).rev().any(|at| {
                let (period, outlet) = self.outlets[at];
                self.try_outlet(id, period, outlet, change, may_add_run)
            })
        })
    }

    fn list_outlets(&mut self, id: ProductId) {
        for (number, (line, plan)) in self.plant.lines.iter().zip(&self.original.lines).enumerate() {
            let Some(item) = line.items.iter().position(|item| item.product == id) else { continue };
            let mut state = plan.start;
            for (period, runs) in plan.periods.iter().enumerate() {
                if line.period_start == PeriodStart::Carry && state == Some(item) {
                    self.outlets.push((period, Outlet::Continued { line: number, item }));
                }
                let lots = runs.iter().filter(|run| !run.continued).enumerate().filter(|(_, run)| run.item == item);
                self.outlets.extend(lots.map(|(position, _)| (period, Outlet::Lot { line: number, position })));
                state = runs.last().map(|last| last.item).or(state);
            }
        }
        for (number, (furnace, plan)) in self.plant.furnaces.iter().zip(&self.original.furnaces).enumerate() {
            let Some(casting) = furnace.castings.iter().find(|casting| casting.product == id) else { continue };
            for (period, loads) in plan.periods.iter().enumerate() {
                let own = (0..loads.len()).filter(|&load| loads[load].material == casting.material);
                let load_per_unit = casting.load_per_unit;
                self.outlets.extend(own.map(|load| (period, Outlet::Load { furnace: number, load, load_per_unit })));
            }
        }
        self.outlets.sort_by_key(|&(period, _)| period);
    }

    /// Makes the change at one outlet, if it has room. One that makes nothing yet is used only if `may_add_run`.
    fn try_outlet(&mut self, id: ProductId, period: usize, outlet: Outlet, change: f64, may_add_run: bool) -> bool {
        let plan = self.mended.get_or_insert_with(|| self.original.clone());
        let fits = |value: f64, limit: f64| change < 0.0 || value <= limit * (1.0 + CHECK / 2.0);
        let can_take = |quantity: f64| quantity + change >= 0.0 && (quantity > 0.0 || may_add_run);
        let (number, item, position) = match outlet {
            Outlet::Continued { line, item } => {
                let first = plan.lines[line].periods[period].first();
                (line, item, first.filter(|run| run.continued).map(|_| 0))
            }
            Outlet::Lot { line, position } => {
                let runs = &plan.lines[line].periods[period];
                let position = position + usize::from(runs[0].continued);
                (line, runs[position].item, Some(position))
            }
            Outlet::Load { furnace, load, load_per_unit } => {
                let quantities = &mut plan.furnaces[furnace].periods[period][load].quantities;
                let position = quantities.iter().position(|&(product, _)| product == id);
                let used = &mut self.replay.furnaces[furnace][period][load].used;
                if !can_take(position.map_or(0.0, |at| quantities[at].1))
                    || !fits(*used + change * load_per_unit, self.plant.furnaces[furnace].load_capacity)
                {
                    return false;
                }
                match position {
                    Some(at) => quantities[at].1 += change,
                    None => quantities.push((id, change)),
                }
                *used += change * load_per_unit;
                return true;
            }
        };
        let line = &self.plant.lines[number];
        let made = &line.items[item];
        let runs = &mut plan.lines[number].periods[period];
        let used = &mut self.replay.lines[number][period].used;
        let quantity = position.map_or(0.0, |at| runs[at].quantity);
        let keeps_minimum = quantity < made.min_lot || quantity + change >= made.min_lot * (1.0 - CHECK / 2.0);
        if !can_take(quantity)
            || !keeps_minimum
            || !fits(quantity + change, made.max_lot)
            || !fits(*used + change * made.unit_time, line.available_time(period))
        {
            return false;
        }
        match position {
            Some(at) => runs[at].quantity += change,
            None => runs.insert(0, Run { item, quantity: change, continued: true }),
        }
        *used += change * made.unit_time;
        true
    }
}
