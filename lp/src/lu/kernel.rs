//! Gaussian elimination on what the singletons leave: Markowitz pivots with a threshold, then a dense tail.

use super::buckets::Buckets;
use super::markowitz::SMALLEST_PIVOT;
use super::{Factors, TINY};
use crate::sparse::{Entry, Packed};

/// The rows and columns that the search for a pivot looks at. Looking at more finds hardly sparser ones.
const SEARCH_LENGTH: usize = 4;
/// Past this share of nonzeros, dense loops are faster than sparse ones.
const DENSE_SHARE: f64 = 0.3;
const SMALLEST_DENSE_TAIL: usize = 40;
const ABSENT: u32 = u32::MAX;

/// The active submatrix, in a numbering of its own.
#[derive(Debug, Default)]
pub(super) struct Kernel {
    row_names: Vec<usize>,
    positions: Vec<usize>,
    local_row: Vec<u32>,
    local_column: Vec<u32>,
    columns: Vec<Vec<Entry>>,
    /// Each column's largest magnitude, or a negative number until it is needed.
    largest: Vec<f64>,
    rows: Vec<Vec<u32>>,
    /// Each column's finished entries of U, by slot.
    upper: Vec<Vec<Entry>>,
    columns_by_count: Buckets,
    rows_by_count: Buckets,
    multiplier: Vec<f64>,
    seen: Vec<u32>,
    stamp: u32,
    entries: usize,
    dense: Vec<f64>,
    work: u64,
}

fn remove(row: &mut Vec<u32>, column: usize) {
    if let Some(at) = row.iter().position(|&other| other as usize == column) {
        row.swap_remove(at);
    }
}

impl Kernel {
    pub(super) fn load(&mut self, active: &Packed, rows: Vec<usize>, positions: Vec<usize>) {
        let size = rows.len();
        if self.columns.len() < size {
            self.columns.resize_with(size, Vec::new);
            self.rows.resize_with(size, Vec::new);
            self.upper.resize_with(size, Vec::new);
        }
        self.local_row.clear();
        self.local_row.resize(active.len(), ABSENT);
        self.local_column.resize(active.len(), ABSENT);
        for (local, &row) in rows.iter().enumerate() {
            self.local_row[row] = local as u32;
            self.rows[local].clear();
        }
        self.columns_by_count.reset(size);
        self.rows_by_count.reset(size);
        self.entries = 0;
        self.stamp = 0;
        for (local, &position) in positions.iter().enumerate() {
            self.local_column[position] = local as u32;
            self.upper[local].clear();
            let column = &mut self.columns[local];
            column.clear();
            for entry in active.get(position) {
                let row = self.local_row[entry.index()];
                if row != ABSENT {
                    column.push(Entry::new(row as usize, entry.value));
                    self.rows[row as usize].push(local as u32);
                }
            }
            self.entries += column.len();
            self.columns_by_count.insert(local, column.len());
        }
        for row in 0..size {
            self.rows_by_count.insert(row, self.rows[row].len());
        }
        self.largest.clear();
        self.largest.resize(size, -1.0);
        self.multiplier.resize(size, 0.0);
        self.seen.clear();
        self.seen.resize(size, 0);
        self.work = 10 * self.entries as u64;
        self.row_names = rows;
        self.positions = positions;
    }

    pub(super) fn upper_part(&self, position: usize) -> &[Entry] {
        &self.upper[self.local_column[position] as usize]
    }

    /// Pivots for as long as it can, and returns the work done.
    pub(super) fn eliminate(&mut self, threshold: f64, factors: &mut Factors) -> u64 {
        for left in (1..=self.positions.len()).rev() {
            if left >= SMALLEST_DENSE_TAIL && self.entries as f64 > DENSE_SHARE * (left * left) as f64 {
                self.eliminate_densely(left, factors);
                break;
            }
            let Some((row, column)) = self.choose_pivot(left, threshold) else { break };
            self.pivot(row, column, factors);
        }
        self.work
    }

    /// The acceptable entry with the least product of other entries in its row and in its column.
    fn choose_pivot(&mut self, left: usize, threshold: f64) -> Option<(usize, usize)> {
        let Self { columns, rows, largest, work, .. } = self;
        let mut least_pivot = |column: usize| {
            if largest[column] < 0.0 {
                largest[column] = columns[column].iter().fold(0.0, |most, e| e.value.abs().max(most));
            }
            (threshold * largest[column]).max(SMALLEST_PIVOT)
        };
        let mut best = None;
        let mut least_fill = usize::MAX;
        let mut searched = 0;
        for count in 1..=left {
            for column in self.columns_by_count.with_count(count) {
                let least = least_pivot(column);
                for entry in columns[column].iter().filter(|e| e.value.abs() >= least) {
                    let fill = (count - 1) * (rows[entry.index()].len() - 1);
                    if fill < least_fill {
                        best = Some((entry.index(), column));
                        least_fill = fill;
                    }
                }
                searched += 1;
                *work += 10 + 2 * count as u64;
                if best.is_some() && (searched >= SEARCH_LENGTH || least_fill <= (count - 1) * (count - 1)) {
                    return best;
                }
            }
            for row in self.rows_by_count.with_count(count) {
                for &column in &rows[row] {
                    let entries = &columns[column as usize];
                    let fill = (count - 1) * (entries.len() - 1);
                    if fill < least_fill {
                        let least = least_pivot(column as usize);
                        if entries.iter().any(|e| e.index() == row && e.value.abs() >= least) {
                            best = Some((row, column as usize));
                            least_fill = fill;
                        }
                    }
                }
                searched += 1;
                *work += 10 + 4 * count as u64;
                if best.is_some() && (searched >= SEARCH_LENGTH || least_fill <= count * (count - 1)) {
                    return best;
                }
            }
        }
        best
    }

