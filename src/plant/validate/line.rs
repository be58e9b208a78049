//! The checks of a line, as written and as resolved.

use super::{Audit, Number, PlantAudit};
use crate::plant::{Figure, Line, LotScope, MaxLotScope, PeriodStart, Setup, instance};

const NO_RUNNING_LOT: &str =
    "no lot is running at the start; give an initial_setup and period_start carry, or leave this out";
const NO_CAMPAIGN: &str = "no campaign is running at the start; give an initial_setup, period_start carry and max_lot_scope lot, or leave this out";
const NO_SETUP_UNDER_WAY: &str =
    "no setup can be under way at the start; give setups_span and an initial_setup, or leave this out";
const START_NEEDS_RESET: &str = "only a line that is reset starts a period from nothing; give period_start reset, or put this in the setup matrices";

/// Those of a line's choices that may rule each other out.
struct Choices {
    period_start: PeriodStart,
    min_lot_scope: LotScope,
    has_min_lot_after: bool,
    setups_span: bool,
    cyclic: bool,
}

impl Choices {
    /// The key and the cause of each conflict.
    fn conflicts(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        const KEEPS_NO_SETUP: &str = "a line that is reset keeps no setup between periods; give period_start carry or restart, or leave this out";
        const SPANS: &str =
            "the minimum must be made in the period of its setup; give min_lot_scope period, or leave this out";
        let resets = self.period_start == PeriodStart::Reset;
        let lots_span = self.period_start == PeriodStart::Carry && self.min_lot_scope == LotScope::Lot;
        let conflicts = [
            (self.setups_span && resets).then_some(("setups_span", KEEPS_NO_SETUP)),
            (self.cyclic && resets).then_some(("cyclic", KEEPS_NO_SETUP)),
            (self.has_min_lot_after && lots_span).then_some(("min_lot_after", SPANS)),
        ];
        conflicts.into_iter().flatten()
    }
}

