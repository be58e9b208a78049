//! Makes a model smaller and tighter before it is searched, and again at each restart.
//!
//! Propagation, probing, substitution and the row reductions keep every solution, so they hold whatever lazy rows
//! come later. Dual fixing keeps only a best one, judged by the rows in sight, so it is off where there are lazy rows.

mod columns;
mod definitions;
mod mapping;
mod probing;
mod rows;

pub(crate) use definitions::substitute;
pub(crate) use mapping::Mapping;
pub(crate) use rows::fingerprint;

use super::Domain;
use super::Model;
use crate::tree::clock::Clock;

/// Later passes seldom find enough to pay for rewriting the model.
const PASSES: usize = 8;
/// The most work for probing: a fraction of a second, as the other threads wait meanwhile.
const MOST_PROBING: u64 = 50_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort<'a> {
    /// Whether dual fixing is allowed, which needs the model to have all the rows that there are.
    pub(crate) dual: bool,
    /// The work that probing may take, as a multiple of the model's nonzeros.
    pub(crate) probing: u64,
    pub(crate) clock: &'a Clock,
}

/// Why presolve gave no model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Infeasible,
    /// The time ran out, or the user asked to stop.
    Stopped,
}

pub(crate) struct Reduction {
    pub(crate) model: Model,
    pub(crate) mapping: Mapping,
    /// The reduced model's bounds, propagated.
    pub(crate) domain: Domain,
    /// For each reduced row, the row that it was.
    pub(crate) row_sources: Vec<usize>,
}

impl Reduction {
    /// The model as it is, or `None` if propagation alone shows that it has no solution.
    pub(crate) fn none(model: &Model, mut domain: Domain) -> Option<Self> {
        let mapping = Mapping::identity(model.columns.len());
        let row_sources = (0..model.rows.len()).collect();
        domain.propagate().then(|| Self { model: model.clone(), mapping, domain, row_sources })
    }
}

/// Reduces `model` within `domain`.
pub(crate) fn presolve(model: &Model, domain: Domain, effort: Effort, work: &mut u64) -> Result<Reduction, Halt> {
    let mut reduction = pass(model, domain, effort, work)?;
    let mut probed = effort.probing == 0;
    let mut size_before = size(model);
    for _ in (1..PASSES).take_while(|_| !effort.clock.is_up()) {
        let Reduction { model, mapping, domain, row_sources } = &mut reduction;
        if size(model) * 100 > size_before * 97 {
            if std::mem::replace(&mut probed, true) {
                break;
            }
            let before = domain.work;
            let feasible =
                probing::probe(model, domain, MOST_PROBING.min(effort.probing * size(model) as u64), effort.clock);
            *work += domain.work - before;
            if !feasible {
                return Err(Halt::Infeasible);
            } else if domain.mark() == 0 {
                break;
            }
        }
        size_before = size(model);
        let mut next = pass(model, domain.clone(), effort, work)?;
        next.mapping = mapping.then(&next.mapping);
        next.row_sources.iter_mut().for_each(|row| *row = row_sources[*row]);
        reduction = next;
    }
    Ok(reduction)
}

fn size(model: &Model) -> usize {
    model.columns.len() + model.rows.iter().map(|row| 2 + row.constraint.terms.len()).sum::<usize>()
}

fn pass(model: &Model, mut domain: Domain, effort: Effort, work: &mut u64) -> Result<Reduction, Halt> {
    *work += 20 * size(model) as u64;
    if effort.dual && domain.propagate() {
        columns::fix_dominated(model, &mut domain);
    }
    domain.propagate().then_some(()).ok_or(Halt::Infeasible)?;
    let (mut reduced, mapping) = columns::reduce(model, &domain);
    let row_sources = rows::reduce(model, &mapping, &mut reduced, effort.clock)?;
    *work += 40 * size(&reduced) as u64;
    let mut domain = Domain::new(&reduced);
    domain.propagate().then_some(Reduction { model: reduced, mapping, domain, row_sources }).ok_or(Halt::Infeasible)
}
