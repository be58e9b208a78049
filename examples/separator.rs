//! A separator: (l,S) cuts with start-ups, for products without backlog.
//!
//! If no line is set for a product from period `first` to `due`, then what is due then comes from stock.

use lotcut::plugin::{Cuts, Linear, Point, Separator, Walks};
use lotcut::{Plant, ProductId, Settings, Solver};

#[derive(Clone)]
struct FromStock;

impl Separator<Walks> for FromStock {
    fn name(&self) -> &str {
        "from-stock"
    }

    fn separate(&mut self, point: &Point<Walks>, cuts: &mut Cuts) {
        let model = point.formulation();
        let plant = point.formulation().plant();
        for id in ProductId::all(plant.products.len()).filter(|&id| plant.products[id].backlog_cost.is_none()) {
            for first in 1..plant.periods.len() {
                let mut started = Linear::default();
                let mut from_stock = Linear::default();
                for due in first..plant.periods.len() {
                    for (number, line) in plant.lines.iter().enumerate() {
                        let Some(item) = line.items.iter().position(|item| item.product == id) else { continue };
                        let walk = model.line(number, due);
                        let fresh = due == first || line.period_start == lotcut::PeriodStart::Reset;
                        started += if fresh { walk.visited(item) } else { walk.entries(item) };
                    }
                    if point.value(&started) < 1.0 {
                        from_stock += (Linear::from(1.0) - started.clone()) * plant.products[id].demand[due];
                    }
                }
                if point.value(&from_stock) > point.value(&model.stock(id, first - 1)) + 1e-3 {
                    cuts.add(model.stock(id, first - 1).at_least(from_stock));
                }
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plant = Plant::load("instances/clsd-15x5-60-50.json")?;
    let known = Solver::new(&plant, Settings::default()).solve()?.plan.ok_or("no plan")?;

    // Without the built-in cuts that imply these, and failing at the first that would exclude the known plan.
    let mut settings = Settings::default();
    settings.controls.set("interval", "off")?;
    let solution = Solver::new(&plant, settings).separator(FromStock).check_against(known).solve()?;
    let own = solution.statistics.plugins.iter().find(|own| own.name == "from-stock").ok_or("it did not run")?;
    println!(
        "{:?} at {:?}: {} cuts raised the root by {:.1}",
        solution.status, solution.objective, own.cuts_applied, own.bound_gained
    );
    assert!(own.cuts_applied > 0);
    Ok(())
}