impl Audit<'_> {
    pub(super) fn line(&mut self, place: &str, line: &instance::Line) {
        for (key, series, kind) in [
            ("capacity", Some(&line.capacity), Number::Any),
            ("overtime_limit", line.overtime_limit.as_ref(), Number::Any),
            ("overtime_cost", line.overtime_cost.as_ref(), Number::Any),
            ("time_cost", line.time_cost.as_ref(), Number::Any),
            ("max_lots", line.max_lots.as_ref(), Number::Count),
            ("min_changeovers", line.min_changeovers.as_ref(), Number::Count),
        ] {
            self.series(format_args!("{place}.{key}"), series, kind);
        }
        self.count_steps(format_args!("{place}.min_changeovers"), line.min_changeovers.as_ref());
        let owner = format!("line {:?}", line.name);
        self.product_list(place, &owner, line.products.iter().map(|made| &made.name), line.tank.is_some());
        for (at, made) in line.products.iter().enumerate() {
            let numbers = [
                ("unit_time", Some(made.unit_time)),
                ("unit_cost", made.unit_cost),
                ("min_lot", made.min_lot),
                ("max_lot", made.max_lot),
                ("start_time", made.start_time),
                ("start_cost", made.start_cost),
            ];
            self.numbers(format_args!("{place}.products[{at}]"), numbers);
        }
        let size = line.products.len();
        let reason = format!("{owner} makes {size} products");
        self.setups(place, [&line.setup_time, &line.setup_cost], size, &reason);
        self.matrix(place, "min_lot_after", &line.min_lot_after, size, &reason);
        if let Some(tank) = &line.tank {
            let place = format!("{place}.tank");
            self.numbers(&place, [("capacity", Some(tank.capacity)), ("min_fill", tank.min_fill)]);
            self.material_setups(&place, [&tank.setup_time, &tank.setup_cost]);
        }
        self.opening(place, &owner, line);
        self.lot_made(place, line);
        self.changeover_under_way(place, &owner, line);
        let is_positive = |value: &Option<f64>| value.is_some_and(|value| value > 0.0);
        let starts =
            line.products.iter().position(|made| is_positive(&made.start_time) || is_positive(&made.start_cost));
        let choices = Choices {
            period_start: line.period_start_or_default(),
            min_lot_scope: line.min_lot_scope.unwrap_or(LotScope::Lot),
            has_min_lot_after: line.min_lot_after.iter().flatten().flatten().any(is_positive),
            setups_span: line.setups_span,
            cyclic: line.cyclic,
        };
        choices.conflicts().for_each(|(key, cause)| self.found.add(format_args!("{place}.{key}"), cause));
        if let Some(at) = starts.filter(|_| choices.period_start != PeriodStart::Reset) {
            let key = if is_positive(&line.products[at].start_time) { "start_time" } else { "start_cost" };
            self.found.add(format_args!("{place}.products[{at}].{key}"), START_NEEDS_RESET);
        }
    }

    fn lot_made(&mut self, place: &str, line: &instance::Line) {
        self.numbers(place, [("initial_lot_made", line.initial_lot_made)]);
        let Some(made) = line.initial_lot_made.filter(|&made| made > 0.0) else { return };
        let place = format!("{place}.initial_lot_made");
        let is_counted =
            line.period_start_or_default() == PeriodStart::Carry && line.max_lot_scope == Some(MaxLotScope::Lot);
        if !is_counted || line.initial_setup.is_none() {
            return self.found.add(place, NO_CAMPAIGN);
        }
        let Some(opening) = line.products.iter().find(|own| Some(&own.name) == line.initial_setup.as_ref()) else {
            return;
        };
        let per_unit = self.products.get(opening.name.as_str()).and_then(|product| product.material_per_unit);
        let (_, most) = opening.lot_limits(line.tank.as_ref(), per_unit);
        if made > most {
            let cause = format!("{} is more than the whole maximum lot; give at most {}", Figure(made), Figure(most));
            self.found.add(place, cause);
        }
    }

    fn changeover_under_way(&mut self, place: &str, owner: &str, line: &instance::Line) {
        let Some(begun) = &line.initial_changeover else { return };
        let place = format!("{place}.initial_changeover");
        self.numbers(&place, [("done", Some(begun.done))]);
        if !line.setups_span || line.initial_setup.is_none() {
            self.found.add(&place, NO_SETUP_UNDER_WAY);
        }
        if !line.products.iter().any(|made| made.name == begun.to) {
            let known = line.products.iter().map(|made| &made.name);
            self.found.add_unknown(format_args!("{place}.to"), &format!("a product of {owner}"), &begun.to, known);
        }
    }

    fn opening(&mut self, place: &str, owner: &str, line: &instance::Line) {
        self.numbers(place, [("initial_lot_due", line.initial_lot_due)]);
        let opening = line.products.iter().find(|made| Some(&made.name) == line.initial_setup.as_ref());
        if let (Some(name), None) = (&line.initial_setup, opening) {
            let known = line.products.iter().map(|made| &made.name);
            let kind = format!("a product of {owner}");
            return self.found.add_unknown(format_args!("{place}.initial_setup"), &kind, name, known);
        }
        let Some(due) = line.initial_lot_due.filter(|&due| due > 0.0) else { return };
        let place = format!("{place}.initial_lot_due");
        let Some(made) = opening.filter(|_| line.period_start_or_default() == PeriodStart::Carry) else {
            return self.found.add(place, NO_RUNNING_LOT);
        };
        let per_unit = self.products.get(made.name.as_str()).and_then(|product| product.material_per_unit);
        let (least, _) = made.lot_limits(line.tank.as_ref(), per_unit);
        if due > least {
            let due = Figure(due);
            let least = Figure(least);
            self.found.add(place, format_args!("{due} is more than the whole minimum lot; give at most {least}"));
        }
    }
}

