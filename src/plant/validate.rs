//! Finds everything that keeps an instance from describing a plant. An instance with no plan is still valid.

use std::fmt::Display;

use rustc_hash::{FxHashMap, FxHashSet};

use super::instance::{Furnace, Instance, Line, Matrix, Periods, Product, Series};
use super::limits::{MAX_ENTRY_PERIODS, MAX_MAGNITUDE, MAX_PERIODS, MAX_SETUP_PERIODS, MAX_SETUPS, MAX_STEPS};
use super::{Figure, InputError, PeriodStart};

pub(crate) fn validate(instance: &Instance) -> Result<(), InputError> {
    let products = instance.products.iter().map(|product| (product.name.as_str(), product)).collect();
    let materials = instance.materials.iter().map(String::as_str).collect();
    let mut audit = Audit { instance, products, materials, steps: 0.0, found: InputError::default() };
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
    audit.found.or(())
}

struct Audit<'a> {
    instance: &'a Instance,
    products: FxHashMap<&'a str, &'a Product>,
    materials: FxHashSet<&'a str>,
    /// The loads and required changeovers so far.
    steps: f64,
    found: InputError,
}

impl Audit<'_> {
    fn size(&mut self) {
        let Instance { products, materials, lines, furnaces, .. } = self.instance;
        let periods = self.instance.periods.count();
        if !(1..=MAX_PERIODS).contains(&periods) {
            return self.found.add("periods", format_args!("there are {periods}; plan 1 to {MAX_PERIODS} periods"));
        }
        let lists = lines.iter().map(|line| line.products.len()).chain(furnaces.iter().map(|f| f.products.len()));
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
        self.series("warehouse_capacity", instance.warehouse_capacity.as_ref(), false);
        if instance.products.is_empty() {
            self.found.add("products", "there is no product; list at least one");
        }
        if instance.lines.is_empty() && instance.furnaces.is_empty() {
            self.found.add("lines", "the plant has no line and no furnace; add at least one");
        }
    }

    fn product(&mut self, place: &str, product: &Product) {
        for (key, series) in [
            ("demand", &product.demand),
            ("holding_cost", &product.holding_cost),
            ("backlog_cost", &product.backlog_cost),
            ("min_stock", &product.min_stock),
            ("max_stock", &product.max_stock),
        ] {
            self.series(format_args!("{place}.{key}"), series.as_ref(), false);
        }
        self.numbers(
            place,
            [("initial_stock", product.initial_stock.map(f64::abs)), ("material_per_unit", product.material_per_unit)],
        );
        if product.material_per_unit == Some(0.0) {
            self.found.add(format_args!("{place}.material_per_unit"), "is 0; give a volume above 0");
        }
        self.material(format_args!("{place}.material"), product.material.as_deref());
    }

    fn line(&mut self, place: &str, line: &Line) {
        for (key, series, whole) in [
            ("capacity", Some(&line.capacity), false),
            ("overtime_limit", line.overtime_limit.as_ref(), false),
            ("overtime_cost", line.overtime_cost.as_ref(), false),
            ("time_cost", line.time_cost.as_ref(), false),
            ("max_lots", line.max_lots.as_ref(), true),
            ("min_changeovers", line.min_changeovers.as_ref(), true),
        ] {
            self.series(format_args!("{place}.{key}"), series, whole);
        }
        self.count_steps(format_args!("{place}.min_changeovers"), line.min_changeovers.as_ref());
        let owner = format!("line {:?}", line.name);
        self.product_list(place, &owner, line.products.iter().map(|made| &made.name), line.tank.is_some());
        for (at, made) in line.products.iter().enumerate() {
            let numbers = [
                ("unit_time", Some(made.unit_time)),
                ("unit_cost", made.unit_cost),
                ("min_lot", made.min_lot),
                ("max_lot", made.max_lot),
            ];
            self.numbers(format_args!("{place}.products[{at}]"), numbers);
        }
        let size = line.products.len();
        self.setups(place, [&line.setup_time, &line.setup_cost], size, &format!("{owner} makes {size} products"));
        if let Some(tank) = &line.tank {
            let place = format!("{place}.tank");
            self.numbers(&place, [("capacity", Some(tank.capacity)), ("min_fill", tank.min_fill)]);
            self.material_setups(&place, [&tank.setup_time, &tank.setup_cost]);
        }
        self.opening(place, &owner, line);
    }

    fn opening(&mut self, place: &str, owner: &str, line: &Line) {
        self.numbers(place, [("initial_lot_due", line.initial_lot_due)]);
        let opening = line.products.iter().find(|made| Some(&made.name) == line.initial_setup.as_ref());
        if let (Some(name), None) = (&line.initial_setup, opening) {
            let known = line.products.iter().map(|made| &made.name);
            let kind = format!("a product of {owner}");
            return self.found.add_unknown(format_args!("{place}.initial_setup"), &kind, name, known);
        }
        let Some(due) = line.initial_lot_due.filter(|&due| due > 0.0) else { return };
        let place = format!("{place}.initial_lot_due");
        let Some(made) = opening.filter(|_| line.period_start_or_default() == PeriodStart::Carry) else {
            let cause =
                "no lot is running at the start; give an initial_setup and period_start carry, or leave this out";
            return self.found.add(place, cause);
        };
        let per_unit = self.products.get(made.name.as_str()).and_then(|product| product.material_per_unit);
        let (least, _) = made.lot_limits(line.tank.as_ref(), per_unit);
        if due > least {
            let (due, least) = (Figure(due), Figure(least));
            self.found.add(place, format_args!("{due} is more than the whole minimum lot; give at most {least}"));
        }
    }

    fn furnace(&mut self, place: &str, furnace: &Furnace) {
        self.series(format_args!("{place}.loads"), Some(&furnace.loads), true);
        self.count_steps(format_args!("{place}.loads"), Some(&furnace.loads));
        self.numbers(place, [("load_capacity", Some(furnace.load_capacity))]);
        let owner = format!("furnace {:?}", furnace.name);
        self.product_list(place, &owner, furnace.products.iter().map(|cast| &cast.name), true);
        for (at, cast) in furnace.products.iter().enumerate() {
            self.numbers(format_args!("{place}.products[{at}]"), [("load_per_unit", Some(cast.load_per_unit))]);
        }
        self.material_setups(place, [&furnace.setup_time, &furnace.setup_cost]);
        self.material(format_args!("{place}.initial_setup"), furnace.initial_setup.as_deref());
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
            let Some(matrix) = matrix else { continue };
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
                    self.number(format_args!("{place}.{key}[{from}][{to}]"), value.unwrap_or(0.0), false);
                }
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

    fn series(&mut self, place: impl Display, series: Option<&Series>, whole: bool) {
        let periods = self.instance.periods.count();
        match series {
            Some(Series::Constant(value)) => self.number(place, *value, whole),
            Some(Series::ByPeriod(values)) => {
                if values.len() != periods {
                    let remedy = "give one for each, or a single number for all";
                    self.found.add(&place, format_args!("has {} values for {periods} periods; {remedy}", values.len()));
                }
                for (period, &value) in values.iter().enumerate() {
                    self.number(format_args!("{place}[{period}]"), value, whole);
                }
            }
            None => {}
        }
    }

    fn numbers<const N: usize>(&mut self, place: impl Display, fields: [(&str, Option<f64>); N]) {
        for (key, value) in fields {
            self.number(format_args!("{place}.{key}"), value.unwrap_or(0.0), false);
        }
    }

    fn number(&mut self, place: impl Display, value: f64, whole: bool) {
        let cause = match value {
            _ if value.is_nan() => "is not a number; give one",
            _ if value < 0.0 => "is negative; give 0 or more",
            _ if value > MAX_MAGNITUDE => "is past the limit of 1e15; use larger units, or leave it out for no limit",
            _ if whole && value.fract() != 0.0 => "is a count; give a whole number",
            _ => return,
        };
        self.found.add(place, format_args!("{} {cause}", Figure(value)));
    }
}
