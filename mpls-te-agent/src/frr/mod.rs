//! Following FRR: asking its daemons, and filling a configuration in with what they know.
//!
//! ```text
//! vty --> reader --> watcher (a thread) --> follower --> the configuration in force
//! ```

mod completion;
mod follower;
mod reader;
mod report;
mod saved;
mod vty;
mod watcher;

pub(crate) use self::follower::{Access, Follower, Wake, look_once};
pub(crate) use self::report::Report;
pub(crate) use self::saved::age as saved_age;
pub use self::vty::Vty;
