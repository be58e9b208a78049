//! What a plan means to a planner. The terminal, the workbook and the report all say it from here.

mod brief;
mod dispatch;
mod findings;

pub(crate) use brief::Brief;
pub(crate) use dispatch::dispatch_lists;
pub(crate) use findings::{findings, is_real_amount, usage};
