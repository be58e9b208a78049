//! What ends a search: its limits, and the signals that ask for the best plan so far.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::Settings;

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(super) struct Limits {
    /// Wall-clock limit for the whole command, or `inf`
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: f64,
    /// Stop once the plan is proven within this fraction of the best possible
    #[arg(long, value_name = "FRACTION", default_value = "1e-4", value_parser = fraction, allow_negative_numbers = true)]
    gap: f64,
    /// Stop after so many nodes; 1 stops after the root
    #[arg(long, value_name = "N")]
    node_limit: Option<NonZeroU64>,
    /// Stop after this much work, in billions, each a second or two; unlike the clock, it gives the same plan every time
    #[arg(long, value_name = "BILLIONS", value_parser = work)]
    work_limit: Option<f64>,
    /// Memory for the search: short of it, it uses fewer threads, goes depth-first, and at last stops with its plan
    #[arg(long, value_name = "MB", default_value_t = 4000, value_parser = clap::value_parser!(u32).range(1..))]
    memory_limit: u32,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The same seed and thread count give the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Limits {
    /// When a command that `began` then must end.
    pub(super) fn deadline(&self, began: Instant) -> Option<Instant> {
        Duration::try_from_secs_f64(self.time_limit).ok().and_then(|limit| began.checked_add(limit))
    }

    /// The settings for a search that starts now, in a command that `began` earlier.
    pub(super) fn settings(&self, began: Instant) -> Settings {
        let limit = Duration::try_from_secs_f64(self.time_limit).ok().filter(|limit| limit.as_secs() < u32::MAX.into());
        let defaults = Settings::default();
        Settings {
            time_limit: limit.map(|limit| limit.saturating_sub(began.elapsed())),
            gap: self.gap,
            node_limit: self.node_limit.map(u64::from),
            threads: self.threads.map_or(defaults.threads, usize::from),
            seed: self.seed,
            work_limit: self.work_limit.map(|billions| (billions * 1e9) as u64),
            memory_limit: (self.memory_limit as usize).saturating_mul(1 << 20),
            ..defaults
        }
    }

    /// Tells the user if a search that needed these bytes was stopped for them.
    pub(super) fn note_memory(&self, bytes: u64) {
        let limit = self.memory_limit;
        if bytes > u64::from(limit) << 20 {
            super::output::note(format_args!("note: the search needs more than {limit} MB; raise --memory-limit"));
        }
    }
}

/// A flag that Ctrl-C and SIGTERM set. A second Ctrl-C ends the process at once.
pub(super) fn stop_on_signal() -> std::io::Result<Arc<AtomicBool>> {
    let stop = Arc::<AtomicBool>::default();
    signal_hook::flag::register_conditional_default(SIGINT, stop.clone())?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone())?;
    }
    Ok(stop)
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 0.0).ok_or("give seconds, such as 30, or inf for no limit")
}

fn work(text: &str) -> Result<f64, &'static str> {
    seconds(text).or(Err("give billions of units of work, such as 0.5"))
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|gap| (0.0..=1.0).contains(gap)).ok_or("give a fraction from 0 to 1, such as 0.01 for 1%")
}
