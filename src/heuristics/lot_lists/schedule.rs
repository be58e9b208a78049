//! The lots of all lines, with edits that are priced and then kept or undone.
//!
//! Each lot is in two doubly linked lists: its line's, in the order of production, and its product's, along the demand
//! axis. An edit marks the lots that it touches. They are timed again, and so are those before them until the timing
//! agrees with what it was, which it does at the first idle time. So an edit's work does not grow with the horizon.

use super::problem::{NONE, Problem};
use super::shared_limits::{SharedLimits, Usage};
use super::timing::{Cursor, Lot, Timing, time_lot};

/// The work of pricing an edit, and of each lot that it times.
const EDIT_WORK: u64 = 80;
const TIMING_WORK: u64 = 28;

/// A lot with its neighbours. The first nodes are no lots: each stands for both ends of one line's list.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub(super) lot: Lot,
    /// On the line.
    pub(super) before: u32,
    pub(super) after: u32,
    /// On the demand axis, or [`NONE`].
    pub(super) below: u32,
    pub(super) above: u32,
    in_use: bool,
    needs_timing: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    nodes: Vec<Node>,
    timings: Vec<Timing>,
    /// What the timings take of the limits that lines share.
    shared: Option<SharedLimits>,
    unused: Vec<u32>,
    ends: u32,
    pub(super) cost: f64,
    pub(super) violation: f64,
    edit: Edit,
    trial: Trial,
    pub(super) work: u64,
}

/// What a schedule was before some edits that were kept on trial.
#[derive(Clone, Debug, Default)]
struct Trial {
    is_open: bool,
    old_nodes: Vec<(u32, Node)>,
    old_timings: Vec<(u32, Timing)>,
    unused: Vec<u32>,
    nodes: u32,
    cost: f64,
    violation: f64,
}

/// What has changed since the last edit was kept or undone.
#[derive(Clone, Debug, Default)]
struct Edit {
    old_nodes: Vec<(u32, Node)>,
    old_timings: Vec<(u32, Timing)>,
    marked: Vec<u32>,
    created: Vec<u32>,
    removed: Vec<u32>,
    /// The change in the setups' prices, less all the stock cost of the lots that were moved or resized.
    optimistic_change: f64,
    cost_change: f64,
    violation_change: f64,
}

impl Schedule {
    /// One with no lots.
    pub(super) fn new(problem: &Problem) -> Self {
        let ends = problem.never_made() + 1;
        let end = |line: u32| Node {
            lot: Lot {
                product: NONE,
                line,
                item: problem.lines.get(line as usize).map_or(NONE, |line| line.initial_setup),
                ..Lot::default()
            },
            before: line,
            after: line,
            ..Node::default()
        };
        let timing = |line: u32| {
            let line = problem.lines.get(line as usize).unwrap_or(&problem.lines[0]);
            Timing { start: Cursor::end_of(line, problem.periods), ..Timing::default() }
        };
        Self {
            nodes: (0..ends).map(end).collect(),
            timings: (0..ends).map(timing).collect(),
            shared: problem.shared_limits.clone(),
            unused: Vec::new(),
            ends,
            cost: 0.0,
            violation: 0.0,
            edit: Edit::default(),
            trial: Trial::default(),
            work: 0,
        }
    }

    #[inline]
    pub(super) fn node(&self, id: u32) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub(super) fn lot(&self, id: u32) -> &Lot {
        &self.nodes[id as usize].lot
    }

    #[inline]
    pub(super) fn timing(&self, id: u32) -> &Timing {
        &self.timings[id as usize]
    }

    /// Whether the node is a lot, and neither the end of a list nor removed.
    #[inline]
    pub(super) fn is_lot(&self, id: u32) -> bool {
        self.nodes[id as usize].in_use
    }

    #[inline]
    pub(super) fn is_end(&self, id: u32) -> bool {
        id < self.ends
    }

    pub(super) fn lots(&self) -> impl Iterator<Item = u32> {
        (self.ends..self.nodes.len() as u32).filter(|&id| self.is_lot(id))
    }

    /// The item of a lot that follows another, or [`NONE`] at the end of the line.
    #[inline]
    pub(super) fn item_to_follow(&self, id: u32) -> u32 {
        if self.is_end(id) { NONE } else { self.lot(id).item }
    }

