//! A hue for each family, and a shade of it for each product.
//!
//! The shades differ in luminance whatever the hue, so neighbours that differ in shade are told apart in grey too.

use rustc_hash::FxHashMap;

use crate::formulation;
use crate::plant::{Plan, Plant, ProductId};

/// The relative luminance of each shade. Black text is legible on all.
const SHADES: [f64; 3] = [0.58, 0.38, 0.80];
/// Families are not looked for in the setups of a line with more products than this.
const MOST_CLUSTERED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Colour {
    pub(super) hue: usize,
    pub(super) shade: usize,
}

impl Colour {
    /// Itself, unless the bar before it has the same shade.
    pub(super) fn after(self, before: Option<Self>) -> Self {
        let clashes = before.is_some_and(|before| before.shade == self.shade);
        Self { shade: (self.shade + usize::from(clashes)) % SHADES.len(), ..self }
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // Steps of the golden angle keep any number of hues apart.
        let angle = (205 + self.hue * 137) as f64 % 360.0;
        let rgb = |lightness: f64| {
            [0.0, 8.0, 4.0].map(|offset: f64| {
                let sector = (offset + angle / 30.0) % 12.0;
                lightness - 0.62 * lightness.min(1.0 - lightness) * (sector - 3.0).min(9.0 - sector).clamp(-1.0, 1.0)
            })
        };
        let luminance =
            |[red, green, blue]: [f64; 3]| 0.2126 * red.powf(2.2) + 0.7152 * green.powf(2.2) + 0.0722 * blue.powf(2.2);
        // Bisection for the lightness that has the shade's luminance.
        let lightness = (2..10).fold(0.5, |lightness, halvings| {
            lightness + 0.5f64.powi(halvings).copysign(SHADES[self.shade] - luminance(rgb(lightness)))
        });
        let [red, green, blue] = rgb(lightness).map(|part| (255.0 * part).round() as u8);
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}

pub(super) struct Palette {
    /// The name of each hue.
    pub(super) families: Vec<String>,
    products: Vec<Colour>,
}

impl Palette {
    pub(super) fn new(plant: &Plant, plan: &Plan, given: &[Option<String>]) -> Self {
        let inferred = if given.iter().any(Option::is_some) { Vec::new() } else { inferred_families(plant) };
        let mut families = Vec::new();
        let mut hues = FxHashMap::default();
        let mut products = Vec::new();
        for (at, product) in plant.products.iter().enumerate() {
            let family =
                [given, &inferred].into_iter().find_map(|list| list.get(at)?.as_ref()).unwrap_or(&product.name);
            let hue = *hues.entry(family).or_insert_with(|| {
                families.push(family.clone());
                families.len() - 1
            });
            products.push(Colour { hue, shade: 0 });
        }
        // Each product takes the shade that it meets least often beside it, among those of the products before it.
        let mut neighbours = vec![Vec::new(); products.len()];
        for (line, schedule) in plant.lines.iter().zip(&plan.lines) {
            let made: Vec<usize> =
                schedule.periods.iter().flatten().map(|run| line.items[run.item].product.index()).collect();
            made.windows(2)
                .filter(|pair| pair[0] != pair[1])
                .for_each(|pair| neighbours[pair[0].max(pair[1])].push(pair[0].min(pair[1])));
        }
        for at in 0..products.len() {
            let clashes =
                |shade: &usize| neighbours[at].iter().filter(|&&other| products[other].shade == *shade).count();
            products[at].shade = (0..SHADES.len()).min_by_key(clashes).unwrap_or(0);
        }
        Self { families, products }
    }

    pub(super) fn of(&self, product: ProductId) -> Colour {
        self.products[product]
    }
}

/// Each product's material, or else the cluster of cheap setups that it is in on the first line that has clusters.
fn inferred_families(plant: &Plant) -> Vec<Option<String>> {
    let mut families: Vec<_> =
        plant.products.iter().map(|product| Some(plant.materials[product.material?].clone())).collect();
    for line in &plant.lines {
        if line.items.len() > MOST_CLUSTERED || line.items.iter().all(|item| families[item.product].is_some()) {
            continue;
        }
        let clusters = formulation::families(line);
        if clusters.last().is_none_or(|&last| last + 1 == clusters.len()) {
            continue;
        }
        let mut first_of = FxHashMap::default();
        for (at, item) in line.items.iter().enumerate() {
            let first = *first_of.entry(clusters[at]).or_insert(item.product);
            families[item.product].get_or_insert_with(|| format!("like {}", plant.products[first].name));
        }
    }
    families
}
