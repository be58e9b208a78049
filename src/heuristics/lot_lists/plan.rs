//! From lot lists to a plan.

use super::problem::{NONE, Problem};
use super::schedule::Schedule;
use super::timing::{Step, time_lot};
use crate::plant::{LinePlan, Plan, Run};

impl Schedule {
    /// The plan, without whatever lies before the horizon.
    pub(super) fn plan(&self, problem: &Problem) -> Plan {
        Plan {
            lines: (0..problem.never_made()).map(|line| self.line_plan(problem, line)).collect(),
            furnaces: Vec::new(),
        }
    }

    fn line_plan(&self, problem: &Problem, number: u32) -> LinePlan {
        let line = &problem.lines[number as usize];
        let mut steps = Vec::new();
        let mut id = self.node(number).before;
        while !self.is_end(id) {
            let node = self.node(id);
            let record = |period, step| steps.push((period, step));
            let timing = time_lot(problem, &node.lot, self.lot(node.before), self.timing(node.after).start, record);
            debug_assert_eq!(timing, *self.timing(id), "each edit times again all the lots that it affects");
            id = node.before;
        }
        steps.push((1, Step::Make(line.committed)));
        let first_item = self.item_to_follow(self.node(number).after);
        let without_minimum = line.items.iter().position(|item| item.min_lot == 0.0).unwrap_or(0) as u32;
        let start = [line.initial_setup, first_item].into_iter().find(|&item| item != NONE).unwrap_or(without_minimum);
        let mut item = start as usize;
        let mut periods: Vec<Vec<Run>> = vec![Vec::new(); problem.periods as usize];
        for &(period, step) in steps.iter().rev() {
            let runs = &mut periods[period.saturating_sub(1) as usize];
            match (step, runs.last_mut()) {
                (Step::SetUp(next), _) => {
                    item = next as usize;
                    runs.push(Run { item, quantity: 0.0, continued: false });
                }
                (Step::Make(quantity), _) if period == 0 || quantity <= 0.0 => {}
                (Step::Make(quantity), Some(run)) => run.quantity += quantity,
                (Step::Make(quantity), None) => runs.push(Run { item, quantity, continued: true }),
            }
        }
        LinePlan { start: Some(start as usize), periods }
    }
}
