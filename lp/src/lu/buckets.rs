//! Rows or columns grouped by their number of entries, for the Markowitz search.

const NONE: u32 = u32::MAX;

/// Doubly linked lists in one array: the members come first, then a head for each count.
#[derive(Debug, Default)]
pub(super) struct Buckets {
    size: usize,
    next: Vec<u32>,
    previous: Vec<u32>,
}

impl Buckets {
    pub(super) fn reset(&mut self, size: usize) {
        self.size = size;
        self.next.clear();
        self.next.resize(2 * size + 1, NONE);
        self.previous.resize(size, NONE);
    }

    #[inline]
    pub(super) fn insert(&mut self, member: usize, count: usize) {
        let head = self.size + count;
        let first = std::mem::replace(&mut self.next[head], member as u32);
        self.next[member] = first;
        self.previous[member] = head as u32;
        if first != NONE {
            self.previous[first as usize] = member as u32;
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, member: usize) {
        let previous = self.previous[member];
        let next = self.next[member];
        self.next[previous as usize] = next;
        if next != NONE {
            self.previous[next as usize] = previous;
        }
    }

    #[inline]
    pub(super) fn with_count(&self, count: usize) -> impl Iterator<Item = usize> {
        let follow = |&at: &usize| Some(self.next[at]).filter(|&next| next != NONE).map(|next| next as usize);
        std::iter::successors(follow(&(self.size + count)), follow)
    }
}
