//! Quantities, times and costs with the digits that matter.

use std::fmt;

use crate::plant::Figure;

/// Displays a number to five significant digits but at most two decimals, or to three significant digits if it is below
/// 1. The whole part is never cut, and no trailing zeros are shown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Brief(pub(crate) f64);

impl fmt::Display for Brief {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let magnitude = self.0.abs().log10().floor();
        let decimals = if magnitude < 0.0 { (2.0 - magnitude).min(6.0) } else { (4.0 - magnitude).clamp(0.0, 2.0) };
        let scale = 10f64.powf(decimals);
        let rounded = (self.0 * scale).round() / scale;
        Figure(if rounded.is_finite() { rounded } else { self.0 }).fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::Brief;

    #[test]
    fn only_the_digits_that_matter_are_shown() {
        let shown = [33.333_333, 1234.567, 1_234_567.89, 0.012_345, 2.5, -3e-9, 0.0].map(|x| Brief(x).to_string());
        assert_eq!(shown, ["33.33", "1234.6", "1234568", "0.0123", "2.5", "0", "0"]);
    }
}
