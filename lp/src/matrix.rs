//! The scaled constraint matrix, by columns and by rows.
//!
//! Each row holds its *priced* entries first: those of the columns that could enter the basis. A pivot row then
//! costs nothing for basic and fixed columns, which deep in a tree are most of them.

use crate::sparse::{Entry, Packed};

#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    pub(crate) columns: Packed,
    pub(crate) rows: Packed,
    priced_end: Vec<u32>,
    priced: Vec<bool>,
    /// For each entry of `columns`, where it lies in `rows`, and the reverse.
    in_rows: Vec<u32>,
    in_columns: Vec<u32>,
}

impl Matrix {
    /// Rebuilds all else from `rows`.
    pub(crate) fn index(&mut self, columns: usize, priced: impl Fn(usize) -> bool) {
        self.priced.clear();
        self.priced.extend((0..columns).map(priced));
        self.columns.transpose(columns, &self.rows);
        self.in_rows.resize(self.rows.entries.len(), 0);
        self.in_columns.resize(self.rows.entries.len(), 0);
        self.priced_end.clear();
        self.priced_end.extend(&self.rows.start[..self.rows.len()]);
        let mut unpriced_start = self.rows.start[1..].to_vec();
        let priced_end = &mut self.priced_end[..];
        let by_rows = &mut self.rows.entries[..];
        let in_columns = &mut self.in_columns[..by_rows.len()];
        for (column, &is_priced) in self.priced.iter().enumerate() {
            let range = self.columns.range(column);
            let entries = self.columns.entries[range.clone()].iter().zip(&mut self.in_rows[range.clone()]);
            for (at, (entry, in_rows)) in range.zip(entries) {
                let place = if is_priced {
                    priced_end[entry.index()] += 1;
                    priced_end[entry.index()] - 1
                } else {
                    unpriced_start[entry.index()] -= 1;
                    unpriced_start[entry.index()]
                };
                by_rows[place as usize] = Entry::new(column, entry.value);
                in_columns[place as usize] = at as u32;
                *in_rows = place;
            }
        }
    }

    /// Passes a variable's entries to `read`: those of a column, or past the columns the single one of a row's logical.
    #[inline(always)]
    pub(crate) fn with_variable(&self, variable: usize, read: impl FnOnce(&[Entry])) {
        let columns = self.columns.len();
        let unit = [Entry::new(variable.saturating_sub(columns), 1.0)];
        read(if variable < columns { self.columns.get(variable) } else { &unit });
    }

    /// The priced part of each row that `multipliers` has an entry for, with that entry's value.
    #[inline(always)]
    pub(crate) fn priced_parts(&self, multipliers: &[Entry]) -> impl Iterator<Item = (&[Entry], f64)> {
        let ends = &self.priced_end[..];
        let starts = &self.rows.start[..ends.len()];
        let entries = &self.rows.entries[..];
        multipliers.iter().map(move |e| (&entries[starts[e.index()] as usize..ends[e.index()] as usize], e.value))
    }

    #[inline(always)]
    pub(crate) fn unpriced_part(&self, row: usize) -> &[Entry] {
        &self.rows.entries[self.priced_end[row] as usize..self.rows.start[row + 1] as usize]
    }

    #[inline(always)]
    pub(crate) fn is_priced(&self, column: usize) -> bool {
        self.priced[column]
    }

    /// Prices exactly the columns that have a direction.
    pub(crate) fn sync_priced(&mut self, direction: &[i8]) {
        // Few differ, so whole blocks are compared first, which vectorises.
        for start in (0..self.priced.len()).step_by(32) {
            let block = start..self.priced.len().min(start + 32);
            let pairs = self.priced[block.clone()].iter().zip(&direction[block.clone()]);
            if pairs.fold(false, |differs, (&priced, &way)| differs | (priced != (way != 0))) {
                block.for_each(|column| self.set_priced(column, direction[column] != 0));
            }
        }
    }

    #[inline]
    pub(crate) fn set_priced(&mut self, column: usize, priced: bool) {
        if self.priced[column] == priced {
            return;
        }
        self.priced[column] = priced;
        for at in self.columns.range(column) {
            let end = &mut self.priced_end[self.columns.entries[at].index()];
            let border = if priced { *end } else { *end - 1 };
            *end = if priced { *end + 1 } else { border };
            let place = self.in_rows[at];
            let other = self.in_columns[border as usize];
            self.rows.entries.swap(place as usize, border as usize);
            self.in_columns.swap(place as usize, border as usize);
            self.in_rows[other as usize] = place;
            self.in_rows[at] = border;
        }
    }
}
