//! The link between a model and the problem that it stands for.

use super::Model;

/// A model together with what its solutions mean.
pub trait Formulation: Send + Sync {
    /// What the search is for.
    type Plan: Clone + Send + Sync;

    #[doc(hidden)]
    fn model(&self) -> &Model;

    /// Whether the model is the whole problem, so that a point which is no plan can only be a numerical error.
    #[doc(hidden)]
    fn points_are_plans(&self) -> bool {
        false
    }

    /// The plan that a whole point stands for, or the nearest that there is.
    #[doc(hidden)]
    fn decode(&self, values: &[f64]) -> Option<Self::Plan>;

    /// Removes rounding error from a plan, before it is replayed.
    #[doc(hidden)]
    fn finish(&self, plan: Self::Plan) -> Self::Plan {
        plan
    }

    /// The point that stands for a plan.
    #[doc(hidden)]
    fn encode(&self, plan: &Self::Plan) -> Vec<f64>;

    /// Checks a plan by the problem's own rules, not the model's, and gives its cost if it is valid.
    #[doc(hidden)]
    fn replay(&self, plan: &Self::Plan) -> Option<f64>;
}
