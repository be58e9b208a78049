//! From a plant to a model, and from a solution back to a plan. Knows nothing of how the model is searched.

mod floor;
mod lots;
mod needs;
mod packing;
pub(crate) mod papers;
mod sequences;
mod size;
mod stocks;
mod walk;

pub(crate) use floor::floor;
pub(crate) use lots::LotLimits;
pub(crate) use needs::{Needs, unit_near};
pub(crate) use sequences::{Machine, Sequences, Visit};
pub(crate) use size::check_plan_size;
pub(crate) use stocks::Stocks;
pub(crate) use walk::{Network, Shape, Source};
pub use walk::{Walk, Walks};

impl crate::plant::Plant {
    /// The keys of the optional rules that this plant uses, which not every model keeps.
    pub(crate) fn further_rules(&self) -> Vec<&'static str> {
        let product = |uses: fn(&crate::plant::Product) -> bool| self.products.iter().any(uses);
        let line = |uses: fn(&crate::plant::Line) -> bool| self.lines.iter().any(uses);
        let rules = [
            ("lost_sale_cost", product(|product| product.lost_sale_cost.is_some())),
            ("safety_stock", product(|product| product.safety_stock.is_some())),
            ("shelf_life", product(|product| product.shelf_life.is_some())),
            ("batch_size", product(|product| product.batch_size.is_some())),
            ("max_lines", product(|product| product.max_lines.is_some())),
            ("start_time", line(|line| line.items.iter().any(|item| item.start != Default::default()))),
            ("min_lot_after", line(|line| line.min_lot_after.is_some())),
            ("max_lot_scope", line(crate::plant::Line::limits_campaigns)),
            ("setups_span", line(|line| line.setups_span)),
            ("cyclic", line(|line| line.cyclic)),
            ("crews", !self.crews.is_empty()),
        ];
        rules.into_iter().filter(|&(_, used)| used).map(|(name, _)| name).collect()
    }
}
