//! A lazy constraint: a rule that the file format does not have. Two products may not share a line's period.

use lotcut::plugin::{Cuts, LazyConstraint, Point, Walks};
use lotcut::{Plant, Settings, Solver};

#[derive(Clone)]
struct KeepApart(usize, usize);

impl LazyConstraint<Walks> for KeepApart {
    fn name(&self) -> &str {
        "keep-apart"
    }

    fn enforce(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        for walk in point.formulation().walks() {
            let both = walk.visited(self.0) + walk.visited(self.1);
            if point.value(&both) > 1.0 + 1e-6 {
                cuts.add(both.at_most(1.0));
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plant = Plant::load("instances/shortcut-10-loose-any.json")?;
    let solution = Solver::new(&plant, Settings::default()).lazy_constraint(KeepApart(2, 3)).solve()?;
    println!("{:?} at {:?}", solution.status, solution.objective);
    for runs in &solution.plan.ok_or("no plan")?.lines[0].periods {
        assert!(![2, 3].iter().all(|&item| runs.iter().any(|run| run.item == item)));
    }
    Ok(())
}
