//! The limits that lines share in a period: a product's moulds (`max_lines`), and the crews' time and changeovers.
//!
//! Each line is timed on its own, so these cannot be kept by design. They are counted, and what is over them is a
//! violation like time that does not fit.

use super::problem::Problem;
use crate::plant::Plant;

/// What one timed lot takes of them. It counts as running in every period from its first run to its last.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Usage {
    pub(super) line: u32,
    pub(super) product: u32,
    /// The periods of its setup and of its last run. Both are 0 if it has no run.
    pub(super) first_period: u32,
    pub(super) last_period: u32,
    pub(super) changeovers: u32,
    pub(super) setup_time: f64,
}

impl Usage {
    /// Notes a run. They come latest first.
    #[inline]
    pub(super) fn runs_in(&mut self, period: u32) {
        self.first_period = period;
        self.last_period = self.last_period.max(period);
    }
}

/// How much of something is in use in one period, and how much there is.
#[derive(Clone, Copy, Debug)]
struct Resource {
    used: f64,
    limit: f64,
}

impl Resource {
    /// Returns the change in what is over the limit.
    fn add(&mut self, amount: f64) -> f64 {
        let before = self.excess();
        self.used += amount;
        self.excess() - before
    }

    fn excess(&self) -> f64 {
        (self.used - self.limit).max(0.0)
    }
}

#[derive(Clone, Debug)]
struct Moulds {
    /// By period, the lines that run the product.
    lines: Vec<Resource>,
    /// By period and then by maker, its lots that run there.
    lots: Vec<u32>,
}

#[derive(Clone, Debug)]
struct Crew {
    /// By line, whether it serves it.
    serves: Vec<bool>,
    /// By period.
    setup_time: Vec<Resource>,
    changeovers: Vec<Resource>,
}

/// Its periods count from 1, with no limit before the horizon.
#[derive(Clone, Debug)]
pub(super) struct SharedLimits {
    /// By product.
    moulds: Vec<Option<Moulds>>,
    crews: Vec<Crew>,
}

fn unused(limits: impl Iterator<Item = f64>) -> Vec<Resource> {
    [f64::INFINITY].into_iter().chain(limits).map(|limit| Resource { used: 0.0, limit }).collect()
}

impl SharedLimits {
    /// With nothing in use, or `None` if the plant has no such limit. `makers` are by product.
    pub(super) fn of(plant: &Plant, makers: &[Vec<u32>]) -> Option<Self> {
        let periods = plant.periods.len();
        let moulds_of = |product: usize| {
            let most = plant.products[product].max_lines.filter(|&most| most < makers[product].len())?;
            let lines = unused(std::iter::repeat_n(most as f64, periods));
            Some(Moulds { lots: vec![0; lines.len() * makers[product].len()], lines })
        };
        let moulds: Vec<_> = (0..makers.len()).map(moulds_of).collect();
        let crews = plant.crews.iter().map(|crew| Crew {
            serves: (0..plant.lines.len()).map(|line| crew.lines.contains(&line)).collect(),
            setup_time: unused(crew.setup_time.iter().copied()),
            changeovers: unused(crew.changeovers.iter().copied()),
        });
        (moulds.iter().any(Option::is_some) || !plant.crews.is_empty()).then(|| Self { moulds, crews: crews.collect() })
    }

    /// Counts `new` in place of `old`, and returns the change in the violation.
    pub(super) fn replace(&mut self, problem: &Problem, old: &Usage, new: &Usage) -> f64 {
        if old == new { 0.0 } else { self.count(problem, old, -1) + self.count(problem, new, 1) }
    }

    fn count(&mut self, problem: &Problem, usage: &Usage, sign: i32) -> f64 {
        if usage.last_period == 0 {
            return 0.0;
        }
        let first = usage.first_period as usize;
        let mut time = 0.0;
        let mut breaches = 0.0;
        for crew in self.crews.iter_mut().filter(|crew| crew.serves[usage.line as usize]) {
            time += crew.setup_time[first].add(f64::from(sign) * usage.setup_time);
            breaches += crew.changeovers[first].add(f64::from(sign) * f64::from(usage.changeovers));
        }
        if let Some(moulds) = &mut self.moulds[usage.product as usize] {
            let makers = &problem.makers[usage.product as usize];
            let maker = makers.partition_point(|&line| line < usage.line);
            for period in first..=usage.last_period as usize {
                let lots = &mut moulds.lots[period * makers.len() + maker];
                let was_idle = *lots == 0;
                *lots = lots.wrapping_add_signed(sign);
                if was_idle || *lots == 0 {
                    breaches += moulds.lines[period].add(f64::from(sign));
                }
            }
        }
        time + breaches * problem.breach_time
    }
}
