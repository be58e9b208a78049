//! What a model tells the rules about its lines and furnaces.

use lotcut_lp::index_type;

use crate::tree::{Linear, Model};

index_type! {
    /// A position in [`Plant::lines`](crate::Plant::lines).
    LineId
}

index_type! {
    /// A position in [`Plant::periods`](crate::Plant::periods).
    Period
}

/// One line in one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shift {
    pub(crate) line: LineId,
    pub(crate) period: Period,
}

impl Shift {
    /// The positions in the name of one of its rows or columns.
    pub(crate) fn at(self) -> [usize; 2] {
        [self.line.index(), self.period.index()]
    }

    /// The same for one of its items.
    pub(crate) fn at_item(self, item: usize) -> [usize; 3] {
        [self.line.index(), self.period.index(), item]
    }
}

/// One furnace, by its position in [`Plant::furnaces`](crate::Plant::furnaces), in one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Melt {
    pub(crate) furnace: usize,
    pub(crate) period: Period,
}

/// The quantities that rules are written over, as expressions in a model's columns.
///
/// Amounts are in the product's [`Needs::unit`](crate::formulation::Needs::unit), and times in the plant's own units.
/// A model may leave out a term that has a default if it refuses every plant whose rules ask for it.
pub(crate) trait Terms {
    /// The model that the rows go into.
    fn model(&mut self) -> &mut Model;

    /// The names of the rules that the model keeps by its own structure, and wants no rows for.
    fn built_in(&self) -> &'static [&'static str] {
        &[]
    }

    /// What is made of an item.
    fn amount(&self, shift: Shift, item: usize) -> Linear;

    /// An upper bound on what one of its runs makes in some best plan.
    fn most_in_a_run(&self, shift: Shift, item: usize) -> f64;

    /// Its lots that start in the period.
    fn lots(&self, shift: Shift, item: usize) -> Linear;

    /// The changeovers to it.
    fn changeovers(&self, shift: Shift, item: usize) -> Linear;

    /// 1 if the period opens set for it; under `reset`, if the first lot is of it.
    fn opening(&self, shift: Shift, item: usize) -> Linear;

    /// 1 if the period closes set for it.
    fn closing(&self, shift: Shift, item: usize) -> Linear;

    /// The time of all setups that belong to the period, that of a first lot under `reset` included.
    fn setup_time(&self, shift: Shift) -> Linear;

    /// The changeovers from one item to another, or an item's refills.
    fn setups(&self, _shift: Shift, _from: usize, _to: usize) -> Linear {
        missing("setups")
    }

    /// 1 if a lot of the item starts in the period.
    fn starts_lot(&mut self, _shift: Shift, _item: usize) -> Linear {
        missing("starts_lot")
    }

    /// 1 if a lot of the item starts in the period, or a continued run makes some of it.
    fn runs(&mut self, _shift: Shift, _item: usize) -> Linear {
        missing("runs")
    }

    /// 1 if the period opens set for the item and begins with a setup, so that it has no continued run.
    /// Zero on a line that may [ignore its first setup](super::Shortcut::IgnoreFirstSetup).
    fn opens_with_setup(&self, _shift: Shift, _item: usize) -> Linear {
        Linear::default()
    }

    /// The time of the period's first setup. A model may give 0 where a continued run comes before it.
    fn first_setup_time(&self, _shift: Shift) -> Linear {
        missing("first_setup_time")
    }

    /// 1 if that setup is to this item.
    fn first_setup_to(&self, _shift: Shift, _item: usize) -> Linear {
        missing("first_setup_to")
    }

    /// 1 if this is the period's last setup. Only on a line that may not
    /// [ignore it](super::Shortcut::IgnoreLastSetup).
    fn last_setup(&self, _shift: Shift, _from: usize, _to: usize) -> Linear {
        missing("last_setup")
    }

    /// The loads of a material.
    fn loads(&self, _melt: Melt, _material: usize) -> Linear {
        missing("loads")
    }

    /// The capacity that those loads lose to changes of material.
    fn lost_capacity(&self, _melt: Melt, _material: usize) -> Linear {
        missing("lost_capacity")
    }

    /// What is cast of one of the furnace's castings.
    fn cast(&self, _melt: Melt, _casting: usize) -> Linear {
        missing("cast")
    }
}

fn missing(term: &str) -> Linear {
    unreachable!("a model without the term `{term}` must refuse the plants that need it")
}
