//! What the names of periods say about them: whether one is unlike the rest, and whether they are in order.

use rustc_hash::FxHashMap;

use super::super::grid::date::{self, Order};
use super::super::grid::plain;

/// How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "maa", "mrt"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];

/// Headings of a column of stock, in the same languages.
const STOCK: [&str; 12] = [
    "onhand",
    "stock",
    "inventory",
    "opening",
    "bestand",
    "lager",
    "inventario",
    "existencia",
    "giacenza",
    "estoque",
    "voorraad",
    "available",
];

pub(super) fn says_stock(label: &str) -> bool {
    STOCK.iter().any(|word| plain(label).contains(word))
}

fn month(label: &str) -> Option<usize> {
    let word = label.split(|letter: char| !letter.is_alphabetic()).find(|word| !word.is_empty())?.to_lowercase();
    MONTHS.iter().position(|starts| starts.iter().any(|start| word.starts_with(start)))
}

fn numbers(label: &str) -> Vec<u64> {
    label.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// A label without what counts up from period to period: `W9` and `W10` are both `w#`. `None` if nothing in it counts.
fn pattern(label: &str) -> Option<String> {
    if month(label).is_some() {
        return Some("month".to_owned());
    }
    let mut letters: Vec<char> =
        plain(label).chars().map(|letter| if letter.is_ascii_digit() { '#' } else { letter }).collect();
    letters.dedup_by(|later, earlier| *later == '#' && *earlier == '#');
    letters.contains(&'#').then(|| letters.into_iter().collect())
}

/// The pattern that at least two, and at least half, of some periods' names follow.
pub(super) struct Pattern(Option<String>);

impl Pattern {
    pub(super) fn of(labels: &[String]) -> Self {
        let mut counts = FxHashMap::<String, usize>::default();
        labels.iter().filter_map(|label| pattern(label)).for_each(|pattern| *counts.entry(pattern).or_default() += 1);
        let commonest = counts.into_iter().map(|(pattern, count)| (count, pattern)).max();
        Self(commonest.filter(|&(count, _)| count >= 2 && 2 * count >= labels.len()).map(|(_, pattern)| pattern))
    }

    pub(super) fn fits(&self, label: &str) -> bool {
        self.0.is_some() && pattern(label) == self.0
    }

    /// Whether there is a pattern, and the label breaks it.
    pub(super) fn excludes(&self, label: &str) -> bool {
        self.0.is_some() && !self.fits(label)
    }
}

/// The position of the first label that seems to come before the one that it follows.
pub(super) fn first_out_of_order(labels: &[String]) -> Option<usize> {
    let pattern = Pattern::of(labels);
    let positions: Vec<usize> = (0..labels.len()).filter(|&at| pattern.fits(&labels[at])).collect();
    let order = Order::seen_in(labels.iter().cloned());
    let follows = |earlier: &str, later: &str| match (
        date::parse(earlier, order),
        date::parse(later, order),
        month(earlier).zip(month(later)),
    ) {
        (Some(Ok(earlier)), Some(Ok(later)), _) => earlier <= later,
        (.., Some((earlier, later))) if earlier != later => (later + 12 - earlier) % 12 <= 3,
        _ => numbers_follow(&numbers(earlier), &numbers(later)),
    };
    positions.windows(2).find(|pair| !follows(&labels[pair[0]], &labels[pair[1]])).map(|pair| pair[1])
}

fn numbers_follow(earlier: &[u64], later: &[u64]) -> bool {
    match (earlier, later) {
        // Quarters, days, months and weeks start again from 1. A sorted `W1, W2, W51, W52` has the leap in its middle.
        (&[4 | 7 | 12 | 28..=31 | 52 | 53], &[1]) => true,
        (&[earlier], &[later]) => earlier <= later && !(earlier <= 13 && (40..=53).contains(&later)),
        // The year may stand first or last.
        _ => earlier <= later || earlier.iter().rev().le(later.iter().rev()),
    }
}

/// The labels in order, if they follow one pattern and their numbers leave no gap, as `W9`, `W10` and `W11` do.
pub(super) fn sorted_without_gaps(mut labels: Vec<String>) -> Option<Vec<String>> {
    labels.sort_by_key(|label| numbers(label));
    let is_next = |pair: &[String]| {
        pattern(&pair[0]) == pattern(&pair[1])
            && matches!((&numbers(&pair[0])[..], &numbers(&pair[1])[..]), (&[earlier], &[later]) if later - earlier == 1)
    };
    (labels.len() > 1 && labels.windows(2).all(is_next)).then_some(labels)
}
