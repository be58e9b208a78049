//! The dispatch lists: what each line and furnace does in each period, job by job.

use crate::plant::{Plan, Plant, ProductId, Replay};

pub(crate) struct DispatchList<'a> {
    pub(crate) name: &'a str,
    pub(crate) is_furnace: bool,
    pub(crate) periods: Vec<Vec<Job>>,
}

/// A run of a line, or one casting of a furnace's load.
pub(crate) struct Job {
    /// The number of the run or the load within its period, from 1.
    pub(crate) order: usize,
    /// `None` for a load that casts nothing.
    pub(crate) product: Option<ProductId>,
    pub(crate) quantity: f64,
    /// When a run starts and ends, from the start of its period.
    pub(crate) times: Option<[f64; 2]>,
    /// The setup before it in words, or a load's material.
    pub(crate) setup: String,
    pub(crate) setup_time: f64,
}

pub(crate) fn dispatch_lists<'a>(plant: &'a Plant, plan: &Plan, replay: &Replay) -> Vec<DispatchList<'a>> {
    let mut lists = Vec::new();
    for ((line, schedule), replayed) in plant.lines.iter().zip(&plan.lines).zip(&replay.lines) {
        let mut set_for = line.initial_setup.or(schedule.start);
        let mut periods = Vec::new();
        for (runs, times) in schedule.periods.iter().zip(replayed) {
            set_for = set_for.filter(|_| line.period_start != crate::plant::PeriodStart::Reset);
            let mut jobs = Vec::new();
            for (order, (run, time)) in (1..).zip(runs.iter().zip(&times.runs)) {
                let mut setup = match set_for.replace(run.item) {
                    _ if run.continued => "none: the lot continues".to_owned(),
                    None => "start".to_owned(),
                    Some(before) if before == run.item => "new lot".to_owned(),
                    Some(before) => format!("from {}", plant.products[line.items[before].product].name),
                };
                if order == 1 && times.early > 0.0 {
                    setup += &format!(", {} of it before the period", super::Brief(times.early));
                }
                let product = Some(line.items[run.item].product);
                jobs.push(Job {
                    order,
                    product,
                    quantity: run.quantity,
                    times: Some([time.start, time.end]),
                    setup,
                    setup_time: time.setup.time,
                });
            }
            periods.push(jobs);
        }
        lists.push(DispatchList { name: &line.name, is_furnace: false, periods });
    }
    for ((furnace, schedule), replayed) in plant.furnaces.iter().zip(&plan.furnaces).zip(&replay.furnaces) {
        let mut melted = furnace.initial_setup;
        let mut periods = Vec::new();
        for (loads, uses) in schedule.periods.iter().zip(replayed) {
            let mut jobs = Vec::new();
            for (order, (load, used)) in (1..).zip(loads.iter().zip(uses)) {
                let material = &plant.materials[load.material];
                let before = melted.replace(load.material).filter(|&before| before != load.material);
                let castings = load.quantities.iter().map(|&(product, quantity)| (Some(product), quantity));
                for (at, (product, quantity)) in
                    castings.chain(load.quantities.is_empty().then_some((None, 0.0))).enumerate()
                {
                    let change = before.filter(|_| at == 0);
                    let setup = change
                        .map_or(material.clone(), |before| format!("{material}, after {}", plant.materials[before]));
                    jobs.push(Job {
                        order,
                        product,
                        quantity,
                        times: None,
                        setup,
                        setup_time: if at == 0 { used.setup.time } else { 0.0 },
                    });
                }
            }
            periods.push(jobs);
        }
        lists.push(DispatchList { name: &furnace.name, is_furnace: true, periods });
    }
    lists
}
