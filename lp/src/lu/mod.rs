//! The factors of the basis, `R L⁻¹ B = U`, their two solves and the Forrest-Tomlin update.
//!
//! Inside the factors everything is numbered by *slot*, the order of the pivots, so both triangles are walked by
//! counting. An update retires the slot of the column that leaves and appends one for the column that enters. The old
//! entries of a retired slot stay where they are: its inverse pivot is zero, so whatever reaches it goes no further.
//!
//! A hyper-sparse solve keeps the slots that may be nonzero in a bit set and visits only those. That gives the order
//! of a depth-first search for a sixty-fourth of the cost of a full sweep.

mod buckets;
mod kernel;
mod markowitz;
#[cfg(test)]
mod tests;

pub(crate) use markowitz::Markowitz;

use crate::sparse::{Bits, Entry, Packed, clone_in_place};

/// Smaller values are rounding noise.
const TINY: f64 = 1e-14;
/// Errors grow with each update, whatever the cost of factoring afresh.
const MAX_UPDATES: usize = 400;
/// Past this share of nonzero results, a plain sweep beats keeping the bit set.
const DENSE: f64 = 0.35;
/// The room left in each row of U for updates.
const ROW_SLACK: u32 = 2;

/// What a solve is for. Each has its own typical density.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// The entering column or the leaving row: the next update needs its intermediate result.
    Pivot,
    Weights,
    Flips,
    Whole,
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Factors {
    size: usize,
    slot_of_row: Vec<u32>,
    row_of_slot: Vec<u32>,
    slot_of_position: Vec<u32>,
    position_of_slot: Vec<u32>,
    inverse_pivot: Vec<f64>,
    lower: Packed,
    lower_rows: Packed,
    /// The slots whose column of L is not empty.
    eliminating: Bits,
    upper: Packed,
    upper_rows: Vec<Span>,
    upper_row_entries: Vec<Entry>,
    /// For each update, the row operation that cleared the retired slot's row.
    etas: Packed,
    retired: Vec<u32>,
    build_work: u64,
    fresh_entries: usize,
    drag: f64,
}

clone_in_place!(Factors {
    size,
    slot_of_row,
    row_of_slot,
    slot_of_position,
    position_of_slot,
    inverse_pivot,
    lower,
    lower_rows,
    eliminating,
    upper,
    upper_rows,
    upper_row_entries,
    etas,
    retired,
    build_work,
    fresh_entries,
    drag,
});

/// The working vector of the solves, zero between them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sweep {
    values: Vec<f64>,
    live: Bits,
    spike: Vec<Entry>,
    eta: Vec<Entry>,
    density: [[f64; 4]; 2],
    pub(crate) work: u64,
}

impl Sweep {
    pub(crate) fn fit(&mut self, size: usize) {
        self.values.resize(size + MAX_UPDATES + 1, 0.0);
        self.live.reset(size + MAX_UPDATES + 1);
    }

    #[inline(always)]
    fn subtract<const SPARSE: bool>(&mut self, vector: &[Entry], factor: f64) {
        let (values, live) = (&mut self.values[..], &mut self.live.words[..]);
        for entry in vector {
            values[entry.index()] -= factor * entry.value;
            if SPARSE {
                live[entry.index() / 64] |= 1 << (entry.index() % 64);
            }
        }
        self.work += 4 + vector.len() as u64;
    }

    /// Visits the slots below `end` that may be nonzero, upwards, those that `visit` fills too.
    #[inline(always)]
    fn ascend<const SPARSE: bool>(&mut self, end: usize, only: Option<&Bits>, mut visit: impl FnMut(&mut Self, usize)) {
        if !SPARSE {
            return match only {
                Some(only) => only.for_each(|slot| visit(self, slot)),
                None => (0..end).for_each(|slot| visit(self, slot)),
            };
        }
        for block in 0..end.div_ceil(64) {
            let mut ahead = only.map_or(!0, |only| only.words[block]);
            loop {
                let word = self.live.words[block] & ahead;
                if word == 0 {
                    break;
                }
                ahead &= !(word ^ (word - 1));
                visit(self, block * 64 + word.trailing_zeros() as usize);
            }
        }
    }

    /// Takes each nonzero out of the slots below `end`, downwards, those that `visit` fills too.
    #[inline(always)]
    fn drain<const SPARSE: bool>(&mut self, end: usize, mut visit: impl FnMut(&mut Self, usize, f64)) {
        let mut take = |sweep: &mut Self, slot: usize| {
            let value = std::mem::take(&mut sweep.values[slot]);
            if value.abs() > TINY {
                visit(sweep, slot, value);
            }
        };
        if !SPARSE {
            self.work += end as u64;
            return (0..end).rev().for_each(|slot| take(self, slot));
        }
        for block in (0..end.div_ceil(64)).rev() {
            while self.live.words[block] != 0 {
                let bit = self.live.words[block].ilog2();
                self.live.words[block] ^= 1 << bit;
                take(self, block * 64 + bit as usize);
            }
        }
    }

