//! Sub-trees around the LP point: RENS (Berthold, 2014) and RINS (Danna, Rothberg and Le Pape, 2005).

use rand::Rng;

use super::attempt::{Attempt, Restriction};
use super::model::Kind;
use super::plugin::{Formulation, Heuristic};

/// With fewer of the integers fixed, a sub-tree is about as hard as the whole.
const LEAST_FIXED: f64 = 0.4;
/// After this many runs in vain, RINS has half its share.
const PATIENCE: f64 = 20.0;

/// Without an incumbent, searches the roundings of the LP point. With one, fixes the columns where the two agree.
#[derive(Clone, Debug)]
pub(super) struct AroundTheLp {
    with_incumbent: bool,
    /// The share of the other columns that is fixed too. It rises while sub-trees are too large to finish.
    extra: f64,
    runs: u32,
    /// The runs since the last that found a better plan.
    failures: u32,
}

impl AroundTheLp {
    pub(super) const RENS: Self = Self { with_incumbent: false, extra: 0.0, runs: 0, failures: 0 };
    pub(super) const RINS: Self = Self { with_incumbent: true, extra: 0.0, runs: 0, failures: 0 };
}

impl<F: Formulation> Heuristic<F> for AroundTheLp {
    fn name(&self) -> &str {
        if self.with_incumbent { "rins" } else { "rens" }
    }

    fn weight(&self) -> f64 {
        if self.with_incumbent {
            PATIENCE / (PATIENCE + f64::from(self.failures))
        } else {
            1.0 / f64::from(1 + self.runs)
        }
    }

    fn run(&mut self, attempt: &mut Attempt<F>) {
        let Some(point) = attempt.point() else { return };
        let enough = attempt.least_sub_tree() * u64::from(1 + self.runs.min(20));
        let applies = if self.with_incumbent { attempt.incumbent().is_some() } else { !attempt.improves_in_background };
        if !applies || attempt.is_nested() || attempt.budget() < enough {
            return;
        }
        let (model, mut restriction, mut integers, mut fixed) =
            (point.formulation.model(), Restriction::default(), 0, 0);
        for col in model.cols().filter(|&col| model.columns[col].kind == Kind::Integer) {
            let value = point.values[col];
            let best = attempt.incumbent_values().filter(|_| self.with_incumbent).map(|values| values[col]);
            let anchor = best.unwrap_or(value.round());
            integers += 1;
            if (value - anchor).abs() < 1e-6 || attempt.random().random_bool(self.extra) && best.is_some() {
                restriction.fix(col, anchor);
                fixed += 1;
            } else if best.is_none() {
                restriction.ranges.push((col, value.floor(), value.ceil()));
            }
        }
        attempt.spend(5 * model.columns.len() as u64);
        if f64::from(fixed) < LEAST_FIXED * f64::from(integers) {
            return attempt.spend(enough / 4);
        }
        self.runs += 1;
        let verdict = attempt.search_within(&restriction, (4 * enough).min(2 * attempt.budget()));
        self.failures = if verdict.improved { 0 } else { self.failures + 1 };
        self.extra = (self.extra + if verdict.exhausted { -0.1 } else { 0.1 }).clamp(0.0, 0.7);
    }
}
