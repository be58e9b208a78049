//! Numbers as a person reads them.

use std::fmt;

/// Displays a number to seven significant digits, or to its whole part, with no trailing zeros.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figure(pub(crate) f64);

impl fmt::Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.0.abs();
        if size >= 1e16 || size.is_nan() {
            return out.pad(&format!("{:e}", self.0));
        }
        let decimals = (6.0 - size.log10().floor()).clamp(0.0, 7.0) as usize;
        let text = format!("{:.decimals$}", self.0);
        let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        out.pad(if text == "-0" { "0" } else { text })
    }
}

#[cfg(test)]
mod tests {
    use super::Figure;

    #[test]
    fn noise_is_dropped_and_digits_are_kept() {
        let shown = [39.999_999_999, -1e-12, 0.001, 1200.0, 12_345.678, 1e9, 1e300].map(|x| Figure(x).to_string());
        assert_eq!(shown, ["40", "0", "0.001", "1200", "12345.68", "1000000000", "1e300"]);
    }
}
