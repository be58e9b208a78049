//! A plain mixed-integer program as a formulation: its plans are its points.

use lotcut_lp::{Col, Problem};

use super::{Column, Formulation, Linear, Model, Name};
use crate::tree::tolerance::INTEGRALITY;

#[derive(Clone, Debug)]
pub(crate) struct Mip(pub(crate) Model);

impl Mip {
    /// The problem's columns come first. Any after them are those of the lattice reformulation.
    pub(crate) fn new(problem: &Problem, integer: &[bool]) -> Self {
        let mut model = Model { offset: problem.offset, ..Model::default() };
        for (at, &whole) in integer.iter().enumerate() {
            let name = Name::new("column", &[at]);
            let lower = problem.lower[at];
            let upper = problem.upper[at];
            let column = if whole {
                Column::integer(name, upper).lower((lower - INTEGRALITY).ceil())
            } else {
                Column::continuous(name, upper).lower(lower)
            };
            model.add_column(column.cost(problem.cost[at]));
        }
        for (at, row) in problem.matrix.to_csr().outer_iterator().enumerate() {
            let terms: Linear = row.iter().map(|(column, &factor)| (Col::new(column), factor)).collect();
            model.add_row(Name::new("row", &[at]), terms.between(problem.row_lower[at], problem.row_upper[at]));
        }
        super::lattice::reformulate(&mut model);
        Self(model)
    }
}

impl Formulation for Mip {
    type Plan = Vec<f64>;

    fn model(&self) -> &Model {
        &self.0
    }

    fn points_are_plans(&self) -> bool {
        true
    }

    fn decode(&self, values: &[f64]) -> Option<Vec<f64>> {
        Some(self.0.rounded(values))
    }

    fn encode(&self, plan: &Vec<f64>) -> Vec<f64> {
        plan.clone()
    }

    fn replay(&self, plan: &Vec<f64>) -> Option<f64> {
        self.0.first_broken(plan).is_none().then(|| self.0.objective(plan))
    }
}
