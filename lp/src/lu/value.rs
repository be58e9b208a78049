//! What a solve carries in each slot: one number, or two that share the walk through the factors.

use std::ops::{Add, Mul, Sub};

/// The entries of one right-hand side, or of several at once.
pub(super) trait Value:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self>
{
    /// That of the first right-hand side.
    fn first(self) -> f64;
    /// Zero only if all are zero, and otherwise at least the largest.
    fn magnitude(self) -> f64;
}

impl Value for f64 {
    #[inline(always)]
    fn first(self) -> f64 {
        self
    }

    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.abs()
    }
}

/// Aligned so that each operation is one vector instruction, on any 64-bit processor. A solve is limited by loading its
/// indices, so the second right-hand side comes almost free.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub(super) struct Pair(pub(super) [f64; 2]);

impl Value for Pair {
    #[inline(always)]
    fn first(self) -> f64 {
        self.0[0]
    }

    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.0[0].abs() + self.0[1].abs()
    }
}

impl Add for Pair {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }
}

impl Sub for Pair {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1]])
    }
}

impl Mul<f64> for Pair {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor])
    }
}
