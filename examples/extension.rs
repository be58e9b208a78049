//! Columns and rows of one's own: a period with more than five changeovers calls for a second fitter, who costs 40.

use lotcut::plugin::{Additions, Linear, ModelExtension, Walks};
use lotcut::{Plant, Settings, Solver};

struct SecondFitter;

impl ModelExtension for SecondFitter {
    fn name(&self) -> &str {
        "second-fitter"
    }

    fn extend(&mut self, walks: &Walks, model: &mut Additions) {
        for walk in walks.walks() {
            let hired = model.integer(format!("fitter {}", walk.period()), 0.0, 1.0, 40.0);
            let changeovers: Linear = (0..walk.nodes()).map(|node| walk.entries(node)).sum();
            model.add_row(changeovers.at_most(Linear::from(hired) * 5.0 + 5.0));
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plant = Plant::load("instances/shortcut-10-loose-any.json")?;
    let mut settings = Settings::default();
    settings.node_limit = Some(1);
    let solution = Solver::new(&plant, settings).extension(SecondFitter).solve()?;
    println!("{:?} at {:?} with {:?}", solution.status, solution.objective, solution.own_columns);

    let wages = 40.0 * solution.own_columns.values().sum::<f64>();
    let cost = plant.replay(&solution.plan.ok_or("no plan")?).costs.total();
    assert!(solution.objective.is_some_and(|objective| (objective - cost - wages).abs() < 1e-6));
    Ok(())
}
