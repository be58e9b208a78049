//! A plan as tables. The schedule is read back, so a planner may edit it; times, stocks and costs follow from it.

use super::grid::{Cell, Sheet, plain};
use super::reader::{Names, Reader, Table};
use crate::files::PlanFile;
use crate::files::plan::{NamedFurnace, NamedLine, NamedLoad, NamedRun};
use crate::plant::limits::MAX_ENTRY_PERIODS;
use crate::plant::{Figure, InputError, Plant, Replay};

const SCHEDULE: &str = "Schedule";
const HEADINGS: [&str; 13] = [
    "kind",
    "resource",
    "period",
    "product",
    "quantity",
    "continued",
    "load",
    "material",
    "setup_time",
    "setup_cost",
    "start",
    "end",
    "value",
];
/// The kinds of row that make the plan, then those that only report on it.
const KINDS: [&str; 7] = ["start", "run", "load", "stock", "backlog", "cost", "result"];

fn row<const N: usize>(cells: [(&str, Cell); N]) -> Vec<Cell> {
    let under = |heading| cells.iter().find(|(given, _)| *given == heading).map(|(_, cell)| cell.clone());
    HEADINGS.map(|heading| under(heading).unwrap_or_default()).to_vec()
}

/// A result that is not read back, without its rounding noise.
fn shown(value: f64) -> Cell {
    Cell::Number(
        Figure(value).to_string().parse().ok().filter(|short: &f64| (short - value).abs() < 1e-7).unwrap_or(value),
    )
}

/// The sheets of a workbook.
pub(crate) fn sheets(plant: &Plant, file: &PlanFile) -> Vec<Sheet> {
    let (_, replay) = file.check(plant);
    let mut schedule = schedule(plant, file, &replay);
    schedule.rows.iter_mut().for_each(|row| row.truncate(HEADINGS.len() - 1));
    let by_product = |name, sign: f64| {
        let mut sheet = Sheet::new(name, ["product"].into_iter().chain(plant.periods.iter().map(String::as_str)));
        sheet.rows.extend(plant.products.iter().zip(&replay.stocks).map(|(product, stocks)| {
            [Cell::from(&product.name)]
                .into_iter()
                .chain(stocks.iter().map(|stock| shown((sign * stock).max(0.0))))
                .collect()
        }));
        sheet
    };
    let mut summary = Sheet::new("Summary", ["kind", "item", "value"]);
    summary.rows.extend(summary_rows(file, &replay).map(|(kind, item, value)| vec![kind.into(), item.into(), value]));
    vec![schedule, by_product("Stock", 1.0), by_product("Backlog", -1.0), summary]
}

/// The same in one table, for a CSV file.
pub(crate) fn single_sheet(plant: &Plant, file: &PlanFile) -> Sheet {
    let (_, replay) = file.check(plant);
    let mut sheet = schedule(plant, file, &replay);
    for (product, stocks) in plant.products.iter().zip(&replay.stocks) {
        sheet.rows.extend(plant.periods.iter().zip(stocks).map(|(period, &stock)| {
            let kind = if stock < -1e-7 { "backlog" } else { "stock" };
            row([
                ("kind", kind.into()),
                ("period", period.into()),
                ("product", (&product.name).into()),
                ("value", shown(stock.abs())),
            ])
        }));
    }
    let rows = summary_rows(file, &replay);
    sheet.rows.extend(
        rows.map(|(kind, item, value)| row([("kind", kind.into()), ("resource", item.into()), ("value", value)])),
    );
    sheet
}

fn summary_rows(file: &PlanFile, replay: &Replay) -> impl Iterator<Item = (&'static str, &'static str, Cell)> {
    let results = [
        ("status", file.status.map(|status| Cell::Text(status.to_string()))),
        ("objective", file.objective.map(Cell::Number)),
        ("bound", file.bound.map(Cell::Number)),
        ("gap", file.gap.map(Cell::Number)),
        ("frozen_periods", file.frozen_periods.map(|count| Cell::Number(count as f64))),
    ];
    let results = results.into_iter().filter_map(|(item, value)| Some(("result", item, value?)));
    results.chain(replay.costs.by_kind().map(|(kind, cost)| ("cost", kind, shown(cost))))
}

