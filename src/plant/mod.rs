//! The plant, its plans, and the replay that checks and costs them. Knows nothing of LPs or the tree.

mod exact;
mod fault;
mod fields;
mod figure;
pub mod instance;
pub(crate) mod limits;
mod plan;
mod replay;
pub(crate) mod tolerance;
mod validate;

pub use fault::{Fault, InputError};
pub use fields::{
    Casting, Crew, Furnace, InitialChangeover, Item, Line, LotScope, MaterialId, MaxLotScope, PeriodStart, Plant,
    Product, ProductId, Repeats, SafetyStock, Setup, Setups,
};
pub(crate) use figure::Figure;
pub use instance::Instance;
pub use plan::{Account, FurnacePlan, LinePlan, Load, Plan, Run, Solution, Status};
pub(crate) use replay::Strictness;
pub use replay::{Costs, LinePeriod, LoadUse, Replay, RunTimes, Violation};
pub(crate) use validate::validate;
