//! The cuts, heuristics and branching rules that need no knowledge of the problem.
//!
//! Each is one file on a plug-in trait and uses only what `lotcut::plugin` exports, so each is an example to copy.
//! `knapsack`, `paths` and `implications` hold what several of the cuts share, and `first_plan` what two
//! heuristics do.

mod clique;
mod cover;
mod diving;
mod feasibility_jump;
mod first_plan;
mod gomory;
mod implications;
mod implied_bound;
mod knapsack;
mod mir;
mod mixing;
mod most_fractional;
mod mutation;
mod paths;
mod reliability;
mod rens;
mod rins;
mod rounding;

pub(super) use clique::Cliques;
pub(super) use cover::Covers;
pub(super) use diving::Diving;
pub(super) use feasibility_jump::FeasibilityJump;
pub(super) use gomory::Gomory;
pub(super) use implied_bound::ImpliedBounds;
pub(super) use mir::Mir;
pub(super) use mixing::Mixing;
pub(super) use most_fractional::MostFractional;
pub(super) use mutation::Mutation;
pub(super) use reliability::Reliability;
pub(super) use rens::Rens;
pub(super) use rins::Rins;
pub(super) use rounding::Rounding;
