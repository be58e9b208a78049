//! `capacity` and overtime: `production time + setup time <= capacity + overtime`, with overtime limited and priced.

use lotcut_lp::Col;

use super::{MachineRows, Relaxation, Replayed, Rule, Shift};
use crate::formulation::{LotLimits, Stopped, unit_near};
use crate::plant::limits::MAX_MAGNITUDE;
use crate::plant::{Line, Plant, Setup, Setups};
use crate::tree::{Column, Linear, Name};

pub(crate) const RULE: Rule = Rule {
    name: "capacity",
    machine_rows,
    relaxation: Some((Relaxation::Time, extra_time)),
    clear_prices,
    ..Rule::NOTHING
};

/// The time that is 1 in a line's row for a period.
pub(crate) fn time_unit(line: &Line, period: usize) -> f64 {
    unit_near(line.available_time(period))
}

/// A line whose setups span periods gets its row from that rule.
fn machine_rows(rows: &mut MachineRows) -> Result<(), Stopped> {
    rows.for_shifts(|rows, line, shift| {
        if !line.setups_span {
            add_row(rows, shift, Linear::default());
        }
    })
}

/// Adds the row, with `more` time used. Returns the overtime column, if there may be overtime.
pub(super) fn add_row(rows: &mut MachineRows, shift: Shift, more: Linear) -> Option<Col> {
    let line = &rows.plant.lines[shift.line];
    let unit = time_unit(line, shift.period.index());
    let producing = rows.total(shift, |terms, item| {
        terms.amount(shift, item) * (line.items[item].unit_time * rows.unit(shift.line, item))
    });
    let used = producing + rows.terms.setup_time(shift) + more;
    let column = Column::continuous(Name::new("overtime", &shift.at()), line.overtime_limit[shift.period] / unit);
    let overtime = (column.upper > 0.0)
        .then(|| rows.add_column(column.cost(line.overtime_cost[shift.period] * unit), overtime_in));
    rows.add_row(RULE.name, &shift.at(), (used * unit.recip() - overtime).at_most(line.capacity[shift.period] / unit));
    overtime
}

fn overtime_in(plan: &Replayed, [line, period, _]: [usize; 3]) -> f64 {
    plan.replay.lines[line][period].overtime / time_unit(&plan.plant.lines[line], period)
}

/// Makes the overtime that there is regular time, and allows ample overtime beyond it at a price of 1.
fn extra_time(plant: &mut Plant) {
    let ample: Vec<f64> = plant.lines.iter().map(|line| ample_time(plant, line).min(MAX_MAGNITUDE)).collect();
    for (line, ample) in plant.lines.iter_mut().zip(ample) {
        line.capacity.iter_mut().zip(&line.overtime_limit).for_each(|(capacity, overtime)| *capacity += overtime);
        line.overtime_limit.fill(ample);
        line.overtime_cost.fill(1.0);
    }
}

/// The time for the whole horizon's needs in one period, with each lot as slow as any and a spare one beside it.
fn ample_time(plant: &Plant, line: &Line) -> f64 {
    let limits = LotLimits::of_line(plant, line);
    let setups = line.setups.allowed().chain(line.items.iter().map(|item| &item.start));
    let smallest_lots =
        line.items.iter().zip(&limits).map(|(item, limits)| item.unit_time * limits.largest_least.ceil());
    let lot_time = setups.map(|setup| setup.time).fold(0.0, f64::max) + smallest_lots.fold(0.0, f64::max);
    let needs = line.items.iter().zip(&limits).map(|(item, limits)| {
        let product = &plant.products[item.product];
        let kept = product.min_stock.iter().copied().fold(0.0, f64::max);
        let need = (product.demand.iter().sum::<f64>() + kept - product.initial_stock).max(0.0).ceil();
        let lots = if limits.most > 0.0 { (need / limits.most).ceil().max(1.0) } else { 1.0 };
        item.unit_time * (need + product.batch_size.unwrap_or(0.0)) + 2.0 * lots * lot_time
    });
    needs.sum::<f64>() + lot_time * line.min_changeovers.iter().copied().max().unwrap_or(0) as f64
}

/// The prices of time, of setups and of the units made.
fn clear_prices(plant: &mut Plant) {
    let free =
        |setups: &Setups| Setups::from_fn(setups.size(), |from, to| Some(Setup { cost: 0.0, ..setups.get(from, to)? }));
    for line in &mut plant.lines {
        line.setups = free(&line.setups);
        line.items.iter_mut().for_each(|item| item.unit_cost = 0.0);
        line.overtime_cost.fill(0.0);
        line.time_cost.fill(0.0);
    }
    plant.furnaces.iter_mut().for_each(|furnace| furnace.setups = free(&furnace.setups));
}
