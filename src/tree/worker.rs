//! One thread's round: background heuristics while they have credit, and nodes for the rest of the budget.

use super::attempt::Turn;
use super::board::{Board, Charter};
use super::explorer::Explorer;
use super::kit::{Family, Kit};
use super::ledger::Ledger;
use super::plugin::Formulation;

/// What a thread may do in one round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub(super) work: u64,
    pub(super) nodes: u64,
    /// The share of the work that goes to background heuristics.
    pub(super) heuristic_share: f64,
}

pub(super) struct Worker<'a, F: Formulation> {
    pub(super) kit: Kit<'a, F>,
    pub(super) ledger: Ledger<F>,
    /// Only the first thread has one while the root is being solved.
    pub(super) explorer: Option<Explorer>,
    pub(super) tree_work: u64,
    pub(super) heuristic_work: u64,
    credit: f64,
}

impl<'a, F: Formulation> Worker<'a, F> {
    pub(super) fn new(charter: &Charter<'_, 'a, F>, seed: u64) -> Self {
        let (mut kit, ledger) = (charter.roster.kit(), Ledger::new(&charter.roster.names, seed));
        if charter.nested {
            kit.background.clear();
        }
        // A heuristic of little weight waits for its first turn too.
        let size = 1000.0 * charter.formulation.model().columns.len() as f64;
        kit.background
            .iter()
            .for_each(|(family, heuristic)| kit.paces[*family].turn = size / heuristic.weight().powi(2));
        Self { kit, ledger, explorer: None, tree_work: 0, heuristic_work: 0, credit: 0.0 }
    }

    pub(super) fn run(&mut self, charter: &Charter<'_, 'a, F>, board: &Board<F>, allowance: Allowance) {
        let mut turn = Turn { charter, board, kit: &mut self.kit, ledger: &mut self.ledger };
        let share = allowance.heuristic_share;
        let idle = self.explorer.as_ref().is_none_or(Explorer::is_idle);
        let mut spent = 0;
        if idle || self.credit >= 0.0 && share > 0.0 {
            spent = run_background(&mut turn, allowance.work);
            self.heuristic_work += spent;
            self.credit -= if idle { 0.0 } else { (1.0 - share) * spent as f64 };
        }
        if let Some(explorer) = self.explorer.as_mut().filter(|_| spent < allowance.work) {
            let work = explorer.run(&mut turn, allowance.work - spent, allowance.nodes);
            self.tree_work += work;
            self.credit = (self.credit + share * work as f64).min(allowance.work as f64);
        }
    }
}

/// Gives turns to the heuristics in proportion to their weights and to what each has lately gained for its work.
fn run_background<F: Formulation>(turn: &mut Turn<F>, budget: u64) -> u64 {
    let mut heuristics = std::mem::take(&mut turn.kit.background);
    let (mut spent, mut resting) = (0, vec![false; heuristics.len()]);
    while 10 * spent < 9 * budget && !turn.charter.clock.is_up() && turn.target() > turn.board.bound {
        let paces = &turn.kit.paces;
        let ready = (0..heuristics.len()).filter(|&at| !resting[at]);
        let Some(next) = ready.min_by(|&a, &b| paces[heuristics[a].0].turn.total_cmp(&paces[heuristics[b].0].turn))
        else {
            break;
        };
        let yield_of = |family: Family| turn.kit.paces[family].recent_gain / (turn.kit.paces[family].recent_work + 1.0);
        let all_yield: f64 = heuristics.iter().map(|heuristic| yield_of(heuristic.0)).sum();
        let (family, heuristic) = &mut heuristics[next];
        let weight = heuristic.weight() * (1.0 + 3.0 * yield_of(*family) / all_yield.max(1e-300));
        let cost = turn.ledger.cost();
        let work = turn.attempt(*family, heuristic.as_mut(), None, budget - spent);
        let (now, gain) = (turn.kit.paces[*family].turn, (1.0 - turn.ledger.cost() / cost).abs());
        (spent, resting[next]) = (spent + work, work == 0);
        // One that had nothing to do must not save up turns.
        for (other, _) in heuristics.iter().zip(&resting).filter(|(_, resting)| **resting) {
            turn.kit.paces[other.0].turn = turn.kit.paces[other.0].turn.max(now);
        }
        let pace = &mut turn.kit.paces[heuristics[next].0];
        let fading = (-(work as f64) / (2 * budget) as f64).exp();
        pace.turn += work as f64 / weight;
        pace.recent_gain = fading * pace.recent_gain + if gain.is_finite() { gain.min(0.01) } else { 0.0 };
        pace.recent_work = fading * pace.recent_work + work as f64;
    }
    turn.kit.background = heuristics;
    spent
}
