//! A linear program as its author states it, and the types that name its rows and columns.

use sprs::CsMat;

/// Declares a typed position that indexes slices and vectors directly.
#[doc(hidden)]
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The one at this position, counted from zero.
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// Its position, counted from zero.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count`, in order.
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..count).map(Self::new)
            }
        }

        $crate::index_type!(@index $name, [T]);
        $crate::index_type!(@index $name, Vec<T>);
    };
    (@index $name:ident, $list:ty) => {
        impl<T> std::ops::Index<$name> for $list {
            type Output = T;
            #[inline]
            fn index(&self, at: $name) -> &T {
                &self[at.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, at: $name) -> &mut T {
                &mut self[at.index()]
            }
        }
    };
}

index_type! {
    /// A column: one variable of a problem.
    Col
}

index_type! {
    /// A row: one constraint of a problem.
    Row
}

/// Minimise `offset + cost · x` subject to `row_lower <= matrix · x <= row_upper` and `lower <= x <= upper`.
///
/// A missing bound is an infinity.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// The objective's constant.
    pub offset: f64,
    /// The objective's coefficient for each column.
    pub cost: Vec<f64>,
    /// Each column's lower bound.
    pub lower: Vec<f64>,
    /// Each column's upper bound.
    pub upper: Vec<f64>,
    /// Each row's lower bound.
    pub row_lower: Vec<f64>,
    /// Each row's upper bound.
    pub row_upper: Vec<f64>,
    /// The coefficients, stored by rows or by columns.
    pub matrix: CsMat<f64>,
}
