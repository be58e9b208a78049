//! An instance as tables. This file is their layout, which the reader, the writer and the guide all follow.
//!
//! Tables are read into the JSON document that says the same, with the cell that each value came from, so one
//! validation serves both and its faults are reported by cell.

mod demand;
mod edit;
mod guide;
mod labels;
mod read;
mod series;
mod setups;
mod sheets;
mod totals;
mod warnings;
mod write;

#[cfg(feature = "cli")]
pub(crate) use edit::add_name;
pub(crate) use edit::{append_period, portable_copy, roll};
pub(crate) use guide::guide;
pub(crate) use read::{Reading, read};
pub(crate) use write::write;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    /// A number that may differ by period, and whether a period without one takes 0.
    Series {
        zero_by_default: bool,
    },
    /// A list with a number for each period, which only the sheet By period can give.
    List,
    Flag,
    Choice(&'static [&'static str]),
    Product,
    Material,
}

const AMOUNT: Kind = Kind::Series { zero_by_default: true };
const LIMIT: Kind = Kind::Series { zero_by_default: false };

/// The records within a line's own: the JSON key of each, and its type in the schema.
const PARTS: [(&str, &str); 2] = [("tank", "Tank"), ("initial_changeover", "InitialChangeover")];

/// A column is headed by its JSON key. That of one of the [`PARTS`] has the part's key before it, as in `tank_capacity`.
struct Column {
    heading: &'static str,
    kind: Kind,
    required: bool,
}

impl Column {
    /// The record within the row's own that holds the value, if any, and its key there.
    fn key(&self) -> (Option<&'static str>, &'static str) {
        let within =
            |&(part, _): &(&'static str, &str)| Some((Some(part), self.heading.strip_prefix(part)?.strip_prefix('_')?));
        PARTS.iter().find_map(within).unwrap_or((None, self.heading))
    }

    /// Its value in a record of the JSON document.
    fn value_in<'a>(&self, record: &'a serde_json::Value) -> &'a serde_json::Value {
        let (part, key) = self.key();
        &part.map_or(record, |part| &record[part])[key]
    }

    fn is_by_period(&self) -> bool {
        matches!(self.kind, Kind::Series { .. } | Kind::List)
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
        optional("lost_sale_cost", Kind::Number),
        optional("safety_stock", AMOUNT),
        optional("safety_cost", AMOUNT),
        optional("shelf_life", Kind::Number),
        optional("initial_expiry", Kind::List),
        optional("batch_size", Kind::Number),
        optional("max_lines", Kind::Number),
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
        optional("max_lot_scope", Kind::Choice(&["run", "lot"])),
        optional("initial_lot_made", Kind::Number),
        optional("setups_span", Kind::Flag),
        optional("initial_changeover_to", Kind::Product),
        optional("initial_changeover_done", Kind::Number),
        optional("cyclic", Kind::Flag),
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
        optional("start_time", Kind::Number),
        optional("start_cost", Kind::Number),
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

const CREWS: Layout = Layout {
    sheet: "Crews",
    key: "crew",
    list: "crews",
    record: "Crew",
    columns: &[optional("setup_time", LIMIT), optional("changeovers", LIMIT)],
};

/// Each kind of resource, with the sheet of what it makes.
const RESOURCES: [(&Layout, &Layout); 2] = [(&LINES, &LINE_PRODUCTS), (&FURNACES, &FURNACE_PRODUCTS)];

/// The layouts that have columns of [`Kind::Series`].
const BY_PERIOD_OWNERS: [&Layout; 5] = [&PLANT, &PRODUCTS, &LINES, &FURNACES, &CREWS];

const GUIDE: &str = "Guide";
const PERIODS: &str = "Periods";
const MATERIALS: &str = "Materials";
const DEMAND: &str = "Demand";
const BY_PERIOD: &str = "By period";
const CREW_LINES: &str = "Crew lines";

/// The column of Line products that may stand for `unit_time`: the units made in one unit of time.
const RATE: &str = "rate";

/// The sheets that give one kind of setup.
struct SetupSheets {
    rules: &'static str,
    /// One for each of the first so many [`MEASURES`].
    matrices: &'static [&'static str],
    owner: &'static Layout,
    /// The record within the owner's that has the setups, if any.
    part: Option<&'static str>,
    between_materials: bool,
}

/// The heading in a sheet of rules, and the JSON key.
const MEASURES: [(&str, &str); 3] = [("time", "setup_time"), ("cost", "setup_cost"), (MIN_LOT_AFTER, MIN_LOT_AFTER)];
/// The measure that a setup need not have, and that cannot forbid one.
const MIN_LOT_AFTER: &str = "min_lot_after";
const FORBIDDEN: &str = "forbidden";

const SETUPS: [SetupSheets; 3] = [
    SetupSheets {
        rules: "Setups",
        matrices: &["Setup time", "Setup cost", "Min lot after"],
        owner: &LINES,
        part: None,
        between_materials: false,
    },
    SetupSheets {
        rules: "Tank setups",
        matrices: &["Tank setup time", "Tank setup cost"],
        owner: &LINES,
        part: Some("tank"),
        between_materials: true,
    },
    SetupSheets {
        rules: "Furnace setups",
        matrices: &["Furnace setup time", "Furnace setup cost"],
        owner: &FURNACES,
        part: None,
        between_materials: true,
    },
];

/// The records of a list in the JSON document.
fn records(list: &serde_json::Value) -> &[serde_json::Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn name_of(record: &serde_json::Value) -> &str {
    record["name"].as_str().unwrap_or_default()
}

/// The records that a sheet has a row for.
fn owners<'a>(document: &'a serde_json::Value, layout: &Layout) -> &'a [serde_json::Value] {
    if layout.list.is_empty() { std::slice::from_ref(document) } else { records(&document[layout.list]) }
}
