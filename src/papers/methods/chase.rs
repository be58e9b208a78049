//! The feed plant's own practice (Clark, Morabito and Toso, 2010): make what is due in each period, in the best order.
//!
//! Where that does not fit, quantities may be early or late, but a product is still made only in periods where some of
//! it is due.

use super::MethodRun;
use crate::formulation::Walks;
use crate::plant::ProductId;
use crate::tree::{Ending, Formulation, Mip, Name};

pub(super) fn solve(run: &mut MethodRun, walks: &Walks) {
    let mut loose = Mip(walks.model.clone());
    let mut on_time = Vec::new();
    for (id, needs) in ProductId::all(walks.needs.len()).zip(&walks.needs) {
        for (period, &due) in needs.due.iter().enumerate() {
            if due > 0.0 {
                on_time.push((
                    Name::new("chase", &[id.index(), period]),
                    (walks.made(id, period) * needs.unit.recip()).at_least(due / needs.unit),
                ));
                continue;
            }
            for source in &walks.sources[id][period] {
                let line = walks.plant.lines.get(source.machine).filter(|line| line.initial_setup == Some(source.node));
                if !line.is_some_and(|line| period == 0 && line.initial_lot_due > 0.0) {
                    loose.0.columns[source.amount].upper = 0.0;
                }
            }
        }
    }
    let mut strict = loose.clone();
    on_time.into_iter().for_each(|(name, row)| strict.0.add_row(name, row));
    for model in [strict, loose] {
        let outcome = run.solve(&model, Some(walks), None, run.remaining());
        run.account.rounds += 1;
        run.offer(outcome.best.and_then(|(values, _)| walks.decode(&values)));
        if run.best.is_some() || outcome.ending == Ending::Limit {
            return;
        }
    }
}
