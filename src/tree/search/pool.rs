//! Cuts, the pool where they wait outside the LP, and the choice of those that enter it.

use std::sync::Arc;

use lotcut_lp::Col;
use rustc_hash::FxHashSet;

use super::registry::PluginId;
use crate::tree::model::presolve::fingerprint;
use crate::tree::model::{Constraint, dot};
use crate::tree::tolerance::FEASIBILITY;

/// Two cuts whose angle has a larger cosine than this are nearly parallel, and only one of them is added.
const PARALLEL: f64 = 0.9;

/// Where a row holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Global,
    /// In one node's sub-tree.
    Local,
    /// In the sub-tree of the branch that it makes. It never leaves the LP there.
    Branch,
}

/// `terms · x <= limit` in the reduced model. Its largest coefficient is about 1.
#[derive(Debug)]
pub(crate) struct Cut {
    pub(crate) terms: Vec<(Col, f64)>,
    pub(crate) limit: f64,
    pub(crate) source: PluginId,
    /// What it is about, for the trace.
    pub(crate) set: Vec<String>,
    pub(crate) scope: Scope,
    /// A hash of its terms, its limit and its scope.
    pub(crate) id: u64,
    norm: f64,
}

impl Cut {
    /// One global cut for each side of `row`.
    pub(crate) fn from_row(row: &Constraint, source: PluginId, set: Vec<String>) -> impl Iterator<Item = Arc<Self>> {
        Self::within(Scope::Global, row, source, set)
    }

    /// One cut for each side of `row`.
    pub(crate) fn within(
        scope: Scope,
        row: &Constraint,
        source: PluginId,
        set: Vec<String>,
    ) -> impl Iterator<Item = Arc<Self>> {
        let largest = row.terms.iter().fold(0.0, |most, term| term.1.abs().max(most));
        let scale = if largest > 0.0 { (-largest.log2().floor()).exp2() } else { 1.0 };
        row.sides().map(move |(sign, limit)| {
            let terms: Vec<_> = row.terms.iter().map(|&(col, factor)| (col, sign * scale * factor)).collect();
            let limit = limit * scale + 0.0;
            let id = fingerprint(&terms) ^ limit.to_bits().swap_bytes().wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let norm = terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt().max(1.0);
            Arc::new(Self { terms, limit, source, set: set.clone(), scope, id: id ^ scope as u64, norm })
        })
    }

    pub(crate) fn constraint(&self) -> Constraint {
        Constraint { terms: self.terms.clone(), lower: f64::NEG_INFINITY, upper: self.limit }
    }

    /// Its memory over the number of its holders, so that their shares add up to it.
    pub(crate) fn share_of_bytes(self: &Arc<Self>) -> usize {
        (size_of::<Self>() + 48 + size_of_val(&self.terms[..])).div_ceil(Arc::strong_count(self))
    }

    pub(crate) fn violation(&self, values: &[f64]) -> f64 {
        dot(&self.terms, values) - self.limit
    }
}

/// A cut that the present point violates.
#[derive(Clone, Debug)]
pub(crate) struct Violated {
    pub(crate) cut: Arc<Cut>,
    pub(crate) violation: f64,
}

impl Violated {
    /// The distance from the point to the cut.
    pub(crate) fn efficacy(&self) -> f64 {
        self.violation / self.cut.norm
    }
}

#[derive(Clone, Debug)]
struct Waiting {
    cut: Arc<Cut>,
    /// Where its terms end in the pool's own list, which is faster to sweep than the cuts.
    end: u32,
    limit: f64,
    age: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    waiting: Vec<Waiting>,
    terms: Vec<(Col, f64)>,
    known: FxHashSet<u64>,
    sweeps: u32,
    scattered: Vec<f64>,
    pub(crate) work: u64,
}

impl Pool {
    /// Returns false if it has that cut already, or the cut is not global.
    pub(crate) fn insert(&mut self, cut: &Arc<Cut>) -> bool {
        let new = cut.scope == Scope::Global && self.known.insert(cut.id);
        if new {
            debug_assert!(
                cut.limit.is_finite() && cut.terms.is_sorted_by(|a, b| a.0 < b.0),
                "a cut lists each column once"
            );
            self.terms.extend(&cut.terms);
            self.waiting.push(Waiting { cut: Arc::clone(cut), end: self.terms.len() as u32, limit: cut.limit, age: 0 });
        }
        new
    }

