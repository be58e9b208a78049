//! Relax-and-fix: the integers of one stage are whole, those of later stages relaxed, and earlier setups fixed.
//!
//! Where a stage has no solution, the stage before it is set free again. A stage with nothing fixed is a relaxation.

use super::{MethodRun, relax};
use crate::papers::Stages;
use crate::papers::formulations::PaperModel;
use crate::tree::{Column, Ending, Formulation, Kind, Mip};

/// GLSP-RF's share of the limit for its setups. With those fixed, making the quantities whole is quick.
const SHARE_FOR_SETUPS: f64 = 0.9;

pub(super) fn solve(run: &mut MethodRun, paper_model: &PaperModel) {
    let by_period = run.approach.stages.unwrap_or(Stages::Periods) == Stages::Periods;
    let stages = if by_period { run.plant.periods.len() } else { 2 };
    let is_amount = |column: &Column| column.name.kind == "amount" || column.name.kind == "stock_out";
    let stage_of = |column: &Column| {
        if by_period { column.name.positions()[1] as usize } else { usize::from(is_amount(column)) }.min(stages - 1)
    };
    let mut stage = 0;
    let mut fixed = 0;
    let mut values = Vec::new();
    while stage < stages {
        let mut model = paper_model.model().clone();
        if stage + 1 < stages {
            relax(&mut model, |column| stage_of(column) > stage);
        }
        for (column, &value) in model.columns.iter_mut().zip(&values) {
            if column.kind == Kind::Integer && !is_amount(column) && stage_of(column) < fixed {
                column.lower = value;
                column.upper = value;
            }
        }
        let part = if by_period || stage > 0 { ((stages - stage) as f64).recip() } else { SHARE_FOR_SETUPS };
        let outcome = run.step(&Mip(model), paper_model.lazy.as_deref(), part, run.options.gap);
        if fixed == 0 {
            run.raise_bound(outcome.bound);
        }
        match outcome.best {
            Some((solution, _)) => (values, stage, fixed) = (solution, stage + 1, stage + 1),
            None if outcome.ending == Ending::Infeasible && fixed > 0 => fixed -= 1,
            None => return,
        }
    }
    run.offer(paper_model.decode(&values));
}
