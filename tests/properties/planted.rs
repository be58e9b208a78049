//! Plants of 4 to 10 products and up to 30 periods that are built around a plan, so that each has one.
//!
//! The runs are drawn first. The demand is what they make, a little later, and each rule is then drawn so tightly that
//! the plan only just keeps it.

use lotcut::{FurnacePlan, Instance, LinePlan, Load, MaterialId, Plan, ProductId, Replay, Run};
use serde_json::{Value, json};

use crate::random::Random;

const MATERIALS: [&str; 2] = ["M0", "M1"];

pub(crate) struct Planted {
    pub(crate) instance: Value,
    pub(crate) plan: Plan,
}

struct Planter<'a> {
    random: &'a mut Random,
    periods: usize,
    /// By product: about what an hour makes, and what every quantity is a multiple of.
    rates: Vec<f64>,
    steps: Vec<Option<f64>>,
    instance: Value,
    plan: Plan,
}

pub(crate) fn draw(random: &mut Random, horizons: &[usize]) -> Planted {
    let periods = random.pick(horizons);
    let instance = json!({"format": "lotcut/1", "periods": periods, "materials": MATERIALS, "products": [], "lines": [], "furnaces": []});
    let mut planter =
        Planter { random, periods, rates: Vec::new(), steps: Vec::new(), instance, plan: Plan::default() };
    let further = planter.random.one_in(2);
    let scale = planter.random.pick(&[1e-3, 1.0, 1.0, 1e2, 1e4, 1e6]);
    (0..planter.random.roll(4, 10)).for_each(|_| planter.add_product(scale, further));
    let (lines, furnaces) = planter.random.pick(&[(1, 0), (1, 0), (2, 0), (2, 0), (3, 0), (0, 1), (1, 1)]);
    (0..lines).for_each(|_| planter.add_line(further));
    (0..furnaces).for_each(|_| planter.add_furnace());
    planter.add_demand();
    (0..lines).for_each(|line| planter.tighten_line(line, further));
    planter.tighten_stocks(further);
    assert!(planter.replay().is_some(), "the planted plan is not valid: {}", planter.instance);
    Planted { instance: planter.instance, plan: planter.plan }
}