    #[inline]
    fn change(&mut self, id: u32) -> &mut Node {
        let node = &mut self.nodes[id as usize];
        if !node.needs_timing {
            self.edit.old_nodes.push((id, *node));
            self.edit.marked.push(id);
            node.needs_timing = true;
        }
        node
    }

    /// What the setups around `id` add to a direct one between its neighbours.
    fn detour_price(&self, problem: &Problem, id: u32) -> f64 {
        let node = self.node(id);
        let before = self.lot(node.before).item;
        let after = self.item_to_follow(node.after);
        problem.lines.get(node.lot.line as usize).map_or(0.0, |line| {
            line.price(before, node.lot.item) + line.price(node.lot.item, after) - line.price(before, after)
        })
    }

    /// Takes a lot off its line. It must then be put on one, or removed.
    pub(super) fn unlink(&mut self, problem: &Problem, id: u32) {
        self.edit.optimistic_change -= self.detour_price(problem, id) + self.timing(id).stock_cost;
        let Node { before, after, .. } = *self.change(id);
        self.change(before).after = after;
        self.change(after).before = before;
    }

    /// Puts a lot that is on no line after the node `before`, whose line must make its product.
    pub(super) fn link(&mut self, problem: &Problem, id: u32, before: u32) {
        let line = self.lot(before).line;
        let after = std::mem::replace(&mut self.change(before).after, id);
        self.change(after).before = id;
        let node = self.change(id);
        node.before = before;
        node.after = after;
        node.lot.line = line;
        node.lot.item = problem.lines.get(line as usize).map_or(NONE, |line| line.item_of[node.lot.product as usize]);
        debug_assert!(node.lot.item != NONE || problem.demands[node.lot.product as usize].may_stay_unmet());
        self.edit.optimistic_change += self.detour_price(problem, id);
    }

