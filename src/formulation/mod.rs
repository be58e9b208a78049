//! From a plant to a model, and from a solution back to a plan. Knows nothing of how the model is searched.

mod budget;
mod families;
mod lot_sizes;
mod lots;
mod needs;
mod packing;
pub(crate) mod rules;
mod sequences;
mod size;
mod stocks;
mod wagner_whitin;
mod walk;

pub(crate) use budget::{Budget, Stopped};
pub(crate) use families::families;
pub(crate) use lot_sizes::{Layout, tidy};
pub(crate) use lots::{LotLimits, round_down};
pub(crate) use needs::{Needs, unit_near};
pub(crate) use sequences::{Machine, Sequences, Visit};
pub(crate) use size::check_plan_size;
pub(crate) use stocks::{Stocks, Supply};
pub(crate) use wagner_whitin::wagner_whitin_bound;
pub use walk::{Additions, ModelExtension, NeedShares, Walk, Walks};
pub(crate) use walk::{Network, Shape, Shares, Source, Windows, may_recur};
