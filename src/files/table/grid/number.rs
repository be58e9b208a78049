//! Numbers written as text, in either convention.
//!
//! `1,5`, `1.234,5` and `1,234,567` can each be read one way only. `1,234` can be read two ways. It is settled by the
//! file's separator and by the other numbers around it, and refused where those say nothing or disagree.

use super::{Cell, Sheet};

/// The decimal marks that unambiguous numbers were seen to use.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Marks {
    point: bool,
    comma: bool,
}

impl Marks {
    pub(crate) fn seen_in(sheets: &[Sheet]) -> Self {
        let mut marks = Self::default();
        // A first column holds names, and a code such as 1.5 is no evidence.
        for cell in sheets.iter().flat_map(|sheet| &sheet.rows).flat_map(|row| row.iter().skip(1)) {
            if let Cell::Text(text) = cell {
                let [point, comma] = ['.', ','].map(|mark| read(text, mark).is_some());
                marks.point |= point && !comma;
                marks.comma |= comma && !point;
            }
        }
        marks
    }
}

pub(crate) fn parse(text: &str, usual_mark: Option<char>, seen: Marks) -> Result<f64, String> {
    let (by_point, by_comma) = match (read(text, '.'), read(text, ',')) {
        (None, None) => return Err(format!("{text:?} is not a number; give digits only, such as 1250.5")),
        (Some(by_point), Some(by_comma)) if by_point != by_comma => (by_point, by_comma),
        (Some(only), _) | (_, Some(only)) => return Ok(only),
    };
    let written = if text.contains('.') { '.' } else { ',' };
    let shown = (seen.point != seen.comma).then_some(if seen.point { '.' } else { ',' });
    let mark = if usual_mark == Some(written) {
        usual_mark.filter(|_| shown.is_none_or(|mark| mark == written))
    } else {
        shown
    };
    match mark {
        Some('.') => Ok(by_point),
        Some(_) => Ok(by_comma),
        None => {
            let small = by_point.min(by_comma);
            let large = by_point.max(by_comma);
            Err(format!("{text:?} may mean {small} or {large}; write {text}0 or {large}"))
        }
    }
}

/// The number that `text` is if `mark` is the decimal mark.
fn read(text: &str, mark: char) -> Option<f64> {
    let text = text.trim_matches(|letter: char| letter.is_whitespace() || "$€£¥".contains(letter));
    let (sign, text) = match text.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split([',', '.', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let in_thousands = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    let all_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let number =
        (all_digits && (groups.len() == 1 || in_thousands)).then(|| format!("{sign}{whole}.{fraction}e{exponent}"));
    number?.parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::{Marks, parse};

    #[test]
    fn a_number_that_reads_one_way_is_read() {
        let texts = ["1,5", "0,125", "1.234,5", "1,234.5", "1 234", "1'234'567", "−3", "€ 2,50", "1.5E+3", ".5"];
        let read = texts.map(|text| parse(text, None, Marks::default()).unwrap());
        assert_eq!(read, [1.5, 0.125, 1234.5, 1234.5, 1234.0, 1_234_567.0, -3.0, 2.5, 1500.0, 0.5]);
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", ".", "1,2,3", "12 5", "5%", "nan", "inf", "1e999", "2026-01-05", "1:30", "3 kg"] {
            assert!(parse(text, Some('.'), Marks::default()).is_err(), "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_need_evidence() {
        let commas = Marks { point: false, comma: true };
        assert_eq!(parse("1.234", Some('.'), Marks::default()), Ok(1.234));
        assert_eq!(parse("1.234", Some(','), commas), Ok(1234.0));
        assert!(parse("1.234", Some(','), Marks::default()).unwrap_err().contains("may mean 1.234 or 1234"));
        assert!(parse("1.234", Some('.'), commas).is_err());
    }
}
