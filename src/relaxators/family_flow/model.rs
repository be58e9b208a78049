//! The linear program of the relaxation.
//!
//! For each group of lines, period, and *set* of items, which is one item or a family:
//!
//! ```text
//! opening    the lines that are set for it as the period opens
//! entries    the changeovers into it from outside
//! occupied   the time that it takes, as a share of one line's
//!
//! capacity · (next opening - entries)  <=  occupied  <=  opening + entries
//! ```
//!
//! The left side says that a line which stays in a set for a whole period can lend its idle time to no other set.
//! `shares` adds the lot sizing, and `spanning` the time of setups that span periods.
//!
//! The rules that only take plans away, such as limits on lots and stocks, whole units and crews, are left out.

use lotcut_lp::Col;

use super::FlowOptions;
use super::groups::{Arc, Group};
use crate::formulation::{Budget, Needs, Stopped};
use crate::plant::tolerance::CHECK;
use crate::plant::{Plant, ProductId};
use crate::tree::{Column, Linear, Model, Name};

/// About the most arcs and shares that the model holds. Only those with a small reduced cost take time to solve.
const MAX_ARCS: usize = 500_000;
const MAX_SHARES: usize = 200_000;
/// The fewest arcs into an item, and the least and the most reach of a need in periods.
const MIN_ARCS: usize = 4;
const MIN_REACH: usize = 8;
const MAX_REACH: usize = 60;

/// One set in one period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub(super) opening: Col,
    pub(super) entries: Col,
    pub(super) occupied: Col,
    /// One line's time with its overtime, which is 1 in `occupied`, and without.
    pub(super) time: f64,
    pub(super) capacity: f64,
    /// The least time of an entry that `occupied` includes.
    pub(super) entry_time: f64,
}

/// One item or family of one group. The lists are by period.
#[derive(Clone, Debug)]
pub(super) struct Set {
    pub(super) stops: Vec<Stop>,
    /// The positions among the shares of its needs that are due.
    pub(super) needs: Vec<Vec<usize>>,
    /// The most time that one line has in a period.
    pub(super) typical_time: f64,
}

/// The shares of one need that one group of lines makes.
#[derive(Clone, Debug)]
pub(super) struct Shares {
    /// The sets that hold the product: its item, and its family unless that is the item alone.
    pub(super) sets: Vec<usize>,
    pub(super) due: usize,
    /// What the whole need takes of one line.
    pub(super) time: f64,
    pub(super) first_period: usize,
    /// From the first period on. There is none where the lines have no time.
    pub(super) cols: Vec<Option<Col>>,
}

impl Shares {
    pub(super) fn col(&self, period: usize) -> Option<Col> {
        *self.cols.get(period.checked_sub(self.first_period)?)?
    }
}

/// What the cuts need to know of the model.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// Those of all groups.
    pub(super) sets: Vec<Set>,
    pub(super) shares: Vec<Shares>,
    /// The most periods before a need that have shares of it.
    pub(super) reach: usize,
}

/// One item of one group, while the shares are added.
pub(super) struct Maker<'a> {
    pub(super) group: &'a Group<'a>,
    pub(super) item: usize,
    pub(super) sets: Vec<usize>,
    /// By period: the item's `occupied`, less the time of its shares so far.
    pub(super) spare_time: Vec<Linear>,
}

pub(super) struct Builder<'a> {
    pub(super) plant: &'a Plant,
    pub(super) model: Model,
    pub(super) layout: Layout,
    /// By product.
    pub(super) makers: Vec<Vec<Maker<'a>>>,
    options: FlowOptions,
    budget: &'a Budget,
}

pub(super) fn build(
    plant: &Plant,
    needs: &[Needs],
    groups: &[Group],
    options: FlowOptions,
    budget: &Budget,
) -> Result<(Model, Layout), Stopped> {
    let makers = plant.products.iter().map(|_| Vec::new()).collect();
    let mut builder = Builder { plant, model: Model::default(), layout: Layout::default(), makers, options, budget };
    let items: usize = groups.iter().map(|group| group.line.items.len()).sum();
    let kept = (MAX_ARCS / (items * plant.periods.len()).max(1)).max(MIN_ARCS);
    for group in groups {
        builder.add_group(group, &group.arcs(kept))?;
    }
    let count =
        |(needs, makers): (&Needs, &Vec<Maker>)| makers.len() * needs.due.iter().filter(|&&due| due > 0.0).count();
    let reach = MAX_SHARES / needs.iter().zip(&builder.makers).map(count).sum::<usize>().max(1);
    builder.layout.reach = reach.clamp(MIN_REACH, MAX_REACH);
    for id in ProductId::all(needs.len()) {
        builder.add_product(id, &needs[id]);
        budget.check(&builder.model)?;
    }
    Ok((builder.model, builder.layout))
}

