//! A heuristic's sub-tree: a search of its own, on one thread, of a restricted copy of the presolved model.

use std::borrow::Cow;
use std::sync::Arc;

use lotcut_lp::Col;
use rand::Rng;

use super::registry::PluginId;
use super::rounds::Rounds;
use super::shared::{Incumbent, PresolvedModel, SearchSettings};
use super::thread::ThreadContext;
use crate::tree::model::{Bound, Domain, Formulation, Kind, Model, Name};
use crate::tree::plugin::{Restriction, SubTreeResult};

/// A sub-tree looks for small improvements too, however wide a gap the whole search accepts.
const WIDEST_GAP: f64 = 1e-4;

pub(super) fn search<F: Formulation>(
    thread: &mut ThreadContext<F>,
    source: PluginId,
    restriction: &Restriction,
    work: u64,
) -> SubTreeResult {
    let presolved = &thread.shared.presolved;
    if let Some(defect) = defect(restriction, thread.settings.formulation.model().columns.len()) {
        thread.refuse(source, "a restriction", &defect);
        return SubTreeResult::default();
    } else if presolved.mapping.images.is_empty() {
        // The heuristics' first turn comes before presolve, so there is no model to restrict yet.
        return SubTreeResult::default();
    }
    let (model, domain) = restrict(presolved, restriction);
    let gap = thread.settings.gap.min(WIDEST_GAP);
    let settings =
        SearchSettings { nested: true, details: false, debug_solution: None, threads: 1, gap, ..*thread.settings };
    let results = &mut *thread.results;
    let mut rounds =
        Rounds::nested(&settings, thread.shared, &model, domain, results.best.clone(), results.random.random());
    rounds.accept_points(!restriction.relaxed.is_empty());
    let exhausted = rounds.run(work.min(thread.shared.work_left), u64::MAX, &mut []);
    results.work += rounds.work();
    results.statistics.count_sub_tree(&rounds.statistics());
    if let Some(fault) = rounds.fault() {
        results.fail(|| fault.clone());
    }
    let better = rounds.incumbent().filter(|best| best.cost < results.cost());
    if let Some(best) = better {
        results.adopt(Arc::new(Incumbent { plan: best.plan.clone(), values: best.values.clone(), source, ..**best }));
    }
    SubTreeResult { exhausted, improved: better.is_some(), point: rounds.unresolved() }
}

fn defect(restriction: &Restriction, columns: usize) -> Option<String> {
    let mut cols = restriction.ranges.iter().map(|&(col, ..)| col).chain(restriction.relaxed.iter().copied());
    if let Some(col) = cols.find(|col: &Col| col.index() >= columns) {
        Some(format!("it has column {}, but the model has only {columns} columns", col.index()))
    } else if restriction.ranges.iter().any(|(_, lower, upper)| lower.is_nan() || upper.is_nan()) {
        Some("an end of a range is not a number".to_owned())
    } else {
        restriction.rows.iter().find_map(|row| row.defect(columns))
    }
}

/// The presolved model and its global bounds, with the restriction applied.
fn restrict<'m>(presolved: &'m PresolvedModel, restriction: &Restriction) -> (Cow<'m, Model>, Domain) {
    let images = &presolved.mapping.images;
    let mut model = Cow::Borrowed(&presolved.model);
    let mut domain = presolved.domain.clone();
    if !restriction.rows.is_empty() || !restriction.relaxed.is_empty() {
        let model = model.to_mut();
        for row in &restriction.rows {
            model.add_row(Name::new("restriction", &[]), presolved.mapping.rewrite(row));
        }
        for image in restriction.relaxed.iter().map(|&col| images[col]).filter(|image| !image.is_fixed()) {
            model.columns[image.col].kind = Kind::Continuous;
        }
        domain = Domain::new(model);
        presolved.domain.changes_since(0).for_each(|bound| domain.tighten(bound));
    }
    for &(col, lower, upper) in &restriction.ranges {
        let image = images[col];
        let ends = [lower, upper].map(|end| (end - image.constant) / image.factor);
        let lower = ends[0].min(ends[1]);
        let upper = ends[0].max(ends[1]);
        if !image.is_fixed() && lower <= domain.upper[image.col] && upper >= domain.lower[image.col] {
            domain.tighten(Bound::at_least(image.col, lower));
            domain.tighten(Bound::at_most(image.col, upper));
        }
    }
    (model, domain)
}