    /// A new lot on no line, which lies just below the lot `above` on the demand axis.
    pub(super) fn create(&mut self, problem: &Problem, lot: Lot, above: u32) -> u32 {
        let id = self.unused.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.timings.push(Timing::default());
            self.nodes.len() as u32 - 1
        });
        self.edit.created.push(id);
        let below = if above == NONE { NONE } else { std::mem::replace(&mut self.change(above).below, id) };
        if below != NONE {
            self.change(below).above = id;
        }
        let node = self.change(id);
        *node = Node { lot, below, above, in_use: true, ..*node };
        self.resize(problem, id, lot.bottom, lot.top);
        id
    }

    fn resize(&mut self, problem: &Problem, id: u32, bottom: f64, top: f64) {
        self.edit.optimistic_change -= self.timing(id).stock_cost;
        let lot = &mut self.change(id).lot;
        let demand = &problem.demands[lot.product as usize];
        lot.bottom = bottom;
        lot.top = top;
        lot.first_due = demand.due_above(bottom, lot.first_due);
        lot.last_due = demand.due_below(top, lot.last_due);
        lot.holding_until_due =
            demand.holding_until_due(top, lot.last_due) - demand.holding_until_due(bottom, lot.first_due);
    }

    /// Cuts a lot at a position inside it. The lower part is returned, and takes over its place on the line; the upper
    /// part keeps the number `id`, and is on no line.
    pub(super) fn split(&mut self, problem: &Problem, id: u32, position: f64) -> u32 {
        let Node { lot, before, .. } = *self.node(id);
        debug_assert!(lot.bottom < position && position < lot.top);
        let lower = self.create(problem, Lot { top: position, ..lot }, id);
        self.unlink(problem, id);
        self.link(problem, lower, before);
        self.resize(problem, id, position, lot.top);
        lower
    }

    /// Gives the interval of a lot that is on no line to `heir`, its neighbour on the demand axis.
    pub(super) fn merge_into(&mut self, problem: &Problem, id: u32, heir: u32) {
        let Node { lot, below, above, .. } = *self.node(id);
        debug_assert!(heir == below || heir == above);
        self.change(id).in_use = false;
        self.edit.removed.push(id);
        if below != NONE {
            self.change(below).above = above;
        }
        if above != NONE {
            self.change(above).below = below;
        }
        let Lot { bottom, top, .. } = *self.lot(heir);
        self.resize(problem, heir, bottom.min(lot.bottom), top.max(lot.top));
    }

    /// Moves the border between a lot and the one below it. One that is left with nothing is removed.
    pub(super) fn move_border(&mut self, problem: &Problem, upper: u32, position: f64) {
        let lower = self.node(upper).below;
        let bottom = self.lot(lower).bottom;
        let top = self.lot(upper).top;
        let tolerance = problem.demands[self.lot(upper).product as usize].least_interval();
        if position <= bottom + tolerance {
            self.unlink(problem, lower);
            self.merge_into(problem, lower, upper);
        } else if position >= top - tolerance {
            self.unlink(problem, upper);
            self.merge_into(problem, upper, lower);
        } else if position != self.lot(upper).bottom {
            self.resize(problem, lower, bottom, position);
            self.resize(problem, upper, position, top);
        }
    }

    pub(super) fn set_delay(&mut self, id: u32, delay: u32) {
        self.edit.optimistic_change -= self.timing(id).stock_cost;
        self.change(id).lot.delay = delay;
    }

    /// The edit is unlikely to change the cost by less than this. It is known before any lot is timed.
    pub(super) fn optimistic_change(&self) -> f64 {
        self.edit.optimistic_change
    }

    /// The cost, with violations at `penalty`.
    pub(super) fn penalised_cost(&self, penalty: f64) -> f64 {
        self.cost + penalty * self.violation
    }

    /// By how much the edit changes the penalised cost, if that is below `limit`. It must then be kept or undone.
    pub(super) fn price(&mut self, problem: &Problem, penalty: f64, limit: f64) -> Option<f64> {
        let is_below = self.time_marked(problem, penalty, limit);
        self.work += EDIT_WORK + TIMING_WORK * self.edit.old_timings.len() as u64;
        is_below.then(|| self.change_at(penalty))
    }

    /// Keeps the edit if it changes the penalised cost by less than `limit`, and undoes it otherwise.
    pub(super) fn keep_below(&mut self, problem: &Problem, penalty: f64, limit: f64) -> bool {
        let is_below = self.price(problem, penalty, limit).is_some();
        if is_below {
            self.keep()
        } else {
            self.undo(problem)
        }
        is_below
    }

    /// Keeps an edit that has been priced.
    pub(super) fn keep(&mut self) {
        self.cost += self.edit.cost_change;
        self.violation += self.edit.violation_change;
        self.edit.old_nodes.iter().for_each(|&(id, _)| self.nodes[id as usize].needs_timing = false);
        self.unused.extend(&self.edit.removed);
        if self.trial.is_open {
            self.trial.old_nodes.extend(&self.edit.old_nodes);
            self.trial.old_timings.extend(&self.edit.old_timings);
        }
        self.edit.clear();
    }

    pub(super) fn undo(&mut self, problem: &Problem) {
        self.edit.old_nodes.iter().for_each(|&(id, node)| self.nodes[id as usize] = node);
        restore(problem, &self.edit.old_timings, &mut self.timings, &mut self.shared);
        self.unused.extend(&self.edit.created);
        self.edit.clear();
    }

    /// Keeps an edit that has been priced on trial: it and all that follow it can be taken back together. `touched`
    /// gets the nodes that it changed.
    pub(super) fn keep_on_trial(&mut self, touched: &mut Vec<u32>) {
        touched.clear();
        touched.extend(self.edit.old_nodes.iter().map(|&(id, _)| id));
        let trial = &mut self.trial;
        trial.is_open = true;
        trial.old_nodes.clear();
        trial.old_timings.clear();
        trial.unused.clone_from(&self.unused);
        trial.unused.extend(&self.edit.created);
        trial.nodes = self.nodes.len() as u32;
        trial.cost = self.cost;
        trial.violation = self.violation;
        self.keep();
    }

    pub(super) fn confirm_trial(&mut self) {
        self.trial.is_open = false;
    }

    pub(super) fn take_back_trial(&mut self, problem: &Problem) {
        let trial = &mut self.trial;
        trial.is_open = false;
        trial.old_nodes.iter().rev().for_each(|&(id, node)| self.nodes[id as usize] = node);
        restore(problem, &trial.old_timings, &mut self.timings, &mut self.shared);
        self.unused.clone_from(&trial.unused);
        self.unused.extend(trial.nodes..self.nodes.len() as u32);
        self.cost = trial.cost;
        self.violation = trial.violation;
    }

    fn set_timing(&mut self, problem: &Problem, id: u32, timing: Timing) -> Timing {
        let old = std::mem::replace(&mut self.timings[id as usize], timing);
        self.edit.old_timings.push((id, old));
        self.edit.cost_change += timing.cost - old.cost;
        self.edit.violation_change += timing.violation - old.violation;
        if let Some(shared) = &mut self.shared {
            self.edit.violation_change += shared.replace(problem, &old.usage, &timing.usage);
        }
        old
    }

    /// Times the marked lots, the latest first. Returns whether the change stays below `threshold`.
    fn time_marked(&mut self, problem: &Problem, penalty: f64, threshold: f64) -> bool {
        for at in 0..self.edit.removed.len() {
            self.set_timing(problem, self.edit.removed[at], Timing::default());
        }
        let mut marked = std::mem::take(&mut self.edit.marked);
        let ends_a_stretch = |&id: &u32| {
            let after = self.node(id).after;
            self.is_lot(id) && (self.is_end(after) || !self.node(after).needs_timing)
        };
        marked.retain(ends_a_stretch);
        let moment = |&id: &u32| self.timing(self.node(id).after).start;
        marked.sort_unstable_by(|a, b| {
            let [a, b] = [a, b].map(moment);
            b.period.cmp(&a.period).then(b.room.total_cmp(&a.room))
        });
        let mut is_below = true;
        for (at, &last) in marked.iter().enumerate() {
            let mut id = last;
            let mut must_time = self.node(id).needs_timing;
            while must_time && is_below {
                let node = self.node(id);
                let before = node.before;
                let was_marked = node.needs_timing;
                let next_start = self.timing(node.after).start;
                let timing = time_lot(problem, &node.lot, self.lot(before), next_start, |_, _| {});
                let old = self.set_timing(problem, id, timing).start;
                self.nodes[id as usize].needs_timing = false;
                must_time = !self.is_end(before) && (timing.start != old || self.node(before).needs_timing);
                // Pushing lots earlier makes them dearer, so once that is all that is left, too dear stays too dear.
                if !was_marked
                    && self.change_at(penalty) > threshold
                    && (timing.start.period, timing.start.room) < (old.period, old.room)
                {
                    is_below = marked[at + 1..].iter().any(|&other| self.node(other).needs_timing);
                }
                id = before;
            }
        }
        self.edit.marked = marked;
        is_below && self.change_at(penalty) < threshold
    }

    #[inline]
    fn change_at(&self, penalty: f64) -> f64 {
        self.edit.cost_change + penalty * self.edit.violation_change
    }

    /// Adds up the cost and the violation afresh, which clears the rounding errors of many edits.
    pub(super) fn recount(&mut self, problem: &Problem) {
        self.cost = self.timings.iter().map(|timing| timing.cost).sum();
        self.violation = self.timings.iter().map(|timing| timing.violation).sum();
        self.shared.clone_from(&problem.shared_limits);
        if let Some(shared) = &mut self.shared {
            let count = |timing: &Timing| shared.replace(problem, &Usage::default(), &timing.usage);
            self.violation += self.timings.iter().map(count).sum::<f64>();
        }
    }
}

/// Puts back the timings that were replaced, the last first.
fn restore(problem: &Problem, old: &[(u32, Timing)], timings: &mut [Timing], shared: &mut Option<SharedLimits>) {
    for (id, timing) in old.iter().rev() {
        if let Some(shared) = shared {
            shared.replace(problem, &timings[*id as usize].usage, &timing.usage);
        }
        timings[*id as usize] = *timing;
    }
}

impl Edit {
    fn clear(&mut self) {
        self.old_nodes.clear();
        self.old_timings.clear();
        self.marked.clear();
        self.created.clear();
        self.removed.clear();
        self.optimistic_change = 0.0;
        self.cost_change = 0.0;
        self.violation_change = 0.0;
    }
}
