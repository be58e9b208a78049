//! The feed plant's own practice, as Clark, Morabito and Toso (2010) model it: a product is made only in periods where
//! some of it is due. Within that, the quantities and the order are the best, so they may be early or late.

use super::MethodRun;
use crate::formulation::Walks;
use crate::tree::{Formulation, Mip};

pub(super) fn solve(run: &mut MethodRun, walks: &Walks) {
    let mut model = Mip(walks.model.clone());
    for (needs, sources) in walks.needs.iter().zip(&walks.sources) {
        for period in (0..sources.len()).filter(|&period| needs.due[period] == 0.0) {
            for source in &sources[period] {
                let line = walks.plant.lines.get(source.machine).filter(|line| line.initial_setup == Some(source.node));
                let owes_first_lot = line.is_some_and(|line| period == 0 && line.initial_lot_due > 0.0);
                if !owes_first_lot {
                    model.0.columns[source.amount].upper = 0.0;
                }
            }
        }
    }
    let outcome = run.solve(&model, Some(walks), None, run.remaining());
    run.account.rounds += 1;
    run.offer(outcome.best.and_then(|(values, _)| walks.decode(&values)));
}
