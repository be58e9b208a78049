//! Factors a basis: logical columns and singletons first, which need no arithmetic, then the [kernel](super::kernel).

use super::Factors;
use super::kernel::Kernel;
use crate::sparse::{Entry, Packed};

/// A smaller pivot means that the basis is singular.
pub(super) const SMALLEST_PIVOT: f64 = 1e-11;
const OPEN: u32 = u32::MAX;

/// The workspace of a factorisation.
#[derive(Debug, Default)]
pub(crate) struct Markowitz {
    /// Each basic column's entries in the rows that no logical column covers, and their transpose.
    active: Packed,
    active_rows: Packed,
    count: Vec<u32>,
    queue: Vec<u32>,
    kernel: Kernel,
}

impl Clone for Markowitz {
    /// It holds nothing between factorisations.
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Factors {
    /// Records a pivot, whose column of L has just been pushed.
    #[inline]
    pub(super) fn push_pivot(&mut self, row: usize, position: usize, value: f64) {
        let slot = self.row_of_slot.len() as u32;
        self.slot_of_row[row] = slot;
        self.slot_of_position[position] = slot;
        self.row_of_slot.push(row as u32);
        self.position_of_slot.push(position as u32);
        self.inverse_pivot.push(value.recip());
        self.lower.vectors.close();
    }

    fn begin(&mut self, size: usize) {
        self.size = size;
        for slots in [&mut self.slot_of_row, &mut self.slot_of_position] {
            slots.clear();
            slots.resize(size, OPEN);
        }
        self.row_of_slot.clear();
        self.position_of_slot.clear();
        self.inverse_pivot.clear();
        self.lower.vectors.clear();
        self.upper.vectors.clear();
    }
}

impl Markowitz {
    /// Factors the basis whose variables are `basic`: a column of `columns`, or past them a row's logical.
    ///
    /// Returns the work done. For a singular basis it returns the positions to give up, each with the row whose
    /// logical should take its place.
    pub(crate) fn factor(
        &mut self,
        columns: &Packed,
        basic: &[u32],
        threshold: f64,
        factors: &mut Factors,
    ) -> Result<u64, Vec<(usize, usize)>> {
        let size = basic.len();
        factors.begin(size);
        for (position, &variable) in basic.iter().enumerate() {
            if let Some(row) = (variable as usize).checked_sub(columns.len()) {
                factors.push_pivot(row, position, 1.0);
            }
        }
        let logicals = factors.row_of_slot.len();
        self.active.clear();
        for &variable in basic {
            if (variable as usize) < columns.len() {
                let open = columns.get(variable as usize).iter().filter(|e| factors.slot_of_row[e.index()] == OPEN);
                self.active.entries.extend(open);
            }
            self.active.close();
        }
        self.active_rows.transpose(size, &self.active);
        self.take_column_singletons(factors);
        self.take_row_singletons(factors);
        let singletons = factors.row_of_slot.len();
        let open = |slots: &[u32]| (0..size).filter(|&at| slots[at] == OPEN).collect::<Vec<_>>();
        self.kernel.load(&self.active, open(&factors.slot_of_row), open(&factors.slot_of_position));
        let work = self.kernel.eliminate(threshold, factors);
        if factors.row_of_slot.len() < size {
            return Err(open(&factors.slot_of_position).into_iter().zip(open(&factors.slot_of_row)).collect());
        }
        factors.upper.vectors.start.resize(logicals + 1, 0);
        for slot in logicals..size {
            let position = factors.position_of_slot[slot] as usize;
            for entry in columns.get(basic[position] as usize) {
                let above = factors.slot_of_row[entry.index()] as usize;
                if above < slot.min(singletons) {
                    factors.upper.vectors.entries.push(Entry::new(above, entry.value));
                }
            }
            if slot >= singletons {
                factors.upper.vectors.entries.extend(self.kernel.upper_part(position));
            }
            factors.upper.vectors.close();
        }
        for entry in &mut factors.lower.vectors.entries {
            *entry = Entry::new(factors.slot_of_row[entry.index()] as usize, entry.value);
        }
        factors.index();
        factors.build_work = work
            + (30 * size + 10 * (factors.upper.vectors.entries.len() + factors.lower.vectors.entries.len())) as u64;
        Ok(factors.build_work)
    }

    fn take_column_singletons(&mut self, factors: &mut Factors) {
        let Self { active, active_rows, count, queue, .. } = self;
        count.clear();
        count.extend(active.start.windows(2).map(|ends| ends[1] - ends[0]));
        queue.clear();
        queue.extend((0..count.len() as u32).filter(|&position| count[position as usize] == 1));
        let mut next = 0;
        while let Some(&position) = queue.get(next) {
            next += 1;
            let last = active.get(position as usize).iter().find(|e| factors.slot_of_row[e.index()] == OPEN);
            let Some(&pivot) = last.filter(|e| e.value.abs() > SMALLEST_PIVOT) else { continue };
            factors.push_pivot(pivot.index(), position as usize, pivot.value);
            for entry in active_rows.get(pivot.index()) {
                count[entry.index()] -= 1;
                if count[entry.index()] == 1 {
                    queue.push(entry.index() as u32);
                }
            }
        }
    }

    fn take_row_singletons(&mut self, factors: &mut Factors) {
        let Self { active, active_rows, count, queue, .. } = self;
        count.clear();
        count.extend(active_rows.start.windows(2).map(|ends| ends[1] - ends[0]));
        queue.clear();
        let single = |&row: &u32| count[row as usize] == 1 && factors.slot_of_row[row as usize] == OPEN;
        queue.extend((0..count.len() as u32).filter(single));
        let mut next = 0;
        while let Some(&row) = queue.get(next) {
            next += 1;
            let last = active_rows.get(row as usize).iter().find(|e| factors.slot_of_position[e.index()] == OPEN);
            let Some(&pivot) = last.filter(|e| e.value.abs() > SMALLEST_PIVOT) else { continue };
            for entry in active.get(pivot.index()) {
                if entry.index() != row as usize && factors.slot_of_row[entry.index()] == OPEN {
                    factors.lower.vectors.entries.push(Entry::new(entry.index(), entry.value / pivot.value));
                    count[entry.index()] -= 1;
                    if count[entry.index()] == 1 {
                        queue.push(entry.index() as u32);
                    }
                }
            }
            factors.push_pivot(row as usize, pivot.index(), pivot.value);
        }
    }
}
