//! The rules that lines share: crews, and the most lines that run one product.

use super::{Place, Replayer};
use crate::plant::Plan;

pub(super) fn follow(replayer: &mut Replayer<'_>, plan: &Plan) {
    let plant = replayer.plant;
    for crew in &plant.crews {
        for period in 0..plant.periods.len() {
            let shifts = || crew.lines.iter().filter_map(|&line| replayer.replay.lines.get(line)?.get(period));
            let setup_time = shifts().map(|shift| shift.setup_time).sum();
            let changeovers: usize = shifts().map(|shift| shift.changeovers).sum();
            let at = Place::new(&crew.name, period);
            replayer.expect_within(at, "setup time", setup_time, crew.setup_time[period]);
            if changeovers as f64 > crew.changeovers[period] {
                replayer.broken(
                    at,
                    format_args!("changeovers: {changeovers}, and at most {} may be", crew.changeovers[period]),
                );
            }
        }
    }
    if plant.products.iter().any(|product| product.max_lines.is_some()) {
        (0..plant.periods.len()).for_each(|period| count_lines(replayer, plan, period));
    }
}

fn count_lines(replayer: &mut Replayer<'_>, plan: &Plan, period: usize) {
    let plant = replayer.plant;
    let mut running = Vec::new();
    for (number, (line, schedule)) in plant.lines.iter().zip(&plan.lines).enumerate() {
        let runs =
            schedule.periods.get(period).into_iter().flatten().filter(|run| !run.continued || run.quantity > 0.0);
        running.extend(runs.filter_map(|run| Some((line.items.get(run.item)?.product, number))));
    }
    running.sort_unstable();
    running.dedup();
    for lines in running.chunk_by(|(a, _), (b, _)| a == b) {
        let (id, _) = lines[0];
        let product = &plant.products[id];
        if let Some(most) = product.max_lines.filter(|&most| lines.len() > most) {
            let at = Place::new(&product.name, period);
            replayer.broken(at, format_args!("lines that run it: {}, and at most {most} may", lines.len()));
        }
    }
}
