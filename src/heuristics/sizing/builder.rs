//! Builds the sizing LP: a column for each amount, the rules' rows over those and over parameters, and the columns
//! that break a rule at a price.

use lotcut_lp::Col;

use super::parameters::term;
use crate::formulation::rules::{self, LineId, Melt, Period, Shift, Terms, capacity};
use crate::formulation::{Budget, LotLimits, Machine, Needs, Stocks, Stopped, Supply, round_down};
use crate::plant::{Line, PeriodStart, Plant, ProductId};
use crate::tree::{Column, Linear, Model, Name};

/// Where nothing else would, making a unit costs this share of what lacking it does, so that nothing useless is made.
const TOKEN_PRICE: f64 = 1e-6;
/// Time that a line does not have costs this many times what it could save, so that it is taken only for setups and
/// minimum lots that do not fit, and never to avoid a shortage.
const EXCESS_TIME_PRICE: f64 = 1.5;
/// In that price, the most units of a product that count as made in a whole period.
const MOST_UNITS_PER_PERIOD: f64 = 1e6;

/// What the sequences fix for one node in one period.
#[derive(Clone, Copy)]
pub(super) enum OfNode {
    /// Its lots or loads.
    Lots,
    /// 1 if it has any.
    StartsLot,
    /// 1 if it has any, or may have a continued run.
    Runs,
    Changeovers,
    Opening,
    Closing,
    /// What a furnace's loads of it lose to changes.
    LostCapacity,
    /// 1 if the period's first setup is to it.
    FirstSetupTo,
}

/// What the sequences fix for a whole period.
#[derive(Clone, Copy)]
pub(super) enum OfPeriod {
    SetupTime,
    FirstSetupTime,
    /// 1 if it starts any lot.
    StartsLot,
}

/// What they fix for a setup from one item to another, on a line whose minimum lots depend on that.
#[derive(Clone, Copy)]
pub(super) enum OfSetup {
    Count,
    /// 1 if it is the period's last.
    IsLast,
}

/// The numbers of one machine's parameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Numbering {
    first: usize,
    nodes: usize,
    pub(super) has_setups: bool,
}

impl Numbering {
    const OF_PERIOD: usize = 3;
    const OF_NODE: usize = 8;
    const OF_SETUP: usize = 2;

    fn start_of(&self, period: usize) -> usize {
        let setups = if self.has_setups { self.nodes * self.nodes } else { 0 };
        self.first + period * (Self::OF_PERIOD + Self::OF_NODE * self.nodes + Self::OF_SETUP * setups)
    }

    pub(super) fn of_period(&self, period: usize, what: OfPeriod) -> usize {
        self.start_of(period) + what as usize
    }

    pub(super) fn of_node(&self, period: usize, node: usize, what: OfNode) -> usize {
        self.start_of(period) + Self::OF_PERIOD + Self::OF_NODE * node + what as usize
    }

    pub(super) fn of_setup(&self, period: usize, from: usize, to: usize, what: OfSetup) -> usize {
        debug_assert!(self.has_setups);
        self.of_node(period, self.nodes, OfNode::Lots) + Self::OF_SETUP * (from * self.nodes + to) + what as usize
    }
}

/// One item or casting in one period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Output {
    pub(super) amount: Col,
    /// The quantity that is 1 in that column.
    pub(super) unit: f64,
    /// The most that there is a use and room for, in that unit.
    pub(super) useful: f64,
    /// On a line whose setups span periods, the binary of [`Terms::opens_with_setup`].
    pub(super) opens_with_setup: Option<Col>,
}

/// The price of breaking a rule by one unit: `fixed + penalty_weight · graded`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Price {
    pub(super) fixed: f64,
    pub(super) graded: f64,
}

/// The sizing LP as the rules write it, with parameters among its columns.
pub(super) struct Builder<'a> {
    plant: &'a Plant,
    needs: &'a [Needs],
    pub(super) model: Model,
    /// By machine.
    pub(super) numberings: Vec<Numbering>,
    pub(super) parameters: usize,
    /// By machine, period, and item or casting.
    pub(super) outputs: Vec<Vec<Vec<Output>>>,
    /// By line and item.
    pub(super) limits: Vec<Vec<LotLimits>>,
    /// The columns that break a rule.
    pub(super) breaches: Vec<(Col, Price)>,
    /// By product and period: the amounts, and the column that meets demand without them.
    pub(super) amounts: Vec<Vec<Vec<Col>>>,
    pub(super) shortages: Vec<Vec<Option<Col>>>,
    pub(super) stocks: Stocks,
    /// Each line's capacity rows, by their position in the model.
    pub(super) capacity_rows: Vec<(Shift, usize)>,
    /// By product, the price of lacking one of its units.
    shortage_prices: Vec<Price>,
}