    #[inline(always)]
    fn load<const SPARSE: bool>(&mut self, vector: &[Entry], slots: &[u32]) {
        for entry in vector {
            let slot = slots[entry.index()] as usize;
            self.values[slot] = entry.value;
            if SPARSE {
                self.live.insert(slot);
            }
        }
    }

    fn expects_sparse(&self, side: usize, purpose: Purpose) -> bool {
        self.density[side][purpose as usize] < DENSE
    }

    fn observe(&mut self, side: usize, purpose: Purpose, share: f64) {
        let density = &mut self.density[side][purpose as usize];
        *density += 0.1 * (share - *density);
    }
}

impl Factors {
    pub(crate) fn updates(&self) -> usize {
        self.retired.len()
    }

    /// Whether the updates have slowed the solves by as much as fresh factors cost.
    pub(crate) fn is_worn(&self) -> bool {
        self.updates() >= MAX_UPDATES || self.drag > self.build_work as f64
    }

    /// Solves `B x = rhs`, from a vector by rows to one by positions in the basis.
    pub(crate) fn ftran(&self, sweep: &mut Sweep, purpose: Purpose, rhs: &[Entry], result: &mut Vec<Entry>) {
        result.clear();
        if sweep.expects_sparse(0, purpose) {
            self.forward::<true>(sweep, purpose, rhs, result);
        } else {
            self.forward::<false>(sweep, purpose, rhs, result);
        }
        sweep.observe(0, purpose, result.len() as f64 / (self.size + 1) as f64);
    }

    /// Solves `Bᵀ y = rhs`, from a vector by positions in the basis to one by rows.
    pub(crate) fn btran(&self, sweep: &mut Sweep, purpose: Purpose, rhs: &[Entry], result: &mut Vec<Entry>) {
        result.clear();
        if sweep.expects_sparse(1, purpose) {
            self.backward::<true>(sweep, purpose, rhs, result);
        } else {
            self.backward::<false>(sweep, purpose, rhs, result);
        }
        sweep.observe(1, purpose, result.len() as f64 / (self.size + 1) as f64);
    }

    #[inline(never)]
    fn forward<const SPARSE: bool>(&self, sweep: &mut Sweep, purpose: Purpose, rhs: &[Entry], result: &mut Vec<Entry>) {
        let slots = self.size + self.updates();
        sweep.load::<SPARSE>(rhs, &self.slot_of_row);
        sweep.ascend::<SPARSE>(self.size, Some(&self.eliminating), |sweep, slot| {
            let value = sweep.values[slot];
            if value.abs() > TINY {
                sweep.subtract::<SPARSE>(self.lower.get(slot), value);
            }
        });
        for (update, &retired) in self.retired.iter().enumerate() {
            let value = std::mem::take(&mut sweep.values[retired as usize]) + dot(self.etas.get(update), &sweep.values);
            sweep.values[self.size + update] = value;
            if SPARSE {
                sweep.live.set(self.size + update, value != 0.0);
            }
        }
        sweep.work += (self.etas.entries.len() / 2 + 2 * self.updates() + slots / 32) as u64;
        if purpose == Purpose::Pivot {
            let Sweep { spike, values, live, .. } = sweep;
            spike.clear();
            let keep = |slot: usize| {
                if values[slot].abs() > TINY {
                    spike.push(Entry::new(slot, values[slot]));
                }
            };
            if SPARSE { live.for_each(keep) } else { (0..slots).for_each(keep) }
        }
        sweep.drain::<SPARSE>(slots, |sweep, slot, value| {
            let value = value * self.inverse_pivot[slot];
            if value != 0.0 {
                result.push(Entry::new(self.position_of_slot[slot] as usize, value));
                sweep.subtract::<SPARSE>(self.upper.get(slot), value);
            }
        });
    }

