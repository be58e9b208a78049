//! A furnace as a walk over the materials, with a whole number of loads for each.
//!
//! Pooling a material's loads of a period is a relaxation, as whole castings may not pack into them. Where the
//! [`Shape`](super::Shape) says so, a material is *split* in a period: each of its loads has columns of its own, which say
//! what it casts and how much capacity it loses to a change of material. It does not matter which of the material's
//! visits a load belongs to, so that is exact.

use lotcut_lp::Col;

use super::network::Network;
use super::{ARC_PRIORITY, Builder, SETUP_PRIORITY, Source, arcs};
use crate::formulation::rules::furnace_loads::most_in_a_load;
use crate::formulation::{Machine, Needs, Stopped, Visit, unit_near};
use crate::plant::tolerance::{NO_AMOUNT, UNPACKED};
use crate::plant::{Furnace, FurnacePlan, Plant};
use crate::tree::{Column, Linear, Name};

/// One load of a split material.
#[derive(Clone, Debug)]
struct Slot {
    /// Each capacity that a load can lose to a change, 0 among them, with the binary for this load losing that.
    losses: Vec<(f64, Col)>,
    /// Each casting's position in the furnace, and its amount.
    amounts: Vec<(usize, Col)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct FurnaceColumns {
    /// By period and casting.
    pub(super) amount: Vec<Vec<Col>>,
    /// By period and material.
    slots: Vec<Vec<Vec<Slot>>>,
}

impl Builder<'_> {
    pub(super) fn add_furnace(&mut self, index: usize) -> Result<(), Stopped> {
        let furnace = &self.plant.furnaces[index];
        let number = self.plant.lines.len() + index;
        let machine = Machine::of(self.plant, number);
        let mut network = Network::new(machine, arcs::choose(machine, machine.nodes()));
        let mut columns = FurnaceColumns::default();
        for (period, &loads) in furnace.loads.iter().enumerate() {
            // At most every other load changes to the same material.
            let revisits = vec![(loads / 2) as f64; machine.nodes()];
            network.add_period(&mut self.model, number, machine, &revisits, |_| loads.div_ceil(2) as f64);
            self.count_loads(number, loads as f64, &mut network);
            let amounts: Vec<Col> = (0..furnace.castings.len())
                .map(|casting| self.add_casting(number, furnace, casting, &network))
                .collect();
            let slots = |material| match self.shape.split.contains(&(index, period, material)) {
                true => self.add_slots(number, furnace, material, &network, &amounts),
                false => Ok(Vec::new()),
            };
            columns.slots.push((0..machine.nodes()).map(slots).collect::<Result<_, _>>()?);
            columns.amount.push(amounts);
            self.budget.check(&self.model)?;
        }
        self.networks.push(network);
        self.furnaces.push(columns);
        Ok(())
    }

    fn count_loads(&mut self, number: usize, loads: f64, network: &mut Network) {
        let period = network.stops.len() - 1;
        for (material, stop) in network.stops[period].iter_mut().enumerate() {
            let at = [number, period, material];
            let count = self.model.add_column(Column::integer(Name::new("loads", &at), loads).priority(SETUP_PRIORITY));
            let further =
                self.model.add_column(Column::integer(Name::new("further_loads", &at), loads).priority(ARC_PRIORITY));
            self.model.add_row(Name::new("count_loads", &at), (stop.entries() + further).equals(count));
            self.model.add_row(
                Name::new("loads_visited", &at),
                Linear::from(count).at_most(Linear::from(stop.visited) * loads),
            );
            stop.lots = Some(count);
            stop.refills = Some(further);
        }
        let all: Linear = network.stops[period].iter().map(|stop| stop.lots).sum();
        self.model.add_row(Name::new("all_loads", &[number, period]), all.equals(loads));
    }

