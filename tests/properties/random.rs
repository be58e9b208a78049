//! Tiny plants that mix every rule. All their numbers are small and whole, so that they can be enumerated.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::restate::each;

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    pub(crate) fn between(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least..most)
    }

    pub(crate) fn roll(&mut self, least: i32, most: i32) -> i32 {
        self.0.random_range(least..=most)
    }

    pub(crate) fn one_in(&mut self, odds: i32) -> bool {
        self.roll(1, odds) == 1
    }

    fn maybe(&mut self, odds: i32, least: i32, most: i32) -> Option<i32> {
        self.one_in(odds).then(|| self.roll(least, most))
    }

    fn series(&mut self, periods: i32, odds: i32, least: i32, most: i32) -> Option<Vec<i32>> {
        self.one_in(odds).then(|| (0..periods).map(|_| self.roll(least, most)).collect())
    }

    fn matrix(&mut self, size: usize, most: i32) -> Vec<Vec<Option<i32>>> {
        (0..size).map(|_| (0..size).map(|_| (!self.one_in(16)).then(|| self.roll(0, most))).collect()).collect()
    }
}

const MATERIALS: [&str; 3] = ["M0", "M1", "M2"];

/// With `whole`, every product is made in whole units. Two plants in three have some further rules.
pub(crate) fn instance(random: &mut Random, whole: bool) -> Value {
    let mut instance = with_first_rules(random, whole);
    if random.one_in(3) {
        return instance;
    }
    let periods = instance["periods"].as_i64().expect("a count") as i32;
    each(&mut instance, "products").for_each(|product| add_further_stock_rules(random, periods, product));
    each(&mut instance, "lines").for_each(|line| add_further_line_rules(random, periods, line));
    if instance["lines"][0].is_object() && random.one_in(4) {
        instance["crews"] = json!([{
            "name": "C",
            "lines": random.one_in(3).then_some(["L0"]),
            "setup_time": random.series(periods, 2, 0, 4),
            "changeovers": random.series(periods, 2, 0, 3),
        }]);
    }
    instance
}

fn add_further_stock_rules(random: &mut Random, periods: i32, product: &mut Value) {
    if random.one_in(4) {
        product["backlog_cost"].take();
        product["lost_sale_cost"] = random.roll(0, 30).into();
    }
    if random.one_in(4) {
        product["safety_stock"] = json!(random.series(periods, 1, 0, 3));
        product["safety_cost"] = json!(random.series(periods, 1, 0, 12));
    }
    if random.one_in(4) {
        product["shelf_life"] = random.roll(0, 2).into();
        let expiring = i32::from(product["initial_stock"].as_i64() > Some(0) && random.one_in(2));
        product["initial_expiry"] = (0..periods).map(|period| if period == 0 { expiring } else { 0 }).collect();
    }
    if random.one_in(6) {
        product["integer"] = false.into();
        product["batch_size"] = random.roll(2, 3).into();
    }
    product["max_lines"] = json!(random.one_in(3).then(|| random.pick(&[0, 1, 1, 1, 1, 1])));
}

fn add_further_line_rules(random: &mut Random, periods: i32, line: &mut Value) {
    let size = each(line, "products").count();
    let carries = line["period_start"] == "carry";
    if random.one_in(3) {
        line["min_lot_scope"] = "period".into();
        line["min_lot_after"] = json!(random.matrix(size, 3));
    }
    if line["period_start"] == "reset" {
        return add_start_setups(random, line);
    }
    line["cyclic"] = random.one_in(4).into();
    let initial_setup = line["initial_setup"].clone();
    if random.one_in(2) {
        line["max_lot_scope"] = "lot".into();
        each(line, "products").for_each(|made| made["max_lot"] = json!((!random.one_in(4)).then(|| random.roll(2, 4))));
        line["initial_lot_made"] = json!((carries && initial_setup.is_string()).then(|| random.roll(0, 2)));
    }
    if random.one_in(2) {
        line["setups_span"] = true.into();
        line["capacity"] = json!(random.series(periods, 1, 0, 5));
        line["setup_time"] = json!(random.matrix(size, 5));
        let to = line["products"][random.roll(1, size as i32) as usize - 1]["name"].clone();
        line["initial_changeover"] = json!(
            (initial_setup.is_string() && random.one_in(2)).then(|| json!({"to": to, "done": random.roll(0, 4)}))
        );
    }
}