impl PlantAudit<'_> {
    pub(super) fn line(&mut self, at: usize, line: &Line) {
        let place = format!("lines[{at}]");
        for (key, list, kind) in [
            ("capacity", &line.capacity, Number::Any),
            ("overtime_limit", &line.overtime_limit, Number::Any),
            ("overtime_cost", &line.overtime_cost, Number::Any),
            ("time_cost", &line.time_cost, Number::Any),
            ("max_lots", &line.max_lots, Number::Limit),
        ] {
            self.list(format_args!("{place}.{key}"), list, kind);
        }
        self.length(format_args!("{place}.min_changeovers"), line.min_changeovers.len());
        self.items(&place, line);
        self.opening(&place, line);
        let mut minimums = line.min_lot_after.iter().flatten().flatten();
        minimums.clone().for_each(|&least| self.number(format_args!("{place}.min_lot_after"), least, Number::Any));
        let choices = Choices {
            period_start: line.period_start,
            min_lot_scope: line.min_lot_scope,
            has_min_lot_after: minimums.any(|&least| least > 0.0),
            setups_span: line.setups_span,
            cyclic: line.cyclic,
        };
        choices.conflicts().for_each(|(key, cause)| self.found.add(format_args!("{place}.{key}"), cause));
    }

    fn items(&mut self, place: &str, line: &Line) {
        let size = line.items.len();
        let products = line.items.iter().map(|item| item.product.index());
        self.positions(format_args!("{place}.items"), products, self.plant.products.len());
        let rows = line.setups.size();
        self.require(rows == size, format_args!("{place}.setups"), format_args!("has {rows} rows for {size} items"));
        let is_square = |rows: &Vec<Vec<f64>>| rows.len() == size && rows.iter().all(|row| row.len() == size);
        let cause = format!("needs a row and a column for each of the {size} items");
        self.require(line.min_lot_after.iter().all(is_square), format_args!("{place}.min_lot_after"), cause);
        for (at, item) in line.items.iter().enumerate() {
            for (key, value, kind) in [
                ("unit_time", item.unit_time, Number::Any),
                ("unit_cost", item.unit_cost, Number::Any),
                ("min_lot", item.min_lot, Number::Any),
                ("max_lot", item.max_lot, Number::Limit),
                ("start.time", item.start.time, Number::Any),
                ("start.cost", item.start.cost, Number::Any),
            ] {
                self.number(format_args!("{place}.items[{at}].{key}"), value, kind);
            }
            let may_start = item.start == Setup::default() || line.period_start == PeriodStart::Reset;
            self.require(may_start, format_args!("{place}.items[{at}].start"), START_NEEDS_RESET);
        }
    }

    fn opening(&mut self, place: &str, line: &Line) {
        let size = line.items.len();
        self.positions(format_args!("{place}.initial_setup"), line.initial_setup, size);
        self.positions(format_args!("{place}.cyclic"), line.required_closing, size);
        let keeps_setup = line.period_start != PeriodStart::Reset || line.initial_setup.is_none();
        self.require(keeps_setup, format_args!("{place}.initial_setup"), "a line that is reset has none; leave it out");
        let opening = line.initial_setup.and_then(|item| line.items.get(item));
        let running = opening.filter(|_| line.period_start == PeriodStart::Carry);
        let campaign = running.filter(|_| line.max_lot_scope == MaxLotScope::Lot);
        for (key, value, most, absent) in [
            ("initial_lot_due", line.initial_lot_due, running.map(|item| item.min_lot), NO_RUNNING_LOT),
            ("initial_lot_made", line.initial_lot_made, campaign.map(|item| item.max_lot), NO_CAMPAIGN),
        ] {
            let place = format!("{place}.{key}");
            self.number(&place, value, Number::Any);
            match most {
                Some(most) if value > most => {
                    self.found.add(place, format_args!("is over the lot's limit of {}", Figure(most)))
                }
                None if value > 0.0 => self.found.add(place, absent),
                _ => {}
            }
        }
        if let Some(begun) = line.initial_changeover {
            let place = format!("{place}.initial_changeover");
            self.positions(&place, [begun.to], size);
            self.number(&place, begun.done, Number::Any);
            self.require(line.setups_span && opening.is_some(), &place, NO_SETUP_UNDER_WAY);
        }
    }
}
