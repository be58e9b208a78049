//! An observer: count the cuts by family and depth.

use std::collections::BTreeMap;

use lotcut::plugin::{Event, Observer};
use lotcut::{Plan, Plant, Settings, Solver};

struct CutCounter<'a>(&'a mut BTreeMap<(String, u32), usize>);

impl Observer<Plan> for CutCounter<'_> {
    fn wants_details(&self) -> bool {
        true
    }

    fn notify(&mut self, seconds: f64, event: &Event) {
        match event {
            Event::Cut { family, depth, .. } => *self.0.entry((family.clone(), *depth)).or_default() += 1,
            Event::Incumbent { objective, source, .. } => println!("{seconds:.3} s: {objective:.2} by {source}"),
            _ => {}
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plant = Plant::load("instances/shortcut-10-tight-never.json")?;
    let mut counts = BTreeMap::new();
    Solver::new(&plant, Settings::default()).observer(CutCounter(&mut counts)).solve()?;
    counts.iter().for_each(|((family, depth), count)| println!("{family} at depth {depth}: {count}"));
    assert!(counts.contains_key(&("subtour".to_owned(), 0)));
    Ok(())
}
