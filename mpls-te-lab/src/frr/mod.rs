//! FRR's daemons in a namespace.

mod daemons;
mod settings;

pub use self::daemons::{Frr, end_leftovers, require};
pub use self::settings::{Link, Settings};
pub use mpls_te_config::Protocol;
