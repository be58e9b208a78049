//! Divides what a line makes of each item in each period among that period's runs.
//!
//! Each run gets its minimum, and the rest goes to the last runs first. So the lot that is left running owes the
//! least, and the continued run is empty whenever it can be. Where a maximum limits a whole campaign, the lot that is
//! left running must also leave room for what later periods add to it: a backward pass finds how much it may make.

use super::lots::{LotLimits, round, round_down};
use super::sequences::Visit;
use crate::plant::tolerance::{CHECK, LIMIT_ROUNDING, TIDY_CENTS, TIDY_MILLIONTHS};
use crate::plant::{Line, LinePlan, PeriodStart, Plant, Run};

/// What a model has decided about its runs, beyond their sequences and amounts.
pub(crate) struct Layout<'a> {
    /// By line and period, whether the period opens with a setup, so that nothing is made in a continued run.
    pub(crate) opens_with_setup: &'a dyn Fn(usize, usize) -> bool,
    /// Whether a refill stays in the plan even if it makes nothing and no rule of the plant has a use for it.
    pub(crate) keeps_refills: bool,
}

impl Default for Layout<'_> {
    fn default() -> Self {
        Self { opens_with_setup: &|_, _| false, keeps_refills: false }
    }
}

#[derive(Clone, Copy, Debug)]
struct Range {
    least: f64,
    most: f64,
}

/// A run whose quantity is still to be chosen.
#[derive(Clone, Copy, Debug)]
struct OpenRun {
    item: usize,
    continued: bool,
    range: Range,
}

struct Divider<'a> {
    number: usize,
    line: &'a Line,
    limits: Vec<LotLimits>,
    periods: &'a [Vec<Visit>],
    amount: &'a dyn Fn(usize, usize) -> f64,
    layout: &'a Layout<'a>,
}

/// The plan of line `number` that makes `amount(period, item)`, as nearly as its lots allow.
pub(super) fn line_plan(
    plant: &Plant,
    number: usize,
    periods: &[Vec<Visit>],
    amount: &dyn Fn(usize, usize) -> f64,
    layout: &Layout,
) -> LinePlan {
    let line = &plant.lines[number];
    Divider { number, line, limits: LotLimits::of_line(plant, line), periods, amount, layout }.plan()
}

