//! The LP that sizes the lots of given sequences. It has no arcs, and sequences only set its bounds, so it re-solves
//! in microseconds.
//!
//! It is elastic: demand, time and stock limits may be broken at a price, so that a search can start from anything.

use lotcut_lp::{Checkpoint, Col, Limits, Row, Simplex, Status};

use super::screen::Screen;
use crate::formulation::{LotLimits, Machine, Needs, Stocks, Visit, unit_near};
use crate::plant::{Line, PeriodStart, Plant, ProductId};
use crate::tree::{Column, Linear, Model, Name};

/// One item or casting in one period.
#[derive(Clone, Copy, Debug)]
struct Output {
    amount: Col,
    unit: f64,
    /// The most that there is a use and room for.
    useful: f64,
    whole: bool,
    /// Where lots span periods: the row of the minimum, and what is still owed at the period's end.
    minimum: Option<(Row, Col)>,
}

#[derive(Clone, Debug, Default)]
struct Shift {
    outputs: Vec<Output>,
    /// A line's one row, or a furnace's for each material, and the time that is 1 there.
    capacity: Vec<Row>,
    time_unit: f64,
}

/// A column that breaks a rule. Its price is `fixed + strictness · graded`.
#[derive(Clone, Copy, Debug)]
struct Breach {
    col: Col,
    fixed: f64,
    graded: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Sizing {
    pub(super) lp: Simplex,
    saved: Checkpoint,
    screen: Screen,
    /// By machine and period.
    shifts: Vec<Vec<Shift>>,
    /// By line and item.
    pub(super) limits: Vec<Vec<LotLimits>>,
    /// By furnace and material, the positions of its castings.
    castings: Vec<Vec<Vec<usize>>>,
    breaches: Vec<Breach>,
    lots: Vec<usize>,
    /// The changes of bounds that are waiting for `solve`: of amounts, of what lots owe, and of rows.
    columns: Vec<(Col, f64, f64)>,
    owed: Vec<(Col, f64, f64)>,
    rows: Vec<(Row, f64, f64)>,
    room: Vec<f64>,
}

struct Builder<'a> {
    plant: &'a Plant,
    needs: &'a [Needs],
    model: Model,
    /// For each product, the fixed and the graded price of lacking one of its units.
    shortage: Vec<(f64, f64)>,
    breaches: Vec<Breach>,
    supply: Vec<Vec<Linear>>,
}

impl Builder<'_> {
    fn column(&mut self, upper: f64, cost: f64) -> Col {
        self.model.add_column(Column::continuous(Name::new("sizing", &[]), upper).cost(cost))
    }

    fn row(&mut self, terms: Linear) -> Row {
        self.model.add_row(Name::new("sizing", &[]), terms.at_most(0.0));
        Row::new(self.model.rows.len() - 1)
    }

    fn breach(&mut self, (fixed, graded): (f64, f64), factor: f64) -> Col {
        let col = self.column(f64::INFINITY, factor * (fixed + graded));
        self.breaches.push(Breach { col, fixed: factor * fixed, graded: factor * graded });
        col
    }

    fn output(&mut self, product: ProductId, period: usize, unit_cost: f64, room: f64) -> Output {
        let needs = &self.needs[product];
        // Where nothing else does, a token price keeps it from making what has no use.
        let is_free = unit_cost == 0.0 && self.plant.products[product].holding_cost.last() == Some(&0.0);
        let amount =
            self.column(f64::INFINITY, if is_free { 1e-6 * self.shortage[product].1 } else { unit_cost * needs.unit });
        self.supply[product][period] += amount;
        let whole = self.plant.products[product].integer;
        Output { amount, unit: needs.unit, useful: needs.useful(period).min(room), whole, minimum: None }
    }

    fn line_shift(&mut self, line: &Line, period: usize, before: Option<&Shift>) -> Shift {
        let time = line.capacity[period] + line.overtime_limit[period];
        let (time_unit, mut used, mut outputs, mut dearest) =
            (unit_near(time), Linear::default(), Vec::new(), (0.0f64, 0.0f64));
        for (at, item) in line.items.iter().enumerate() {
            let room = if item.unit_time > 0.0 { time / item.unit_time } else { f64::INFINITY };
            let mut output =
                self.output(item.product, period, item.unit_cost + line.time_cost[period] * item.unit_time, room);
            let takes = item.unit_time * output.unit / time_unit;
            used.push(output.amount, takes);
            let (fixed, graded) = self.shortage[item.product];
            let per_time = if takes > 0.0 { takes.recip().min(1e6) } else { 1.0 };
            dearest = (dearest.0.max(fixed * per_time), dearest.1.max(graded * per_time));
            if line.lots_span_periods() && item.min_lot > 0.0 {
                let (owed, owed_before) = (self.column(0.0, 0.0), before.and_then(|before| before.outputs[at].minimum));
                output.minimum =
                    Some((self.row(Linear::from(owed_before.map(|owed| owed.1)) - owed - output.amount), owed));
            }
            outputs.push(output);
        }
        if line.overtime_limit[period] > 0.0 {
            used -= self.column(line.overtime_limit[period] / time_unit, line.overtime_cost[period] * time_unit);
        }
        // Dearer than any shortage, so that it is used only for setups and minimum lots that do not fit.
        used -= self.breach((dearest.0 + line.overtime_cost[period] * time_unit, dearest.1.max(1e-9)), 1.5);
        Shift { outputs, capacity: vec![self.row(used)], time_unit }
    }

    fn shifts(&mut self, machine: Machine) -> Vec<Shift> {
        let mut shifts: Vec<Shift> = Vec::new();
        for period in 0..self.plant.periods.len() {
            shifts.push(match machine {
                Machine::Line(line) => self.line_shift(line, period, shifts.last()),
                Machine::Furnace(furnace, materials) => {
                    let (time_unit, mut used) = (unit_near(furnace.load_capacity), vec![Linear::default(); materials]);
                    let outputs: Vec<_> = furnace
                        .castings
                        .iter()
                        .map(|casting| self.output(casting.product, period, 0.0, f64::INFINITY))
                        .collect();
                    for (casting, output) in furnace.castings.iter().zip(&outputs) {
                        used[casting.material].push(output.amount, casting.load_per_unit * output.unit / time_unit);
                    }
                    Shift { outputs, capacity: used.into_iter().map(|used| self.row(used)).collect(), time_unit }
                }
            });
        }
        shifts
    }
}

