//! The time of lines whose setups span periods.
//!
//! Such a setup need take none of its own period's time, so the rows of `model` count it as taking none. These rows
//! count it in full, and let a period borrow from those before it:
//!
//! ```text
//! production + setups - borrowed + next borrowed  <=  capacity + overtime,
//! borrowed  <=  setups + next borrowed, the last term only where the period is shorter than the longest setup.
//! ```

use lotcut_lp::Col;

use super::groups::Group;
use super::model::Builder;
use crate::formulation::unit_near;
use crate::tree::{Linear, Name};

/// One group's rows so far.
pub(super) struct Spanning {
    /// The time that is 1 in these rows.
    unit: f64,
    longest_setup: f64,
    /// What the next period borrows.
    borrowed: Col,
}

impl Builder<'_> {
    /// `None` if the group's setups lie within their periods.
    pub(super) fn begin_spanning(&mut self, group: &Group) -> Option<Spanning> {
        let line = Some(group.line).filter(|line| line.setups_span)?;
        let longest_setup = line.setups.longest_time();
        let unit = unit_near(line.capacity.iter().copied().fold(longest_setup, f64::max));
        Some(Spanning { unit, longest_setup, borrowed: self.column("borrowed", group.idle_at_start / unit, 0.0) })
    }

    /// Adds a period's rows. `occupied` is by item, and each is replaced by a column for its production alone.
    pub(super) fn add_spanning(
        &mut self,
        spanning: &mut Spanning,
        group: &Group,
        period: usize,
        setup_times: &[Linear],
        occupied: &mut [Col],
    ) {
        let Spanning { unit, longest_setup, borrowed } = *spanning;
        let time = group.line.available_time(period) / unit;
        let is_last = period + 1 == self.plant.periods.len();
        spanning.borrowed =
            self.column("borrowed", if is_last { 0.0 } else { group.count * longest_setup / unit }, 0.0);
        let most = group.count * (time + longest_setup / unit);
        let mut setups = Linear::default();
        for setup_time in setup_times {
            let col = self.column("setup_time", most, 0.0);
            self.model.add_row(Name::new("setup_time", &[]), (setup_time.clone() * unit.recip()).equals(col));
            setups += col;
        }
        let mut used = setups.clone() + spanning.borrowed - borrowed;
        for occupied in occupied {
            let producing = self.column("producing", group.count, 0.0);
            self.model.add_row(Name::new("producing", &[]), Linear::from(producing).at_most(*occupied));
            used.push(producing, time);
            *occupied = producing;
        }
        self.model.add_row(Name::new("spanning_capacity", &[]), used.at_most(group.count * time));
        let passed_on = Some(spanning.borrowed).filter(|_| group.line.capacity[period] < longest_setup);
        self.model.add_row(Name::new("borrowed", &[]), Linear::from(borrowed).at_most(setups + passed_on));
    }
}
