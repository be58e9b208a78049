//! Seeded instances by the recipes of the literature.
//!
//! A recipe and a seed give the same instance on every platform: the random stream is fixed, and only the arithmetic
//! that IEEE 754 defines exactly is applied to it.
//!
//! ```
//! use lotcut::generate::{Foundry, Recipe};
//!
//! let mut factors = Foundry::default();
//! factors.products = 20;
//! let plant = Recipe::Foundry(factors).generate(7)?.resolve()?;
//! assert_eq!(plant.products.len(), 20);
//! # Ok::<(), lotcut::InputError>(())
//! ```

/// Declares a recipe's factors once, for the library and for the command line.
macro_rules! factors {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $kind:ty = $default:expr,)* }) => {
        $(#[$about])*
        #[derive(Clone, Debug)]
        #[cfg_attr(feature = "cli", derive(clap::Args))]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$doc])*
            #[cfg_attr(feature = "cli", arg(long, action = clap::ArgAction::Set, default_value_t = $default))]
            pub $field: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default),* }
            }
        }
    };
}

mod castings;
mod dairy;
mod dice;
mod drinks;
mod families;
mod feed;
mod foundry;
mod glassworks;
mod lot_sizing;
mod moulding;
mod pigment;
mod shortcut;

use std::fmt::Display;
use std::ops::RangeInclusive;

pub use castings::Castings;
pub use dairy::Dairy;
pub use drinks::Drinks;
pub use families::Families;
pub use feed::{Feed, FeedDemand, FeedSetups};
pub use foundry::Foundry;
pub use glassworks::Glassworks;
pub use lot_sizing::LotSizing;
pub use moulding::Moulding;
pub use pigment::Pigment;
pub use shortcut::Shortcut;

use crate::plant::instance::{Instance, Matrix};
use crate::plant::{InputError, validate};
use dice::Dice;

/// A kind of plant, with its factors.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(clap::Subcommand))]
#[non_exhaustive]
pub enum Recipe {
    /// An animal-feed mixer (Clark, Morabito and Toso, 2010).
    Feed(Feed),
    /// A line with cleansing products (Clark, Mahdieh and Rangel, 2014).
    Shortcut(Shortcut),
    /// Two bottling lines with tanks (Ferreira, Clark, Almada-Lobo and Morabito, 2012).
    Drinks(Drinks),
    /// A furnace (Araujo, Arenales and Clark, 2007).
    Foundry(Foundry),
    /// The usual random instances of lot sizing with sequence-dependent setups.
    LotSizing(LotSizing),
    /// A dairy: shelf lives, campaigns between washes, and lost sales.
    Dairy(Dairy),
    /// A glassworks: changeovers of days, which span periods.
    Glassworks(Glassworks),
    /// A moulding shop: many presses, one mould for each part, one setup crew, and safety stocks.
    Moulding(Moulding),
    /// Lines with product families: long horizons, many products or identical lines.
    Families(Families),
    /// A line that makes one unit a period (CSPLib, problem 058).
    Pigment(Pigment),
    /// A furnace whose whole castings are large against a load.
    Castings(Castings),
}

impl Recipe {
    /// The instance of this seed.
    ///
    /// # Errors
    /// A factor that is out of its range.
    pub fn generate(&self, seed: u64) -> Result<Instance, InputError> {
        let dice = &mut Dice::new(seed);
        let (kind, mut instance) = match self {
            Self::Feed(factors) => ("feed", factors.instance(dice)?),
            Self::Shortcut(factors) => ("shortcut", factors.instance(dice)?),
            Self::Drinks(factors) => ("drinks", factors.instance(dice)?),
            Self::Foundry(factors) => ("foundry", factors.instance(dice)?),
            Self::LotSizing(factors) => ("lot-sizing", factors.instance(dice)?),
            Self::Dairy(factors) => ("dairy", factors.instance(dice)?),
            Self::Glassworks(factors) => ("glassworks", factors.instance(dice)?),
            Self::Moulding(factors) => ("moulding", factors.instance(dice)?),
            Self::Families(factors) => ("families", factors.instance(dice)?),
            Self::Pigment(factors) => ("pigment", factors.instance(dice)?),
            Self::Castings(factors) => ("castings", factors.instance(dice)?),
        };
        instance.name = Some(format!("{kind}-{}x{}-{seed}", instance.products.len(), instance.periods.count()));
        validate(&instance).map(|()| instance)
    }
}

fn within<T: PartialOrd + Display>(factor: &str, value: T, range: RangeInclusive<T>) -> Result<(), InputError> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(InputError::new(factor, format_args!("is {value}, but must be from {} to {}", range.start(), range.end())))
}

fn check_size(products: usize, periods: usize) -> Result<(), InputError> {
    within("products", products, 2..=1000).and(within("periods", periods, 1..=1000))
}

/// Names that sort in order, such as `F01` to `F26`.
fn names(prefix: char, count: usize) -> Vec<String> {
    let width = count.to_string().len();
    (1..=count).map(|number| format!("{prefix}{number:0width$}")).collect()
}

/// Each line's products, in order. Families of `family` consecutive products go round the lines, and one in three can
/// also run on the next line. With more lines than families, a family has several.
fn share_out(products: usize, family: usize, lines: usize, dice: &mut Dice) -> Vec<Vec<usize>> {
    let families = products.div_ceil(family);
    let has_second: Vec<bool> = (0..families).map(|_| dice.chance(1.0 / 3.0)).collect();
    let runs_on =
        |own: usize, line: usize| own % lines == line % families || has_second[own] && (own + 1) % lines == line;
    (0..lines).map(|line| (0..products).filter(|at| runs_on(at / family, line)).collect()).collect()
}

fn square(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..size).map(|from| (0..size).map(|to| entry(from, to)).collect()).collect()
}

/// A table of setups at `price` times these.
fn priced(table: &[Vec<f64>], price: f64) -> Option<Matrix> {
    Some(table.iter().map(|row| row.iter().map(|entry| Some(rounded(entry * price, 6))).collect()).collect())
}

fn rounded(value: f64, decimals: u32) -> f64 {
    let scale = f64::from(10u32.pow(decimals));
    (value * scale).round() / scale
}
