//! Clique cuts (Atamtürk, Nemhauser and Savelsbergh, 2000).
//!
//! Two literals conflict if propagation from one rules out the other. Of a set `K` that conflict in pairs, at most one
//! can hold:
//!
//! ```text
//! Σ_{l in K} l <= 1.
//! ```
//!
//! Cliques are grown greedily in the conflict graph, from the literals with the largest LP values.

use petgraph::Undirected;
use petgraph::graphmap::GraphMap;
use rustc_hash::FxBuildHasher;

use super::implications::{Implications, LEAST_VIOLATION, indicator};
use crate::tree::model::Linear;
use crate::tree::plugin::{Cuts, LpSeparator, RoundCache, SeparationLp};

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Cliques;

impl LpSeparator for Cliques {
    fn name(&self) -> &str {
        "clique"
    }

    fn separate(&mut self, lp: &mut dyn SeparationLp, cache: &mut RoundCache, cuts: &mut Cuts) {
        let implications = cache.get_or_insert_with(|| Implications::new(lp));
        let literals = &implications.literals;
        let mut conflicts = GraphMap::<usize, (), Undirected, FxBuildHasher>::default();
        for (at, literal) in literals.iter().enumerate() {
            for other in literal.implies.iter().flatten().filter_map(|&bound| implications.excluded_by(bound)) {
                conflicts.add_edge(at, other, ());
            }
        }
        let mut in_a_cut = vec![false; literals.len()];
        for seed in 0..literals.len() {
            let mut neighbours: Vec<usize> = conflicts.neighbors(seed).collect();
            neighbours.sort_unstable();
            let mut clique = vec![seed];
            for &other in neighbours.iter().filter(|_| !in_a_cut[seed]) {
                if clique.iter().all(|&member| conflicts.contains_edge(other, member)) {
                    clique.push(other);
                }
            }
            cuts.spend(20 * (neighbours.len() + clique.len() * clique.len()) as u64);
            if clique.iter().map(|&member| literals[member].value).sum::<f64>() > 1.0 + LEAST_VIOLATION {
                clique.iter().for_each(|&member| in_a_cut[member] = true);
                cuts.add(
                    clique.iter().map(|&member| indicator(lp, literals[member].bound)).sum::<Linear>().at_most(1.0),
                );
            }
        }
    }
}
