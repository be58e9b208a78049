//! Shares a thread's work among its background heuristics, by stride scheduling (Waldspurger and Weihl, 1995).
//!
//! Each heuristic has a virtual time, which advances by its work divided by its weight, and the one that is furthest
//! behind runs next. Its weight is its own, raised by its share of what all have lately gained for their work.

use super::registry::ThreadPlugins;
use super::thread::ThreadContext;
use crate::tree::model::Formulation;

/// A heuristic that made all of the recent gains has its weight raised by this many times.
const SUCCESS_BONUS: f64 = 3.0;
/// One run is credited with at most this relative gain, as the first plans are easy to improve by far.
const LARGEST_GAIN: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
struct Account {
    virtual_time: f64,
    /// The relative fall of the incumbent's cost and rise of the bound, and the work, all fading as it runs on.
    recent_gain: f64,
    recent_work: f64,
}

impl Account {
    fn gain_per_work(&self) -> f64 {
        self.recent_gain / (self.recent_work + 1.0)
    }
}

/// An account for each background heuristic, in the order of the thread's list.
pub(super) struct Scheduler(Vec<Account>);

impl Scheduler {
    pub(super) fn new<F: Formulation>(plugins: &ThreadPlugins<F>, columns: usize) -> Self {
        // A heuristic of little weight must wait for its first run too.
        let start = |weight: f64| 1000.0 * columns as f64 / weight.powi(2);
        let account = |weight| Account { virtual_time: start(weight), recent_gain: 0.0, recent_work: 0.0 };
        Self(plugins.background.iter().map(|(_, heuristic)| account(heuristic.weight())).collect())
    }

    /// Runs heuristics until most of `budget` is spent or none has anything to do, and returns the work.
    pub(super) fn run<F: Formulation>(&mut self, thread: &mut ThreadContext<F>, budget: u64) -> u64 {
        let accounts = &mut self.0;
        let mut heuristics = std::mem::take(&mut thread.plugins.background);
        let mut idle = vec![false; heuristics.len()];
        let mut spent = 0;
        while 10 * spent < 9 * budget && !thread.settings.clock.is_up() && thread.cutoff() > thread.bound() {
            let ready = (0..heuristics.len()).filter(|&at| !idle[at]);
            let Some(next) = ready.min_by(|&a, &b| accounts[a].virtual_time.total_cmp(&accounts[b].virtual_time))
            else {
                break;
            };
            let (id, heuristic) = &mut heuristics[next];
            let all_gains = accounts.iter().map(Account::gain_per_work).sum::<f64>().max(f64::MIN_POSITIVE);
            let weight = heuristic.weight() * (1.0 + SUCCESS_BONUS * accounts[next].gain_per_work() / all_gains);
            let cost_before = thread.results.cost();
            let bound_before = thread.bound();
            let work = thread.run_heuristic(*id, heuristic.as_mut(), None, budget - spent);
            let gain = (cost_before - thread.results.cost() + thread.bound() - bound_before) / cost_before.abs();
            spent += work;
            idle[next] = work == 0;
            // One that has nothing to do keeps up with the virtual time, so that it cannot save up a long run.
            let now = accounts[next].virtual_time;
            for (account, _) in accounts.iter_mut().zip(&idle).filter(|(_, idle)| **idle) {
                account.virtual_time = account.virtual_time.max(now);
            }
            let account = &mut accounts[next];
            let fading = (-(work as f64) / (2 * budget) as f64).exp();
            account.virtual_time += work as f64 / weight;
            account.recent_gain =
                fading * account.recent_gain + if gain.is_finite() { gain.min(LARGEST_GAIN) } else { 0.0 };
            account.recent_work = fading * account.recent_work + work as f64;
        }
        thread.plugins.background = heuristics;
        spent
    }
}
