//! What a heading means: the other words that planners use for a column, and the unit that they put after it.

use super::grid::plain;

/// For each column, its other headings without case or spaces. Of several that a table has, the first listed counts.
const SYNONYMS: [(&str, &[&str]); 22] = [
    (
        "product",
        &[
            "sku",
            "item",
            "article",
            "productcode",
            "itemcode",
            "skucode",
            "itemno",
            "itemnumber",
            "productid",
            "part",
            "partno",
            "partnumber",
            "productname",
        ],
    ),
    ("line", &["machine", "resource", "workcentre", "workcenter", "linename"]),
    ("period", &["week", "month", "duedate", "deliverydate", "due", "date", "day"]),
    ("quantity", &["demand", "qty", "orderquantity", "orderqty", "ordered", "amount", "units", "volume"]),
    ("family", &["productfamily", "productgroup", "group"]),
    ("holding_cost", &["holding", "storagecost", "carryingcost", "inventorycost"]),
    ("backlog_cost", &["backordercost", "latecost", "latepenalty"]),
    ("initial_stock", &["onhand", "stockonhand", "stock", "inventory", "openingstock", "initialinventory"]),
    ("min_stock", &["minimumstock"]),
    ("max_stock", &["maximumstock"]),
    ("capacity", &["hours", "availablehours", "hoursavailable", "availabletime"]),
    ("overtime_limit", &["maxovertime"]),
    ("initial_setup", &["currentproduct", "setfor"]),
    ("unit_time", &["timeperunit", "hoursperunit", "minutesperunit", "cycletime"]),
    (
        "rate",
        &[
            "unitsperhour",
            "unitsanhour",
            "unitshour",
            "unitsh",
            "unitshr",
            "unitsperminute",
            "rateperhour",
            "runrate",
            "speed",
        ],
    ),
    ("unit_cost", &["costperunit"]),
    ("min_lot", &["minimumlot", "minlotsize", "minimumlotsize", "minbatch", "minrun"]),
    ("max_lot", &["maximumlot", "maxlotsize", "maximumlotsize", "maxbatch", "maxrun"]),
    ("from", &["fromproduct", "fromsku", "fromfamily"]),
    ("to", &["toproduct", "tosku", "tofamily"]),
    ("time", &["setuptime", "changeovertime", "duration", "hours", "minutes"]),
    ("cost", &["setupcost", "changeovercost"]),
];

/// Headings of columns that are for people.
const REMARKS: [&str; 6] = ["note", "notes", "comment", "comments", "remark", "remarks"];

/// How words for a total begin, in the languages that spreadsheets most often come in.
const TOTALS: [&str; 22] = [
    "total",
    "totaal",
    "subtotal",
    "sum",
    "summe",
    "summa",
    "suma",
    "soma",
    "somme",
    "gesamt",
    "ergebnis",
    "razem",
    "celkem",
    "toplam",
    "yhteensä",
    "összesen",
    "итог",
    "всего",
    "合计",
    "合計",
    "总计",
    "総計",
];

/// How well a heading in a sheet fits a column: the lower the better, and `None` if it does not.
pub(super) fn fit(text: &str, column: &str) -> Option<usize> {
    let whole = plain(text);
    if text.starts_with('#') || whole.is_empty() {
        return None;
    }
    let bare = plain(&without_unit(text));
    let synonyms = SYNONYMS.iter().find(|(own, _)| *own == column).map_or(&[][..], |(_, synonyms)| synonyms);
    let own = [&whole, &bare].iter().position(|form| **form == plain(column));
    own.or_else(|| Some(2 + synonyms.iter().position(|synonym| *synonym == whole || *synonym == bare)?))
}

/// Whether a heading is so like a column's name that it must be a misspelling of it.
pub(super) fn is_misspelling(text: &str, column: &str) -> bool {
    let column = plain(column);
    column.len() > 3 && strsim::damerau_levenshtein(&plain(&without_unit(text)), &column) <= 1 + column.len() / 8
}

pub(super) fn is_remark(text: &str) -> bool {
    text.starts_with('#') || REMARKS.contains(&plain(text).as_str()) || plain(text).ends_with("description")
}

/// Whether one of its words is a word for a total, as in `Grand Total`, `Gesamtergebnis` or `Итого`.
pub(super) fn says_total(text: &str) -> bool {
    // A short word for a total also begins ordinary ones, such as `Summer`.
    let is_total =
        |word: &str| TOTALS.iter().any(|total| word == *total || word.starts_with(total) && !total.starts_with('s'));
    text.trim() == "Σ" || words(text).iter().any(|word| is_total(word))
}

fn words(text: &str) -> Vec<String> {
    text.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// What a heading has in brackets at its end.
pub(super) fn bracketed(text: &str) -> Option<&str> {
    text.split_once(['(', '[']).map(|(_, unit)| unit.trim_end_matches([')', ']']).trim())
}

/// `capacity (h)`, `capacity in hours` and `capacity_h` as `capacity`.
fn without_unit(text: &str) -> String {
    let mut words = words(text.split(['(', '[']).next().unwrap_or_default());
    if words.len() > 1 && words.pop_if(|word| TimeUnit::named(word).is_some()).is_some() {
        words.pop_if(|word| word == "in" || word == "per");
    }
    words.concat()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimeUnit {
    Seconds,
    Minutes,
    Hours,
    Shifts,
    Days,
}

/// Where a column's unit has time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dimension {
    Time,
    PerTime,
}

impl Dimension {
    pub(super) fn of(column: &str) -> Option<Self> {
        match column {
            "capacity"
            | "overtime_limit"
            | "unit_time"
            | "time"
            | "start_time"
            | "setup_time"
            | "initial_changeover_done" => Some(Self::Time),
            "rate" | "overtime_cost" | "time_cost" => Some(Self::PerTime),
            _ => None,
        }
    }
}

impl TimeUnit {
    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "s" | "sec" | "secs" | "seconds" | "second" => Self::Seconds,
            "min" | "mins" | "minutes" | "minute" => Self::Minutes,
            "h" | "hr" | "hrs" | "hours" | "hour" | "std" => Self::Hours,
            "shift" | "shifts" => Self::Shifts,
            "d" | "day" | "days" => Self::Days,
            _ => return None,
        })
    }

    /// The unit of time that a heading states: `h` in `capacity (h/day)`, and `min` in `rate (kg/min)`.
    pub(super) fn stated_in(text: &str, dimension: Dimension) -> Option<Self> {
        let words = words(&text.replace('/', " per "));
        let mut relevant = words.iter().take_while(|word| dimension == Dimension::PerTime || *word != "per");
        relevant.find_map(|word| Self::named(word))
    }

    /// How many of `other` one of these is. `None` where that depends on the plant's working hours.
    pub(super) fn in_units_of(self, other: Self) -> Option<f64> {
        let seconds = |unit| match unit {
            Self::Seconds => Some(1.0),
            Self::Minutes => Some(60.0),
            Self::Hours => Some(3600.0),
            Self::Shifts | Self::Days => None,
        };
        if self == other { Some(1.0) } else { Some(seconds(self)? / seconds(other)?) }
    }
}

impl std::fmt::Display for TimeUnit {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}