    fn add_casting(&mut self, number: usize, furnace: &Furnace, index: usize, network: &Network) -> Col {
        let period = network.stops.len() - 1;
        let casting = &furnace.castings[index];
        let at = [number, period, index];
        let needs = &self.needs[casting.product];
        let stop = &network.stops[period][casting.material];
        let whole = self.plant.products[casting.product].step().is_some();
        let batch = most_in_a_load(self.plant, furnace, casting).min(needs.useful(period)) / needs.unit;
        let name = Name::new("amount", &at);
        let upper = (batch * furnace.loads[period] as f64).min(needs.useful(period) / needs.unit);
        let amount =
            self.model.add_column(if whole { Column::integer(name, upper) } else { Column::continuous(name, upper) });
        let batches = Linear::from(stop.lots);
        let ready = stop.lots.into_iter().chain([stop.visited]).rev().collect();
        let source = Source {
            machine: number,
            node: casting.material.index(),
            amount,
            ready,
            forced: Linear::default(),
            batch,
            batches,
        };
        self.sources[casting.product][period].push(source);
        amount
    }

    fn add_slots(
        &mut self,
        number: usize,
        furnace: &Furnace,
        material: usize,
        network: &Network,
        amounts: &[Col],
    ) -> Result<Vec<Slot>, Stopped> {
        let period = network.stops.len() - 1;
        let scale = unit_near(furnace.load_capacity).recip();
        let at = [number, period, material];
        let mut times: Vec<f64> =
            network.arriving[material].iter().map(|&arc| network.arcs[arc].setup.time).chain([0.0]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let castings = || (0..amounts.len()).filter(|&casting| furnace.castings[casting].material.index() == material);
        let mut slots: Vec<Slot> = Vec::new();
        for load in 0..furnace.loads[period] {
            let name = |kind, last| Name::new(kind, &[number, period, load * network.nodes + material, last]);
            let loses = |(level, &time)| {
                (time, self.model.add_column(Column::integer(name("load_loses", level), 1.0).priority(ARC_PRIORITY)))
            };
            let losses = times.iter().enumerate().map(loses).collect();
            let cast = |casting: usize| {
                (
                    casting,
                    self.model.add_column(Column {
                        name: name("load_amount", casting),
                        ..self.model.columns[amounts[casting]]
                    }),
                )
            };
            let slot = Slot { losses, amounts: castings().map(cast).collect() };
            let weight = |casting: usize| {
                furnace.castings[casting].load_per_unit * self.needs[furnace.castings[casting].product].unit
            };
            let used: Linear = slot.amounts.iter().map(|&(casting, col)| (col, weight(casting) * scale)).collect();
            let room: Linear =
                slot.losses.iter().map(|&(time, col)| (col, (furnace.load_capacity - time) * scale)).collect();
            self.model.add_row(name("load_capacity", 0), used.at_most(room));
            // The loads are alike, so they are sorted by what they lose, with the unused ones last.
            for level in 0..times.len() {
                let from_level = |slot: &Slot| slot.losses[level..].iter().map(|loss| loss.1).sum::<Linear>();
                self.model.add_row(
                    name("load_order", level),
                    from_level(&slot).at_most(slots.last().map_or(1.0.into(), from_level)),
                );
            }
            slots.push(slot);
            self.budget.check(&self.model)?;
        }
        let melted: Linear = slots.iter().flat_map(|slot| &slot.losses).map(|loss| loss.1).sum();
        self.model.add_row(Name::new("split_loads", &at), melted.equals(network.stops[period][material].lots));
        for (level, &time) in times.iter().enumerate().skip(1) {
            let ways = network.arriving[material].iter().filter(|&&arc| network.arcs[arc].setup.time == time);
            let losing: Linear = slots.iter().map(|slot| slot.losses[level].1).sum();
            let row = losing.equals(ways.map(|&arc| network.col(period, arc)).sum::<Linear>());
            self.model.add_row(Name::new("split_setups", &[number, period, material, level]), row);
        }
        for (place, casting) in castings().enumerate() {
            let cast: Linear = slots.iter().map(|slot| slot.amounts[place].1).sum();
            self.model.add_row(Name::new("split_amount", &[number, period, casting]), cast.equals(amounts[casting]));
        }
        Ok(slots)
    }
}

/// A material's loads among a period's, by position, those that lose the most time first.
fn by_loss(losses: &[(usize, f64)], material: usize) -> Vec<usize> {
    let mut own: Vec<usize> = (0..losses.len()).filter(|&load| losses[load].0 == material).collect();
    own.sort_by(|&a, &b| losses[b].1.total_cmp(&losses[a].1));
    own
}

/// Each load's material and the time that it loses.
fn losses(furnace: &Furnace, mut state: Option<usize>, materials: impl Iterator<Item = usize>) -> Vec<(usize, f64)> {
    let loss =
        |to| (to, state.replace(to).and_then(|from| furnace.setups.get(from, to)).map_or(0.0, |setup| setup.time));
    materials.map(loss).collect()
}

impl FurnaceColumns {
    /// The periods and materials of which `plan` casts less than `values` does.
    pub(super) fn unpacked<'a>(
        &'a self,
        furnace: &'a Furnace,
        needs: &'a [Needs],
        plan: &'a FurnacePlan,
        values: &'a [f64],
    ) -> impl Iterator<Item = (usize, usize)> {
        plan.periods.iter().enumerate().flat_map(move |(period, loads)| {
            furnace.castings.iter().zip(&self.amount[period]).filter_map(move |(casting, &col)| {
                let cast: f64 = loads
                    .iter()
                    .flat_map(|load| &load.quantities)
                    .filter(|cast| cast.0 == casting.product)
                    .map(|cast| cast.1)
                    .sum();
                (cast / needs[casting.product].unit < values[col] - UNPACKED)
                    .then_some((period, casting.material.index()))
            })
        })
    }

