//! FRR as a source of routes: polling its daemons, and turning their state into labels and LSPs.
//!
//! ```text
//! vty --> reader --> poller (a thread) --> source --> routes --> the RIB
//! ```

mod poller;
mod reader;
mod report;
mod routes;
mod saved;
mod source;
mod vty;

pub(crate) use self::report::Report;
pub(crate) use self::routes::Egress;
pub(crate) use self::saved::age as saved_age;
pub(crate) use self::source::{FrrSource, Wake, poll_once};
pub use self::vty::Vty;