/// At a penalty weight of 1, lacking a period's usual need costs about `lot_price` more than any way of meeting it.
fn shortage_prices(plant: &Plant, needs: &[Needs], lot_price: f64) -> Vec<Price> {
    let mut making = vec![0.0f64; needs.len()];
    for line in &plant.lines {
        let time_price = line.time_cost.iter().zip(&line.overtime_cost).map(|(a, b)| a + b).fold(0.0, f64::max);
        for item in &line.items {
            making[item.product] = making[item.product].max(item.unit_cost + item.unit_time * time_price);
        }
    }
    let price = |((product, needs), making): ((&crate::plant::Product, &Needs), f64)| {
        let safety = product.safety_stock.iter().flat_map(|safety| &safety.cost);
        let unmet = product.backlog_cost.iter().flatten().chain(&product.lost_sale_cost).chain(safety);
        let keeping: f64 = product.holding_cost.iter().chain(unmet).sum();
        let usual = needs.total() / needs.due.iter().filter(|&&due| due > 0.0).count().max(1) as f64;
        Price {
            fixed: (making + keeping) * needs.unit,
            graded: lot_price * if usual > 0.0 { needs.unit / usual } else { 1.0 },
        }
    };
    plant.products.iter().zip(needs).zip(making).map(price).collect()
}

impl<'a> Builder<'a> {
    pub(super) fn build(
        plant: &'a Plant,
        needs: &'a [Needs],
        lot_price: f64,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let periods = plant.periods.len();
        let mut builder = Self {
            plant,
            needs,
            model: Model::default(),
            numberings: Vec::new(),
            parameters: 0,
            outputs: Vec::new(),
            limits: plant.lines.iter().map(|line| LotLimits::of_line(plant, line)).collect(),
            breaches: Vec::new(),
            amounts: vec![vec![Vec::new(); periods]; needs.len()],
            shortages: vec![vec![None; periods]; needs.len()],
            stocks: Stocks::default(),
            capacity_rows: Vec::new(),
            shortage_prices: shortage_prices(plant, needs, lot_price),
        };
        let mut supply = vec![vec![Supply::default(); periods]; needs.len()];
        for (number, machine) in Machine::all(plant).enumerate() {
            builder.add_machine(number, machine, &mut supply, budget)?;
        }
        rules::add_machine_rows(&mut builder, plant, needs, budget)?;
        builder.allow_excess_time();
        ProductId::all(needs.len()).for_each(|id| builder.allow_shortage_and_waste(id, &mut supply[id]));
        builder.stocks = Stocks::add(&mut builder.model, plant, needs, &supply, budget)?;
        for (shortages, lost) in builder.shortages.iter_mut().zip(&builder.stocks.lost) {
            shortages.iter_mut().zip(lost).for_each(|(shortage, lost)| *shortage = lost.or(*shortage));
        }
        ProductId::all(needs.len()).for_each(|id| builder.round_up_least_stocks(id));
        Ok(builder)
    }

    /// Whole units against a demand in fractions leave some stock over, which the LP must not count on using.
    fn round_up_least_stocks(&mut self, id: ProductId) {
        let needs = &self.needs[id];
        if self.plant.products[id].step().is_some() && !needs.may_be_short {
            for (&col, resting) in self.stocks.stock[id].iter().zip(&needs.resting_stock) {
                let stock = &mut self.model.columns[col];
                stock.lower = stock.lower.max((resting / needs.unit).min(stock.upper));
            }
        }
    }

