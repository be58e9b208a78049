//! Groups of identical lines, and the arcs that the relaxation gives each.
//!
//! Setups are replaced by the cheapest and the quickest way between two items, through any others. A walk can then skip
//! every visit to an item but one without costing more, so it enters each item at most once in a period.

use super::FlowOptions;
use crate::formulation::families;
use crate::plant::{Line, Plant, Setup};

/// Lines that differ at most in their names and in how they start. They are one flow of `count` units.
#[derive(Clone, Debug)]
pub(super) struct Group<'a> {
    pub(super) line: &'a Line,
    pub(super) count: f64,
    /// By item, the lines that must start set for it.
    pub(super) initial_setups: Vec<f64>,
    /// The time of their first setups that may have been done before the horizon.
    pub(super) idle_at_start: f64,
    /// By family, its items.
    pub(super) families: Vec<Vec<usize>>,
    pub(super) family_of: Vec<usize>,
}

/// One way into an item.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    /// `None` for the hub, which stands for all items that have no arc of their own to this one.
    pub(super) from: Option<usize>,
    pub(super) setup: Setup,
}

pub(super) fn groups(plant: &Plant, options: FlowOptions) -> Vec<Group<'_>> {
    let mut groups: Vec<Group> = Vec::new();
    for line in &plant.lines {
        let at = groups
            .iter()
            .position(|group| options.identical_lines && are_identical(group.line, line))
            .unwrap_or_else(|| {
                let family_of = if options.families { families(line) } else { (0..line.items.len()).collect() };
                let mut families = vec![Vec::new(); family_of.iter().max().map_or(0, |last| last + 1)];
                family_of.iter().enumerate().for_each(|(item, &family)| families[family].push(item));
                groups.push(Group {
                    line,
                    count: 0.0,
                    initial_setups: vec![0.0; line.items.len()],
                    idle_at_start: 0.0,
                    families,
                    family_of,
                });
                groups.len() - 1
            });
        groups[at].count += 1.0;
        groups[at].idle_at_start += line.initial_idle + line.initial_changeover.map_or(0.0, |begun| begun.done);
        if let Some(item) = line.initial_setup {
            groups[at].initial_setups[item] += 1.0;
        }
    }
    groups
}

/// Compares all that the relaxation reads of a line.
fn are_identical(a: &Line, b: &Line) -> bool {
    a.items == b.items
        && a.capacity == b.capacity
        && a.overtime_limit == b.overtime_limit
        && a.overtime_cost == b.overtime_cost
        && a.time_cost == b.time_cost
        && a.max_lots == b.max_lots
        && a.setups_span == b.setups_span
        && a.setups == b.setups
}

impl Group<'_> {
    /// By item, the `kept` cheapest arcs into it, and one from the hub that is no dearer or slower than any other.
    pub(super) fn arcs(&self, kept: usize) -> Vec<Vec<Arc>> {
        let size = self.line.items.len();
        let costs = shortest_ways(self.line, |setup| setup.cost);
        let times = shortest_ways(self.line, |setup| setup.time);
        let into = |to: usize| {
            let arc = |from: usize| Arc {
                from: Some(from),
                setup: Setup { cost: costs[from * size + to], time: times[from * size + to] },
            };
            let mut arcs: Vec<Arc> =
                (0..size).filter(|&from| from != to).map(arc).filter(|arc| arc.setup.cost.is_finite()).collect();
            arcs.sort_by(|a, b| a.setup.cost.total_cmp(&b.setup.cost).then(a.setup.time.total_cmp(&b.setup.time)));
            let least = |a: Setup, b: Setup| Setup { cost: a.cost.min(b.cost), time: a.time.min(b.time) };
            let rest = arcs.drain(kept.min(arcs.len())..).map(|arc| arc.setup).reduce(least);
            arcs.extend(rest.map(|setup| Arc { from: None, setup }));
            arcs
        };
        (0..size).map(into).collect()
    }
}

/// By the item changed from and then the item changed to, the least total `length` (Floyd and Warshall).
fn shortest_ways(line: &Line, length: fn(Setup) -> f64) -> Vec<f64> {
    let size = line.items.len();
    let direct = |at: usize| line.setups.get(at / size, at % size).map_or(f64::INFINITY, length);
    let mut ways: Vec<f64> = (0..size * size).map(direct).collect();
    for through in 0..size {
        let onward = ways[through * size..][..size].to_vec();
        for row in ways.chunks_mut(size) {
            let first = row[through];
            for (way, second) in row.iter_mut().zip(&onward) {
                *way = if first + second < *way { first + second } else { *way };
            }
        }
    }
    ways
}