    #[inline(never)]
    fn backward<const SPARSE: bool>(
        &self,
        sweep: &mut Sweep,
        purpose: Purpose,
        rhs: &[Entry],
        result: &mut Vec<Entry>,
    ) {
        sweep.load::<SPARSE>(rhs, &self.slot_of_position);
        sweep.eta.clear();
        sweep.ascend::<SPARSE>(self.size + self.updates(), None, |sweep, slot| {
            let value = sweep.values[slot] * self.inverse_pivot[slot];
            if value.abs() > TINY {
                sweep.values[slot] = value;
                if purpose == Purpose::Pivot {
                    sweep.eta.push(Entry::new(slot, value));
                }
                let Span { start, end, .. } = self.upper_rows[slot];
                sweep.subtract::<SPARSE>(&self.upper_row_entries[start as usize..end as usize], value);
            } else {
                sweep.values[slot] = 0.0;
            }
        });
        for (update, &retired) in self.retired.iter().enumerate().rev() {
            let value = std::mem::take(&mut sweep.values[self.size + update]);
            if value != 0.0 {
                sweep.values[retired as usize] = value;
                if SPARSE {
                    sweep.live.insert(retired as usize);
                }
                sweep.subtract::<SPARSE>(self.etas.get(update), -value);
            }
        }
        sweep.work += (self.updates() + self.size / 32) as u64;
        let end = if SPARSE { self.size + self.updates() } else { self.size };
        sweep.drain::<SPARSE>(end, |sweep, slot, value| {
            result.push(Entry::new(self.row_of_slot[slot] as usize, value));
            sweep.subtract::<SPARSE>(self.lower_rows.get(slot), value);
        });
    }

    /// Replaces the column at `position`, after a [`Purpose::Pivot`] solve of each side has given the `pivot`.
    pub(crate) fn update(&mut self, sweep: &Sweep, position: usize, pivot: f64) {
        let (old, new) = (self.slot_of_position[position] as usize, self.size + self.updates());
        let old_pivot = std::mem::take(&mut self.inverse_pivot[old]).recip();
        let others = sweep.eta.iter().filter(|e| e.index() != old);
        self.etas.entries.extend(others.map(|e| Entry::new(e.index(), e.value * old_pivot)));
        self.etas.close();
        self.retired.push(old as u32);
        for &entry in sweep.spike.iter().filter(|e| e.index() != old) {
            self.upper.entries.push(entry);
            self.append_to_row(entry.index(), Entry::new(new, entry.value));
        }
        self.upper.close();
        self.upper_rows.push(Span::default());
        self.inverse_pivot.push((pivot * old_pivot).recip());
        self.position_of_slot.push(position as u32);
        self.slot_of_position[position] = new as u32;
        let grown = self.upper.entries.len() - self.fresh_entries;
        self.drag += self.etas.entries.len() as f64 + 0.5 * grown as f64 + 6.0 * self.updates() as f64;
    }

    #[inline]
    fn append_to_row(&mut self, slot: usize, entry: Entry) {
        let (row, entries) = (&mut self.upper_rows[slot], &mut self.upper_row_entries);
        if row.end == row.limit {
            let (start, length) = (entries.len() as u32, row.end - row.start);
            entries.extend_from_within(row.start as usize..row.end as usize);
            *row = Span { start, end: start + length, limit: start + 2 * length + 4 };
            entries.resize(row.limit as usize, Entry::default());
        }
        entries[row.end as usize] = entry;
        row.end += 1;
    }

    /// Derives the row-wise copies from freshly built columns of L and U.
    fn index(&mut self) {
        self.lower_rows.transpose(self.size, &self.lower);
        self.eliminating.reset(self.size);
        for slot in 0..self.size {
            self.eliminating.set(slot, !self.lower.range(slot).is_empty());
        }
        self.upper_rows.clear();
        self.upper_rows.resize(self.size, Span::default());
        for entry in &self.upper.entries {
            self.upper_rows[entry.index()].limit += 1;
        }
        let mut start = 0;
        for row in &mut self.upper_rows {
            *row = Span { start, end: start, limit: start + row.limit + ROW_SLACK };
            start = row.limit;
        }
        self.upper_row_entries.resize(start as usize, Entry::default());
        for slot in 0..self.size {
            for entry in self.upper.get(slot) {
                let row = &mut self.upper_rows[entry.index()];
                self.upper_row_entries[row.end as usize] = Entry::new(slot, entry.value);
                row.end += 1;
            }
        }
        self.etas.clear();
        self.retired.clear();
        self.fresh_entries = self.upper.entries.len();
        self.drag = 0.0;
    }
}

/// With two running sums, as one would wait for each addition.
#[inline(always)]
pub(crate) fn dot(vector: &[Entry], dense: &[f64]) -> f64 {
    let (pairs, rest) = vector.as_chunks::<2>();
    let (mut even, mut odd) = (rest.first().map_or(0.0, |e| e.value * dense[e.index()]), 0.0);
    for [first, second] in pairs {
        even += first.value * dense[first.index()];
        odd += second.value * dense[second.index()];
    }
    even + odd
}