impl Divider<'_> {
    fn amount(&self, period: usize, item: usize) -> f64 {
        round((self.amount)(period, item).max(0.0), self.limits[item].step)
    }

    /// The item that the line is set for as a period opens.
    fn opening(&self, period: usize) -> Option<usize> {
        self.periods[period].first().filter(|_| self.line.period_start != PeriodStart::Reset).map(|visit| visit.node)
    }

    /// The lots that a period starts. The last one must have made something in `closing` by the period's end.
    fn lots(&self, period: usize, closing: Option<Range>) -> Vec<OpenRun> {
        let mut before = self.opening(period);
        let items = self.periods[period].iter().flat_map(|visit| std::iter::repeat_n(visit.node, visit.lots));
        let lot = |item: usize| {
            let limits = &self.limits[item];
            let least = before.replace(item).map_or(limits.least, |from| limits.least_after(self.line, from, item));
            OpenRun { item, continued: false, range: Range { least, most: limits.most } }
        };
        let mut lots: Vec<OpenRun> = items.map(lot).collect();
        if let Some(OpenRun { range, .. }) = lots.last_mut() {
            range.least = if self.line.lots_span_periods() { 0.0 } else { range.least };
            if let Some(closing) = closing {
                *range = Range { least: range.least.max(closing.least), most: range.most.min(closing.most) };
            }
        }
        lots
    }

    /// For each period, what the lot that is left running may have made by its end, for all later periods to work out.
    fn campaign_ranges(&self) -> Vec<Range> {
        let last = self.periods.last().and_then(|visits| visits.last());
        let at_the_end = Range { least: 0.0, most: last.map_or(0.0, |visit| self.limits[visit.node].most) };
        let mut ranges = vec![at_the_end; self.periods.len()];
        for period in (1..self.periods.len()).rev() {
            let Some(item) = self.opening(period) else { continue };
            let amount = self.amount(period, item);
            let lots = self.lots(period, Some(ranges[period]));
            let own = || lots.iter().filter(|lot| lot.item == item).map(|lot| lot.range);
            ranges[period - 1] = if lots.is_empty() {
                Range { least: ranges[period].least - amount, most: ranges[period].most - amount }
            } else {
                // The continued run ends the lot, and makes what the period's other lots of the item do not.
                let least_continued = (amount - own().map(|range| range.most).sum::<f64>()).max(0.0);
                let most_continued = match (self.layout.opens_with_setup)(self.number, period) {
                    true => 0.0,
                    false => amount - own().map(|range| range.least).sum::<f64>(),
                };
                let limits = &self.limits[item];
                Range { least: limits.least - most_continued, most: limits.most - least_continued }
            };
        }
        ranges
    }

    fn plan(&self) -> LinePlan {
        let line = self.line;
        let campaigns = line.limits_campaigns().then(|| self.campaign_ranges());
        let mut plan = LinePlan { start: self.opening(0), periods: Vec::with_capacity(self.periods.len()) };
        // What the running lot lacks of its minimum, and what it has made.
        let mut owed = plan.start.map_or(0.0, |item| self.limits[item].owed_at_start);
        let mut made = line.initial_lot_made;
        let mut spare = vec![0.0; self.limits.len()];
        for (period, visits) in self.periods.iter().enumerate() {
            let mut open = self.lots(period, campaigns.as_ref().map(|ranges| ranges[period]));
            let continues =
                line.period_start == PeriodStart::Carry && !(self.layout.opens_with_setup)(self.number, period);
            if let Some(item) = self.opening(period).filter(|_| continues) {
                let least = if open.is_empty() && line.lots_span_periods() { 0.0 } else { owed };
                let used = if campaigns.is_some() { made } else { 0.0 };
                let most = round_down(line.items[item].max_lot - used, self.limits[item].step);
                open.insert(0, OpenRun { item, continued: true, range: Range { least, most } });
            }
            visits.iter().for_each(|visit| spare[visit.node] = self.amount(period, visit.node));
            let mut runs = divide(&open, &mut spare);
            if let Some(last) = runs.last() {
                let least = self.limits[last.item].least;
                let lacking = if last.continued { owed } else { least } - last.quantity;
                owed = if line.lots_span_periods() && lacking > LIMIT_ROUNDING * least { lacking } else { 0.0 };
                made = if last.continued { made } else { 0.0 } + last.quantity;
            }
            // An empty run that changes nothing goes. An empty refill may be there to begin a new campaign.
            let keeps_refills = campaigns.is_some() || self.layout.keeps_refills;
            let mut state = self.opening(period);
            runs.retain(|run| {
                state.replace(run.item) != Some(run.item) || run.quantity > 0.0 || keeps_refills && !run.continued
            });
            plan.periods.push(runs);
        }
        plan
    }
}

/// Gives each run its least, and what is then left in `spare`, by item, to the last runs first.
fn divide(open: &[OpenRun], spare: &mut [f64]) -> Vec<Run> {
    open.iter().for_each(|run| spare[run.item] -= run.range.least);
    let sized = |&OpenRun { item, continued, range }: &OpenRun| {
        let more = spare[item].min(range.most - range.least).max(0.0);
        spare[item] -= more;
        Run { item, quantity: tidy(range.least + more), continued }
    };
    let mut runs: Vec<Run> = open.iter().rev().map(sized).collect();
    runs.reverse();
    runs
}

/// Takes the LP's rounding error off a quantity that has two decimals, or six.
pub(crate) fn tidy(quantity: f64) -> f64 {
    let near = |scale: f64, error: f64| {
        Some((quantity * scale).round() / scale).filter(|short| (short - quantity).abs() <= error)
    };
    near(1e2, (TIDY_CENTS * quantity).min(CHECK)).or(near(1e6, TIDY_MILLIONTHS * quantity)).unwrap_or(quantity)
}
