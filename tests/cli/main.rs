//! The `lotcut` command, as a user runs it.

mod bad_input;
mod checking;
mod formats;
mod planners;
mod reference;
mod replanning;
mod reports;
mod research;
#[cfg(target_os = "linux")]
mod safety;
mod sandbox;
mod solving;
mod tables;
