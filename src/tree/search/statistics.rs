//! What a search did, and what each part of it was worth.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The counts of one search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Statistics {
    /// The nodes solved, those of heuristics' sub-trees aside.
    pub nodes: u64,
    /// The simplex pivots at those nodes, strong branching and dives included.
    pub lp_iterations: u64,
    /// The deterministic effort of all threads, in units of about one nonzero touched.
    pub work: u64,
    /// The most bytes that the search needed, by its own count. If that is past the memory limit, it stopped for it.
    pub memory: u64,
    /// How often the root was presolved and solved again.
    pub restarts: u32,
    /// The root's bound before its first round of cuts, and after each.
    pub root_bounds: Vec<f64>,
    /// The integral over the seconds of the best plan's distance from the final one, as a share; 1 without a plan.
    pub primal_integral: f64,
    /// The same for the bound's distance from the final plan.
    pub dual_integral: f64,
    /// One for each plug-in, the built-in ones too.
    pub plugins: Vec<PluginStatistics>,
}

/// The counts of one plug-in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct PluginStatistics {
    /// Its name in the controls.
    pub name: String,
    /// How often it ran, in heuristics' sub-trees too.
    pub calls: u64,
    /// Those of the calls that were in sub-trees.
    pub sub_tree_calls: u64,
    /// The time of all calls, summed over the threads. A heuristic's includes that of the calls in its sub-trees.
    pub seconds: f64,
    /// The violated cuts that it gave.
    pub cuts_found: u64,
    /// How often one of its cuts entered an LP, from the pool too.
    pub cuts_applied: u64,
    /// Its cuts that were still binding when the root was finished.
    pub cuts_binding: u64,
    /// The rise of the root's bound, shared among the families of each round by their cuts' duals and violations.
    pub bound_gained: f64,
    /// The bounds that it tightened and the nodes that it pruned, as a propagator.
    pub reductions: u64,
    /// The better plans that it found.
    pub plans: u64,
}

impl Statistics {
    /// Adds the calls of a sub-tree, which has the same plug-ins in the same order.
    pub(super) fn count_sub_tree(&mut self, sub_tree: &Self) {
        for (ours, theirs) in self.plugins.iter_mut().zip(&sub_tree.plugins) {
            ours.calls += theirs.calls;
            ours.sub_tree_calls += theirs.calls;
            ours.seconds += theirs.seconds;
        }
    }

    /// Adds the counts of another thread, or of another search by the same method.
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.nodes += other.nodes;
        self.lp_iterations += other.lp_iterations;
        self.work += other.work;
        self.memory = self.memory.max(other.memory);
        self.restarts += other.restarts;
        self.root_bounds.extend(&other.root_bounds);
        for theirs in &other.plugins {
            let Some(ours) = self.plugins.iter_mut().find(|ours| ours.name == theirs.name) else {
                self.plugins.push(theirs.clone());
                continue;
            };
            ours.calls += theirs.calls;
            ours.sub_tree_calls += theirs.sub_tree_calls;
            ours.reductions += theirs.reductions;
            ours.seconds += theirs.seconds;
            ours.cuts_found += theirs.cuts_found;
            ours.cuts_applied += theirs.cuts_applied;
            ours.cuts_binding += theirs.cuts_binding;
            ours.bound_gained += theirs.bound_gained;
            ours.plans += theirs.plans;
        }
    }
}
