//! The random choices that moves are made of: blocks of lots, partners near in time, and places in a campaign.
//!
//! A *campaign* is a stretch of lots of one family on a line.

use rand::RngCore;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::neighbours::Neighbours;
use super::problem::{NONE, Problem};
use super::schedule::Schedule;
use super::timing::Lot;

/// The most lots in a block, and that are searched for a place in a campaign.
const MAX_BLOCK: usize = 40;

pub(super) struct Mover<'a> {
    pub(super) problem: &'a Problem,
    pub(super) schedule: &'a mut Schedule,
    pub(super) neighbours: &'a Neighbours,
    pub(super) rng: &'a mut Xoshiro256PlusPlus,
}

impl Mover<'_> {
    #[inline]
    pub(super) fn below(&mut self, count: usize) -> usize {
        (((self.rng.next_u64() >> 32) * count as u64) >> 32) as usize
    }

    #[inline]
    pub(super) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    #[inline]
    pub(super) fn fraction(&mut self) -> f64 {
        (self.rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    #[inline]
    pub(super) fn pick(&mut self, list: &[u32]) -> u32 {
        list[self.below(list.len())]
    }

    /// 0, 1, 2 and so on, each half as likely as the one before.
    #[inline]
    pub(super) fn few(&mut self) -> u32 {
        (self.rng.next_u64() | 1 << 20).trailing_zeros()
    }

    pub(super) fn period(&self, id: u32) -> u32 {
        if self.schedule.is_end(id) { 1 } else { self.schedule.timing(id).start.period.max(1) }
    }

    /// About the period in which a lot would start if it came after `before`, and was wanted in the period `wanted`.
    pub(super) fn period_after(&self, before: u32, wanted: u32) -> u32 {
        let next = self.schedule.timing(self.schedule.node(before).after).start.period;
        wanted.min(next).max(self.period(before))
    }

    fn family(&self, id: u32) -> u32 {
        let lot = self.schedule.lot(id);
        if lot.item == NONE { NONE } else { self.problem.lines[lot.line as usize].items[lot.item as usize].family }
    }

    /// The next or the previous node on the line.
    pub(super) fn step(&self, id: u32, forward: bool) -> u32 {
        if forward { self.schedule.node(id).after } else { self.schedule.node(id).before }
    }

    /// The last or the first lot of a lot's campaign.
    fn campaign_end(&self, mut id: u32, forward: bool) -> u32 {
        let family = self.family(id);
        for _ in 0..MAX_BLOCK / 2 {
            let next = self.step(id, forward);
            if self.schedule.is_end(next) || self.family(next) != family || !forward && self.schedule.is_end(id) {
                break;
            }
            id = next;
        }
        id
    }

    /// Fills `block` with lots around `id`: it alone, a few, its campaign or a part of that, or several campaigns.
    pub(super) fn choose_block(&mut self, id: u32, single_percent: usize, block: &mut Vec<u32>) {
        block.clear();
        if self.percent(single_percent) {
            return block.push(id);
        }
        let kind = self.below(10);
        let first = if kind < 6 { self.campaign_end(id, false) } else { id };
        let mut last = if (1..7).contains(&kind) { self.campaign_end(id, true) } else { id };
        let further = match kind {
            5 => 1 + 2 * self.few(),
            7.. => 1 + self.few(),
            _ => 0,
        };
        for _ in 0..further {
            let next = self.step(last, true);
            if self.schedule.is_end(next) {
                break;
            }
            last = if kind == 5 { self.campaign_end(next, true) } else { next };
        }
        block.push(first);
        while block[block.len() - 1] != last && block.len() < MAX_BLOCK {
            block.push(self.step(block[block.len() - 1], true));
        }
    }

    /// A period near `period`, or anywhere between the lot's neighbours on the demand axis.
    pub(super) fn period_near(&mut self, id: u32) -> u32 {
        let period = self.period(id);
        if self.percent(25) {
            let node = self.schedule.node(id);
            let earliest = if node.below == NONE { 1 } else { self.period(node.below).min(period) };
            let latest = node.lot.last_due.max(period);
            return earliest + self.below((latest - earliest + 1) as usize) as u32;
        }
        let distance = self.few();
        if self.percent(50) {
            period.saturating_sub(distance).max(1)
        } else {
            self.problem.periods.min(period + distance)
        }
    }

    /// A lot of the family of `product`, which starts in `period` or before.
    pub(super) fn relative(&mut self, product: u32, period: u32) -> Option<u32> {
        let line = &self.problem.lines[self.maker(product)? as usize];
        let family = line.items[line.item_of[product as usize] as usize].family;
        let relative = self.pick(&line.families[family as usize]);
        self.neighbours.of_product(relative, period).filter(|&id| self.is_place(id))
    }

    fn maker(&mut self, product: u32) -> Option<u32> {
        let makers = &self.problem.makers[product as usize];
        (!makers.is_empty()).then(|| self.pick(makers))
    }

    /// Whether a lot can be put after this node, on a real line.
    fn is_place(&self, id: u32) -> bool {
        (self.schedule.is_lot(id) || self.schedule.is_end(id))
            && self.schedule.lot(id).line != self.problem.never_made()
    }

    /// A node in about `period`, on a line that makes `product`.
    pub(super) fn node_in(&mut self, product: u32, period: u32) -> Option<u32> {
        let line = self.maker(product)?;
        let mut id = Some(self.neighbours.on_line(line, period)).filter(|&id| self.is_place(id))?;
        let lots_a_period = self.neighbours.lots_a_period;
        for _ in 0..self.below(lots_a_period + 1) {
            if self.schedule.is_end(id) || self.period(id) < period {
                break;
            }
            id = self.step(id, false);
        }
        Some(id)
    }

    /// A node to put `id` near: along its own line, at a lot of its family, or on any line in about the same period.
    pub(super) fn partner(&mut self, id: u32) -> Option<u32> {
        let product = self.schedule.lot(id).product;
        let kind = self.below(100);
        if kind < 35 {
            let forward = self.percent(50);
            let by_campaigns = self.percent(50);
            let mut partner = id;
            for _ in 0..=self.few() + self.few() {
                partner = self.step(if by_campaigns { self.campaign_end(partner, forward) } else { partner }, forward);
                if self.schedule.is_end(partner) {
                    return (!forward).then_some(partner);
                }
            }
            return Some(partner);
        }
        let period = self.period_near(id);
        if kind < 70 { self.relative(product, period) } else { self.node_in(product, period) }
    }

    pub(super) fn makes_all(&self, node: u32, block: &[u32]) -> bool {
        let line = &self.problem.lines[self.schedule.lot(node).line as usize];
        block.iter().all(|&id| line.item_of[self.schedule.lot(id).product as usize] != NONE)
    }

    /// The node, in the campaign of `near` or just before it, after which the lots `first` to `last` need the cheapest
    /// setups. Ties are broken at random.
    pub(super) fn cheapest_place(&mut self, near: u32, first: u32, last: u32) -> u32 {
        let line = &self.problem.lines[self.schedule.lot(near).line as usize];
        let [first, last] = [first, last].map(|id| line.item_of[self.schedule.lot(id).product as usize]);
        let stop = self.campaign_end(near, true);
        let mut place =
            if self.schedule.is_end(near) { near } else { self.step(self.campaign_end(near, false), false) };
        let mut best = (f64::INFINITY, near);
        loop {
            let next = self.step(place, true);
            let before = self.schedule.lot(place).item;
            let after = self.schedule.item_to_follow(next);
            let added = line.price(before, first) + line.price(last, after);
            let price = added * (1.0 + 0.02 * self.fraction()) - line.price(before, after);
            if price < best.0 {
                best = (price, place);
            }
            if place == stop {
                return best.1;
            }
            place = next;
        }
    }

    /// A position near `position` on a lot's demand axis: where some period's demand begins, or any.
    pub(super) fn position_near(&mut self, lot: &Lot, position: f64, span: f64) -> f64 {
        let demand = &self.problem.demands[lot.product as usize];
        let upward = self.percent(50);
        if self.percent(50) {
            return match upward {
                true => demand.totals[demand.due_above(position, lot.first_due) as usize].due,
                false => demand.start_of(demand.due_below(position, lot.first_due)),
            };
        }
        let distance = span * self.fraction() / f64::from(1 << self.few());
        let distance = if demand.whole { distance as i64 as f64 + 1.0 } else { distance };
        if upward { position + distance } else { position - distance }
    }
}
