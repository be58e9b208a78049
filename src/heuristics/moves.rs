//! Random changes to a draft: drop, add, move and swap lots across periods and lines, and change what a period closes
//! with. The order within each period is mended afterwards, so moves only decide what is made where.

use rand::Rng;

use super::draft::{Draft, close_with, fixed_closing};
use super::ordering::Ends;
use crate::formulation::{Machine, Visit};
use crate::plant::{PeriodStart, Plant, Repeats};

/// A period of a machine.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Slot {
    machine: usize,
    period: usize,
}

pub(super) struct Mover<'a, R> {
    pub(super) plant: &'a Plant,
    pub(super) draft: &'a mut Draft,
    pub(super) random: &'a mut R,
}

impl<R: Rng> Mover<'_, R> {
    /// Edits the draft. Returns false if the move that was drawn is not possible; undo it then.
    pub(super) fn propose(&mut self) -> bool {
        let slot =
            Slot { machine: self.below(self.draft.sequences.0.len()), period: self.below(self.plant.periods.len()) };
        if self.machine(slot).nodes() == 0 {
            return false;
        }
        let done = match self.below(115) {
            0..10 => self.take_any(slot).map(drop),
            10..20 => self.add_any(slot),
            20..42 => self.relocate(slot).map(drop),
            42..58 => self.swap(slot),
            58..66 => self.take_any(slot).and_then(|_| self.add_any(slot)),
            66..82 => self.replan_product(slot),
            82..95 => self.change_end(slot),
            95..100 => self.shuffle(slot),
            _ => self.move_block(slot),
        };
        done.is_some() && self.mend()
    }

    fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.random.next_u32()) * count as u64) >> 32) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn machine(&self, slot: Slot) -> Machine<'_> {
        Machine::of(self.plant, slot.machine)
    }

    fn visits(&self, slot: Slot) -> &[Visit] {
        self.draft.visits(slot.machine, slot.period)
    }

    fn carries(&self, slot: Slot) -> bool {
        matches!(self.machine(slot), Machine::Line(line) if line.period_start == PeriodStart::Carry)
    }

    fn repeats(&self, slot: Slot) -> Repeats {
        if let Machine::Line(line) = self.machine(slot) { line.repeats } else { Repeats::Any }
    }

    fn takes_more_lots(&self, slot: Slot, node: usize) -> bool {
        self.draft.sizing.limits.get(slot.machine).is_none_or(|limits| limits[node].refills)
    }

    /// Takes one lot of a visit, or all.
    fn take(&mut self, slot: Slot, at: usize) -> Option<Visit> {
        let Visit { node, lots } = *self.visits(slot).get(at).filter(|visit| visit.lots > 0)?;
        let taken = if lots > 1 && !self.one_in(3) { 1 + self.below(lots.min(3) - 1) * self.below(2) } else { lots };
        let stays = taken < lots || at == 0 && !self.machine(slot).resets();
        let visits = self.draft.edit(slot.machine, slot.period);
        if stays {
            visits[at].lots -= taken
        } else {
            _ = visits.remove(at)
        }
        Some(Visit { node, lots: taken })
    }

    fn take_any(&mut self, slot: Slot) -> Option<Visit> {
        let first = usize::from(self.visits(slot).first()?.lots == 0);
        let at = first + self.below(self.visits(slot).len() - first);
        self.take(slot, at)
    }

    /// Adds lots to the node's visit if it has one, or else in the cheapest place or at the end.
    fn put(&mut self, slot: Slot, new: Visit) -> Option<()> {
        let present = self.visits(slot).iter().rposition(|visit| visit.node == new.node);
        let may_recur = self.repeats(slot) == Repeats::Any
            || self.repeats(slot) == Repeats::Return && present == Some(0) && !self.machine(slot).resets();
        if let Some(at) = present.filter(|_| self.takes_more_lots(slot, new.node) && !(may_recur && self.one_in(8))) {
            self.draft.edit(slot.machine, slot.period)[at].lots += new.lots;
            return Some(());
        }
        (present.is_none() || may_recur).then_some(())?;
        let at = if self.one_in(5) { self.visits(slot).len() } else { self.cheapest_place(slot, new.node) };
        self.draft.edit(slot.machine, slot.period).insert(at, new);
        Some(())
    }

    fn cheapest_place(&self, slot: Slot, node: usize) -> usize {
        let ends = Draft::ends(self.plant, slot.machine, slot.period);
        self.draft.priced_setups(self.plant, slot.machine, slot.period).cheapest_place(self.visits(slot), node, ends).0
    }

    /// Adds a lot of the more promising of a few nodes.
    fn add_any(&mut self, slot: Slot) -> Option<()> {
        let nodes = self.machine(slot).nodes();
        let mut node = self.below(nodes);
        for _ in 0..if slot.machine < self.plant.lines.len() { self.below(4) } else { 0 } {
            let other = self.below(nodes);
            let promise = |node| self.draft.sizing.promise(slot.machine, slot.period, node);
            node = if promise(other) > promise(node) { other } else { node };
        }
        self.put(slot, Visit { node, lots: 1 })
    }

    /// The node of machine `to` that makes what `node` makes on machine `from`.
    fn counterpart(&self, from: usize, node: usize, to: usize) -> Option<usize> {
        match (self.plant.lines.get(from), to < self.plant.lines.len()) {
            (Some(line), _) => self.draft.node_of[to][line.items[node].product],
            (None, on_a_line) => (!on_a_line).then_some(node),
        }
    }

    /// Another slot nearby where `node` can be made, and what it is there.
    fn near(&mut self, slot: Slot, node: usize) -> Option<(Slot, usize)> {
        let machines = self.draft.sequences.0.len();
        (0..6).find_map(|_| {
            let machine = if self.one_in(3) { slot.machine } else { self.below(machines) };
            let distance = [0, 0, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5][self.below(12)];
            let period = if self.one_in(2) { slot.period + distance } else { slot.period.checked_sub(distance)? };
            let other =
                Some(Slot { machine, period }).filter(|other| *other != slot && period < self.plant.periods.len())?;
            Some((other, self.counterpart(slot.machine, node, machine)?))
        })
    }

    fn relocate(&mut self, slot: Slot) -> Option<(Slot, usize)> {
        let taken = self.take_any(slot)?;
        let (to, node) = self.near(slot, taken.node)?;
        self.put(to, Visit { node, ..taken }).map(|()| (to, node))
    }

    /// Moves a lot, and one from where it goes either back or on.
    fn swap(&mut self, slot: Slot) -> Option<()> {
        let first = self.take_any(slot)?;
        let (to, node) = self.near(slot, first.node)?;
        let second = self.take_any(to).filter(|second| second.node != node)?;
        let back = self.counterpart(to.machine, second.node, slot.machine).map(|node| (slot, node));
        let (onward, second_node) = back.filter(|_| !self.one_in(4)).or_else(|| self.near(to, second.node))?;
        self.put(to, Visit { node, ..first })?;
        self.put(onward, Visit { node: second_node, ..second })
    }

    /// Moves a few neighbouring lots together, such as those of one family, and perhaps some from there back.
    fn move_block(&mut self, slot: Slot) -> Option<()> {
        const LONGEST: usize = 4;
        let later = self.visits(slot).len().checked_sub(2).filter(|&later| later > 0)?;
        let length = 2 + self.below(LONGEST - 1);
        let at = 1 + self.below(later);
        let (to, _) = self.near(slot, self.visits(slot)[at].node)?;
        let back = self.below(length + 1);
        let from = 1 + self.below(self.visits(to).len());
        let mut taken = [None; 2 * LONGEST];
        for (nth, taken) in taken.iter_mut().enumerate().take(length + back) {
            let (source, at, target) = if nth < length { (slot, at, to) } else { (to, from, slot) };
            let Some(visit) = self.visits(source).get(at) else { continue };
            let Some(node) = self.counterpart(source.machine, visit.node, target.machine) else { continue };
            *taken = self.take(source, at).map(|visit| (target, Visit { node, ..visit }));
        }
        taken.into_iter().flatten().for_each(|(target, visit)| _ = self.put(target, visit));
        Some(())
    }

    /// Moves a lot, and adds, drops or moves the same product's lots around it.
    fn replan_product(&mut self, slot: Slot) -> Option<()> {
        let (centre, node) = self.relocate(slot)?;
        for _ in 0..1 + self.below(2) {
            let (other, node) = self.near(centre, node)?;
            let Some(at) = self.visits(other).iter().position(|visit| visit.node == node && visit.lots > 0) else {
                self.put(other, Visit { node, lots: 1 });
                continue;
            };
            let taken = self.take(other, at)?;
            if let Some((to, node)) = self.near(other, node).filter(|_| self.one_in(2)) {
                self.put(to, Visit { node, ..taken });
            }
        }
        Some(())
    }

    /// Closes a period with another node, of its own or of the next period; or opens the horizon with one.
    fn change_end(&mut self, slot: Slot) -> Option<()> {
        (!self.machine(slot).resets()).then_some(())?;
        let next = Slot { period: (slot.period + 1).min(self.plant.periods.len() - 1), ..slot };
        let from = if self.one_in(3) { next } else { slot };
        let at = self.below(self.visits(from).len());
        let node = self.visits(from)[at].node;
        if slot.period == 0 && self.machine(slot).initial_setup().is_none() && self.one_in(2) {
            self.reopen(slot, node);
            return Some(());
        }
        close_with(self.draft.edit(slot.machine, slot.period), node);
        Some(())
    }

    /// Shuffles a stretch of a period, so much that the reordering which follows does not simply undo it.
    fn shuffle(&mut self, slot: Slot) -> Option<()> {
        let Ends { first, last } = Draft::ends(self.plant, slot.machine, slot.period);
        let movable =
            self.visits(slot).len().checked_sub(usize::from(first) + usize::from(last)).filter(|&count| count >= 4)?;
        let span = movable.min(4 + self.below(30));
        let start = usize::from(first) + self.below(movable - span + 1);
        let turns = [1 + self.below(span - 1), self.below(span / 2), self.below(span / 2)];
        let window = &mut self.draft.edit(slot.machine, slot.period)[start..start + span];
        window.rotate_left(turns[0]);
        window[..span / 2].rotate_left(turns[1]);
        window[span / 2..].rotate_left(turns[2]);
        Some(())
    }

    /// Opens a period with another node, which then needs no visit of its own. The old one gets one if it was in use.
    fn reopen(&mut self, slot: Slot, node: usize) {
        let old = self.visits(slot)[0];
        let carried = usize::from(self.carries(slot));
        if old.node == node {
            return;
        }
        let returns = self.visits(slot)[1..].iter().position(|visit| visit.node == old.node);
        let was_running =
            carried == 1 && returns.is_none() && self.draft.sizing.amount(slot.machine, slot.period, old.node) > 0.0;
        let keeps_old = old.lots > 0 || was_running && !self.one_in(5);
        let closing = self.visits(slot).len() - 1;
        let stays_last = self.repeats(slot) != Repeats::Never && self.one_in(2);
        let merged =
            self.visits(slot).iter().position(|visit| visit.node == node).filter(|&at| at < closing || !stays_last);
        let visits = self.draft.edit(slot.machine, slot.period);
        returns.iter().for_each(|at| visits[at + 1].lots += old.lots);
        visits[0] = Visit { node, lots: merged.map_or(0, |at| visits.remove(at).lots - carried) };
        if keeps_old && returns.is_none() {
            let at = if closing == 0 { 1 } else { self.cheapest_place(slot, old.node) };
            self.draft.edit(slot.machine, slot.period).insert(at, Visit { node: old.node, lots: old.lots + carried });
        }
    }

    /// Gives each edited furnace period its number of loads again, has each period open as the one before it closes,
    /// and has a cyclic line end as it opens.
    fn mend(&mut self) -> bool {
        let mut at = 0;
        while let Some((machine, period)) = self.draft.edited(at) {
            let mut slot = Slot { machine, period };
            if let Machine::Furnace(furnace, _) = self.machine(slot)
                && !self.count_loads(slot, furnace.loads[period])
            {
                return false;
            }
            while !self.machine(slot).resets() && slot.period + 1 < self.plant.periods.len() {
                let closing = self.visits(slot).last().expect("a period that is not reset has its opening").node;
                slot.period += 1;
                if self.visits(slot)[0].node == closing {
                    break;
                }
                self.reopen(slot, closing);
            }
            if let Some(node) = fixed_closing(self.plant, machine, &self.draft.sequences.0[machine]) {
                let last = self.plant.periods.len() - 1;
                if self.draft.visits(machine, last).last().is_some_and(|closing| closing.node != node) {
                    close_with(self.draft.edit(machine, last), node);
                }
            }
            at += 1;
        }
        true
    }

    fn count_loads(&mut self, slot: Slot, loads: usize) -> bool {
        (0..8 + 2 * loads).any(|_| {
            let melted: usize = self.visits(slot).iter().map(|visit| visit.lots).sum();
            let at = self.below(self.visits(slot).len());
            let visits = self.draft.edit(slot.machine, slot.period);
            match (melted.cmp(&loads), visits[at].lots) {
                (std::cmp::Ordering::Less, _) => visits[at].lots += 1,
                (std::cmp::Ordering::Greater, 1) if at > 0 => _ = visits.remove(at),
                (std::cmp::Ordering::Greater, 1..) => visits[at].lots -= 1,
                _ => {}
            }
            melted == loads
        })
    }
}
