//! A running search on standard error: a bar on a terminal, and plain lines in a log. Neither uses colour.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::output;
use crate::Progress;
use crate::plant::Figure;

/// A search that ends sooner shows nothing, and pays for nothing.
const FIRST_SHOWN: f64 = 0.2;

pub(super) struct Meter {
    limit: Option<Duration>,
    bar: Option<ProgressBar>,
    /// The seconds at which to show it next.
    due: f64,
}

impl Meter {
    pub(super) fn new(limit: Option<Duration>, quiet: bool) -> Self {
        Self { limit, bar: None, due: if quiet { f64::INFINITY } else { FIRST_SHOWN } }
    }

    pub(super) fn show(&mut self, progress: &Progress) {
        let &Progress { seconds, nodes, objective, bound, .. } = progress;
        if seconds < self.due {
            return;
        }
        let gap =
            objective.zip(bound).map(|(cost, bound)| if cost != bound { ((cost - bound) / cost).abs() } else { 0.0 });
        let gap = gap.map_or("-".to_owned(), |gap| format!("{:.2}%", 100.0 * gap));
        let [plan, bound] = [objective, bound].map(|cost| cost.map_or("-".to_owned(), |cost| Figure(cost).to_string()));
        let line = format!("{seconds:5.1} s  nodes {nodes}  plan {plan}  bound {bound}  gap {gap}");
        if !std::io::stderr().is_terminal() {
            self.due = seconds + (seconds / 4.0).clamp(1.0, 30.0);
            return output::note(line);
        }
        self.due = seconds + 0.1;
        let bar = self.bar.get_or_insert_with(|| {
            let template = if self.limit.is_some() { "{wide_bar} {msg}" } else { "{spinner} {msg}" };
            let style = ProgressStyle::with_template(template).expect("the templates are well formed");
            ProgressBar::new(self.limit.map_or(u64::MAX, |limit| limit.as_millis() as u64)).with_style(style)
        });
        bar.set_position((seconds * 1e3) as u64);
        bar.set_message(line);
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
