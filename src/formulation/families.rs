//! A line's product families, found from its setups alone.
//!
//! Items are joined by single linkage, the closest pair first, and the joining stops at the largest jump in distance.
//! Real setups are not perfectly regular, so users of the families must stay right whatever the grouping is.

use petgraph::unionfind::UnionFind;

use crate::plant::Line;

/// A setup between families costs at least this many times one within them. With a smaller jump there are none.
const MIN_JUMP: f64 = 1.5;

/// Each item's family, numbered from zero in the order of the items. Where the setups show no families, each item is its own.
pub(crate) fn families(line: &Line) -> Vec<usize> {
    let size = line.items.len();
    let links = spanning_links(line);
    let jump = |joined: &usize| links[*joined].distance - links[*joined - 1].distance;
    let joined = (1..links.len())
        .filter(|&joined| links[joined].distance > MIN_JUMP * links[joined - 1].distance)
        .max_by(|a, b| jump(a).total_cmp(&jump(b)))
        .unwrap_or(0);
    let mut groups = UnionFind::new(size);
    for link in &links[..joined] {
        groups.union(link.items[0], link.items[1]);
    }
    let mut numbers = vec![None; size];
    let mut count = 0;
    let number_of = |root: usize| {
        *numbers[root].get_or_insert_with(|| {
            count += 1;
            count - 1
        })
    };
    groups.into_labeling().into_iter().map(number_of).collect()
}

struct Link {
    items: [usize; 2],
    distance: f64,
}

/// The links of a minimum spanning forest, shortest first. The distance of two items is the cheaper setup between
/// them, or the quicker one where setups cost nothing.
fn spanning_links(line: &Line) -> Vec<Link> {
    let size = line.items.len();
    let pairs = || (0..size).flat_map(|first| (0..first).map(move |second| [first, second]));
    let setups =
        |[first, second]: [usize; 2]| line.setups.get(first, second).into_iter().chain(line.setups.get(second, first));
    let priced = pairs().flat_map(setups).any(|setup| setup.cost > 0.0);
    let link = |items| {
        let distance = setups(items).map(|setup| if priced { setup.cost } else { setup.time }).reduce(f64::min)?;
        Some(Link { items, distance })
    };
    let mut links: Vec<Link> = pairs().filter_map(link).collect();
    links.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    let mut groups = UnionFind::new(size);
    links.retain(|link| groups.union(link.items[0], link.items[1]));
    links
}