impl Sizing {
    /// With no lots at all. At a strictness of 1, lacking a period's usual need costs about `lot_price`.
    pub(super) fn new(plant: &Plant, needs: &[Needs], lot_price: f64) -> Self {
        let periods = plant.periods.len();
        let mut making = vec![0.0f64; needs.len()];
        for (line, item) in plant.lines.iter().flat_map(|line| line.items.iter().map(move |item| (line, item))) {
            let time_price =
                (0..periods).map(|period| line.time_cost[period] + line.overtime_cost[period]).fold(0.0, f64::max);
            making[item.product] = making[item.product].max(item.unit_cost + item.unit_time * time_price);
        }
        let shortage = plant.products.iter().zip(needs).zip(making).map(|((product, needs), making)| {
            let keeping: f64 = product.holding_cost.iter().chain(product.backlog_cost.iter().flatten()).sum();
            let usual = needs.useful(0) / needs.due.iter().filter(|&&due| due > 0.0).count().max(1) as f64;
            ((making + keeping) * needs.unit, lot_price * if usual > 0.0 { needs.unit / usual } else { 1.0 })
        });
        let supply = vec![vec![Linear::default(); periods]; needs.len()];
        let mut builder = Builder {
            plant,
            needs,
            model: Model::default(),
            shortage: shortage.collect(),
            breaches: Vec::new(),
            supply,
        };
        let shifts: Vec<_> = Machine::all(plant).map(|machine| builder.shifts(machine)).collect();
        let cols = |supply: &Linear| supply.terms.iter().map(|term| term.0).collect();
        let outputs: Vec<Vec<_>> = builder.supply.iter().map(|periods| periods.iter().map(cols).collect()).collect();
        let mut shortages = vec![vec![None; periods]; needs.len()];
        for (p, product) in plant.products.iter().enumerate() {
            for period in 0..periods {
                if product.backlog_price(period).is_none() {
                    let bought = builder.breach(builder.shortage[p], 1.0);
                    builder.supply[p][period] += bought;
                    shortages[p][period] = Some(bought);
                }
                let limited = |period: usize| {
                    product.max_stock[period].is_finite() || plant.warehouse_capacity[period].is_finite()
                };
                if limited(period) {
                    let discarded = builder.breach(builder.shortage[p], 1.0);
                    builder.supply[p][period] -= discarded;
                }
            }
        }
        let Builder { mut model, mut supply, breaches, .. } = builder;
        let stocks =
            Stocks::add(&mut model, plant, needs, |_, product, period| std::mem::take(&mut supply[product][period]));
        shifts
            .iter()
            .flatten()
            .flat_map(|shift| &shift.outputs)
            .for_each(|output| model.columns[output.amount].upper = 0.0);
        let of_material = |furnace: &crate::plant::Furnace, material| {
            (0..furnace.castings.len()).filter(|&at| furnace.castings[at].material.index() == material).collect()
        };
        Self {
            lp: Simplex::new(&model.relaxation(model.rows.iter().map(|row| &row.constraint))),
            saved: Checkpoint::default(),
            screen: Screen::new(needs, &stocks, &outputs, &shortages),
            shifts,
            limits: plant.lines.iter().map(|line| LotLimits::of_line(plant, line)).collect(),
            castings: plant
                .furnaces
                .iter()
                .map(|furnace| (0..plant.materials.len()).map(|material| of_material(furnace, material)).collect())
                .collect(),
            breaches,
            lots: vec![0; Machine::all(plant).map(Machine::nodes).max().unwrap_or(0)],
            columns: Vec::new(),
            owed: Vec::new(),
            rows: Vec::new(),
            room: vec![0.0; plant.materials.len()],
        }
    }

