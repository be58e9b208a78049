//! What a rule writes its rows with, and how the columns that it adds get their values from a plan.

use lotcut_lp::Col;

use super::{LineId, Period, Shift, Terms};
use crate::formulation::{Budget, LotLimits, Needs, Stocks, Stopped, Supply};
use crate::plant::{Line, PeriodStart, Plan, Plant, ProductId, Replay, Strictness};
use crate::tree::{Column, Constraint, Linear, Model, Name};

/// A plan with its replay.
pub(crate) struct Replayed<'a> {
    pub(crate) plant: &'a Plant,
    pub(crate) needs: &'a [Needs],
    pub(crate) plan: &'a Plan,
    pub(crate) replay: Replay,
    /// By line, the first period that has a run, and the first that starts a lot; past the horizon if none does.
    pub(super) first_run: Vec<usize>,
    pub(super) first_lot: Vec<usize>,
    /// By line, the time of its longest setup.
    pub(super) longest_setup: Vec<f64>,
}

impl<'a> Replayed<'a> {
    /// `plan` must have the plant's shape.
    pub(crate) fn new(plant: &'a Plant, needs: &'a [Needs], plan: &'a Plan) -> Self {
        let first_with = |counts: fn(&crate::plant::Run) -> bool| {
            let first = |line: &crate::plant::LinePlan| line.periods.iter().position(|runs| runs.iter().any(counts));
            plan.lines.iter().map(|line| first(line).unwrap_or(usize::MAX)).collect()
        };
        Self {
            plant,
            needs,
            plan,
            replay: plant.replay_within(plan, Strictness::Check),
            first_run: first_with(|_| true),
            first_lot: first_with(|run| !run.continued),
            longest_setup: plant.lines.iter().map(|line| line.setups.longest_time()).collect(),
        }
    }
}

/// The value that a column has for a plan, given the positions in the column's name.
pub(super) type Value = fn(&Replayed, [usize; 3]) -> f64;

/// The columns that rules have added to a model.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleColumns(Vec<(Col, Value)>);

impl RuleColumns {
    /// Adds a column whose name has at most three positions.
    pub(crate) fn add(&mut self, model: &mut Model, column: Column, value: Value) -> Col {
        debug_assert!(column.name.positions().len() <= 3);
        let col = model.add_column(column);
        self.0.push((col, value));
        col
    }

    /// Fills in their values for a plan.
    pub(crate) fn encode(&self, model: &Model, plan: &Replayed, values: &mut [f64]) {
        for &(col, value) in &self.0 {
            let positions = model.columns[col].name.positions();
            values[col] =
                value(plan, std::array::from_fn(|at| positions.get(at).map_or(0, |&position| position as usize)));
        }
    }
}

/// What a rule of stock sees. Lists are by product, and then by period.
pub(crate) struct StockRows<'a> {
    pub(crate) plant: &'a Plant,
    pub(crate) needs: &'a [Needs],
    pub(crate) supply: &'a [Vec<Supply>],
    pub(crate) stocks: Stocks,
    pub(crate) model: &'a mut Model,
    pub(crate) budget: &'a Budget,
}

impl StockRows<'_> {
    pub(crate) fn products(&self) -> impl Iterator<Item = ProductId> + use<> {
        ProductId::all(self.plant.products.len())
    }

    /// Calls `add` for each period, unless the time or the memory runs out.
    pub(crate) fn for_periods(&mut self, mut add: impl FnMut(&mut Self, Period)) -> Result<(), Stopped> {
        Period::all(self.plant.periods.len()).try_for_each(|period| {
            add(self, period);
            self.budget.check(self.model)
        })
    }

    pub(crate) fn add_column(&mut self, column: Column, value: Value) -> Col {
        self.stocks.columns.add(self.model, column, value)
    }
}

/// What a rule of lines or furnaces sees.
pub(crate) struct MachineRows<'a> {
    pub(super) plant: &'a Plant,
    pub(super) needs: &'a [Needs],
    /// By line and item.
    pub(super) limits: &'a [Vec<LotLimits>],
    pub(super) terms: &'a mut dyn Terms,
    pub(super) budget: &'a Budget,
    pub(super) columns: RuleColumns,
}

impl<'a> MachineRows<'a> {
    pub(super) fn lines(&self) -> impl Iterator<Item = (LineId, &'a Line)> + use<'a> {
        LineId::all(self.plant.lines.len()).zip(&self.plant.lines)
    }

    /// Calls `add` for each period, unless the time or the memory runs out.
    pub(super) fn for_periods(&mut self, mut add: impl FnMut(&mut Self, Period)) -> Result<(), Stopped> {
        Period::all(self.plant.periods.len()).try_for_each(|period| {
            add(self, period);
            self.budget.check(self.terms.model())
        })
    }

    /// The same for each line in each period.
    pub(super) fn for_shifts(&mut self, mut add: impl FnMut(&mut Self, &'a Line, Shift)) -> Result<(), Stopped> {
        self.lines()
            .try_for_each(|(id, line)| self.for_periods(|rows, period| add(rows, line, Shift { line: id, period })))
    }

    pub(super) fn add_row(&mut self, kind: &'static str, at: &[usize], row: Constraint) {
        self.terms.model().add_row(Name::new(kind, at), row);
    }

    pub(super) fn add_column(&mut self, column: Column, value: Value) -> Col {
        self.columns.add(self.terms.model(), column, value)
    }

    /// The quantity of an item that is 1 in the model.
    pub(super) fn unit(&self, line: LineId, item: usize) -> f64 {
        self.needs[self.plant.lines[line].items[item].product].unit
    }

    /// The sum of a term over a line's items.
    pub(super) fn total(&self, shift: Shift, term: impl Fn(&dyn Terms, usize) -> Linear) -> Linear {
        (0..self.plant.lines[shift.line].items.len()).map(|item| term(self.terms, item)).sum()
    }

    /// 1 if the period may have a continued run of the item.
    pub(super) fn continues(&self, shift: Shift, item: usize) -> Linear {
        match self.plant.lines[shift.line].period_start {
            PeriodStart::Carry => self.terms.opening(shift, item) - self.terms.opens_with_setup(shift, item),
            _ => Linear::default(),
        }
    }
}
