//! From an instance to its plant: looks up the names, fills in the defaults and folds each tank into its line.

use rustc_hash::FxHashMap;

use super::instance::{self, Instance, LineProduct, Matrix, Series, Tank};
use super::{
    Casting, Furnace, InputError, Item, Line, LotScope, MaterialId, PeriodStart, Plant, Product, ProductId, Repeats,
    Setup, Setups, validate,
};

impl Instance {
    /// Checks the instance and gives its plant.
    ///
    /// # Errors
    /// Every fault of the instance, each at its JSON path.
    pub fn resolve(&self) -> Result<Plant, InputError> {
        validate(self)?;
        let valid = Valid {
            instance: self,
            products: self.products.iter().map(|p| p.name.as_str()).zip(ProductId::all(self.products.len())).collect(),
            materials: self.materials.iter().map(String::as_str).zip(MaterialId::all(self.materials.len())).collect(),
        };
        Ok(Plant {
            name: self.name.clone().unwrap_or_else(|| "plant".to_owned()),
            periods: self.periods.names(),
            materials: self.materials.clone(),
            products: self.products.iter().map(|product| valid.product(product)).collect(),
            lines: self.lines.iter().map(|line| valid.line(line)).collect(),
            furnaces: self.furnaces.iter().map(|furnace| valid.furnace(furnace)).collect(),
            warehouse_capacity: valid.series(&self.warehouse_capacity, f64::INFINITY),
        })
    }
}

impl LineProduct {
    /// The least and the most of a lot, the tank's limits included.
    pub(super) fn lot_limits(&self, tank: Option<&Tank>, material_per_unit: Option<f64>) -> (f64, f64) {
        let per_unit = material_per_unit.unwrap_or(1.0);
        let (fill, volume) = tank.map_or((0.0, f64::INFINITY), |tank| (tank.min_fill.unwrap_or(0.0), tank.capacity));
        (self.min_lot.unwrap_or(0.0).max(fill / per_unit), self.max_lot.unwrap_or(f64::INFINITY).min(volume / per_unit))
    }
}

/// An instance that passed validation, so that every name in it is known.
struct Valid<'a> {
    instance: &'a Instance,
    products: FxHashMap<&'a str, ProductId>,
    materials: FxHashMap<&'a str, MaterialId>,
}

impl Valid<'_> {
    fn series(&self, series: &Option<Series>, default: f64) -> Vec<f64> {
        series.as_ref().unwrap_or(&Series::Constant(default)).expand(self.instance.periods.count())
    }

    fn material(&self, name: &Option<String>) -> Option<MaterialId> {
        name.as_deref().map(|name| self.materials[name])
    }

    fn material_of(&self, product: ProductId) -> MaterialId {
        self.material(&self.instance.products[product].material).expect("tanks' and furnaces' products have one")
    }

    fn product(&self, product: &instance::Product) -> Product {
        Product {
            name: product.name.clone(),
            demand: self.series(&product.demand, 0.0),
            holding_cost: self.series(&product.holding_cost, 0.0),
            backlog_cost: product.backlog_cost.is_some().then(|| self.series(&product.backlog_cost, 0.0)),
            initial_stock: product.initial_stock.unwrap_or(0.0),
            min_stock: self.series(&product.min_stock, 0.0),
            max_stock: self.series(&product.max_stock, f64::INFINITY),
            integer: product.integer,
            material: self.material(&product.material),
        }
    }

    fn item(&self, made: &LineProduct, tank: Option<&Tank>) -> Item {
        let product = self.products[made.name.as_str()];
        let (min_lot, max_lot) = made.lot_limits(tank, self.instance.products[product].material_per_unit);
        Item { product, unit_time: made.unit_time, unit_cost: made.unit_cost.unwrap_or(0.0), min_lot, max_lot }
    }

    fn line(&self, line: &instance::Line) -> Line {
        let items: Vec<Item> = line.products.iter().map(|made| self.item(made, line.tank.as_ref())).collect();
        let setups = Setups::from_fn(items.len(), |from, to| {
            let own = setup(&line.setup_time, &line.setup_cost, from, to)?;
            let Some(tank) = &line.tank else { return Some(own) };
            let [from, to] = [from, to].map(|item| self.material_of(items[item].product).index());
            let upstream = setup(&tank.setup_time, &tank.setup_cost, from, to)?;
            Some(Setup { time: own.time.max(upstream.time), cost: own.cost.max(upstream.cost) })
        });
        let period_start = line.period_start_or_default();
        let initial_setup = line.products.iter().position(|made| Some(&made.name) == line.initial_setup.as_ref());
        Line {
            name: line.name.clone(),
            items,
            setups,
            capacity: line.capacity.expand(self.instance.periods.count()),
            overtime_limit: self.series(&line.overtime_limit, 0.0),
            overtime_cost: self.series(&line.overtime_cost, 0.0),
            time_cost: self.series(&line.time_cost, 0.0),
            max_lots: self.series(&line.max_lots, f64::INFINITY),
            min_changeovers: counts(self.series(&line.min_changeovers, 0.0)),
            period_start,
            repeats: line.repeats.unwrap_or(Repeats::Any),
            min_lot_scope: line.min_lot_scope.unwrap_or(LotScope::Lot),
            initial_setup: initial_setup.filter(|_| period_start != PeriodStart::Reset),
            initial_lot_due: line.initial_lot_due.unwrap_or(0.0),
        }
    }

    fn furnace(&self, furnace: &instance::Furnace) -> Furnace {
        let casting = |cast: &instance::FurnaceProduct| {
            let product = self.products[cast.name.as_str()];
            Casting { product, material: self.material_of(product), load_per_unit: cast.load_per_unit }
        };
        Furnace {
            name: furnace.name.clone(),
            castings: furnace.products.iter().map(casting).collect(),
            setups: Setups::from_fn(self.materials.len(), |from, to| match from == to {
                true => Some(Setup::default()),
                false => setup(&furnace.setup_time, &furnace.setup_cost, from, to),
            }),
            loads: counts(furnace.loads.expand(self.instance.periods.count())),
            load_capacity: furnace.load_capacity,
            initial_setup: self.material(&furnace.initial_setup),
        }
    }
}

fn setup(time: &Option<Matrix>, cost: &Option<Matrix>, from: usize, to: usize) -> Option<Setup> {
    let entry = |matrix: &Option<Matrix>| matrix.as_ref().map_or(Some(0.0), |rows| rows[from][to]);
    Some(Setup { time: entry(time)?, cost: entry(cost)? })
}

fn counts(values: Vec<f64>) -> Vec<usize> {
    values.into_iter().map(|value| value as usize).collect()
}
