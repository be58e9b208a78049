//! Where in the tree a plug-in runs.

/// When one plug-in or built-in technique runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// Whether it runs at all. A lazy constraint sees whole points regardless.
    pub enabled: bool,
    /// The deepest nodes where it runs; 0 is the root alone.
    pub depth: u32,
    /// Below the root it runs at every k-th node.
    pub every: u32,
    /// Whether it sees fractional points, or only whole ones.
    pub fractional: bool,
    /// Whether it runs less often while it does not pay.
    pub adaptive: bool,
}

impl Schedule {
    /// At every node.
    pub const EVERYWHERE: Self = Self { enabled: true, depth: u32::MAX, every: 1, fractional: true, adaptive: false };
    /// At every node while that pays, and less often otherwise.
    pub const ADAPTIVE: Self = Self { adaptive: true, ..Self::EVERYWHERE };
    /// At the root alone.
    pub const ROOT: Self = Self { depth: 0, ..Self::ADAPTIVE };
}