    pub(super) fn set_strictness(&mut self, strictness: f64) {
        self.breaches.iter().for_each(|breach| self.lp.set_cost(breach.col, breach.fixed + strictness * breach.graded));
    }

    /// Prepares the bounds for a period's visits, which take `setup_time`, in place of those for `old`.
    pub(super) fn change(
        &mut self,
        plant: &Plant,
        number: usize,
        period: usize,
        old: &[Visit],
        visits: &[Visit],
        setup_time: f64,
    ) {
        visits.iter().for_each(|visit| self.lots[visit.node] += visit.lots);
        let (shift, machine) = (&self.shifts[number][period], Machine::of(plant, number));
        let is = |visit: Option<&Visit>, node: usize| visit.is_some_and(|visit| visit.node == node);
        if let Machine::Furnace(..) = machine {
            old.iter().chain(visits).for_each(|visit| self.room[visit.node] = 0.0);
            visits.windows(2).for_each(|pair| {
                self.room[pair[1].node] -= machine.setup(pair[0].node, pair[1].node).map_or(0.0, |setup| setup.time)
            });
        }
        // Marked as done by a count that none can have.
        const DONE: usize = usize::MAX;
        for node in old.iter().chain(visits).map(|visit| visit.node) {
            let lots = match std::mem::replace(&mut self.lots[node], DONE) {
                DONE => continue,
                lots => lots as f64,
            };
            match machine {
                Machine::Line(line) => {
                    let (output, limits) = (&shift.outputs[node], &self.limits[number][node]);
                    let continues = line.period_start == PeriodStart::Carry && is(visits.first(), node);
                    let runs = lots + f64::from(continues);
                    let least = lots * limits.least + if continues && period == 0 { limits.owed_at_start } else { 0.0 };
                    let most =
                        limits.most_of(runs).min(if runs > 0.0 { output.useful + runs * limits.least } else { 0.0 });
                    self.columns.push((
                        output.amount,
                        if output.minimum.is_some() { 0.0 } else { least / output.unit },
                        most / output.unit,
                    ));
                    if let Some((row, owed)) = output.minimum {
                        self.rows.push((row, f64::NEG_INFINITY, -least / output.unit));
                        self.owed.push((owed, 0.0, f64::from(is(visits.last(), node)) * limits.least / output.unit));
                    }
                }
                Machine::Furnace(furnace, _) => {
                    self.rows.push((
                        shift.capacity[node],
                        f64::NEG_INFINITY,
                        (lots * furnace.load_capacity + self.room[node]) / shift.time_unit,
                    ));
                    for &at in &self.castings[number - self.limits.len()][node] {
                        let (output, fits) =
                            (&shift.outputs[at], furnace.load_capacity / furnace.castings[at].load_per_unit);
                        let fits = if output.whole { (fits + 1e-9).floor() } else { fits };
                        self.columns.push((
                            output.amount,
                            0.0,
                            if lots > 0.0 { output.useful.min(lots * fits) / output.unit } else { 0.0 },
                        ));
                    }
                }
            }
        }
        old.iter().chain(visits).for_each(|visit| self.lots[visit.node] = 0);
        if let Machine::Line(line) = machine {
            self.rows.push((
                shift.capacity[0],
                f64::NEG_INFINITY,
                (line.capacity[period] - setup_time) / shift.time_unit,
            ));
        }
    }