    fn pivot(&mut self, row: usize, column: usize, factors: &mut Factors) {
        let slot = factors.row_of_slot.len();
        let mut below = std::mem::take(&mut self.columns[column]);
        let mut beside = std::mem::take(&mut self.rows[row]);
        let at = below.iter().position(|e| e.index() == row).expect("the pivot is in its column");
        let pivot = below.swap_remove(at).value;
        remove(&mut beside, column);
        self.columns_by_count.remove(column);
        self.rows_by_count.remove(row);
        self.entries -= below.len() + beside.len() + 1;
        for entry in &mut below {
            entry.value /= pivot;
            self.multiplier[entry.index()] = entry.value;
            remove(&mut self.rows[entry.index()], column);
            self.work += 8 + self.rows[entry.index()].len() as u64 / 4;
            factors.lower.vectors.entries.push(Entry::new(self.row_names[entry.index()], entry.value));
        }
        factors.push_pivot(self.row_names[row], self.positions[column], pivot);
        for &other in &beside {
            self.update_column(other as usize, row, slot, &below);
        }
        for entry in &below {
            self.multiplier[entry.index()] = 0.0;
            self.rows_by_count.remove(entry.index());
            self.rows_by_count.insert(entry.index(), self.rows[entry.index()].len());
        }
        self.columns[column] = below;
        self.rows[row] = beside;
    }

    /// Moves a column's entry in the pivot row to U, and subtracts that multiple of the pivot column.
    fn update_column(&mut self, column: usize, row: usize, slot: usize, below: &[Entry]) {
        let entries = &mut self.columns[column];
        let at = entries.iter().position(|e| e.index() == row).expect("the row and column lists agree");
        let factor = entries.swap_remove(at).value;
        self.upper[column].push(Entry::new(slot, factor));
        self.largest[column] = -1.0;
        self.work += 12 + 2 * (entries.len() + below.len()) as u64;
        if !below.is_empty() {
            self.stamp += 1;
            self.entries -= entries.len();
            let mut cancelled = false;
            for entry in entries.iter_mut() {
                entry.value -= factor * self.multiplier[entry.index()];
                self.seen[entry.index()] = self.stamp;
                cancelled |= entry.value.abs() <= TINY;
            }
            if cancelled {
                for entry in entries.extract_if(.., |e| e.value.abs() <= TINY) {
                    // The row's count changes, though it may not be among those that are filed again.
                    remove(&mut self.rows[entry.index()], column);
                    self.rows_by_count.remove(entry.index());
                    self.rows_by_count.insert(entry.index(), self.rows[entry.index()].len());
                }
            }
            for entry in below.iter().filter(|e| self.seen[e.index()] != self.stamp) {
                entries.push(Entry::new(entry.index(), -factor * entry.value));
                self.rows[entry.index()].push(column as u32);
            }
            self.entries += entries.len();
        }
        self.columns_by_count.remove(column);
        self.columns_by_count.insert(column, entries.len());
    }

    /// Left-looking elimination with partial pivoting, the sparsest columns first.
    fn eliminate_densely(&mut self, size: usize, factors: &mut Factors) {
        let columns: Vec<usize> = (0..=size).flat_map(|count| self.columns_by_count.with_count(count)).collect();
        let mut rows: Vec<usize> = (0..=size).flat_map(|count| self.rows_by_count.with_count(count)).collect();
        for (place, &row) in rows.iter().enumerate() {
            self.seen[row] = place as u32;
        }
        self.dense.clear();
        self.dense.resize(size * size, 0.0);
        let first_slot = factors.row_of_slot.len();
        let mut rank = 0;
        for column in columns {
            let (done, rest) = self.dense.split_at_mut(rank * size);
            let own = &mut rest[..size];
            own.fill(0.0);
            for entry in &self.columns[column] {
                own[self.seen[entry.index()] as usize] = entry.value;
            }
            for (step, multipliers) in done.chunks_exact(size).enumerate() {
                let factor = own[step];
                if factor.abs() > TINY {
                    self.upper[column].push(Entry::new(first_slot + step, factor));
                    own[step + 1..].iter_mut().zip(&multipliers[step + 1..]).for_each(|(x, l)| *x -= factor * l);
                    self.work += (size - step) as u64 / 4;
                }
            }
            let best = (rank..size).max_by(|&a, &b| own[a].abs().total_cmp(&own[b].abs()));
            let Some(best) = best.filter(|&best| own[best].abs() > SMALLEST_PIVOT) else { continue };
            done.chunks_exact_mut(size).for_each(|multipliers| multipliers.swap(rank, best));
            own.swap(rank, best);
            self.seen.swap(rows[rank], rows[best]);
            rows.swap(rank, best);
            let pivot = own[rank];
            for place in rank + 1..size {
                own[place] /= pivot;
                if own[place].abs() > TINY {
                    factors.lower.vectors.entries.push(Entry::new(self.row_names[rows[place]], own[place]));
                }
            }
            factors.push_pivot(self.row_names[rows[rank]], self.positions[column], pivot);
            rank += 1;
        }
    }
}
