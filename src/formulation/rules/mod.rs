//! The plant's rules as rows, with a file for each rule.
//!
//! A rule's rows are written once, over [`Terms`] such as the amount made or the lots started. Every model supplies
//! those: the walk model and the slot model as sums of columns, and the sizing LP, whose sequences are given, mostly as
//! constants. A rule's file also says which [`Shortcut`]s of the models it forbids, and how the diagnosis of a plant
//! with no plan relaxes it. The replay states every rule a second time, since it is the check on all of this.

mod batch_size;
pub(crate) mod campaigns;
pub(crate) mod capacity;
mod crews;
mod cyclic;
mod demand;
pub(crate) mod furnace_loads;
mod lost_sales;
mod max_lines;
pub(crate) mod max_lot;
pub(crate) mod max_lots;
mod min_changeovers;
pub(crate) mod min_lot;
mod min_lot_after;
pub(crate) mod repeats;
mod rows;
pub(super) mod safety_stock;
mod setups_span;
mod shelf_life;
mod start_setup;
mod stock_limits;
mod terms;

pub(crate) use rows::{MachineRows, Replayed, RuleColumns, StockRows};
pub(crate) use terms::{LineId, Melt, Period, Shift, Terms};

use super::{Budget, LotLimits, Needs, Stopped};
use crate::plant::{Plant, Product};

/// Every rule, in the order in which their rows are written.
pub(crate) const RULES: &[Rule] = &[
    demand::RULE,
    stock_limits::RULE,
    max_lot::RULE,
    min_lot::RULE,
    capacity::RULE,
    max_lots::RULE,
    min_changeovers::RULE,
    repeats::RULE,
    furnace_loads::RULE,
    lost_sales::RULE,
    safety_stock::RULE,
    shelf_life::RULE,
    batch_size::RULE,
    max_lines::RULE,
    start_setup::RULE,
    min_lot_after::RULE,
    campaigns::RULE,
    setups_span::RULE,
    cyclic::RULE,
    crews::RULE,
];

/// A change to a copy of a plant.
type Edit = fn(&mut Plant);

/// One rule of a plant. Its file fills in what applies, and takes the rest from [`Rule::NOTHING`].
pub(crate) struct Rule {
    /// Its key in an instance.
    pub(crate) name: &'static str,
    /// For a *further* rule, which a model may refuse: whether a plant uses it. Every model keeps the others.
    pub(crate) is_used: Option<fn(&Plant) -> bool>,
    /// Its rows over what is made and stocked.
    stock_rows: fn(&mut StockRows) -> Result<(), Stopped>,
    /// Its rows over what lines and furnaces do.
    machine_rows: fn(&mut MachineRows) -> Result<(), Stopped>,
    /// The shortcuts that would cut off every best plan of this line, or let a point pass that is no plan.
    forbids: fn(&Plant, LineId) -> &'static [Shortcut],
    /// How much more than its needs this rule can make it pay to produce. Models leave no room for any other surplus.
    surplus: fn(&Product) -> f64,
    /// The kind of remedy that relaxes it, and the change to a plant that does so.
    pub(crate) relaxation: Option<(Relaxation, Edit)>,
    /// Sets its prices to zero, so that a diagnosis pays only for what it relaxes.
    pub(crate) clear_prices: Edit,
}

impl Rule {
    const NOTHING: Self = Self {
        name: "",
        is_used: None,
        stock_rows: |_| Ok(()),
        machine_rows: |_| Ok(()),
        forbids: |_, _| &[],
        surplus: |_| 0.0,
        relaxation: None,
        clear_prices: |_| {},
    };

    fn applies_to(&self, plant: &Plant) -> bool {
        self.is_used.is_none_or(|is_used| is_used(plant))
    }
}

/// An assumption about a line that makes a model smaller, and that holds unless a rule forbids it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortcut {
    /// A visit can be dropped wherever going straight on is no slower and no dearer.
    DropDetours,
    /// Of a period's setups, only how often each occurs matters, and not which is the first.
    IgnoreFirstSetup,
    /// The same for the last.
    IgnoreLastSetup,
    /// A period's setups fit into that period's own time.
    SetupsWithinPeriod,
    /// No lot is started unless the period needs its output.
    NoEmptyRefill,
    /// Where no setup depends on the product before it, a period needs no order at all.
    IgnoreOrder,
}

impl Shortcut {
    /// Whether every rule of the plant allows this on `line`.
    pub(crate) fn holds(self, plant: &Plant, line: LineId) -> bool {
        self.forbidden_by(plant, line).is_none()
    }

    /// The name of the first rule that does not.
    pub(crate) fn forbidden_by(self, plant: &Plant, line: LineId) -> Option<&'static str> {
        RULES.iter().find(|rule| (rule.forbids)(plant, line).contains(&self)).map(|rule| rule.name)
    }
}

/// A kind of change that may give an infeasible plant a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relaxation {
    Time,
    Lateness,
    StockLimits,
    LotRules,
    SharedLimits,
}

impl Plant {
    /// The keys of the further rules that this plant uses.
    pub(crate) fn further_rules(&self) -> Vec<&'static str> {
        RULES.iter().filter(|rule| rule.is_used.is_some() && rule.applies_to(self)).map(|rule| rule.name).collect()
    }
}

/// Adds the rows of every rule of lines and furnaces that the model behind `terms` has not built in.
pub(crate) fn add_machine_rows(
    terms: &mut dyn Terms,
    plant: &Plant,
    needs: &[Needs],
    budget: &Budget,
) -> Result<RuleColumns, Stopped> {
    let limits: Vec<_> = plant.lines.iter().map(|line| LotLimits::of_line(plant, line)).collect();
    let mut rows = MachineRows { plant, needs, limits: &limits, terms, budget, columns: RuleColumns::default() };
    for rule in RULES.iter().filter(|rule| rule.applies_to(plant)) {
        if !rows.terms.built_in().contains(&rule.name) {
            (rule.machine_rows)(&mut rows)?;
        }
    }
    Ok(rows.columns)
}

pub(super) fn add_stock_rows(rows: &mut StockRows) -> Result<(), Stopped> {
    let plant = rows.plant;
    RULES.iter().filter(|rule| rule.applies_to(plant)).try_for_each(|rule| (rule.stock_rows)(rows))
}

/// The most that any rule makes it pay to produce beyond a product's needs.
pub(super) fn useful_surplus(product: &Product) -> f64 {
    RULES.iter().map(|rule| (rule.surplus)(product)).fold(0.0, f64::max)
}
