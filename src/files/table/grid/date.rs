//! Dates written as text. A date cell of a workbook has become `2026-01-05` by the time it gets here.

use chrono::NaiveDate;

/// What `03/04/2026` means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
    Unknown,
}

impl Order {
    /// The order that some of the `texts` can be read in alone, such as `25/12/2026`, if they all agree.
    pub(crate) fn seen_in(texts: impl Iterator<Item = String>) -> Self {
        let mut day_first = false;
        let mut month_first = false;
        for [by_day, by_month] in texts.map(|text| readings(&text)) {
            day_first |= by_day.is_some() && by_month.is_none();
            month_first |= by_month.is_some() && by_day.is_none();
        }
        match (day_first, month_first) {
            (true, false) => Self::DayFirst,
            (false, true) => Self::MonthFirst,
            _ => Self::Unknown,
        }
    }
}

/// `None` if the text is no date, and an error if it may be two. A time of day after it is ignored.
pub(crate) fn parse(text: &str, order: Order) -> Option<Result<NaiveDate, String>> {
    Some(match (readings(text), order) {
        ([Some(by_day), Some(by_month)], Order::Unknown) if by_day != by_month => {
            Err(format!("{text:?} may mean {by_day} or {by_month}; write it in one of those ways"))
        }
        ([_, Some(by_month)], Order::MonthFirst) => Ok(by_month),
        ([by_day, by_month], _) => Ok(by_day.or(by_month)?),
    })
}

/// The date that the text is with the day first, and with the month first.
fn readings(text: &str) -> [Option<NaiveDate>; 2] {
    let date = text.split([' ', 'T']).next().unwrap_or_default();
    let parts: Option<Vec<u32>> = date.split(['-', '/', '.']).map(|part| part.parse().ok()).collect();
    let Some(&[first, second, third]) = parts.as_deref() else { return [None; 2] };
    let of = |year: u32, month, day| {
        NaiveDate::from_ymd_opt(if year < 100 { 2000 + year } else { year.min(9999) } as i32, month, day)
    };
    if first > 1000 {
        [of(first, second, third); 2]
    } else if date.contains('.') {
        [of(third, second, first); 2]
    } else {
        [of(third, second, first), of(third, first, second)]
    }
}
