//! The factors of the basis, `R L⁻¹ B = U`, their two solves and the Forrest-Tomlin update.
//!
//! Inside the factors everything is numbered by *slot*, the order of the pivots, so both triangles are walked by
//! counting. An update retires the slot of the column that leaves and appends one for the column that enters. Entries
//! that lead to a retired slot stay where they are: its inverse pivot is zero, so whatever reaches it goes no further.

mod buckets;
mod kernel;
mod markowitz;
#[cfg(test)]
mod tests;
mod triangle;
mod value;

pub(crate) use markowitz::Markowitz;

use std::sync::atomic::{AtomicU64, Ordering};

use crate::sparse::{Entry, Packed};
use triangle::{TINY, Triangle, Vector};
use value::{Pair, Value};

/// The most updates between two factorisations. Errors grow with each, however dear factoring afresh may be.
const MAX_UPDATES: usize = 300;

/// What an ftran is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// The entering column: the next update needs its intermediate result.
    Pivot,
    Other,
}

#[derive(Debug, Default)]
pub(crate) struct Factors {
    size: usize,
    slot_of_row: Vec<u32>,
    row_of_slot: Vec<u32>,
    slot_of_position: Vec<u32>,
    position_of_slot: Vec<u32>,
    inverse_pivot: Vec<f64>,
    lower: Triangle,
    lower_rows: Triangle,
    /// Each column, and each row, is divided by its pivot.
    upper: Triangle,
    upper_rows: Triangle,
    /// For each update: the new column of U, the row operation that cleared the retired slot's row, and that slot.
    spikes: Packed,
    etas: Packed,
    retired: Vec<u32>,
    /// Tells one factorisation from every other.
    build: u64,
    build_work: u64,
    drag: u64,
}

impl Clone for Factors {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Copies only the updates if both come from the same factorisation, as a checkpoint's and its solver's mostly do.
    fn clone_from(&mut self, source: &Self) {
        if self.build == source.build {
            let shared = self.retired.iter().zip(&source.retired).take_while(|(own, other)| own == other).count();
            for &slot in self.retired[shared..].iter().chain(&source.retired[shared..]) {
                self.upper.copy_slot(&source.upper, slot as usize);
                self.upper_rows.copy_slot(&source.upper_rows, slot as usize);
            }
        } else {
            self.size = source.size;
            self.build = source.build;
            self.build_work = source.build_work;
            self.slot_of_row.clone_from(&source.slot_of_row);
            self.row_of_slot.clone_from(&source.row_of_slot);
            self.lower.clone_from(&source.lower);
            self.lower_rows.clone_from(&source.lower_rows);
            self.upper.clone_from(&source.upper);
            self.upper_rows.clone_from(&source.upper_rows);
        }
        self.slot_of_position.clone_from(&source.slot_of_position);
        self.position_of_slot.clone_from(&source.position_of_slot);
        self.inverse_pivot.clone_from(&source.inverse_pivot);
        self.spikes.clone_from(&source.spikes);
        self.etas.clone_from(&source.etas);
        self.retired.clone_from(&source.retired);
        self.drag = source.drag;
    }
}

/// The workspace of the solves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sweep {
    vector: Vector<f64>,
    pairs: Vector<Pair>,
    spike: Vec<Entry>,
    eta: Vec<Entry>,
    pub(crate) work: u64,
}

impl Sweep {
    pub(crate) fn fit(&mut self, size: usize) {
        self.vector.fit(size + MAX_UPDATES + 1);
        self.pairs.fit(size + MAX_UPDATES + 1);
    }
}

impl Factors {
    pub(crate) fn updates(&self) -> usize {
        self.retired.len()
    }

    pub(crate) fn entries(&self) -> usize {
        self.lower.vectors.entries.len() + self.upper.vectors.entries.len()
    }

    /// Whether the updates have slowed the solves by as much as fresh factors cost.
    pub(crate) fn is_worn(&self) -> bool {
        self.updates() >= MAX_UPDATES || self.drag > self.build_work
    }

    /// Whether they are about halfway there. A checkpoint is then factored first, since each solve that is restored from it
    /// would otherwise have to factor for itself.
    pub(crate) fn is_half_worn(&self) -> bool {
        2 * self.updates() >= MAX_UPDATES || 3 * self.drag > self.build_work
    }

    /// Solves `B x = rhs`, from a vector by rows to one by positions in the basis.
    pub(crate) fn ftran(&self, sweep: &mut Sweep, purpose: Purpose, rhs: &[Entry], result: &mut Vec<Entry>) {
        let vector = &mut sweep.vector;
        vector.load(rhs, &self.slot_of_row, |own, value| *own = value);
        self.solve_forward(vector, Some(&mut sweep.spike).filter(|_| purpose == Purpose::Pivot), result, |_, _| {});
        sweep.work += vector.finish();
    }

    /// The ftran of the entering `column`, and at the same time that of `other`. The second solution goes into
    /// `beside`, by positions, and is complete only where the first has entries.
    pub(crate) fn ftran_pair(
        &self,
        sweep: &mut Sweep,
        [column, other]: [&[Entry]; 2],
        result: &mut Vec<Entry>,
        beside: &mut [f64],
    ) {
        let pairs = &mut sweep.pairs;
        pairs.load(other, &self.slot_of_row, |own, value| own.0[1] = value);
        pairs.load(column, &self.slot_of_row, |own, value| own.0[0] = value);
        // A position's retired slots come before its present one, which overwrites their zeros.
        self.solve_forward(pairs, Some(&mut sweep.spike), result, |position, value| beside[position] = value.0[1]);
        sweep.work += pairs.finish() * 5 / 4;
    }