    fn add_machine(
        &mut self,
        number: usize,
        machine: Machine,
        supply: &mut [Vec<Supply>],
        budget: &Budget,
    ) -> Result<(), Stopped> {
        let has_setups = matches!(machine, Machine::Line(line) if line.min_lot_after.is_some());
        let numbering = Numbering { first: self.parameters, nodes: machine.nodes(), has_setups };
        self.parameters = numbering.start_of(self.plant.periods.len());
        self.numberings.push(numbering);
        self.outputs.push(Vec::new());
        for period in 0..self.plant.periods.len() {
            let outputs = match machine {
                Machine::Line(line) => {
                    let shift = Shift { line: LineId::new(number), period: Period::new(period) };
                    (0..line.items.len()).map(|item| self.add_item(line, shift, item, supply)).collect()
                }
                Machine::Furnace(furnace, _) => {
                    let cast = |(at, casting): (usize, &crate::plant::Casting)| {
                        let output = self.add_output([number, period, at], casting.product, 0.0, f64::INFINITY);
                        let is_melted = term(numbering.of_node(period, casting.material.index(), OfNode::StartsLot));
                        self.limit(output.amount, is_melted * output.useful);
                        supply[casting.product][period].made += output.amount;
                        supply[casting.product][period].most += output.useful;
                        output
                    };
                    furnace.castings.iter().enumerate().map(cast).collect()
                }
            };
            self.outputs[number].push(outputs);
            budget.check(&self.model)?;
        }
        Ok(())
    }

    fn add_item(&mut self, line: &Line, shift: Shift, item: usize, supply: &mut [Vec<Supply>]) -> Output {
        let made = &line.items[item];
        let period = shift.period.index();
        let room = if made.unit_time > 0.0 { line.available_time(period) / made.unit_time } else { f64::INFINITY };
        let room = round_down(room, self.plant.products[made.product].step());
        let unit_cost = made.unit_cost + line.time_cost[period] * made.unit_time;
        let mut output = self.add_output(shift.at_item(item), made.product, unit_cost, room);
        let least = self.limits[shift.line][item].largest_least / output.unit;
        let carries = line.period_start == PeriodStart::Carry;
        let runs = self.lots(shift, item) + if carries { self.opening(shift, item) } else { Linear::default() };
        self.limit(output.amount, self.of_node(shift, item, OfNode::Runs) * output.useful + runs * least);
        if carries && line.setups_span {
            let opens =
                self.model.add_column(Column::integer(Name::new("opens_with_setup", &shift.at_item(item)), 1.0));
            self.limit(opens, self.opening(shift, item));
            self.limit(opens, self.of_period(shift, OfPeriod::StartsLot));
            output.opens_with_setup = Some(opens);
        }
        supply[made.product][period].made += output.amount;
        supply[made.product][period].most += output.useful + 2.0 * least;
        output
    }

    fn add_output(&mut self, at: [usize; 3], id: ProductId, unit_cost: f64, room: f64) -> Output {
        let [_, period, _] = at;
        let product = &self.plant.products[id];
        let needs = &self.needs[id];
        let is_free = unit_cost == 0.0 && product.holding_cost.last() == Some(&0.0);
        let cost = if is_free { TOKEN_PRICE * self.shortage_prices[id].graded } else { unit_cost * needs.unit };
        let column = if product.step().is_some() { Column::integer } else { Column::continuous };
        let amount = self.model.add_column(column(Name::new("amount", &at), f64::INFINITY).cost(cost));
        self.amounts[id][period].push(amount);
        Output { amount, unit: needs.unit, useful: needs.useful(period).min(room) / needs.unit, opens_with_setup: None }
    }

    fn limit(&mut self, col: Col, most: Linear) {
        self.model.add_row(Name::new("in_sequence", &[]), Linear::from(col).at_most(most));
    }

    fn add_breach(&mut self, price: Price) -> Col {
        let col = self
            .model
            .add_column(Column::continuous(Name::new("breach", &[]), f64::INFINITY).cost(price.fixed + price.graded));
        self.breaches.push((col, price));
        col
    }

    fn allow_excess_time(&mut self) {
        for number in 0..self.model.rows.len() {
            let name = self.model.rows[number].name;
            let (&[line, period], true) = (name.positions(), name.kind == capacity::RULE.name) else { continue };
            let shift = Shift { line: LineId::new(line as usize), period: Period::new(period as usize) };
            let excess = self.add_breach(self.excess_time_price(shift));
            let row = &mut self.model.rows[number].constraint;
            *row = (row.terms.iter().copied().collect::<Linear>() - excess).between(row.lower, row.upper);
            self.capacity_rows.push((shift, number));
        }
    }

    fn excess_time_price(&self, shift: Shift) -> Price {
        let line = &self.plant.lines[shift.line];
        let time_unit = capacity::time_unit(line, shift.period.index());
        let mut dearest = Price::default();
        for item in &line.items {
            let takes = item.unit_time * self.needs[item.product].unit / time_unit;
            let units = if takes > 0.0 { takes.recip().min(MOST_UNITS_PER_PERIOD) } else { 1.0 };
            let shortage = self.shortage_prices[item.product];
            dearest = Price {
                fixed: dearest.fixed.max(shortage.fixed * units),
                graded: dearest.graded.max(shortage.graded * units),
            };
        }
        let overtime = line.overtime_cost[shift.period] * time_unit;
        Price { fixed: EXCESS_TIME_PRICE * (dearest.fixed + overtime), graded: EXCESS_TIME_PRICE * dearest.graded }
    }