/// Half of these lines have setups that do not depend on the order.
fn add_start_setups(random: &mut Random, line: &mut Value) {
    let is_unordered = random.one_in(2);
    for (start, matrix, most) in [("start_time", "setup_time", 2), ("start_cost", "setup_cost", 15)] {
        let figures: Vec<i32> = each(line, "products").map(|_| random.roll(0, most)).collect();
        each(line, "products").zip(&figures).for_each(|(made, &figure)| made[start] = figure.into());
        if is_unordered {
            line[matrix] = json!(vec![&figures; figures.len()]);
        }
    }
}

/// A plant with none of the further rules.
pub(crate) fn with_first_rules(random: &mut Random, whole: bool) -> Value {
    let (lines, furnaces) = random.pick(&[(1, 0), (1, 0), (1, 0), (2, 0), (0, 1), (1, 1)]);
    let periods = random.roll(1, 4 - lines - furnaces);
    let names: Vec<String> = (0..random.pick(&[1, 2, 3, 3])).map(|number| format!("P{number}")).collect();
    let products = names.iter().map(|name| {
        json!({
            "name": name,
            "integer": whole,
            "material": random.pick(&MATERIALS),
            "demand": random.series(periods, 1, 0, 2),
            "holding_cost": random.series(periods, 1, 0, 4),
            "backlog_cost": (!random.one_in(4)).then(|| random.series(periods, 1, 0, 40)),
            "initial_stock": random.maybe(3, -1, 2),
            "min_stock": random.series(periods, 8, 0, 1),
            "max_stock": random.series(periods, 6, 1, 3),
        })
    });
    json!({
        "format": "lotcut/1",
        "periods": periods,
        "materials": MATERIALS,
        "products": products.collect::<Vec<_>>(),
        "warehouse_capacity": random.series(periods, 6, 1, 4),
        "lines": (0..lines).map(|number| line(random, number, periods, &names)).collect::<Vec<_>>(),
        "furnaces": (0..furnaces).map(|_| furnace(random, periods, &names)).collect::<Vec<_>>(),
    })
}

fn line(random: &mut Random, number: i32, periods: i32, names: &[String]) -> Value {
    let names = &names[usize::from(names.len() > 1 && random.one_in(6))..];
    let products = names.iter().map(|name| {
        json!({
            "name": name,
            "unit_time": random.pick(&[1, 1, 2]),
            "unit_cost": random.maybe(4, 1, 3),
            "min_lot": random.maybe(2, 1, 4),
            "max_lot": random.maybe(5, 1, 3),
        })
    });
    let products: Vec<Value> = products.collect();
    let period_start = random.pick(&["carry", "carry", "restart", "reset"]);
    let opening = random.one_in(2).then(|| random.pick(&products.iter().collect::<Vec<_>>()));
    let owed = opening.and_then(|made| made["min_lot"].as_i64()).filter(|_| period_start == "carry");
    json!({
        "name": format!("L{number}"),
        "capacity": random.series(periods, 1, 2, 7),
        "overtime_limit": random.series(periods, 3, 0, 2),
        "overtime_cost": random.maybe(2, 1, 9),
        "time_cost": random.maybe(4, 1, 2),
        "period_start": period_start,
        "repeats": random.pick(&["any", "return", "never"]),
        "min_lot_scope": random.pick(&["lot", "lot", "period"]),
        "max_lots": random.series(periods, 5, 0, 3),
        "min_changeovers": random.series(periods, 8, 0, 2),
        "initial_setup": opening.map(|made| &made["name"]),
        "initial_lot_due": owed.map(|most| random.roll(0, most as i32)),
        "products": products,
        "setup_time": random.matrix(names.len(), 2),
        "setup_cost": random.matrix(names.len(), 15),
        "tank": random.one_in(6).then(|| json!({
            "capacity": random.roll(2, 4),
            "min_fill": random.maybe(2, 1, 2),
            "setup_time": random.matrix(MATERIALS.len(), 1),
            "setup_cost": random.matrix(MATERIALS.len(), 9),
        })),
    })
}

fn furnace(random: &mut Random, periods: i32, names: &[String]) -> Value {
    json!({
        "name": "F",
        "loads": random.series(periods, 1, 0, 3),
        "load_capacity": random.roll(2, 4),
        "initial_setup": random.one_in(2).then(|| random.pick(&MATERIALS)),
        "products": names.iter().map(|name| json!({"name": name, "load_per_unit": random.roll(1, 3)})).collect::<Vec<_>>(),
        "setup_time": random.matrix(MATERIALS.len(), 3),
        "setup_cost": random.matrix(MATERIALS.len(), 15),
    })
}
