//! Solve without the subtour rows, forbid the subtours found in every period, and solve again (Clark, Morabito and Toso,
//! 2010; Ferreira et al., 2012). Each round is a relaxation, and one without subtours is the end.

use rustc_hash::FxHashSet;

use super::{MethodRun, patching};
use crate::formulation::{Walk, Walks};
use crate::papers::formulations::{PaperModel, one_lot_restriction};
use crate::papers::{Method, SubtourRows};
use crate::tree::{Constraint, Ending, Formulation, Linear, Mip, Name};

pub(super) fn solve(run: &mut MethodRun, paper_model: &PaperModel, walks: &Walks) {
    let rows = run.approach.rows.unwrap_or(SubtourRows::Sets);
    let patches = run.approach.method() == Method::Patching;
    let mut relaxed = Mip(walks.model.clone());
    let mut forbidden = FxHashSet::default();
    loop {
        let start = run.best.as_ref().map(|(plan, _)| walks.encode(plan));
        let outcome = run.solve(&relaxed, None, start, run.remaining());
        run.account.rounds += 1;
        run.raise_bound(outcome.bound);
        let Some((values, _)) = outcome.best else { return };
        let trails: Vec<_> = walks.walks().map(|walk| (walk, walk.network().trails(walk.period, &values))).collect();
        run.offer(paper_model.decode(&values));
        let known = forbidden.len();
        for (walk, trail) in trails.iter().flat_map(|(walk, trails)| trails[1..].iter().map(move |trail| (walk, trail)))
        {
            let subtour = if rows == SubtourRows::Sets { members(trail) } else { first_cycle(trail) };
            if forbidden.insert((walk.machine, subtour.clone())) {
                for walk in walks.walks().filter(|other| other.machine == walk.machine) {
                    let name = Name::new("subtour", &[walk.machine, walk.period, forbidden.len()]);
                    forbid(walk, &subtour, rows).into_iter().for_each(|row| relaxed.0.add_row(name, row));
                }
            }
        }
        run.account.subtours = forbidden.len() as u64;
        if forbidden.len() == known {
            return;
        }
        if rows == SubtourRows::Cycles {
            run.account.restriction = one_lot_restriction(&walks.plant);
        }
        if patches && let Some(fixed) = patching::fixed_model(walks, trails) {
            let sized = run.solve(&Mip(fixed), None, None, run.share(2));
            run.offer(sized.best.and_then(|(values, _)| paper_model.decode(&values)));
        }
        if outcome.ending != Ending::Optimal || run.is_over() {
            return;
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