/// `file` was made for `plant`, so that its steps and the replay's are the same.
fn schedule(plant: &Plant, file: &PlanFile, replay: &Replay) -> Sheet {
    let mut sheet = Sheet::new(SCHEDULE, HEADINGS);
    for (line, periods) in file.lines.iter().zip(&replay.lines) {
        let resource = || ("resource", Cell::from(&line.name));
        sheet.rows.extend(
            line.start.iter().map(|name| row([("kind", "start".into()), resource(), ("product", name.into())])),
        );
        for ((runs, times), period) in line.periods.iter().zip(periods).zip(&plant.periods) {
            sheet.rows.extend(runs.iter().zip(&times.runs).map(|(run, time)| {
                row([
                    ("kind", "run".into()),
                    resource(),
                    ("period", period.into()),
                    ("product", (&run.product).into()),
                    ("quantity", run.quantity.into()),
                    ("continued", if run.continued { "yes".into() } else { Cell::Empty }),
                    ("setup_time", shown(time.setup.time)),
                    ("setup_cost", shown(time.setup.cost)),
                    ("start", shown(time.start)),
                    ("end", shown(time.end)),
                ])
            }));
        }
    }
    for (furnace, periods) in file.furnaces.iter().zip(&replay.furnaces) {
        for ((loads, uses), period) in furnace.periods.iter().zip(periods).zip(&plant.periods) {
            for (number, (load, used)) in (1..).zip(loads.iter().zip(uses)) {
                let castings = load.quantities.iter().map(|(name, &quantity)| (name.into(), quantity.into()));
                let idle = load.quantities.is_empty().then_some((Cell::Empty, Cell::Empty));
                sheet.rows.extend(castings.chain(idle).enumerate().map(|(at, (product, quantity))| {
                    let once = |value| if at == 0 { shown(value) } else { Cell::Empty };
                    row([
                        ("kind", "load".into()),
                        ("resource", (&furnace.name).into()),
                        ("period", period.into()),
                        ("product", product),
                        ("quantity", quantity),
                        ("load", f64::from(number).into()),
                        ("material", (&load.material).into()),
                        ("setup_time", once(used.setup.time)),
                        ("setup_cost", once(used.setup.cost)),
                    ])
                }));
            }
        }
    }
    sheet
}

/// Reads the schedule on the only sheet, or on the one named for it.
pub(crate) fn read(plant: &Plant, sheets: &[Sheet]) -> Result<PlanFile, InputError> {
    let named = |name: &str| sheets.iter().find(|sheet| plain(&sheet.name) == plain(name));
    let missing =
        || InputError::new("", format_args!("has no table {SCHEDULE:?}; start from a plan that `solve --plan` wrote"));
    let sheet = named(SCHEDULE).or(sheets.first().filter(|_| sheets.len() == 1)).ok_or_else(missing)?;
    let mut reader = Reader::new(sheets);
    let table = reader.table(sheet, "resource", &HEADINGS);
    let table = reader.found.clone().or(table)?.ok_or_else(missing)?;
    let mut draft = Draft::new(plant, reader, &table)?;
    for row in table.rows() {
        let at = table.at(row, "kind");
        match draft.reader.required(at, "the kind").and_then(|_| draft.reader.choice(at, &KINDS)) {
            Some(kind @ ("start" | "run")) => _ = draft.line_row(&table, row, kind == "start"),
            Some("load") => _ = draft.load_row(&table, row),
            Some("result") => draft.result_row(&table, row, "resource"),
            _ => {}
        }
    }
    if let Some(summary) = named("Summary").and_then(|sheet| draft.reader.open_table(sheet, "item", &["value"])) {
        summary.rows().for_each(|row| draft.result_row(&summary, row, "item"));
    }
    draft.file.period_names = draft.periods.list;
    draft.reader.found.or(draft.file)
}

struct Draft {
    reader: Reader,
    file: PlanFile,
    /// Those that only the plan has, which an instance that has rolled on has left behind, and then the plant's.
    periods: Names,
    products: Names,
    materials: Names,
    lines: Names,
    furnaces: Names,
}

