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

/// The columns of one set in one period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub(super) opening: Col,
    pub(super) entries: Col,
}

/// The shares of one need that one group of lines makes.
#[derive(Clone, Debug)]
pub(super) struct Shares {
    /// The sets that hold the product: its item, and its family unless that is the item alone.
    pub(super) sets: Vec<usize>,
    pub(super) first_period: usize,
    /// From the first period on. There is none where the lines have no time.
    pub(super) cols: Vec<Option<Col>>,
}

/// What the cuts need to know of the model.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// By set and period. The sets of all groups are numbered together.
    pub(super) stops: Vec<Vec<Stop>>,
    pub(super) shares: Vec<Shares>,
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
    for id in ProductId::all(needs.len()) {
        builder.add_product(id, &needs[id], reach.clamp(MIN_REACH, MAX_REACH));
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
        let first_set = self.layout.stops.len();
        let families: Vec<&Vec<usize>> = group.families.iter().filter(|family| family.len() > 1).collect();
        self.layout.stops.resize(first_set + size + families.len(), Vec::new());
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
        for period in 0..self.plant.periods.len() {
            let closings = self.add_openings(group, &families);
            let walk = self.add_walk(group, arcs, &families, period, [&openings, &closings]);
            let mut occupied = self.add_time(group, &families, period, &walk, &closings);
            if let Some(spanning) = &mut spanning {
                self.add_spanning(spanning, group, period, &walk.setup_times, &mut occupied);
            }
            spare_times.iter_mut().zip(occupied).for_each(|(spare, occupied)| spare.push(occupied.into()));
            self.layout.stops[first_set..].iter_mut().zip(walk.stops).for_each(|(stops, stop)| stops.push(stop));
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
        let mut walk = Walk { stops: Vec::new(), setup_times: Vec::new() };
        let mut exits = vec![Linear::default(); size + 1];
        let mut entries_from_outside = vec![Linear::default(); group.families.len()];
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
                    entries_from_outside[group.family_of[to]].push(col, 1.0);
                }
            }
            self.model.add_row(Name::new("arrive", &[]), arriving.equals(entries));
            walk.stops.push(Stop { opening: openings[to], entries });
            walk.setup_times.push(setup_time);
        }
        if let Some(from_hub) = exits.pop().filter(|from_hub| !from_hub.terms.is_empty()) {
            let to_hub: Vec<Col> = (0..size).map(|_| self.column("setup", group.count, 0.0)).collect();
            exits.iter_mut().zip(&to_hub).for_each(|(exits, &col)| exits.push(col, 1.0));
            self.model.add_row(Name::new("hub", &[]), to_hub.into_iter().sum::<Linear>().equals(from_hub));
        }
        for ((exits, stop), &closing) in exits.into_iter().zip(&walk.stops).zip(closings) {
            self.model
                .add_row(Name::new("leave", &[]), (exits + closing).equals(Linear::from(stop.opening) + stop.entries));
            if group.line.max_lots[period] < 2.0 {
                self.model.add_row(Name::new("only_lot_closes", &[]), Linear::from(stop.entries).at_most(closing));
            }
        }
        if group.line.max_lots[period] < size as f64 {
            let lots: Linear = walk.stops.iter().map(|stop| stop.entries).sum();
            self.model.add_row(Name::new("max_lots", &[]), lots.at_most(group.count * group.line.max_lots[period]));
        }
        for (family, &opening) in families.iter().zip(&openings[size..]) {
            let entries = self.column("entries", group.count * family.len() as f64, 0.0);
            let arriving = std::mem::take(&mut entries_from_outside[group.family_of[family[0]]]);
            self.model.add_row(Name::new("family_entries", &[]), arriving.equals(entries));
            walk.stops.push(Stop { opening, entries });
        }
        walk
    }

    /// Returns the time that each item's production may occupy.
    fn add_time(
        &mut self,
        group: &Group,
        families: &[&Vec<usize>],
        period: usize,
        walk: &Walk,
        closings: &[Col],
    ) -> Vec<Col> {
        let line = group.line;
        let size = line.items.len();
        let capacity = share_of(line.capacity[period], group, period);
        let mut occupied = Vec::new();
        for (stop, &closing) in walk.stops.iter().zip(closings) {
            let col = self.column("occupied", group.count, 0.0);
            self.model.add_row(
                Name::new("occupies_visited", &[]),
                Linear::from(col).at_most(Linear::from(stop.opening) + stop.entries),
            );
            if self.options.held_lines {
                self.model.add_row(
                    Name::new("holds_line", &[]),
                    Linear::from(col).at_least((Linear::from(closing) - stop.entries) * capacity),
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
        occupied.truncate(size);
        occupied
    }
}

/// One group in one period.
struct Walk {
    /// The items, and then the families of more than one.
    stops: Vec<Stop>,
    /// By item, the time of the changeovers to it.
    setup_times: Vec<Linear>,
}
