//! What researchers use: the baselines, the generators, the published formats, MPS, studies and traces.
#![cfg(feature = "cli")]

mod baselines;
mod exports;
mod programs;
mod published;
mod recipes;
mod studies;
mod traces;
mod workspace;
