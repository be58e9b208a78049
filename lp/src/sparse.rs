//! The small containers that the kernels share.

use crate::tolerance::DROP_TOLERANCE;

/// One nonzero. Packed to twelve bytes, as the solves are limited by the cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub(crate) value: f64,
    index: u32,
}

impl Entry {
    #[inline(always)]
    pub(crate) fn new(index: usize, value: f64) -> Self {
        Self { value, index: index as u32 }
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.index as usize
    }
}

/// Implements `Clone` with a `clone_from` that keeps each field's allocation, which the derived one does not.
macro_rules! clone_in_place {
    ($name:ident { $($field:ident),* $(,)? }) => {
        impl Clone for $name {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field)),* }
            }

            fn clone_from(&mut self, source: &Self) {
                $(self.$field.clone_from(&source.$field);)*
            }
        }
    };
}
pub(crate) use clone_in_place;

/// Sparse vectors stored one after another.
#[derive(Debug)]
pub(crate) struct Packed {
    pub(crate) start: Vec<u32>,
    pub(crate) entries: Vec<Entry>,
}

clone_in_place!(Packed { start, entries });

impl Default for Packed {
    fn default() -> Self {
        Self { start: vec![0], entries: Vec::new() }
    }
}

impl Packed {
    pub(crate) fn len(&self) -> usize {
        self.start.len() - 1
    }

    #[inline(always)]
    pub(crate) fn range(&self, at: usize) -> std::ops::Range<usize> {
        self.start[at] as usize..self.start[at + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> &[Entry] {
        &self.entries[self.range(at)]
    }

    /// Ends the vector whose entries were pushed last.
    #[inline]
    pub(crate) fn close(&mut self) {
        self.start.push(self.entries.len() as u32);
    }

    pub(crate) fn clear(&mut self) {
        self.start.truncate(1);
        self.entries.clear();
    }

    /// Becomes `count` vectors that hold `items`, each a vector's number and an entry of it.
    pub(crate) fn gather(&mut self, count: usize, items: impl Iterator<Item = (usize, Entry)> + Clone) {
        self.fill(count, items.clone().map(|(at, _)| at), items);
    }

    /// The same, where `numbers` is a quicker way through the vectors' numbers alone.
    #[inline(always)]
    fn fill(
        &mut self,
        count: usize,
        numbers: impl Iterator<Item = usize>,
        items: impl Iterator<Item = (usize, Entry)>,
    ) {
        self.start.clear();
        self.start.resize(count + 2, 0);
        let sizes = &mut self.start[2..];
        numbers.for_each(|at| sizes[at] += 1);
        let mut total = 0;
        for size in sizes {
            total += *size;
            *size = total;
        }
        self.entries.resize(total as usize, Entry::default());
        let entries = &mut self.entries[..];
        let next = &mut self.start[1..];
        items.for_each(|(at, entry)| {
            let place = next[at];
            next[at] = place + 1;
            entries[place as usize] = entry;
        });
        self.start.pop();
    }

    /// Becomes the transpose of `other`, whose indices are below `count`.
    pub(crate) fn transpose(&mut self, count: usize, other: &Self) {
        let items =
            (0..other.len()).flat_map(|at| other.get(at).iter().map(move |e| (e.index(), Entry::new(at, e.value))));
        self.fill(count, other.entries.iter().map(|e| e.index()), items);
    }
}

/// A set of small numbers.
#[derive(Debug, Default)]
pub(crate) struct Bits {
    pub(crate) words: Vec<u64>,
}

clone_in_place!(Bits { words });

impl Bits {
    /// Empties the set and makes room for the numbers below `size`.
    pub(crate) fn reset(&mut self, size: usize) {
        self.words.clear();
        self.words.resize(size.div_ceil(64), 0);
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, at: usize) {
        self.words[at / 64] |= 1 << (at % 64);
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, at: usize, member: bool) {
        let word = &mut self.words[at / 64];
        *word = *word & !(1 << (at % 64)) | u64::from(member) << (at % 64);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// Visits the members in rising order.
    #[inline(always)]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (block, &word) in self.words.iter().enumerate() {
            let mut rest = word;
            while rest != 0 {
                visit(block * 64 + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
    }
}

/// Sums multiples of sparse vectors, in time that follows their entries.
#[derive(Clone, Debug, Default)]
pub(crate) struct Accumulator {
    /// As long as a power of two, so that masking an index proves it in range.
    values: Vec<f64>,
    touched: Vec<u32>,
    count: usize,
}

impl Accumulator {
    /// Added to each sum so that one which cancels is not listed a second time.
    const MARK: f64 = 1e-200;

    pub(crate) fn reset(&mut self, size: usize) {
        self.values.clear();
        self.values.resize(size.next_power_of_two(), 0.0);
        self.touched.resize(size + 1, 0);
        self.count = 0;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, vector: &[Entry], factor: f64) {
        self.add_all([(vector, factor)].into_iter());
    }

    /// Adds many multiples, and returns how many entries they had.
    #[inline(always)]
    pub(crate) fn add_all<'a>(&mut self, multiples: impl Iterator<Item = (&'a [Entry], f64)>) -> usize {
        let mask = self.values.len() - 1;
        let values = &mut self.values[..=mask];
        let touched = &mut self.touched[..];
        let mut count = self.count;
        let mut entries = 0;
        for (vector, factor) in multiples {
            entries += vector.len();
            for &entry in vector {
                let sum = &mut values[entry.index() & mask];
                touched[count] = entry.index;
                count += usize::from(sum.to_bits() == 0);
                *sum = *sum + factor * entry.value + Self::MARK;
            }
        }
        self.count = count;
        entries
    }

    /// Appends each sum that is more than rounding noise to `list`, and leaves all at zero.
    #[inline(always)]
    pub(crate) fn drain_into(&mut self, list: &mut Vec<Entry>) {
        let mut length = list.len();
        list.resize(length + self.count, Entry::default());
        let mask = self.values.len() - 1;
        let values = &mut self.values[..=mask];
        let slots = &mut list[..];
        for &index in &self.touched[..self.count] {
            let value = std::mem::take(&mut values[index as usize & mask]);
            slots[length] = Entry { value, index };
            length += usize::from(value.abs() > DROP_TOLERANCE);
        }
        list.truncate(length);
        self.count = 0;
    }

    /// Makes `list` the sum of many multiples, without keeping track of what they touch. Returns how many entries
    /// they had.
    #[inline(always)]
    pub(crate) fn combine_densely<'a>(
        &mut self,
        multiples: impl Iterator<Item = (&'a [Entry], f64)>,
        list: &mut Vec<Entry>,
    ) -> usize {
        let mask = self.values.len() - 1;
        let values = &mut self.values[..=mask];
        let mut entries = 0;
        for (vector, factor) in multiples {
            entries += vector.len();
            vector.iter().for_each(|entry| values[entry.index() & mask] += factor * entry.value);
        }
        let size = self.touched.len() - 1;
        let mut length = 0;
        list.resize(size, Entry::default());
        let slots = &mut list[..];
        for (index, value) in values[..size].iter_mut().enumerate() {
            slots[length] = Entry::new(index, *value);
            length += usize::from(std::mem::take(value).abs() > DROP_TOLERANCE);
        }
        list.truncate(length);
        entries
    }

    pub(crate) fn clear(&mut self) {
        self.touched[..self.count].iter().for_each(|&index| self.values[index as usize] = 0.0);
        self.count = 0;
    }
}
