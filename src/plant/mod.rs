//! The plant, its plans, and the replay that checks and costs them. Knows nothing of LPs or the tree.

mod plan;
mod resolved;

pub use plan::{FurnacePlan, LinePlan, Load, Plan, Run, Solution, Status};
pub use resolved::{
    Casting, Furnace, Item, Line, LotScope, MaterialId, PeriodStart, Plant, Product, ProductId, Repeats, Setup, Setups,
};