    pub(crate) fn cuts(&self) -> impl Iterator<Item = &Arc<Cut>> {
        self.waiting.iter().map(|waiting| &waiting.cut)
    }

    /// The memory of its cuts, without the model's own rows.
    pub(crate) fn bytes(&self) -> usize {
        let own = |cut: &Arc<Cut>| cut.share_of_bytes() + 2 * (size_of::<Waiting>() + size_of_val(&cut.terms[..]));
        self.cuts().filter(|cut| cut.source != PluginId::MODEL).map(own).sum()
    }

    /// Collects the cuts that `values` violates, and ages the others. The model's own rows never grow old.
    pub(crate) fn sweep(&mut self, values: &[f64], oldest: u32, in_lp: &FxHashSet<u64>, found: &mut Vec<Violated>) {
        let mut start = 0;
        for waiting in &mut self.waiting {
            let violation = dot(&self.terms[start..waiting.end as usize], values) - waiting.limit;
            start = waiting.end as usize;
            waiting.age = if violation > -FEASIBILITY { waiting.age / 2 } else { waiting.age + 1 };
            if violation > FEASIBILITY && !in_lp.contains(&waiting.cut.id) {
                waiting.age = 0;
                found.push(Violated { cut: Arc::clone(&waiting.cut), violation });
            }
        }
        debug_assert_eq!(start, self.terms.len(), "each term belongs to one cut");
        self.work += (self.terms.len() + 3 * self.waiting.len()) as u64;
        self.sweeps += 1;
        if self.sweeps > oldest / 4 {
            self.forget(oldest);
        }
    }

    /// Drops the cuts that are older than `oldest` sweeps.
    fn forget(&mut self, oldest: u32) {
        let Self { waiting, terms, known, .. } = self;
        let mut start = 0;
        let mut kept = 0;
        waiting.retain_mut(|waiting| {
            let range = start..waiting.end as usize;
            start = range.end;
            let stays = waiting.age <= oldest || waiting.cut.source == PluginId::MODEL;
            if stays {
                terms.copy_within(range.clone(), kept);
                kept += range.len();
                waiting.end = kept as u32;
            } else {
                known.remove(&waiting.cut.id);
            }
            stays
        });
        terms.truncate(kept);
        debug_assert_eq!(known.len(), waiting.len(), "the pool knows exactly the cuts that it holds");
        self.sweeps = 0;
    }

    /// Keeps at most `most` of the deepest cuts, no two of them nearly parallel, and every row of the model.
    pub(crate) fn select(&mut self, found: &mut Vec<Violated>, columns: usize, most: usize) {
        let mut chosen: Vec<_> = found.extract_if(.., |found| found.cut.source == PluginId::MODEL).collect();
        let rows = chosen.len();
        found.sort_by(|a, b| b.efficacy().total_cmp(&a.efficacy()));
        self.scattered.resize(columns, 0.0);
        // Cuts that are nearly parallel share columns, so comparing bit masks of their columns saves most dot products.
        let mut signatures: Vec<u128> = Vec::new();
        for candidate in found.drain(..) {
            let cut = &candidate.cut;
            let signature = cut.terms.iter().fold(0, |bits, term| bits | 1u128 << (term.0.index() % 127));
            cut.terms.iter().for_each(|&(col, factor)| self.scattered[col] = factor);
            let is_parallel = |(other, bits): (&Violated, &u128)| {
                2 * (bits & signature).count_ones() >= bits.count_ones().min(signature.count_ones()) && {
                    self.work += other.cut.terms.len() as u64;
                    dot(&other.cut.terms, &self.scattered) > PARALLEL * cut.norm * other.cut.norm
                }
            };
            let redundant = chosen[rows..].iter().zip(&signatures).any(is_parallel);
            cut.terms.iter().for_each(|term| self.scattered[term.0] = 0.0);
            self.work += (4 * cut.terms.len() + 2 * signatures.len()) as u64;
            if !redundant {
                signatures.push(signature);
                chosen.push(candidate);
            }
            if signatures.len() >= most {
                break;
            }
        }
        *found = chosen;
    }
}
