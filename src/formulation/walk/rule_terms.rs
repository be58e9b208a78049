//! The walk model's columns as the terms that rules are written over.

use super::{Builder, SETUP_PRIORITY};
use crate::formulation::Machine;
use crate::formulation::rules::{self, Melt, Shift, Terms};
use crate::plant::PeriodStart;
use crate::tree::{Column, Linear, Model, Name};

impl Builder<'_> {
    fn period_start(&self, shift: Shift) -> PeriodStart {
        self.plant.lines[shift.line].period_start
    }

    fn add_binary(&mut self, kind: &'static str, shift: Shift, item: usize) -> lotcut_lp::Col {
        self.model.add_column(Column::integer(Name::new(kind, &shift.at_item(item)), 1.0).priority(SETUP_PRIORITY))
    }
}

impl Terms for Builder<'_> {
    fn model(&mut self) -> &mut Model {
        &mut self.model
    }

    /// The bounds on revisits keep `repeats`.
    fn built_in(&self) -> &'static [&'static str] {
        &[rules::repeats::RULE.name]
    }

    fn amount(&self, shift: Shift, item: usize) -> Linear {
        self.lines[shift.line].0[shift.period][item].amount.into()
    }

    fn most_in_a_run(&self, shift: Shift, item: usize) -> f64 {
        self.lines[shift.line].0[shift.period][item].most_in_a_run
    }

    fn lots(&self, shift: Shift, item: usize) -> Linear {
        let stop = self.stop(shift, item);
        match stop.lots {
            Some(lots) => lots.into(),
            None if self.period_start(shift) == PeriodStart::Reset => stop.visits(),
            None => stop.entries(),
        }
    }

    fn changeovers(&self, shift: Shift, item: usize) -> Linear {
        debug_assert!(!self.networks[shift.line].is_unordered, "a rule that counts changeovers needs an order");
        self.stop(shift, item).entries()
    }

    fn opening(&self, shift: Shift, item: usize) -> Linear {
        self.stop(shift, item).opening.into()
    }

    fn closing(&self, shift: Shift, item: usize) -> Linear {
        self.stop(shift, item).closing.into()
    }

    fn setup_time(&self, shift: Shift) -> Linear {
        self.networks[shift.line].setup_time(Machine::Line(&self.plant.lines[shift.line]), shift.period.index())
    }

    /// Zero for a setup that goes through the hub, which leaves any rule that asks for it relaxed there.
    fn setups(&self, shift: Shift, from: usize, to: usize) -> Linear {
        self.networks[shift.line].setups(shift.period.index(), from, to).into()
    }

    fn starts_lot(&mut self, shift: Shift, item: usize) -> Linear {
        let stop = *self.stop(shift, item);
        let lots = self.lots(shift, item);
        let most_lots = self.most_runs(&stop);
        if self.period_start(shift) == PeriodStart::Reset {
            return stop.visited.into();
        } else if stop.refills.is_none() && most_lots <= 2.0 {
            // Only the opening item is revisited, or only one lot is allowed.
            return lots;
        } else if let Some(known) = self.lines[shift.line].0[shift.period][item].starts_lot {
            return known.into();
        }
        let starts = self.add_binary("starts_lot", shift, item);
        let name = Name::new("starts_lot", &shift.at_item(item));
        self.model.add_row(name, lots.clone().at_most(Linear::from(starts) * most_lots));
        self.model.add_row(name, lots.at_least(starts));
        self.model.add_row(name, Linear::from(starts).at_most(stop.visited));
        self.model.add_row(name, (Linear::from(stop.visited) - stop.opening).at_most(starts));
        self.lines[shift.line].0[shift.period][item].starts_lot = Some(starts);
        starts.into()
    }

    fn runs(&mut self, shift: Shift, item: usize) -> Linear {
        let starts = self.starts_lot(shift, item);
        let output = self.lines[shift.line].0[shift.period][item];
        if self.period_start(shift) != PeriodStart::Carry {
            return starts;
        } else if let Some(known) = output.runs {
            return known.into();
        }
        let stop = *self.stop(shift, item);
        let runs = self.add_binary("runs", shift, item);
        let name = Name::new("runs", &shift.at_item(item));
        let continues = Linear::from(stop.opening) - self.opens_with_setup(shift, item);
        let most = self.model.columns[output.amount].upper;
        self.model.add_row(name, starts.clone().at_most(runs));
        self.model.add_row(name, (continues + starts).at_least(runs));
        self.model.add_row(name, Linear::from(runs).at_most(stop.visited));
        self.model.add_row(name, Linear::from(output.amount).at_most(Linear::from(runs) * most));
        self.lines[shift.line].0[shift.period][item].runs = Some(runs);
        let sources = &mut self.sources[self.plant.lines[shift.line].items[item].product][shift.period];
        sources.iter_mut().filter(|source| source.amount == output.amount).for_each(|source| source.ready.push(runs));
        runs.into()
    }

    fn opens_with_setup(&self, shift: Shift, item: usize) -> Linear {
        let ends = self.networks[shift.line].ends.get(shift.period.index());
        ends.and_then(|ends| *ends.opens_with_setup.get(item)?).into()
    }

    fn first_setup_time(&self, shift: Shift) -> Linear {
        let setups = &self.plant.lines[shift.line].setups;
        let first = &self.networks[shift.line].ends[shift.period].first;
        first.iter().map(|mark| (mark.col, setups.get(mark.from, mark.to).map_or(0.0, |setup| setup.time))).collect()
    }

    fn first_setup_to(&self, shift: Shift, item: usize) -> Linear {
        let first = &self.networks[shift.line].ends[shift.period].first;
        first.iter().filter(|mark| mark.to == item).map(|mark| mark.col).sum()
    }

    fn last_setup(&self, shift: Shift, from: usize, to: usize) -> Linear {
        self.networks[shift.line].ends[shift.period].last_of(from, to).into()
    }

    fn loads(&self, melt: Melt, material: usize) -> Linear {
        self.networks[self.lines.len() + melt.furnace].stops[melt.period][material].lots.into()
    }

    fn lost_capacity(&self, melt: Melt, material: usize) -> Linear {
        let network = &self.networks[self.lines.len() + melt.furnace];
        let lost = |&arc: &usize| (network.col(melt.period.index(), arc), network.arcs[arc].setup.time);
        network.arriving[material].iter().map(lost).collect()
    }

    fn cast(&self, melt: Melt, casting: usize) -> Linear {
        self.furnaces[melt.furnace].amount[melt.period][casting].into()
    }
}