    /// Lets a product be bought in where it may not be short, and thrown away where its stock is limited.
    fn allow_shortage_and_waste(&mut self, id: ProductId, supply: &mut [Supply]) {
        let product = &self.plant.products[id];
        for (period, supply) in supply.iter_mut().enumerate() {
            if !product.may_be_short(period) {
                let bought = self.add_breach(self.shortage_prices[id]);
                supply.made += bought;
                self.shortages[id][period] = Some(bought);
            }
            if product.max_stock[period].min(self.plant.warehouse_capacity[period]).is_finite()
                || product.shelf_life.is_some()
            {
                supply.made -= self.add_breach(self.shortage_prices[id]);
            }
            // Only the rule of lost sales needs a finite bound on the stock.
            let most_bought = (self.needs[id].due[period] + product.min_stock[period]) / self.needs[id].unit;
            supply.most += if product.lost_sale_cost.is_some() { most_bought } else { f64::INFINITY };
        }
    }

    fn of_node(&self, shift: Shift, item: usize, what: OfNode) -> Linear {
        term(self.numberings[shift.line].of_node(shift.period.index(), item, what))
    }

    fn of_period(&self, shift: Shift, what: OfPeriod) -> Linear {
        term(self.numberings[shift.line].of_period(shift.period.index(), what))
    }

    fn of_setup(&self, shift: Shift, from: usize, to: usize, what: OfSetup) -> Linear {
        term(self.numberings[shift.line].of_setup(shift.period.index(), from, to, what))
    }

    fn of_material(&self, melt: Melt, material: usize, what: OfNode) -> Linear {
        term(self.numberings[self.limits.len() + melt.furnace].of_node(melt.period.index(), material, what))
    }
}

impl Terms for Builder<'_> {
    fn model(&mut self) -> &mut Model {
        &mut self.model
    }

    fn amount(&self, shift: Shift, item: usize) -> Linear {
        self.outputs[shift.line][shift.period][item].amount.into()
    }

    fn most_in_a_run(&self, shift: Shift, item: usize) -> f64 {
        let output = &self.outputs[shift.line][shift.period][item];
        let limits = &self.limits[shift.line][item];
        (output.useful + limits.largest_least / output.unit).min(limits.most / output.unit)
    }

    fn lots(&self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::Lots)
    }

    fn changeovers(&self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::Changeovers)
    }

    fn opening(&self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::Opening)
    }

    fn closing(&self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::Closing)
    }

    fn setup_time(&self, shift: Shift) -> Linear {
        self.of_period(shift, OfPeriod::SetupTime)
    }

    fn setups(&self, shift: Shift, from: usize, to: usize) -> Linear {
        self.of_setup(shift, from, to, OfSetup::Count)
    }

    fn starts_lot(&mut self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::StartsLot)
    }

    /// A continued run counts even if it turns out empty. That errs on the safe side, and keeps the term a constant.
    fn runs(&mut self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::Runs)
    }

    fn opens_with_setup(&self, shift: Shift, item: usize) -> Linear {
        self.outputs[shift.line][shift.period][item].opens_with_setup.into()
    }

    fn first_setup_time(&self, shift: Shift) -> Linear {
        self.of_period(shift, OfPeriod::FirstSetupTime)
    }

    fn first_setup_to(&self, shift: Shift, item: usize) -> Linear {
        self.of_node(shift, item, OfNode::FirstSetupTo)
    }

    fn last_setup(&self, shift: Shift, from: usize, to: usize) -> Linear {
        self.of_setup(shift, from, to, OfSetup::IsLast)
    }

    fn loads(&self, melt: Melt, material: usize) -> Linear {
        self.of_material(melt, material, OfNode::Lots)
    }

    fn lost_capacity(&self, melt: Melt, material: usize) -> Linear {
        self.of_material(melt, material, OfNode::LostCapacity)
    }

    fn cast(&self, melt: Melt, casting: usize) -> Linear {
        self.outputs[self.limits.len() + melt.furnace][melt.period][casting].amount.into()
    }
}
