//! The sheet that explains the others. A field's meaning comes from the schema, and so from its documentation.

use super::super::grid::{Cell, Sheet};
use super::{
    BY_PERIOD, CREW_LINES, CREWS, DEMAND, FURNACE_PRODUCTS, FURNACES, GUIDE, Kind, LINE_PRODUCTS, LINES, MATERIALS,
    MIN_LOT_AFTER, PARTS, PERIODS, PLANT, PRODUCTS, RATE, SETUPS,
};
use crate::plant::Instance;

pub(crate) fn guide() -> Sheet {
    let schema = schemars::schema_for!(Instance).to_value();
    let mut sheet = Sheet::new(GUIDE, ["sheet", "column", "meaning"]);
    let mut explain =
        |name: &str, column: &str, meaning: &str| sheet.rows.push([name, column, meaning].map(Cell::from).to_vec());
    explain(
        "all",
        "",
        "Use one unit of time, and one of money, throughout. Leave out or add any optional sheet or column.",
    );
    explain("all", "note", "For your own remarks, as is any column or sheet whose name starts with #.");
    explain(PERIODS, "period", "The periods to plan, in order. Optional if Demand has a column for each.");
    explain(
        DEMAND,
        "product",
        "Then a column for each period. Or a list of orders, with the columns period (or due date) and quantity.",
    );
    explain(PRODUCTS.sheet, "family", "A group of products that share setup rules.");
    for layout in [&PRODUCTS, &LINES, &LINE_PRODUCTS, &FURNACES, &FURNACE_PRODUCTS, &CREWS, &PLANT] {
        for column in layout.columns {
            let (part, key) = column.key();
            let record = PARTS.iter().find(|(own, _)| Some(*own) == part).map_or(layout.record, |(_, record)| record);
            let record = if record.is_empty() { &schema } else { &schema["$defs"][record] };
            let meaning = record["properties"][key]["description"].as_str().unwrap_or_default().replace('\n', " ");
            let mark = if matches!(column.kind, Kind::Series { .. }) { " †" } else { "" };
            explain(
                if column.kind == Kind::List { BY_PERIOD } else { layout.sheet },
                column.heading,
                &(meaning + mark),
            );
        }
    }
    explain(LINE_PRODUCTS.sheet, RATE, "The units made in one unit of time, in place of unit_time.");
    explain(CREW_LINES, "crew, line", "A row for each line that a crew serves. Default: all lines.");
    explain(
        BY_PERIOD,
        "field, name",
        "A field marked † and whose it is, then a column for each period where it differs.",
    );
    let [lines, tanks, furnaces] = &SETUPS;
    explain(
        lines.rules,
        "from, to",
        "A product, a family, or * for any. To \"same\" is a new lot of the same product.",
    );
    explain(lines.rules, "time, cost", "A number, or \"forbidden\". The most specific rule wins.");
    explain(
        lines.rules,
        MIN_LOT_AFTER,
        "Optional: the least of a lot after this setup, such as a longer cleansing run.",
    );
    explain(lines.rules, "line", "The line that the rule is for. Default: all.");
    explain(
        &lines.matrices.join(", "),
        "from",
        "A matrix instead of rules: a row for each origin, a column for each destination.",
    );
    explain(
        &[tanks.rules, furnaces.rules].join(", "),
        "",
        "As Setups, between materials. Each has its two matrices too.",
    );
    explain(MATERIALS, "material", "Optional: the syrups or alloys. Default: those that Products names.");
    sheet
}