impl Draft {
    fn new(plant: &Plant, reader: Reader, table: &Table<'_>) -> Result<Self, InputError> {
        let known: Names = plant.periods.iter().collect();
        let past = table.rows().map(|row| table.at(row, "period").cell().text());
        let periods: Names =
            past.filter(|name| !name.is_empty() && known.find(name).is_none()).chain(plant.periods.clone()).collect();
        let count = periods.list.len();
        if count * (plant.lines.len() + plant.furnaces.len()) > MAX_ENTRY_PERIODS {
            return Err(InputError::new(&table.sheet.name, "has far more periods than the plant; check the column"));
        }
        let mut file = PlanFile::default();
        for line in &plant.lines {
            let start = line.initial_setup.map(|item| plant.products[line.items[item].product].name.clone());
            file.lines.push(NamedLine { name: line.name.clone(), start, periods: vec![Vec::new(); count] });
        }
        for furnace in &plant.furnaces {
            file.furnaces.push(NamedFurnace { name: furnace.name.clone(), periods: vec![Vec::new(); count] });
        }
        Ok(Self {
            products: plant.products.iter().map(|product| &product.name).collect(),
            materials: plant.materials.iter().collect(),
            lines: plant.lines.iter().map(|line| &line.name).collect(),
            furnaces: plant.furnaces.iter().map(|furnace| &furnace.name).collect(),
            reader,
            file,
            periods,
        })
    }

    fn line_row(&mut self, table: &Table<'_>, row: usize, is_start: bool) -> Option<()> {
        let line = self.reader.reference(table.at(row, "resource"), "a line", &self.lines)?;
        let product = spelled(&self.products, self.reader.required(table.at(row, "product"), "the product")?);
        if is_start {
            self.file.lines[line].start = Some(product);
            return Some(());
        }
        let period = self.reader.reference(table.at(row, "period"), "a period", &self.periods)?;
        let continued = self.reader.flag(table.at(row, "continued")).unwrap_or(false);
        let quantity = self.number(table, row, "quantity")?;
        self.file.lines[line].periods[period].push(NamedRun { product, quantity, continued });
        Some(())
    }

    fn load_row(&mut self, table: &Table<'_>, row: usize) -> Option<()> {
        let furnace = self.reader.reference(table.at(row, "resource"), "a furnace", &self.furnaces)?;
        let period = self.reader.reference(table.at(row, "period"), "a period", &self.periods)?;
        let material = spelled(&self.materials, self.reader.required(table.at(row, "material"), "the material")?);
        let number = self.number(table, row, "load")?;
        let product = self.reader.text(table.at(row, "product")).map(|name| spelled(&self.products, name));
        let casting = product.and_then(|product| Some((product, self.number(table, row, "quantity")?)));
        let loads = &mut self.file.furnaces[furnace].periods[period];
        if number == loads.len() as f64 + 1.0 {
            loads.push(NamedLoad { material: material.clone(), quantities: Default::default() });
        }
        let place = (number >= 1.0 && number.fract() == 0.0).then(|| number as usize - 1);
        match place.and_then(|place| loads.get_mut(place)) {
            Some(load) if load.material == material => {
                casting
                    .into_iter()
                    .for_each(|(product, quantity)| *load.quantities.entry(product).or_default() += quantity);
            }
            Some(load) => {
                let cause = format!("an earlier row makes this a load of {:?}; a load has one material", load.material);
                self.reader.found.add(table.at(row, "material"), cause);
            }
            None => self.reader.found.add(table.at(row, "load"), "number each period's loads in order, from 1"),
        }
        Some(())
    }

    fn result_row(&mut self, table: &Table<'_>, row: usize, key: &str) {
        let at = table.at(row, "value");
        match table.at(row, key).cell().text().as_str() {
            "status" => self.file.status = serde_json::from_value(at.cell().text().into()).ok(),
            "objective" => self.file.objective = self.reader.number(at),
            "bound" => self.file.bound = self.reader.number(at),
            "gap" => self.file.gap = self.reader.number(at),
            "frozen_periods" => self.file.frozen_periods = self.reader.number(at).map(|count| count as usize),
            _ => {}
        }
    }

    fn number(&mut self, table: &Table<'_>, row: usize, heading: &str) -> Option<f64> {
        self.reader.required(table.at(row, heading), heading)?;
        self.reader.number(table.at(row, heading))
    }
}

/// As the plant spells it. A name that the plant lacks stays, for the check to report as a broken rule.
fn spelled(names: &Names, name: String) -> String {
    names.find(&name).map_or(name, |at| names.list[at].clone())
}