fn push(list: &mut Value, entry: Value) {
    list.as_array_mut().expect("a list").push(entry);
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

impl Planter<'_> {
    fn followed(&self) -> Option<Replay> {
        Some(Instance::from_json(&self.instance.to_string()).ok()?.resolve().ok()?.replay(&self.plan))
    }

    fn replay(&self) -> Option<Replay> {
        self.followed().filter(Replay::is_valid)
    }

    /// One time in `odds`, sets these fields of the record at `path`, if the plan then still keeps every rule.
    fn maybe(&mut self, odds: i32, path: &str, fields: Value) {
        if self.random.one_in(odds) {
            let before = self.instance.clone();
            let record = self.instance.pointer_mut(path).and_then(Value::as_object_mut).expect("a record");
            record.extend(fields.as_object().expect("fields").clone());
            if self.replay().is_none() {
                self.instance = before;
            }
        }
    }

    fn add_product(&mut self, scale: f64, further: bool) {
        let rate = scale * self.random.between(0.5, 20.0);
        let holding = self.random.between(0.2, 3.0) / rate;
        let integer = scale >= 1.0 && self.random.one_in(4);
        let batch = (further && !integer && self.random.one_in(6)).then(|| rate * self.random.pick(&[0.5, 2.0]));
        let product = json!({
            "name": format!("P{}", self.rates.len()),
            "material": self.random.pick(&MATERIALS),
            "holding_cost": holding,
            "backlog_cost": self.random.one_in(2).then(|| holding * self.random.between(1.0, 20.0)),
            "initial_stock": self.random.one_in(4).then(|| rate * self.random.between(0.0, 15.0)),
            "integer": integer,
            "batch_size": batch,
        });
        push(&mut self.instance["products"], product);
        self.rates.push(rate);
        self.steps.push(batch.or(integer.then_some(1.0)));
    }

    /// What about this many hours make of a product.
    fn quantity(&self, product: usize, hours: f64) -> f64 {
        let quantity = self.rates[product] * hours;
        self.steps[product].map_or(quantity, |step| step * (quantity / step).floor())
    }

    fn setups(&mut self, size: usize, most: f64) -> Vec<Vec<f64>> {
        let diagonal = self.random.pick(&[0.0, 0.3]) * most;
        let mut entry = |is_diagonal: bool| if is_diagonal { diagonal } else { most * self.random.between(0.1, 1.0) };
        (0..size).map(|from| (0..size).map(|to| entry(from == to)).collect()).collect()
    }

    fn add_line(&mut self, further: bool) {
        let products: Vec<usize> = (0..self.rates.len()).filter(|&at| at < 2 || !self.random.one_in(5)).collect();
        let period_start = self.random.pick(&["carry", "carry", "restart", "reset"]);
        let resets = period_start == "reset";
        let starts = further && resets;
        let item = |&at: &usize| {
            json!({
                "name": format!("P{at}"),
                "unit_time": self.random.between(0.8, 1.2) / self.rates[at],
                "unit_cost": self.random.one_in(4).then(|| self.random.between(0.1, 2.0) / self.rates[at]),
                "start_time": starts.then(|| self.random.between(0.0, 5.0)),
                "start_cost": starts.then(|| self.random.between(0.0, 100.0)),
            })
        };
        let items: Vec<Value> = products.iter().map(item).collect();
        let mut state = self.random.roll(0, products.len() as i32 - 1) as usize;
        let line = json!({
            "name": format!("L{}", self.plan.lines.len()),
            "capacity": 1e4,
            "period_start": period_start,
            "initial_setup": self.random.one_in(2).then(|| items[state]["name"].clone()),
            "time_cost": self.random.one_in(4).then(|| self.random.between(0.2, 3.0)),
            "setup_time": self.setups(products.len(), 9.0),
            "setup_cost": self.setups(products.len(), 150.0),
            "products": items,
        });
        push(&mut self.instance["lines"], line);
        let mut plan = LinePlan { start: Some(state).filter(|_| !resets), periods: Vec::new() };
        for _ in 0..self.periods {
            let mut runs = Vec::new();
            for position in usize::from(period_start != "carry")..=self.random.roll(1, 4) as usize {
                state = (state
                    + if position > 0 { self.random.roll(1, products.len() as i32 - 1) as usize } else { 0 })
                    % products.len();
                let hours = self.random.between(4.0, 25.0);
                runs.push(Run {
                    item: state,
                    quantity: self.quantity(products[state], hours),
                    continued: position == 0,
                });
            }
            plan.periods.push(runs);
        }
        self.plan.lines.push(plan);
    }

    fn add_furnace(&mut self) {
        let loads = self.random.roll(2, 4);
        let casting = |(at, rate): (usize, &f64)| json!({"name": format!("P{at}"), "load_per_unit": 1.0 / rate});
        let castings: Vec<Value> = self.rates.iter().enumerate().map(casting).collect();
        let furnace = json!({
            "name": "F", "loads": loads, "load_capacity": 36, "products": castings,
            "setup_time": self.setups(MATERIALS.len(), 5.0), "setup_cost": self.setups(MATERIALS.len(), 150.0),
        });
        push(&mut self.instance["furnaces"], furnace);
        let horizon = 0..self.periods;
        let mut load = || {
            let material = self.random.pick(&[0, 1]);
            let own: Vec<usize> = (0..self.rates.len())
                .filter(|&at| self.instance["products"][at]["material"] == MATERIALS[material])
                .collect();
            let mut quantities = Vec::new();
            for _ in 0..own.len().min(2) {
                let product = self.random.pick(&own);
                let hours = self.random.between(10.0, 15.0);
                quantities.push((ProductId::new(product), self.quantity(product, hours)));
            }
            Load { material: MaterialId::new(material), quantities }
        };
        let periods = horizon.map(|_| (0..loads).map(|_| load()).collect()).collect();
        self.plan.furnaces.push(FurnacePlan { periods });
    }

    fn add_demand(&mut self) {
        let lag = self.random.roll(0, 3);
        for (product, made) in self.followed().expect("a valid instance").made.iter().enumerate() {
            let share = self.random.pick(&[1.0, 1.0, 0.9, 0.7]);
            let mut demand = vec![0.0; self.periods];
            for (period, made) in made.iter().enumerate() {
                for _ in 0..2 {
                    demand[(period + self.random.roll(0, lag) as usize).min(self.periods - 1)] += share * made / 2.0;
                }
            }
            self.instance["products"][product]["demand"] = json!(demand);
        }
    }

    fn tighten_line(&mut self, line: usize, further: bool) {
        let path = format!("/lines/{line}");
        let periods = self.replay().expect("a valid plan").lines.swap_remove(line);
        let slack = self.random.pick(&[1.0, 1.05, 1.2]);
        let capacity: Vec<f64> = periods.iter().map(|period| period.used * slack).collect();
        self.maybe(1, &path, json!({"capacity": capacity}));
        self.maybe(4, &path, json!({"overtime_limit": 8, "overtime_cost": 7}));
        self.maybe(5, &path, json!({"max_lots": 4}));
        self.maybe(
            8,
            &path,
            json!({"min_changeovers": periods.iter().map(|period| period.changeovers.min(2)).collect::<Vec<_>>()}),
        );
        self.maybe(3, &path, json!({"min_lot_scope": "period"}));
        self.maybe(3, &path, json!({"repeats": "return"}));
        self.maybe(3, &path, json!({"repeats": "never"}));
        let runs: Vec<Run> = self.plan.lines[line].periods.concat();
        let items = self.instance["lines"][line]["products"].as_array().map_or(0, Vec::len);
        let quantities = |item: usize| runs.iter().filter(move |run| run.item == item).map(|run| run.quantity);
        let smallest = |item: usize| quantities(item).reduce(f64::min).unwrap_or(0.0);
        if further {
            self.maybe(2, &path, json!({"setups_span": true}));
            self.maybe(1, &path, json!({"cyclic": true}));
            self.maybe(2, &path, json!({"max_lot_scope": "lot"}));
            let table: Vec<Vec<f64>> = (0..items)
                .map(|_| (0..items).map(|to| smallest(to) * self.random.pick(&[0.0, 1.0])).collect())
                .collect();
            self.maybe(2, &path, json!({"min_lot_after": table}));
            let setup_time = periods.iter().map(|period| period.setup_time * slack).collect::<Vec<_>>();
            self.maybe(4, "", json!({"crews": [{"name": "C", "lines": [format!("L{line}")], "setup_time": setup_time, "changeovers": 4}]}));
        }
        for item in 0..items {
            let path = format!("{path}/products/{item}");
            let [low, high] = [self.random.pick(&[0.5, 1.0]), self.random.pick(&[1.0, 1.5, 2.0])];
            self.maybe(3, &path, json!({"min_lot": smallest(item) * low}));
            self.maybe(4, &path, json!({"max_lot": largest(quantities(item)) * high}));
        }
    }

    fn tighten_stocks(&mut self, further: bool) {
        let stocks = self.replay().expect("a valid plan").stocks;
        for (product, stocks) in stocks.iter().enumerate() {
            let path = format!("/products/{product}");
            let min_stock: Vec<f64> =
                stocks.iter().map(|stock| (stock * self.random.pick(&[0.0, 0.0, 0.5])).max(0.0)).collect();
            let rate = self.rates[product];
            self.maybe(5, &path, json!({"min_stock": min_stock.iter().map(|&least| if least > 1e-3 * rate { least } else { 0.0 }).collect::<Vec<_>>()}));
            self.maybe(5, &path, json!({"max_stock": largest(stocks.iter().copied().chain([rate]))}));
            if further {
                self.maybe(3, &path, json!({"lost_sale_cost": 12.0 / rate}));
                self.maybe(4, &path, json!({"safety_stock": 8.0 * rate, "safety_cost": 4.0 / rate}));
                self.maybe(3, &path, json!({"shelf_life": 3}));
                self.maybe(2, &path, json!({"max_lines": 1}));
            }
        }
        let stored = (0..self.periods).map(|period| stocks.iter().map(|stocks| stocks[period].max(0.0)).sum::<f64>());
        self.maybe(4, "", json!({"warehouse_capacity": largest(stored.chain(self.rates.clone()))}));
    }
}