    /// Lists the first solution in `result`, and passes every value that is reached to `read`, with its position.
    #[inline(always)]
    fn solve_forward<V: Value>(
        &self,
        vector: &mut Vector<V>,
        spike: Option<&mut Vec<Entry>>,
        result: &mut Vec<Entry>,
        mut read: impl FnMut(usize, V),
    ) {
        let slots = self.size + self.updates();
        self.lower.solve::<true>(vector);
        for (update, &retired) in self.retired.iter().enumerate() {
            let value = std::mem::take(&mut vector.values[retired as usize]) + vector.dot(self.etas.get(update));
            vector.set(self.size + update, value);
        }
        vector.work += (self.etas.entries.len() / 2 + 5 * self.updates()) as u64;
        if let Some(spike) = spike {
            vector.list_few(slots, spike);
        }
        for update in (0..self.updates()).rev() {
            let value = vector.values[self.size + update] * self.inverse_pivot[self.size + update];
            if value.magnitude() > TINY {
                vector.subtract(self.spikes.get(update), value);
            }
        }
        self.upper.solve::<false>(vector);
        let positions = &self.position_of_slot[..slots];
        let inverses = &self.inverse_pivot[..slots];
        vector.gather(slots, result, |slot, value| {
            let value = std::mem::take(value) * inverses[slot];
            read(positions[slot] as usize, value);
            Entry::new(positions[slot] as usize, value.first())
        });
    }

    /// Solves `Bᵀ y = rhs`, from a vector by positions in the basis to one by rows.
    pub(crate) fn btran(&self, sweep: &mut Sweep, rhs: &[Entry], result: &mut Vec<Entry>) {
        let vector = &mut sweep.vector;
        vector.load(rhs, &self.slot_of_position, |own, value| *own = value);
        self.upper_rows.solve::<true>(vector);
        let inverses = &self.inverse_pivot[..];
        let divided = |slot: usize, value: &mut f64| {
            *value *= if slot < self.size { inverses[slot] } else { 1.0 };
            Entry::new(slot, if slot < self.size { *value } else { 0.0 })
        };
        vector.gather(self.size, &mut sweep.eta, divided);
        // A spike has entries only in earlier slots, so those before the first nonzero are passed over.
        let mut reached = !sweep.eta.is_empty();
        for (update, slot) in (self.size..self.size + self.updates()).enumerate() {
            let passed = if reached && inverses[slot] != 0.0 { self.spikes.get(update) } else { &[] };
            let value = (vector.values[slot] - vector.dot(passed)) * inverses[slot];
            vector.work += 4 + passed.len() as u64 / 2;
            vector.set(slot, value);
            if value.abs() > TINY {
                sweep.eta.push(Entry::new(slot, value));
                reached = true;
            }
        }
        for (update, &retired) in self.retired.iter().enumerate().rev() {
            let value = vector.values[self.size + update];
            vector.set(self.size + update, 0.0);
            if value.abs() > TINY {
                vector.set(retired as usize, value);
                vector.subtract(self.etas.get(update), -value);
            }
        }
        self.lower_rows.solve::<false>(vector);
        let rows = &self.row_of_slot[..];
        vector.gather(self.size, result, |slot, value| Entry::new(rows[slot] as usize, std::mem::take(value)));
        sweep.work += vector.finish();
    }

    /// Replaces the column at `position`, after the last btran and the last ftran for a [`Purpose::Pivot`] have given
    /// the `pivot`.
    pub(crate) fn update(&mut self, sweep: &Sweep, position: usize, pivot: f64) {
        let old = self.slot_of_position[position] as usize;
        let old_pivot = std::mem::take(&mut self.inverse_pivot[old]).recip();
        self.upper.retire(old);
        self.upper_rows.retire(old);
        let others = sweep.eta.iter().filter(|e| e.index() != old);
        self.etas.entries.extend(others.map(|e| Entry::new(e.index(), e.value * old_pivot)));
        self.etas.close();
        self.spikes.entries.extend(sweep.spike.iter().filter(|e| e.index() != old));
        self.spikes.close();
        self.slot_of_position[position] = (self.size + self.updates()) as u32;
        self.retired.push(old as u32);
        self.inverse_pivot.push((pivot * old_pivot).recip());
        self.position_of_slot.push(position as u32);
        self.drag += (self.etas.entries.len() + self.spikes.entries.len() + 20 * self.updates()) as u64;
    }

    /// Derives all else from freshly built columns of L and U.
    fn index(&mut self) {
        self.lower.finish(&mut self.lower_rows);
        self.upper.finish(&mut self.upper_rows);
        self.upper.scale(&self.inverse_pivot);
        self.upper_rows.scale(&self.inverse_pivot);
        self.spikes.clear();
        self.etas.clear();
        self.retired.clear();
        static BUILDS: AtomicU64 = AtomicU64::new(1);
        self.build = BUILDS.fetch_add(1, Ordering::Relaxed);
        self.drag = 0;
    }
}
