//! An instance as tables. This file is their layout, which the reader, the writer and the guide all follow.
//!
//! Tables are read into the JSON document that says the same, with the cell that each value came from, so one
//! validation serves both and its faults are reported by cell.

mod doubts;
mod guide;
mod read;
mod series;
mod setups;
mod write;

pub(crate) use guide::guide;
pub(crate) use read::read;
pub(crate) use write::write;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    /// A number that may differ by period, and whether a period without one takes 0.
    Series {
        zero_by_default: bool,
    },
    Flag,
    Choice(&'static [&'static str]),
    Product,
    Material,
}

const AMOUNT: Kind = Kind::Series { zero_by_default: true };
const LIMIT: Kind = Kind::Series { zero_by_default: false };

/// A column is headed by its JSON key, with `tank_` before those of the tank.
struct Column {
    heading: &'static str,
    kind: Kind,
    required: bool,
}

impl Column {
    /// The record within the row's own that holds the value, if any, and its key there.
    fn key(&self) -> (Option<&'static str>, &'static str) {
        self.heading.strip_prefix("tank_").map_or((None, self.heading), |key| (Some("tank"), key))
    }
}

const fn optional(heading: &'static str, kind: Kind) -> Column {
    Column { heading, kind, required: false }
}

const fn required(heading: &'static str, kind: Kind) -> Column {
    Column { heading, kind, required: true }
}

/// A sheet with a row for each record of a list.
struct Layout {
    sheet: &'static str,
    /// The heading of the records' names.
    key: &'static str,
    /// The JSON key of the list.
    list: &'static str,
    /// The records' type in the schema.
    record: &'static str,
    columns: &'static [Column],
}

const PLANT: Layout =
    Layout { sheet: "Plant", key: "name", list: "", record: "", columns: &[optional("warehouse_capacity", LIMIT)] };

const PRODUCTS: Layout = Layout {
    sheet: "Products",
    key: "product",
    list: "products",
    record: "Product",
    columns: &[
        optional("demand", AMOUNT),
        optional("holding_cost", AMOUNT),
        optional("backlog_cost", LIMIT),
        optional("initial_stock", Kind::Number),
        optional("min_stock", AMOUNT),
        optional("max_stock", LIMIT),
        optional("integer", Kind::Flag),
        optional("material", Kind::Material),
        optional("material_per_unit", Kind::Number),
    ],
};

const LINES: Layout = Layout {
    sheet: "Lines",
    key: "line",
    list: "lines",
    record: "Line",
    columns: &[
        required("capacity", LIMIT),
        optional("overtime_limit", AMOUNT),
        optional("overtime_cost", AMOUNT),
        optional("time_cost", AMOUNT),
        optional("period_start", Kind::Choice(&["carry", "restart", "reset"])),
        optional("repeats", Kind::Choice(&["any", "return", "never"])),
        optional("min_lot_scope", Kind::Choice(&["lot", "period"])),
        optional("max_lots", LIMIT),
        optional("min_changeovers", AMOUNT),
        optional("initial_setup", Kind::Product),
        optional("initial_lot_due", Kind::Number),
        optional("tank_capacity", Kind::Number),
        optional("tank_min_fill", Kind::Number),
    ],
};

const LINE_PRODUCTS: Layout = Layout {
    sheet: "Line products",
    key: "product",
    list: "products",
    record: "LineProduct",
    columns: &[
        required("unit_time", Kind::Number),
        optional("unit_cost", Kind::Number),
        optional("min_lot", Kind::Number),
        optional("max_lot", Kind::Number),
    ],
};

const FURNACES: Layout = Layout {
    sheet: "Furnaces",
    key: "furnace",
    list: "furnaces",
    record: "Furnace",
    columns: &[
        required("loads", LIMIT),
        required("load_capacity", Kind::Number),
        optional("initial_setup", Kind::Material),
    ],
};

const FURNACE_PRODUCTS: Layout = Layout {
    sheet: "Furnace products",
    key: "product",
    list: "products",
    record: "FurnaceProduct",
    columns: &[required("load_per_unit", Kind::Number)],
};

/// Each kind of resource, with the sheet of what it makes.
const RESOURCES: [(&Layout, &Layout); 2] = [(&LINES, &LINE_PRODUCTS), (&FURNACES, &FURNACE_PRODUCTS)];

/// The layouts that have columns of [`Kind::Series`].
const BY_PERIOD_OWNERS: [&Layout; 4] = [&PLANT, &PRODUCTS, &LINES, &FURNACES];

const GUIDE: &str = "Guide";
const PERIODS: &str = "Periods";
const MATERIALS: &str = "Materials";
const DEMAND: &str = "Demand";
const BY_PERIOD: &str = "By period";

/// The sheets that give one kind of setup.
struct SetupSheets {
    rules: &'static str,
    /// In the order of [`MEASURES`].
    matrices: [&'static str; 2],
    owner: &'static Layout,
    /// The record within the owner's that has the setups, if any.
    part: Option<&'static str>,
    between_materials: bool,
}

/// The heading in a sheet of rules, and the JSON key.
const MEASURES: [(&str, &str); 2] = [("time", "setup_time"), ("cost", "setup_cost")];
const FORBIDDEN: &str = "forbidden";

const SETUPS: [SetupSheets; 3] = [
    SetupSheets {
        rules: "Setups",
        matrices: ["Setup time", "Setup cost"],
        owner: &LINES,
        part: None,
        between_materials: false,
    },
    SetupSheets {
        rules: "Tank setups",
        matrices: ["Tank setup time", "Tank setup cost"],
        owner: &LINES,
        part: Some("tank"),
        between_materials: true,
    },
    SetupSheets {
        rules: "Furnace setups",
        matrices: ["Furnace setup time", "Furnace setup cost"],
        owner: &FURNACES,
        part: None,
        between_materials: true,
    },
];

fn sheet_names() -> impl Iterator<Item = &'static str> {
    let records = [&PLANT, &PRODUCTS, &LINES, &LINE_PRODUCTS, &FURNACES, &FURNACE_PRODUCTS].map(|layout| layout.sheet);
    let setups = SETUPS.iter().flat_map(|sheets| sheets.matrices.into_iter().chain([sheets.rules]));
    records.into_iter().chain([GUIDE, PERIODS, MATERIALS, DEMAND, BY_PERIOD]).chain(setups)
}

/// The records of a list in the JSON document.
fn records(list: &serde_json::Value) -> &[serde_json::Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn name_of(record: &serde_json::Value) -> &str {
    record["name"].as_str().unwrap_or_default()
}
