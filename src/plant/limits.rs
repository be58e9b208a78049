//! The largest input accepted. Each is far above a real plant, and keeps a mistyped one from filling the memory.

/// Beyond this a double no longer holds every whole number with digits to spare.
pub(crate) const MAX_MAGNITUDE: f64 = 1e15;
pub(crate) const MAX_PERIODS: usize = 10_000;
/// On the periods times all products, lines, furnaces and entries of their product lists.
pub(crate) const MAX_ENTRY_PERIODS: usize = 2_000_000;
/// On the cells of all setup tables together.
pub(crate) const MAX_SETUPS: usize = 4_000_000;
/// On those cells times the periods, each of which is a variable of the model.
pub(crate) const MAX_SETUP_PERIODS: usize = 50_000_000;
/// On the loads of all furnaces, and on the changeovers demanded of all lines: a plan lists each one.
pub(crate) const MAX_STEPS: f64 = 1e6;
/// On the runs that a plan needs. The solver refuses a plant that calls for more.
pub(crate) const MAX_RUNS: f64 = 1e6;
/// On the loads of each furnace times its products: the solver tries each product in each load.
pub(crate) const MAX_LOAD_CASTINGS: f64 = 2e7;
/// On a file, and on what a compressed one unpacks to.
pub(crate) const MAX_FILE_BYTES: u64 = 64 << 20;
