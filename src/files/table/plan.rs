//! A plan as tables. The schedule is read back, so a planner may edit it; times, stocks and costs follow from it.

use super::grid::{Cell, Sheet, plain};
use super::layout::Table;
use super::names::Names;
use super::reader::Reader;
use crate::files::PlanFile;
use crate::files::plan::{NamedFurnace, NamedLine, NamedLoad, NamedRun};
use crate::outcome::{self, Brief};
use crate::plant::limits::MAX_ENTRY_PERIODS;
use crate::plant::{InputError, Plan, Plant, Replay};

const SCHEDULE: &str = "Schedule";
const STOCK: &str = "Stock";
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
const KINDS: [&str; 8] = ["start", "run", "load", "stock", "backlog", "cost", "result", "finding"];

fn row<const N: usize>(cells: [(&str, Cell); N]) -> Vec<Cell> {
    let under = |heading| cells.iter().find(|(given, _)| *given == heading).map(|(_, cell)| cell.clone());
    HEADINGS.map(|heading| under(heading).unwrap_or_default()).to_vec()
}

/// A result that is not read back, with the digits that matter.
fn shown(value: f64) -> Cell {
    Cell::Number(Brief(value).to_string().parse().unwrap_or(value))
}

/// The sheets of a workbook.
pub(crate) fn sheets(plant: &Plant, file: &PlanFile) -> Vec<Sheet> {
    let (plan, replay) = file.check(plant);
    let mut schedule = schedule(plant, file, &replay);
    schedule.rows.iter_mut().for_each(|row| row.truncate(HEADINGS.len() - 1));
    schedule.shows_two_decimals = true;
    let by_product = |name, values: &[Vec<f64>], sign: f64| {
        let mut sheet = Sheet::new(name, ["product"].into_iter().chain(plant.periods.iter().map(String::as_str)));
        sheet.rows.extend(plant.products.iter().zip(values).map(|(product, stocks)| {
            [Cell::from(&product.name)]
                .into_iter()
                .chain(stocks.iter().map(|stock| shown((sign * stock).max(0.0))))
                .collect()
        }));
        sheet
    };
    let mut summary = Sheet::new("Summary", ["kind", "item", "value"]);
    summary.rows.extend(summary_rows(file, &replay).map(|(kind, item, value)| vec![kind.into(), item.into(), value]));
    summary.rows.extend(
        outcome::findings(plant, &plan, &replay)
            .into_iter()
            .map(|found| vec!["finding".into(), found.topic.into(), Cell::Text(found.text)]),
    );
    let mut sheets = vec![
        schedule,
        dispatch(plant, &plan, &replay),
        by_product(STOCK, &replay.stocks, 1.0),
        by_product("Backlog", &replay.stocks, -1.0),
    ];
    sheets.extend(
        plant
            .products
            .iter()
            .any(|product| product.lost_sale_cost.is_some())
            .then(|| by_product("Lost", &replay.lost, 1.0)),
    );
    sheets.push(summary);
    sheets
}

/// The list for the shop floor. It is not read back.
fn dispatch(plant: &Plant, plan: &Plan, replay: &Replay) -> Sheet {
    let mut sheet = Sheet::new(
        "Dispatch",
        ["line", "period", "order", "product", "quantity", "start", "end", "setup before", "setup time"],
    );
    for list in outcome::dispatch_lists(plant, plan, replay) {
        for (period, jobs) in plant.periods.iter().zip(&list.periods) {
            sheet.rows.extend(jobs.iter().map(|job| {
                let product = job.product.map_or(Cell::Empty, |product| (&plant.products[product].name).into());
                let [start, end] = job.times.map_or([Cell::Empty, Cell::Empty], |times| times.map(shown));
                vec![
                    list.name.into(),
                    period.into(),
                    (job.order as f64).into(),
                    product,
                    shown(job.quantity),
                    start,
                    end,
                    (&job.setup).into(),
                    shown(job.setup_time),
                ]
            }));
        }
    }
    sheet
}

/// The same in one table, for a CSV file.
pub(crate) fn single_sheet(plant: &Plant, file: &PlanFile) -> Sheet {
    let (plan, replay) = file.check(plant);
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
    for found in outcome::findings(plant, &plan, &replay) {
        sheet.rows.push(row([
            ("kind", "finding".into()),
            ("resource", found.topic.into()),
            ("value", Cell::Text(found.text)),
        ]));
    }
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
    // The periods that the plan reports stocks for, which include those in which nothing runs.
    let mut reported = Names::default();
    for row in table.rows() {
        let at = table.at(row, "kind");
        match draft.reader.required(at, "the kind").and_then(|_| draft.reader.choice(at, &KINDS)) {
            Some(kind @ ("start" | "run")) => _ = draft.line_row(&table, row, kind == "start"),
            Some("load") => _ = draft.load_row(&table, row),
            Some("result") => draft.result_row(&table, row, "resource"),
            Some("stock" | "backlog") => _ = reported.insert(&table.at(row, "period").text()),
            _ => {}
        }
        for column in ["period", "product", "material"] {
            let at = table.at(row, column);
            let owner =
                if column == "product" { table.at(row, "resource").text().to_lowercase() } else { String::new() };
            draft.file.origin.cells.entry((column, owner, at.text().to_lowercase())).or_insert_with(|| at.to_string());
        }
    }
    if let Some(stock) = named(STOCK).and_then(|sheet| Table::find(sheet, "product", &[])) {
        stock.others.iter().for_each(|&column| _ = reported.insert(&stock.heading(column).text()));
    }
    let is_reported = |name: &&String| reported.list.is_empty() || reported.find(name).is_some();
    let has_rows =
        |name: &&String| draft.file.origin.cells.contains_key(&("period", String::new(), name.to_lowercase()));
    draft.file.origin.uncovered =
        plant.periods.iter().filter(|name| !is_reported(name) && !has_rows(name)).cloned().collect();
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
