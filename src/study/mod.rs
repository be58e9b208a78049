//! Studies: plants by settings by seeds, and a summary that compares the settings.
//!
//! A setting of a [`Study`] may have plug-ins. The command `lotcut study` reads its study from a file instead, and
//! makes each run in a process of its own.
//!
//! ```
//! use lotcut::study::{Measure, Study};
//! use lotcut::{Plant, Settings};
//!
//! let plant = Plant::load("instances/drinks-4.json")?;
//! let mut no_gomory = Settings::default();
//! no_gomory.controls.set("gomory", "off")?;
//! let summary = Study::new("gomory", Measure::Work)
//!     .plant(&plant)
//!     .setting("default", Settings::default(), |solver| solver)
//!     .setting("no-gomory", no_gomory, |solver| solver)
//!     .run();
//! assert!(summary.is_complete());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod design;
#[cfg(feature = "cli")]
mod file;
mod record;
#[cfg(feature = "cli")]
mod results;
mod summary;

pub use design::Study;
#[cfg(feature = "cli")]
pub(crate) use file::{Run, StudyFile};
pub use record::Record;
pub use summary::{Measure, Summary};
