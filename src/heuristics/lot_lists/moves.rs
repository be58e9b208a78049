//! The random moves on lot lists.
//!
//! | Move | What it does |
//! |---|---|
//! | relocate | Puts a lot, a few lots or a campaign elsewhere, on any line |
//! | exchange | Swaps two such blocks |
//! | dissolve | Gives a lot's demand to its neighbour on the demand axis |
//! | shift border | Passes some demand between two lots of a product |
//! | advance | Merges a block into an earlier campaign |
//! | defer | Takes the later demand out of a block, into a new or a later campaign |
//! | delay | Lets a lot be later, or less late |
//! | give up, take up | Leaves a product's last demand unmade, or loses some sales; or makes them after all |

use super::choices::Mover;
use super::problem::NONE;
use super::timing::Lot;

/// The lists that a move needs, kept so that none allocates.
#[derive(Clone, Debug, Default)]
pub(super) struct Blocks {
    first: Vec<u32>,
    second: Vec<u32>,
}

/// What a move has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// Which lots there are, or their order. The borders of the lots around it may no longer suit their timing.
    Sequence,
    /// A border or a delay.
    Detail,
}

impl Mover<'_> {
    /// Edits the schedule by a random move. `None` means that the move does not apply, and must be undone.
    pub(super) fn propose(&mut self, blocks: &mut Blocks) -> Option<Change> {
        let id = self.pick(&self.neighbours.lots);
        if !self.schedule.is_lot(id) {
            return None;
        }
        let is_made = self.schedule.lot(id).line != self.problem.never_made();
        let may_lose = self.problem.demands[self.schedule.lot(id).product as usize].lost_sale_price.is_some();
        match self.below(100) {
            0..9 => return self.shift_border(id).map(|()| Change::Detail),
            9..13 => self.dissolve(id),
            _ if !is_made => self.take_up(id),
            13..17 if may_lose => self.give_up(id),
            13..17 => return self.delay(id).map(|()| Change::Detail),
            17..50 => self.relocate(id, &mut blocks.first),
            50..70 => self.exchange(id, blocks),
            70..76 => self.advance(id, &mut blocks.first),
            76..99 => self.defer(id, &mut blocks.first),
            _ => self.give_up(id),
        }
        .map(|()| Change::Sequence)
    }

    fn link_all(&mut self, block: &[u32], mut before: u32) {
        for &id in block {
            self.schedule.link(self.problem, id, before);
            before = id;
        }
    }

    /// Lets each lot begin with the demand of `period`, and leaves what is due earlier to the lot below it.
    fn begin_at(&mut self, block: &[u32], period: u32) {
        for &id in block {
            let node = self.schedule.node(id);
            if self.schedule.is_lot(id) && node.below != NONE && self.period(node.below) <= period {
                let position = self.problem.demands[node.lot.product as usize].start_of(period);
                self.set_border(id, position);
            }
        }
    }

    /// Moves the border below a lot, but no further than leaves both lots their minimum, unless it leaves one nothing.
    fn set_border(&mut self, upper: u32, mut position: f64) {
        let min_lot = |lot: &Lot| {
            self.problem.lines.get(lot.line as usize).map_or(0.0, |line| line.items[lot.item as usize].min_lot)
        };
        let high = self.schedule.lot(upper);
        let low = self.schedule.lot(self.schedule.node(upper).below);
        if low.bottom < position && position < high.top {
            position = position.min(high.top - min_lot(high)).max(low.bottom + min_lot(low));
        }
        self.schedule.move_border(self.problem, upper, position);
    }

    fn relocate(&mut self, id: u32, block: &mut Vec<u32>) -> Option<()> {
        let partner = if self.percent(10) { self.step(id, false) } else { self.partner(id)? };
        self.choose_block(id, 45, block);
        if block.contains(&partner) || !self.makes_all(partner, block) {
            return None;
        }
        let old_place = self.step(block[0], false);
        let wanted = self.period_near(id);
        block.iter().for_each(|&id| self.schedule.unlink(self.problem, id));
        let place =
            if self.percent(75) { self.cheapest_place(partner, block[0], block[block.len() - 1]) } else { partner };
        if place == old_place {
            return None;
        }
        let period = self.period_after(place, wanted);
        self.link_all(block, place);
        if self.percent(50) {
            self.begin_at(block, period);
        }
        Some(())
    }

    fn exchange(&mut self, id: u32, Blocks { first, second }: &mut Blocks) -> Option<()> {
        let partner = self.partner(id).filter(|&partner| self.schedule.is_lot(partner))?;
        let single_percent = if self.percent(40) { 100 } else { 15 };
        self.choose_block(id, single_percent, first);
        self.choose_block(partner, single_percent, second);
        let places = [self.step(first[0], false), self.step(second[0], false)];
        let overlap = first.contains(&second[0]) || second.contains(&first[0]);
        if overlap || !self.makes_all(partner, first) || !self.makes_all(id, second) {
            return None;
        }
        let periods = [self.period(first[0]), self.period(second[0])];
        if first.contains(&places[1]) {
            second.iter().for_each(|&id| self.schedule.unlink(self.problem, id));
            self.link_all(second, places[0]);
        } else if second.contains(&places[0]) {
            first.iter().for_each(|&id| self.schedule.unlink(self.problem, id));
            self.link_all(first, places[1]);
        } else {
            first.iter().chain(second.iter()).for_each(|&id| self.schedule.unlink(self.problem, id));
            self.link_all(second, places[0]);
            self.link_all(first, places[1]);
        }
        if self.percent(50) {
            self.begin_at(first, periods[1]);
            self.begin_at(second, periods[0]);
        }
        Some(())
    }

    fn dissolve(&mut self, id: u32) -> Option<()> {
        let node = *self.schedule.node(id);
        let heir = if self.percent(65) { node.below } else { node.above };
        if heir == NONE {
            return None;
        }
        let is_late =
            heir == node.above && self.problem.demands[node.lot.product as usize].may_be_late && self.percent(50);
        let delay = self.period(heir).saturating_sub(node.lot.first_due);
        self.schedule.unlink(self.problem, id);
        self.schedule.merge_into(self.problem, id, heir);
        if is_late {
            self.schedule.set_delay(heir, delay);
        }
        Some(())
    }

    fn shift_border(&mut self, id: u32) -> Option<()> {
        let node = *self.schedule.node(id);
        let below = Some(node.below).filter(|&below| below != NONE)?;
        let span = (node.lot.top - node.lot.bottom).min(node.lot.bottom - self.schedule.lot(below).bottom);
        let position = self.position_near(&node.lot, node.lot.bottom, span);
        self.set_border(id, position);
        Some(())
    }

    /// Puts a lot that is on no line into the campaign of `near`, merged with its neighbour on the demand axis if that
    /// is there. Returns a node of the campaign.
    fn join_campaign(&mut self, id: u32, near: u32) -> u32 {
        let node = *self.schedule.node(id);
        let place = self.cheapest_place(near, id, id);
        match [place, self.step(place, true)].into_iter().find(|&other| other == node.below || other == node.above) {
            Some(heir) => {
                self.schedule.merge_into(self.problem, id, heir);
                heir
            }
            None => {
                self.schedule.link(self.problem, id, place);
                id
            }
        }
    }

    fn advance(&mut self, id: u32, block: &mut Vec<u32>) -> Option<()> {
        self.choose_block(id, 0, block);
        let period = self.period(id) - u32::from(self.percent(70));
        let mut near = self.relative(self.schedule.lot(id).product, period)?;
        if block.contains(&near) || !self.makes_all(near, block) {
            return None;
        }
        let period = self.period(near);
        let setup_price = 2.0 * self.fraction() * self.neighbours.minor_setup_price;
        for &id in block.iter() {
            if id == near {
                continue;
            }
            let node = *self.schedule.node(id);
            let totals = &self.problem.demands[node.lot.product as usize].totals;
            let extra_holding = |earlier: u32| {
                (node.lot.top - node.lot.bottom) * (totals[period as usize].holding - totals[earlier as usize].holding)
            };
            self.schedule.unlink(self.problem, id);
            if node.below != NONE && extra_holding(self.period(node.below)) <= setup_price {
                self.schedule.merge_into(self.problem, id, node.below);
            } else {
                near = self.join_campaign(id, near);
            }
        }
        Some(())
    }

    fn defer(&mut self, id: u32, block: &mut Vec<u32>) -> Option<()> {
        self.choose_block(id, 50, block);
        let lot = *self.schedule.lot(id);
        let start = self.period(id);
        let wanted = start + self.below((lot.last_due.max(start) - start + 1) as usize) as u32;
        let mut near =
            if self.percent(50) { self.relative(lot.product, wanted)? } else { self.node_in(lot.product, wanted)? };
        if block.contains(&near) || !self.makes_all(near, block) {
            return None;
        }
        let period = self.period_after(near, wanted);
        let setup_price = if block.len() > 1 { 1.5 * self.fraction() * self.neighbours.minor_setup_price } else { 0.0 };
        let mut moved = false;
        for &id in block.iter() {
            if id == near {
                continue;
            }
            let lot = *self.schedule.lot(id);
            let demand = &self.problem.demands[lot.product as usize];
            let mut position = demand.start_of(period);
            if block.len() == 1 && (position <= lot.bottom || self.percent(20)) {
                position = self.position_near(&lot, lot.bottom, lot.top - lot.bottom);
            }
            let saved =
                (lot.top - position) * (demand.totals[period as usize].holding - demand.totals[start as usize].holding);
            let tolerance = demand.least_interval();
            if position <= lot.bottom + tolerance {
                self.schedule.unlink(self.problem, id);
            } else if position < lot.top - tolerance && (block.len() == 1 || saved >= setup_price) {
                self.schedule.split(self.problem, id, position);
                self.schedule.set_delay(id, 0);
            } else {
                continue;
            }
            near = self.join_campaign(id, near);
            moved = true;
        }
        moved.then_some(())
    }

    /// Changes the delay of a lot, and of a few before it that wait for it.
    fn delay(&mut self, mut id: u32) -> Option<()> {
        let later = self.percent(45);
        let mut changed = false;
        for _ in 0..=self.few() {
            let lot = self.schedule.lot(id);
            if self.schedule.is_end(id) || !self.problem.demands[lot.product as usize].may_be_late {
                break;
            }
            let lateness = self.period(id).saturating_sub(lot.first_due);
            let delay = if later { lot.delay + 1 } else { lot.delay.saturating_sub(1).min(lateness) };
            if delay != lot.delay && (!later || self.period(id) >= lot.first_due) {
                self.schedule.set_delay(id, delay.min(self.problem.periods));
                changed = true;
            }
            id = self.step(id, false);
        }
        changed.then_some(())
    }

    fn give_up(&mut self, mut id: u32) -> Option<()> {
        let node = *self.schedule.node(id);
        let demand = &self.problem.demands[node.lot.product as usize];
        let may_lose = demand.lost_sale_price.is_some();
        if !(may_lose || demand.may_be_late && node.above == NONE) {
            return None;
        }
        let loses_first = may_lose && self.percent(50);
        let end = if loses_first { node.lot.bottom } else { node.lot.top };
        let position = self.position_near(&node.lot, end, node.lot.top - node.lot.bottom);
        if node.lot.bottom + demand.least_interval() < position && position < node.lot.top - demand.least_interval() {
            let lower = self.schedule.split(self.problem, id, position);
            if loses_first {
                self.schedule.link(self.problem, id, lower);
                self.schedule.unlink(self.problem, lower);
                id = lower;
            }
        } else {
            self.schedule.unlink(self.problem, id);
        }
        self.schedule.link(self.problem, id, self.problem.never_made());
        Some(())
    }

    /// Puts a lot that was never made on a line.
    fn take_up(&mut self, id: u32) -> Option<()> {
        let lot = *self.schedule.lot(id);
        let period = match self.problem.demands[lot.product as usize].may_be_late {
            true => lot.first_due + self.below((self.problem.periods - lot.first_due + 1) as usize) as u32,
            false => lot.first_due,
        };
        let near =
            if self.percent(50) { self.relative(lot.product, period)? } else { self.node_in(lot.product, period)? };
        if !self.makes_all(near, &[id]) {
            return None;
        }
        self.schedule.unlink(self.problem, id);
        self.schedule.set_delay(id, period - lot.first_due);
        self.join_campaign(id, near);
        Some(())
    }
}