/// The share of a line's time that this much time is.
pub(super) fn share_of(time: f64, group: &Group, period: usize) -> f64 {
    if time > 0.0 { time / group.line.available_time(period) } else { 0.0 }
}

impl<'a> Builder<'a> {
    pub(super) fn column(&mut self, kind: &'static str, upper: f64, cost: f64) -> Col {
        self.model.add_column(Column::continuous(Name::new(kind, &[]), upper).cost(cost))
    }

    fn add_group(&mut self, group: &'a Group<'a>, arcs: &[Vec<Arc>]) -> Result<(), Stopped> {
        let size = group.line.items.len();
        let first_set = self.layout.sets.len();
        let families: Vec<&Vec<usize>> = group.families.iter().filter(|family| family.len() > 1).collect();
        let periods = self.plant.periods.len();
        let typical_time = (0..periods).map(|period| group.line.available_time(period)).fold(0.0, f64::max);
        let set = Set { stops: Vec::new(), needs: vec![Vec::new(); periods], typical_time };
        self.layout.sets.resize(first_set + size + families.len(), set);
        let mut openings = self.add_openings(group, &families);
        for (opening, &fixed) in openings.iter().zip(&group.initial_setups) {
            self.model.columns[*opening].lower = fixed;
        }
        self.model.add_row(
            Name::new("one_opening", &[]),
            openings[..size].iter().copied().sum::<Linear>().equals(group.count),
        );
        let mut spare_times = vec![Vec::new(); size];
        let mut spanning = self.begin_spanning(group);
        for period in 0..periods {
            let closings = self.add_openings(group, &families);
            let walk = self.add_walk(group, arcs, &families, period, [&openings, &closings]);
            let stops = self.add_time(group, &families, period, &walk, [&openings, &closings]);
            let mut occupied: Vec<Col> = stops[..size].iter().map(|stop| stop.occupied).collect();
            if let Some(spanning) = &mut spanning {
                self.add_spanning(spanning, group, period, &walk.setup_times, &mut occupied);
            }
            spare_times.iter_mut().zip(occupied).for_each(|(spare, occupied)| spare.push(occupied.into()));
            self.layout.sets[first_set..].iter_mut().zip(stops).for_each(|(set, stop)| set.stops.push(stop));
            openings = closings;
            self.budget.check(&self.model)?;
        }
        for (item, spare_time) in spare_times.into_iter().enumerate() {
            let family = families.iter().position(|family| family.contains(&item)).map(|family| size + family);
            let sets = [item].into_iter().chain(family).map(|set| first_set + set).collect();
            self.makers[group.line.items[item].product].push(Maker { group, item, sets, spare_time });
        }
        Ok(())
    }

    /// The openings of the items, and then of the families.
    fn add_openings(&mut self, group: &Group, families: &[&Vec<usize>]) -> Vec<Col> {
        let mut openings: Vec<Col> =
            group.line.items.iter().map(|_| self.column("opening", group.count, 0.0)).collect();
        for family in families {
            let opening = self.column("opening", group.count, 0.0);
            self.model.add_row(
                Name::new("family_opening", &[]),
                family.iter().map(|&item| openings[item]).sum::<Linear>().equals(opening),
            );
            openings.push(opening);
        }
        openings
    }

