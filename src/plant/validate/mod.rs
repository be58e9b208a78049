//! Finds everything that keeps an instance from describing a plant. An instance with no plan is still valid.
//!
//! A resolved plant has public fields, so it is checked again before it is used. Each kind of record has both checks
//! in one file.

mod furnace;
mod line;
mod product;

use std::fmt::Display;

use rustc_hash::{FxHashMap, FxHashSet};

use super::instance::{Crew, Instance, Matrix, Periods, Product, Series};
use super::limits::{MAX_ENTRY_PERIODS, MAX_MAGNITUDE, MAX_PERIODS, MAX_SETUP_PERIODS, MAX_SETUPS, MAX_STEPS};
use super::{Figure, InputError, Plant};

pub(crate) fn validate(instance: &Instance) -> Result<(), InputError> {
    let products = instance.products.iter().map(|product| (product.name.as_str(), product)).collect();
    let materials = instance.materials.iter().map(String::as_str).collect();
    let lines = instance.lines.iter().map(|line| line.name.as_str()).collect();
    let mut audit = Audit {
        instance,
        products,
        materials,
        lines,
        steps: 0.0,
        list_lengths: Vec::new(),
        found: InputError::default(),
    };
    audit.size();
    audit.top_level();
    for (at, product) in instance.products.iter().enumerate() {
        audit.product(&format!("products[{at}]"), product);
    }
    for (at, line) in instance.lines.iter().enumerate() {
        audit.line(&format!("lines[{at}]"), line);
    }
    for (at, furnace) in instance.furnaces.iter().enumerate() {
        audit.furnace(&format!("furnaces[{at}]"), furnace);
    }
    for (at, crew) in instance.crews.iter().enumerate() {
        audit.crew(&format!("crews[{at}]"), crew);
    }
    audit.lengths();
    audit.found.or(())
}

/// What a field holds. No kind is negative or past [`MAX_MAGNITUDE`].
#[derive(Clone, Copy, PartialEq)]
enum Number {
    Any,
    Count,
    /// Infinite for "no limit", which only a resolved plant can say.
    Limit,
}

impl Number {
    /// What is wrong with `value`, and how to mend it.
    fn fault(self, value: f64) -> Option<String> {
        let cause = match value {
            _ if value.is_nan() => "is not a number; give one",
            _ if value < 0.0 => "is negative; give 0 or more",
            f64::INFINITY if self == Self::Limit => return None,
            _ if value > MAX_MAGNITUDE => "is past the limit of 1e15; use larger units, or leave it out for no limit",
            _ if self == Self::Count && value.fract() != 0.0 => "is a count; give a whole number",
            _ => return None,
        };
        Some(format!("{} {cause}", Figure(value)))
    }
}

/// The check of an instance.
struct Audit<'a> {
    instance: &'a Instance,
    products: FxHashMap<&'a str, &'a Product>,
    materials: FxHashSet<&'a str>,
    lines: FxHashSet<&'a str>,
    /// The loads and required changeovers so far.
    steps: f64,
    /// The length of each list by period, with its place if that is not the number of periods.
    list_lengths: Vec<(usize, Option<String>)>,
    found: InputError,
}