    /// Replaces the packed loads of the split materials by the model's own.
    pub(super) fn decode_split(
        &self,
        plant: &Plant,
        index: usize,
        needs: &[Needs],
        periods: &[Vec<Visit>],
        values: &[f64],
        plan: &mut FurnacePlan,
    ) {
        let furnace = &plant.furnaces[index];
        for ((slots, visits), loads) in self.slots.iter().zip(periods).zip(&mut plan.periods) {
            let losses =
                losses(furnace, visits.first().map(|first| first.node), loads.iter().map(|load| load.material.index()));
            for (material, slots) in slots.iter().enumerate().filter(|(_, slots)| !slots.is_empty()) {
                for (slot, load) in slots.iter().zip(by_loss(&losses, material)) {
                    let cast =
                        slot.amounts.iter().filter(|amount| values[amount.1] > NO_AMOUNT).map(|&(casting, col)| {
                            let product = furnace.castings[casting].product;
                            let whole = plant.products[product].step().is_some();
                            (product, needs[product].unit * if whole { values[col].round() } else { values[col] })
                        });
                    loads[load].quantities = cast.filter(|cast| cast.1 > 0.0).collect();
                }
            }
        }
    }

    pub(super) fn encode(&self, furnace: &Furnace, needs: &[Needs], plan: &FurnacePlan, values: &mut [f64]) {
        let mut position = vec![0; needs.len()];
        furnace.castings.iter().enumerate().for_each(|(at, casting)| position[casting.product] = at);
        let mut state = furnace.initial_setup.map(|material| material.index());
        for (period, loads) in plan.periods.iter().enumerate() {
            for &(product, quantity) in loads.iter().flat_map(|load| &load.quantities) {
                values[self.amount[period][position[product]]] += quantity / needs[product].unit;
            }
            let losses = losses(furnace, state, loads.iter().map(|load| load.material.index()));
            state = losses.last().map(|last| last.0).or(state);
            for (material, slots) in self.slots[period].iter().enumerate().filter(|(_, slots)| !slots.is_empty()) {
                for (slot, load) in slots.iter().zip(by_loss(&losses, material)) {
                    slot.losses.iter().for_each(|&(time, col)| values[col] = f64::from(time == losses[load].1));
                    for &(product, quantity) in &loads[load].quantities {
                        let own = slot.amounts.iter().filter(|amount| amount.0 == position[product]);
                        own.for_each(|amount| values[amount.1] += quantity / needs[product].unit);
                    }
                }
            }
        }
    }
}
