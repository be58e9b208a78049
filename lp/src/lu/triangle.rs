//! One triangular factor with a unit diagonal, and the working vector that is swept through it.
//!
//! A solve begins hyper-sparse: a bit set holds the slots that may be nonzero, and only those are visited. That gives
//! the order of a depth-first search for a sixty-fourth of the cost of a full sweep. But each visit costs a few
//! mispredicted branches, so once the vector fills in, the rest of the factor is run as one stream of multiply-adds
//! with no branch at all.

use super::value::Value;
use crate::sparse::{Bits, Entry, Packed, clone_in_place};

/// Smaller values are rounding noise.
pub(super) const TINY: f64 = 1e-14;
/// A solve turns dense after one visit for this many entries and slots of the factor.
const VISIT_COST: usize = 64;
/// If the vectors are longer than this on average, a dense solve skips those of zero values instead of streaming all.
const LONG: usize = 10;
/// A right-hand side with more than one entry for this many slots is dense from the start.
const DENSE: usize = 12;

/// The vector being solved for, by slots. It is zero between solves.
#[derive(Clone, Debug, Default)]
pub(super) struct Vector<V> {
    /// As long as a power of two, so that masking an index proves it in range.
    pub(super) values: Vec<V>,
    /// The slots that may be nonzero. Not kept up once the vector is dense.
    pub(super) live: Bits,
    pub(super) dense: bool,
    pub(super) work: u64,
}

impl<V: Value> Vector<V> {
    pub(super) fn fit(&mut self, slots: usize) {
        self.values.resize(slots.next_power_of_two(), V::default());
        self.live.reset(slots);
    }

    /// Adds a right-hand side, whose entries `slots` places and `put` writes.
    #[inline(always)]
    pub(super) fn load(&mut self, rhs: &[Entry], slots: &[u32], put: impl Fn(&mut V, f64)) {
        self.dense |= rhs.len() * DENSE > slots.len();
        let values = &mut self.values[..];
        rhs.iter().for_each(|entry| put(&mut values[slots[entry.index()] as usize], entry.value));
        if !self.dense {
            rhs.iter().for_each(|entry| self.live.insert(slots[entry.index()] as usize));
        }
        self.work += 30 + rhs.len() as u64;
    }

    /// Ends a solve whose values have all been taken, and returns its work.
    pub(super) fn finish(&mut self) -> u64 {
        self.live.words.fill(0);
        self.dense = false;
        std::mem::take(&mut self.work)
    }

    #[inline(always)]
    pub(super) fn subtract(&mut self, vector: &[Entry], factor: V) {
        let mask = self.values.len() - 1;
        let values = &mut self.values[..=mask];
        if self.dense {
            for entry in vector {
                values[entry.index() & mask] = values[entry.index() & mask] - factor * entry.value;
            }
        } else {
            for entry in vector {
                values[entry.index() & mask] = values[entry.index() & mask] - factor * entry.value;
                self.live.insert(entry.index());
            }
        }
        self.work += 6 + vector.len() as u64 / 2;
    }

    #[inline(always)]
    pub(super) fn set(&mut self, slot: usize, value: V) {
        self.values[slot] = value;
        self.live.set(slot, value.magnitude() != 0.0);
    }

    /// With two running sums, as one would wait for each addition.
    #[inline(always)]
    pub(super) fn dot(&self, vector: &[Entry]) -> V {
        let mask = self.values.len() - 1;
        let values = &self.values[..=mask];
        let (pairs, rest) = vector.as_chunks::<2>();
        let mut even = rest.first().map_or(V::default(), |e| values[e.index() & mask] * e.value);
        let mut odd = V::default();
        for [first, second] in pairs {
            even = even + values[first.index() & mask] * first.value;
            odd = odd + values[second.index() & mask] * second.value;
        }
        even + odd
    }

    /// Lists what `read` makes of each slot below `end`, leaving out the noise.
    #[inline(always)]
    pub(super) fn gather(&mut self, end: usize, list: &mut Vec<Entry>, mut read: impl FnMut(usize, &mut V) -> Entry) {
        let most = if self.dense { end } else { self.live.words.iter().map(|word| word.count_ones() as usize).sum() };
        list.resize(most, Entry::default());
        let slots = &mut list[..];
        let mut length = 0;
        let mut keep = |slot: usize, value: &mut V| {
            let entry = read(slot, value);
            slots[length] = entry;
            length += usize::from(entry.value.abs() > TINY);
        };
        if self.dense {
            self.values[..end].iter_mut().enumerate().for_each(|(slot, value)| keep(slot, value));
        } else {
            self.live.for_each(|slot| keep(slot, &mut self.values[slot]));
        }
        list.truncate(length);
        self.work += (most + end / 32) as u64;
    }

    /// Lists the first right-hand side's values in the slots below `end`, which are few even in a dense vector.
    #[inline(always)]
    pub(super) fn list_few(&mut self, end: usize, list: &mut Vec<Entry>) {
        if !self.dense {
            return self.gather(end, list, |slot, value| Entry::new(slot, value.first()));
        }
        list.clear();
        for (slot, value) in self.values[..end].iter().enumerate() {
            if value.first().abs() > TINY {
                list.push(Entry::new(slot, value.first()));
            }
        }
        self.work += (end / 3 + 3 * list.len()) as u64;
    }
}