impl Audit<'_> {
    fn size(&mut self) {
        let Instance { products, materials, lines, furnaces, crews, .. } = self.instance;
        let periods = self.instance.periods.count();
        if !(1..=MAX_PERIODS).contains(&periods) {
            return self.found.add("periods", format_args!("there are {periods}; plan 1 to {MAX_PERIODS} periods"));
        }
        let lists = lines.iter().map(|line| line.products.len()).chain(furnaces.iter().map(|f| f.products.len()));
        let crewed = crews.iter().map(|crew| crew.lines.as_ref().map_or(lines.len(), Vec::len));
        let lists = lists.chain(crewed);
        let entries = products.len() + lists.map(|listed| listed + 1).sum::<usize>();
        let sides = lines.iter().map(|line| line.products.len()).chain(furnaces.iter().map(|_| materials.len()));
        let setups = sides.fold(0usize, |sum, side| sum.saturating_add(side.saturating_mul(side)));
        for (what, size, limit) in [
            ("products, on all lists, times periods", entries.saturating_mul(periods), MAX_ENTRY_PERIODS),
            ("possible setups", setups, MAX_SETUPS),
            ("possible setups times periods", setups.saturating_mul(periods), MAX_SETUP_PERIODS),
        ] {
            if size > limit {
                let remedy = "split the plant or shorten the horizon";
                self.found.add("", format_args!("{what} come to {size}, past the limit of {limit}; {remedy}"));
            }
        }
    }

    fn top_level(&mut self) {
        let instance = self.instance;
        if let Periods::Named(names) = &instance.periods {
            self.names("periods", "", names.iter());
        }
        self.names("materials", "", instance.materials.iter());
        self.names("products", ".name", instance.products.iter().map(|product| &product.name));
        self.names("lines", ".name", instance.lines.iter().map(|line| &line.name));
        self.names("furnaces", ".name", instance.furnaces.iter().map(|furnace| &furnace.name));
        self.names("crews", ".name", instance.crews.iter().map(|crew| &crew.name));
        self.series("warehouse_capacity", instance.warehouse_capacity.as_ref(), Number::Any);
        if instance.products.is_empty() {
            self.found.add("products", "there is no product; list at least one");
        }
        if instance.lines.is_empty() && instance.furnaces.is_empty() {
            self.found.add("lines", "the plant has no line and no furnace; add at least one");
        }
    }

    fn crew(&mut self, place: &str, crew: &Crew) {
        self.series(format_args!("{place}.setup_time"), crew.setup_time.as_ref(), Number::Any);
        self.series(format_args!("{place}.changeovers"), crew.changeovers.as_ref(), Number::Count);
        let Some(names) = &crew.lines else { return };
        self.names(&format!("{place}.lines"), "", names.iter());
        for (at, name) in names.iter().enumerate().filter(|(_, name)| !self.lines.contains(name.as_str())) {
            let known = self.instance.lines.iter().map(|line| &line.name);
            self.found.add_unknown(format_args!("{place}.lines[{at}]"), "a line", name, known);
        }
    }

    fn product_list<'n>(
        &mut self,
        place: &str,
        owner: &str,
        names: impl ExactSizeIterator<Item = &'n String> + Clone,
        needs_material: bool,
    ) {
        let list = format!("{place}.products");
        if names.len() == 0 {
            self.found.add(&list, format_args!("{owner} has no product; list at least one"));
        }
        self.names(&list, ".name", names.clone());
        for (at, name) in names.enumerate() {
            let place = format!("{list}[{at}].name");
            match self.products.get(name.as_str()) {
                None => {
                    self.found.add_unknown(place, "a product", name, self.instance.products.iter().map(|p| &p.name))
                }
                Some(product) if needs_material && product.material.is_none() => {
                    self.found.add(place, format_args!("{name:?} has no material, which {owner} needs; give it one"));
                }
                Some(_) => {}
            }
        }
    }

    fn material(&mut self, place: impl Display, name: Option<&str>) {
        if let Some(name) = name.filter(|name| !self.materials.contains(name)) {
            self.found.add_unknown(place, "a material", name, &self.instance.materials);
        }
    }

    fn names<'n>(&mut self, list: &str, key: &str, names: impl Iterator<Item = &'n String>) {
        let mut seen = FxHashSet::default();
        for (at, name) in names.enumerate() {
            if name.trim().is_empty() {
                self.found.add(format_args!("{list}[{at}]{key}"), "the name is empty; give one");
            } else if !seen.insert(name) {
                self.found.add(format_args!("{list}[{at}]{key}"), format_args!("{name:?} is listed twice; keep one"));
            }
        }
    }

    fn material_setups(&mut self, place: &str, matrices: [&Option<Matrix>; 2]) {
        let size = self.instance.materials.len();
        self.setups(place, matrices, size, &format!("there are {size} materials"));
    }

    fn setups(&mut self, place: &str, matrices: [&Option<Matrix>; 2], size: usize, reason: &str) {
        for (key, matrix) in ["setup_time", "setup_cost"].into_iter().zip(matrices) {
            self.matrix(place, key, matrix, size, reason);
        }
    }

    /// `reason` says why the matrix must have `size` rows and columns.
    fn matrix(&mut self, place: &str, key: &str, matrix: &Option<Matrix>, size: usize, reason: &str) {
        let Some(matrix) = matrix else { return };
        if matrix.len() != size {
            let cause = format!("has {} rows, but {reason}; give a row for each", matrix.len());
            self.found.add(format_args!("{place}.{key}"), cause);
        }
        for (from, row) in matrix.iter().enumerate() {
            if row.len() != size && row.len() != matrix.len() {
                let cause = format!("has {} entries, but {reason}; give one for each", row.len());
                self.found.add(format_args!("{place}.{key}[{from}]"), cause);
            }
            for (to, value) in row.iter().enumerate() {
                self.number(format_args!("{place}.{key}[{from}][{to}]"), value.unwrap_or(0.0), Number::Any);
            }
        }
    }

    fn count_steps(&mut self, place: impl Display, series: Option<&Series>) {
        let before = self.steps;
        self.steps += match series {
            Some(Series::Constant(each)) => each * self.instance.periods.count().min(MAX_PERIODS) as f64,
            Some(Series::ByPeriod(values)) => values.iter().sum(),
            None => 0.0,
        };
        if before <= MAX_STEPS && self.steps > MAX_STEPS {
            let cause = format!("loads and required changeovers pass the limit of {MAX_STEPS} in all; give fewer");
            self.found.add(place, cause);
        }
    }

    fn series(&mut self, place: impl Display, series: Option<&Series>, kind: Number) {
        let periods = self.instance.periods.count();
        match series {
            Some(Series::Constant(value)) => self.number(place, *value, kind),
            Some(Series::ByPeriod(values)) => {
                self.list_lengths.push((values.len(), (values.len() != periods).then(|| place.to_string())));
                for (period, &value) in values.iter().enumerate() {
                    self.number(format_args!("{place}[{period}]"), value, kind);
                }
            }
            None => {}
        }
    }

    /// Where several lists by period all have the same wrong length, it is the number of periods that is at fault.
    fn lengths(&mut self) {
        let periods = self.instance.periods.count();
        let lists = std::mem::take(&mut self.list_lengths);
        if let [(length, Some(place)), _, ..] = &lists[..]
            && lists.iter().all(|(other, _)| other == length)
        {
            let cause = format!("there are {periods}, but {place} and every other list by period has {length} values");
            return self.found.add("periods", cause + "; make them agree");
        }
        for (length, place) in lists.into_iter().filter_map(|(length, place)| Some((length, place?))) {
            let remedy = "give one for each, or a single number for all";
            self.found.add(place, format_args!("has {length} values for {periods} periods; {remedy}"));
        }
    }

    fn numbers<const N: usize>(&mut self, place: impl Display, fields: [(&str, Option<f64>); N]) {
        for (key, value) in fields {
            self.number(format_args!("{place}.{key}"), value.unwrap_or(0.0), Number::Any);
        }
    }

    fn number(&mut self, place: impl Display, value: f64, kind: Number) {
        if let Some(cause) = kind.fault(value) {
            self.found.add(place, cause);
        }
    }
}

