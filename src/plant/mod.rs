//! The plant, its plans, and the replay that checks and costs them. Knows nothing of LPs or the tree.

mod fault;
mod figure;
pub mod instance;
pub(crate) mod limits;
mod plan;
mod replay;
mod resolve;
mod resolved;
mod validate;

pub use fault::{Fault, InputError};
pub(crate) use figure::Figure;
pub use instance::Instance;
pub use plan::{Account, FurnacePlan, LinePlan, Load, Plan, Run, Solution, Status};
pub use replay::{Costs, LinePeriod, LoadUse, Replay, RunTimes, Violation};
pub use resolved::{
    Casting, Furnace, Item, Line, LotScope, MaterialId, PeriodStart, Plant, Product, ProductId, Repeats, Setup, Setups,
};
pub(crate) use validate::validate;