    fn add_walk(
        &mut self,
        group: &Group,
        arcs: &[Vec<Arc>],
        families: &[&Vec<usize>],
        period: usize,
        [openings, closings]: [&[Col]; 2],
    ) -> Walk {
        let size = arcs.len();
        let price = |arc: &Arc| arc.setup.cost + group.line.time_cost[period] * arc.setup.time;
        let longest_fitting =
            if group.line.setups_span { f64::INFINITY } else { group.line.available_time(period) * (1.0 + CHECK) };
        let mut walk = Walk::default();
        let mut exits = vec![Linear::default(); size + 1];
        let mut entries_from_outside = vec![Linear::default(); group.families.len()];
        let mut quickest_from_outside = vec![f64::INFINITY; group.families.len()];
        for (to, arcs) in arcs.iter().enumerate() {
            let fitting = || arcs.iter().filter(|arc| arc.setup.time <= longest_fitting);
            // The cheapest and the quickest way in are charged to the entries, which leaves smaller terms on the arcs.
            let cheapest = fitting().map(price).reduce(f64::min).unwrap_or(0.0);
            let quickest = fitting().map(|arc| arc.setup.time).reduce(f64::min).unwrap_or(0.0);
            let entries = self.column("entries", group.count, cheapest);
            let mut arriving = Linear::default();
            let mut setup_time = Linear::from(entries) * quickest;
            for arc in fitting() {
                let col = self.column("setup", group.count, price(arc) - cheapest);
                arriving.push(col, 1.0);
                exits[arc.from.unwrap_or(size)].push(col, 1.0);
                setup_time.push(col, arc.setup.time - quickest);
                if arc.from.is_none_or(|from| group.family_of[from] != group.family_of[to]) {
                    let family = group.family_of[to];
                    entries_from_outside[family].push(col, 1.0);
                    quickest_from_outside[family] = quickest_from_outside[family].min(arc.setup.time);
                }
            }
            self.model.add_row(Name::new("arrive", &[]), arriving.equals(entries));
            walk.entries.push(entries);
            walk.setup_times.push(setup_time);
        }
        if let Some(from_hub) = exits.pop().filter(|from_hub| !from_hub.terms.is_empty()) {
            let to_hub: Vec<Col> = (0..size).map(|_| self.column("setup", group.count, 0.0)).collect();
            exits.iter_mut().zip(&to_hub).for_each(|(exits, &col)| exits.push(col, 1.0));
            self.model.add_row(Name::new("hub", &[]), to_hub.into_iter().sum::<Linear>().equals(from_hub));
        }
        for (item, exits) in exits.into_iter().enumerate() {
            let entries = walk.entries[item];
            let closing = closings[item];
            self.model
                .add_row(Name::new("leave", &[]), (exits + closing).equals(Linear::from(openings[item]) + entries));
            if group.line.max_lots[period] < 2.0 {
                self.model.add_row(Name::new("only_lot_closes", &[]), Linear::from(entries).at_most(closing));
            }
        }
        if group.line.max_lots[period] < size as f64 {
            let lots: Linear = walk.entries.iter().copied().sum();
            self.model.add_row(Name::new("max_lots", &[]), lots.at_most(group.count * group.line.max_lots[period]));
        }
        for family in families {
            let entries = self.column("entries", group.count * family.len() as f64, 0.0);
            let arriving = std::mem::take(&mut entries_from_outside[group.family_of[family[0]]]);
            self.model.add_row(Name::new("family_entries", &[]), arriving.equals(entries));
            walk.entries.push(entries);
            let quickest = quickest_from_outside[group.family_of[family[0]]];
            walk.family_entry_times.push(if quickest.is_finite() { quickest } else { 0.0 });
        }
        walk
    }

    /// Returns the stops of the items, and then of the families.
    fn add_time(
        &mut self,
        group: &Group,
        families: &[&Vec<usize>],
        period: usize,
        walk: &Walk,
        [openings, closings]: [&[Col]; 2],
    ) -> Vec<Stop> {
        let line = group.line;
        let size = line.items.len();
        let capacity = share_of(line.capacity[period], group, period);
        let mut occupied = Vec::new();
        for ((&opening, &entries), &closing) in openings.iter().zip(&walk.entries).zip(closings) {
            let col = self.column("occupied", group.count, 0.0);
            self.model.add_row(
                Name::new("occupies_visited", &[]),
                Linear::from(col).at_most(Linear::from(opening) + entries),
            );
            if self.options.held_lines {
                self.model.add_row(
                    Name::new("holds_line", &[]),
                    Linear::from(col).at_least((Linear::from(closing) - entries) * capacity),
                );
            }
            occupied.push(col);
        }
        let has_setup_time = !line.setups_span && line.available_time(period) > 0.0;
        let scale = if has_setup_time { line.available_time(period).recip() } else { 0.0 };
        let time_of_item = |&item: &usize| walk.setup_times[item].clone() * scale + occupied[item];
        let mut used: Linear =
            group.families.iter().filter(|family| family.len() == 1).flatten().map(time_of_item).sum();
        for (family, &col) in families.iter().zip(&occupied[size..]) {
            self.model
                .add_row(Name::new("family_time", &[]), family.iter().map(time_of_item).sum::<Linear>().at_most(col));
            used += col;
        }
        if line.overtime_limit[period] > 0.0 {
            used -= self.column(
                "overtime",
                group.count * (1.0 - capacity),
                line.overtime_cost[period] * group.line.available_time(period),
            );
        }
        self.model.add_row(Name::new("capacity", &[]), used.at_most(group.count * capacity));
        let stop = |set: usize| Stop {
            opening: openings[set],
            entries: walk.entries[set],
            occupied: occupied[set],
            time: line.available_time(period),
            capacity: line.capacity[period],
            entry_time: if set >= size && has_setup_time { walk.family_entry_times[set - size] } else { 0.0 },
        };
        (0..occupied.len()).map(stop).collect()
    }
}

/// One group in one period.
#[derive(Default)]
struct Walk {
    /// Into the items, and then into the families of more than one.
    entries: Vec<Col>,
    /// By family of more than one, the quickest way in from outside.
    family_entry_times: Vec<f64>,
    /// By item, the time of the changeovers to it.
    setup_times: Vec<Linear>,
}