    /// By the present duals, the prepared changes raise the optimum by at least this.
    pub(super) fn least_change(&mut self) -> f64 {
        let lp = &self.lp;
        self.columns.retain(|&(col, lower, upper)| lp.bounds(col) != (lower, upper));
        let columns =
            self.columns.iter().map(|change| (change, true)).chain(self.owed.iter().map(|change| (change, false)));
        let bounds: f64 =
            columns.map(|(&(col, lower, upper), output)| self.screen.note(lp, col, lower, upper, output)).sum();
        let of_row = |&(row, _, upper): &(Row, f64, f64)| lp.dual(row) * (upper - lp.activity(row));
        bounds + self.rows.iter().map(of_row).sum::<f64>() + self.screen.paths(lp)
    }

    pub(super) fn work(&self) -> u64 {
        self.lp.work() + self.screen.work
    }

    pub(super) fn discard(&mut self) {
        self.columns.clear();
        self.owed.clear();
        self.rows.clear();
    }

    /// Applies the prepared changes, and returns the optimum if it is below the cutoff.
    pub(super) fn solve(&mut self, limits: &Limits) -> Option<f64> {
        self.columns
            .drain(..)
            .chain(self.owed.drain(..))
            .for_each(|(col, lower, upper)| self.lp.set_bounds(col, lower, upper));
        self.rows.drain(..).for_each(|(row, lower, upper)| self.lp.set_row_bounds(row, lower, upper));
        (self.lp.solve(limits) == Status::Optimal)
            .then(|| self.lp.objective())
            .filter(|&optimum| optimum < limits.cutoff)
    }

    pub(super) fn save(&mut self) {
        self.lp.save(&mut self.saved);
        self.screen.forget();
    }

    pub(super) fn restore(&mut self) {
        self.lp.restore(&self.saved);
    }

    /// Whether the solution breaks no rule.
    pub(super) fn is_feasible(&self) -> bool {
        self.breaches.iter().all(|breach| self.lp.value(breach.col) < 1e-8)
    }

    /// What is made of a line's item or a furnace's casting.
    pub(super) fn amount(&self, machine: usize, period: usize, made: usize) -> f64 {
        let output = &self.shifts[machine][period].outputs[made];
        Some(self.lp.value(output.amount)).filter(|&amount| amount > 1e-11).map_or(0.0, |amount| amount * output.unit)
    }

    /// What a line's time is worth in a period.
    pub(super) fn time_price(&self, machine: usize, period: usize) -> f64 {
        let shift = &self.shifts[machine][period];
        let worth = |&row: &Row| -self.lp.dual(row) / shift.time_unit;
        if machine < self.limits.len() { worth(&shift.capacity[0]).max(0.0) } else { 0.0 }
    }

    /// At most what making a line's item in a period could save, by the present duals.
    pub(super) fn promise(&self, line: usize, period: usize, item: usize) -> f64 {
        let output = &self.shifts[line][period].outputs[item];
        -self.lp.reduced_cost(output.amount) * output.useful / output.unit
    }

    /// Fixes each amount that must be whole at the better of its two neighbours, the earliest first.
    pub(super) fn make_whole(&mut self, limits: &Limits) {
        let periods = self.shifts.first().map_or(0, Vec::len);
        let in_order =
            (0..periods).flat_map(|period| self.shifts.iter().flat_map(move |shifts| &shifts[period].outputs));
        let whole: Vec<Col> = in_order.filter(|output| output.whole).map(|output| output.amount).collect();
        let is_fractional = |value: f64| value > 1e-7 && (value - value.round()).abs() > 1e-7;
        // A fixed amount of 1e9 may still read as fractional, so each is taken only once.
        let is_open = |lp: &Simplex, col: Col| lp.bounds(col).0 < lp.bounds(col).1;
        while let Some(&col) = whole.iter().find(|&&col| is_open(&self.lp, col) && is_fractional(self.lp.value(col))) {
            let (below, most) = (self.lp.value(col).floor(), self.lp.bounds(col).1);
            let mut cost_at = |amount: f64| {
                self.lp.set_bounds(col, amount, amount);
                (self.lp.solve(limits) == Status::Optimal).then(|| self.lp.objective())
            };
            let up = if below + 1.0 <= most.ceil() { cost_at(below + 1.0) } else { None };
            let down = cost_at(below);
            if up.is_some_and(|up| down.is_none_or(|down| up < down)) {
                cost_at(below + 1.0);
            } else if down.is_none() {
                return;
            }
        }
    }
}