/// For each slot, what its value subtracts from the slots on one side of it.
#[derive(Debug, Default)]
pub(super) struct Triangle {
    pub(super) vectors: Packed,
    /// For each entry, the slot whose vector it is in.
    sources: Vec<u32>,
    /// The slots whose vectors are not empty.
    active: Bits,
}

clone_in_place!(Triangle { vectors, sources, active });

impl Triangle {
    /// Completes freshly built vectors, and makes `transposed` their transpose.
    pub(super) fn finish(&mut self, transposed: &mut Self) {
        self.index();
        let entries = self.vectors.entries.iter().zip(&self.sources);
        let items = entries.map(|(entry, &source)| (entry.index(), Entry::new(source as usize, entry.value)));
        transposed.vectors.gather(self.vectors.len(), items);
        transposed.index();
    }

    fn index(&mut self) {
        let Self { vectors, sources, active } = self;
        // Each vector's start is marked, and a running maximum spreads the marks without a branch.
        sources.clear();
        sources.resize(vectors.entries.len() + 1, 0);
        active.reset(vectors.len());
        let sources = &mut sources[..];
        let blocks = vectors.start.chunks(64).zip(vectors.start[1..].chunks(64));
        for (block, (word, (starts, ends))) in active.words.iter_mut().zip(blocks).enumerate() {
            let mut bits = 0;
            for (bit, (&start, &end)) in starts.iter().zip(ends).enumerate() {
                sources[start as usize] = (64 * block + bit) as u32;
                bits |= u64::from(start < end) << bit;
            }
            *word = bits;
        }
        let mut slot = 0;
        for source in sources {
            slot = slot.max(*source);
            *source = slot;
        }
    }

    /// Multiplies each vector by its slot's factor.
    pub(super) fn scale(&mut self, factors: &[f64]) {
        let entries = self.vectors.entries.iter_mut().zip(&self.sources);
        entries.for_each(|(entry, &source)| entry.value *= factors[source as usize]);
    }

    /// Zeroes a retired slot's vector, so that its value reaches no other slot.
    pub(super) fn retire(&mut self, slot: usize) {
        if slot < self.vectors.len() {
            let range = self.vectors.range(slot);
            self.vectors.entries[range].iter_mut().for_each(|entry| entry.value = 0.0);
            self.active.set(slot, false);
        }
    }

    /// Makes a slot as retired, or not, as it is in another copy of this factor.
    pub(super) fn copy_slot(&mut self, other: &Self, slot: usize) {
        if slot < self.vectors.len() {
            let range = self.vectors.range(slot);
            self.vectors.entries[range].copy_from_slice(other.vectors.get(slot));
            self.active.words[slot / 64] = other.active.words[slot / 64];
        }
    }

    /// Solves with the slots in rising order, or in falling order.
    #[inline(never)]
    pub(super) fn solve<const RISING: bool>(&self, vector: &mut Vector<impl Value>) {
        let slots = self.vectors.len();
        let rest = match vector.dense {
            true => 0..slots,
            false => match self.visit::<RISING>(vector) {
                None => return,
                Some(next) if RISING => next..slots,
                Some(next) => 0..next + 1,
            },
        };
        vector.dense = true;
        if self.vectors.entries.len() > LONG * slots {
            let pass_on = |slot: usize| {
                if vector.values[slot].magnitude() > TINY {
                    vector.subtract(self.vectors.get(slot), vector.values[slot]);
                }
            };
            return if RISING { rest.for_each(pass_on) } else { rest.rev().for_each(pass_on) };
        }
        let range = self.vectors.start[rest.start] as usize..self.vectors.start[rest.end] as usize;
        vector.work += range.len() as u64 / 2;
        let mask = vector.values.len() - 1;
        let steps = self.vectors.entries[range.clone()].iter().zip(&self.sources[range]);
        let values = &mut vector.values[..=mask];
        let step = |(entry, &source): (&Entry, &u32)| {
            values[entry.index() & mask] = values[entry.index() & mask] - values[source as usize & mask] * entry.value
        };
        if RISING { steps.for_each(step) } else { steps.rev().for_each(step) }
    }

    /// The hyper-sparse part. Returns the slot to go on from if it gave up.
    #[inline(always)]
    fn visit<const RISING: bool>(&self, vector: &mut Vector<impl Value>) -> Option<usize> {
        let blocks = self.active.words.len();
        let slots = self.vectors.len();
        let mut visits = 4 + (self.vectors.entries.len().min(LONG * slots) + slots) / VISIT_COST;
        vector.work += blocks as u64;
        for block in (0..blocks).map(|step| if RISING { step } else { blocks - 1 - step }) {
            let mut ahead = self.active.words[block];
            while vector.live.words[block] & ahead != 0 {
                let word = vector.live.words[block] & ahead;
                let bit = if RISING { word.trailing_zeros() } else { word.ilog2() };
                let slot = block * 64 + bit as usize;
                if visits == 0 {
                    return Some(slot);
                }
                ahead ^= 1 << bit;
                visits -= 1;
                if vector.values[slot].magnitude() > TINY {
                    vector.subtract(self.vectors.get(slot), vector.values[slot]);
                }
            }
        }
        None
    }
}
