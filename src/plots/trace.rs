//! The page of a trace: the bounds over time, the cuts by family and depth, and the tree.

use std::collections::BTreeMap;
use std::io::BufRead;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::{Chart, Series, page, table};
use crate::InputError;

/// More than this cannot be told apart on a page.
const MOST_NODES: usize = 5000;

#[derive(Deserialize)]
struct Line {
    #[serde(default)]
    seconds: f64,
    #[serde(flatten)]
    event: Event,
}

/// The parts of a trace's events that are drawn.
#[derive(Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
enum Event {
    Progress {
        objective: Option<f64>,
        bound: Option<f64>,
    },
    Incumbent {
        objective: f64,
    },
    Node(Node),
    Cut {
        depth: u32,
        family: String,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
struct Node {
    node: u64,
    parent: Option<u64>,
    depth: u32,
    first_bound: Option<f64>,
    bound: Option<f64>,
    outcome: String,
}

/// The nodes of one band of depths.
#[derive(Default)]
struct Band {
    nodes: u64,
    /// The sum of what their cuts added to their bounds, and the number of nodes in that sum.
    gain: (f64, u64),
    cuts: BTreeMap<String, u64>,
}

#[derive(Default)]
pub(crate) struct Trace {
    plans: Vec<(f64, f64)>,
    bounds: Vec<(f64, f64)>,
    end: f64,
    /// By the number of bits in the depth: 0, 1, 2 to 3, 4 to 7 and so on.
    bands: BTreeMap<u32, Band>,
    /// The first nodes since the last root.
    tree: Vec<Node>,
}

impl Trace {
    /// Reads JSON Lines. A last line that was cut short, as by a kill, is left out.
    pub(crate) fn read(mut source: impl BufRead) -> Result<Self, InputError> {
        let mut trace = Self::default();
        let mut text = Vec::new();
        let mut events = 0;
        for number in 1.. {
            let fault = |cause: &dyn std::fmt::Display| InputError::new(format_args!("line {number}"), cause);
            text.clear();
            if source.read_until(b'\n', &mut text).map_err(|error| fault(&error))? == 0 {
                break;
            }
            match serde_json::from_slice(&text) {
                Ok(line) => trace.add(line),
                Err(error) if error.is_eof() && (text.trim_ascii().is_empty() || !text.ends_with(b"\n")) => continue,
                Err(error) => return Err(fault(&format_args!("is not an event of a trace: {error}"))),
            }
            events += 1;
        }
        if events == 0 {
            Err(InputError::new("", "holds no event; `lotcut solve --trace` writes a trace"))
        } else {
            Ok(trace)
        }
    }

    fn add(&mut self, Line { seconds, event }: Line) {
        self.end = self.end.max(seconds);
        let step = |steps: &mut Vec<(f64, f64)>, value: Option<f64>| {
            steps.extend(
                value.filter(|&value| steps.last().is_none_or(|last| last.1 != value)).map(|value| (seconds, value)),
            );
        };
        let band = |depth: u32| u32::BITS - depth.leading_zeros();
        match event {
            Event::Progress { objective, bound } => {
                step(&mut self.plans, objective);
                step(&mut self.bounds, bound);
            }
            Event::Incumbent { objective } => step(&mut self.plans, Some(objective)),
            Event::Cut { depth, family } => {
                *self.bands.entry(band(depth)).or_default().cuts.entry(family).or_default() += 1
            }
            Event::Node(node) => {
                let band = self.bands.entry(band(node.depth)).or_default();
                band.nodes += 1;
                if let Some((first, last)) = node.first_bound.zip(node.bound).filter(|_| node.outcome == "branched") {
                    band.gain = (band.gain.0 + (last - first).max(0.0), band.gain.1 + 1);
                }
                if node.parent.is_none() {
                    self.tree.clear();
                }
                if self.tree.len() < MOST_NODES {
                    self.tree.push(node);
                }
            }
            Event::Other => {}
        }
    }

    pub(crate) fn page(&self, title: &str) -> String {
        let nodes: u64 = self.bands.values().map(|band| band.nodes).sum();
        let drawn = format!("{} of the {nodes} nodes: those of the last root, up to {MOST_NODES}.", self.tree.len());
        let cuts =
            "The cuts that entered an LP, and the mean rise that they gave the bound of a node that was then split.";
        let sections = [
            ("Bounds over time", "Values far from the last ones are left out.".to_owned(), self.bounds_chart().svg()),
            ("Cuts by family and depth", cuts.to_owned(), table(&self.cut_table())),
            ("The tree", drawn, self.tree_chart().svg()),
        ];
        page(title, &sections)
    }

    fn bounds_chart(&self) -> Chart {
        let series = |name: &str, steps: &[(f64, f64)]| {
            let last = steps.last().map(|last| (self.end, last.1));
            let near = |step: &(f64, f64)| last.is_some_and(|last| (step.1 - last.1).abs() <= 0.5 * last.1.abs());
            Series { name: name.to_owned(), points: steps.iter().copied().filter(near).chain(last).collect() }
        };
        let steps = vec![series("best plan", &self.plans), series("bound", &self.bounds)];
        Chart { labels: ("seconds".into(), "cost".into()), steps, ..Chart::default() }
    }

    fn cut_table(&self) -> Vec<Vec<String>> {
        let row = |name: &str, cell: &dyn Fn(u32, &Band) -> String| {
            [name.to_owned()].into_iter().chain(self.bands.iter().map(|(&bits, band)| cell(bits, band))).collect()
        };
        let depths = |bits: u32, _: &Band| {
            if bits < 2 { bits.to_string() } else { format!("{}–{}", 1u64 << (bits - 1), (1u64 << bits) - 1) }
        };
        let mut rows = vec![row("depth", &depths), row("nodes", &|_, band| band.nodes.to_string())];
        let families: std::collections::BTreeSet<_> = self.bands.values().flat_map(|band| band.cuts.keys()).collect();
        rows.extend(
            families.into_iter().map(|family| row(family, &|_, band| band.cuts.get(family).unwrap_or(&0).to_string())),
        );
        rows.push(row("mean rise", &|_, band| format!("{:.2}", band.gain.0 / band.gain.1.max(1) as f64)));
        rows
    }

    /// Each leaf has a line of its own, and each other node stands at the middle of its leaves.
    fn tree_chart(&self) -> Chart {
        let place: FxHashMap<u64, usize> = self.tree.iter().enumerate().map(|(at, node)| (node.node, at)).collect();
        let parent = |at: usize| {
            place.get(&self.tree[at].parent?).copied().filter(|&parent| self.tree[parent].depth < self.tree[at].depth)
        };
        let mut order = Vec::from_iter(0..self.tree.len());
        order.sort_by_key(|&at| self.tree[at].depth);
        let mut leaves = vec![0.0f64; order.len()];
        for &at in order.iter().rev() {
            leaves[at] = leaves[at].max(1.0);
            parent(at).into_iter().for_each(|parent| leaves[parent] += leaves[at]);
        }
        // Where each node's next child starts; the last entry is for nodes without a parent.
        let mut free = vec![0.0; order.len() + 1];
        let mut points = vec![(0.0, 0.0); order.len()];
        let (mut links, mut outcomes) = (Vec::new(), BTreeMap::<&str, Vec<_>>::new());
        for &at in &order {
            let above = parent(at).unwrap_or(order.len());
            (free[at], free[above]) = (free[above], free[above] + leaves[at]);
            points[at] = (f64::from(self.tree[at].depth), free[at] + leaves[at] / 2.0);
            links.extend(parent(at).map(|parent| [points[parent], points[at]]));
            outcomes.entry(&self.tree[at].outcome).or_default().push(points[at]);
        }
        let dots =
            outcomes.into_iter().map(|(name, points)| Series { name: format!("{name} ({})", points.len()), points });
        Chart { labels: ("depth".into(), "leaves".into()), dots: dots.collect(), links, ..Chart::default() }
    }
}