impl Plant {
    /// Checks a plant whose public fields may have been changed since it was resolved.
    pub(crate) fn validate(&self) -> Result<(), InputError> {
        PlantAudit { plant: self, reads_numbers: true, found: InputError::default() }.run()
    }

    /// The part of that which keeps every index in range. It takes no time by period.
    pub(super) fn validate_shape(&self) -> Result<(), InputError> {
        PlantAudit { plant: self, reads_numbers: false, found: InputError::default() }.run()
    }
}

/// The check of a resolved plant.
struct PlantAudit<'a> {
    plant: &'a Plant,
    reads_numbers: bool,
    found: InputError,
}

impl PlantAudit<'_> {
    fn run(mut self) -> Result<(), InputError> {
        let plant = self.plant;
        self.require(!plant.periods.is_empty(), "periods", "there is no period; plan at least one");
        self.require(!plant.products.is_empty(), "products", "there is no product; list at least one");
        let has_machine = !plant.lines.is_empty() || !plant.furnaces.is_empty();
        self.require(has_machine, "lines", "the plant has no line and no furnace; add at least one");
        self.list("warehouse_capacity", &plant.warehouse_capacity, Number::Limit);
        plant.products.iter().enumerate().for_each(|(at, product)| self.product(at, product));
        plant.lines.iter().enumerate().for_each(|(at, line)| self.line(at, line));
        plant.furnaces.iter().enumerate().for_each(|(at, furnace)| self.furnace(at, furnace));
        for (at, crew) in plant.crews.iter().enumerate() {
            self.positions(format_args!("crews[{at}].lines"), crew.lines.iter().copied(), plant.lines.len());
            self.list(format_args!("crews[{at}].setup_time"), &crew.setup_time, Number::Limit);
            self.list(format_args!("crews[{at}].changeovers"), &crew.changeovers, Number::Limit);
        }
        self.found.or(())
    }

    fn require(&mut self, holds: bool, place: impl Display, cause: impl Display) {
        if !holds {
            self.found.add(place, cause);
        }
    }

    /// Each of `positions` must be in a list of `length`, and none may come twice.
    fn positions(&mut self, place: impl Display, positions: impl IntoIterator<Item = usize>, length: usize) {
        let mut seen = FxHashSet::default();
        for at in positions {
            self.require(at < length, &place, format_args!("position {at} is not in a list of {length}"));
            self.require(seen.insert(at), &place, format_args!("position {at} is listed twice; keep one"));
        }
    }

    fn length(&mut self, place: impl Display, length: usize) {
        let periods = self.plant.periods.len();
        self.require(length == periods, place, format_args!("has {length} values for {periods} periods"));
    }

    /// A list with one number for each period.
    fn list(&mut self, place: impl Display, values: &[f64], kind: Number) {
        self.length(&place, values.len());
        if self.reads_numbers {
            for (period, &value) in values.iter().enumerate() {
                self.number(format_args!("{place}[{period}]"), value, kind);
            }
        }
    }

    fn number(&mut self, place: impl Display, value: f64, kind: Number) {
        if let Some(cause) = kind.fault(value).filter(|_| self.reads_numbers) {
            self.found.add(place, cause);
        }
    }
}
