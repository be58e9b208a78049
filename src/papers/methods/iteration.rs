//! Solve without the subtour rows, forbid the subtours found in every period, and solve again (Clark, Morabito and Toso,
//! 2010; Ferreira et al., 2012). Each round is a relaxation, and one that is optimal without subtours is the end.
//!
//! A round has a share of the limit, after which its best solution so far is taken. Where that has no new subtour, the
//! drinks paper runs the round again from it. The same run would end the same way, so the share is then doubled.

use rustc_hash::FxHashSet;

use super::{MethodRun, patching};
use crate::formulation::{Walk, Walks};
use crate::papers::formulations::{PaperModel, one_lot_restriction};
use crate::papers::{Method, SubtourRows};
use crate::tree::{Completion, Constraint, Ending, Formulation, Linear, Mip, Model, Name, Presence};

/// A round's share of the whole limit: the drinks paper allows it 15 minutes of four hours.
const ROUND_SHARE: f64 = 1.0 / 16.0;
/// The most that a round takes of what is left, so that its solution can still be patched.
const MOST_BEFORE_PATCHING: f64 = 0.9;

pub(super) fn solve(run: &mut MethodRun, paper_model: &PaperModel, walks: &Walks) {
    let rows = run.approach.rows.unwrap_or(SubtourRows::Sets);
    let patches = run.approach.method() == Method::Patching;
    let most_part = if patches { MOST_BEFORE_PATCHING } else { 1.0 };
    let mut relaxed = Relaxed::new(walks, rows);
    let mut share = ROUND_SHARE;
    loop {
        let start = run.best.as_ref().map(|(plan, _)| walks.encode(plan));
        let part = (share / run.part_left()).min(most_part);
        let outcome = run.solve(&relaxed.model, None, start, run.share(part));
        run.account.rounds += 1;
        run.raise_bound(outcome.bound);
        let Some((values, _)) = outcome.best else { return };
        let trails: Vec<_> = walks.walks().map(|walk| (walk, walk.network().trails(walk.period, &values))).collect();
        run.offer(paper_model.decode(&values));
        if relaxed.forbid_subtours(&trails) {
            run.account.subtours = relaxed.forbidden.len() as u64;
            if rows == SubtourRows::Cycles {
                run.account.restriction = one_lot_restriction(&walks.plant);
            }
            if patches && let Some(fixed) = patching::fixed_model(walks, trails) {
                let sized = run.solve(&Mip(fixed), None, None, run.share((ROUND_SHARE / run.part_left()).min(1.0)));
                run.offer(sized.best.and_then(|(values, _)| paper_model.decode(&values)));
            }
        } else if outcome.ending == Ending::Limit && part < most_part {
            share *= 2.0;
        } else {
            return polish(run, paper_model, walks, &values);
        }
        if run.is_over() {
            return;
        }
    }
}

/// Sizes the lots of a point again without any cuts. Their safety margins can leave it with stray amounts, whose cost
/// keeps its plan from meeting the bound.
fn polish(run: &mut MethodRun, paper_model: &PaperModel, walks: &Walks, values: &[f64]) {
    if run.is_over() {
        return;
    }
    let mut limits = run.options.clock.limits();
    limits.work = run.remaining().work;
    if let Completion::Best(sized) = walks.model.complete(values, &limits, &mut run.statistics.work) {
        run.offer(paper_model.decode(&sized));
    }
}

/// The walk model with the rows against the subtours found so far.
struct Relaxed<'a> {
    walks: &'a Walks,
    rows: SubtourRows,
    model: Mip,
    /// Each subtour with its line.
    forbidden: FxHashSet<(usize, Vec<usize>)>,
}

impl<'a> Relaxed<'a> {
    fn new(walks: &'a Walks, rows: SubtourRows) -> Self {
        let mut model = Mip(walks.model.clone());
        if rows == SubtourRows::Cycles {
            walks.walks().for_each(|walk| require_main_sequence(&mut model.0, walk));
        }
        Self { walks, rows, model, forbidden: FxHashSet::default() }
    }

    /// Forbids each walk's closed trails in all periods of its line. Returns whether any is new.
    fn forbid_subtours(&mut self, trails: &[(Walk, Vec<Vec<usize>>)]) -> bool {
        let known = self.forbidden.len();
        for (found_in, trails) in trails {
            for trail in &trails[1..] {
                let subtour = if self.rows == SubtourRows::Sets { members(trail) } else { first_cycle(trail) };
                if !self.forbidden.insert((found_in.machine, subtour.clone())) {
                    continue;
                }
                for walk in self.walks.walks().filter(|walk| walk.machine == found_in.machine) {
                    let name = Name::new("subtour", &[walk.machine, walk.period, self.forbidden.len()]);
                    forbid(walk, &subtour, self.rows).into_iter().for_each(|row| self.model.0.add_row(name, row));
                }
            }
        }
        self.forbidden.len() > known
    }
}

/// The feed paper's (8) and (26): a period has subtours only beside a main sequence. Without these rows a solution can
/// stand on one product and put all others in subtours, of which there are too many to forbid one by one.
///
/// (26) demands a changeover in every period. These rows demand one only where a second product is visited, and so they
/// exclude no plan.
fn require_main_sequence(model: &mut Model, walk: Walk) {
    let nodes = 0..walk.nodes();
    let mut add = |at: [usize; 2], row| {
        model.add_row_with(
            Presence::Deferred,
            Name::new("main_sequence", &[walk.machine, walk.period, at[0], at[1]]),
            row,
        )
    };
    if walk.network().resets {
        let opens: Linear = nodes.clone().map(|node| walk.opening(node)).sum();
        return nodes.for_each(|node| add([node, node], walk.visited(node).at_most(opens.clone())));
    }
    for node in nodes.clone() {
        // This is 1 if the line opens and closes on the node and never comes back to it, and otherwise at most 0.
        let stands = walk.closing(node) - walk.entries(node);
        for other in nodes.clone().filter(|&other| other != node) {
            add([node, other], (stands.clone() + walk.visited(other)).at_most(1.0));
        }
    }
}

fn members(trail: &[usize]) -> Vec<usize> {
    let mut members = trail.to_vec();
    members.sort_unstable();
    members.dedup();
    members
}

/// The first simple cycle of a closed trail, from its least node.
fn first_cycle(trail: &[usize]) -> Vec<usize> {
    let repeat = (1..trail.len()).find_map(|end| Some(trail[..end].iter().position(|&node| node == trail[end])?..end));
    let mut cycle = trail[repeat.unwrap_or(0..trail.len())].to_vec();
    let least = (0..cycle.len()).min_by_key(|&at| cycle[at]).unwrap_or(0);
    cycle.rotate_left(least);
    cycle
}

fn forbid(walk: Walk, subtour: &[usize], rows: SubtourRows) -> Vec<Constraint> {
    if rows == SubtourRows::Sets {
        return subtour.iter().map(|&node| walk.entering(subtour).at_least(walk.visited(node))).collect();
    }
    let size = subtour.len();
    let edges = (0..if size == 2 { 1 } else { size }).map(|at| (subtour[at], subtour[(at + 1) % size]));
    let used: Linear = edges.map(|(from, to)| walk.setups(from, to) + walk.setups(to, from)).sum();
    // A line that may return to its opening product may close a cycle through it.
    let returns = subtour.iter().filter(|&&node| walk.network().stops[walk.period][node].revisits.is_some());
    vec![used.at_most(returns.map(|&node| walk.opening(node)).sum::<Linear>() + (size - 1) as f64)]
}
